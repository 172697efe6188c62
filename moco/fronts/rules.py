"""The text of a rule that picks a plan, as in "least total with longest under 200"."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from moco.arrays import Floats, numbers_in
from moco.core.objectives import Objective
from moco.errors import InputError, quote, unknown_name
from moco.fronts.preference import Names, Numbers, resolve_preference
from moco.fronts.shares import SketchSource, no_sketch, own_name, with_signs

CLOSENESS = ("closeness", "gaussian", "fuzzy")
_SUPERLATIVES = dict.fromkeys(("least", "lowest", "fewest", "shortest", "smallest", "min"), "min")
_SUPERLATIVES |= dict.fromkeys(("most", "highest", "max"), "max")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")
# A comma within a list of numbers stays, so that a message quotes the list whole.
_BETWEEN_CLAUSES = re.compile(r"(?<!\d),|,(?! ?[-+.\d][-+.\deE]*(?:,|$))")
_WEIGHTS = re.compile(r"(?:weight(?:s|ed)\s*[=: ])?\s*([-+.\d][-+.,\deE\s]*)")
_ASPIRATIONS = re.compile(r"nearest(?: to)?\b\s*[=:]?\s*(.*)", re.IGNORECASE)


def criteria_of(
    objectives: Sequence[Objective],
    rule: str | None,
    weights: Numbers | None = None,
    objective: str | None = None,
    limit: Names | None = None,
    sketch: SketchSource = no_sketch,
) -> dict[str, Any]:
    """Any of `method`, `aspirations`, `weights`, `order` and `limit`. What needs no front to be refused, is."""
    criteria = _parse(rule, objectives, sketch) if rule is not None else {}
    for key, given in (("weights", weights), ("order", None if objective is None else [objective]), ("limit", limit)):
        if given is not None and key in criteria:
            raise InputError(f"The rule {quote(rule)} and a keyword both give the {key}. Give it once.")
        criteria |= {} if given is None else {key: given}
    if "method" in criteria and "order" in criteria:
        raise InputError(f"The rule {quote(rule)} asks for both {criteria['method']} and an objective. Give one.")
    if "weights" in criteria and ("order" in criteria or criteria.get("method", "fuzzy") not in CLOSENESS):
        other = "an objective" if "order" in criteria else criteria["method"]
        raise InputError(f"Weights cannot be combined with {other}. Give only one of them.")
    resolve_preference(objectives, weights=criteria.get("weights"))
    resolve_preference(objectives, order=criteria.get("order"), limit=criteria.get("limit"), sketch=sketch)
    return criteria


def _parse(rule: str, objectives: Sequence[Objective], sketch: SketchSource) -> dict[str, Any]:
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
        if (match := _ASPIRATIONS.fullmatch(part)) and not any(
            part.startswith(name) for name in senses if "nearest" in name.casefold()
        ):
            _set_method(criteria, "nearest")
            criteria["aspirations"] = _aspirations(match[1], objectives)
            continue
        for clause in filter(None, map(str.strip, _BETWEEN_CLAUSES.split(part))):
            clause = clause if clause in senses else re.sub(r"^(objective|limit) ?[=:] ?", "", clause)
            if clause in senses:
                criteria.setdefault("order", []).append(clause)
            elif clause.casefold() in (*CLOSENESS, "knee", "balanced", "recommended"):
                _set_method(criteria, clause.casefold())
            elif re.search("[<>]", limit := with_signs(clause)):
                criteria.setdefault("limit", []).append(re.sub("([<>])=?", r"\1=", _THOUSANDS.sub("", limit)))
            else:
                criteria.setdefault("order", []).append(_objective_in(clause, objectives, sketch))
    return criteria


def _objective_in(clause: str, objectives: Sequence[Objective], sketch: SketchSource) -> str:
    """The one that "longest day", "shortest longest day" or "cheapest" asks for."""
    senses = {each.name: each.sense for each in objectives}
    if (name := own_name(clause, objectives, sketch)) in senses:
        return name
    costs = [name for name, sense in senses.items() if "cost" in name.casefold() and sense == "min"]
    if clause.casefold() == "cheapest" and len(costs) == 1:
        return costs[0]
    word, _, rest = clause.partition(" ")
    if (sense := _SUPERLATIVES.get(word.casefold())) and (name := own_name(rest, objectives, sketch)) in senses:
        if sense != senses[name]:
            raise InputError(f"{quote(clause)} asks for the worst {name}. For the best, give just its name.")
        return name
    error = unknown_name("rule", clause, ["closeness", "knee", "balanced", "nearest", *senses])
    raise InputError(f"{error} Or give weights, as 0.7,0.3, or a limit, as '{objectives[-1].name}<=200'.")


def _set_method(criteria: dict[str, Any], method: str) -> None:
    if (earlier := criteria.setdefault("method", method)) != method and not {earlier, method} <= set(CLOSENESS):
        raise InputError(f"The rule asks for both {earlier} and {method}. Give one.")


def _aspirations(text: str, objectives: Sequence[Objective]) -> Floats:
    numbers = numbers_in(text if "," in text else text.split())
    if numbers.shape != (len(objectives),) or not (np.abs(numbers) < 1e150).all():
        names = ",".join(objective.name for objective in objectives)
        raise InputError(
            f"The aspirations {quote(text)} cannot be used. Give the whole rule in quotes, with a number in place of "
            f"each name: 'nearest {names}'."
        )
    return numbers
