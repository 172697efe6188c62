"""Pricing one solution by the problem's plain code, with a message if that breaks its contract."""

import contextlib
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints, read_only
from moco.core.constraints import ConstraintError, as_elements, excess_of, has_named_constraints
from moco.core.evaluable import Evaluable, is_overridden
from moco.core.failures import describe_solution
from moco.errors import MocoError, PluginError, quote
from moco.system.blame import describe_error

# Far above the drift of running totals, and far below any real mistake.
DISAGREEMENT = 1e-6


def priced(problem: Evaluable, x: Ints, by: str = "evaluate") -> tuple[Floats, float]:
    """The values and the violation of `x`, by `evaluate` and the constraints or by `verify`, run as plain Python."""
    if by == "evaluate" or not is_overridden(problem.verify):
        values, elements = evaluated(problem, x)
        return values, excess_of(elements)
    x = read_only(x.astype(np.int64))
    with _blaming(problem, "verify", x):
        claimed, violation = problem.verify(x)
    _check_outcome(problem, x, claimed, violation, by)
    return np.array(claimed, np.float64).reshape(-1), max(float(violation), 0.0)


def evaluated(problem: Evaluable, x: Ints) -> tuple[Floats, Floats]:
    """The values of `x`, and the elements of its constraints in a row."""
    x = read_only(x.astype(np.int64))
    with _blaming(problem, "evaluate", x):
        values = problem.evaluate(x)
    violation: Any = 0.0
    is_named = has_named_constraints(problem)
    if not is_named or is_overridden(problem.violation):
        with _blaming(problem, "violation", x):
            violation = problem.violation(x)
    _check_outcome(problem, x, values, violation, "evaluate")
    elements = np.array([violation], np.float64).ravel()
    if is_named:
        elements = np.concatenate([*named_constraints(problem, x).values(), elements])
    return np.array(values, np.float64).reshape(-1), elements


def named_constraints(problem: Any, x: Ints) -> dict[str, Floats]:
    with _blaming(problem, "violations", x):
        given = problem.violations(x)
    try:
        return as_elements(given)
    except ConstraintError as error:
        raise _failure(problem, "violations", error.what, x, error.remedy) from None


def broken_by(problem: Evaluable, x: Ints) -> dict[str, float]:
    """The excess of each named constraint that `x` breaks."""
    named = named_constraints(problem, read_only(x.astype(np.int64))) if has_named_constraints(problem) else {}
    return {name: excess for name, elements in named.items() if (excess := excess_of(elements)) > 0}


@contextlib.contextmanager
def _blaming(problem: Evaluable, method: str, x: Ints) -> Iterator[None]:
    try:
        yield
    except MocoError:
        raise
    except (Exception, SystemExit) as error:
        raise _failure(problem, method, f"raised {describe_error(error)}", x, "Mend it there") from error


def compiled_failure(problem: Evaluable, x: Ints, error: BaseException) -> PluginError:
    """Compiled code gives no traceback, and plain Python on the same solution does."""
    try:
        priced(problem, x)
    except PluginError as named:
        return named
    reason = error if isinstance(error, MocoError) else describe_error(error)
    remedy = "Look for an overflow or an array that is read before it is filled, or remove @moco.kernel"
    methods = "evaluate or violation" if is_overridden(problem.violation) else "evaluate"
    methods += " or violations" * has_named_constraints(problem)
    return _failure(problem, methods, f"fails only when compiled ({reason})", x, remedy)


def _check_outcome(problem: Evaluable, x: Ints, values: Any, violation: Any, by: str) -> None:
    count = len(problem.objectives)
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    listed = listed if isinstance(listed, tuple | list) or getattr(listed, "ndim", 0) > 0 else [listed]
    if len(listed) != count or not all(map(_is_finite, listed)):
        names = ", ".join(objective.name for objective in problem.objectives)
        remedy = f"Return {count} finite number{'s' * (count > 1)}: {names}"
        remedy += ". Each must lie within 1e300" * (len(listed) == count)
        raise _failure(problem, by, f"returned {quote(_plain(values))}", x, remedy)
    if not _is_finite(violation):
        remedy = "Return one finite number, which is 0 where the solution is feasible"
        method, what = ("verify", "the violation ") if by == "verify" else ("violation", "")
        raise _failure(problem, method, f"returned {what}{quote(_plain(violation))}", x, remedy)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


def _is_finite(value: Any) -> bool:
    # Asking an abstract class is slow, and this runs for every value of every evaluation.
    is_real = type(value) in (int, float) or isinstance(value := _plain(value), numbers.Real)
    return is_real and -1e300 < value < 1e300


def _failure(problem: Evaluable, method: str, what: str, x: Ints, remedy: str) -> PluginError:
    error = PluginError(f"{type(problem).__name__}.{method} {what} for x = {describe_solution(x)}. {remedy}.")
    error.solution = x.tolist()
    return error


def disagree(claimed: Floats, truth: Floats) -> Any:
    """Of one point, or for each row of a table."""
    sizes = np.abs(truth)
    allowed = DISAGREEMENT * np.maximum(sizes, 1.0) + 1e-9 * sizes.max(axis=-1, keepdims=True, initial=0.0)
    return ~(np.abs(claimed - truth) <= allowed).all(axis=-1)
