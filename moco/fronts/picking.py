"""Choosing one point of a front, or a few, after the search."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.core.objectives import signs_of
from moco.core.sketch import Sketch
from moco.errors import InputError, quote, whole_number
from moco.formatting import format_number, per_cent
from moco.fronts.front import Front
from moco.fronts.preference import Names, Numbers, resolve_preference, split_names
from moco.fronts.rules import CLOSENESS, criteria_of
from moco.fronts.run_limits import RunLimits
from moco.fronts.spreading import ends_of, representative_rows, scaled
from moco.scalarisers import Ranked
from moco.scalarisers.formulas import AUGMENTATION

# An objective with no per cent of its best counts its whole range as this share.
RANGE_AS_A_SHARE = 0.1


def pick(
    result: Front,
    rule: str | None,
    weights: Numbers | None = None,
    objective: str | None = None,
    limit: Names | None = None,
    *,
    keeps_run_limits: bool = False,
) -> int:
    if not len(result.values):
        raise InputError("The result holds no feasible plan to pick. Loosen the constraints, or search for longer.")
    criteria = criteria_of(result.objectives, rule, weights, objective, limit, lambda: result.sketch)
    rows = _rows_within(result, criteria["limit"]) if criteria.get("limit") else np.arange(len(result.values))
    if keeps_run_limits:
        rows = _also_within_the_runs_limits(result, rows, rule)
    # The scale is the whole front's, unless the run was given one.
    scale = {key: getattr(result, key) for key in ("ideal", "nadir") if result.run.get(key) is not None}
    if "method" not in criteria and "weights" not in criteria and criteria:
        preference = resolve_preference(
            result.objectives, order=criteria.get("order"), limit=criteria.get("limit"), sketch=lambda: result.sketch
        )
    else:
        scalariser = "weighted" if "weights" in criteria and "method" not in criteria else "fuzzy"
        preference = resolve_preference(
            result.objectives, scalariser=scalariser, weights=criteria.get("weights"), **scale
        )
    is_empty = partial(opens_nothing, result.sketch, result.solutions)
    method = criteria.get("method", "closeness")
    if method == "recommended":
        return _recommended_among(result, rows)
    if method in CLOSENESS:
        return preference.best_among(result.values, rows, is_empty)
    ideal, nadir = preference.scale(result.values)
    if method == "balanced":
        losses, choose = _shares_worse(result.values * preference.signs, _are_outlays(result)), _least_worst
    elif method == "nearest":
        losses, choose = (result.values - criteria["aspirations"]) / (nadir - ideal), _least_achievement
    else:
        losses, choose = (result.values - ideal) / (nadir - ideal), _knee
    best = int(rows[choose(losses[rows])])
    if len(rows) > 1 and method != "nearest" and is_empty(best):
        rows = rows[rows != best]
        return int(rows[choose(losses[rows])])
    return best


def _recommended_among(result: Front, rows: Ints) -> int:
    if result.recommended is None or result.recommended not in rows:
        raise InputError("The recommended plan does not keep the limit. Put 'balanced' or an objective in its place.")
    return result.recommended


def _are_outlays(result: Front) -> list[bool]:
    """The least that sites cost is 0, or just the price of those that every plan has, so its per cents say nothing."""
    has_sites = result.sketch is not None and result.sketch.sites is not None
    return [has_sites and each.name == "cost" for each in result.objectives]


def shortlist(result: Front, count: int, point: int | None = None) -> list[int]:
    """Rows in rising order: `point` or the recommended one, the ends if all have room, and then representative ones."""
    count = whole_number("The length of a shortlist", count, 1)
    if count >= len(result.values):
        return list(range(len(result.values)))
    first = (result.recommended or 0) if point is None else point
    minimised = result.values * signs_of(result.objectives)
    is_empty = partial(opens_nothing, result.sketch, result.solutions)
    rows = np.setdiff1d(
        np.arange(len(minimised)), [row for row in ends_of(minimised) if row != first and is_empty(row)]
    )
    given = _with_the_ends(minimised[rows], int(rows.searchsorted(first)))
    return sorted(
        rows[representative_rows(minimised[rows], count, given if len(given) <= count else given[:1])].tolist()
    )


def _with_the_ends(minimised: Floats, first: int) -> list[int]:
    """That row, and then each time the one that is best in most of the objectives in which none so far is."""
    is_best = minimised == minimised.min(axis=0)
    sums = scaled(minimised).sum(axis=1)
    rows = [first]
    while (is_missing := ~is_best[rows].any(axis=0)).any():
        rows.append(int(np.lexsort((sums, -is_best[:, is_missing].sum(axis=1)))[0]))
    return rows


def opens_nothing(sketch: Sketch | None, solutions: Sequence[Any], row: int) -> bool:
    """Whether solutions are sites to open and this one has none, or they are paths and these visit nothing."""
    if sketch is None:
        return False
    try:
        if (rule := sketch.sites) is not None:
            groups = [solutions[row]] if rule.groups is None else solutions[row][rule.groups]
            return not any(group[rule.key] for group in groups)
        return (paths := sketch.paths) is not None and not any(path[paths.via] for path in solutions[row][paths.key])
    except (LookupError, TypeError):
        # The problem's `decode` failed, or the file was edited.
        return False


def serves_nobody(result: Front) -> bool:
    """Whether the only plan is one of sites that reach nobody, as after a radius in the wrong unit."""
    if len(result.values) != 1 or result.sketch is None or result.sketch.sites is None:
        return False
    served = [column for column, each in enumerate(result.objectives) if each.name in result.sketch.totals]
    return bool(served) and not result.values[0, served].any()


def _also_within_the_runs_limits(result: Front, rows: Ints, rule: str | None) -> Ints:
    limits = RunLimits.of(result)
    both = np.intersect1d(rows, limits.rows_to_choose_from(result.values))
    if not len(both):
        raise InputError(
            f"No point of the front keeps both --pick {quote(rule)} and --limit {' and '.join(limits.texts)}. "
            "Loosen one of them."
        )
    return both


def _rows_within(result: Front, limit: Names) -> Any:
    ranked = resolve_preference(result.objectives, limit=limit, sketch=lambda: result.sketch).scalariser
    assert isinstance(ranked, Ranked)
    rows = np.flatnonzero(~ranked.excess(result.values).any(axis=1))
    if not len(rows):
        best = (result.values * ranked.signs).min(axis=0) * ranked.signs
        totals = result.sketch.totals if result.sketch else {}
        reached = [
            f"the best {each.name} is {format_number(value)}"
            + (f" ({per_cent(value / totals[each.name])} of the whole)" if totals.get(each.name) else "")
            for each, value, bound in zip(result.objectives, best, ranked.limits, strict=True)
            if np.isfinite(bound)
        ]
        raise InputError(
            f"No point of the front keeps {' and '.join(split_names(limit))}: {', and '.join(reached)}. "
            "Loosen the limit, or solve again with it as --limit."
        )
    return rows


def _knee(losses: Floats) -> int:
    """Das's knee: the point farthest in front of the plane through the best point of each objective."""
    normal = np.ones(losses.shape[1])
    ends = losses[losses.argmin(axis=0)]
    if np.linalg.matrix_rank(ends + 1.0) == len(normal):
        fitted = np.linalg.solve(ends + 1.0, normal)
        # Ends that nearly coincide give a plane which rewards being worse.
        normal = fitted if fitted.min() > 0 else normal
    heights = losses @ normal / normal.sum()
    # Of a front that does not bulge, and of equal bulges, the most balanced point is taken.
    bulges = np.flatnonzero(heights <= heights.min() + 1e-9)
    rows = bulges if heights.min() < (ends @ normal).min() / normal.sum() - 1e-9 else np.arange(len(losses))
    return int(rows[losses[rows].max(axis=1).argmin()])


