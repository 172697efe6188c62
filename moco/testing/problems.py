"""All checks of a problem, as `moco check` runs them."""

import json
from collections.abc import Iterator

import numpy as np

from moco.compiler.binding import Binder
from moco.core.failures import describe_solution
from moco.core.pricing import disagree, priced
from moco.core.problem import Problem, checked_x, require_problem
from moco.encodings.composite import users_encodings
from moco.errors import PluginError
from moco.formatting import counted
from moco.fronts.result_file import plain_data
from moco.search.compilable import can_compile
from moco.search.loops import Loops
from moco.search.trial.encodings import check_encoding
from moco.search.trial.workspaces import WorkspaceCheck
from moco.search.workspaces import Workspaces
from moco.system.blame import describe_error

CHECK_STEPS = 500
CHECK_SECONDS = 5.0


def check_problem(problem: Problem, *, steps: int = CHECK_STEPS, seed: int = 1) -> list[str]:
    """Check a problem's encoding, `evaluate`, the workspace's changes and the compiled code.

    Args:
        problem: The problem to check.
        steps: How many changes to compare with a whole evaluation.
        seed: The seed of the random choices.

    Returns:
        A sentence for each check that passed.

    Raises:
        PluginError: At the first fault. The message names the fault.
    """
    return list(passed_checks(problem, steps, seed))


def passed_checks(problem: Problem, steps: int = CHECK_STEPS, seed: int = 1) -> Iterator[str]:
    require_problem(problem)
    encoding = problem.encoding
    check_encoding(encoding, rounds=max(1, min(30, 10_000 // encoding.size)), seed=seed, compiled=False)
    yield f"the operators of {type(encoding).__name__} keep solutions valid"
    _check_evaluate_and_decode(problem, seed)
    yield "evaluate gives finite values that repeat, and solutions can be saved and read back"

    workspaces = Workspaces(problem, Loops(problem, compiled=can_compile(problem)))
    check = WorkspaceCheck(workspaces, None, thorough=True, seed=seed)
    check.run(steps, CHECK_SECONDS)
    yield f"{counted(check.changes, 'change')} in plain Python are valid, and priced as a whole evaluation is"
    if workspaces.loops.compiled:
        for part in users_encodings(encoding):
            check_encoding(part, seed=seed)
        check = WorkspaceCheck(workspaces, Binder(checked="all"), thorough=True, seed=seed)
        check.run(4 * steps, CHECK_SECONDS)
        yield f"{counted(check.changes, 'change')} compiled with bounds checks agree with plain Python"


def _check_evaluate_and_decode(problem: Problem, seed: int) -> None:
    x = np.zeros(problem.encoding.size, np.int64)
    problem.encoding.randomise(x, np.random.default_rng(seed))
    first, again, verified = (np.append(*priced(problem, x, by)) for by in ("evaluate", "evaluate", "verify"))
    for other, name in ((again, "a second call"), (verified, "verify")):
        if disagree(first, other):
            raise PluginError(
                f"{problem.name} evaluates x = {describe_solution(x)} to {first[:-1].tolist()}, and {name} to "
                f"{other[:-1].tolist()}. Make it give the same values every time."
            )
    try:
        saved = json.dumps(problem.decode(x.copy()), default=plain_data, allow_nan=False)
        restored = checked_x(problem, json.loads(saved))
    except Exception as error:
        raise PluginError(
            f"A solution of {problem.name} cannot be saved and read back: {describe_error(error)}. Have decode give "
            "lists, text and numbers, and encode turn them into x again."
        ) from error
    if disagree(first, np.append(*priced(problem, restored))):
        raise PluginError(
            f"{problem.name}.encode does not undo decode for x = {describe_solution(x)}. "
            "Make encode(decode(x)) give a solution with the same values."
        )
