"""How a plugin says what may be compiled."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, overload

from moco.errors import PluginError

WRONG_COUNT = "A kernel returned the wrong count of numbers. Return one for each objective."

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inline: bool) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inline: bool | None = None) -> Any:
    """Mark a function or a method as compilable. Called from Python, it stays the plain function.

    In a compiled method, `self` offers the object's arrays, numbers and random generators, its other kernels, and
    any attribute that has kernels of its own. It is read-only, unless the object is a `State`.

    `inline` makes the compiler always, or never, copy the kernel into its callers. A class that sets
    `negative_indices = False` promises never to index its arrays from the end, and its kernels run faster.
    """
    if function is None:
        return functools.partial(kernel, inline=inline)
    function.__moco_kernel__, function.__moco_inline__ = True, inline
    return function


def is_kernel(function: object) -> bool:
    return getattr(function, "__moco_kernel__", False) is True


class State:
    """An object whose kernels may assign its numbers and write to its arrays. Each belongs to one thread.

    A number keeps the type that it starts with, so start a float at `0.0`.
    """


def copy_numbers(source: Any, target: Any) -> None:
    """Fill the array `target` from an array, a number, or a tuple that may mix ints and floats. Works in kernels."""
    count = len(source) if hasattr(source, "__len__") else 1
    if count != len(target):
        raise PluginError(WRONG_COUNT)
    target[:] = source
