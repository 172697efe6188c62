"""The default algorithm."""

from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco_algorithms.annealing import Mix
from moco_algorithms.lns import anneal_ends_then_gaps
from moco_algorithms.population import MOST_PARTNERS, Population
from moco_algorithms.team import Team

REBUILDS_IN_A_CYCLE = 100
MOVES_FOR_A_REBUILD = 3
RECOMBINATIONS_IN_A_CYCLE = 60
# Recombining, and making a move, cost more the longer a solution is. Past this size they get a smaller part.
SIZE_OF_A_SMALL_PROBLEM = 600


@dataclass
class Auto(Algorithm):
    """The strongest method for the problem and the budget: lns with moves, and a population where time allows."""

    ruin_size: float = setting(10.0, "the mean number of elements that one ruin removes", least=1, most=1e6)
    population: int = setting(128, "the most solutions to evolve; the budget may afford fewer", least=1, most=10_000)

    def search(self, run: Run) -> None:
        team = Team(run, self._mix(run), MOST_PARTNERS)
        ends = team.look_around()
        population = Population(team, self.population)
        if population.is_worthwhile:
            population.evolve()
        else:
            anneal_ends_then_gaps(team, ends)

    def _mix(self, run: Run) -> Mix:
        """Every kind of change that the problem offers."""
        work = run.searches[0].work
        largeness = max(1.0, run.problem.encoding.size / SIZE_OF_A_SMALL_PROBLEM)
        return Mix(
            rebuilds=round(REBUILDS_IN_A_CYCLE * largeness) if work.can_rebuild else 0,
            moves=REBUILDS_IN_A_CYCLE * MOVES_FOR_A_REBUILD if work.neighbourhoods else 0,
            recombinations=RECOMBINATIONS_IN_A_CYCLE if work.can_recombine else 0,
            ruin_size=self.ruin_size,
        )
