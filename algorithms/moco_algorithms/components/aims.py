"""Where to search next: at an end of the front, in one of its gaps, or at the user's preference."""

import numpy as np

from moco import Aim, Run
from moco.arrays import Floats, Ints
from moco.scalarisers import Ranked

# In choosing where to start, being beyond a limit counts this much more than a poor value of the free objective.
EXCESS_WEIGHT = 3.0
# The share of the budget that breaks the ties of a ranking.
TIE_BREAKING_SHARE = 0.1
# The weight of the objective that is neglected in a search for the nadir.
NEGLECTED_WEIGHT = 1e-3
# The chance that a search by dominance starts from an end of the front.
STARTS_AT_ENDS = 0.25
FLOODED_POINTS = 5000


def wants_a_front(run: Run) -> bool:
    return run.preference.mode != "single" and len(run.problem.objectives) > 1


def has_many_objectives(run: Run) -> bool:
    """Whether a front of three objectives or more is wanted."""
    return wants_a_front(run) and len(run.problem.objectives) > 2


def would_flood_the_archive(run: Run, aim: Aim, points: int = FLOODED_POINTS) -> bool:
    """Whether a search should offer only what it accepts. With many objectives most neighbours are new points, and on a
    front of so many `points` a compiled search for one aim would spend its time entering them."""
    is_large = has_many_objectives(run) and run.archive.size > points
    return is_large and run.loops.compiled and not aim.by_dominance


def needs_ends(run: Run) -> bool:
    """Whether the ends of the front are wanted, for their own sake or as the scale of a preference."""
    preference = run.preference
    has_scale = preference.ideal is not None and preference.nadir is not None
    return preference.mode != "single" or not (has_scale or isinstance(preference.scalariser, Ranked))


def has_ties(run: Run) -> bool:
    """Whether the one preference ranks several objectives, so that the later ones break ties."""
    preference = run.preference
    return preference.mode == "single" and isinstance(preference.scalariser, Ranked) and len(run.problem.objectives) > 1


def end_aim(run: Run, turn: int) -> Aim:
    """The ends in turn, or the one preference if they are not needed."""
    return Aim(objective=turn % len(run.problem.objectives)) if needs_ends(run) else preferred_aim(run)


def nadir_aim(run: Run, turn: int) -> Aim:
    """All objectives but one. With three or more, the worst of each on the front lies there, and not at an end."""
    ideal, nadir = run.scale
    rates = 1 / np.abs(nadir - ideal)
    rates[turn % len(rates)] *= NEGLECTED_WEIGHT
    return Aim(rates=rates)


def preferred_aim(run: Run) -> Aim:
    """The aim of a run with one preference."""
    scalariser = run.preference.scalariser
    if isinstance(scalariser, Ranked):
        return Aim(objective=scalariser.ranking[0], limits=scalariser.limits)
    return Aim(weights=run.preference.weights)


def tie_breaking_aim(run: Run) -> Aim:
    """Improve a later objective of a ranking, while those before it keep the values of the best point."""
    scalariser = run.preference.scalariser
    if not isinstance(scalariser, Ranked) or len(scalariser.ranking) == 1 or run.archive.size == 0:
        return preferred_aim(run)
    place = int(run.rng.integers(1, len(scalariser.ranking)))
    settled = scalariser.ranking[:place]
    limits = scalariser.limits.copy()
    limits[settled] = run.values[run.preference.recommend(run.values), settled]
    return Aim(objective=scalariser.ranking[place], limits=limits)


def past_bounds(run: Run, aim: Aim) -> Aim:
    """Once the objective of `aim` can get no better, the others take its turn, and keep it where it is."""
    count = len(run.problem.objectives)
    if aim.objective is None or count == 1 or (row := run.row_at_bound(aim.objective, aim.limits)) is None:
        return aim
    if run.preference.mode == "single" and isinstance(run.preference.scalariser, Ranked):
        return tie_breaking_aim(run)
    limits = run.preference.signs * np.inf if aim.limits is None else aim.limits.copy()
    other = (aim.objective + int(run.rng.integers(1, count))) % count
    limits[aim.objective] = run.values[row, aim.objective]
    limits[other] = run.preference.signs[other] * np.inf
    return Aim(objective=other, limits=limits)


