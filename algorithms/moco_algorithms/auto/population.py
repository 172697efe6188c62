"""Many short walks, spread along the front, that then borrow from each other."""

import math
from dataclasses import dataclass

import numpy as np

from moco.arrays import Floats, Ints
from moco_algorithms.auto.breeding import breed, compile_breeding
from moco_algorithms.components.aims import end_aim, needs_ends, random_aim, regrets, wants_a_front
from moco_algorithms.components.polishing import Polisher
from moco_algorithms.components.team import Schedule, Team, Walk

BIRTH = Schedule(acceptance=(0.4, 0.03), sharpness=(8, 64), sweeps=60)
GENERATION = Schedule(acceptance=(0.08, 0.003), sharpness=(32, 512), sweeps=6)
# Breeding mends the details cheaply. So births are quick, and later walks are hot enough to change the broad shape.
# On a front they are shorter, and so cooler.
BIRTH_FOR_BREEDING = Schedule(acceptance=(0.5, 0.03), sharpness=(4, 16), sweeps=7)
WARM_GENERATION = Schedule(acceptance=(0.2, 0.003), sharpness=(32, 512), sweeps=6)
HOT_GENERATION = Schedule(acceptance=(0.55, 0.007), sharpness=(32, 512), sweeps=6)
SWEEPS_FOR_A_BRED_WALK = 8


@dataclass(frozen=True)
class Shares:
    """Of the budget, for births and the last polish; of a generation, for polishing; of inner members, with weights."""

    births: float
    last_polish: float
    polish_in_a_generation: float
    born_by_weights: float
    # For long walks, where the budget affords no population.
    without_members: float = 0.8
    breeding: float = 0.0
    # Of the members that walk in a generation, those that walk in the next.
    survivors: float = 0.85


# A problem's own rebuilds make walks strong. With moves alone, more is gained on the front itself.
WITH_REBUILDS = Shares(births=0.37, last_polish=0.15, polish_in_a_generation=0.35, born_by_weights=0.0)
WITH_MOVES = Shares(births=0.15, last_polish=0.55, polish_in_a_generation=0.6, born_by_weights=0.5, without_members=0.3)
# Without a front to polish, the members are all there is.
FOR_ONE_AIM = Shares(births=0.4, last_polish=0.1, polish_in_a_generation=0.3, born_by_weights=0.0)
BRED_FOR_ONE_AIM = Shares(
    births=0.28, last_polish=0.05, polish_in_a_generation=0.1, born_by_weights=0.0, breeding=0.35, survivors=0.75
)
BRED = Shares(births=0.25, last_polish=0.12, polish_in_a_generation=0.35, born_by_weights=0.0, breeding=0.25)

# Past so many bred members, most of any further budget goes to longer births.
ENOUGH_MEMBERS = 40
GROWTH_BEYOND_ENOUGH = 0.3

# Shares of the members.
BORN_AT_ENDS = 0.45
BORN_FOR_A_SCALE = 0.3

GENERATIONS = 8
FEWEST_MEMBERS = 6
PARTNERS_AMONG_MEMBERS = 16
PARTNERS_ON_THE_FRONT = 4
MOST_PARTNERS = PARTNERS_AMONG_MEMBERS + PARTNERS_ON_THE_FRONT


