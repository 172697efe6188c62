"""Makes `target[:] = source` quick to compile. numba's error for it names both shapes, and that text takes 3 s."""

import contextlib
from collections.abc import Iterator
from typing import Any

from numba.extending import register_jitable
from numba.np import arrayobj


@register_jitable
def _refuse_shapes(source_shape: Any, target_shape: Any) -> None:
    raise ValueError("cannot assign to a slice from an array of another shape")


@contextlib.contextmanager
def plain_slice_errors() -> Iterator[None]:
    usual, arrayobj.raise_with_shape_context = arrayobj.raise_with_shape_context, _refuse_shapes
    try:
        yield
    finally:
        arrayobj.raise_with_shape_context = usual
