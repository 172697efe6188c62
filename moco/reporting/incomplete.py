"""A plan that is not feasible only because it leaves places out."""

import logging
import math

from moco.formatting import printable
from moco.fronts.front import Front
from moco.reporting.path_format import path_format

INCOMPLETE = "Incomplete plan"

logger = logging.getLogger("moco")


def left_out(result: Front) -> str:
    """What to say of the nearest plan. Empty if there is none, or if it breaks another limit."""
    sketch, nearest = result.sketch, result.least_violating
    if sketch is None or sketch.paths is None or nearest is None:
        return ""
    return path_format().left_out(sketch, nearest["solution"], nearest.get("violation", math.inf))


def note_idle_pick(result: Front, rule: str) -> None:
    """For a result that has no front, but only its nearest plan."""
    lead = f"--pick {printable(rule)} has nothing to choose from"
    if not left_out(result):
        logger.warning("%s, since no plan is feasible. The plan that comes nearest to feasible is used.", lead)
        return
    names = [objective.name for objective in result.objectives]
    favoured = rule.strip() if rule.strip() in names else names[-1]
    order = ",".join(dict.fromkeys([favoured, *names]))
    remedy = f" To favour {favoured}, put it first: --minimise {order}." * (favoured != names[0])
    logger.warning(
        "%s. No plan serves every stop, so only one was kept: the best in the first objective, %s.%s",
        *(lead, printable(names[0]), printable(remedy)),
    )
