"""Open sites on a map, with the places that they serve."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection

from moco.arrays import Floats, Ints
from moco.formatting import printable
from moco.kernels.distances import EARTH_RADIUS_KM
from moco.reporting.geometry import Geometry, SiteGroup

UNSERVED_COLOUR = "0.6"
INK, NEW_COLOUR = "#1c2430", "#f5b400"
MARKERS = "sD^vph"


def draw_sites(axes: Axes, geometry: Geometry, points: Floats, solution: Any, size: float) -> Ints:
    """Returns the open sites."""
    sketch = geometry.sketch
    groups = geometry.groups(solution)
    radius = sketch.sites.radius if sketch.sites and sketch.ways is None else None
    colours = matplotlib.colormaps["tab10"]
    size = max(size, 0.7)
    is_served, is_open = np.zeros((2, len(points)), np.bool_)
    markers, labels = [], []
    for number, group in enumerate(groups):
        colour = colours(number % 10)
        is_served[group.places] = True
        is_open[group.hubs] = True
        if radius is None:
            links = np.stack([points[group.places], points[group.servers]], axis=1)
            shades = [colour] if group.name else colours(np.searchsorted(np.sort(group.hubs), group.servers) % 10)
            # Where groups share a link, the earlier ones show beside the later.
            width = max(0.2, size / 4) * (len(groups) - number)
            axes.add_collection(LineCollection(list(links), colors=shades, linewidths=width, alpha=0.6))
        elif len(group.hubs):
            _draw_circles(axes, points[group.hubs], radius, colour, sketch.geographic)
        marker_size = np.clip(120 / np.sqrt(len(group.hubs) + 1), 2, 7) * (1 + 0.6 * (len(groups) - 1 - number))
        for label, hubs, style in _kinds_of_site(geometry, group, colour):
            style = {"marker": MARKERS[number % len(MARKERS)], "linestyle": "none"} | style
            markers += axes.plot(*points[hubs].T, markersize=marker_size, zorder=3, **style)
            labels.append(label)
    is_place = np.arange(len(points)) >= geometry.hub_count
    for label, mark, shade, chosen in (
        ("served", ".", "0.25", is_served),
        ("not served", "x", UNSERVED_COLOUR, ~is_served),
    ):
        if (chosen & is_place).any():
            markers += axes.plot(*points[chosen & is_place].T, mark, color=shade, markersize=size)
            labels.append(label)
    # Given by hand, since matplotlib would drop a label that starts with an underscore.
    axes.legend(markers, labels, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=5, frameon=False, fontsize=8)
    return np.flatnonzero(is_open)


def _kinds_of_site(geometry: Geometry, group: SiteGroup, colour: Any) -> list[tuple[str, Ints, dict[str, Any]]]:
    """The label, the hubs and the style of each. Of one service, as on the page. Of several, existing are hollow."""
    is_existing = geometry.is_existing[group.hubs]
    name = printable(group.name)[:24] if group.name else ""
    new: dict[str, Any] = {"marker": "D", "color": INK, "markerfacecolor": NEW_COLOUR}
    existing: dict[str, Any] = {"color": INK}
    if name:
        new, existing = {"color": colour}, {"color": colour, "markerfacecolor": "white", "markeredgewidth": 1.5}
    if not is_existing.any():
        return [(name or "open site", group.hubs, new)]
    kinds = [("new", group.hubs[~is_existing], new), ("existing", group.hubs[is_existing], existing)]
    return [(f"{name}, {kind}" if name else f"{kind} site", hubs, style) for kind, hubs, style in kinds if len(hubs)]


def _draw_circles(axes: Axes, centres: Floats, radius: float, colour: Any, geographic: bool) -> None:
    heights = np.full(len(centres), 2 * (np.degrees(radius / EARTH_RADIUS_KM) if geographic else radius))
    widths = heights / np.cos(np.radians(np.clip(centres[:, 1], -80, 80))) if geographic else heights
    placing: dict[str, Any] = {"units": "xy", "offsets": centres, "offset_transform": axes.transData}
    axes.add_collection(EllipseCollection(widths, heights, 0, color=colour, alpha=0.15, **placing), autolim=False)
