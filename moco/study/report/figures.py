"""A study's figures."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from moco.arrays import Floats, evenly_spaced
from moco.formatting import printable
from moco.metrics.attainment_function import surface_of
from moco.reporting.plots.front import orient
from moco.study.report.anytime import median_curve
from moco.study.report.findings import title_of
from moco.study.report.scoring import Scores
from moco.study.report.statistics import ALPHA, Ranking

MOST_POINTS = 400
MOST_LINES = 60
LONGEST_LABEL = 22
MARKERS = "osD^v<>Pph"

Fronts = Mapping[str, Sequence[Floats]]


def figures_of(scores: Scores, indicator: str, fronts: Fronts) -> Iterator[tuple[str, str, Figure]]:
    """Each with a name and a caption. `fronts` are the minimised fronts of each algorithm's first runs."""
    yield "boxes", f"The {title_of(indicator)} of each run: median, quartiles and range.", _boxes(scores, indicator)
    runs = max(map(len, fronts.values()))
    caption = (
        f"Hypervolume as the budget is spent: median and quartiles of {runs} runs, less any that failed. A curve has "
        "a gap where a run was not measured."
    )
    yield "anytime", caption, _anytime(scores)
    if len(scores.instance.objectives) > 1 and len(scores.reference):
        middle = {label: _middle_front(scores, label, each) for label, each in fronts.items() if each}
        draw = _fronts if len(scores.instance.objectives) == 2 else _parallel_fronts
        yield "fronts", "The front of each algorithm's median run. Long fronts are thinned.", draw(scores, middle)
    if len(scores.instance.objectives) == 2 and len(scores.reference):
        caption = f"Attainment surfaces: what half of {runs} runs reach, in a band from the best to the worst."
        yield "attainment", caption, _attainment(scores, fronts)


def critical_difference(ranking: Ranking) -> Figure:
    """Demšar's diagram. A bar joins algorithms whose mean ranks differ by less than the critical difference, and all
    of them unless Friedman's test finds a difference."""
    labels = list(ranking.mean_ranks)
    ranks = np.array(list(ranking.mean_ranks.values()))
    count = len(labels)
    half = (len(labels) + 1) // 2
    reach = ranking.critical_difference if ranking.p < ALPHA else count
    # Less a rounding error, since a difference may equal the critical one.
    lasts = np.searchsorted(ranks, ranks + reach - 1e-9) - 1
    groups = [(first, last) for first, last in enumerate(lasts) if last > max(first, lasts[first - 1] if first else 0)]
    depth = 0.5 * len(groups) + 0.5
    figure = Figure(figsize=(8, 1.0 + 0.25 * (depth + half + 1)))
    axes = figure.add_axes((0.26, 0.02, 0.48, 0.96))
    axes.set(xlim=(1, count), ylim=(depth + half, -3.6))
    axes.set_axis_off()
    style: dict[str, Any] = {"color": "black", "linewidth": 1, "clip_on": False}
    axes.plot([1, count], [0, 0], **style)
    for rank in range(1, count + 1):
        axes.plot([rank, rank], [0, -0.3], **style)
        axes.text(rank, -0.45, str(rank), ha="center", va="bottom")
    length = min(ranking.critical_difference, count - 1)
    axes.plot([1, 1 + length], [-2.1, -2.1], marker="|", **style)
    axes.text(1, -2.4, f"critical difference: {ranking.critical_difference:.2f}", va="bottom")
    for index, (label, rank) in enumerate(zip(labels, ranks, strict=True)):
        is_left = index < half
        side, row = (1 - 0.03 * count, index) if is_left else (1.03 * count, count - 1 - index)
        axes.plot([rank, rank, side], [0, depth + row + 0.3, depth + row + 0.3], **style)
        axes.text(
            side, depth + row + 0.3, f" {_short(label)} ({rank:.2f}) ", ha="right" if is_left else "left", va="center"
        )
    for row, (first, last) in enumerate(groups, 1):
        axes.plot(
            ranks[[first, last]], [0.5 * row] * 2, color="black", linewidth=4, solid_capstyle="round", clip_on=False
        )
    return figure


def _panel(left: float = 0.125, right: float = 0.72) -> tuple[Figure, Axes]:
    # Fixed margins, since fitting them would draw each figure twice.
    figure = Figure(figsize=(6.4, 3.6))
    axes = figure.add_axes((left, 0.15, right - left, 0.8))
    axes.grid(alpha=0.25)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)
    return figure, axes