def inner_aim(run: Run, by_weights: float = 0.0, turn: int | None = None) -> Aim:
    """An aim between the ends. A Pareto run weighs the objectives with the chance `by_weights`, and else sets limits.

    The weights are random, or evenly spread over successive values of `turn`.
    """
    count = len(run.problem.objectives)
    preference = run.preference
    is_weighted = not isinstance(preference.scalariser, Ranked) if preference.mode == "sweep" else False
    if is_weighted or (preference.mode == "pareto" and by_weights > 0 and run.rng.random() < by_weights):
        cuts = run.rng.random(count - 1) if turn is None else _evenly_spread(turn, count - 1)
        return Aim(weights=np.diff([0.0, *np.sort(cuts), 1.0]))
    if run.archive.size < 2:
        return Aim(objective=int(run.rng.integers(count)))
    return _aim_at_a_gap(run)


def spread_weights(objectives: int, turn: int) -> Floats:
    """Those of successive turns cover a front of many objectives. Even ones would crowd in its middle."""
    weights: Floats = np.diff([0.0, *np.sort(_evenly_spread(turn, objectives - 1)), 1.0]) ** 2
    weights /= weights.sum()
    return weights


def _evenly_spread(turn: int, dimensions: int) -> Floats:
    """A Kronecker sequence: however many of its points are taken, they cover the unit cube evenly."""
    ratio = 2.0
    for _ in range(20):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    point: Floats = (0.5 + turn * ratio ** -np.arange(1.0, dimensions + 1)) % 1
    return point


def _aim_at_a_gap(run: Run) -> Aim:
    """Limits inside a gap, and one objective left free: unlike a weighted sum, that reaches concave parts.

    Gaps are drawn by their width in the limited objectives, which is the hypervolume that a gain there brings.
    """
    values = run.values
    if values.shape[1] > 2:
        return _aim_between_neighbours(run)
    ideal, nadir = run.scale
    widths = np.abs(np.diff(values, axis=0) / (nadir - ideal))
    chances = (widths.sum(axis=1, keepdims=True) - widths).ravel()
    row, free = divmod(int(run.rng.choice(len(chances), p=chances / chances.sum())), values.shape[1])
    limits = values[row] + run.rng.random() * (values[row + 1] - values[row])
    limits[free] = run.preference.signs[free] * np.inf
    return Aim(objective=free, limits=limits)


def _aim_between_neighbours(run: Run) -> Aim:
    """The best point for a random direction is likelier the more room it has, and its neighbours are true ones."""
    archive, signs = run.archive, run.preference.signs
    row = archive.best_for(run.rng.standard_exponential(len(signs)))
    found = np.zeros(2 * len(signs), np.int64)
    own, other = archive.values[[row, run.rng.choice(found[: archive.neighbours(row, found)])]]
    limits = own + run.rng.random() * (other - own)
    free = int(run.rng.integers(len(signs)))
    limits[free] = np.inf
    return Aim(objective=free, limits=limits * signs)


def regrets(run: Run, aim: Aim, points: Floats) -> Floats:
    """How poorly each of `points` serves `aim`, on the scale of the front. Lower is better."""
    ideal, nadir = run.scale
    losses: Floats = (points - ideal) / (nadir - ideal)
    if aim.rates is not None:
        return points @ (aim.rates * run.preference.signs)
    if aim.objective is None:
        weights = run.preference.weights if aim.weights is None else aim.weights
        return run.scores(points, weights)
    if aim.limits is None:
        return losses[:, aim.objective]
    excess = np.maximum((points - aim.limits) / (nadir - ideal), 0.0).sum(axis=1)
    regret: Floats = losses[:, aim.objective] + EXCESS_WEIGHT * excess
    return regret


def best_row(run: Run, aim: Aim) -> int:
    """The point of the front, which must have one, that serves `aim` best. Under dominance, any does."""
    if aim.by_dominance:
        is_end = run.rng.random() < STARTS_AT_ENDS
        aim = Aim(objective=int(run.rng.integers(len(run.problem.objectives)))) if is_end else inner_aim(run)
    return int(regrets(run, aim, run.values).argmin())


def best_start(run: Run, aim: Aim) -> Ints | None:
    """The solution so far that serves `aim` best. Call it between rounds.

    Args:
        run: The run that `Algorithm.search` was given.
        aim: What the next search seeks.

    Returns:
        A solution of the front, or the least violating one if none is feasible, or None before any evaluation. It is
        valid until the end of the next round.
    """
    return run.archive.solution(best_row(run, aim)) if run.archive.size else run.archive.least_violating
