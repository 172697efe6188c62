"""Figures in the space of the objectives. On every axis, better is lower or further left."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from moco.arrays import Floats, evenly_spaced
from moco.metrics.attainment_function import attainment_on_grid, surface_of
from moco.reporting.plots.front import orient
from moco.study.report.looks import (
    MOST_BANDS,
    Group,
    finish,
    ink,
    letters_across,
    line_height,
    most_lines,
    panel,
    usual_size,
    wrapped,
)
from moco.study.report.scoring import Scores

MOST_POINTS = 400
LEAST_POINTS = 30
MOST_LINES = 60
# Along each axis of a picture of differences: about 300 to the inch.
CELLS = 750
SHADES = 5
GREY = "0.65"
SMALL_MARKERS = 0.7

Fronts = Mapping[str, Sequence[Floats]]


def in_the_plane(scores: Scores, fronts: Fronts, group: Group) -> Figure:
    figure, axes = panel()
    orient(axes, *scores.instance.objectives, width=letters_across(0.55))
    return finish(figure, _scatter(axes, scores, _middle_fronts(scores, fronts), group, [0, 1]), handlelength=1)


def in_space(scores: Scores, fronts: Fronts, group: Group) -> Figure:
    """Three objectives: each pair, and a view from the better side."""
    figure = Figure(figsize=(usual_size()[0],) * 2)
    middle = _middle_fronts(scores, fronts)

    def draw(axes: Axes, *columns: int) -> dict[str, Any]:
        handles = _scatter(axes, scores, middle, group, list(columns), SMALL_MARKERS)
        orient(axes, *(scores.instance.objectives[each] for each in columns), width=letters_across(0.35), ticks=3)
        return handles

    for place, pair in ((1, (0, 1)), (3, (0, 2)), (4, (1, 2))):
        handles = draw(figure.add_subplot(2, 2, place), *pair)
    finish(figure, handles, handlelength=1, markerscale=1 / SMALL_MARKERS)
    # Placed by hand, since the layout would leave it half of its room.
    space: Any = figure.add_axes((0.55, 0.57, 0.36, 0.43), projection="3d", elev=20, azim=-135, computed_zorder=False)
    draw(space, 0, 1, 2)
    space.patch.set_visible(False)
    # On the right, since on the left a narrow figure has them in the next panel.
    right = "upper" if space.yaxis.get_inverted() else "lower"
    space.zaxis.set_ticks_position(right)
    space.zaxis.set_label_position(right)
    space.tick_params(labelsize="xx-small", pad=-2)
    for axis in (space.xaxis, space.yaxis, space.zaxis):
        axis.label.set_size("x-small")
        axis.labelpad = -3
        axis.get_major_locator().set_params(prune="both", nbins=4)
    return figure


def in_parallel(scores: Scores, fronts: Fronts, group: Group) -> Figure:
    """A panel for each algorithm, since no dash or marker tells bundles of lines apart."""
    count = len(scores.instance.objectives)
    columns = min(len(group), 1 if count > 8 else 2 if count > 4 or len(group) == 4 else 3)
    rows = math.ceil(len(group) / columns)
    titles = [wrapped(label, 0.85 / columns, "small") for label in group]
    width, height = usual_size()
    figure = Figure(figsize=(width, rows * (0.35 * height + line_height() * most_lines(titles)) + 0.3 * height))
    middle = {label: scores.scale.apply(front) for label, front in _middle_fronts(scores, fronts).items()}
    reference = scores.scale.apply(scores.reference)
    every = np.vstack([reference, *middle.values()])
    names = [wrapped(each.name, 0.25, "small") for each in scores.instance.objectives]
    for place, ((label, look), title) in enumerate(zip(group.items(), titles, strict=True)):
        axes = figure.add_subplot(rows, columns, place + 1)
        _lines(axes, reference, "0.82")
        _lines(axes, middle.get(label, reference[:0]), look.colour)
        axes.update_datalim([(0, every.min()), (count - 1, every.max())])
        axes.autoscale()
        axes.set_title(title, fontsize="small")
        axes.set_xticks(range(count), names, rotation=40, ha="right", rotation_mode="anchor")
        axes.tick_params(labelbottom=place + columns >= len(group), labelleft=place % columns == 0)
    figure.supylabel("scaled: 0 is the ideal", fontsize="medium")
    return finish(figure, {_name_of_reference(scores): Patch(color="0.82")}, handlelength=1)


def surfaces(scores: Scores, fronts: Fronts, group: Group) -> Figure:
    figure, axes = panel()
    orient(axes, *scores.instance.objectives, width=letters_across(0.55))
    signs = scores.instance.signs
    handles = _scatter(axes, scores, {}, group, [0, 1])
    near, far = _corners([scores.reference, *(front for runs in fronts.values() for front in runs)])
    axes.update_datalim(np.array([near, far]) * signs)
    for label, look in group.items():
        if not any(map(len, runs := fronts[label])):
            continue
        best, median, worst = (_staircase(surface_of(runs, percent), far) * signs for percent in (0, 50, 100))
        if len(group) <= MOST_BANDS:
            band = np.vstack([best, (worst if len(worst) else far[None] * signs)[::-1]])
            axes.fill(*band.T, color=look.colour, alpha=0.15, linewidth=0)
        spacing = (0.15 * look.index / len(group), 0.15) if len(median) else None
        [handles[label]] = axes.plot(*median.T, markevery=spacing, **look.curve)
    return finish(figure, handles)


def differences(scores: Scores, pair: Fronts) -> Figure:
    """The side-by-side plot of López-Ibáñez, Paquete and Stützle. Each cell has the difference at its centre."""
    signs = scores.instance.signs
    both = [front for runs in pair.values() for front in runs]
    near, far = _corners(both if any(map(len, both)) else [scores.reference])
    centres = near + (far - near) * (np.arange(CELLS)[:, None] + 0.5) / CELLS
    first, second = (attainment_on_grid(runs, *centres.T) for runs in pair.values())
    paper = np.array(to_rgb(matplotlib.rcParams["axes.facecolor"]))
    shades = np.linspace(paper, 0.25 * paper + 0.75 * np.array(to_rgb(ink())), SHADES)
    titles = [wrapped(f"in favour of {label}", 0.42, "small") for label in pair]
    width, height = usual_size()
    figure = Figure(figsize=(width, 0.85 * height + line_height() * most_lines(titles)))
    left, bottom, right, top = np.concatenate([near * signs, far * signs])
    sides = zip(figure.subplots(1, 2), titles, pair.values(), (first - second, second - first), strict=True)
    for axes, title, runs, lead in sides:
        # Plus a rounding error, since 0.6 - 0.4 is less than 0.2.
        levels = np.clip(SHADES * lead + 1e-9, 0, SHADES - 1).astype(int)
        picture = (255 * shades).astype(np.uint8)[levels]
        axes.imshow(picture, extent=(left, right, bottom, top), origin="lower", aspect="auto", interpolation="none")
        for fronts, percent, dashes in ((both, 0, "-"), (both, 100, "-"), (runs, 50, "--")):
            steps = _staircase(surface_of(fronts, percent), far) * signs
            axes.plot(*steps.T, color=ink(), linestyle=dashes, linewidth=0.8)
        axes.set(xlim=(left, right), ylim=(bottom, top))
        orient(axes, *scores.instance.objectives, width=letters_across(0.4), ticks=4)
        axes.set_title(title, fontsize="small")
        axes.grid(False)
        axes.label_outer()
    key = {
        f"{level / SHADES:.1f}\N{EN DASH}{(level + 1) / SHADES:.1f}": Patch(facecolor=shade, edgecolor=ink())
        for level, shade in enumerate(shades)
    }
    return finish(figure, key, handlelength=1.2, handletextpad=0.4, columnspacing=0.8, ncols=SHADES)


def _middle_fronts(scores: Scores, fronts: Fronts) -> dict[str, Floats]:
    middle = {}
    for label, runs in fronts.items():
        if runs:
            order = np.argsort([row.get("hypervolume", 0.0) for row in scores.rows[label][: len(runs)]])
            middle[label] = runs[int(order[len(order) // 2])]
    return middle


def _thinned(points: Floats, most: int) -> Floats:
    return points[np.lexsort(points.T[::-1])][evenly_spaced(len(points), most)]


def _name_of_reference(scores: Scores) -> str:
    return "(best of all runs)" if scores.instance.reference is None else "(reference)"


def _scatter(
    axes: Axes, scores: Scores, fronts: Mapping[str, Floats], group: Group, columns: list[int], size: float = 1.0
) -> dict[str, Any]:
    """Gives the entries of the legend."""
    signs = scores.instance.signs
    size *= matplotlib.rcParams["lines.markersize"]
    reference = (_thinned(scores.reference, MOST_POINTS) * signs)[:, columns]
    handles = {}
    [handles[_name_of_reference(scores)]] = axes.plot(*reference.T, ".", color=GREY, markersize=0.6 * size)
    for label, front in fronts.items():
        points = (_thinned(front, max(LEAST_POINTS, MOST_POINTS // max(4, len(group)))) * signs)[:, columns]
        if label in group:
            [handles[label]] = axes.plot(*points.T, markersize=size, **group[label].points)
        elif len(columns) == 2:
            # So that the figures of all groups have the same axes.
            axes.update_datalim(points)
    return handles


def _lines(axes: Axes, front: Floats, colour: Any) -> None:
    heights = _thinned(front, MOST_LINES)
    lines = np.stack([np.broadcast_to(np.arange(front.shape[1]), heights.shape), heights], axis=2)
    axes.add_collection(LineCollection(list(lines), colors=[colour], linewidths=0.6))


def _corners(fronts: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Of a box around them all, with a margin."""
    every = np.vstack(fronts)
    extent = np.ptp(every, axis=0)
    margin = 0.04 * np.where(extent > 1e-9 * np.abs(every[0]), extent, np.maximum(np.abs(every[0]), 1))
    return every.min(axis=0) - margin, every.max(axis=0) + margin


def _staircase(surface: Floats, far: Floats) -> Floats:
    if not len(surface):
        return surface
    points = _thinned(surface, MOST_POINTS)
    steps = np.repeat(np.vstack([[points[0, 0], far[1]], points, [far[0], points[-1, 1]]]), 2, axis=0)
    return np.column_stack([steps[1:, 0], steps[:-1, 1]])
