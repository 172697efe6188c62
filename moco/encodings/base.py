"""What every encoding offers."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Ints
from moco.errors import InputError


class Encoding(ABC):
    """The shape of a solution: `size` integers, each of which fits 32 bits. Every operator keeps a solution valid."""

    size: int
    neighbourhoods: int = 1

    @abstractmethod
    def randomise(self, x: Ints, rng: Generator) -> None:
        """Kernel: fill `x` with a random solution."""

    @abstractmethod
    def move(self, x: Ints, neighbourhood: int, rng: Generator) -> bool:
        """Kernel: change `x` by a random move of one neighbourhood. False, with `x` intact, if the draw was no move."""

    @abstractmethod
    def fault(self, x: Ints) -> str | None:
        """Why `x`, which has the right size, is no valid solution. None if it is one."""

    def checked(self, solution: Any) -> Ints:
        """`solution` as an array that is safe to hand to a kernel."""
        try:
            x = np.asarray(solution)
        except ValueError:
            x = np.empty(0)
        if x.shape != (self.size,) or x.dtype.kind not in "iub":
            raise InputError(f"it is not a list of {self.size} whole numbers")
        x = x.astype(np.int64)
        if fault := self.fault(x):
            raise InputError(fault)
        return x