def _colour(scores: Scores, label: str) -> Any:
    index = list(scores.rows).index(label)
    return matplotlib.colormaps["tab20"](2 * index % 20 + index // 10 % 2)


def _short(label: str) -> str:
    text = printable(label)
    half = LONGEST_LABEL // 2
    return text if len(text) <= LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def _legend(axes: Axes, handles: Mapping[str, Any]) -> None:
    # Given by hand, since matplotlib would drop a label that starts with an underscore.
    if handles:
        axes.legend(
            handles.values(), map(_short, handles), loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8
        )


def _boxes(scores: Scores, indicator: str) -> Figure:
    figure, axes = _panel(0.28, 0.96)
    for row, (label, losses) in enumerate(scores.losses(indicator).items()):
        if len(values := scores.sign(indicator) * losses[np.isfinite(losses)]):
            colour = _colour(scores, label)
            style: dict[str, Any] = {"boxprops": {"facecolor": (colour, 0.5)}, "medianprops": {"color": "black"}}
            style |= {"orientation": "horizontal", "patch_artist": True, "manage_ticks": False}
            axes.boxplot(values, positions=[row], widths=0.6, whis=(0, 100), **style)
    axes.set_yticks(range(len(scores.rows)), map(_short, scores.rows), fontsize=9)
    better = "higher" if scores.sign(indicator) < 0 else "lower"
    axes.set(ylim=(len(scores.rows) - 0.5, -0.5), xlabel=f"{printable(title_of(indicator))} ({better} is better)")
    return figure


def _anytime(scores: Scores) -> Figure:
    figure, axes = _panel()
    instance = scores.instance
    handles = {}
    for label, curves in scores.curves.items():
        if curves:
            spent, low, median, high = median_curve(curves)
            [handles[label]] = axes.plot(spent, median, ".-", markersize=3, color=_colour(scores, label))
            axes.fill_between(spent, low, high, color=_colour(scores, label), alpha=0.15, linewidth=0)
    axes.set(xscale="log", xlabel="seconds" if instance.time else "evaluations", ylabel="hypervolume")
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.minorticks_off()
    _legend(axes, handles)
    return figure


def _middle_front(scores: Scores, label: str, fronts: Sequence[Floats]) -> Floats:
    order = np.argsort([row.get("hypervolume", 0.0) for row in scores.rows[label][: len(fronts)]])
    return fronts[int(order[len(order) // 2])]


def _thinned(points: Floats, most: int) -> Floats:
    return points[evenly_spaced(len(points), most)]


def _plane(scores: Scores) -> tuple[Figure, Axes, dict[str, Any]]:
    figure, axes = _panel()
    orient(axes, *scores.instance.objectives)
    axes.tick_params(labelsize=8)
    reference = _thinned(scores.reference, MOST_POINTS) * scores.instance.signs
    [line] = axes.plot(*reference.T, "k+", markersize=3, markeredgewidth=0.5, zorder=3)
    return figure, axes, {"(best of all runs)" if scores.instance.reference is None else "(reference)": line}


def _fronts(scores: Scores, fronts: Mapping[str, Floats]) -> Figure:
    figure, axes, handles = _plane(scores)
    for (label, front), marker in zip(fronts.items(), itertools.cycle(MARKERS)):
        points = _thinned(front, MOST_POINTS // 4) * scores.instance.signs
        [handles[label]] = axes.plot(*points.T, marker, color=_colour(scores, label), markersize=4, fillstyle="none")
    _legend(axes, handles)
    return figure


def _parallel_fronts(scores: Scores, fronts: Mapping[str, Floats]) -> Figure:
    figure, axes = _panel()
    count = len(scores.instance.objectives)
    handles = {}
    for label, front in fronts.items():
        heights = scores.scale.apply(_thinned(front, MOST_LINES))
        lines = np.stack([np.broadcast_to(np.arange(count), heights.shape), heights], axis=2)
        axes.add_collection(LineCollection(list(lines), colors=[_colour(scores, label)], alpha=0.4, linewidths=0.7))
        [handles[label]] = axes.plot([], [], color=_colour(scores, label))
    axes.autoscale()
    axes.set_xticks(range(count), [_short(each.name) for each in scores.instance.objectives], fontsize=8)
    axes.set(ylabel="scaled: 0 is the ideal")
    _legend(axes, handles)
    return figure


def _attainment(scores: Scores, fronts: Fronts) -> Figure:
    figure, axes, handles = _plane(scores)
    every = np.vstack([scores.reference, *(front for runs in fronts.values() for front in runs)])
    far = every.max(axis=0) + 0.03 * np.ptp(every, axis=0)

    def staircase(surface: Floats) -> Floats:
        corners = np.vstack([[surface[0, 0], far[1]], _thinned(surface, MOST_POINTS), [far[0], surface[-1, 1]]])
        steps = np.repeat(corners, 2, axis=0)
        return np.asarray(np.column_stack([steps[1:, 0], steps[:-1, 1]]) * scores.instance.signs)

    for label, runs in fronts.items():
        if runs and any(map(len, runs)):
            best, median, worst = (surface_of(runs, percent) for percent in (0, 50, 100))
            band = np.vstack([staircase(best), staircase(worst if len(worst) else far[None])[::-1]])
            axes.fill(*band.T, color=_colour(scores, label), alpha=0.15, linewidth=0)
            line = staircase(median) if len(median) else median
            [handles[label]] = axes.plot(*line.T, color=_colour(scores, label), linewidth=1.3)
    _legend(axes, handles)
    return figure
