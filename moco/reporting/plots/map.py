"""One solution on its problem's sketch."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from moco.arrays import Ints
from moco.core.sketch import Sketch
from moco.formatting import printable
from moco.reporting.geometry import Geometry
from moco.reporting.plan import labels_of
from moco.reporting.plots.sites import draw_sites

MOST_LETTERS = 28
MOST_NAMED_HUBS = 30
MOST_NAMED_PLACES = 40
# Customers crowd around their sites. Of more, only those that are not served are named.
MOST_NAMED_CUSTOMERS = 15


def draw_map(axes: Axes, sketch: Sketch, solution: Any) -> None:
    geometry = Geometry(sketch)
    points = geometry.unwrapped(geometry.positions)
    hubs: Ints = np.arange(geometry.hub_count)
    places: Ints = np.arange(geometry.hub_count, len(points))
    size = float(np.clip(60 / np.sqrt(len(places) + 1), 0.0, 4.5))
    for index, path in enumerate(geometry.paths(solution)):
        colour = matplotlib.colormaps["tab10"](index % 10)
        axes.plot(*geometry.unwrapped(geometry.line(path)).T, color=colour, linewidth=max(0.3, size / 3.5))
        if size > 1:
            axes.plot(*points[path.nodes].T, "o", color=colour, markersize=size)
    if sketch.paths is not None:
        axes.plot(*points[hubs].T, "s", color="black", markersize=7)
    if sketch.sites is not None:
        hubs = draw_sites(axes, geometry, points, solution, size)
        places = np.setdiff1d(places, np.array(list(geometry.places_at(hubs)), np.int64))
        if len(places) > MOST_NAMED_CUSTOMERS:
            served = [place for group in geometry.groups(solution) for place in group.places.tolist()]
            places = np.setdiff1d(places, np.array(served, np.int64))
    most_places = MOST_NAMED_CUSTOMERS if sketch.sites else MOST_NAMED_PLACES
    labels = [*labels_of(sketch.hubs), *labels_of(sketch.places)] if sketch.sites else geometry.ids
    for nodes, most, weight in ((hubs, MOST_NAMED_HUBS, "bold"), (places, most_places, "normal")):
        for node in nodes if len(nodes) <= most else ():
            label = printable(labels[node])[:MOST_LETTERS]
            text = axes.annotate(label, points[node], (5, 5), textcoords="offset points", fontsize=8, fontweight=weight)
            if sketch.sites:
                text.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 1})
    axes.set_axis_on()
    axes.ticklabel_format(style="plain", useOffset=False)
    if sketch.geographic:
        axes.set_aspect(geometry.aspect_ratio, adjustable="datalim")
        axes.set(xlabel="longitude", ylabel="latitude")
    else:
        axes.set_aspect("equal", adjustable="datalim")
