"""Products of matrices, dense and sparse."""

import math
import string
from functools import reduce
from typing import Any

import numpy as np

from moco.tracing.graph.building import summing
from moco.tracing.graph.expressions import constant
from moco.tracing.recording.failures import UntraceableError, current_place
from moco.tracing.recording.indexing import subscript
from moco.tracing.recording.reductions import total
from moco.tracing.recording.shaping import ravel, transpose, truth
from moco.tracing.recording.symbolic import Symbolic, cells_of, elementwise, has_symbols, symbolic


def is_sparse(value: Any) -> bool:
    return not isinstance(value, Symbolic) and hasattr(value, "tocoo")


def matmul(left: Any, right: Any) -> Symbolic:
    if _is_table_for(left, right):
        return _table_times(left, symbolic(right))
    if _is_table_for(right, left):
        return transpose(_table_times(right.T, transpose(left)))
    first, second = symbolic(left), symbolic(right)
    if second.ndim == 1:
        return _summed(elementwise("multiply", first, second), -1)
    first = subscript(first, (..., None))
    second = second if first.ndim == 2 else subscript(second, (..., None, slice(None), slice(None)))
    return _summed(elementwise("multiply", first, second), -2)


def _summed(terms: Symbolic, axis: Any) -> Symbolic:
    result = total(terms, axis)
    return truth(result) if terms.node.kind == "b" else result


def _is_table_for(table: Any, other: Any) -> bool:
    """Whether the product needs only the entries of a constant matrix that are not 0."""
    if has_symbols(table) or not (is_sparse(table) or isinstance(table, np.ndarray)) or table.ndim != 2:
        return False
    array = symbolic(other)
    return array.ndim <= 2 and not array.masks and (is_sparse(table) or array.node.bounds.is_finite)


def _table_times(table: Any, array: Symbolic) -> Symbolic:
    if is_sparse(table):
        listed = table.tocoo()
        rows, columns, entries = (np.asarray(each) for each in (listed.row, listed.col, listed.data))
    else:
        rows, columns = np.nonzero(table)
        entries = np.asarray(table)[rows, columns]
    width = math.prod(array.shape[1:])
    terms = elementwise("multiply", entries.reshape(-1, *(1,) * (array.ndim - 1)), subscript(array, columns))
    keys = constant((rows.astype(np.int64)[:, None] * width + np.arange(width)).ravel())
    stage = summing(terms.flat(), keys, terms.size, table.shape[0] * width, current_place())
    result = cells_of(stage, (table.shape[0], *array.shape[1:]))
    return truth(result) if terms.node.kind == "b" else result


def dot(a: Any, b: Any) -> Symbolic:
    dimensions = [each.ndim if is_sparse(each) else symbolic(each).ndim for each in (a, b)]
    if dimensions[1] > 2:
        raise UntraceableError("np.dot with a second array of more than two axes", "Use @ or np.einsum")
    return elementwise("multiply", a, b) if 0 in dimensions else matmul(a, b)


def outer(operation: str, a: Any, b: Any) -> Symbolic:
    return elementwise(operation, subscript(symbolic(a), (..., *[None] * symbolic(b).ndim)), b)


def outer_product(a: Any, b: Any) -> Symbolic:
    return outer("multiply", ravel(a), ravel(b))


def einsum(subscripts: str, *operands: Any, optimize: Any = False) -> Symbolic:
    if not isinstance(subscripts, str) or "." in subscripts:
        raise UntraceableError("this form of np.einsum", "Name every axis, as in 'ij,ij->'")
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    letters = [letter for letter in sorted(string.ascii_letters) if letter in inputs]
    kept = list(output) if arrow else [letter for letter in letters if inputs.count(letter) == 1]
    order = [*kept, *(letter for letter in letters if letter not in kept)]
    factors = []
    for names, operand in zip(inputs.split(","), operands, strict=True):
        array = symbolic(operand).whole("np.einsum")
        lines = [np.arange(length) for length in array.shape]
        shapes = [[-1 if letter == name else 1 for letter in order] for name in names]
        factors.append(subscript(array, tuple(line.reshape(shape) for line, shape in zip(lines, shapes, strict=True))))
    terms = reduce(lambda left, right: elementwise("multiply", left, right), factors)
    return _summed(terms, tuple(range(len(kept), len(order))))
