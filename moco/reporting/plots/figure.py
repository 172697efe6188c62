"""The views of a front beside a map of one solution."""

import math
import textwrap

from matplotlib.figure import Figure

from moco.formatting import in_words, printable
from moco.fronts.front import Front
from moco.reporting.plan import ReportedPlan
from moco.reporting.plots.front import draw_front, draw_in_space, draw_scatter_matrix
from moco.reporting.plots.map import draw_map
from moco.reporting.wording import describe_figure

TITLE_WIDTH = 60
# Inches of a square panel, which grows with the objectives.
LEAST_SIDE = 5.5
SIDE_FOR_AN_OBJECTIVE = 1.25
MOST_OBJECTIVES_IN_A_MATRIX = 8


def draw(result: Front | None, plan: ReportedPlan, own_plan: ReportedPlan | None = None) -> Figure:
    """`plan` is marked on the front of `result`, and so is the user's `own_plan`, which gets a map too."""
    plans = [plan] if own_plan is None else [own_plan, plan]
    mapped = [each for each in plans if each.sketch is not None and each.sketch.has_positions]
    objectives = len(plan.objectives)
    # One point says no more than the map's title does.
    has_front = result is not None and len(result.values) > 0 and not (mapped and objectives == 1)
    views = [draw_front, *[draw_scatter_matrix] * (2 < objectives <= MOST_OBJECTIVES_IN_A_MATRIX)]
    views = (views + [draw_in_space] * (objectives == 3)) * has_front

    count = max(1, len(views) + len(mapped))
    rows = 1 if count <= 3 else 2
    columns = math.ceil(count / rows)
    width = max(LEAST_SIDE, SIDE_FOR_AN_OBJECTIVE * objectives * has_front)
    height = width if len(views) > 1 else LEAST_SIDE
    figure = Figure(figsize=(1.0 + width * columns, height * rows), layout="constrained")
    panels = figure.subfigures(rows, columns, squeeze=False).ravel()
    if result is not None:
        for view, panel in zip(views, panels, strict=False):
            view(panel, result, plans[::-1])
    for panel, each in zip(panels[len(views) :], mapped or plans * (not views), strict=False):
        axes = panel.subplots()
        if mapped and each.sketch is not None:
            draw_map(axes, each.sketch, each.solution)
        else:
            axes.set_axis_off()
        axes.set_title(_title(each))
    return figure


def _title(plan: ReportedPlan) -> str:
    words = plan.sketch.words if plan.sketch else None
    figures = [
        f"{in_words(objective.name, words)} {describe_figure(objective, value, plan.sketch)}"
        for objective, value in zip(plan.objectives, plan.values, strict=True)
    ]
    lines = [f"{plan.label}: {', '.join(figures)}", *plan.cautions[:1]]
    return "\n".join(textwrap.fill(printable(line), TITLE_WIDTH) for line in lines)
