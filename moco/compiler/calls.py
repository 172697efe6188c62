"""A user's kernels behind one address, so that whatever calls them need not be compiled again when they change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.compiler.binding import Binder
from moco.compiler.marks import State, copy_numbers, kernel


@dataclass(frozen=True)
class Passed:
    """An argument that is read afresh at each call: an array, or the one number in it. It may stand for bools."""

    array: NDArray[Any]
    is_number: bool = False
    is_truth: bool = False


@dataclass(frozen=True)
class Call:
    """`function(*arguments)`, whose result fills a flat array.

    With a tuple of `results`, it returns a tuple, or a dict as one display, and each of its items fills one.
    `dimensions` says how many axes each has.
    """

    function: Callable[..., Any]
    arguments: Sequence[Any]
    results: NDArray[Any] | tuple[NDArray[Any], ...]
    dimensions: Sequence[int] = (1,)
    returns_a_dict: bool = False


class _Fields(State):
    pass


def compiled_calls(binder: Binder, calls: Sequence[Call]) -> tuple[int, int]:
    """The arguments of `call_at` that make these calls in turn."""
    fields = _Fields()
    names: dict[str, Any] = {"__name__": __name__, "copy_numbers": copy_numbers}
    lines = ["def make_calls(self):"]

    def field(value: Any) -> str:
        if isinstance(value, Passed):
            return field(value.array) + "[0]" * value.is_number + " != 0" * value.is_truth
        name = f"field{len(vars(fields))}"
        setattr(fields, name, np.array(value) if isinstance(value, list | tuple) else value)
        return f"self.{name}"

    for number, call in enumerate(calls):
        function, arguments = call.function, list(call.arguments)
        if isinstance(function, MethodType):
            arguments.insert(0, function.__self__)
            function = function.__func__
        names[f"kernel{number}"] = _returning_a_tuple(function) if call.returns_a_dict else function
        results = call.results if isinstance(call.results, tuple) else (call.results,)
        items = [f"result{number}_{item}" for item in range(len(results))]
        target = f"[{', '.join(items)}]" if isinstance(call.results, tuple) else items[0]
        lines.append(f"    {target} = kernel{number}({', '.join(map(field, arguments))})")
        for item, result, dimensions in zip(items, results, call.dimensions, strict=True):
            lines.append(f"    copy_numbers({item}{'.ravel()' * (dimensions > 1)}, {field(result)})")
    exec("\n".join(lines), names)
    return binder.addresses_of(fields, kernel(names["make_calls"]))


def _returning_a_tuple(function: Any) -> Any:
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    vars(copy).update(vars(function), __moco_dicts_as_tuples__=True)
    return copy
