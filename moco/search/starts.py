"""The solutions that a run starts from."""

import logging
import os
from collections.abc import Iterable, Mapping
from typing import Any

from moco.arrays import Ints
from moco.errors import InputError, quote
from moco.files.reading import PathLike
from moco.formatting import counted
from moco.io.sources import Dialect
from moco.plans.reading import read_plan
from moco.plugins.blame import describe_error
from moco.problem import Problem
from moco.result import Result

Start = Result | PathLike | Iterable[Any]

logger = logging.getLogger("moco")


def read_start(problem: Problem, path: PathLike, columns: Mapping[str, str] | None = None) -> Result | list[Any]:
    plan = read_plan(problem, path, Dialect(columns))
    return plan if isinstance(plan, Result) else [plan]


def starting_solutions(problem: Problem, start: Start) -> list[Ints]:
    """Those that fit the problem or can be made to, checked and encoded. At least one must."""
    where, given = "The start", start
    if isinstance(start, str | os.PathLike):
        where, given = os.fspath(start), read_start(problem, start)
    if isinstance(given, Result):
        if given.problem != problem.name:
            raise InputError(f"{where} is a result of {quote(given.problem)}. Start from one of {problem.name}.")
        given = [given.least_violating["solution"]] if given.least_violating else given.solutions
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"The start is {quote(given)}. Give a result, or a list of solutions.")
    fitting, faults, repairs = [], [], []
    for solution in given:
        try:
            x, repair = _encoded(problem, solution)
        except InputError as fault:
            faults.append(str(fault))
            continue
        fitting.append(x)
        repairs += [repair] if repair else []
    if faults and not fitting:
        raise InputError(
            f"{where} has no solution that fits this problem; as for the first, {faults[0]}. "
            + (
                "Give the problem an encode that undoes its decode."
                if _lacks_encode(problem)
                else "Use the input and the options that it was made with, or start afresh."
                + " To repair it, give the problem a carry_over." * (type(problem).carry_over is Problem.carry_over)
            )
        )
    if repairs:
        which = ", because" if len(repairs) == 1 else ". The first did not fit, because"
        logger.warning("Repaired %s%s %s.", counted(len(repairs), "starting solution"), which, repairs[0])
    if faults:
        logger.warning("Left out %d starting solutions that do not fit; as for the first, %s.", len(faults), faults[0])
    return fitting


def _encoded(problem: Problem, solution: Any) -> tuple[Ints, str | None]:
    """Also gives why it had to be repaired, if it had."""
    try:
        try:
            return problem.encoding.checked(problem.encode(solution)), None
        except InputError as fault:
            if (repaired := problem.carry_over(solution)) is None:
                raise
            return problem.encoding.checked(repaired), str(fault)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"encode raised {describe_error(error)}") from None


def _lacks_encode(problem: Problem) -> bool:
    return type(problem).decode is not Problem.decode and type(problem).encode is Problem.encode
