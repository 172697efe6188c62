"""`solve`: checks the request, runs the algorithm, and reports."""

import contextlib
import dataclasses
import logging
import math
import os
import secrets
from collections.abc import Iterable, Mapping
from typing import Any

from moco import registry
from moco.algorithm import Algorithm
from moco.arrays import Ints
from moco.blame import describe_error
from moco.errors import InputError, PluginError, positive_number, quote, whole_number
from moco.interrupts import on_interrupt
from moco.io.files import PathLike
from moco.preference import Names, Numbers, resolve_preference
from moco.problem import Problem, require_problem
from moco.report import report
from moco.result import Result
from moco.scalarisers import Scalariser
from moco.search.budget import Budget
from moco.search.compilable import can_compile
from moco.search.evaluators import Workers
from moco.search.run import Callback, Run
from moco.settings import convert_all, keywords_of
from moco.testing.trial import run_trial

DEFAULT_SECONDS = 10.0
MOST_THREADS = 256

logger = logging.getLogger("moco")


def solve(
    problem: Problem,
    *,
    algorithm: str | Algorithm = "auto",
    settings: Mapping[str, Any] | None = None,
    scalariser: str | Scalariser | None = None,
    weights: Numbers | None = None,
    ideal: Numbers | None = None,
    nadir: Numbers | None = None,
    limit: Names | None = None,
    order: Names | None = None,
    objective: str | None = None,
    time: float | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    processes: int | None = None,
    start: Result | PathLike | Iterable[Any] | None = None,
    callback: Callback | None = None,
) -> Result:
    """Search for the Pareto front of `problem`, or for the point that a preference picks.

    The keywords are the options of `moco solve`; `settings` is `--set`. `start` is a result, its file, or solutions.
    `processes` runs that many searches, each with a process for a slow, plain-Python `evaluate`.
    `callback` gets a `Progress` about ten times a second, and stops the run by returning True. Ctrl-C stops it too,
    and the front so far is returned with the status "interrupted".
    """
    require_problem(problem)
    request: dict[str, Any] = {"scalariser": scalariser, "weights": weights, "ideal": ideal, "nadir": nadir}
    request |= {"limit": limit, "order": order, "objective": objective}
    preference = resolve_preference(problem.objectives, **request)
    method = _make_algorithm(algorithm, settings or {})
    time = DEFAULT_SECONDS if time is None and evaluations is None else time
    budget = Budget(
        math.inf if time is None else positive_number("--time", time),
        math.inf if evaluations is None else whole_number("--evaluations", evaluations, 1),
    )
    seed = secrets.randbelow(2**31) if seed is None else whole_number("--seed", seed, 0, 2**128)
    if threads is not None:
        threads = whole_number("--threads", threads, 1, MOST_THREADS)
    if callback is not None and not callable(callback):
        raise InputError(f"The callback is {quote(callback)}. Give a function that takes a moco.Progress.")
    starts = [] if start is None else _starting_solutions(problem, start)
    compiled = can_compile(problem, preference.scalariser)
    if processes is not None:
        processes = whole_number("--processes", processes, 1, MOST_THREADS)
        if threads not in (None, processes):
            raise InputError("Each process serves one thread, so --threads and --processes differ in vain. Give one.")
        # Compiled threads already run side by side.
        threads, processes = processes, None if compiled else processes
    threads = threads or (_cores() if compiled else 1)

    record = {
        **(problem._source or {}),
        "algorithm": algorithm if isinstance(algorithm, str) else type(algorithm).__name__,
        "settings": dataclasses.asdict(method) if dataclasses.is_dataclass(method) else {},
        **request,
        "scalariser": scalariser if scalariser is None or isinstance(scalariser, str) else repr(scalariser),
        "time": time,
        "evaluations": evaluations,
        "seed": seed,
        "threads": threads,
        **({"processes": processes} if processes else {}),
        "start": os.fspath(start) if isinstance(start, str | os.PathLike) else len(starts) or None,
    }
    with contextlib.closing(Workers(problem, processes)) if processes else contextlib.nullcontext() as workers:
        run = Run(
            problem,
            preference,
            budget,
            seed=seed,
            threads=threads,
            compiled=compiled,
            workers=workers,
            callback=callback,
        )
        if compiled and not problem.is_trusted:
            run_trial(problem, run.announce_compiling)
        with on_interrupt(run.interrupt):
            return _execute(run, method, starts, record)


def _execute(run: Run, method: Algorithm, starts: list[Ints], record: dict[str, Any]) -> Result:
    try:
        run.execute(method, starts)
    except PluginError as error:
        # Hours of search are not lost to one bad solution.
        with contextlib.suppress(PluginError):
            error.result = report(run, record) if run.archive.size else None
        raise
    return report(run, record)


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)


def _make_algorithm(algorithm: str | Algorithm, settings: Mapping[str, Any]) -> Algorithm:
    if not isinstance(settings, Mapping):
        raise InputError(f"The settings are {quote(settings)}. Give a dict of names and values.")
    if isinstance(algorithm, str):
        kind = registry.load("algorithm", algorithm, Algorithm)
        made: Algorithm = kind(**convert_all(keywords_of(kind), settings, f"{algorithm} setting"))
        return made
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"The algorithm is {quote(algorithm)}. Give a name, or an instance of moco.Algorithm.")
    if settings:
        raise InputError("Settings go with an algorithm's name. Give them to the algorithm's constructor instead.")
    if dataclasses.is_dataclass(algorithm):
        keywords = keywords_of(type(algorithm))
        convert_all(keywords, {name: getattr(algorithm, name) for name in keywords}, "setting")
    return algorithm


def _lacks_encode(problem: Problem) -> bool:
    return type(problem).decode is not Problem.decode and type(problem).encode is Problem.encode


def _starting_solutions(problem: Problem, start: Result | PathLike | Iterable[Any]) -> list[Ints]:
    """Those that fit the problem, checked and encoded. At least one must."""
    where = os.fspath(start) if isinstance(start, str | os.PathLike) else "The start"
    given = Result.load(start) if isinstance(start, str | os.PathLike) else start
    if isinstance(given, Result):
        if given.problem != problem.name:
            raise InputError(f"{where} is a result of {quote(given.problem)}. Start from one of {problem.name}.")
        given = [given.least_violating["solution"]] if given.least_violating else given.solutions
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"The start is {quote(given)}. Give a result, or a list of solutions.")
    fitting, faults = [], []
    for solution in given:
        try:
            fitting.append(problem.encoding.checked(problem.encode(solution)))
        except InputError as fault:
            faults.append(str(fault))
        except (LookupError, TypeError, ValueError) as error:
            faults.append(f"encode raised {describe_error(error)}")
    if faults and not fitting:
        raise InputError(
            f"{where} has no solution that fits this problem; as for the first, {faults[0]}. "
            + (
                "Give the problem an encode that undoes its decode."
                if _lacks_encode(problem)
                else "Use the input and the options that it was made with, or start afresh."
            )
        )
    if faults:
        logger.warning("Left out %d starting solutions that do not fit; as for the first, %s.", len(faults), faults[0])
    return fitting
