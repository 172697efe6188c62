"""One plan, from any of the forms in which a user may have it."""

import logging
import os
from typing import Any

from moco.core.problem import Problem
from moco.formatting import counted
from moco.fronts.front import Front
from moco.io.tables.grids import is_frame
from moco.io.tables.sources import Dialect
from moco.reporting.own_plans.reading import read_plan
from moco.reporting.plan import reported_plan

logger = logging.getLogger("moco")


def plan_in(problem: Problem, given: Any, dialect: Dialect | None = None, flag: str = "--plan-column") -> Any:
    """Read a plan, as `moco.evaluate` does.

    Args:
        problem: The problem that the plan is for. Its `sketch` determines which columns a table must have.
        given: A solution, a table or file in the form that `export` writes, or a result. Of a result, the recommended
            plan is used.
        dialect: How to read a table.
        flag: The command-line option that names the table's columns. Error messages refer to it.

    Returns:
        A solution in the form that `decode` returns. It is not checked, so it may be out of date or break limits.

    Raises:
        InputError: If it cannot be read.
    """
    return one_plan(problem, given, dialect, flag, must_fit=False)


def one_plan(
    problem: Problem, given: Any, dialect: Dialect | None, flag: str = "--plan-column", *, must_fit: bool
) -> Any:
    is_file = isinstance(given, str | os.PathLike)
    found = read_plan(problem, given, dialect, flag, must_fit=must_fit) if is_file or is_frame(given) else given
    if not isinstance(found, Front):
        return found
    if is_file and len(found.values) > 1:
        logger.warning(
            "%s holds %s, and the recommended one is used. To use another plan, export it and give that file.",
            *(given, counted(len(found.values), "plan")),
        )
    return reported_plan(found).solution
