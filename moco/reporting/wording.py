"""A plan's figures, and what to beware of, for those who did not run the search."""

from moco.arrays import Floats
from moco.core.objectives import Objective
from moco.core.sketch import Sketch
from moco.formatting import per_cent, with_unit
from moco.fronts.front import Front
from moco.fronts.picking import serves_nobody
from moco.fronts.run_limits import RunLimits

SERVES_NOBODY = "No plan that was found serves anybody, so none is recommended."


def describe_figure(objective: Objective, value: float, sketch: Sketch | None, *, with_whole: bool = False) -> str:
    """As in "£5,000", "93% (930 people)" or "93% (930 of 1,000 people)"."""
    unit = sketch.units.get(objective.name, "") if sketch else ""
    if not (sketch and (total := sketch.totals.get(objective.name))):
        return with_unit(value, unit, digits=5)
    amount = f"{with_unit(value)} of {with_unit(total, unit)}" if with_whole else with_unit(value, unit)
    return f"{per_cent(value / total)} ({amount})"


def cautions_for(result: Front, values: Floats) -> list[str]:
    """What must be read beside the plan with these values, and not among the notes at the end."""
    if serves_nobody(result):
        return [SERVES_NOBODY, *result.notes]
    limits = RunLimits.of(result)
    if (miss := limits.describe_miss(values)) is None:
        return []
    # The recommended plan keeps the limits if any does.
    is_missed_by_all = limits.describe_miss(result.values[result.recommended or 0]) is not None
    reached = limits.best_reached(result.values) if is_missed_by_all else ""
    return [miss + f" No plan that was found keeps it{': ' * bool(reached)}{reached}." * is_missed_by_all]
