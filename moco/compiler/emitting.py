"""Writes LLVM instructions in the notation of Python, for code that moco generates.

numba takes a second for its first kernel in a process, and longer for each further loop. Generated code needs only
numbers, arrays and loops, so it goes straight to LLVM, which takes a tenth of that.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from llvmlite import ir
from numpy.typing import DTypeLike

from moco.compiler.addresses import SUCCESSES

# As NumPy's kinds. Every whole number has 64 bits, and so has every float.
NumberKind = Literal["b", "i", "f"]

WORD = ir.IntType(64)
BYTE = ir.IntType(8)
TYPES = {"b": ir.IntType(1), "i": WORD, "f": ir.DoubleType()}


class Number:
    """A value that the code will compute. Operators emit instructions, and promote their operands as NumPy does."""

    def __init__(self, code: "Code", value: Any) -> None:
        self.code = code
        self.value = value
        self.kind: NumberKind = "f" if value.type == TYPES["f"] else "i" if value.type == WORD else "b"

    def as_kind(self, kind: NumberKind) -> "Number":
        builder = self.code.builder
        if kind == self.kind:
            return self
        if kind == "b":
            return self.differs(0)
        if self.kind == "f":
            # Unlike the plain instruction, this is defined for every float.
            return Number(self.code, builder.call(self.code.declare("llvm.fptosi.sat.i64.f64", "i", "f"), [self.value]))
        convert = builder.zext if kind == "i" else builder.uitofp if self.kind == "b" else builder.sitofp
        return Number(self.code, convert(self.value, TYPES[kind]))

    def _pair(self, other: "Operand", least: NumberKind) -> tuple["Number", "Number"]:
        second = self.code.number(other)
        kind = max(self.kind, second.kind, least, key="bif".index)
        return self.as_kind(kind), second.as_kind(kind)

    def _apply(self, other: "Operand", whole: str, real: str = "", least: NumberKind = "i") -> "Number":
        first, second = self._pair(other, least)
        instruction = getattr(self.code.builder, real if first.kind == "f" else whole)
        return Number(self.code, instruction(first.value, second.value))

    def _compare(self, sign: str, other: "Operand") -> "Number":
        first, second = self._pair(other, "i")
        builder = self.code.builder
        for_floats = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
        return Number(
            self.code, (for_floats if first.kind == "f" else builder.icmp_signed)(sign, first.value, second.value)
        )

    def __add__(self, other: "Operand") -> "Number":
        return self._apply(other, "add", "fadd")

    def __sub__(self, other: "Operand") -> "Number":
        return self._apply(other, "sub", "fsub")

    def __mul__(self, other: "Operand") -> "Number":
        return self._apply(other, "mul", "fmul")

    def __truediv__(self, other: "Operand") -> "Number":
        return self._apply(other, "", "fdiv", "f")

    def __and__(self, other: "Operand") -> "Number":
        return self._apply(other, "and_", least="b")

    def __or__(self, other: "Operand") -> "Number":
        return self._apply(other, "or_", least="b")

    def __xor__(self, other: "Operand") -> "Number":
        return self._apply(other, "xor", least="b")

    def __lshift__(self, other: "Operand") -> "Number":
        return self._apply(other, "shl")

    def __rshift__(self, other: "Operand") -> "Number":
        return self._apply(other, "ashr")

    def __invert__(self) -> "Number":
        return Number(self.code, self.code.builder.not_(self.value))

    def __neg__(self) -> "Number":
        return self * -1

    def __abs__(self) -> "Number":
        return self.code.math("fabs", self) if self.kind == "f" else self.code.select(self < 0, -self, self)

    def __lt__(self, other: "Operand") -> "Number":
        return self._compare("<", other)

    def __le__(self, other: "Operand") -> "Number":
        return self._compare("<=", other)

    def __gt__(self, other: "Operand") -> "Number":
        return self._compare(">", other)

    def __ge__(self, other: "Operand") -> "Number":
        return self._compare(">=", other)

    def equals(self, other: "Operand") -> "Number":
        return self._compare("==", other)

    def differs(self, other: "Operand") -> "Number":
        return self._compare("!=", other)

    def quotient(self, divisor: "Operand") -> "Number":
        """Of whole numbers, rounded towards 0. The divisor is neither 0 nor -1."""
        return self._apply(divisor, "sdiv")

    def remainder(self, divisor: "Operand") -> "Number":
        """It has the sign of the dividend, as C's has."""
        return self._apply(divisor, "srem", "frem")


