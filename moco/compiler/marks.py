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

    A class that sets `negative_indices = False` promises never to index its arrays from the end, and its kernels
    run faster.

    Args:
        function: The function or method. Leave it out to give `inline`.
        inline: Whether the kernel is always, or never, copied into its callers. By default the compiler decides.

    Returns:
        The same function, or without one, a decorator.

    Examples:
        >>> @kernel
        ... def squared(value):
        ...     return value * value
        >>> squared(3)
        9
    """
    if function is None:
        return functools.partial(kernel, inline=inline)
    function.__moco_kernel__ = True
    function.__moco_inline__ = inline
    return function


def is_kernel(function: object) -> bool:
    return getattr(function, "__moco_kernel__", False) is True


class State:
    """An object whose kernels may assign its numbers and write to its arrays. Each belongs to one thread.

    A number keeps the type that it starts with, so start a float at `0.0`.
    """


def copy_numbers(source: Any, target: Any) -> None:
    """Fill an array with numbers. This works in kernels too.

    Args:
        source: An array, a number, or a tuple that may mix ints and floats.
        target: The array to fill.

    Raises:
        PluginError: If their lengths differ.
    """
    count = len(source) if hasattr(source, "__len__") else 1
    if count != len(target):
        raise PluginError(WRONG_COUNT)
    target[:] = source
