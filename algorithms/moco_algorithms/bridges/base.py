"""What the bridges to other libraries have in common."""

import contextlib
import random
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Run, setting
from moco.authoring import require_extra
from moco_algorithms.components.batch_operators import BatchOperators, run_with_operators
from moco_algorithms.components.given_breeding import ChanceOrFunction, TakesBreedingOperators
from moco_algorithms.components.requirements import require

_global_generators = threading.Lock()


def require_library(name: str) -> None:
    require_extra(name, "all", needed_by="This bridge")


@dataclass
class Bridge(TakesBreedingOperators):
    """The libraries are sequential, so this uses one thread. They search the whole front, whatever the preference."""

    population: int = setting(100, "the size of the population", least=4, most=10**5)
    crossover: ChanceOrFunction = setting(
        0.9, "the probability of crossover, or your own crossover as file.py:function", least=0, most=1
    )
    mutation: ChanceOrFunction = setting(
        0.5, "the probability of mutation, or your own mutation as file.py:function", least=0, most=1
    )

    @abstractmethod
    def evolve(self, batch: BatchOperators, seed: int) -> None:
        """Run the library until `batch` stops it. If it gives up earlier, it is started again."""

    def search(self, run: Run) -> None:
        require(run, "this algorithm", "a crossover", self.has_crossover(run))
        with self.variations(run, run.searches[:1]) as [variation]:
            run_with_restarts(run, self.evolve, variation)


def run_with_restarts(run: Run, evolve: Callable[[BatchOperators, int], None], variation: Any = None) -> None:
    def restarting(batch: BatchOperators) -> None:
        batch.calls = run.observed(batch.search, batch.calls)
        while True:
            evolve(batch, int(run.rng.integers(2**31)))

    run_with_operators(run, restarting, variation)


@contextlib.contextmanager
def seeding_the_global_generators(seed: int) -> Iterator[None]:
    """DEAP draws on both, as do many operators that users write. The caller gets them back as they were."""
    with _global_generators:
        states = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])
