"""The plan for a solution that is too large to search as a whole.

Each aim gets one annealing run, which is cut into rounds. In a round the solution is split anew, the threads take its
parts through that round's temperatures, and the results are joined. The splitting follows POPMUSIC (Taillard and
Voss), which takes one part at a time and accepts only improvements.
"""

import math
from functools import partial

import numpy as np

from moco import Aim, Run
from moco.arrays import Ints
from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.part_annealing import PartAnnealer, Stage, WholeAim
from moco_algorithms.auto.workers import AnnealingWorkers
from moco_algorithms.components.aims import best_start, inner_aim, needs_ends, preferred_aim, regrets, wants_a_front
from moco_algorithms.components.annealing import StepMix, geometric


def suits_parts(run: Run, parameters: Parameters) -> bool:
    """Population recombination does better, where the workspace offers it and the budget affords it."""
    work = run.searches[0].work
    size = work.rebuilds_in_a_sweep
    seconds, evaluations = parameters.most_for_an_element_in_parts
    is_short = run.budget.seconds * len(run.searches) < seconds * size or run.budget.evaluations < evaluations * size
    return work.elements_in_a_part > 0 and (
        is_short or not work.prices_recombinations or size > parameters.most_elements_unsplit
    )


class SearchInParts:
    def __init__(self, run: Run, parameters: Parameters, ruin_size: float | None) -> None:
        self._run = run
        self._parameters = parameters
        self._search = run.searches[0]
        self._work = work = self._search.work
        self._size = work.rebuilds_in_a_sweep
        self._schedule = parameters.deep_schedule_in_parts if work.suits_deep_runs else parameters.schedule_in_parts
        mix = parameters.deep_mix_in_parts if work.suits_deep_runs else parameters.mix_in_parts
        moves = mix.moves if work.neighbourhoods else 0
        self._mix = StepMix(mix.rebuilds * work.can_rebuild, moves, ruin_size=ruin_size or mix.ruin_size)
        # This also compiles the loops of the parts, outside the budget, where they are those of the whole.
        self._workers = AnnealingWorkers(run, parameters, self._mix)
        self._annealers = [PartAnnealer(run, search, parameters) for search in run.searches]

    def _sweeps_until(self, end: float) -> float:
        """Of all threads, at the speed so far."""
        budget = self._run.budget
        speed = sum(each.evaluations / each.seconds for each in self._annealers if each.seconds) or 1.0
        return min(budget.evaluations, speed * budget.seconds) * max(end - self._run.progress, 0.0) / self._size

    def search(self) -> None:
        run, parameters = self._run, self._parameters
        count = len(run.problem.objectives)
        if wants_a_front(run):
            has_outline = [self._outline(objective) for objective in range(count)]
            ideal, nadir = run.scale
            least_range = np.min(np.abs(nadir - ideal) / np.maximum(np.abs(ideal), np.abs(nadir)))
            self._anneal_ends(has_outline, 1.0 - float(np.interp(least_range, *parameters.gaps_shares_in_parts)))
            self._anneal_gaps()
        elif count > 1 and needs_ends(run):
            self._anneal_ends([self._outline(objective) for objective in range(count)], parameters.ends_share_in_parts)
            self._anneal(preferred_aim(run), 1.0, preferred_aim(run))
        else:
            aim = preferred_aim(run) if run.preference.mode == "single" else Aim(objective=0)
            has_limits = aim.limits is not None and np.isfinite(aim.limits).any()
            for objective in range(count) if has_limits else [aim.objective or 0]:
                self._outline(objective)
            self._anneal(aim, 1.0)
        while not run.is_over:
            self._workers.anneal_from_the_front(1.0, parameters.refinement_schedule, at_ends=1.0, by_weights=0.0)

    def _anneal_ends(self, has_outline: list[bool], end: float) -> None:
        """An end without an outline of its own goes on from the first, and so needs less."""
        first = self._parameters.first_end_shares_in_parts[not any(has_outline[1:])]
        for objective, share in enumerate(np.linspace(first, 1.0, len(has_outline))):
            is_reheat = objective > 0 and not has_outline[objective]
            self._anneal(Aim(objective=objective), share * end, Aim(objective=0) if is_reheat else None)

    def _anneal_gaps(self) -> None:
        run, parameters = self._run, self._parameters
        count = int(np.clip(self._sweeps_until(1.0) / parameters.sweeps_for_a_gap, 1, parameters.most_gaps_in_parts))
        schedule = self._schedule_for(self._sweeps_until(1.0) / count).part(parameters.gap_start_in_parts, 1.0)
        for done in range(count):
            aim = self._gap_aim((done + 1) / (count + 1))
            if (x := self._start_for(aim)) is not None:
                self._round(aim, x, (1.0 - run.progress) / (count - done), schedule)

    def _gap_aim(self, progress: float) -> Aim:
        """A limit on a maximum is loosened step by step, and most slowly where it costs most."""
        run = self._run
        ideal, nadir = run.scale
        if list(self._work.maximum_objectives) != [1] or len(ideal) > 2 or ideal[1] <= 0:
            return inner_aim(run)
        return Aim(objective=0, limits=np.array([np.inf, geometric(ideal[1], nadir[1], progress**1.5)]))

    def _start_for(self, aim: Aim) -> Ints | None:
        """One that keeps the limits, if any does. Parts would take long to meet them."""
        run = self._run
        x = best_start(run, aim)
        if (
            aim.limits is not None
            and (keeps := (run.archive.values <= aim.limits * run.preference.signs).all(axis=1)).any()
        ):
            x = run.archive.solution(int(np.where(keeps, regrets(run, aim, run.values), np.inf).argmin()))
        return None if x is None else x.astype(np.int64)

    def _schedule_for(self, sweeps: float) -> CoolingSchedule:
        return self._schedule.heated((sweeps / self._schedule.sweeps) ** self._parameters.heat_in_parts)

    @property
    def _cold_schedule(self) -> CoolingSchedule:
        return self._schedule.part(self._parameters.cold_start_in_parts, 1.0)

    def _outline(self, objective: int) -> bool:
        """False if the workspace has none."""
        run = self._run
        aim = Aim(objective=objective)
        if run.is_over:
            return False
        x = self._work.outline(objective, run.bind)
        if x is not None or best_start(run, aim) is None:
            # Before any search, nothing tells what a small rate of the other objectives is.
            run.offer(Aim(rates=np.eye(len(run.problem.objectives))[objective]), x)
        return x is not None

    def _anneal(self, aim: Aim, end: float, reheats: Aim | None = None) -> None:
        """Until this share of the budget. It starts cooler if it `reheats` the best solution for some aim."""
        run, parameters = self._run, self._parameters
        if run.is_over or (x := self._start_for(reheats or aim)) is None:
            return
        if not self._annealers[0].evaluations:
            x = self._round(aim, x, parameters.pilot_share_in_parts, self._cold_schedule, most_parts=len(run.searches))
        sweeps = self._sweeps_until(end)
        schedule = self._schedule_for(sweeps)
        rounds = int(np.clip(parameters.rounds_for_a_sweep * math.sqrt(sweeps), *parameters.rounds_in_parts))
        marks = np.linspace(parameters.reheat_start_in_parts * bool(reheats), 1.0, rounds + 1)
        for done in range(rounds):
            x = self._round(aim, x, (end - run.progress) / (rounds - done), schedule.part(*marks[done : done + 2]))

    def _count_of_parts(self) -> int:
        """Equally many for each thread, unless they would be too small."""
        threads = len(self._run.searches)
        wanted = self._size / self._work.elements_in_a_part
        most = int(wanted / self._parameters.least_share_of_a_part_size)
        return max(1, min(threads * max(1, round(wanted / threads)), most))

    def _round(self, aim: Aim, x: Ints, share: float, schedule: CoolingSchedule, most_parts: int | None = None) -> Ints:
        run = self._run
        threads = len(run.searches)
        # Some evaluations are kept back for the whole solution, before and after.
        share -= (threads + 3) / run.budget.evaluations
        if run.is_over or share <= 0:
            return x
        before = run.progress
        if not np.array_equal(x, self._search.solution) or aim.objective is None:
            run.offer(aim, x)
        parts, join = self._work.split(x, self._count_of_parts(), run.rng)
        stage = Stage(WholeAim.of(self._search, aim), self._mix, schedule, parts, [None] * len(parts))
        # Where time runs out, it is not always the same corner that is left.
        numbers = run.rng.permutation(len(parts))[:most_parts].tolist()
        tasks = [
            partial(annealer.anneal, stage, numbers[thread::threads])
            for thread, annealer in enumerate(self._annealers[: len(parts)])
        ]
        if tasks:
            # Joining takes about as long as splitting has.
            run.round(max(share - 2 * (run.progress - before), share / 2), tasks)
            x = join(stage.solutions)
            run.offer(aim, x)
        return x
