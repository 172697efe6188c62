"""Many short efforts on the front, each of the kind that has lately added most to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from moco import Aim, Stint
from moco_algorithms.auto.blending import Blender, Reshaper
from moco_algorithms.components.aims import random_aim, wants_a_front
from moco_algorithms.components.team import REHEATING, Matchmaker, Schedule, Team
from moco_algorithms.pls import Explorer

POLISH = Schedule(acceptance=(0.03, 0.003), sharpness=(64, 512), sweeps=12)

LEAST_SHARE = 0.002
MOST_SHARE = 0.04
AT_ENDS = 0.25
LEAST_CHANCE = 0.05
LEAST_CHANCE_OF_HEAT = 0.1
# Walks with a problem's own rebuilds add few points, but those are of a new shape, which the other kinds then spread.
LEAST_CHANCE_OF_REBUILDS = 0.55
# What an effort has added fades by a factor of e with each such share of the budget that it spends.
MEMORY = 0.08
# Additions for the whole budget. Efforts that add fewer are all taken to be as good, since any might be next to gain.
NEGLIGIBLE_RATE = 20.0


@dataclass
class _Effort:
    """`spend` takes a share of the budget, which should buy so many `sweeps`."""

    spend: Callable[[float], None]
    sweeps: float = POLISH.sweeps
    least_chance: float = LEAST_CHANCE
    additions: float = 1.0
    spent: float = 1e-4


class Polisher:
    """The kinds are cool walks, under limits or under weights. Given a `match`, which names partners for a walk, there
    is also blending. Where a problem has no rebuilds of its own, there are hot walks, and scans if its moves are cheap.
    Where it has them and its fronts are dense, there are rebuilds along the front.
    """

    def __init__(self, team: Team, match: Matchmaker | None = None) -> None:
        self._team, self._run = team, team.run
        run, work = team.run, team.run.searches[0].work
        # Not methods, since a cycle through them would keep the finished run in memory.
        walk, work_on_front = partial(_walk, team, match), partial(_work_on_front, team, match)
        self._efforts = [_Effort(partial(walk, POLISH, 0.0))]
        if team.has_own_rebuilds:
            self._efforts[0].least_chance = LEAST_CHANCE_OF_REBUILDS
        else:
            self._efforts.append(_Effort(partial(walk, REHEATING, 0.5), REHEATING.sweeps, LEAST_CHANCE_OF_HEAT))
            if wants_a_front(run) and run.preference.mode == "pareto":
                self._efforts.append(_Effort(partial(walk, POLISH, 1.0)))
        if wants_a_front(run) and match:
            if work.can_recombine:
                self._efforts.append(_Effort(partial(work_on_front, [Blender(run, s) for s in run.searches])))
            if team.has_own_rebuilds and work.has_dense_fronts:
                self._efforts[0].least_chance = LEAST_CHANCE_OF_HEAT
                self._efforts.append(_Effort(partial(work_on_front, [Reshaper(run, s) for s in run.searches])))
                self._efforts.append(_Effort(partial(walk, POLISH, 1.0)))
            if not team.has_own_rebuilds and not work.prices_by_evaluating:
                self._efforts.append(_Effort(partial(work_on_front, [Explorer(run, s) for s in run.searches])))

    def polish(self, until: float) -> None:
        """`until` is a share of the budget."""
        run = self._run
        while run.progress < until and not run.is_over:
            effort, share = self._choose()
            additions = run.archive.additions
            effort.spend(share)
            fading = math.exp(-share / MEMORY)
            effort.additions = fading * effort.additions + run.archive.additions - additions
            effort.spent = fading * effort.spent + share

    def _choose(self) -> tuple[_Effort, float]:
        efforts = self._efforts
        wanted = np.array([effort.sweeps for effort in efforts]) / max(self._team.sweeps(1.0), 1e-12)
        shares = np.clip(wanted, LEAST_SHARE, MOST_SHARE)
        rates = np.array([effort.additions / effort.spent + NEGLIGIBLE_RATE for effort in efforts])
        least = np.array([effort.least_chance for effort in efforts])
        # These are chances for each moment of the budget, so a long effort is drawn less often.
        chances = (least + (1 - least.sum()) * rates / rates.sum()) / shares
        index = int(self._run.rng.choice(len(efforts), p=chances / chances.sum()))
        return efforts[index], float(shares[index])


def _walk(team: Team, match: Matchmaker | None, schedule: Schedule, by_weights: float, share: float) -> None:
    walks = [team.walk_from_best(random_aim(team.run, AT_ENDS, by_weights)) for _ in range(team.threads)]
    team.play(walks, share, schedule, match)


def _work_on_front(team: Team, match: Matchmaker | None, workers: Sequence[Blender | Explorer], share: float) -> None:
    def task(worker: Blender | Explorer, stint: Stint) -> None:
        team.run.point(worker.search, Aim(by_dominance=True))
        worker.restart()
        for steps in stint:
            if worker.advance(steps):
                return

    if team.run.archive.size < 2:
        _walk(team, match, POLISH, 0.0, share)
    else:
        team.run.round(share, [partial(task, worker) for worker in workers])
