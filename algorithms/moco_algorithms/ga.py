"""The genetic algorithm, and its memetic form."""

from dataclasses import dataclass

from moco import Run, setting
from moco_algorithms.components.islands import GENERATIONS_IN_A_ROUND, MOST_ROUNDS, Breeding, Island
from moco_algorithms.components.scheduling import follow_agenda


@dataclass
class GA(Breeding):
    """A genetic algorithm: NSGA-II, or survival by a scalariser's fitness. Each thread is an island."""

    def search(self, run: Run) -> None:
        self.require_operators(run, type(self).__name__.lower())
        patience = self._patience() * run.problem.encoding.size
        workers = [Island(run, search, self, self.population, patience).task for search in run.searches]
        steps = GENERATIONS_IN_A_ROUND * self.population * (1 + patience)
        follow_agenda(run, workers, steps_in_a_round=steps, most_rounds=MOST_ROUNDS)

    def _patience(self) -> int:
        return 0


@dataclass
class Memetic(GA):
    """The genetic algorithm, with a descent from every child."""

    population: int = setting(30, "the parents of a generation, and its children", least=2, most=10**6)
    patience: int = setting(5, "failed moves for each element before a descent moves on", least=1, most=10**6)

    def _patience(self) -> int:
        return self.patience
