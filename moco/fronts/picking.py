"""Choosing one point of a front, after the search."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.core.objectives import Objective
from moco.core.sketch import Sketch
from moco.errors import InputError, quote, unknown_name
from moco.formatting import format_number
from moco.fronts.front import Front
from moco.fronts.preference import Names, Numbers, resolve_preference
from moco.scalarisers import Ranked

_CLOSENESS = ("closeness", "gaussian", "fuzzy")
_RELATIONS = {"at most": "<=", "under": "<=", "below": "<=", "at least": ">=", "over": ">=", "above": ">="}
_WORDED_LIMIT = re.compile(rf"(.*\S)\s+({'|'.join(_RELATIONS)})\s+(\S+)")
_SUPERLATIVES = {"least": "min", "lowest": "min", "min": "min", "most": "max", "highest": "max", "max": "max"}
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")
# A comma within a list of numbers stays, so that a message quotes the list whole.
_BETWEEN_CLAUSES = re.compile(r"(?<!\d),|,(?! ?[-+.\d][-+.\deE]*(?:,|$))")
_WEIGHTS = re.compile(r"(?:weight(?:s|ed)\s*[=: ])?\s*([-+.\d][-+.,\deE\s]*)")


def pick(result: Front, rule: str | None, weights: Numbers | None, objective: str | None, limit: Names | None) -> int:
    if not len(result.values):
        raise InputError("The result holds no feasible plan to pick. Loosen the limits, or search for longer.")
    criteria = _parse(rule, result.objectives) if rule is not None else {}
    for key, given in (("weights", weights), ("order", None if objective is None else [objective]), ("limit", limit)):
        if given is not None and key in criteria:
            raise InputError(f"The rule {quote(rule)} and a keyword both give the {key}. Give it once.")
        criteria |= {} if given is None else {key: given}
    if "method" in criteria and "order" in criteria:
        raise InputError(f"The rule {quote(rule)} asks for both {criteria['method']} and an objective. Give one.")
    if "weights" in criteria and ("order" in criteria or criteria.get("method") == "knee"):
        raise InputError("Weights mean nothing beside an objective or the knee. Give only one of them.")

    rows = _rows_within(result, criteria["limit"]) if criteria.get("limit") else np.arange(len(result.values))
    # The scale is the whole front's, unless the run was given one.
    scale = {key: getattr(result, key) for key in ("ideal", "nadir") if result.run.get(key) is not None}
    if "method" not in criteria and "weights" not in criteria and criteria:
        preference = resolve_preference(result.objectives, order=criteria.get("order"), limit=criteria.get("limit"))
    else:
        scalariser = "weighted" if "weights" in criteria and "method" not in criteria else "fuzzy"
        preference = resolve_preference(
            result.objectives, scalariser=scalariser, weights=criteria.get("weights"), **scale
        )
    is_empty = partial(opens_nothing, result.sketch, result.solutions)
    if criteria.get("method") != "knee":
        return preference.best_among(result.values, rows, is_empty)
    ideal, nadir = preference.scale(result.values)
    scaled = (result.values - ideal) / (nadir - ideal)
    knee = int(rows[_knee(scaled[rows])])
    if len(rows) > 1 and is_empty(knee):
        rows = rows[rows != knee]
        return int(rows[_knee(scaled[rows])])
    return knee


def opens_nothing(sketch: Sketch | None, solutions: Sequence[Any], row: int) -> bool:
    """Whether solutions are sites to open, and this one has none."""
    if sketch is None or (rule := sketch.sites) is None:
        return False
    try:
        groups = [solutions[row]] if rule.groups is None else solutions[row][rule.groups]
        return not any(group[rule.key] for group in groups)
    except (LookupError, TypeError):
        # The problem's `decode` failed, or the file was edited.
        return False


def _parse(rule: str, objectives: tuple[Objective, ...]) -> dict[str, Any]:
    if not isinstance(rule, str) or not rule.strip(" ,;"):
        raise InputError(f"The rule is {quote(rule)}. Give text, such as 'knee' or '{objectives[0].name}'.")
    senses = {each.name: each.sense for each in objectives}
    if rule in senses:
        return {"order": [rule]}
    criteria: dict[str, Any] = {}
    for part in filter(None, map(str.strip, re.split(r"\s(?:with|and)\s|;", " ".join(rule.split())))):
        if match := _WEIGHTS.fullmatch(part):
            criteria["weights"] = match[1]
            continue
        for clause in filter(None, map(str.strip, _BETWEEN_CLAUSES.split(part))):
            clause = clause if clause in senses else re.sub(r"^(objective|limit) ?[=:] ?", "", clause)
            word, _, rest = clause.partition(" ")
            if clause in senses:
                criteria.setdefault("order", []).append(clause)
            elif clause.casefold() in (*_CLOSENESS, "knee"):
                criteria["method"] = clause.casefold()
            elif match := _WORDED_LIMIT.fullmatch(clause):
                criteria.setdefault("limit", []).append(
                    _THOUSANDS.sub("", f"{match[1]}{_RELATIONS[match[2]]}{match[3]}")
                )
            elif "<" in clause or ">" in clause:
                criteria.setdefault("limit", []).append(re.sub("([<>])=?", r"\1=", _THOUSANDS.sub("", clause)))
            elif word in _SUPERLATIVES and rest in senses:
                if _SUPERLATIVES[word] != senses[rest]:
                    raise InputError(f"{quote(clause)} asks for the worst {rest}. For the best, give just its name.")
                criteria.setdefault("order", []).append(rest)
            else:
                error = unknown_name("rule", clause, ["closeness", "knee", *senses])
                raise InputError(f"{error} Or give weights, as 0.7,0.3, or a limit, as '{objectives[-1].name}<=200'.")
    return criteria


def _rows_within(result: Front, limit: Names) -> Any:
    ranked = resolve_preference(result.objectives, limit=limit).scalariser
    assert isinstance(ranked, Ranked)
    rows = np.flatnonzero(~ranked.excess(result.values).any(axis=1))
    if not len(rows):
        best = (result.values * ranked.signs).min(axis=0) * ranked.signs
        reached = [
            f"the best {each.name} is {format_number(value)}"
            for each, value, bound in zip(result.objectives, best, ranked.limits, strict=True)
            if np.isfinite(bound)
        ]
        raise InputError(
            f"No point of the front keeps {' and '.join(ranked.limit)}: {', and '.join(reached)}. "
            "Loosen the limit, or solve again with it as --limit."
        )
    return rows


def _knee(scaled: Floats) -> int:
    """Das's knee: the point farthest in front of the plane through the best point of each objective."""
    normal = np.ones(scaled.shape[1])
    ends = scaled[scaled.argmin(axis=0)]
    if np.linalg.matrix_rank(ends + 1.0) == len(normal):
        fitted = np.linalg.solve(ends + 1.0, normal)
        # Ends that nearly coincide give a plane which rewards being worse.
        normal = fitted if fitted.min() > 0 else normal
    heights = scaled @ normal / normal.sum()
    # Of a front that does not bulge, and of equal bulges, the most balanced point is taken.
    bulges = np.flatnonzero(heights <= heights.min() + 1e-9)
    rows = bulges if heights.min() < (ends @ normal).min() / normal.sum() - 1e-9 else np.arange(len(scaled))
    return int(rows[scaled[rows].max(axis=1).argmin()])
