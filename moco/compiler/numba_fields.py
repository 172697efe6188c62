"""Teaches numba the values that kernels take from a block: generators, and arrays that skip the test for a negative
index. Both behave as numba's own, and cost less."""

import operator
from typing import Any

from llvmlite import ir
from numba import literal_unroll
from numba.core import cgutils, errors, types
from numba.core.imputils import lower_builtin, lower_cast
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import infer_getattr, models, overload, register_model

from moco.compiler.linking import KernelCompiler
from moco.compiler.marks import WRONG_COUNT, copy_numbers
from moco.errors import PluginError

WORD = ir.IntType(64)
_GENERATOR_WORDS = ("state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")


def word_at(builder: Any, block: Any, offset: int, word_type: Any) -> Any:
    words = builder.bitcast(block, WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [WORD(offset)], inbounds=True), word_type.as_pointer())


def load_fixed(builder: Any, block: Any, offset: int, word_type: Any = WORD) -> Any:
    """Load a word that no kernel changes, which LLVM may then keep in a register across writes to arrays."""
    value = builder.load(word_at(builder, block, offset, word_type))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


class GeneratorType(types.Type):
    """One pointer. numba's own generator is nine words, and counts references at every call that it is passed to."""

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.NumPyRandomGeneratorType) else None


generator_type = GeneratorType("generator")
register_model(GeneratorType)(models.OpaqueModel)


class _Draw(AbstractTemplate):
    key = "generator.random"

    def generic(self, args: Any, kws: Any) -> Any:
        if args or kws:
            raise errors.TypingError("In a kernel, rng.random() takes no arguments. Use rng.uniform(0.0, 1.0, size).")
        return signature(types.float64, recvr=self.this)


@infer_getattr
class _GeneratorAttributes(AttributeTemplate):
    key = GeneratorType

    def generic_resolve(self, generator: GeneratorType, name: str) -> Any:
        if name == "random":
            return types.BoundFunction(_Draw, generator)
        return self.context.resolve_getattr(types.npy_rng, name)


@lower_builtin(_Draw.key, GeneratorType)
def _draw(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    next_double = ir.FunctionType(ir.DoubleType(), [WORD]).as_pointer()
    function = load_fixed(builder, arguments[0], _GENERATOR_WORDS.index("fnptr_next_double"), next_double)
    return builder.call(function, [load_fixed(builder, arguments[0], 0)])


@lower_cast(GeneratorType, types.NumPyRandomGeneratorType)
def _as_numba_generator(context: Any, builder: Any, source: Any, target: Any, words: Any) -> Any:
    bits = cgutils.create_struct_proxy(types.npy_bitgen)(context, builder)
    for offset, member in enumerate(_GENERATOR_WORDS):
        setattr(bits, member, load_fixed(builder, words, offset))
    generator = cgutils.create_struct_proxy(target)(context, builder)
    generator.bit_generator = bits._getvalue()
    return generator._getvalue()


class ForwardArray(types.Array):
    """An array whose whole-number indices never count from the end."""

    def __init__(self, dtype: Any, ndim: int, layout: str, readonly: bool) -> None:
        name = f"{'readonly ' if readonly else ''}forward array({dtype}, {ndim}d, {layout})"
        super().__init__(dtype, ndim, layout, readonly, name)


register_model(ForwardArray)(models.ArrayModel)


@lower_cast(ForwardArray, types.Array)
def _as_plain_array(context: Any, builder: Any, source: Any, target: Any, array: Any) -> Any:
    return array


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of the one element that an index names, or None if it names more."""
    array_type, index_type = signature.args[:2]
    is_tuple = isinstance(index_type, types.BaseTuple)
    index_types = list(index_type) if is_tuple else [index_type]
    if len(index_types) != array_type.ndim or not all(isinstance(each, types.Integer) for each in index_types):
        return None
    given = cgutils.unpack_tuple(builder, arguments[1], len(index_types)) if is_tuple else [arguments[1]]
    indices = [context.cast(builder, *pair, types.intp) for pair in zip(given, index_types, strict=True)]
    array = context.make_array(array_type)(context, builder, arguments[0])
    return cgutils.get_item_pointer(context, builder, array_type, array, indices, False, context.enable_boundscheck)


def _as_usual(operation: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    plain = signature.replace(args=(signature.args[0].copy(), *signature.args[1:]))
    return context.get_function(operation, plain)(builder, arguments)


@lower_builtin(operator.getitem, ForwardArray, types.Integer)
@lower_builtin(operator.getitem, ForwardArray, types.BaseTuple)
def _get_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if (element := _element(context, builder, signature, arguments)) is None:
        return _as_usual(operator.getitem, context, builder, signature, arguments)
    return context.unpack_value(builder, signature.args[0].dtype, element)


@lower_builtin(operator.setitem, ForwardArray, types.Any, types.Any)
def _set_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if (element := _element(context, builder, signature, arguments)) is None:
        return _as_usual(operator.setitem, context, builder, signature, arguments)
    dtype = signature.args[0].dtype
    context.pack_value(builder, dtype, context.cast(builder, arguments[2], signature.args[2], dtype), element)
    return context.get_dummy_value()


@overload(copy_numbers, jit_options={"pipeline_class": KernelCompiler, "no_cfunc_wrapper": True})
def _copy_numbers(source: Any, target: Any) -> Any:
    def from_number(source: Any, target: Any) -> Any:
        if len(target) != 1:
            raise PluginError(WRONG_COUNT)
        target[0] = source

    def from_mixed_tuple(source: Any, target: Any) -> Any:
        if len(source) != len(target):
            raise PluginError(WRONG_COUNT)
        index = 0
        for number in literal_unroll(source):
            target[index] = number
            index += 1  # noqa: SIM113 (numba cannot unroll enumerate)

    def from_sequence(source: Any, target: Any) -> Any:
        if len(source) != len(target):
            raise PluginError(WRONG_COUNT)
        for index in range(len(source)):
            target[index] = source[index]

    def from_nothing(source: Any, target: Any) -> Any:
        raise PluginError(WRONG_COUNT)

    if isinstance(source, types.NoneType):
        return from_nothing
    if isinstance(source, types.Number | types.Boolean):
        return from_number
    return from_mixed_tuple if isinstance(source, types.Tuple) else from_sequence
