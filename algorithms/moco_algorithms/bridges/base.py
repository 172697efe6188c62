"""What the bridges to other libraries have in common."""

from abc import abstractmethod
from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco.authoring import require_extra
from moco_algorithms.components.batch_operators import BatchOperators, run_with_operators
from moco_algorithms.components.requirements import require


def require_library(name: str) -> None:
    require_extra(name, "all", needed_by="This bridge")


@dataclass
class Bridge(Algorithm):
    """The libraries are sequential, so this uses one thread. They search the whole front, whatever the preference."""

    population: int = setting(100, "the size of the population", least=4, most=10**5)
    crossover: float = setting(0.9, "the chance that a child has two parents", least=0, most=1)
    mutation: float = setting(0.5, "the chance that a child is mutated", least=0, most=1)

    @abstractmethod
    def evolve(self, batch: BatchOperators, seed: int) -> None:
        """Run the library until `batch` stops it. If it gives up earlier, it is started again."""

    def search(self, run: Run) -> None:
        require(run, "this algorithm", "a crossover", run.problem.encoding.offers("crossover"))

        def restarting(batch: BatchOperators) -> None:
            batch.calls = run.observed(batch.search, batch.calls)
            while True:
                self.evolve(batch, int(run.rng.integers(2**31)))

        run_with_operators(run, restarting)