def most_balanced(minimised: Floats, is_empty: Callable[[int], bool] = lambda row: False) -> int:
    """An empty plan is taken only if there is no other."""
    shares = _shares_worse(minimised)
    best = _least_worst(shares)
    if len(shares) > 1 and is_empty(best):
        shares[best] = np.inf
        return _least_worst(shares)
    return best


def _shares_worse(minimised: Floats, go_by_range: Sequence[bool] | bool = False) -> Floats:
    """By what share each value is worse than the best of its objective."""
    best, worst = minimised.min(axis=0), minimised.max(axis=0)
    has_no_share = (best == 0) | ((best < 0) & (worst > 0)) | np.array(go_by_range)
    units = np.where(has_no_share, (worst - best) / RANGE_AS_A_SHARE, np.abs(best))
    shares: Floats = (minimised - best) / np.where(units > 0, units, 1.0)
    return shares


def _least_worst(losses: Floats) -> int:
    """Ties go by the second worst, and so on."""
    return int(np.lexsort(np.sort(losses.round(12), axis=1).T)[0])


def _least_achievement(losses: Floats) -> int:
    """Wierzbicki's function: the worst shortfall from an aspiration, or else the least margin by which all are met."""
    return int((losses.max(axis=1) + AUGMENTATION * losses.sum(axis=1)).argmin())
