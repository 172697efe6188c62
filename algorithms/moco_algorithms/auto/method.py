"""The default algorithm."""

from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco_algorithms.auto.population import MOST_PARTNERS, Population
from moco_algorithms.components.aims import wants_a_front
from moco_algorithms.components.annealing import Mix
from moco_algorithms.components.polishing import Polisher
from moco_algorithms.components.requirements import require
from moco_algorithms.components.team import Team
from moco_algorithms.components.unused import note_unused_mutation
from moco_algorithms.lns import anneal_ends_then_gaps

USUAL = Mix(rebuilds=100, moves=300, recombinations=60, ruin_size=10.0)
# Where breeding mends the details, walks gain more by large changes. A small problem's front is better without them.
BOLD = Mix(rebuilds=100, moves=150, recombinations=25, ruin_size=16.0)
# Recombining, and making a move, cost more the longer a solution is. Past these sizes they get a smaller part.
SMALL, SMALL_FOR_BREEDING = 600, 6000


@dataclass
class Auto(Algorithm):
    """The strongest method for the problem and the budget: lns with moves, and a population where time allows."""

    ruin_size: float | None = setting(
        None, "the mean number of elements in a ruin (default: 10 or 16, by the case)", least=1, most=1e6
    )
    population: int = setting(128, "the most solutions to evolve; the budget may afford fewer", least=1, most=10_000)

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "auto")
        team = Team(run, self._mix(run), MOST_PARTNERS)
        # Only some budgets need scores. The first run compiles them for all.
        run.scores(run.values, run.preference.weights)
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
        size, breeds = work.rebuilds_in_a_sweep, work.prices_recombinations
        mix = BOLD if breeds and (size > SMALL or not wants_a_front(run)) else USUAL
        largeness = max(1.0, size / (SMALL_FOR_BREEDING if breeds else SMALL))
        require(run, "auto", "moves, or ruin and recreate", work.neighbourhoods or work.can_rebuild)
        # Moves do more for an evaluation than a rebuild by trials does.
        rebuilds = work.can_rebuild and not (work.rebuilds_by_evaluating and work.neighbourhoods)
        return Mix(
            rebuilds=round(mix.rebuilds * largeness) if rebuilds else 0,
            moves=mix.moves if work.neighbourhoods else 0,
            recombinations=mix.recombinations if work.can_recombine else 0,
            ruin_size=self.ruin_size or mix.ruin_size,
        )