Operand = Number | int | float


class Array:
    """A flat array at an address. Reading widens an element to 64 bits, and writing narrows it. Nothing is checked."""

    def __init__(self, code: "Code", address: Any, dtype: DTypeLike, *, is_constant: bool = False) -> None:
        self._code = code
        self._address = address
        self._dtype = np.dtype(dtype)
        self._is_constant = is_constant
        self._element = TYPES["f"] if self._dtype.kind == "f" else ir.IntType(8 * self._dtype.itemsize)

    def _pointer(self, index: Operand) -> Any:
        builder = self._code.builder
        elements = builder.bitcast(self._address, self._element.as_pointer())
        return builder.gep(elements, [self._code.number(index).as_kind("i").value], inbounds=True)

    def __getitem__(self, index: Operand) -> Number:
        builder = self._code.builder
        value = builder.load(self._pointer(index))
        if self._is_constant:
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        if self._dtype.kind == "b":
            return Number(self._code, builder.trunc(value, TYPES["b"]))
        return Number(self._code, value if self._dtype.kind == "f" else builder.sext(value, WORD))

    def __setitem__(self, index: Operand, number: Operand) -> None:
        builder = self._code.builder
        if self._dtype.kind == "f":
            value = self._code.number(number).as_kind("f").value
        else:
            value = builder.trunc(self._code.number(number).as_kind("i").value, self._element)
        builder.store(value, self._pointer(index))


class Variable:
    """A number that the code may assign again."""

    def __init__(self, code: "Code", first: Operand) -> None:
        self._code = code
        self._kind = code.number(first).kind
        with code.builder.goto_entry_block():
            self._slot = code.builder.alloca(TYPES[self._kind])
        self.set(first)

    def get(self) -> Number:
        return Number(self._code, self._code.builder.load(self._slot))

    def set(self, number: Operand) -> None:
        self._code.builder.store(self._code.number(number).as_kind(self._kind).value, self._slot)

    def add(self, number: Operand) -> None:
        self.set(self.get() + number)

    def add_in_any_order(self, number: Number) -> None:
        """To a sum of floats whose last digits do not matter, so that its loop can use vector instructions."""
        total = self._code.builder.fadd(self.get().value, number.as_kind("f").value, flags=["reassoc"])
        self.set(Number(self._code, total))


