"""`solve`: checks the request, runs the algorithm, and reports."""

import contextlib
import math
import os
import secrets
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from moco.compiler import crashes
from moco.core.problem import Problem, require_problem
from moco.errors import InputError, PluginError, positive_number, quote, whole_number
from moco.fronts.preference import Names, Numbers
from moco.reporting.own_plans.reading import read_start
from moco.result import Result, as_result
from moco.scalarisers import Scalariser
from moco.search.algorithm import Algorithm
from moco.search.budget import Budget, Cost
from moco.search.compilable import can_compile
from moco.search.costly.calls import Calls
from moco.search.execution import execute, interrupt
from moco.search.loops import Loops
from moco.search.monitor import Callback
from moco.search.outcome import front_of
from moco.search.resources import Resources
from moco.search.run import Run
from moco.search.skipping import skips_failures
from moco.search.starts import Start, Starts
from moco.search.strategy import Strategy
from moco.search.trace import Trace
from moco.search.trial.running import run_trial
from moco.search.workspaces import Workspaces
from moco.system.interrupts import exit_if_terminated, postponing_termination
from moco.system.paths import PathLike

if TYPE_CHECKING:
    from moco.search.checkpoints.checkpoint import Checkpoint

DEFAULT_SECONDS = 10.0
LARGEST_SEED = 2**128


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
    start: Start | PathLike | None = None,
    callback: Callback | None = None,
    on_error: Literal["stop", "skip"] = "stop",
    checkpoint: PathLike | None = None,
    executor: Executor | None = None,
) -> Result:
    """Search for the Pareto front of a problem, or for the point that a preference picks.

    After Ctrl-C, SIGTERM or SIGHUP the front so far is returned with the status "interrupted". The last two ask the
    program to end, so the next call of `solve` raises SystemExit.

    Args:
        problem: The problem to solve.
        algorithm: A name from `moco list`, "file.py:Class", or an instance.
        settings: The settings of an algorithm that is given by name, such as `{"population": 50}`.
        scalariser: How to turn the objectives into one number: a name with any settings, or an instance.
        weights: A weight for each objective. By default, the run then seeks the best weighted sum of the scaled values.
        ideal: The best value of each objective, for the scalariser's scale. By default it is the front's.
        nadir: The worst value of each objective, for that scale. By default it is the front's.
        limit: One or more bounds on objectives, such as "longest<=200".
        order: Names of objectives, the most important first. The later ones break ties.
        objective: The name of one objective on which to spend the whole budget.
        time: The budget in seconds, without compiling. With no budget at all it is 10.
        evaluations: The budget in evaluations. With a seed, a number of threads and no `time`, a run repeats exactly.
        seed: The random seed. By default one is drawn, and recorded in the result.
        threads: How many threads search. By default a compiled search uses all cores, and a search in plain Python uses
            one thread, or one for each worker of `executor`.
        processes: Run a slow, plain-Python `evaluate` in this many processes at once.
        start: A result, solutions or a file to start from. Evaluating them is part of the budget.
        callback: Gets a `Progress` about ten times a second, and stops the run by returning True.
        on_error: With "skip", a solution for which the problem raises an exception or gives NaN or infinity counts as
            failed, and the search continues.
        checkpoint: A file in which the run saves its progress. If the run is killed, the same call resumes it.
        executor: Where a plain-Python `evaluate` runs: any executor of `concurrent.futures`, or a Dask client.

    Returns:
        The front, with its solutions and the recommended point.

    Raises:
        InputError: If an argument cannot be used.
        PluginError: If the problem's or the algorithm's code fails. Its `result` holds the front up to then.

    Examples:
        >>> import moco
        >>> from moco_problems import MDMTSP
        >>> problem = MDMTSP([(0, 0), (0, 3), (4, 0), (4, 3)])
        >>> moco.solve(problem, objective="total", evaluations=100, seed=1).values.tolist()
        [[14.0, 14.0]]
    """
    exit_if_terminated()
    require_problem(problem)
    preference: dict[str, Any] = {"scalariser": scalariser, "weights": weights, "ideal": ideal, "nadir": nadir}
    preference |= {"limit": limit, "order": order, "objective": objective}
    effort: dict[str, Any] = {"time": time, "evaluations": evaluations, "threads": threads, "processes": processes}
    effort |= {"on_error": on_error, "checkpoint": checkpoint, "executor": executor}
    strategy = Strategy(algorithm, settings or {}, preference)
    return follow(strategy, problem, seed=seed, start=start, callback=callback, **effort)


