"""The genetic algorithm, and its memetic form."""

from dataclasses import dataclass

from moco import Run, setting
from moco_algorithms.components.given_moves import TakesAMove, serving_a_given_move
from moco_algorithms.components.islands import GENERATIONS_IN_A_ROUND, MOST_ROUNDS, Breeding, Island
from moco_algorithms.components.scheduling import follow_agenda


@dataclass
class GA(Breeding):
    """A genetic algorithm: NSGA-II, or with a preference survival by its score. Each thread is an island."""

    def search(self, run: Run) -> None:
        patience = self._patience() * run.problem.encoding.size
        steps = GENERATIONS_IN_A_ROUND * self.population * (1 + patience)
        with self.breeding(run, type(self).__name__.lower()) as threads, serving_a_given_move(run):
            workers = [Island(run, *each, self, self.population, patience).task for each in threads]
            follow_agenda(run, workers, steps_in_a_round=steps, most_rounds=MOST_ROUNDS)

    def _patience(self) -> int:
        return 0


@dataclass
class Memetic(GA, TakesAMove):
    """A memetic algorithm: ga, with local search on every child."""

    population: int = setting(
        30, "the size of the population, and the number of children in a generation", least=2, most=10**6
    )
    patience: int = setting(
        5, "failed moves per element before local search leaves a neighbourhood", least=1, most=10**6
    )

    def _patience(self) -> int:
        return self.patience
