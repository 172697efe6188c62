"""Simulated annealing."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from moco import Aim, Run, Stint, setting
from moco.arrays import Floats
from moco_algorithms.components.aims import best_start, has_many_objectives, wants_a_front, would_flood_the_archive
from moco_algorithms.components.annealing import MOST_SAMPLES, Annealer, MoveAnnealer, StepMix, geometric
from moco_algorithms.components.given_moves import LocalSearch
from moco_algorithms.components.scheduling import Task, by_direction_or_dominance, follow_agenda

MOST_SHARE_FOR_SAMPLING = 0.1
# A solution melts when so many moves for each element are open to it, however many moves there are in all.
UPHILL_MOVES_FOR_AN_ELEMENT = 60
MOST_ACCEPTANCE = 0.5
SHARPNESS = (8.0, 512.0)
SCANS_IN_A_CYCLE = 10
CYCLES_IN_A_SWEEP = 40


@dataclass
class SA(LocalSearch):
    """Simulated annealing with reheating. With no preference, it minimises how far a solution is behind the front."""

    title = "sa"

    acceptance: float | None = setting(
        None,
        "the share of worsening moves accepted at the start; 0 for none (default: from the neighbourhood's size)",
        least=0,
        most=0.99,
    )
    cooling: float = setting(
        0.02, "the final temperature of a cooling cycle, as a share of its initial one", least=1e-12, most=1
    )
    reheat: float = setting(
        0.2, "the acceptance after reheating, as a share of the initial acceptance", least=0, most=1
    )
    reheats: int = setting(
        5, "the largest number of reheats under one preference; a front gets more", least=0, most=10**6
    )

    def search_by_moves(self, run: Run) -> None:
        workers = [partial(self._cycle, run, MoveAnnealer(run, search), set()) for search in run.searches]
        follow_agenda(
            run,
            workers,
            steps_in_a_round=SCANS_IN_A_CYCLE * run.searches[0].numbered_moves,
            most_rounds=max(CYCLES_IN_A_SWEEP, 1 + self.reheats) if wants_a_front(run) else 1 + self.reheats,
            pareto_aim=by_direction_or_dominance,
            pareto_starts_at_ends=has_many_objectives(run),
        )

    def _cycle(self, run: Run, annealer: Annealer, heated: set[Hashable], aim: Aim) -> Task:
        """From the best known solution: sample uphill moves without making them, heat, and cool geometrically."""
        start = best_start(run, aim)
        # Each end, and the preference, gets its full heat once. The pilot is too short to count.
        purpose = _purpose_of(run, aim)
        acceptance = self.reheat if purpose in heated else 1.0
        if run.evaluations:
            heated.add(purpose)
        if self.acceptance is None:
            acceptance *= UPHILL_MOVES_FOR_AN_ELEMENT * run.problem.encoding.size / annealer.search.numbered_moves
            acceptance = min(acceptance, MOST_ACCEPTANCE)
        else:
            acceptance *= self.acceptance

        def task(stint: Stint) -> None:
            annealer.search.work.sharpness = SHARPNESS[0]
            annealer.start(aim, start, StepMix(moves=100))
            annealer.search.offers_the_refused = not would_flood_the_archive(run, aim)
            hottest = None
            for steps in stint:
                progress = stint.progress
                if hottest is None and (annealer.loss_count == MOST_SAMPLES or progress > MOST_SHARE_FOR_SAMPLING):
                    hottest = temperature_for(acceptance, annealer.losses[: annealer.loss_count])
                annealer.temperature = (hottest or 0.0) * self.cooling**progress
                annealer.search.work.sharpness = geometric(*SHARPNESS, progress)
                annealer.advance(steps)

        return task


def _purpose_of(run: Run, aim: Aim) -> Hashable:
    """The same for all aims that seek the same point. Those that lie along the front count as one."""
    if aim.rates is not None:
        return "nadir", int(aim.rates.argmin())
    return aim.objective if aim.limits is None or run.preference.mode == "single" else None


def temperature_for(acceptance: float, losses: Floats) -> float | None:
    """The temperature at which this share of `losses` would be accepted, by bisection. None if there are none."""
    if not len(losses):
        return None
    if acceptance == 0:
        return 0.0
    low, high = losses.min() / -math.log(acceptance), losses.max() / -math.log(acceptance)
    while high > 1.01 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (middle, high) if np.exp(-losses / middle).mean() < acceptance else (low, middle)
    return float(high)
