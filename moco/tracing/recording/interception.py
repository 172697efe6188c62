"""What the model's calls and subscripts become while it is traced."""

import builtins
import math
from collections.abc import Callable, Iterator
from functools import partial, reduce
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from moco.compiler.marks import is_kernel
from moco.encodings.assignment import Assignment
from moco.encodings.composite import Part
from moco.encodings.numbers import Integers, Reals
from moco.encodings.sequence import Sequence
from moco.system.origins import is_users_path
from moco.tracing.graph.bounds import ANY_FLOAT
from moco.tracing.graph.building import storing
from moco.tracing.graph.expressions import normalised
from moco.tracing.graph.stages import ArrayArgument, KernelCall, KernelResult
from moco.tracing.recording.failures import UntraceableError, current_place
from moco.tracing.recording.indexing import subscript
from moco.tracing.recording.products import is_sparse, matmul
from moco.tracing.recording.proxies import with_proxies
from moco.tracing.recording.rewriting import TRACER, rewritten
from moco.tracing.recording.rules import RULES, follow_rule
from moco.tracing.recording.symbolic import Symbolic, cells_of, has_symbols, symbolic
from moco.tracing.recording.traced import NO_ASSIGNMENT, Traced, is_traced, record

_MATH_NAMES = {
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "atan2": "arctan2",
    "pow": "float_power",
    "fsum": "sum",
}
_VIEWS = (Assignment.of, Integers.of, Reals.of, Sequence.of)
_OVER_ITERABLES = (builtins.sum, builtins.max, builtins.min, builtins.any, builtins.all, set, sorted, math.fsum)


