"""A front, with plans picked out."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from moco.formatting import counted, format_number
from moco.fronts.front import Front
from moco.reporting.plan import ReportedPlan

FRONT_COLOUR = "tab:blue"
# For the chosen plan, and for the user's own.
MARKS = (("*", "tab:red", 16), ("X", "black", 11))
BELOW = (0.5, -0.1)


def draw_front(axes: Axes, result: Front, marked: list[ReportedPlan]) -> None:
    names = [f"{objective.name} ({objective.sense})" for objective in result.objectives]
    if len(names) == 2:
        _draw_staircase(axes, result, marked)
        axes.set(xlabel=names[0], ylabel=names[1])
    else:
        _draw_parallel_coordinates(axes, result, marked)
        axes.set_xticks(range(len(names)), names)
    axes.set_title(f"{result.problem}: a front of {counted(len(result.values), 'point')}")
    axes.legend(loc="best" if len(names) == 2 else "upper center", bbox_to_anchor=None if len(names) == 2 else BELOW)


def _draw_staircase(axes: Axes, result: Front, marked: list[ReportedPlan]) -> None:
    first, second = result.values.T
    # Steps, not slopes: nothing is known to lie between two points.
    where = "post" if result.objectives[0].sense == "min" else "pre"
    axes.plot(first, second, drawstyle=f"steps-{where}", color=FRONT_COLOUR, alpha=0.35, linewidth=1)
    axes.plot(first, second, "o", color=FRONT_COLOUR, markersize=4)
    for plan, (mark, colour, size) in zip(marked, MARKS, strict=False):
        axes.plot(*plan.values, mark, color=colour, markersize=size, label=plan.label)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)


def _draw_parallel_coordinates(axes: Axes, result: Front, marked: list[ReportedPlan]) -> None:
    values = np.vstack([*(plan.values for plan in marked), result.values])
    lowest = values.min(axis=0)
    highest = values.max(axis=0)
    own, heights = np.split((values - lowest) / np.where(highest > lowest, highest - lowest, 1.0), [len(marked)])
    lines = np.stack([np.broadcast_to(np.arange(len(lowest)), heights.shape), heights], axis=2)
    faintness = float(np.clip(3 / np.sqrt(len(heights)), 0.02, 0.5))
    axes.add_collection(LineCollection(list(lines), colors=FRONT_COLOUR, alpha=faintness, linewidths=1))
    axes.vlines(range(len(lowest)), 0, 1, color="black", linewidth=0.8)
    for plan, line, (_, colour, _) in zip(marked, own, MARKS, strict=False):
        axes.plot(line, "o-", color=colour, linewidth=2, label=plan.label)
    for column, (low, high) in enumerate(zip(lowest, highest, strict=True)):
        axes.text(column, -0.03, format_number(low), ha="center", va="top")
        axes.text(column, 1.03, format_number(high), ha="center", va="bottom")
    axes.set(ylim=(-0.12, 1.12), xlim=(-0.4, len(lowest) - 0.6), yticks=[])
