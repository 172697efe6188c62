"""The front beside a map of one solution."""

import textwrap

from matplotlib.figure import Figure

from moco.core.objectives import describe_values
from moco.fronts.front import Front
from moco.reporting.plan import ReportedPlan
from moco.reporting.plots.front import draw_front
from moco.reporting.plots.map import draw_map

TITLE_WIDTH = 60


def draw(result: Front | None, plan: ReportedPlan, own_plan: ReportedPlan | None = None) -> Figure:
    """`plan` is marked on the front of `result`, and so is the user's `own_plan`, which gets a map too."""
    plans = [plan] if own_plan is None else [own_plan, plan]
    mapped = [each for each in plans if each.sketch is not None and each.sketch.has_positions]
    # One point says no more than the map's title does.
    has_front = result is not None and len(result.values) > 0 and not (mapped and len(result.objectives) == 1)
    count = max(1, has_front + len(mapped))
    figure = Figure(figsize=(1.0 + 5.5 * count, 5.5), layout="constrained")
    panels = figure.subplots(1, count, squeeze=False)[0]
    if result is not None and has_front:
        draw_front(panels[0], result, plans[::-1])
    else:
        panels[0].set_axis_off()
    for panel, each in zip(panels[int(has_front) :], mapped or plans, strict=False):
        if mapped and each.sketch is not None:
            draw_map(panel, each.sketch, each.solution)
        panel.set_title(textwrap.fill(f"{each.label}: {describe_values(each.objectives, each.values)}", TITLE_WIDTH))
    return figure
