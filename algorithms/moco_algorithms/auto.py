"""The default algorithm."""

from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco_algorithms.agenda import require
from moco_algorithms.annealing import Mix
from moco_algorithms.lns import anneal_ends_then_gaps
from moco_algorithms.polishing import Polisher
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
        polisher = Polisher(team, population.partners)
        if population.is_worthwhile:
            population.evolve(polisher)
        else:
            anneal_ends_then_gaps(team, ends, population.shares.without_members)
        polisher.polish(until=1.0)

    def _mix(self, run: Run) -> Mix:
        """Every kind of change that the problem offers."""
        work = run.searches[0].work
        largeness = 1.0 if work.prices_recombinations else max(1.0, work.rebuilds_in_a_sweep / SIZE_OF_A_SMALL_PROBLEM)
        require(run, "auto", "moves, or ruin and recreate", work.neighbourhoods or work.can_rebuild)
        # Moves do more for an evaluation than a rebuild by trials does.
        rebuilds = work.can_rebuild and not (work.rebuilds_by_evaluating and work.neighbourhoods)
        return Mix(
            rebuilds=round(REBUILDS_IN_A_CYCLE * largeness) if rebuilds else 0,
            moves=REBUILDS_IN_A_CYCLE * MOVES_FOR_A_REBUILD if work.neighbourhoods else 0,
            recombinations=RECOMBINATIONS_IN_A_CYCLE if work.can_recombine else 0,
            ruin_size=self.ruin_size,
        )
