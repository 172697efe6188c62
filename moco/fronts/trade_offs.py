"""A front in a few words: the plans that have a name, and what it costs to go from one to another."""

from dataclasses import dataclass

import numpy as np

from moco.core.objectives import Objective, signs_of
from moco.core.tolerance import BEYOND_DRIFT, slacks
from moco.formatting import in_words, per_cent, with_unit
from moco.fronts.front import Front
from moco.fronts.picking import opens_nothing, pick
from moco.fronts.run_limits import RunLimits

# With more objectives, their best plans are too many to be called a few, and a sentence cannot hold them.
MOST_OBJECTIVES_TO_NAME = 4


@dataclass(frozen=True)
class NamedPlan:
    """`rule` picks the plan in `row`. The recommended plan needs none."""

    name: str
    rule: str | None
    row: int


@dataclass(frozen=True)
class TradeOff:
    """`sentence` has no full stop. `rule` picks the plan that it leads to."""

    sentence: str
    rule: str


def named_plans(front: Front) -> list[NamedPlan]:
    """The recommended plan, the balanced one, and the best in each objective unless it is empty. Some may be one.

    They keep the run's limits, if any plan does.
    """
    if front.recommended is None:
        return []
    plans = [NamedPlan("recommended", None, front.recommended)]
    if len(front.values) == 1:
        return plans
    plans.append(_named(front, "balanced", "balanced"))
    for objective in front.objectives if len(front.objectives) <= MOST_OBJECTIVES_TO_NAME else ():
        plan = _named(front, _superlative(front, objective), objective.name)
        if not opens_nothing(front.sketch, front.solutions, plan.row):
            plans.append(plan)
    return plans


def _named(front: Front, name: str, rule: str) -> NamedPlan:
    """Only `moco solve` adds the run's limits to a rule by itself, so the rule has them where they matter."""
    row = pick(front, rule)
    limits = RunLimits.of(front)
    if not limits.texts or row == pick(front, rule, keeps_run_limits=True):
        return NamedPlan(name, rule, row)
    return NamedPlan(name, f"{rule} with {' and '.join(limits.texts)}", pick(front, rule, limit=limits.texts))


def trade_off(front: Front) -> TradeOff | None:
    """What more of the first objective buys: by preference on the way from the recommended plan to the balanced one."""
    plans = named_plans(front)
    if len(plans) < 2 or len(front.objectives) > MOST_OBJECTIVES_TO_NAME:
        return None
    recommended, balanced, *ends = plans
    first_end = [each for each in ends if each.name == _superlative(front, front.objectives[0])]
    pairs = [(each, balanced) for each in (recommended, *first_end)]
    pairs += [(origin, each) for origin in (recommended, balanced) for each in ends]
    first = front.values[:, 0] * signs_of(front.objectives)[0]
    for origin, target in sorted(pairs, key=lambda pair: first[pair[1].row] <= first[pair[0].row]):
        losses, gains = _differences(front, origin.row, target.row)
        if losses and gains and target.rule:
            which = f"the {origin.name} plan" if origin in plans[:2] else f"the plan with the {origin.name}"
            sentence = f"Against {which}, accepting {' and '.join(losses)} {' and '.join(gains)}"
            return TradeOff(sentence, target.rule)
    return None


def _words(front: Front, objective: Objective) -> str:
    return in_words(objective.name, front.sketch.words if front.sketch else None)


def _is_a_count(front: Front, objective: Objective) -> bool:
    """As "vehicles" and "changes of driver" are. Per cents of those say little."""
    noun = _words(front, objective).partition(" of ")[0]
    is_whole = not (front.values[:, front.objectives.index(objective)] % 1).any()
    return is_whole and noun.endswith("s") and not noun.endswith("ss")


def _superlative(front: Front, objective: Objective) -> str:
    words = _words(front, objective)
    if objective.sense == "max":
        return f"most {words}"
    return f"{'fewest' if _is_a_count(front, objective) else 'shortest' if 'longest' in words else 'least'} {words}"


def _differences(front: Front, origin: int, target: int) -> tuple[list[str], list[str]]:
    """What gets worse, as in "4% more in cost", and what gets better, as in "cuts the longest day by 44%"."""
    losses, gains = [], []
    olds, news = front.values[[origin, target]]
    is_worse = (news - olds) * signs_of(front.objectives) > 0
    for column in np.flatnonzero(np.abs(news - olds) > BEYOND_DRIFT * slacks(olds)):
        objective, old, new = front.objectives[column], olds[column], news[column]
        loss, gain = _wordings(front, objective, old, new)
        if is_worse[column]:
            losses.append(loss)
        else:
            gains.append(gain)
    return losses, gains


def _wordings(front: Front, objective: Objective, old: float, new: float) -> tuple[str, str]:
    """Of one change: as a loss, and as a gain."""
    words = _words(front, objective)
    verb = "raises" if new > old else "cuts"
    if front.sketch and (total := front.sketch.totals.get(objective.name)):
        shares = f"from {per_cent(old / total)} to {per_cent(new / total)}"
        return f"a change in {words} {shares}", f"{verb} the {words} {shares}"
    if _is_a_count(front, objective):
        return f"{new:,.0f} {words} in place of {old:,.0f}", f"{verb} the {words} from {old:,.0f} to {new:,.0f}"
    unit = front.sketch.units.get(objective.name, "") if front.sketch else ""
    amount = per_cent(abs(new / old - 1)) if old > 0 else with_unit(abs(new - old), unit)
    loss = f"{amount} {'more' if new > old else 'less'} in {'the ' * ('longest' in words)}{words}"
    return loss, f"{verb} the {words} by {amount}"
