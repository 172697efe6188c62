"""Annealing runs, one on each thread at a time, fitted to what the budget can buy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from moco import Aim, Routes, Run, Search, Stint
from moco.arrays import Floats, Ints
from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.components.adaptive_selection import AdaptiveSelector
from moco_algorithms.components.aims import (
    TIE_BREAKING_SHARE,
    best_row,
    end_aim,
    inner_aim,
    past_bounds,
    preferred_aim,
    tie_breaking_aim,
    would_flood_the_archive,
)
from moco_algorithms.components.annealing import Annealer, MoveAnnealer, StepMix, geometric
from moco_algorithms.components.scheduling import PILOT_SHARE, Scheduler, Task


@dataclass(eq=False)
class Individual:
    """An aim, and the solution that has been reached under it. Without a solution, annealing starts from a new one."""

    aim: Aim
    solution: Ints | None = None
    values: Floats | float = 0.0
    violation: float = 0.0
    # If it is a list, annealing notes in it the share of its run, the temperature and the cost, now and then.
    history: list[tuple[float, float, float]] | None = None


# It names the solutions that an individual is recombined with.
PartnerSelection = Callable[[Individual], Sequence[Ints]]


def no_partners(individual: Individual) -> Sequence[Ints]:
    return ()


def tries_with_a_partner(search: Search, parameters: Parameters) -> int:
    by_size = len(search.solution) // parameters.elements_for_a_try if search.work.prices_recombinations else 0
    return max(parameters.tries_with_a_partner, by_size)


class AnnealingWorkers:
    """An annealer for each thread. They take individuals further, as the scheduler deals those out."""

    def __init__(self, run: Run, parameters: Parameters, mix: StepMix, most_partners: int = 0) -> None:
        self.run = run
        self.parameters = parameters
        self.threads = len(run.searches)
        self.scheduler = Scheduler(run, self.threads)
        self.most_partners = most_partners
        self._mix = mix
        self._annealers = [self._make_annealer(search, most_partners) for search in run.searches]

        search = run.searches[0]
        size = search.work.rebuilds_in_a_sweep
        self.has_own_rebuilds = mix.rebuilds > 0 and not search.work.rebuilds_by_evaluating
        self._steps_in_a_sweep = float(size)
        self._acceptance_factor = 1.0
        if mix.rebuilds == 0:
            self._steps_in_a_sweep = max(size, parameters.moves_in_a_sweep * search.numbered_moves)
            # Most random moves are far worse than most rebuilds, so one temperature accepts fewer of them.
            self._acceptance_factor = size / self._steps_in_a_sweep
        elif not self.has_own_rebuilds:
            self._steps_in_a_sweep *= parameters.trials_in_a_sweep

    def _make_annealer(self, search: Search, most_partners: int) -> Annealer:
        neighbourhoods = AdaptiveSelector(
            max(1, search.work.neighbourhoods), prior_reward=1, prior_effort=self.parameters.moves_for_an_improvement
        )
        kind = Annealer if self._mix.rebuilds else MoveAnnealer
        return kind(self.run, search, neighbourhoods, most_partners, tries_with_a_partner(search, self.parameters))

    def prepare_for_long_runs(self) -> None:
        """The penalties adapt slowly from now on, and the moves come in bursts of one neighbourhood."""
        for annealer in self._annealers:
            annealer.penalty_mask = self.parameters.slow_penalty_period - 1
            annealer.burst_mask = self.parameters.moves_in_a_burst - 1
            annealer.penalty_factor = self.parameters.slow_penalty_factor

    def sweeps(self, share: float) -> float:
        """How many sweeps one thread makes in this share of the budget."""
        return self.scheduler.steps_in(share) / self._steps_in_a_sweep

    def run_pilot(self) -> list[Individual]:
        """Anneal briefly towards each end. That gives a first front, the size of a step and the speed of the search."""
        run = self.run
        parameters = self.parameters
        count = self.scheduler.fill_rounds(len(run.problem.objectives))
        ends = [self.best_for(end_aim(run, turn)) for turn in range(count)]
        self.anneal(ends, PILOT_SHARE, parameters.pilot_schedule)
        # An aim breaks ties by the other objectives, at a small rate. A greedy rebuild then declines any step that is
        # huge in one of those, so the search never learns their scale. A rebuild of routes cannot decline a stop.
        has_ties = len(run.problem.objectives) > 1
        if self.has_own_rebuilds and has_ties and not isinstance(run.problem.encoding, Routes) and not run.is_over:
            probes = [self._probe(end_aim(run, turn)) for turn in range(count)]
            needed = parameters.least_steps_of_a_probe * count / run.budget.evaluations
            share = max(parameters.probes_share, min(needed, parameters.most_probes_share))
            self.anneal(probes, share, parameters.pilot_schedule)
        return ends

    def _probe(self, aim: Aim) -> Individual:
        """It seeks one objective alone, and so reaches an end whatever the last steps cost in the others."""
        probe = self.best_for(aim)
        if probe.aim.objective is not None:
            rates = np.full(len(self.run.problem.objectives), self.parameters.probe_tie_rate)
            rates[probe.aim.objective] = 1.0
            probe.aim = Aim(rates=rates, limits=probe.aim.limits)
        return probe

    def best_for(self, aim: Aim) -> Individual:
        """A copy of the solution so far that serves `aim` best."""
        archive = self.run.archive
        aim = past_bounds(self.run, aim)
        if archive.size == 0:
            return Individual(aim, None if archive.least_violating is None else archive.least_violating.copy())
        row = best_row(self.run, aim)
        return Individual(aim, archive.solution(row).copy(), self.run.values[row])

    def random_aim(self, at_ends: float, by_weights: float) -> Aim:
        """It is an end with the chance `at_ends`. Otherwise it has weights with the chance `by_weights`, or limits."""
        run = self.run
        if run.preference.mode == "single":
            return tie_breaking_aim(run) if run.progress > 1 - TIE_BREAKING_SHARE else preferred_aim(run)
        natural_sum = run.problem.natural_sum if run.preference.mode == "pareto" else None
        if natural_sum is not None and run.rng.random() < self.parameters.natural_sum_chance:
            return Aim(rates=np.array(natural_sum, np.float64))
        if run.rng.random() < at_ends:
            return Aim(objective=int(run.rng.integers(len(run.problem.objectives))))
        return inner_aim(run, by_weights)

    def anneal_from_the_front(
        self,
        share: float,
        schedule: CoolingSchedule,
        *,
        at_ends: float,
        by_weights: float,
        partners: PartnerSelection = no_partners,
    ) -> None:
        """One round, in which each thread has a random aim and starts from the best point for it."""
        individuals = [self.best_for(self.random_aim(at_ends, by_weights)) for _ in range(self.threads)]
        self.anneal(individuals, share, schedule, partners)

    def anneal(
        self,
        individuals: Sequence[Individual],
        share: float,
        schedule: CoolingSchedule,
        partners: PartnerSelection = no_partners,
    ) -> None:
        """Anneal each of `individuals` once, in `share` of the budget for all. Each is left with its last solution."""

        def start(batch: Sequence[Individual]) -> list[Task]:
            for individual in batch:
                individual.aim = past_bounds(self.run, individual.aim)
            # A shorter run is cooler, since it has no time to repair what heat breaks.
            sweeps = self.sweeps(share / self.scheduler.rounds_for(len(individuals)))
            heat = self._acceptance_factor * min(1.0, max(sweeps / schedule.sweeps, self.parameters.least_heat))
            length = sweeps * self._steps_in_a_sweep
            return [
                partial(self._anneal_one, annealer, individual, schedule, heat, length, partners(individual))
                for annealer, individual in zip(self._annealers, batch, strict=False)
            ]

        def finish(batch: Sequence[Individual]) -> None:
            for search, individual in zip(self.run.searches, batch, strict=False):
                if search.has_begun:
                    individual.solution = search.solution.copy()
                    individual.values = search.kept_values.copy()
                    individual.violation = search.kept_violation

        self.scheduler.run_jobs(individuals, share, start, finish)

    def _anneal_one(
        self,
        annealer: Annealer,
        individual: Individual,
        schedule: CoolingSchedule,
        heat: float,
        length: float,
        partners: Sequence[Ints],
        stint: Stint,
    ) -> None:
        work = annealer.search.work
        work.sharpness = schedule.sharpness[0]
        annealer.start(individual.aim, individual.solution, self._mix, partners)
        floods = would_flood_the_archive(self.run, individual.aim, self.parameters.most_points_to_offer_all)
        offers_all = not floods or self._mix.rebuilds > 0
        annealer.search.offers_the_refused = offers_all
        annealer.temperature = annealer.search.step_cost * schedule.acceptance[0] * heat
        if work.weighs_constraints:
            annealer.most_temperature = self.parameters.most_temperature_with_weights * annealer.search.step_cost
        # That temperature is about right for a problem's own rebuilds. With other steps it must adapt quickly at first.
        annealer.experience = math.inf if self.has_own_rebuilds else 0.0
        if self._mix.rebuilds == 0:
            self._favour_improving(annealer.neighbourhoods)
        unreviewed = 0
        for steps in stint:
            if self._mix.rebuilds == 0 and unreviewed > self.parameters.moves_between_reviews:
                self._favour_improving(annealer.neighbourhoods)
                unreviewed = 0
            unreviewed += steps
            progress = stint.progress
            annealer.target_acceptance = heat * geometric(*schedule.acceptance, progress)
            annealer.least_learning_rate = self._least_learning_rate(annealer.target_acceptance, length)
            if schedule.temperatures:
                annealer.target_acceptance = 0.0
                annealer.temperature = schedule.temperature_at(progress)
                annealer.temperature *= work.typical_change if work.suits_deep_runs else 1.0
            elif work.suits_deep_runs:
                scale, power = self.parameters.temperature_for_acceptance
                annealer.temperature = scale * work.typical_change * annealer.target_acceptance**power
                annealer.target_acceptance = 0.0
            work.sharpness = geometric(*schedule.sharpness, progress)
            annealer.search.offers_the_accepted = offers_all or progress > self.parameters.share_without_offers
            annealer.advance(steps)
            if individual.history is not None:
                cost = annealer.search.cost(annealer.search.kept_score, annealer.search.kept_total_violation)
                individual.history.append((progress, annealer.temperature, cost))

    def _least_learning_rate(self, acceptance: float, steps: float) -> float:
        if self._mix.rebuilds == 0:
            steady = self.parameters.steady_learning / max(acceptance * steps, 1.0)
            return min(self.parameters.learning_rate_for_moves, steady)
        return min(self.parameters.learning_rate / math.sqrt(acceptance), self.parameters.most_learning_rate)

    def _favour_improving(self, neighbourhoods: AdaptiveSelector) -> None:
        count = len(neighbourhoods)
        neighbourhoods.update_chances(
            np.full(count, self.parameters.evenly_drawn_moves / count), neighbourhoods.mean_efforts
        )
        for neighbourhood in range(count):
            neighbourhoods.fade(neighbourhood, self.parameters.neighbourhood_memory)
