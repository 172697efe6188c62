"""The rule for each function of NumPy, by its name. A rule's parameters are named as NumPy's are."""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from moco.tracing.graph.expressions import apply, checked
from moco.tracing.recording import indexing, products, reductions, sequences, shaping
from moco.tracing.recording.failures import UntraceableError
from moco.tracing.recording.reductions import Axes, astype, greatest, least, total
from moco.tracing.recording.symbolic import Symbolic, elementwise, has_symbols, symbolic

MOST_FACTORS_OF_A_POWER = 64

UFUNCS = {
    *("add", "subtract", "multiply", "divide", "floor_divide", "remainder", "negative", "positive", "power"),
    *("absolute", "fabs", "sign", "square", "sqrt", "hypot", "minimum", "maximum", "fmin", "fmax"),
    *("exp", "expm1", "log", "log2", "log10", "log1p", "floor", "ceil", "rint", "trunc"),
    *("sin", "cos", "tan", "tanh", "arcsin", "arccos", "arctan", "arctan2", "radians", "degrees"),
    *("equal", "not_equal", "less", "less_equal", "greater", "greater_equal", "isfinite", "isinf", "isnan"),
    *("logical_and", "logical_or", "logical_xor", "logical_not"),
    *("bitwise_and", "bitwise_or", "bitwise_xor", "invert", "left_shift", "right_shift"),
}
_SAME_UFUNCS = {"deg2rad": "radians", "rad2deg": "degrees"}


