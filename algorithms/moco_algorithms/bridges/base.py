"""What the bridges to other libraries have in common."""

from abc import abstractmethod
from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco.authoring import require_extra
from moco_algorithms.components.requirements import require
from moco_algorithms.components.service import Service, serve


def require_library(name: str) -> None:
    require_extra(name, "all", needed_by="This bridge")


@dataclass
class Bridge(Algorithm):
    """The libraries are sequential, so this uses one thread. They search the whole front, whatever the preference."""

    population: int = setting(100, "the size of the population", least=4, most=10**5)
    crossover: float = setting(0.9, "the chance that a child has two parents", least=0, most=1)
    mutation: float = setting(0.5, "the chance that a child is mutated", least=0, most=1)

    @abstractmethod
    def evolve(self, service: Service, seed: int) -> None:
        """Run the library until `service` stops it. If it gives up earlier, it is started again."""

    def search(self, run: Run) -> None:
        require(run, "this algorithm", "a crossover", run.problem.encoding.offers("crossover"))

        def restarting(service: Service) -> None:
            service.calls = run.observed(service.search, service.calls)
            while True:
                self.evolve(service, int(run.rng.integers(2**31)))

        serve(run, restarting)
