"""For a function without source, such as one typed at the prompt: all that it reads is wrapped instead.

This reaches less than rewriting does. A list that the function builds itself cannot be indexed by x.
"""

import builtins
from types import CellType, FunctionType
from typing import Any, Protocol

import numpy as np

from moco.compiler.bytecode import nested_code

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, np.generic, np.dtype, type(...))
_TRACED_BUILTINS = ("max", "min", "sum", "any", "all", "len", "set", "sorted", "float", "int", "bool", "isinstance")


class Tracer(Protocol):
    def call(self, function: Any, /, *arguments: Any, **options: Any) -> Any: ...
    def container(self, value: Any) -> Any: ...
    def matmul(self, left: Any, right: Any) -> Any: ...
    def is_own(self, value: Any) -> bool: ...


def with_proxies(function: FunctionType, tracer: Tracer) -> Any:
    names = {name: getattr(builtins, name) for name in _TRACED_BUILTINS} | function.__globals__
    used = {name for code in nested_code(function.__code__) for name in code.co_names}
    names |= {name: _watched(names[name], tracer) for name in used & names.keys()}
    closure = tuple(
        cell if name == "__class__" else CellType(_watched(cell.cell_contents, tracer))
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    )
    copy = FunctionType(function.__code__, names, function.__name__, function.__defaults__, closure)
    copy.__kwdefaults__ = function.__kwdefaults__

    def call(*arguments: Any, **options: Any) -> Any:
        given = {name: _watched(value, tracer) for name, value in options.items()}
        return _bare(copy(*(_watched(value, tracer) for value in arguments), **given))

    return call


def _watched(value: Any, tracer: Tracer) -> Any:
    if type(value) in (_Proxy, _WatchedArray) or isinstance(value, _PLAIN) or tracer.is_own(value):
        return value
    if isinstance(value, np.ndarray):
        array = value.view(_WatchedArray)
        array.tracer = tracer
        return array
    if type(value) in (tuple, list):
        return type(value)(_watched(item, tracer) for item in value)
    if type(value) is dict:
        return {key: _watched(item, tracer) for key, item in value.items()}
    is_exception = isinstance(value, type) and issubclass(value, BaseException)
    return value if is_exception else _Proxy(value, tracer)


def _bare(value: Any) -> Any:
    if type(value) in (tuple, list):
        return type(value)(map(_bare, value))
    if type(value) is dict:
        return {key: _bare(item) for key, item in value.items()}
    if type(value) is _WatchedArray:
        return value.view(np.ndarray)
    return value._value if type(value) is _Proxy else value


class _WatchedArray(np.ndarray):
    tracer: Any

    def __array_finalize__(self, source: Any) -> None:
        self.tracer = getattr(source, "tracer", None)

    def __getitem__(self, index: Any) -> Any:
        return _watched(self.tracer.container(_bare(self))[_bare(index)], self.tracer)

    def __setitem__(self, index: Any, value: Any) -> None:
        self.tracer.container(_bare(self))[_bare(index)] = _bare(value)

    def __matmul__(self, other: Any) -> Any:
        return _watched(self.tracer.matmul(_bare(self), _bare(other)), self.tracer)

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return _Proxy(np.dot, self.tracer)(self, other)

    def take(self, *arguments: Any, **options: Any) -> Any:
        return _Proxy(np.take, self.tracer)(self, *arguments, **options)


class _Proxy:
    """Stands for any other object: the problem, a module, a function, a table or a sparse matrix."""

    def __init__(self, value: Any, tracer: Tracer) -> None:
        vars(self).update(_value=value, _tracer=tracer)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # For super().
        return type(self._value)

    def __getattr__(self, name: str) -> Any:
        if name == "dtype" and isinstance(self._value, type):
            return np.dtype(self._value)
        return _watched(getattr(self._value, name), self._tracer)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._value, name, _bare(value))

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return _watched(self._tracer.call(self._value, *_bare(arguments), **_bare(options)), self._tracer)

    def __getitem__(self, index: Any) -> Any:
        return _watched(self._tracer.container(self._value)[_bare(index)], self._tracer)

    def __matmul__(self, other: Any) -> Any:
        return _watched(self._tracer.matmul(self._value, _bare(other)), self._tracer)

    def __array__(self, *arguments: Any, **options: Any) -> Any:
        return np.asarray(self._value)

    def __len__(self) -> int:
        return len(self._value)

    def __bool__(self) -> bool:
        return bool(self._value)

    def __iter__(self) -> Any:
        return (_watched(item, self._tracer) for item in self._value)
