"""Dealing the budget out to the threads, in rounds."""

import contextlib
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from moco import Aim, Run, Stint
from moco_algorithms.components.aims import (
    TIE_BREAKING_SHARE,
    end_aim,
    has_many_objectives,
    has_ties,
    inner_aim,
    nadir_aim,
    needs_ends,
    preferred_aim,
    spread_weights,
    tie_breaking_aim,
)

# A pilot is the short first stage of a run. It measures the speed of the search and the size of a typical step.
PILOT_SHARE = 0.004
ENDS_SHARE = 0.25
DIRECTIONS_END = 0.8
LEAST_STEPS_IN_A_ROUND = 500

Job = TypeVar("Job")
# What one thread does in one round.
Task = Callable[[Stint], None]
# It is called between rounds with an aim, and returns the task that pursues that aim.
Worker = Callable[[Aim], Task]
# It gives the aim of a turn. Turns count the tasks of a run from 0.
ParetoAim = Callable[[Run, int], Aim]


class Scheduler:
    """Gives each thread one job in a round, and says how much work a share of the budget buys."""

    def __init__(self, run: Run, threads: int) -> None:
        self.threads = threads
        self.jobs_done = 0
        self._run = run

    def steps_in(self, share: float) -> float:
        """How many steps one thread makes in this share of the budget, at the speed so far."""
        return share * self._run.evaluations / max(self._run.progress, 1e-12) / self.threads

    def rounds_for(self, jobs: int) -> int:
        return math.ceil(jobs / self.threads)

    def fill_rounds(self, jobs: int) -> int:
        """So many jobs or a few more, so that no thread is idle in the last round."""
        return self.rounds_for(jobs) * self.threads

    def run_jobs(
        self,
        jobs: Sequence[Job],
        share: float,
        start: Callable[[Sequence[Job]], Sequence[Task]],
        finish: Callable[[Sequence[Job]], None] = lambda batch: None,
    ) -> None:
        """Spend `share` of the budget on `jobs`, in equal rounds.

        `start` turns the jobs of a round into its tasks, and `finish` takes their results. Both are called between
        rounds, so they see the front that the earlier jobs found.
        """
        for first in range(0, len(jobs), self.threads):
            if self._run.is_over:
                return
            batch = jobs[first : first + self.threads]
            self._run.round(share / self.rounds_for(len(jobs)), start(batch))
            finish(batch)
            self.jobs_done += len(batch)


def by_dominance(run: Run, turn: int) -> Aim:
    return Aim(by_dominance=True)


def by_direction_or_dominance(run: Run, turn: int, directions_end: float = DIRECTIONS_END) -> Aim:
    """With three objectives or more, few solutions dominate each other, and domination alone pulls too weakly. So the
    first part of such a run seeks the best points for weights that are spread over the front."""
    if has_many_objectives(run) and run.progress < directions_end:
        return Aim(weights=spread_weights(len(run.problem.objectives), turn))
    return Aim(by_dominance=True)


def follow_agenda(
    run: Run,
    workers: Sequence[Worker],
    *,
    steps_in_a_round: float,
    most_rounds: int,
    pareto_aim: ParetoAim = by_dominance,
    pareto_starts_at_ends: bool = False,
) -> None:
    """Spend the run's budget on `workers`, with the aims that the user's preference calls for.

    A short pilot comes first, then the ends of the front if they are needed, and then the main rounds. If the
    preference ranks the objectives, a last round breaks its ties.

    Args:
        run: The run that `Algorithm.search` was given.
        workers: One for each of `run.searches`. A worker is called between rounds with an `Aim`, and returns the
            function that pursues this aim during a `Stint`.
        steps_in_a_round: The fewest steps that make a main round worthwhile for one thread.
        most_rounds: The most main rounds.
        pareto_aim: Gives the aims of a run without a preference, from the run and the number of tasks so far.
        pareto_starts_at_ends: Whether a run without a preference also seeks the ends of the front first.

    Examples:
        >>> import moco
        >>> class Bits(moco.Problem):
        ...     objectives = [moco.maximise("ones")]
        ...     encoding = moco.Binary(2)
        ...     def evaluate(self, x):
        ...         return [x.sum()]
        >>> class Restarts(moco.Algorithm):
        ...     def search(self, run):
        ...         def worker(aim):
        ...             def task(stint):
        ...                 for _ in stint:
        ...                     run.begin(stint.search, aim)
        ...             return task
        ...         follow_agenda(run, [worker] * len(run.searches), steps_in_a_round=100, most_rounds=5)
        >>> moco.solve(Bits(), algorithm=Restarts(), evaluations=50, seed=1).solutions[0]
        [1, 1]
    """
    scheduler = Scheduler(run, len(workers))
    preference = run.preference
    objectives = len(run.problem.objectives)

    def run_stage(share: float, rounds: int, aim_for: Callable[[int], Aim]) -> None:
        def start(turns: Sequence[int]) -> list[Task]:
            return [worker(aim_for(turn)) for worker, turn in zip(workers, turns, strict=True)]

        scheduler.run_jobs(range(scheduler.jobs_done, scheduler.jobs_done + rounds * len(workers)), share, start)

    def main_aim(turn: int) -> Aim:
        if preference.mode == "pareto":
            return pareto_aim(run, turn)
        return inner_aim(run, turn=turn) if preference.mode == "sweep" else preferred_aim(run)

    has_ends = needs_ends(run) and objectives > 1 and (preference.mode != "pareto" or pareto_starts_at_ends)

    run_stage(PILOT_SHARE, 1, partial(end_aim, run) if has_ends else main_aim)
    if has_ends:
        seeks_nadir = objectives > 2 and preference.mode == "single" and preference.nadir is None
        stages = [end_aim, nadir_aim] if seeks_nadir else [end_aim]
        for aim_for in stages:
            run_stage(ENDS_SHARE / len(stages), scheduler.rounds_for(objectives), partial(aim_for, run))
    share = 1.0 - run.progress - TIE_BREAKING_SHARE * has_ties(run)
    if share > 0:
        affordable = scheduler.steps_in(share) / max(steps_in_a_round, LEAST_STEPS_IN_A_ROUND)
        run_stage(share, max(1, min(most_rounds, int(affordable))), main_aim)
    while not run.is_over:
        run_stage(1.0, 1, (lambda turn: tie_breaking_aim(run)) if has_ties(run) else main_aim)


class BudgetSpentError(BaseException):
    """Ends the method of `run_alone`, wherever it is. It is no `Exception`, so the method's handlers let it pass."""


def run_alone(run: Run, method: Task) -> None:
    """Give the whole budget to a method that is not written in rounds, such as a library's or a paper's."""

    def task(stint: Stint) -> None:
        with contextlib.suppress(BudgetSpentError):
            method(stint)
            run.stop("rule")

    run.round(1.0, [task])
