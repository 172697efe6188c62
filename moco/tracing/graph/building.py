"""Makes stages of flat lists of terms."""

import numpy as np

from moco.system.origins import Place
from moco.tracing.graph.algebra import as_product
from moco.tracing.graph.expressions import Node, as_kind, taken
from moco.tracing.graph.stages import Stage, Store, Sum


def summing(value: Node, key: Node, terms: int, size: int, place: Place | None) -> Sum:
    """Terms with a constant factor of 0 are dropped. A constant key need not be in order."""
    value = as_kind(value, "i") if value.kind == "b" else value
    is_needed = np.broadcast_to(as_product(value).weight.data != 0, terms) | (not value.bounds.is_finite)
    most_in_a_cell = int(is_needed.sum())
    order = np.flatnonzero(is_needed)
    is_in_order = True
    if key.is_constant and key.data.size > 1:
        keys = key.data[order]
        most_in_a_cell = int(np.bincount(keys, minlength=1).max())
        is_in_order = bool((keys[1:] >= keys[:-1]).all())
        order = order if is_in_order else order[np.argsort(keys, kind="stable")]
    if len(order) < terms or not is_in_order:
        value, key = taken([value, key], terms, order)
    bounds = value.bounds.summed(most_in_a_cell).as_kind(value.kind)
    return Sum(size=size, kind=value.kind, bounds=bounds, place=place, terms=len(order), value=value, key=key)


def storing(value: Node, terms: int, place: Place | None) -> Stage:
    """A stage whose cells are these terms. It may be there already."""
    if value.operation == "cells" and value.source.size == terms:
        source: Stage = value.source
        if np.array_equal(np.ravel(value.data), np.arange(terms)):
            return source
    return Store(size=terms, kind=value.kind, bounds=value.bounds, place=place, terms=terms, value=value)
