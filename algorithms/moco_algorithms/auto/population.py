"""A population that is spread along the front. Its members are annealed, and recombined with their neighbours."""

import math
from functools import partial

import numpy as np

from moco import Aim, Run
from moco.arrays import Floats, Ints
from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.auto.population_recombination import PopulationRecombination, recombine_population
from moco_algorithms.auto.refinement import FrontRefinement
from moco_algorithms.auto.workers import AnnealingWorkers, Individual
from moco_algorithms.components.aims import end_aim, needs_ends, regrets, wants_a_front


class Population:
    """Each member keeps its aim until a bound is met. Those that lag are left as they are, but stay partners."""

    def __init__(self, workers: AnnealingWorkers, most_members: int) -> None:
        self._workers = workers
        self._run = workers.run
        self._parameters = parameters = workers.parameters
        self._members: list[Individual] = []
        self._prices_recombinations = workers.run.searches[0].work.prices_recombinations
        is_front = wants_a_front(workers.run)
        if self._prices_recombinations:
            # Only some budgets afford a population. The first run compiles the loop for all, so no later one waits.
            self._loops = [PopulationRecombination(workers.run, search, parameters) for search in workers.run.searches]
            self._initial_schedule = parameters.initial_schedule_if_priced
            self._schedule = parameters.warm_generation_schedule if is_front else parameters.hot_generation_schedule
            self.shares = parameters.shares_if_priced if is_front else parameters.shares_for_one_aim_if_priced
        else:
            self._initial_schedule = parameters.initial_schedule
            self._schedule = parameters.generation_schedule
            for_a_front = parameters.shares_with_rebuilds if workers.has_own_rebuilds else parameters.shares_with_moves
            self.shares = for_a_front if is_front else parameters.shares_for_one_aim
        self._size = min(self._affordable_size(), most_members)

    def _affordable_size(self) -> int:
        workers = self._workers
        size = int(workers.sweeps(self.shares.initial) / self._initial_schedule.sweeps) * workers.threads
        enough = self._parameters.enough_members
        if self._prices_recombinations and size > enough:
            return max(workers.threads, int(enough * (size / enough) ** self._parameters.growth_beyond_enough))
        return size

    @property
    def is_worthwhile(self) -> bool:
        return self._size >= max(self._parameters.fewest_members, self._workers.threads)

    def evolve(self, refinement: FrontRefinement) -> None:
        """Spend the budget, except for the share of the last refinement."""
        run = self._run
        shares = self.shares
        generations = self._parameters.generations
        self._members = self._new_members(self._size, shares.initial, self._initial_schedule)
        active = list(self._members)
        if self._prices_recombinations and len(active) > 1 and not run.is_over:
            recombine_population(run, self._parameters, self._loops, active, shares.recombination)
            self._restart_while_converged()
            active = list(self._members)
            sweeps = self._workers.sweeps(1 - run.progress - shares.last_refinement) * self._workers.threads
            affordable = sweeps / generations / self._parameters.least_sweeps_after_recombination
            active = self._survivors(active, min(1.0, affordable / len(active)))
        start = run.progress if self._prices_recombinations else shares.initial
        share = (1 - start - shares.last_refinement) / generations
        for generation in range(1, generations + 1):
            if run.is_over:
                return
            run.rng.shuffle(active)
            self._workers.anneal(active, share * (1 - shares.refinement), self._schedule, self.partners)
            refinement.refine(until=start + generation * share)
            active = self._survivors(active, shares.survivors)

    def _restart_while_converged(self) -> None:
        """Annealed solutions all lie in the widest valley, and the best may lie in a narrow one. Quenched ones differ
        more. So where recombination ends at one solution, new populations of those are tried, and the best stays."""
        run, parameters = self._run, self._parameters
        schedule = parameters.quenching_schedule
        members = self._members
        work = run.searches[0].work
        # A smoothed objective gains more from the generations, which sharpen it.
        if (work.surplus > 1e-9 * np.abs(work.values)).any():
            return
        while _has_converged(members, parameters.converged_share) and not run.is_over:
            count = parameters.members_of_a_restart
            share = count * schedule.sweeps / self._workers.threads / self._workers.sweeps(1.0)
            if run.progress + 2 * share > parameters.restarts_end:
                return
            members = self._new_members(count, share, schedule)
            if len(members) < 2:
                return
            recombine_population(run, parameters, self._loops, members, share)
            self._members = min(self._members, members, key=lambda each: min(map(partial(lag, run), each)))

    def _new_members(self, count: int, share: float, schedule: CoolingSchedule) -> list[Individual]:
        """Each is annealed from a new solution, even after a warm start, since recombination needs them to differ."""
        threads = self._workers.threads
        count = self._workers.scheduler.fill_rounds(count)
        members: list[Individual] = []
        # The aims of a round are drawn just before it, from the gaps of the front so far.
        for first in range(0, count, threads):
            batch = [Individual(self._initial_aim(turn, count)) for turn in range(first, first + threads)]
            if self._run.is_over:
                break
            self._workers.anneal(batch, share * threads / count, schedule)
            members += [member for member in batch if member.solution is not None]
        return members

    def _initial_aim(self, turn: int, count: int) -> Aim:
        is_single = self._run.preference.mode == "single"
        at_ends = self._parameters.members_at_ends_for_a_scale if is_single else self._parameters.members_at_ends
        if needs_ends(self._run) and turn < math.ceil(count * at_ends):
            return end_aim(self._run, turn)
        return self._workers.random_aim(at_ends=0.0, by_weights=self.shares.by_weights)

    def _survivors(self, members: list[Individual], share: float) -> list[Individual]:
        """The best `share` of each end's members, and of the rest."""
        groups: dict[tuple[int | None, bool], list[Individual]] = {}
        for member in members:
            end = member.aim.objective if member.aim.limits is None else None
            groups.setdefault((end, member.aim.rates is None), []).append(member)
        survivors = []
        for group in groups.values():
            survivors += sorted(group, key=partial(lag, self._run))[: max(1, round(share * len(group)))]
        return survivors

    def partners(self, individual: Individual) -> list[Ints]:
        """Some of the members nearest to `individual`, the nearest point of the front, and a few other points."""
        run = self._run
        wanted = self._parameters.partners_among_members
        others = [member for member in self._members if member is not individual]
        points = np.reshape([member.values for member in others], (-1, len(run.problem.objectives)))
        nearest = run.rng.permutation(self._by_distance(individual, points)[: 2 * wanted])
        partners = [others[index].solution for index in nearest[:wanted]]
        if run.archive.size:
            # The ranks of the other points are spread evenly on a logarithmic scale.
            count = wanted + self._parameters.partners_on_the_front - len(partners)
            ranks = (run.archive.size ** run.rng.random(count - 1)).astype(int) % run.archive.size
            partners += [run.archive.solution(row) for row in self._by_distance(individual, run.values)[[0, *ranks]]]
        return [partner for partner in partners if partner is not None]

    def _by_distance(self, individual: Individual, points: Floats) -> Ints:
        """The rows of `points`, nearest first."""
        ideal, nadir = self._run.scale
        return np.argsort(np.abs((points - individual.values) / (nadir - ideal)).sum(axis=1), kind="stable")


def _has_converged(members: list[Individual], share: float) -> bool:
    """Whether this share of them has the same values."""
    values = np.array([member.values for member in members])
    return bool(np.isclose(values, np.median(values, axis=0), rtol=1e-9, atol=0).all(axis=1).mean() >= share)


def lag(run: Run, member: Individual) -> tuple[float, float]:
    """Its violation, and how far it is behind the front's best point for its aim."""
    if run.archive.size == 0 or member.solution is None:
        return member.violation, 0.0
    regret = regrets(run, member.aim, np.vstack([member.values, run.values]))
    return member.violation, float(regret[0] - regret[1:].min())
