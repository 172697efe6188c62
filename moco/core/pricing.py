"""Pricing one solution by the problem's plain code, with a message if that breaks its contract."""

import contextlib
import math
import numbers
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints, read_only
from moco.core.constraints import ConstraintError, as_elements, excess_of, has_named_constraints
from moco.core.evaluable import Evaluable, is_overridden
from moco.core.failures import describe_with_reals, remedy_for
from moco.core.tolerance import LARGEST_VALUE
from moco.errors import MocoError, PluginError, quote
from moco.system.blame import describe_error

# Far above the drift of running totals, and far below any real mistake.
DISAGREEMENT = 1e-6
MOST_DRAWS_FOR_A_SAMPLE = 100


def priced(problem: Evaluable, x: Ints, by: str = "evaluate") -> tuple[Floats, float]:
    """The values and the violation of `x`, by `evaluate` and the constraints or by `verify`, run as plain Python."""
    if by == "evaluate" or not is_overridden(problem.verify):
        values, elements = evaluated(problem, x)
        return values, excess_of(elements)
    x = read_only(x.astype(np.int64))
    with _blaming(problem, "verify", x):
        claimed, violation = problem.verify(x)
    _check_outcome(problem, x, claimed, violation, by, lambda: violation > 0)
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
    named = list(named_constraints(problem, x).values()) if is_named else []
    _check_outcome(problem, x, values, violation, "evaluate", lambda: violation > 0 or any(map(excess_of, named)))
    elements = np.array([violation], np.float64).ravel()
    return np.array(values, np.float64).reshape(-1), np.concatenate([*named, elements]) if named else elements


def named_constraints(problem: Any, x: Ints) -> dict[str, Floats]:
    with _blaming(problem, "violations", x):
        given = problem.violations(x)
    try:
        return as_elements(given)
    except ConstraintError as error:
        raise _failure(problem, "violations", error.what, x, error.remedy, is_skippable=error.is_skippable) from None


def sample_for(method: Callable[[Any, Ints], object], problem: Evaluable) -> Ints:
    """A random solution to learn a model's shapes from. The search decides what follows if it fails for others."""
    rng = np.random.default_rng(0)
    x = np.zeros(problem.encoding.size, np.int64)
    errors: list[MocoError] = []
    while len(errors) < MOST_DRAWS_FOR_A_SAMPLE and (not errors or errors[-1]._is_skippable):
        problem.encoding.randomise(x, rng)
        try:
            method(problem, read_only(x))
        except MocoError as error:
            errors.append(error)
        else:
            return read_only(x)
    raise errors[0]


def broken_by(problem: Evaluable, x: Ints) -> dict[str, float]:
    """The excess of each named constraint that `x` breaks."""
    named = named_constraints(problem, read_only(x.astype(np.int64))) if has_named_constraints(problem) else {}
    return {name: excess for name, elements in named.items() if (excess := excess_of(elements)) > 0}


@contextlib.contextmanager
def _blaming(problem: Evaluable, method: str, x: Ints) -> Iterator[None]:
    try:
        yield
    except MocoError as error:
        error._is_skippable = True
        raise
    except (Exception, SystemExit) as error:
        what = f"raised {describe_error(error)}"
        raise _failure(problem, method, what, x, remedy_for(error, x, problem.encoding), is_skippable=True) from error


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


def _check_outcome(
    problem: Evaluable, x: Ints, values: Any, violation: Any, by: str, is_infeasible: Callable[[], bool]
) -> None:
    count = len(problem.objectives)
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    listed = listed if isinstance(listed, tuple | list) or getattr(listed, "ndim", 0) > 0 else [listed]
    is_sound = all(map(_is_finite, listed)) or (
        all(_is_finite(value) or _is_infinite(value) for value in listed)
        and (not _is_finite(violation) or is_infeasible())
    )
    if len(listed) != count or not is_sound:
        names = ", ".join(objective.name for objective in problem.objectives)
        remedy = f"Return {count} finite number{'s' * (count > 1)}: {names}"
        remedy += ". Each must lie within 1e300. An infeasible solution may have infinity, but not NaN" * (
            len(listed) == count
        )
        is_skippable = len(listed) in (1, count) and all(map(_is_real, listed)) and not all(map(_is_finite, listed))
        raise _failure(problem, by, f"returned {quote(_plain(values))}", x, remedy, is_skippable=is_skippable)
    if not _is_finite(violation):
        remedy = "Return one finite number, which is 0 where the solution is feasible"
        method, what = ("verify", "the violation ") if by == "verify" else ("violation", "")
        raise _failure(
            problem, method, f"returned {what}{quote(_plain(violation))}", x, remedy, is_skippable=_is_real(violation)
        )


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


def _is_real(value: Any) -> bool:
    # Asking an abstract class is slow, and this runs for every value of every evaluation.
    return type(value) in (int, float) or isinstance(_plain(value), numbers.Real)


def _is_finite(value: Any) -> bool:
    return _is_real(value) and abs(value if type(value) in (int, float) else _plain(value)) < LARGEST_VALUE


def _is_infinite(value: Any) -> bool:
    return _is_real(value) and abs(_plain(value)) == math.inf


def _failure(
    problem: Evaluable, method: str, what: str, x: Ints, remedy: str, *, is_skippable: bool = False
) -> PluginError:
    error = PluginError(
        f"{type(problem).__name__}.{method} {what} for x = {describe_with_reals(x, problem.encoding)}. {remedy}."
    )
    error.solution = x.tolist()
    error._is_skippable = is_skippable
    return error


def disagree(claimed: Floats, truth: Floats) -> Any:
    """Of one point, or for each row of a table. A search has a stand-in for an infinite value, so any will do there."""
    is_infinite = np.isinf(truth)
    claimed, truth = np.where(is_infinite, 0.0, claimed), np.where(is_infinite, 0.0, truth)
    sizes = np.abs(truth)
    allowed = DISAGREEMENT * np.maximum(sizes, 1.0) + 1e-9 * sizes.max(axis=-1, keepdims=True, initial=0.0)
    return ~(np.abs(claimed - truth) <= allowed).all(axis=-1)