class Tracer:
    """A model runs twice under it: on a real x, which shows what its kernels return, and then on a traced one."""

    def __init__(self) -> None:
        self._copies: dict[FunctionType, Callable[..., Any]] = {}
        self._tables: dict[int, tuple[Any, Symbolic]] = {}
        self._kernel_results: list[Any] = []
        self._samples: Iterator[Any] | None = None

    def begin_tracing(self) -> None:
        self._samples = iter(self._kernel_results)

    def is_own(self, value: Any) -> bool:
        return isinstance(value, Traced)

    def container(self, value: Any) -> Any:
        return value if isinstance(value, Traced) else _Container(self, value)

    def table(self, value: Any) -> Symbolic:
        """A loop may look up one large table many times, so it is converted once."""
        if not isinstance(value, np.ndarray):
            return symbolic(value)
        if id(value) not in self._tables:
            self._tables[id(value)] = value, symbolic(np.array(value, order="C"))
        return self._tables[id(value)][1]

    def forget_tables(self) -> None:
        self._tables.clear()

    def matmul(self, left: Any, right: Any) -> Any:
        return record(matmul, left, right) if is_traced([left, right]) else left @ right

    def call(self, function: Any, /, *arguments: Any, **options: Any) -> Any:
        owner = getattr(function, "__self__", None)
        # These are kernels too, but their NumPy can be traced.
        if isinstance(owner, Part) or getattr(function, "__func__", None) in _VIEWS:
            return function(*arguments, **options)
        if is_kernel(function) or type(function).__name__ == "CPUDispatcher":
            return self._call_kernel(function, arguments, options)
        if isinstance(function, MethodType) and _is_users(function.__func__):
            return self._copy_of(function.__func__)(owner, *arguments, **options)
        if _is_users(function):
            return self._copy_of(function)(*arguments, **options)
        if arguments and isinstance(arguments[0], Iterator) and any(function is each for each in _OVER_ITERABLES):
            arguments = (list(arguments[0]), *arguments[1:])
        if is_traced([*arguments, *options.values()]) and (rule := _rule_for(function)):
            return record(rule, *arguments, **options)
        return function(*arguments, **options)

    def _copy_of(self, function: Any) -> Callable[..., Any]:
        if function not in self._copies:
            self._copies[function] = rewritten(function, self) or with_proxies(function, self)
        return self._copies[function]

    def _call_kernel(self, function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        if self._samples is None:
            self._kernel_results.append(function(*arguments, **options))
            return self._kernel_results[-1]
        sample = next(self._samples)
        if not is_traced([*arguments, *options.values()]):
            return function(*arguments, **options)
        if options:
            raise UntraceableError("a kernel's argument that is given by name", "Give it by position")
        return record(partial(_kernel_call, function, sample), *arguments)


def _is_users(function: Any) -> bool:
    """A function that rewritten code has defined is rewritten already."""
    if not isinstance(function, FunctionType) or TRACER in function.__globals__:
        return False
    return hasattr(function, "__moco_incremental__") or is_users_path(function.__code__.co_filename)


class _Container:
    def __init__(self, tracer: Tracer, value: Any) -> None:
        self._tracer = tracer
        self._value = value

    def __getitem__(self, index: Any) -> Any:
        value = self._value
        if not is_traced(index) or isinstance(value, dict):
            return value[index]
        if value is np.r_:
            pieces = index if isinstance(index, tuple) else (index,)
            return record(
                follow_rule, "hstack", [np.r_[piece] if isinstance(piece, slice) else piece for piece in pieces]
            )
        if type(value).__name__ == "_iLocIndexer":
            value = value.obj
        elif type(value).__module__.startswith("pandas"):
            value, index = _selected_column(value, index)
        return record(subscript, value if is_traced(value) else self._tracer.table(value), index)

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(self._value, np.ndarray):
            if is_traced([index, value]):
                raise UntraceableError("an assignment to part of an array", NO_ASSIGNMENT)
            self._tracer.forget_tables()
        self._value[index] = value

    def __delitem__(self, index: Any) -> None:
        del self._value[index]


def _kernel_call(function: Any, sample: Any, *arguments: Any) -> Any:
    place = current_place()
    arrays = [symbolic(each).whole("a kernel's argument") if has_symbols(each) else each for each in arguments]
    given = [
        ArrayArgument(storing(each.flat(), each.size, place), each.shape) if isinstance(each, Symbolic) else each
        for each in arrays
    ]
    names = list(sample) if isinstance(sample, dict) else None
    sample = tuple(sample.values()) if names is not None else sample
    is_tuple = isinstance(sample, tuple)
    call = KernelCall(
        size=0,
        kind="f",
        bounds=ANY_FLOAT,
        place=place,
        function=function,
        arguments=given,
        returns_a_tuple=is_tuple,
        returns_a_dict=names is not None,
    )
    for item in map(np.asarray, sample if is_tuple else [sample]):
        if item.dtype.kind not in "biuf":
            raise UntraceableError("what this kernel returns", "Return a number, an array, or a tuple of them")
        # A number that is whole in plain Python, such as a sum that starts at 0, may be a float when compiled.
        kind: Any = normalised(item).dtype.kind if item.ndim or item.dtype.kind == "b" else "f"
        fields: dict[str, Any] = {"size": item.size, "kind": kind, "bounds": ANY_FLOAT.as_kind(kind), "place": place}
        call.results.append(KernelResult(call=call, shape=item.shape, **fields))
    results = tuple(cells_of(result, result.shape) for result in call.results)
    return dict(zip(names, results, strict=True)) if names is not None else results if is_tuple else results[0]


def _rule_for(function: Any) -> Callable[..., Any] | None:
    """For a function that NumPy would not hand to a traced array."""
    name = getattr(function, "__name__", "")
    owner = getattr(function, "__self__", None)
    if getattr(builtins, name, None) is function:
        return _BUILTINS.get(name)
    if getattr(math, name, None) is function:
        rule = partial(follow_rule, _MATH_NAMES.get(name, name))
        return (lambda value: RULES["astype"](rule(value), int)) if name in ("floor", "ceil", "trunc") else rule
    if isinstance(function, type) and issubclass(function, np.generic):
        return lambda value: RULES["astype"](value, function)
    if isinstance(owner, np.ufunc):
        return partial(follow_rule, f"{owner.__name__}.{name}")
    if isinstance(owner, np.ndarray) or (is_sparse(owner) and name == "dot"):
        return partial(follow_rule, name, owner)
    return partial(follow_rule, name) if getattr(np, name, None) is function else None


def _extreme(name: str, *values: Any, default: Any = None) -> Any:
    if len(values) > 1:
        return reduce(RULES[f"{name}imum"], values)
    if default is not None and symbolic(values[0]).masks:
        largest = follow_rule(name, values[0], initial=np.inf if name == "min" else -np.inf)
        return follow_rule("where", follow_rule("size", values[0]), largest, default)
    return follow_rule(name, values[0])


_BUILTINS: dict[str, Callable[..., Any]] = {
    "max": partial(_extreme, "max"),
    "min": partial(_extreme, "min"),
    "sum": lambda values, start=0: RULES["add"](start, follow_rule("sum", values, 0)),
    "any": RULES["any"],
    "all": RULES["all"],
    "len": lambda values: RULES["size"](values, 0) if isinstance(values, Symbolic) else len(values),
    "set": RULES["unique"],
    "sorted": partial(follow_rule, "sort"),
    **{kind.__name__: partial(RULES["astype"], dtype=kind) for kind in (bool, int, float)},
}


def _selected_column(value: Any, index: Any) -> tuple[Any, Any]:
    """The column and the mask of `column[mask]`, `column.loc[mask]` or `frame.loc[mask, name]`."""
    if type(value).__name__ == "_LocIndexer":
        value = value.obj
        if isinstance(index, tuple) and len(index) == 2 and isinstance(index[1], str):
            value, index = value[index[1]], index[0]
    if type(value).__name__ != "Series" or isinstance(index, tuple) or getattr(index, "dtype", None) != np.bool_:
        remedy = "Take one column as an array first, as in .to_numpy()[x == 1] to select, or .to_numpy()[x] to look up"
        raise UntraceableError("a pandas look-up by label, or a selection of whole rows", remedy)
    return value, index