def power(base: Any, exponent: Any) -> Symbolic:
    """A small whole power is a product, which is exact and has bounds."""
    first, second = symbolic(base), symbolic(exponent)
    count = second.node.bounds.low
    if second.ndim == 0 and second.node.is_constant and count in range(1, MOST_FACTORS_OF_A_POWER + 1):
        factor = astype(first, np.result_type(first.dtype, second.dtype, np.int64))
        if count == 1:
            return factor
        square = elementwise("square", power(factor, int(count) // 2))
        return elementwise("multiply", square, factor) if count % 2 else square
    result = elementwise("power", first, second)
    if result.node.kind == "i" and second.node.bounds.low < 0:
        is_valid = apply("greater_equal", Symbolic(second.node, result.shape, result.masks).filled(0), 0)
        return result.with_node(checked(result.node, is_valid, result.node.bounds))
    return result


def _where(condition: Any, x: Any = None, y: Any = None) -> Any:
    if x is None:
        return shaping.nonzero(condition)
    return elementwise("where", shaping.truth(symbolic(condition)), x, y)


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Symbolic:
    result = symbolic(a)
    for operation, bound in (("maximum", a_min), ("maximum", min), ("minimum", a_max), ("minimum", max)):
        result = result if bound is None else elementwise(operation, result, bound)
    return result


def _round(a: Any, decimals: int = 0) -> Symbolic:
    array = symbolic(a)
    if array.node.kind != "f" and decimals >= 0:
        return array
    up, down = ("multiply", "divide") if decimals >= 0 else ("divide", "multiply")
    scale = 10.0 ** abs(decimals)
    rounded = elementwise("rint", elementwise(up, array, scale))
    return astype(elementwise(down, rounded, scale) if decimals else rounded, array.dtype)


def _isin(element: Any, test_elements: Any) -> Symbolic:
    array = symbolic(element)
    bounds = array.node.bounds
    if not has_symbols(test_elements) and array.node.kind == "i" and bounds.high - bounds.low < 10**6:
        table = np.isin(np.arange(int(bounds.low), int(bounds.high) + 1), test_elements)
        return indexing.subscript(table, elementwise("add", array, -int(bounds.low)))
    return reductions.any_true(products.outer("equal", array, shaping.ravel(test_elements)), -1)


def _norm(x: Any, ord: Any = None, axis: Axes = None, keepdims: bool = False) -> Symbolic:
    sizes = elementwise("absolute", astype(x, float))
    if ord is not None and (ord not in (1, 2, np.inf) or not (isinstance(axis, int) or sizes.ndim == 1)):
        raise UntraceableError("this norm", "Write it out, with abs, sum and sqrt")
    if ord in (1, np.inf):
        return (total if ord == 1 else greatest)(sizes, axis, keepdims=keepdims)
    return elementwise("sqrt", total(elementwise("square", sizes), axis, keepdims=keepdims))


def _average(a: Any, axis: int | None = None, weights: Any = None) -> Symbolic:
    if weights is None:
        return reductions.mean(a, axis)
    array = symbolic(a)
    shares = symbolic(weights)
    if axis is not None and shares.ndim == 1:
        shares = indexing.subscript(shares, (..., *[None] * (array.ndim - 1 - axis % array.ndim)))
    weighted = elementwise("multiply", array, shares)
    return elementwise("divide", total(weighted, axis), total(weighted.with_node(shares.node), axis))


def _triangle(keep: Callable[..., Any], m: Any, k: int = 0) -> Symbolic:
    array = symbolic(m).whole(f"np.{keep.__name__}")
    return _where(keep(np.ones(array.shape[-2:], np.bool_), k), array, np.zeros((), array.dtype))  # type: ignore[no-any-return]


def _diag(v: Any, k: int = 0) -> Symbolic:
    if symbolic(v).ndim != 2:
        raise UntraceableError("np.diag of a vector", "Multiply by np.eye")
    return shaping.rearranging(np.diagonal)(v, k)


def _filled_like(a: Any, fill_value: Any, dtype: Any = None) -> Symbolic:
    array = symbolic(a)
    return array.with_node(astype(fill_value, dtype or array.dtype).node)


def _as_array(a: Any, dtype: Any = None, *, copy: Any = None) -> Symbolic:
    return symbolic(a) if dtype is None else astype(a, dtype)


def _shape(a: Any) -> tuple[Any, ...]:
    return tuple(reductions.size_along(a, axis) for axis in range(symbolic(a).ndim))


def _pad(array: Any, pad_width: Any, mode: str = "constant", *, constant_values: Any = 0) -> Symbolic:
    if mode in ("edge", "wrap", "reflect", "symmetric"):
        return shaping.rearranging(np.pad)(array, pad_width, mode)
    if mode != "constant" or has_symbols([pad_width, constant_values]):
        raise UntraceableError(f"np.pad in the mode {mode!r}, or by what depends on x", "Use np.concatenate")
    padded = shaping.rearranging(np.pad)(array, pad_width, "edge")
    filling = np.pad(np.zeros(symbolic(array).shape, padded.dtype), pad_width, constant_values=constant_values)
    return elementwise("where", np.pad(np.ones(symbolic(array).shape, bool), pad_width), padded, filling)


def _convolve(a: Any, v: Any, mode: str = "full") -> Symbolic:
    longer, shorter = sorted((symbolic(a), symbolic(v)), key=lambda each: -each.size)
    margins = {"full": shorter.size - 1, "same": (shorter.size // 2, (shorter.size - 1) // 2), "valid": 0}[mode]
    windows = shaping.rearranging(sliding_window_view)(_pad(longer, margins), shorter.size)
    return products.dot(windows, shaping.rearranging(np.flip)(shorter))


_REARRANGING = (np.reshape, np.roll, np.flip, np.tile, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims)
_ALSO_REARRANGING = (np.broadcast_to, np.diagonal, np.delete, np.atleast_1d, np.atleast_2d, np.fliplr, np.flipud)

RULES: dict[str, Callable[..., Any]] = {
    **{name: partial(elementwise, name) for name in UFUNCS},
    **{name: partial(elementwise, same) for name, same in _SAME_UFUNCS.items()},
    **{function.__name__: shaping.rearranging(function) for function in _REARRANGING + _ALSO_REARRANGING},
    **{
        join.__name__: shaping.joining(join)
        for join in (np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack)
    },
    **dict.fromkeys(("array", "asarray", "asanyarray", "ascontiguousarray", "copy"), _as_array),
    **dict.fromkeys(("split", "array_split"), shaping.split),
    **dict.fromkeys(("round", "around"), _round),
    **dict.fromkeys(("max", "amax"), greatest),
    **dict.fromkeys(("min", "amin"), least),
    **{rule.__name__: rule for rule in (shaping.append, shaping.insert, shaping.transpose, shaping.ravel, shaping.ix_)},
    **{rule.__name__: rule for rule in (shaping.nonzero, indexing.take, indexing.take_along_axis, astype, power)},
    **{
        rule.__name__: rule
        for rule in (reductions.mean, reductions.count_nonzero, reductions.bincount, reductions.unique)
    },
    **{rule.__name__: rule for rule in (sequences.cumsum, sequences.argsort, sequences.sort, sequences.searchsorted)},
    **{
        rule.__name__: rule
        for rule in (sequences.repeat, sequences.diff, products.matmul, products.dot, products.einsum)
    },
    "sum": total,
    "prod": sequences.product,
    "any": reductions.any_true,
    "all": reductions.all_true,
    "var": reductions.variance,
    "std": lambda *arguments, **options: elementwise("sqrt", reductions.variance(*arguments, **options)),
    "ptp": lambda a, axis=None: elementwise("subtract", greatest(a, axis), least(a, axis)),
    "argmax": lambda a, axis=None: reductions.position_of_extreme(a, axis, True),
    "argmin": lambda a, axis=None: reductions.position_of_extreme(a, axis, False),
    "cumprod": lambda a, axis=None: sequences.accumulate("multiply", a, axis),
    "flatnonzero": lambda a: shaping.nonzero(shaping.ravel(a))[0],
    "trace": lambda a: total(_diag(a)),
    "inner": lambda a, b: products.dot(a, shaping.transpose(b)),
    "outer": products.outer_product,
    "divmod": lambda a, b: (elementwise("floor_divide", a, b), elementwise("remainder", a, b)),
    "float_power": lambda a, b: power(astype(a, float), b),
    "average": _average,
    "pad": _pad,
    "convolve": _convolve,
    "sliding_window_view": shaping.rearranging(sliding_window_view),
    "norm": _norm,
    "where": _where,
    "select": _select,
    "clip": _clip,
    "isin": _isin,
    "diag": _diag,
    "triu": partial(_triangle, np.triu),
    "tril": partial(_triangle, np.tril),
    "full_like": _filled_like,
    "zeros_like": lambda a, dtype=None: np.zeros(symbolic(a).whole("np.zeros_like").shape, dtype or symbolic(a).dtype),
    "ones_like": lambda a, dtype=None: _filled_like(a, 1, dtype),
    "size": reductions.size_along,
    "shape": _shape,
    "ndim": lambda a: symbolic(a).ndim,
}

_REDUCTIONS = {
    "add": "sum",
    "multiply": "prod",
    "maximum": "max",
    "minimum": "min",
    "logical_or": "any",
    "logical_and": "all",
}
for _ufunc in UFUNCS:
    RULES[f"{_ufunc}.outer"] = partial(products.outer, _ufunc)
for _ufunc, _name in _REDUCTIONS.items():
    RULES[f"{_ufunc}.reduce"] = lambda array, axis=0, _name=_name, **options: follow_rule(_name, array, axis, **options)
for _ufunc in ("add", "multiply", "maximum", "minimum"):
    RULES[f"{_ufunc}.accumulate"] = lambda array, axis=0, _ufunc=_ufunc: sequences.accumulate(_ufunc, array, axis)

_REMEDIES = {
    "add.at": "Sum by groups with np.bincount(groups, weights=values, minlength=count)",
    "median": "Take the middle of np.sort(values)",
    "interp": "Write the pieces out with np.where or np.clip",
}


@cache
def _signature_of(name: str) -> inspect.Signature:
    return inspect.signature(RULES[name])


def follow_rule(name: str, /, *arguments: Any, **options: Any) -> Any:
    if name not in RULES:
        raise UntraceableError(f"np.{name}", _REMEDIES.get(name, ""))
    try:
        _signature_of(name).bind(*arguments, **options)
    except TypeError as error:
        raise UntraceableError(f"np.{name} in this form ({error})") from None
    return RULES[name](*arguments, **options)
