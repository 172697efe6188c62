"""The default algorithm."""

from dataclasses import dataclass
from typing import Any

from moco import Algorithm, Run, setting
from moco_algorithms.auto.by_directions import anneal_in_spread_directions
from moco_algorithms.auto.deep_runs import anneal_in_deep_runs
from moco_algorithms.auto.ends_and_gaps import anneal_ends_then_gaps
from moco_algorithms.auto.in_parts import SearchInParts, suits_parts
from moco_algorithms.auto.long_runs import anneal_in_long_runs
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.population import Population
from moco_algorithms.auto.refinement import FrontRefinement
from moco_algorithms.auto.surrogate.search import search_with_a_surrogate, surrogate_for
from moco_algorithms.auto.workers import AnnealingWorkers
from moco_algorithms.components.aims import has_many_objectives, wants_a_front
from moco_algorithms.components.annealing import StepMix
from moco_algorithms.components.requirements import note_unused_mutation, require
from moco_algorithms.components.tabu_search import search_by_tabu


@dataclass
class Auto(Algorithm):
    """The default: annealing, ruin and recreate, recombination and local search, to suit the problem and budget."""

    ruin_size: float | None = setting(
        None,
        "the mean number of elements that ruin and recreate removes (default: 10 or 16, to suit the problem)",
        least=1,
        most=1e6,
    )
    population: int = setting(128, "the largest population; a small budget gets a smaller one", least=1, most=10_000)
    surrogate: bool | None = setting(
        None, "let a surrogate model choose what a plain-Python evaluate is called on (default: for a small budget)"
    )

    def search(self, run: Run) -> None:
        if self.surrogate is not False:
            search_with_a_surrogate(run, is_demanded=bool(self.surrogate))
        if run.is_over:
            return
        note_unused_mutation(run, "auto")
        parameters = Parameters()
        work = run.searches[0].work
        if work.can_tighten:
            search_by_tabu(run)
            return
        if suits_parts(run, parameters):
            SearchInParts(run, parameters, self.ruin_size).search()
            return
        mix = self._mix(run, parameters)
        if work.suits_long_runs and work.neighbourhoods and not wants_a_front(run):
            anneal_in_long_runs(run, parameters)
            return
        most_partners = parameters.partners_among_members + parameters.partners_on_the_front
        workers = AnnealingWorkers(run, parameters, mix, most_partners)
        # Only some budgets need scores. The first run compiles them for all.
        run.scores(run.values, run.preference.weights)

        ends = workers.run_pilot()
        population = Population(workers, self.population)
        refinement = FrontRefinement(workers, population.partners)
        if work.suits_deep_runs:
            anneal_in_deep_runs(workers, ends)
        elif has_many_objectives(run) and not workers.has_own_rebuilds:
            anneal_in_spread_directions(workers, ends)
        elif population.is_worthwhile:
            population.evolve(refinement)
        else:
            anneal_ends_then_gaps(workers, ends, population.shares.without_population)
        refinement.refine(until=1.0)

    def _proposer(self, run: Run) -> Any:
        return None if self.surrogate is False else surrogate_for(run)

    def _mix(self, run: Run, parameters: Parameters) -> StepMix:
        """Every kind of change that the problem offers."""
        work = run.searches[0].work
        require(run, "auto", "moves, or ruin and recreate", work.neighbourhoods or work.can_rebuild)
        size = work.rebuilds_in_a_sweep
        is_small_front = size <= parameters.small_size and wants_a_front(run)
        mix = parameters.large_ruin_mix if work.prices_recombinations and not is_small_front else parameters.usual_mix
        mix = parameters.deep_mix if work.suits_deep_runs else mix
        small_size = parameters.small_size_if_priced if work.prices_recombinations else parameters.small_size
        # Moves do more for an evaluation than a rebuild by trials does.
        rebuilds = work.can_rebuild and not (work.rebuilds_by_evaluating and work.neighbourhoods)
        return StepMix(
            rebuilds=round(mix.rebuilds * max(1.0, size / small_size)) if rebuilds else 0,
            moves=mix.moves if work.neighbourhoods else 0,
            recombinations=mix.recombinations if work.can_recombine else 0,
            ruin_size=self.ruin_size or mix.ruin_size,
        )
