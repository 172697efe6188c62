"""A front, with one point picked out."""

import numpy as np
from matplotlib.axes import Axes

from moco.formatting import counted, format_number
from moco.result import Result

FRONT_COLOUR = "tab:blue"
CHOSEN_COLOUR = "tab:red"


def draw_front(axes: Axes, result: Result, point: int, label: str) -> None:
    names = [f"{objective.name} ({objective.sense})" for objective in result.objectives]
    if len(names) == 2:
        _draw_staircase(axes, result, point, label)
        axes.set(xlabel=names[0], ylabel=names[1])
    else:
        _draw_parallel_coordinates(axes, result, point, label)
        axes.set_xticks(range(len(names)), names)
    axes.set_title(f"{result.problem}: a front of {counted(len(result.values), 'point')}")
    axes.legend()


def _draw_staircase(axes: Axes, result: Result, point: int, label: str) -> None:
    first, second = result.values.T
    # Steps, not slopes: nothing is known to lie between two points.
    where = "post" if result.objectives[0].sense == "min" else "pre"
    axes.plot(first, second, drawstyle=f"steps-{where}", color=FRONT_COLOUR, alpha=0.35, linewidth=1)
    axes.plot(first, second, "o", color=FRONT_COLOUR, markersize=4)
    axes.plot(first[point], second[point], "*", color=CHOSEN_COLOUR, markersize=16, label=label)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)


def _draw_parallel_coordinates(axes: Axes, result: Result, point: int, label: str) -> None:
    lowest, highest = result.values.min(axis=0), result.values.max(axis=0)
    heights = (result.values - lowest) / np.where(highest > lowest, highest - lowest, 1.0)
    axes.plot(heights.T, color=FRONT_COLOUR, alpha=0.25, linewidth=1)
    axes.plot(heights[point], "o-", color=CHOSEN_COLOUR, linewidth=2, label=label)
    for column, (low, high) in enumerate(zip(lowest, highest, strict=True)):
        axes.text(column, -0.03, format_number(low), ha="center", va="top")
        axes.text(column, 1.03, format_number(high), ha="center", va="bottom")
    axes.set(ylim=(-0.12, 1.12), xlim=(-0.4, len(lowest) - 0.6), yticks=[])
