"""Teaches numba to read a block: `view.field` is a load, and `view.method(...)` a direct call.

Arrays are rebuilt with no owner, so reference counting folds away while kernels stay free to allocate.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import errors, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, unbox

from moco.compiler.clones import clone
from moco.compiler.layouts import ArrayKind, GeneratorKind, Kind, Layout, MethodKind, NumberKind, SharedKind
from moco.compiler.numba_calls import AddressType
from moco.compiler.numba_fields import WORD, ForwardArray, generator_type, load_fixed, word_at

_layouts: dict[str, Layout] = {}


class ViewType(types.Type):
    """An object behind a block. It holds only a digest, so no class of the user's enters a cached signature."""

    def __init__(self, digest: str) -> None:
        self.digest = digest
        super().__init__(name=f"object_{digest}")

    @property
    def layout(self) -> Layout:
        return _layouts[self.digest]


class MethodType(types.BoundFunction):
    def __init__(self, this: ViewType, method: str) -> None:
        self.this = this
        self.method = method
        self.typing_key = method
        types.Opaque.__init__(self, f"{this}.{method}")

    @property
    def key(self) -> tuple[ViewType, str]:
        return self.this, self.method

    @property
    def dispatcher(self) -> Any:
        return types.Dispatcher(clone(self.this.layout.methods[self.method]))

    def unify(self, context: Any, other: Any) -> None:
        return None

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        widened = {name: _widen(argument) for name, argument in dict(kws).items()}
        signature = self.dispatcher.get_call_type(context, (self.this, *map(_widen, args)), widened)
        return signature and signature.as_method()

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return self.dispatcher.get_impl_key(signature)


def _widen(argument: Any) -> Any:
    # Otherwise a method is compiled once for each constant and each width of integer that it is given.
    argument = types.unliteral(argument)
    return types.int64 if isinstance(argument, types.Integer) and argument.bitwidth < 64 else argument


def numba_type(kind: Kind) -> Any:
    if isinstance(kind, Layout):
        _layouts.setdefault(kind.digest, kind)
        return ViewType(kind.digest)
    if isinstance(kind, SharedKind):
        return numba_type(kind.kind)
    if isinstance(kind, GeneratorKind):
        return generator_type
    if isinstance(kind, MethodKind):
        return AddressType(result_type(kind.result)(*map(numba_type, kind.arguments)))
    element = numba.from_dtype(np.dtype(kind.dtype))
    if isinstance(kind, NumberKind):
        return element
    array = types.Array if kind.negative_indices else ForwardArray
    return array(element, kind.ndim, "A" if kind.strided else "C", readonly=not kind.writable)


def result_type(kind: NumberKind | None) -> Any:
    return types.none if kind is None else numba_type(kind)


register_model(ViewType)(models.OpaqueModel)
register_model(MethodType)(models.OpaqueModel)


@unbox(ViewType)
def _unbox_address(view: ViewType, address: Any, context: Any) -> Any:
    return NativeValue(context.pyapi.long_as_voidptr(address))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ViewType

    def generic_resolve(self, view: ViewType, name: str) -> Any:
        if name in view.layout.fields:
            return numba_type(view.layout.fields[name])
        if name in view.layout.methods:
            return MethodType(view, name)
        raise errors.TypingError(
            f"A kernel cannot see '{name}'. In __init__, make it a number or a NumPy array of numbers; if it is a "
            "method, mark it."
        )


def _locate(builder: Any, view: ViewType, block: Any, name: str) -> tuple[Kind, Any, int]:
    """A field's kind, and the block and the offset at which it really lies."""
    kind, offset = view.layout.fields[name], view.layout.offsets[name]
    if isinstance(kind, SharedKind):
        return kind.kind, load_fixed(builder, block, offset, block.type), 0
    return kind, block, offset


@lower_getattr_generic(ViewType)
def _load_field(context: Any, builder: Any, view: ViewType, block: Any, name: str) -> Any:
    kind, block, offset = _locate(builder, view, block, name)
    field_type = numba_type(kind)
    if isinstance(kind, ArrayKind):
        return _load_array(context, builder, block, offset, field_type)
    if isinstance(kind, GeneratorKind | MethodKind):
        return word_at(builder, block, offset, ir.IntType(8))
    model = context.data_model_manager[field_type]
    if isinstance(kind, NumberKind) and view.layout.mutable:
        return model.load_from_data_pointer(builder, word_at(builder, block, offset, model.get_data_type()))
    return model.from_data(builder, load_fixed(builder, block, offset, model.get_data_type()))


def _load_array(context: Any, builder: Any, block: Any, offset: int, array_type: Any) -> Any:
    array = context.make_array(array_type)(context, builder)
    element = context.get_data_type(array_type.dtype)
    item_size = WORD(context.get_abi_sizeof(element))
    shape = [load_fixed(builder, block, offset + 1 + axis) for axis in range(array_type.ndim)]
    strides = []
    stride = item_size
    for extent in reversed(shape):
        strides.append(stride)
        stride = builder.mul(stride, extent)
    strides.reverse()
    if array_type.layout == "A":
        strides = [load_fixed(builder, block, offset + 1 + len(shape) + axis) for axis in range(len(shape))]
    data = load_fixed(builder, block, offset, element.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(ViewType)
def _store_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    view, value_type = signature.args
    block, value = arguments
    kind, block, offset = _locate(builder, view, block, name) if name in view.layout.fields else (None, block, 0)
    if not view.layout.mutable or not isinstance(kind, NumberKind):
        remedy = (
            f"Change it in place, as in self.{name}[:] = ..." if view.layout.mutable else "This object is read-only."
        )
        raise errors.TypingError(f"A kernel cannot assign '{name}'. {remedy}")
    field_type = numba_type(kind)
    model = context.data_model_manager[field_type]
    stored = model.as_data(builder, context.cast(builder, value, value_type, field_type))
    builder.store(stored, word_at(builder, block, offset, model.get_data_type()))