class Population:
    """Each member keeps its aim until a bound is met. Those that fall behind stop walking, but stay as partners."""

    def __init__(self, team: Team, most_members: int) -> None:
        self._team, self._run = team, team.run
        self._breeds = team.run.searches[0].work.prices_recombinations
        if self._breeds:
            compile_breeding(self._run)
            self._birth = BIRTH_FOR_BREEDING
            self._generation = WARM_GENERATION if wants_a_front(team.run) else HOT_GENERATION
            self.shares = BRED if wants_a_front(team.run) else BRED_FOR_ONE_AIM
        else:
            self._birth, self._generation = BIRTH, GENERATION
            for_a_front = WITH_REBUILDS if team.has_own_rebuilds else WITH_MOVES
            self.shares = for_a_front if wants_a_front(team.run) else FOR_ONE_AIM
        affordable = int(team.sweeps(self.shares.births) / self._birth.sweeps) * team.threads
        if self._breeds and affordable > ENOUGH_MEMBERS:
            affordable = max(team.threads, int(ENOUGH_MEMBERS * (affordable / ENOUGH_MEMBERS) ** GROWTH_BEYOND_ENOUGH))
        self._size = min(affordable, most_members)
        self._members: list[Walk] = []

    @property
    def is_worthwhile(self) -> bool:
        return self._size >= max(FEWEST_MEMBERS, self._team.threads)

    def evolve(self, polisher: Polisher) -> None:
        """It leaves a share of the budget for a last polish."""
        team, run = self._team, self._run
        walking = self._give_birth()
        if self._breeds and len(walking) > 1 and not run.is_over:
            breed(run, walking, self.shares.breeding)
            affordable = team.sweeps(1 - run.progress - self.shares.last_polish) * team.threads / GENERATIONS
            walking = self._survivors(walking, min(1.0, affordable / SWEEPS_FOR_A_BRED_WALK / len(walking)))
        start = run.progress if self._breeds else self.shares.births
        share = (1 - start - self.shares.last_polish) / GENERATIONS
        for generation in range(1, GENERATIONS + 1):
            if run.is_over:
                return
            run.rng.shuffle(walking)
            team.play(walking, share * (1 - self.shares.polish_in_a_generation), self._generation, self.partners)
            polisher.polish(until=start + generation * share)
            walking = self._survivors(walking, self.shares.survivors)

    def _give_birth(self) -> list[Walk]:
        """From new solutions, even after a warm start: recombination feeds on their differences."""
        team, run = self._team, self._run
        count, is_single = team.full_rounds(self._size), run.preference.mode == "single"
        at_ends = math.ceil(count * (BORN_FOR_A_SCALE if is_single else BORN_AT_ENDS)) if needs_ends(run) else 0
        for first in range(0, count, team.threads):
            turns = range(first, first + team.threads)
            born = [
                Walk(end_aim(run, turn) if turn < at_ends else random_aim(run, 0.0, self.shares.born_by_weights))
                for turn in turns
            ]
            if run.is_over:
                break
            team.play(born, self.shares.births * team.threads / count, self._birth)
            self._members += [walk for walk in born if walk.solution is not None]
        return list(self._members)

    def _survivors(self, walking: list[Walk], share: float) -> list[Walk]:
        """The best of each end's members, and of the rest, each judged against the front under its own aim."""
        groups: dict[tuple[int | None, bool], list[Walk]] = {}
        for member in walking:
            end = member.aim.objective if member.aim.limits is None else None
            groups.setdefault((end, member.aim.rates is None), []).append(member)
        survivors = []
        for group in groups.values():
            survivors += sorted(group, key=self._lag)[: max(1, round(share * len(group)))]
        return survivors

    def _lag(self, member: Walk) -> tuple[float, float]:
        run = self._run
        if run.archive.size == 0:
            return member.violation, 0.0
        regret = regrets(run, member.aim, np.vstack([member.values, run.values]))
        return member.violation, float(regret[0] - regret[1:].min())

    def partners(self, walk: Walk) -> list[Ints]:
        """Some of the members nearest to `walk`, the nearest point of the front, and a few of its other points."""
        run = self._run
        others = [member for member in self._members if member is not walk]
        gaps = self._distances(walk, np.reshape([member.values for member in others], (-1, len(run.scale[0]))))
        nearest = run.rng.permutation(np.argsort(gaps, kind="stable")[: 2 * PARTNERS_AMONG_MEMBERS])
        partners = [others[index].solution for index in nearest[:PARTNERS_AMONG_MEMBERS]]
        if run.archive.size:
            # The nearest, and others at ranks that are spread evenly on a logarithmic scale.
            by_distance = np.argsort(self._distances(walk, run.values), kind="stable")
            count = MOST_PARTNERS - len(partners)
            rows = by_distance[[0, *(run.archive.size ** run.rng.random(count - 1)).astype(int) % run.archive.size]]
            partners += [run.archive.solution(row) for row in rows]
        return [partner for partner in partners if partner is not None]

    def _distances(self, walk: Walk, points: Floats) -> Floats:
        ideal, nadir = self._run.scale
        distances: Floats = np.abs((points - walk.values) / (nadir - ideal)).sum(axis=1)
        return distances
