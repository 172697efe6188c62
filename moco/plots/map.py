"""One solution on its problem's sketch."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from moco.arrays import Floats
from moco.errors import InputError
from moco.formatting import printable
from moco.sketch import Layer, Sketch

MOST_NAMED_HUBS = 30
MOST_NAMED_PLACES = 40


def draw_map(axes: Axes, sketch: Sketch, solution: Any) -> None:
    hubs, places = _positions(sketch, sketch.hubs), _positions(sketch, sketch.places)
    colours = matplotlib.colormaps["tab10"]
    size = float(np.clip(60 / np.sqrt(len(places) + 1), 0.0, 4.5))
    for index, path in enumerate(_paths(sketch, solution, hubs, places)):
        style = "o-" if size > 1 else "-"
        axes.plot(*path.T, style, color=colours(index % 10), markersize=size, linewidth=max(0.3, size / 3.5))
    axes.plot(*np.reshape(list(hubs.values()), (-1, 2)).T, "s", color="black", markersize=7)
    for layer, most, weight in ((hubs, MOST_NAMED_HUBS, "bold"), (places, MOST_NAMED_PLACES, "normal")):
        for name, position in layer.items() if len(layer) <= most else ():
            label = printable(name)[:24]
            axes.annotate(label, position, (5, 5), textcoords="offset points", fontsize=8, fontweight=weight)
    axes.set_axis_on()
    axes.ticklabel_format(useOffset=False)
    if sketch.geographic:
        middle = np.radians(np.clip(np.mean(sketch.places.y), -80, 80))
        axes.set_aspect(1 / np.cos(middle), adjustable="datalim")
        axes.set(xlabel="longitude", ylabel="latitude")
    else:
        axes.set_aspect("equal", adjustable="datalim")


def _positions(sketch: Sketch, layer: Layer) -> dict[str, tuple[float, float]]:
    x = np.array(layer.x, np.float64)
    if sketch.geographic:
        # Places on both sides of the date line are drawn together.
        every = np.concatenate([sketch.hubs.x, sketch.places.x])
        x = x % 360 if len(every) and np.ptp(every % 360) < np.ptp(every) - 1 else x
    return dict(zip(layer.ids, zip(x.tolist(), layer.y, strict=True), strict=True))


def _paths(sketch: Sketch, solution: Any, hubs: dict[str, Any], places: dict[str, Any]) -> list[Floats]:
    rule, paths = sketch.paths, []
    try:
        for entry in solution[rule.key]:
            hub = hubs[entry[rule.hub]]
            paths.append(np.array([hub, *(places[name] for name in entry[rule.via]), *([hub] * rule.closed)]))
    except (KeyError, TypeError):
        raise InputError("The solution names a place that its map lacks. Solve again, and draw that result.") from None
    return paths
