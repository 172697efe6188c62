"""Many short walks, spread along the front, that then borrow from each other."""

import math

import numpy as np

from moco.arrays import Floats, Ints
from moco_algorithms.aims import end_aim, needs_ends, random_aim, regrets
from moco_algorithms.annealing import Schedule
from moco_algorithms.team import Team, Walk

BIRTH = Schedule(acceptance=(0.4, 0.03), sharpness=(8, 64), sweeps=60)
GENERATION = Schedule(acceptance=(0.08, 0.003), sharpness=(32, 512), sweeps=6)

# Shares of the budget, and of each generation's part of it.
BIRTHS_SHARE = 0.4
LAST_POLISH_SHARE = 0.1
POLISH_IN_A_GENERATION = 0.3
# Shares of the members.
BORN_AT_ENDS = 0.45
BORN_FOR_A_SCALE = 0.3
SURVIVORS = 0.85

GENERATIONS = 8
FEWEST_MEMBERS = 6
PARTNERS_AMONG_MEMBERS = 16
PARTNERS_ON_THE_FRONT = 4
MOST_PARTNERS = PARTNERS_AMONG_MEMBERS + PARTNERS_ON_THE_FRONT


class Population:
    """Each member keeps one aim for life. Those that fall behind stop walking, but stay as partners."""

    def __init__(self, team: Team, most_members: int) -> None:
        self._team, self._run = team, team.run
        affordable = int(team.sweeps(BIRTHS_SHARE) / BIRTH.sweeps) * team.threads
        self._size = min(affordable, most_members)
        self._members: list[Walk] = []

    @property
    def is_worthwhile(self) -> bool:
        return self._size >= max(FEWEST_MEMBERS, self._team.threads)

    def evolve(self) -> None:
        team, run = self._team, self._run
        walking = self._give_birth()
        share = (1 - BIRTHS_SHARE - LAST_POLISH_SHARE) / GENERATIONS
        for generation in range(1, GENERATIONS + 1):
            if run.is_over:
                return
            run.rng.shuffle(walking)
            team.play(walking, share * (1 - POLISH_IN_A_GENERATION), GENERATION, self._partners)
            team.polish(BIRTHS_SHARE + generation * share, self._partners)
            walking = self._survivors(walking)
        team.polish(1.0, self._partners)

    def _give_birth(self) -> list[Walk]:
        """From new solutions, even after a warm start: recombination feeds on their differences."""
        team, run = self._team, self._run
        count, is_single = team.full_rounds(self._size), run.preference.mode == "single"
        at_ends = math.ceil(count * (BORN_FOR_A_SCALE if is_single else BORN_AT_ENDS)) if needs_ends(run) else 0
        for first in range(0, count, team.threads):
            turns = range(first, first + team.threads)
            born = [Walk(end_aim(run, turn) if turn < at_ends else random_aim(run, at_ends=0.0)) for turn in turns]
            team.play(born, BIRTHS_SHARE * team.threads / count, BIRTH)
            self._members += born
        return list(self._members)

    def _survivors(self, walking: list[Walk]) -> list[Walk]:
        """The best of each end's members, and of the rest, each judged against the front under its own aim."""
        groups: dict[int | None, list[Walk]] = {}
        for member in walking:
            groups.setdefault(member.aim.objective if member.aim.limits is None else None, []).append(member)
        survivors = []
        for group in groups.values():
            survivors += sorted(group, key=self._lag)[: max(1, round(SURVIVORS * len(group)))]
        return survivors

    def _lag(self, member: Walk) -> float:
        run = self._run
        if run.archive.size == 0:
            return member.violation
        regret = regrets(run, member.aim, np.vstack([member.values, run.values]))
        return float(regret[0] - regret[1:].min())

    def _partners(self, walk: Walk) -> list[Ints]:
        """Some of the members nearest to `walk`, the nearest point of the front, and a few of its other points."""
        run = self._run
        others = [member for member in self._members if member is not walk]
        gaps = self._distances(walk, np.array([member.values for member in others]))
        nearest = run.rng.permutation(np.argsort(gaps, kind="stable")[: 2 * PARTNERS_AMONG_MEMBERS])
        partners = [others[index].solution for index in nearest[:PARTNERS_AMONG_MEMBERS]]
        if run.archive.size:
            rows = run.rng.integers(run.archive.size, size=PARTNERS_ON_THE_FRONT)
            rows[0] = self._distances(walk, run.values).argmin()
            partners += [run.archive.solution(row) for row in rows]
        return [partner for partner in partners if partner is not None]

    def _distances(self, walk: Walk, points: Floats) -> Floats:
        ideal, nadir = self._run.scale
        distances: Floats = np.abs((points - walk.values) / (nadir - ideal)).sum(axis=1)
        return distances
