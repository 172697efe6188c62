"""What a study's figures share: their layout, and a look for each algorithm that needs no colour.

Sizes and colours come from matplotlib's settings, so that a style reaches them.
"""

import math
import re
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine

from moco.formatting import printable
from moco.reporting.plots import COLOURS, Style

USUAL_STYLE: Style = {
    "figure.figsize": (5.6, 3.4),
    "axes.grid": True,
    "axes.titlesize": "medium",
    "xtick.labelsize": "small",
    "ytick.labelsize": "small",
    "legend.fontsize": "small",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 5,
    "grid.linewidth": 0.3,
}
# Each is a shape and its filling.
MARKERS = (
    *(("o", "none"), ("s", "full"), ("^", "none"), ("x", "full"), ("D", "none"), ("v", "full")),
    *(("*", "full"), ("s", "none"), ("o", "full"), ("+", "full"), (">", "none"), ("d", "full")),
)
DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (9, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))
# More bands of spread would only hide each other.
MOST_BANDS = 4
# In letters of a legend.
WIDTH_OF_A_HANDLE = 10
# As a share of the font's size.
WIDTH_OF_A_LETTER = 0.56
POINTS_IN_AN_INCH = 72


@dataclass(frozen=True)
class Look:
    index: int

    @property
    def colour(self) -> Any:
        colours = matplotlib.rcParams[COLOURS].by_key().get("color", [ink()])
        return colours[self.index % len(colours)]

    @property
    def points(self) -> dict[str, Any]:
        marker, filling = MARKERS[self.index]
        return {"color": self.colour, "marker": marker, "fillstyle": filling, "markeredgewidth": 0.9, "linestyle": ""}

    @property
    def curve(self) -> dict[str, Any]:
        return self.points | {"linestyle": DASHES[self.index % len(DASHES)]}


# The algorithms of one figure, by their labels.
Group = Mapping[str, Look]


def groups_of(labels: Sequence[str]) -> list[Group]:
    """As few as give each algorithm of a group its own marker, and of about one size."""
    parts = np.array_split(np.arange(len(labels)), math.ceil(len(labels) / len(MARKERS)))
    return [{labels[place]: Look(index) for index, place in enumerate(part)} for part in parts]


def ink() -> Any:
    return matplotlib.rcParams["text.color"]


def usual_size() -> tuple[float, float]:
    width, height = matplotlib.rcParams["figure.figsize"]
    return width, height


def line_height() -> float:
    """In inches."""
    return 1.2 * FontProperties().get_size_in_points() / POINTS_IN_AN_INCH


def letters_across(share: float, size: Any = None) -> int:
    """How many fit in that share of a figure's width."""
    points = FontProperties(size=size).get_size_in_points()
    return max(10, int(share * usual_size()[0] * POINTS_IN_AN_INCH / (WIDTH_OF_A_LETTER * points)))


def wrapped(label: str, share: float, size: Any = None) -> str:
    """Never cut short, since the labels of a grid may differ in any one place."""
    # A font takes none of the escapes that stand for a file name which is not UTF-8.
    text = printable(label).encode(errors="backslashreplace").decode()
    width = letters_across(share, size)
    # A word that is too long, such as mutation=ops.py:swap, breaks after a sign if it can.
    piece = re.compile(rf"\S{{1,{width}}}$|\S{{0,{width - 1}}}[=:/_-]|\S{{{width}}}")
    return textwrap.fill(re.sub(r"\S+", lambda word: " ".join(piece.findall(word[0])), text), width)


def most_lines(texts: Iterable[str]) -> int:
    return 1 + max(text.count("\n") for text in texts)


def panel(height: float | None = None) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(usual_size()[0], height or usual_size()[1]))
    axes = figure.subplots()
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)
    return figure, axes


def finish(figure: Figure, handles: Mapping[str, Any] | None = None, **legend: Any) -> Figure:
    """Lays it out. The legend hangs below the figure, whose saved bounds grow to hold it."""
    with warnings.catch_warnings():
        # Where a style's text leaves no room, the panels stay where they are, and the bounds grow too.
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        ConstrainedLayoutEngine().execute(figure)
    if handles:
        size = matplotlib.rcParams["legend.fontsize"]
        names = [wrapped(label, 0.85, size) for label in handles]
        columns = max(1, letters_across(1, size) // (WIDTH_OF_A_HANDLE + max(map(len, names))))
        legend = {"ncols": columns, "handlelength": 3.6, "columnspacing": 1.2} | legend
        # Given by hand, since matplotlib would drop a label that starts with an underscore.
        figure.legend(handles.values(), names, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=0.2, **legend)
    return figure
