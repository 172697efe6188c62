"""Teaches numba calls by address: `call_at`, and a field that holds a `CompiledMethod`."""

from collections.abc import Sequence
from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import signature
from numba.extending import models, register_model, type_callable

from moco.compiler.addresses import call_at
from moco.compiler.numba_fields import load_fixed


class AddressType(types.Callable, types.Opaque):
    """It points at the two words of a `MethodKind`."""

    def __init__(self, declared: Any) -> None:
        self.declared = declared
        super().__init__(name=f"method{declared}")

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        wanted = self.declared.args
        if kws or len(args) != len(wanted) or None in map(context.can_convert, args, wanted):
            return None
        return signature(self.declared.return_type, *wanted, recvr=self)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [self.declared], False

    def get_impl_key(self, signature: Any) -> Any:
        return AddressType


register_model(AddressType)(models.OpaqueModel)


@lower_builtin(AddressType, AddressType, types.VarArg(types.Any))
def _call_method(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    function, block = (load_fixed(builder, arguments[0], word) for word in range(2))
    return _call(context, builder, function, block, signature.return_type, signature.args[1:], arguments[1:])


@type_callable(call_at)
def _type_of_a_call(context: Any) -> Any:
    return lambda address, argument: types.none


@lower_builtin(call_at, types.int64, types.int64)
def _call_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(context, builder, arguments[0], arguments[1], types.none, (), ())


def _call(
    context: Any, builder: Any, address: Any, block: Any, result_type: Any, kinds: Sequence[Any], values: Sequence[Any]
) -> Any:
    convention = context.call_conv
    kinds = [types.voidptr, *kinds]
    function_type = convention.get_function_type(result_type, kinds)
    result, exception = (cgutils.alloca_once(builder, slot.pointee) for slot in function_type.args[:2])
    packed = context.get_arg_packer(kinds).as_arguments(builder, [builder.inttoptr(block, cgutils.voidptr_t), *values])
    code = builder.call(builder.inttoptr(address, function_type.as_pointer()), [result, exception, *packed])
    status = convention._get_return_status(builder, code, builder.load(exception))
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    if result_type is types.none:
        return context.get_dummy_value()
    return context.get_returned_value(builder, result_type, builder.load(result))
