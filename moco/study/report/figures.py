"""Which figures a study has, and those of its indicators."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from moco.formatting import counted, printable
from moco.study.report import front_figures
from moco.study.report.anytime import median_curve
from moco.study.report.findings import listed, title_of
from moco.study.report.front_figures import Fronts
from moco.study.report.looks import (
    MOST_BANDS,
    Group,
    finish,
    groups_of,
    ink,
    letters_across,
    line_height,
    most_lines,
    panel,
    usual_size,
    wrapped,
)
from moco.study.report.scoring import Scores
from moco.study.report.statistics import ALPHA, Ranking, quartiles

MOST_RANKS_NUMBERED = 15
LOOKS_BETWEEN_MARKERS = 4
# The best algorithm is set against so many of the next, and against so many more from elsewhere.
MOST_RIVALS = 3

# A name for the file, a caption, and the figure.
Captioned = tuple[str, str, Figure]


def figures_of(scores: Scores, indicator: str, fronts: Fronts) -> Iterator[Captioned]:
    """`fronts` are the minimised fronts of each algorithm's first runs."""
    yield "boxes", f"The {title_of(indicator)} of each run: median, quartiles and range.", _boxes(scores, indicator)
    groups = groups_of(list(scores.rows))
    for number, group in enumerate(groups, 1):
        part = f" Part {number} of {len(groups)} of the algorithms." * (len(groups) > 1)
        for name, caption, figure in _figures_of_group(scores, fronts, group):
            yield name + f"-{number}" * (number > 1), caption + part, figure
    if len(scores.instance.objectives) == 2 and _has_points(scores):
        for number, (best, rival) in enumerate(_contests(scores, indicator), 1):
            caption = (
                f"Attainment differences of {best} and {rival}: the darker, the larger the share of runs by which "
                "that side reaches a point more often. The solid lines are the best and worst attainment surfaces of "
                "both, and the dashed line is that side's median surface."
            )
            figure = front_figures.differences(scores, {label: fronts[label] for label in (best, rival)})
            yield "difference" + f"-{number}" * (number > 1), caption, figure


def missing_figures(scores: Scores) -> list[str]:
    """Why a figure that a reader may look for is not there."""
    reasons = []
    if scores.outsiders:
        reasons.append(f"No anytime curve for {listed(scores.outsiders)}: only the final fronts are known.")
    if not _has_points(scores):
        reasons.append("No figure of fronts: no run has a solution.")
    elif len(scores.instance.objectives) > 2:
        reasons.append("No attainment surfaces or differences: they are drawn for two objectives.")
    return reasons


def _has_points(scores: Scores) -> bool:
    return any(row.get("points") for rows in scores.rows.values() for row in rows)


def _figures_of_group(scores: Scores, fronts: Fronts, group: Group) -> Iterator[Captioned]:
    runs = counted(max(map(len, fronts.values())), "run")
    has_bands = len(group) <= MOST_BANDS
    if any(scores.curves[label] for label in group):
        caption = (
            f"Hypervolume as the budget is spent: median{' and quartiles' * has_bands} of {runs}, without those that "
            "failed. A curve has a gap where a run was not measured."
        )
        yield "anytime", caption, _anytime(scores, group)
    objectives = len(scores.instance.objectives)
    if objectives == 1 or not _has_points(scores):
        return
    caption = "The front of each algorithm's median run. Long fronts are thinned."
    draw = front_figures.in_the_plane if objectives == 2 else front_figures.in_parallel
    yield "fronts", caption, draw(scores, fronts, group)
    if objectives == 3:
        yield (
            "scatter",
            f"{caption} Each pair of objectives, and all three.",
            front_figures.in_space(scores, fronts, group),
        )
    if objectives == 2:
        band = ", in a band from the best to the worst" * has_bands
        yield (
            "attainment",
            f"Attainment surfaces: what half of {runs} reach{band}.",
            front_figures.surfaces(scores, fronts, group),
        )


