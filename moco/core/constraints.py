"""Named constraints: what a problem's `violations` gives, and whether it counts."""

import inspect
import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.compiler.bytecode import nested_code
from moco.core.evaluable import default, is_incremental, is_overridden
from moco.core.tolerance import LARGEST_VALUE
from moco.errors import PluginError, nearest_name, quote
from moco.formatting import format_number
from moco.system.origins import is_users_module

_LIKE_VIOLATION = ("violations", "violate", "constraint", "constraints", "is_feasible", "feasible")

logger = logging.getLogger("moco")


class ConstraintError(Exception):
    """`what` the method has done wrong. The caller knows the problem and the solution."""

    def __init__(self, what: str, remedy: str, *, is_skippable: bool = False) -> None:
        self.is_skippable = is_skippable
        self.what = what
        self.remedy = remedy


def own_violation(cls: type) -> Any:
    """The `violation` that the class or one of its bases has in place of the default, or None."""
    methods = (vars(base)["violation"] for base in cls.__mro__ if "violation" in vars(base))
    return next(filter(is_overridden, methods), None)


def has_named_constraints(problem: Any) -> bool:
    """Of a problem or its class. A plugin may use the name `violations` for something else: beside a `violation`,
    or for a helper of `evaluate`."""
    method = getattr(problem, "violations", None)
    cls = problem if isinstance(problem, type) else type(problem)
    is_method = inspect.isroutine(method) and inspect.isroutine(getattr(cls, "violations", None))
    has_violation = own_violation(cls) is not None if cls is problem else is_overridden(problem.violation)
    is_a_helper = "violations" in getattr(getattr(problem.evaluate, "__code__", None), "co_names", ())
    return is_method and (is_incremental(method) or not (has_violation or is_a_helper))


def warn_of_ignored_constraints(problem: Any) -> None:
    """For a problem without constraints that has a method whose name suggests some."""
    if is_overridden(problem.violation) or has_named_constraints(problem):
        return
    found = [name for name in _LIKE_VIOLATION if callable(getattr(problem, name, None))]
    found += [name for name in _uncalled_methods(type(problem)) if nearest_name(name, ("violation", *_LIKE_VIOLATION))]
    if found:
        remedy = "do not call it from evaluate" if found[0] == "violations" else "name it violations"
        logger.warning("moco does not call %s.%s. If it is a constraint, %s.", type(problem).__name__, found[0], remedy)


def _uncalled_methods(cls: type) -> list[str]:
    """The user's own public methods that override none of moco's, and that no other method of theirs names."""
    own = [base for base in cls.__mro__ if is_users_module(base.__module__)]
    methods = [(name, each) for base in own for name, each in vars(base).items() if inspect.isfunction(each)]
    known = {name for base in cls.__mro__ if base not in own for name in vars(base)}
    known |= {name for _, method in methods for code in nested_code(method.__code__) for name in code.co_names}
    return [name for name, _ in methods if name not in known and not name.startswith("_")]


def model_methods(problem: Any) -> list[str]:
    """The names of those that price a solution."""
    return [
        "evaluate",
        *["violations"] * has_named_constraints(problem),
        *["violation"] * is_overridden(problem.violation),
    ]


@default
def summed_violations(self: Any, x: Any) -> float:
    """The `violation` of a problem that has only `violations`: the sum of all entries above 0."""
    try:
        named = as_elements(self.violations(x)) if has_named_constraints(self) else {}
    except ConstraintError as error:
        raise PluginError(f"{type(self).__name__}.violations {error.what}. {error.remedy}.") from None
    return sum(map(excess_of, named.values()), 0.0)


def describe_broken(broken: Mapping[str, float]) -> str:
    """As in "capacity by 12 and rest by 1"."""
    *others, last = (f"{name} by {format_number(amount)}" for name, amount in broken.items())
    return f"{', '.join(others)} and {last}" if others else last


def excess_of(elements: Floats) -> float:
    return float(elements[elements > 0].sum())


def as_elements(given: Any) -> dict[str, Floats]:
    """Each constraint as a flat array of floats."""
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        example = '{"capacity": load - capacity}'
        raise ConstraintError(
            f"returned {quote(given)}", f"Return a dict by name, with text for keys, such as {example}"
        )
    return {name: _elements_of(name, value) for name, value in given.items()}


def _elements_of(name: str, value: Any) -> Floats:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind == "b":
        raise ConstraintError(
            f"gave True or False for {quote(name)}",
            "Give the amount by which it is broken, where 0 or less is feasible: load - capacity, not "
            "load <= capacity. To count cases that are wrong, use .sum() or .astype(int)",
        )
    if array.dtype.kind not in "iuf":
        raise ConstraintError(f"gave {quote(value)} for {quote(name)}", "Give a number, or an array of numbers")
    elements = array.astype(np.float64).ravel()
    if not elements.max(initial=0.0) < LARGEST_VALUE:
        what = f"gave {elements.max()} for {quote(name)}"
        raise ConstraintError(what, "Give finite amounts, within 1e300", is_skippable=True)
    return elements