def follow(
    strategy: Strategy,
    problem: Problem,
    *,
    time: float | None,
    evaluations: int | None,
    seed: int | None,
    threads: int | None,
    processes: int | None = None,
    start: Start | PathLike | None = None,
    callback: Callback | None = None,
    on_error: str = "stop",
    checkpoint: PathLike | None = None,
    executor: Executor | None = None,
    trace: Trace | None = None,
    has_had_trial: bool = False,
) -> Result:
    """`solve`, for a strategy that is already made. A study adds a `trace`, and tries a problem's kernels only once."""
    original = problem
    method, preference, problem = strategy.fit(problem)
    if time is None and evaluations is None and not method.stops_by_itself:
        time = DEFAULT_SECONDS
    budget = Budget(
        math.inf if time is None else positive_number("--time", time),
        math.inf if evaluations is None else whole_number("--evaluations", evaluations, 1),
    )
    if callback is not None and not callable(callback):
        raise InputError(f"The callback is {quote(callback)}. Give a function that takes a moco.Progress.")
    skips = skips_failures(on_error)
    compiled = can_compile(problem, preference.scalariser)
    resources = Resources.of(threads, processes, executor, compiled=compiled)
    with crashes.reported() if compiled else contextlib.nullcontext(), contextlib.ExitStack() as cleanup:
        record = {**(problem._source or {}), **strategy.record(method), "time": time, "evaluations": evaluations}
        seed, saved = seed_and_checkpoint(seed, checkpoint, original, record["algorithm"], cleanup)
        record |= {"seed": seed, "threads": resources.threads}
        record |= {"processes": resources.threads} if resources.has_processes else {}
        record |= {"on_error": on_error} if skips else {}
        if saved is not None:
            request = strategy, evaluations, resources.threads, getattr(start, "solutions", start)
            saved.decide(None if compiled or time is not None else request, skips_failures=skips)
        spent = saved.spent if saved else Cost()
        starts = None if start is None else starting_solutions(problem, start, budget.less(spent))
        record["start"] = (
            os.fspath(start) if isinstance(start, str | os.PathLike) else (starts and starts.count) or None
        )

        calls = Calls(resources.evaluate(problem, cleanup), resources.threads, skips_failures=skips)
        is_built_in = type(method).__module__.partition(".")[0] == "moco_algorithms"
        workspaces = Workspaces(problem, Loops(problem, compiled=compiled), calls, hides_problem=is_built_in)
        if workspaces.ledger is not None:
            cleanup.callback(workspaces.ledger.release)
        if compiled and not problem.is_trusted and not has_had_trial:
            run_trial(workspaces)
        stream = stream_of(seed, saved)
        run = Run(
            workspaces, preference, budget, seed=stream, threads=resources.threads, callback=callback, trace=trace
        )
        run.notes += resources.notes
        with postponing_termination(partial(interrupt, run)), cleanup.pop_all():
            try:
                # Only calls that run elsewhere gain from loading a warm start side by side.
                execute(run, method, starts, resources.threads if resources.is_remote else 1, saved)
            except PluginError as error:
                # Hours of search are not lost to one bad solution.
                with contextlib.suppress(PluginError):
                    error.result = as_result(front_of(run, starts, record)) if run.archive.size else None
                raise
            return as_result(front_of(run, starts, record))


def seed_and_checkpoint(
    seed: int | None, path: PathLike | None, problem: Problem, algorithm: str, cleanup: contextlib.ExitStack
) -> "tuple[int, Checkpoint | None]":
    """Without a seed, a checkpoint has that of its run, or else one is drawn."""
    chosen = secrets.randbelow(2**31) if seed is None else whole_number("--seed", seed, 0, LARGEST_SEED)
    if path is None:
        return chosen, None
    # Here, so that other solves do not wait for msgspec.
    from moco.search.checkpoints.checkpoint import Checkpoint

    checkpoint = Checkpoint(path, problem, algorithm, chosen, is_seed_given=seed is not None)
    cleanup.callback(checkpoint.close)
    return checkpoint.seed, checkpoint


def stream_of(seed: int, checkpoint: "Checkpoint | None") -> int:
    """A run that goes on must not make the draws of its first part again."""
    return seed + (checkpoint.spent.evaluations if checkpoint else 0) * (LARGEST_SEED + 1)


def starting_solutions(problem: Problem, start: Start | PathLike, budget: Budget | None = None) -> Starts:
    if isinstance(start, str | os.PathLike):
        return Starts(problem, read_start(problem, start), budget, os.fspath(start))
    return Starts(problem, start, budget)