def _contests(scores: Scores, indicator: str) -> list[tuple[str, str]]:
    medians = {label: quartiles(sample)[1] for label, sample in scores.losses(indicator).items() if len(sample)}
    best, *rivals = sorted(medians, key=medians.__getitem__)
    outsiders = [label for label in scores.outsiders if label in rivals[MOST_RIVALS:]]
    return [(best, rival) for rival in rivals[:MOST_RIVALS] + outsiders[:MOST_RIVALS]]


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
    names = [wrapped(f"{label} ({rank:.2f})", 0.29) for label, rank in ranking.mean_ranks.items()]
    step = 0.3 + 0.7 * most_lines(names)
    # The names stand on both sides of the axis, within the figure's usual width.
    longest = max(len(line) for name in names for line in name.split("\n"))
    share = max(0.35, 0.9 - 2 * longest / letters_across(1))
    figure = Figure(figsize=(share * usual_size()[0], 1.5 * line_height() * (3.6 + depth + step * half)))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(1, count), ylim=(depth + step * half, -3.6))
    axes.set_axis_off()
    style: dict[str, Any] = {"color": ink(), "linewidth": 1, "clip_on": False}
    axes.plot([1, count], [0, 0], **style)
    for rank in range(1, count + 1, math.ceil(count / min(MOST_RANKS_NUMBERED, letters_across(share) // 2))):
        axes.plot([rank, rank], [0, -0.3], **style)
        axes.text(rank, -0.45, str(rank), ha="center", va="bottom")
    length = min(ranking.critical_difference, count - 1)
    axes.plot([1, 1 + length], [-2.1, -2.1], marker="|", **style)
    axes.text(1, -2.4, f"critical difference: {ranking.critical_difference:.2f}", va="bottom")
    for index, (name, rank) in enumerate(zip(names, ranks, strict=True)):
        outward, row = (-1, index) if index < half else (1, count - 1 - index)
        side = (count + 1 + 1.06 * outward * (count - 1)) / 2
        height = depth + step * (row + 0.3)
        axes.plot([rank, rank, side], [0, height, height], **style)
        axes.text(
            side + 0.015 * outward * (count - 1), height, name, ha="right" if outward < 0 else "left", va="center"
        )
    for row, (first, last) in enumerate(groups, 1):
        axes.plot(
            ranks[[first, last]], [0.5 * row] * 2, color=ink(), linewidth=4, solid_capstyle="round", clip_on=False
        )
    return figure


def _boxes(scores: Scores, indicator: str) -> Figure:
    names = [wrapped(label, 0.45) for label in scores.rows]
    figure, axes = panel(max(0.6 * usual_size()[1], line_height() * (3 + len(names) * (0.5 + most_lines(names)))))
    colours = {label: look.colour for group in groups_of(list(scores.rows)) for label, look in group.items()}
    for row, (label, losses) in enumerate(scores.losses(indicator).items()):
        if len(values := scores.sign(indicator) * losses[np.isfinite(losses)]):
            style: dict[str, Any] = {"boxprops": {"facecolor": (colours[label], 0.4)}, "medianprops": {"color": ink()}}
            style |= {"orientation": "horizontal", "patch_artist": True, "manage_ticks": False}
            axes.boxplot(values, positions=[row], widths=0.6, whis=(0, 100), **style)
    axes.set_yticks(range(len(names)), names)
    better = "higher" if scores.sign(indicator) < 0 else "lower"
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=f"{printable(title_of(indicator))} ({better} is better)")
    return finish(figure)


def _anytime(scores: Scores, group: Group) -> Figure:
    figure, axes = panel()
    axes.set(xscale="log", xlabel="seconds" if scores.instance.time else "evaluations", ylabel="hypervolume")
    handles = {}
    for label, curves in scores.curves.items():
        if not curves:
            continue
        spent, low, median, high = median_curve(curves)
        # Of every group, so that their figures have the same axes.
        axes.update_datalim(np.column_stack([spent, median]))
        if look := group.get(label):
            is_known = np.pad(~np.isnan(median), 1)
            # A value between two gaps has no line to show it.
            is_alone = ~is_known[:-2] & ~is_known[2:]
            is_marked = is_alone | ((np.arange(len(spent)) + look.index) % LOOKS_BETWEEN_MARKERS == 0)
            [handles[label]] = axes.plot(spent, median, markevery=is_marked.tolist(), **look.curve)
            if len(group) <= MOST_BANDS:
                axes.fill_between(spent, low, high, color=look.colour, alpha=0.15, linewidth=0)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.minorticks_off()
    return finish(figure, handles)
