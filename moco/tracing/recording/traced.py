"""The array that the model's own code is given. It looks like NumPy's, and hands every operation to a rule."""

from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from itertools import count
from typing import Any, NoReturn

import numpy as np

from moco.tracing.recording.failures import AVOID_LOOPS, MOST_OPERATIONS, USE_A_KERNEL, UntraceableError
from moco.tracing.recording.indexing import subscript
from moco.tracing.recording.rules import RULES, follow_rule
from moco.tracing.recording.symbolic import Symbolic

NO_ASSIGNMENT = (
    "Build the array in one expression: np.where for a choice, np.bincount for sums by group, np.argsort(x) for the "
    "position of each item, or np.array([...]) for a few values"
)

operations_so_far: ContextVar["count[int]"] = ContextVar("operations_so_far")


def is_traced(value: Any) -> bool:
    """Or holds something that is."""
    if isinstance(value, list | tuple):
        return any(map(is_traced, value))
    if isinstance(value, slice):
        return is_traced([value.start, value.stop, value.step])
    return isinstance(value, Traced)


def unwrapped(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: unwrapped(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return (tuple if isinstance(value, tuple) else list)(map(unwrapped, value))
    if isinstance(value, slice):
        return slice(*unwrapped([value.start, value.stop, value.step]))
    return value.array if isinstance(value, Traced) else value


def wrapped(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: wrapped(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(wrapped, value))
    return Traced(value) if isinstance(value, Symbolic) else value


def record(rule: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    if next(operations_so_far.get()) == MOST_OPERATIONS:
        raise UntraceableError(f"more than {MOST_OPERATIONS:,} operations", AVOID_LOOPS)
    return wrapped(rule(*unwrapped(arguments), **{name: unwrapped(value) for name, value in options.items()}))


def _operator(name: str, *, is_reflected: bool = False) -> Callable[..., Any]:
    return lambda *operands: record(RULES[name], *(operands[::-1] if is_reflected else operands))


class Traced:
    """Whatever would need its value raises an error, so that nothing is lost from a trace in silence."""

    # These make a pandas column on the left leave the operation to this class.
    __pandas_priority__ = __array_priority__ = 10_000

    def __init__(self, array: Symbolic) -> None:
        self.array = array

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # `total += values` also binds the name to the result, so nothing need be written.
        if method == "__call__" and options.get("out", [None])[0] is inputs[0]:
            del options["out"]
        return record(follow_rule, ufunc.__name__ + f".{method}" * (method != "__call__"), *inputs, **options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return record(follow_rule, function.__name__, *arguments, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("shape", "size", "ndim", "T"):
            return record(RULES["transpose" if name == "T" else name], self)
        if name in ("sort", "fill", "put") or name not in {*RULES, *_SAME_METHODS} or not hasattr(np.ndarray, name):
            if name == "name":
                raise UntraceableError(
                    "a value that depends on x in pandas", "Group with np.bincount(x, weights=values)"
                )
            raise UntraceableError(f"an array's .{name}", "Write np.sort(values)" * (name == "sort"))
        return lambda *arguments, **options: record(
            follow_rule, _SAME_METHODS.get(name, name), self, *arguments, **options
        )

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.array.dtype

    def reshape(self, *shape: Any, **options: Any) -> Any:
        return record(follow_rule, "reshape", self, shape[0] if len(shape) == 1 else shape, **options)

    def transpose(self, *axes: Any) -> Any:
        return record(follow_rule, "transpose", self, axes[0] if len(axes) == 1 else axes or None)

    def item(self) -> Any:
        return self.reshape(())

    def tolist(self) -> Any:
        return [item.tolist() for item in self] if self.array.ndim else self

    def __getitem__(self, index: Any) -> Any:
        return record(subscript, self, index)

    def __len__(self) -> int:
        if 0 in self.array.masks:
            raise UntraceableError("len of a selection", "Write mask.sum()")
        if not self.array.ndim:
            raise TypeError("a number has no length")
        return self.array.shape[0]

    def __iter__(self) -> Iterator[Any]:
        if 0 in self.array.masks:
            self.array.whole("a loop over the entries")
        return (self[row] for row in range(len(self)))

    def __setitem__(self, index: Any, value: Any) -> NoReturn:
        raise UntraceableError("an assignment to part of an array", NO_ASSIGNMENT)

    def __bool__(self) -> NoReturn:
        raise UntraceableError(
            "a branch on a value that depends on x",
            "Write np.where(condition, a, b) in place of if, and &, | and ~ in place of and, or and not",
        )

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        raise UntraceableError("a call that needs the values of an array that depends on x")

    def __index__(self) -> NoReturn:
        raise UntraceableError("a count or a position that depends on x", f"Index a NumPy array, or {USE_A_KERNEL}")

    def __float__(self) -> NoReturn:
        raise UntraceableError("a call that needs a plain number, and gets one that depends on x")

    def __hash__(self) -> NoReturn:
        raise UntraceableError(
            "a key of a dict or a set that depends on x",
            "Index a NumPy array, and count distinct values with np.unique",
        )

    def __round__(self, decimals: int | None = None) -> Any:
        return self.round(decimals) if decimals is not None else self.round().astype(int)

    def __repr__(self) -> str:
        return f"<traced array of shape {self.array.shape}>"

    __int__ = __complex__ = __float__


_SAME_METHODS = {"flatten": "ravel"}
_OPERATORS = {
    **{"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide", "floordiv": "floor_divide"},
    **{"mod": "remainder", "divmod": "divmod", "pow": "power", "matmul": "matmul"},
    **{"and": "bitwise_and", "or": "bitwise_or", "xor": "bitwise_xor", "lshift": "left_shift", "rshift": "right_shift"},
}
_UNREFLECTED = {
    **{"eq": "equal", "ne": "not_equal", "lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal"},
    **{"neg": "negative", "pos": "positive", "abs": "absolute", "invert": "invert"},
}
for _method, _rule in (_OPERATORS | _UNREFLECTED).items():
    setattr(Traced, f"__{_method}__", _operator(_rule))
for _method, _rule in _OPERATORS.items():
    setattr(Traced, f"__r{_method}__", _operator(_rule, is_reflected=True))