class Code:
    """The body of one function, which is called as `moco.compiler.addresses.call_at` calls it."""

    def __init__(self, function: Any, tables: list[Any]) -> None:
        self._function = function
        self._tables = tables
        self.builder = ir.IRBuilder(function.append_basic_block())
        body = function.append_basic_block()
        self.builder.branch(body)
        self.builder.position_at_end(body)

    def number(self, operand: Any) -> Number:
        if isinstance(operand, Number):
            return operand
        constant = np.asarray(operand)
        return Number(self, TYPES[constant.dtype.kind](constant.item()))

    def variable(self, first: Operand) -> Variable:
        return Variable(self, first)

    def memory(self, offset: int, dtype: DTypeLike) -> Array:
        """An array that starts so many bytes after the address that the function is given."""
        return Array(self, self.builder.gep(self._function.args[2], [WORD(offset)], inbounds=True), dtype)

    def table(self, array: Any) -> Array:
        """A contiguous array that never changes. The code holds its address, so the library keeps it alive."""
        self._tables.append(array)
        address = self.builder.inttoptr(WORD(array.ctypes.data), BYTE.as_pointer())
        return Array(self, address, array.dtype, is_constant=True)

    def select(self, condition: Number, if_true: Operand, if_false: Operand) -> Number:
        first, second = self.number(if_true)._pair(if_false, "b")
        return Number(self, self.builder.select(condition.value, first.value, second.value))

    def declare(self, name: str, result: str, arguments: str) -> Any:
        module = self.builder.module
        if name not in module.globals:
            function = ir.Function(module, ir.FunctionType(TYPES[result], [TYPES[kind] for kind in arguments]), name)
            function.attributes.add("nounwind")
        return module.globals[name]

    def math(self, name: str, *arguments: Number) -> Number:
        """A function of C's mathematical library."""
        is_instruction = name in ("fabs", "sqrt", "floor", "ceil", "trunc", "rint")
        function = self.declare(f"llvm.{name}.f64" if is_instruction else name, "f", "f" * len(arguments))
        return Number(self, self.builder.call(function, [argument.as_kind("f").value for argument in arguments]))

    @contextlib.contextmanager
    def loop(self, start: Operand, stop: Operand, *, is_short: bool = False) -> Iterator[Number]:
        """As `for index in range(start, stop)`. Unrolling a loop that `is_short` would only cost time."""
        builder = self.builder
        counter = self.variable(start)
        test, body, end = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        index = counter.get()
        builder.cbranch((index < stop).value, body, end)
        builder.position_at_end(body)
        yield index
        counter.set(Number(self, builder.add(index.value, WORD(1), flags=["nsw"])))
        back = builder.branch(test)
        if is_short:
            back.set_metadata("llvm.loop", self._plain_loop())
        builder.position_at_end(end)

    @contextlib.contextmanager
    def repeat_while(self, condition: Callable[[], Number]) -> Iterator[None]:
        builder = self.builder
        test, body, end = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        builder.cbranch(condition().value, body, end)
        builder.position_at_end(body)
        yield
        builder.branch(test)
        builder.position_at_end(end)

    def _plain_loop(self) -> Any:
        module = self.builder.module
        hints = [module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")])]
        hints += [module.add_metadata([ir.MetaDataString(module, "llvm.loop.vectorize.width"), ir.IntType(32)(1)])]
        hints += [module.add_metadata([ir.MetaDataString(module, "llvm.loop.interleave.count"), ir.IntType(32)(1)])]
        # LLVM knows a loop's hints by their first entry, which is the list itself.
        node = ir.MDValue(module, [], name=str(len(module.metadata)))
        node.operands = (node, *hints)
        return node

    def when(self, condition: Number, *, is_rare: bool = False) -> contextlib.AbstractContextManager[Any]:
        """As `if condition`."""
        block: contextlib.AbstractContextManager[Any] = self.builder.if_then(
            condition.value, False if is_rare else None
        )
        return block

    def either(self, condition: Number) -> contextlib.AbstractContextManager[Any]:
        """It gives two contexts: the `if` and the `else`."""
        blocks: contextlib.AbstractContextManager[Any] = self.builder.if_else(condition.value)
        return blocks

    def call(self, function: Any) -> None:
        """Another function of the same library, with the same address. If it fails, so does this one."""
        self._pass_on(self.builder.call(function, self._function.args))

    def call_at(self, address: Number, argument: Number) -> None:
        """As `moco.compiler.addresses.call_at`. If the call fails, so does this function."""
        builder = self.builder
        result, exception, _ = self._function.args
        target = builder.inttoptr(address.value, self._function.type)
        self._pass_on(builder.call(target, [result, exception, builder.inttoptr(argument.value, BYTE.as_pointer())]))

    def _pass_on(self, status: Any) -> None:
        builder = self.builder
        failures = [builder.icmp_signed("!=", status, status.type(success)) for success in SUCCESSES]
        with builder.if_then(builder.and_(*failures), False):
            builder.ret(status)
