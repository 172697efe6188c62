"""Sums whose terms each read one cell of x. They are linear in the components."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Ints
from moco.tracing.graph.algebra import as_product
from moco.tracing.graph.bounds import Bounds
from moco.tracing.graph.building import storing, summing
from moco.tracing.graph.expressions import Node, apply, cells, constant, lookup, nodes_in, values_of
from moco.tracing.graph.stages import Solution, Stage, Sum
from moco.tracing.structure.stages import Columns

MOST_ENTRIES = 10_000_000
MOST_DENSE_SUMS = 256
# Adding a whole column with vector instructions costs about as much as adding one in so many entries singly.
DENSE_SPEED_UP = 10


def cells_read(roots: list[Node]) -> list[list[Node]] | None:
    """The leaves that read x, grouped by their cells. None if anything else is read."""
    groups: list[list[Node]] = []
    for node in nodes_in(roots):
        if node.source is None:
            continue
        if not node.is_leaf or not isinstance(node.source, Solution):
            return None
        same = next((group for group in groups if np.array_equal(group[0].data, node.data)), None)
        groups.append([node]) if same is None else same.append(node)
    return groups


def linear_matrix(value: Node, key: Node, terms: int, size: int, solution: Solution) -> Any:
    """A sparse array of what each component adds to each of `size` sums. None if there is none, or it is too large."""
    from scipy.sparse import coo_array

    groups = cells_read([value, key])
    if groups is None or len(groups) != 1:
        return None
    numbers = np.broadcast_to(groups[0][0].data, terms)
    choices = solution.choices[numbers]
    tried = _only_value(value, groups[0])
    if not choices.all() or (tried is None and terms * int(choices.max(initial=0)) > MOST_ENTRIES):
        return None
    tried = np.arange(choices.max(initial=1))[:, None] if tried is None else np.broadcast_to(tried, (1, terms))
    is_valid = (tried >= 0) & (tried < choices)
    given = dict.fromkeys(groups[0], np.where(is_valid, tried, 0))
    try:
        amounts, keys = (np.broadcast_to(values_of(node, given), is_valid.shape) for node in (value, key))
    except IndexError:
        return None
    is_valid &= amounts != 0
    if not np.isfinite(amounts[is_valid]).all():
        return None
    components = (solution.first_components[numbers] + tried)[is_valid]
    entries = amounts[is_valid].astype(np.float64 if value.kind == "f" else np.int64)
    return coo_array((entries, (keys[is_valid], components)), (size, solution.first_components[-1])).tocsc()


def _only_value(value: Node, leaves: list[Node]) -> Ints | None:
    """Where a term has the factor `x == constant`, it is 0 for every other value."""
    for factor in as_product(value).factors:
        if factor.operation == "equal":
            for cell, other in (factor.operands, factor.operands[::-1]):
                if cell in leaves and other.is_constant and other.kind == "i":
                    data: Ints = other.data
                    return data
    return None


def as_table(stage: Sum, solution: Solution) -> Stage:
    """The same cells by a faster stage, if the sum is separable and there is one."""
    if not stage.key.is_constant or not stage.terms or solution.first_components[-1] > MOST_ENTRIES:
        return stage
    matrix = linear_matrix(stage.value, stage.key, stage.terms, stage.size, solution)
    if matrix is None:
        return stage
    in_each = np.diff(matrix.indptr)
    is_dense = stage.size <= min(
        MOST_DENSE_SUMS, DENSE_SPEED_UP * in_each[in_each > 0].sum() / max(1, (in_each > 0).sum())
    )
    is_one_hot = in_each.max() == 1 and stage.terms > 2 * solution.size and stage.size > 2
    if is_dense and not is_one_hot and math.prod(matrix.shape) <= MOST_ENTRIES:
        return _as_columns(stage, solution, matrix.T.toarray(order="C"))
    return _by_value(stage, solution, matrix) if is_one_hot else stage


def _as_columns(stage: Sum, solution: Solution, table: NDArray[Any]) -> Stage:
    fields: dict[str, Any] = {"kind": stage.kind, "place": stage.place, "solution": solution}
    if stage.is_exact:
        return Columns(size=stage.size, bounds=stage.bounds, table=table, **fields)
    # Each float is split into a multiple of a coarse step and one of a fine step. Both kinds then add up exactly.
    coarse = _rounded_to_add_exactly(table, solution.size)
    fine = _rounded_to_add_exactly(table - coarse, solution.size)
    if not np.array_equal(coarse + fine, table):
        return stage
    halves = Columns(
        size=2 * stage.size, bounds=stage.bounds.join(Bounds(-1, 1, False)), table=np.hstack([coarse, fine]), **fields
    )
    sums = np.arange(stage.size)
    total = apply("add", cells(halves, sums), cells(halves, sums + stage.size))
    return storing(replace(total, bounds=stage.bounds), stage.size, stage.place)


@np.errstate(all="ignore")
def _rounded_to_add_exactly(table: NDArray[Any], count: int) -> NDArray[Any]:
    _, exponents = np.frexp(np.abs(table).max(axis=0) * (count + 2))
    steps = np.ldexp(1.0, exponents - 52)
    rounded: NDArray[Any] = np.rint(table / steps) * steps
    return rounded


def _by_value(stage: Sum, solution: Solution, matrix: Any) -> Stage:
    """Each component adds to one sum at most, as in `(x[:, None] == np.arange(k)).sum(axis=0)`. That is a bincount."""
    listed = matrix.tocoo()
    owners = np.searchsorted(solution.first_components, listed.col, "right") - 1
    read = np.unique(owners)
    value = cells(solution, read)
    component = apply("add", constant(solution.first_components[read]), value)
    amounts = np.zeros(matrix.shape[1], matrix.dtype)
    amounts[listed.col] = listed.data
    keys = np.zeros(matrix.shape[1], np.int64)
    keys[listed.col] = listed.row
    is_by_value = np.array_equal(listed.row, listed.col - solution.first_components[owners])
    key = value if is_by_value and value.bounds.high < stage.size else lookup(keys, component)
    return summing(lookup(amounts, component), key, len(read), stage.size, stage.place)
