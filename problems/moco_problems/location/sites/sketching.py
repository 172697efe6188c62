"""The map of sites and their customers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from moco import Sites, Sketch
from moco.arrays import Floats, Ints
from moco.authoring import layer_of, unit_of
from moco.kernels import Distances

# The user's own, with a cell for each place.
Columns = Mapping[str, Sequence[Any]]


def sketch_of(
    distances: Distances,
    columns: Columns,
    hubs: tuple[list[str], Ints],
    places: tuple[list[str], Ints],
    rule: Sites,
    hub_columns: Columns | None = None,
) -> Sketch:
    """With `hub_columns`, the hubs are not among the places, and `columns` are the places' alone."""
    shared = columns if hub_columns is None else {}
    layers = [layer_of(ids, distances.positions, shared, rows) for ids, rows in (hubs, places)]
    if hub_columns is not None:
        layers = [replace(layers[0], columns=hub_columns), replace(layers[1], columns=columns)]
    units = {"distance": unit_of(distances)}
    return Sketch(layers[0], layers[1], geographic=distances.geographic, sites=rule, units=units)


def with_figures(
    sketch: Sketch, figures: Mapping[str, Floats], units: Mapping[str, str], totals: Mapping[str, float]
) -> Sketch:
    """`figures` have a number for each hub. Units that are not known, and wholes of 0, are left out."""
    hubs = sketch.hubs
    known = layer_of(hubs.ids, np.empty((0, 2)), {}, np.arange(len(hubs.ids)), figures).figures
    return replace(
        sketch,
        hubs=replace(hubs, figures=known),
        units={name: unit for name, unit in {**sketch.units, **units}.items() if unit},
        words={"covered": "coverage"} if "covered" in totals else {},
        totals={name: total for name, total in totals.items() if total > 0},
    )
