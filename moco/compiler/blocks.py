"""An object's fields packed in memory, so that compiled code takes one address and counts no references."""

import ctypes
import inspect
import operator
import struct
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from moco.compiler.layouts import ArrayKind, GeneratorKind, Layout, MethodKind, NumberKind, SharedKind, plain_kind
from moco.errors import PluginError

_FORMATS = {"bool": "?7x", "int64": "q", "float64": "d"}


class Block:
    """The memory behind one object. `blocks` collects every block made, so that a shared object has just one."""

    def __init__(self, owner: object, layout: Layout, blocks: dict[int, "Block"]) -> None:
        blocks[id(owner)] = self
        self.owner = owner
        self.layout = layout
        self._words = np.zeros(max(1, sum(kind.words for kind in layout.fields.values())), np.uintp)
        self._bytes = self._words.data.cast("B")
        self.address: int = self._words.ctypes.data
        self._numbers: dict[str, str] = {}
        self._held: dict[str, Any] = {}
        self._copies: list[Any] = []
        parts: list[Block] = []
        for name, kind in layout.fields.items():
            if isinstance(kind, NumberKind):
                self._numbers[name] = _FORMATS[kind.dtype]
            elif isinstance(kind, Layout):
                part = self._held[name] = getattr(owner, name)
                block = blocks.get(id(part)) or Block(part, kind, blocks)
                self._words[layout.offsets[name]] = block.address
                parts.append(block)
            else:
                self._point_at(name, getattr(owner, name))
        self.reachable_parts: set[Block] = set(parts).union(*(part.reachable_parts for part in parts))
        self._packing = struct.Struct("".join(self._numbers.values()))
        self._get_numbers = _getter(self._numbers)
        self._get_held = _getter(self._held)
        has_slots = any(inspect.ismemberdescriptor(getattr(type(owner), name, None)) for name in self._numbers)
        self._is_all_in_its_dict = hasattr(owner, "__dict__") and not has_slots
        self.push()

    def address_of(self, name: str) -> int:
        return self.address + self._words.itemsize * self.layout.offsets[name]

    def push(self) -> None:
        """Bring the block up to date with the Python object. It runs at every call of a loop, holding the GIL."""
        owner = self.owner
        try:
            self._packing.pack_into(self._bytes, 0, *self._get_numbers(owner))
        except struct.error:
            raise self._changed_type(next(name for name in self._numbers if not self._fits(name))) from None
        if all(map(operator.is_, self._get_held(owner), self._held.values())):
            return
        for name, held in self._held.items():
            if (value := getattr(owner, name)) is not held:
                if plain_kind(value, owner) != self.layout.fields[name]:
                    raise self._changed_type(name)
                self._point_at(name, value)

    def pull(self) -> None:
        """Give the Python object the numbers that compiled code assigned."""
        numbers = zip(self._numbers, self._packing.unpack_from(self._bytes), strict=True)
        if self._is_all_in_its_dict:
            vars(self.owner).update(numbers)
        else:
            for name, number in numbers:
                setattr(self.owner, name, number)

    def _fits(self, name: str) -> bool:
        try:
            struct.pack(self._numbers[name], getattr(self.owner, name))
        except struct.error:
            return False
        return True

    def _point_at(self, name: str, value: Any) -> None:
        kind = self.layout.fields[name]
        offset = self.layout.offsets[name]
        self._held[name] = value
        words: list[Any]
        if isinstance(kind, GeneratorKind):
            bits = value.bit_generator.ctypes
            functions = (bits.next_uint64, bits.next_uint32, bits.next_double)
            words = [bits.state_address, *(ctypes.cast(function, ctypes.c_void_p).value for function in functions)]
        elif isinstance(kind, MethodKind):
            words = list(value.addresses)
        elif isinstance(kind, SharedKind):
            words = [value.address]
        else:
            assert isinstance(kind, ArrayKind)
            if not ((value.flags.c_contiguous or kind.strided) and value.flags.aligned):
                if kind.writable:
                    raise PluginError(f"{self._name(name)} is not aligned in memory. Store a copy of it.")
                value = value.copy(order="C")
                self._copies.append(value)
            words = [value.ctypes.data, *value.shape, *(stride % 2**64 for stride in value.strides if kind.strided)]
        self._words[offset : offset + kind.words] = words

    def _name(self, field: str) -> str:
        return f"{type(self.owner).__name__}.{field}"

    def _changed_type(self, field: str) -> PluginError:
        return PluginError(
            f"{self._name(field)} was replaced after compiling. Keep the type of each number and array, "
            "and change other objects in place."
        )


def _getter(names: Iterable[str]) -> Callable[[object], Any]:
    """It gives a sequence however few the names are, which `attrgetter` does not."""
    listed = list(names)
    return operator.attrgetter(*listed) if len(listed) > 1 else lambda owner: [getattr(owner, name) for name in listed]
