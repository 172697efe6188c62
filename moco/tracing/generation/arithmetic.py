"""The instructions for each elementwise operation. They give what NumPy gives, also for 0, infinity and NaN."""

import math
import operator
from collections.abc import Callable

from moco.compiler.emitting import Number

_C_NAMES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2"}


def operate(operation: str, operands: list[Number]) -> Number:
    """The caller converts the result to its kind. For bools that turns a sum into "or", as NumPy does."""
    if operation in _INSTRUCTIONS:
        return _INSTRUCTIONS[operation](*operands)
    if operation in ("floor", "ceil", "rint", "trunc") and operands[0].kind != "f":
        return operands[0]
    return operands[0].code.math(_C_NAMES.get(operation, operation), *operands)


def is_finite(number: Number) -> Number:
    return abs(number.as_kind("f")) < math.inf


def _extreme(is_better: Callable[[Number, Number], Number], keeps_nan: bool) -> Callable[[Number, Number], Number]:
    def choose(first: Number, second: Number) -> Number:
        nan = first if keeps_nan else second
        return first.code.select(is_better(first, second) | nan.differs(nan), first, second)

    return choose


def _divide_down(dividend: Number, divisor: Number) -> tuple[Number, Number]:
    """The floor of the quotient, and the remainder that has the divisor's sign."""
    code = dividend.code
    if "f" in (dividend.kind, divisor.kind):
        rest = code.math("fmod", dividend, divisor)
        is_past = rest.differs(0) & ((rest < 0) ^ (divisor < 0))
        quotient = code.math("rint", (dividend - rest) / divisor - is_past)
        return code.select(divisor.equals(0), dividend / divisor, quotient), code.select(is_past, rest + divisor, rest)
    # The processor would trap on these two.
    is_special = divisor.equals(0) | divisor.equals(-1)
    safe = code.select(is_special, 1, divisor)
    rest = dividend.remainder(safe)
    is_past = rest.differs(0) & ((rest < 0) ^ (divisor < 0))
    quotient = code.select(is_special, dividend * divisor, dividend.quotient(safe) - is_past)
    return quotient, code.select(is_past, rest + divisor, rest)


def _power(base: Number, exponent: Number) -> Number:
    code = base.code
    if "f" in (base.kind, exponent.kind):
        return code.math("pow", base, exponent)
    result, square, left = code.variable(1), code.variable(base.as_kind("i")), code.variable(exponent.as_kind("i"))
    with code.repeat_while(lambda: left.get() > 0):
        result.set(result.get() * code.select((left.get() & 1).equals(1), square.get(), 1))
        square.set(square.get() * square.get())
        left.set(left.get() >> 1)
    return result.get()


def _shift(shift: Callable[[Number, Number], Number], number: Number, places: Number) -> Number:
    # LLVM leaves a shift by more than the width undefined.
    is_within = (places >= 0) & (places < 64)
    beyond = shift(shift(number, number.code.number(63)), number.code.number(1))
    return number.code.select(is_within, shift(number, places & 63), beyond)


def _truths(combine: Callable[..., Number]) -> Callable[..., Number]:
    return lambda *operands: combine(*(operand.as_kind("b") for operand in operands))


_INSTRUCTIONS: dict[str, Callable[..., Number]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": lambda first, second: _divide_down(first, second)[0],
    "remainder": lambda first, second: _divide_down(first, second)[1],
    "power": _power,
    "negative": operator.neg,
    "positive": lambda number: number,
    "cast": lambda number: number,
    "absolute": abs,
    "fabs": abs,
    "square": lambda number: number * number,
    "sign": lambda number: number.code.select(number.differs(number), number, (number > 0) - (number < 0)),
    "radians": lambda number: number * (math.pi / 180),
    "degrees": lambda number: number * (180 / math.pi),
    "minimum": _extreme(operator.lt, True),
    "maximum": _extreme(operator.gt, True),
    "fmin": _extreme(operator.lt, False),
    "fmax": _extreme(operator.gt, False),
    "where": lambda condition, first, second: condition.code.select(condition.as_kind("b"), first, second),
    "equal": Number.equals,
    "not_equal": Number.differs,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "isfinite": is_finite,
    "isinf": lambda number: abs(number.as_kind("f")).equals(math.inf),
    "isnan": lambda number: number.differs(number),
    "logical_and": _truths(operator.and_),
    "logical_or": _truths(operator.or_),
    "logical_xor": _truths(operator.xor),
    "logical_not": _truths(operator.invert),
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "invert": operator.invert,
    "left_shift": lambda number, places: _shift(operator.lshift, number, places),
    "right_shift": lambda number, places: _shift(operator.rshift, number, places),
}
