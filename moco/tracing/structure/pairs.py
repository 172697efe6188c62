"""Sums whose terms each read two cells of x: over any pairs, or over the neighbours in a permutation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.system.origins import Place
from moco.tracing.graph.algebra import Product, as_product
from moco.tracing.graph.bounds import EXACT_FLOATS
from moco.tracing.graph.building import summing
from moco.tracing.graph.expressions import Node, constant, leaves_in, taken, values_of
from moco.tracing.graph.stages import Part, Solution, Stage
from moco.tracing.structure.separable import MOST_ENTRIES, cells_read
from moco.tracing.structure.stages import Conflicts, Interaction, PairSum, PathSum

MOST_ITEMS_ON_A_PATH = 30_000
# A table of floats that span more than this would lose digits as its large entries come and go.
WIDEST_RANGE = 1e4
# With fewer pairs for each cell, pricing them one by one is as fast as keeping a table.
LEAST_CONFLICTS_FOR_A_CELL = 4


class _TwoCells:
    """Terms that read the cells `first` and `second` of one `part`."""

    def __init__(self, groups: list[list[Node]], terms: int, part: Part) -> None:
        self.groups = groups
        self.part = part
        self.first, self.second = (np.broadcast_to(group[0].data, terms) - part.start for group in groups)

    @classmethod
    def of(cls, value: Node, terms: int, solution: Solution) -> "_TwoCells | None":
        groups = cells_read([value])
        part = groups and len(groups) == 2 and solution.part_of(groups[0][0].data, groups[1][0].data)
        return cls(groups, terms, part) if groups and part and solution.choices[part.start] else None

    def table(self, value: Node, rows: NDArray[Any], count: int) -> NDArray[Any] | None:
        """`value` for some values of the first cell and all of the second, if it is the same function in every term."""
        if any(leaf.is_constant and leaf.data.size > 1 for leaf in leaves_in([value])):
            return None
        given = dict.fromkeys(self.groups[0], rows[:, None]) | dict.fromkeys(self.groups[1], np.arange(count))
        try:
            return np.broadcast_to(values_of(value, given), (len(rows), count))
        except IndexError:
            return None


def split_off_path(value: Node, terms: int, solution: Solution, place: Place | None) -> list[Stage] | None:
    """A sum along a permutation, and one of the other terms, such as the edge that closes a tour."""
    cells = _TwoCells.of(value, terms, solution)
    if cells is None or not cells.part.is_permutation or cells.part.size < 4:
        return None
    count = cells.part.size
    direction = 1 if (cells.second - cells.first == 1).sum() == count - 1 else -1
    is_edge = cells.second - cells.first == direction
    edges = np.flatnonzero(is_edge)
    earlier = np.minimum(cells.first, cells.second)[edges]
    if terms > count + 2 or not np.array_equal(np.sort(earlier), np.arange(count - 1)):
        return None
    [along] = taken([value], terms, edges[np.argsort(earlier)])
    path = _TwoCells.of(along, count - 1, solution)
    if path is None or path.table(along, np.arange(1), count) is None:
        return None
    plain = summing(along, constant(0), count - 1, 1, place)
    if plain.terms < count - 1 or count > MOST_ITEMS_ON_A_PATH:
        return None
    fields: dict[str, Any] = {
        name: getattr(plain, name) for name in ("size", "kind", "bounds", "place", "terms", "value")
    }
    stage = PathSum(part=cells.part, **fields)
    try:
        stage.is_symmetric = all([np.array_equal(out, into) for _, out, into in stage.edge_costs()])  # noqa: C419 (every edge is checked)
    except IndexError:
        return None
    [rest] = taken([value], terms, np.flatnonzero(~is_edge))
    return [stage, summing(rest, constant(0), terms - count + 1, 1, place)]


def split_off_pairs(addend: Product, terms: int, solution: Solution, place: Place | None) -> list[Stage] | None:
    """A sum over pairs, and one of the terms that read the same cell twice."""
    from scipy.sparse import coo_array

    varying = addend.varying
    cells = _TwoCells.of(varying, terms, solution)
    if cells is None or terms < cells.part.size or not (varying.bounds.is_finite and addend.weight.bounds.is_finite):
        return None
    size = cells.part.size
    choices = int(solution.choices[cells.part.start : cells.part.stop].max())
    costs = cells.table(varying, np.arange(choices), choices) if max(size, choices) * choices <= MOST_ENTRIES else None
    # The table also has the values that are not allowed, for which the bounds do not hold.
    if costs is None or not np.isfinite(costs).all():
        return None
    value = addend.value
    bounds = value.bounds.summed(terms).as_kind(value.kind)
    is_exact = value.kind == "i" or (bounds.is_whole and bounds.magnitude < EXACT_FLOATS / 16)
    is_apart = cells.first != cells.second
    dtype = np.int64 if is_exact else np.float64
    amounts = np.broadcast_to(addend.weight.data, terms)[is_apart].astype(dtype)
    if bounds.magnitude > 2.0**59 or (not is_exact and _range_of(amounts) * _range_of(costs) > WIDEST_RANGE):
        return None
    weights = coo_array((amounts, (cells.first[is_apart], cells.second[is_apart])), (size, size)).tocsr()
    interactions = _from_both_ends(weights, np.array(costs, dtype, order="C"))
    fields: dict[str, Any] = {
        "solution": solution,
        "part": cells.part,
        "interactions": interactions,
        "is_exact": is_exact,
    }
    [rest] = taken([value], terms, np.flatnonzero(~is_apart))
    return [
        PairSum(size=1, kind=value.kind, bounds=bounds, place=place, **fields),
        summing(rest, constant(0), int((~is_apart).sum()), 1, place),
    ]


def _range_of(numbers: NDArray[Any]) -> float:
    sizes = np.abs(numbers[numbers != 0].astype(np.float64))
    return float(sizes.max() / np.quantile(sizes, 0.1)) if sizes.size else 1.0


def _from_both_ends(weights: Any, costs: NDArray[Any]) -> list[Interaction]:
    """If either table is symmetric, one interaction does for both ends."""
    if np.array_equal(costs, costs.T):
        return [Interaction((weights + weights.T).tocsr(), costs)]
    if (weights != weights.T).nnz == 0:
        return [Interaction(weights, costs + costs.T)]
    return [Interaction(weights, costs), Interaction(weights.T.tocsr(), costs.T.copy())]


def conflicts_in(value: Node, terms: int, solution: Solution) -> Conflicts | None:
    """For constraints that each forbid two cells to have the same value."""
    product = as_product(value)
    cells = _TwoCells.of(product.varying, terms, solution)
    if cells is None or terms < LEAST_CONFLICTS_FOR_A_CELL * cells.part.size or (cells.first == cells.second).any():
        return None
    choices = int(solution.choices[cells.part.start : cells.part.stop].max())
    is_small = max(cells.part.size, choices) * choices <= MOST_ENTRIES
    costs = cells.table(product.varying, np.arange(choices), choices) if is_small else None
    if costs is None or not np.array_equal(np.maximum(costs, 0), np.eye(choices)):
        return None
    bounds = product.weight.bounds
    if not (bounds.is_whole and bounds.low >= 0 and bounds.high * terms < EXACT_FLOATS):
        return None
    amounts = np.broadcast_to(product.weight.data, terms).astype(np.float64)
    return Conflicts(cells.part, cells.first, cells.second, amounts)
