"""Views of a front, with plans picked out. On every axis, better is lower or further left."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from moco.arrays import Floats
from moco.core.objectives import Objective, signs_of, with_sense
from moco.core.sketch import Sketch
from moco.formatting import counted, per_cent, printable, with_unit
from moco.fronts.front import Front
from moco.fronts.spreading import ends_of, scaled, spread_rows
from moco.reporting.plan import ReportedPlan

FRONT_COLOUR = "tab:blue"
SHORTLIST_COLOUR = "darkorange"
# For the chosen plan, and for the user's own.
MARKS = (("*", "tab:red", 16), ("X", "black", 11))
BELOW = (0.5, -0.14)
# More would only hide each other.
MOST_DRAWN = 3000
NAME_WIDTH = 18
# The height of a line of text, as a share of an axis.
LABEL_HEIGHT = 0.04


class _RoundShares(MaxNLocator):
    """Ticks at round per cents of a whole."""

    def __init__(self, whole: float, most: int) -> None:
        super().__init__(most, steps=[1, 2, 5, 10])
        self._whole = whole

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.asarray(super().tick_values(vmin / self._whole, vmax / self._whole)) * self._whole


def orient(axes: Any, *objectives: Objective, width: int = 80, sketch: Sketch | None = None, ticks: int = 6) -> None:
    """Label the axes with their units, and turn those of maximised objectives round."""
    for name, objective in zip("xyz", objectives, strict=False):
        axis = getattr(axes, f"{name}axis")
        axis.set_label_text(_wrapped_title(objective, width, sketch))
        axis.set_inverted(objective.sense == "max")
        if whole := _whole_of(objective, sketch):
            axis.set_major_locator(_RoundShares(whole, ticks))
            axis.set_major_formatter(FuncFormatter(lambda value, _, whole=whole: f"{100 * value / whole:.6g}%"))
        else:
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0.0:,.12g}"))


def _whole_of(objective: Objective, sketch: Sketch | None) -> float | None:
    return sketch.totals.get(objective.name) if sketch else None


def draw_front(panel: SubFigure, result: Front, marked: list[ReportedPlan]) -> None:
    axes = panel.subplots()
    has_two = len(result.objectives) == 2
    (_draw_staircase if has_two else _draw_parallel_coordinates)(axes, result, marked)
    axes.set_title(f"{result.problem}: a front of {counted(len(result.values), 'point')}")
    axes.legend(
        loc="best" if has_two else "upper center", bbox_to_anchor=None if has_two else BELOW, ncols=3 - 2 * has_two
    )


def draw_scatter_matrix(panel: SubFigure, result: Front, marked: list[ReportedPlan]) -> None:
    """Each pair of objectives once."""
    count = len(result.objectives) - 1
    grid = panel.subplots(count, count, sharex="col", sharey="row", squeeze=False)
    drawn = _drawn_points(result)
    for (row, column), axes in np.ndenumerate(grid):
        if column > row:
            axes.set_axis_off()
            continue
        pair = [column, row + 1]
        _draw_points(axes, drawn, result, marked, pair, size=0.7)
        objectives = [result.objectives[objective] for objective in pair]
        orient(axes, *objectives, width=NAME_WIDTH, sketch=result.sketch, ticks=3 if count < 4 else 2)
        axes.label_outer()
        axes.tick_params(labelsize=8)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_size(9)


def draw_in_space(panel: SubFigure, result: Front, marked: list[ReportedPlan]) -> None:
    """A front of three objectives, seen from its better side."""
    axes: Any = panel.add_subplot(projection="3d", computed_zorder=False, elev=18, azim=-135)
    drawn = _drawn_points(result)
    heights = drawn[:, 2] * signs_of(result.objectives)[2]
    axes.scatter(*drawn.T, c=heights, cmap="viridis", s=_dot_size(drawn) ** 2, linewidths=0, rasterized=True)
    _draw_points(axes, drawn[:0], result, marked, [0, 1, 2])
    orient(axes, *result.objectives, width=2 * NAME_WIDTH, sketch=result.sketch, ticks=4)
    axes.set_title(f"Darker is better in {printable(result.objectives[2].name)}", fontsize=10)
    axes.tick_params(labelsize=8)
    axes.set_box_aspect(None, zoom=0.88)


def _wrapped_title(objective: Objective, width: int, sketch: Sketch | None) -> str:
    name, _, sense = with_sense(objective).rpartition(" (")
    unit = printable(sketch.units.get(objective.name, ""))[:24] if sketch else ""
    if whole := _whole_of(objective, sketch):
        unit = f"% of {with_unit(whole, unit)}"
    name += f", {unit}" * bool(unit)
    return f"{name} ({sense}" if len(f"{name} ({sense}") <= width else f"{textwrap.fill(name, width)}\n({sense}"


def _drawn_points(result: Front) -> Floats:
    minimised = result.values * signs_of(result.objectives)
    return result.values[spread_rows(minimised, MOST_DRAWN, ends_of(minimised))]


def _dot_size(points: Floats) -> float:
    return float(np.clip(80 / np.sqrt(max(len(points), 1)), 2, 4))


def _draw_points(
    axes: Any, points: Floats, result: Front, marked: list[ReportedPlan], columns: list[int], size: float = 1.0
) -> None:
    style: dict[str, Any] = {"markersize": size * _dot_size(points), "markeredgewidth": 0}
    axes.plot(*points[:, columns].T, "o", color=FRONT_COLOUR, rasterized=len(points) > 1000, **style)
    for place, row in enumerate(marked[0].shortlist):
        point = result.values[row, columns]
        axes.plot(*point, "o", color=SHORTLIST_COLOUR, markersize=8 * size, label=None if place else "Shortlist")
        axes.text(*point, f" #{row}", fontsize=9 * size, va="bottom")
    for plan, (mark, colour, mark_size) in zip(marked, MARKS, strict=False):
        axes.plot(*plan.values[columns], mark, color=colour, markersize=size * mark_size, label=plan.label)
    axes.grid(alpha=0.25)


def _draw_staircase(axes: Axes, result: Front, marked: list[ReportedPlan]) -> None:
    # Steps, not slopes: nothing is known to lie between two points.
    where = "post" if result.objectives[0].sense == "min" else "pre"
    axes.plot(*result.values.T, drawstyle=f"steps-{where}", color=FRONT_COLOUR, alpha=0.35, linewidth=1)
    _draw_points(axes, result.values, result, marked, [0, 1])
    orient(axes, *result.objectives, sketch=result.sketch)


def _labels_apart(rows: list[int], heights: Floats) -> list[tuple[float, str]]:
    """Plans that tie, or nearly, have their labels one above the other, as far as the axis has room."""
    order = np.argsort(heights, kind="stable")
    steps = min(LABEL_HEIGHT, 1 / max(len(rows), 1)) * np.arange(len(rows))
    lowest = np.maximum.accumulate(heights[order] - steps) + steps
    placed = np.minimum(lowest, 1 - steps[::-1])
    return [(float(height), f"#{rows[index]}") for height, index in zip(placed, order, strict=True)]


def _draw_parallel_coordinates(axes: Axes, result: Front, marked: list[ReportedPlan]) -> None:
    signs = signs_of(result.objectives)
    listed = list(marked[0].shortlist)
    minimised = np.vstack([*(plan.values for plan in marked), result.values[listed], _drawn_points(result)]) * signs
    own, shortlisted, heights = np.split(scaled(minimised), [len(marked), len(marked) + len(listed)])
    count = len(signs)
    lines = np.stack([np.broadcast_to(np.arange(count), heights.shape), heights], axis=2)
    faintness = float(np.clip(3 / np.sqrt(len(heights)), 0.02, 0.5))
    axes.add_collection(LineCollection(list(lines), colors=FRONT_COLOUR, alpha=faintness, linewidths=1))
    axes.vlines(range(count), 0, 1, color="black", linewidth=0.8)
    for row, line in zip(listed, shortlisted, strict=True):
        axes.plot(line, color=SHORTLIST_COLOUR, label="Shortlist" if row == listed[0] else None)
    for height, label in _labels_apart(listed, shortlisted[:, 0]):
        axes.text(-0.05, height, label, ha="right", va="center", fontsize=9)
    for plan, line, (_, colour, _) in zip(marked, own, MARKS, strict=False):
        axes.plot(line, "o-", color=colour, linewidth=2, label=plan.label)
    for column, values in enumerate(minimised.T):
        whole = _whole_of(result.objectives[column], result.sketch)
        for height, side, end in ((-0.03, "top", values.min()), (1.03, "bottom", values.max())):
            value = end * signs[column] + 0.0
            text = per_cent(value / whole) if whole else with_unit(value, digits=5)
            axes.text(column, height, text, ha="center", va=side)
    axes.set(ylim=(-0.12, 1.12), xlim=(-0.4, count - 0.6))
    axes.set_yticks([0, 1], ["best", "worst"])
    titles = [_wrapped_title(each, NAME_WIDTH, result.sketch) for each in result.objectives]
    axes.set_xticks(range(count), titles, fontsize=9)
