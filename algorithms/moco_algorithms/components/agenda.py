"""The rounds of a run, and what each search aims at in them. This gives an algorithm its three modes."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

from moco import Aim, Run, Stint
from moco.scalarisers import Ranked
from moco_algorithms.components.aims import (
    TIE_BREAKING,
    end_aim,
    inner_aim,
    nadir_aim,
    needs_ends,
    preferred_aim,
    tie_breaking_aim,
)

FIRST_LOOK_SHARE = 0.004
ENDS_SHARE = 0.25
LEAST_STEPS = 500

# Called between rounds with an aim, it returns the task that pursues it.
Worker = Callable[[Aim], Callable[[Stint], None]]
ParetoAim = Callable[[Run, int], Aim]


class BudgetSpentError(BaseException):
    """Ends a method that is not written in rounds, such as a library's or a paper's, wherever it is.

    It is no `Exception`, so that the method's own handlers let it pass.
    """


def steps_for_a_thread(run: Run, share: float, threads: int) -> float:
    """How many fit in this share of the budget, at the pace so far."""
    return share * run.evaluations / max(run.progress, 1e-12) / threads


def by_dominance(run: Run, turn: int) -> Aim:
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
    """Spend the budget: a first look that finds the pace and the size of a step, the ends if they are needed, and then
    as many rounds as the budget affords. Under one preference, the last breaks the ties of a ranking."""
    preference, turns = run.preference, itertools.count()

    def play(share: float, rounds: int, aim_for: Callable[[int], Aim]) -> None:
        for _ in range(rounds):
            if not run.is_over:
                run.round(share / rounds, [worker(aim_for(next(turns))) for worker in workers])

    def main_aim(turn: int) -> Aim:
        if preference.mode == "pareto":
            return pareto_aim(run, turn)
        return inner_aim(run, turn=turn) if preference.mode == "sweep" else preferred_aim(run)

    objectives = len(run.problem.objectives)
    has_ends = needs_ends(run) and objectives > 1 and (preference.mode != "pareto" or pareto_starts_at_ends)
    has_ties = preference.mode == "single" and isinstance(preference.scalariser, Ranked) and objectives > 1
    play(FIRST_LOOK_SHARE, 1, partial(end_aim, run) if has_ends else main_aim)
    if has_ends:
        seeks_nadir = objectives > 2 and preference.mode == "single" and preference.nadir is None
        for aim_for in [end_aim, nadir_aim][: 1 + seeks_nadir]:
            play(ENDS_SHARE / (1 + seeks_nadir), math.ceil(objectives / len(workers)), partial(aim_for, run))
    share = 1.0 - run.progress - TIE_BREAKING * has_ties
    affordable = steps_for_a_thread(run, share, len(workers)) / max(steps_in_a_round, LEAST_STEPS)
    play(share, max(1, min(most_rounds, int(affordable))) if share > 0 else 0, main_aim)
    while not run.is_over:
        play(1.0, 1, (lambda turn: tie_breaking_aim(run)) if has_ties else main_aim)
