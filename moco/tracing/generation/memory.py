"""The memory of one search: a single block, in which generated code and the workspace both find their arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from moco.compiler.emitting import Array, Code

# Of a line of the processor's cache, and of its widest vectors.
ALIGNMENT = 64


@dataclass(frozen=True)
class Region:
    offset: int
    dtype: np.dtype[Any]
    size: int

    def __call__(self, code: Code) -> Array:
        return code.memory(self.offset, self.dtype)

    def bits(self, code: Code) -> Array:
        """For comparing and copying, in which NaN must equal itself."""
        return code.memory(self.offset, f"i{self.dtype.itemsize}")

    def part(self, start: int, size: int) -> "Region":
        return Region(self.offset + start * self.dtype.itemsize, self.dtype, size)

    def within(self, block: NDArray[np.uint8]) -> NDArray[Any]:
        return block[self.offset : self.offset + self.size * self.dtype.itemsize].view(self.dtype)


class Memory:
    def __init__(self) -> None:
        self._bytes = 0
        self._first_values: list[tuple[Region, ArrayLike]] = []

    def reserve(self, size: int = 1, dtype: DTypeLike = np.int64, first: ArrayLike | None = None) -> Region:
        """It starts with the values `first`, or with zeros."""
        kind = np.dtype(dtype)
        alignment = ALIGNMENT if size * kind.itemsize > ALIGNMENT else 8
        region = Region(self._bytes + -self._bytes % alignment, kind, size)
        self._bytes = region.offset + size * kind.itemsize
        if first is not None:
            self._first_values.append((region, first))
        return region

    def new_block(self) -> NDArray[np.uint8]:
        spare = np.zeros(self._bytes + 2 * ALIGNMENT, np.uint8)
        block = spare[-spare.ctypes.data % ALIGNMENT :]
        for region, first in self._first_values:
            region.within(block)[:] = first
        return block


def narrowed(array: NDArray[Any]) -> NDArray[Any]:
    """A flat copy. Whole numbers get the smallest type that holds them, since more of those fit the cache."""
    if array.dtype.kind not in "iu":
        return array.flatten()
    most = max(int(array.max(initial=0)), -1 - int(array.min(initial=0)))
    return array.astype(np.min_scalar_type(-1 - most), order="C").ravel()
