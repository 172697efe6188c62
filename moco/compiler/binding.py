"""Binds a loop to the object that it works on."""

import contextlib
import dataclasses
import hashlib
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from moco.compiler import machine_code, stores
from moco.compiler.blocks import Block
from moco.compiler.layouts import (
    ArrayKind,
    CompiledMethod,
    LayoutReader,
    MethodKind,
    NumberKind,
    SharedField,
    SharedKind,
)
from moco.compiler.machine_code import Entry, Signature
from moco.compiler.marks import kernel
from moco.compiler.recipes import Checked, Recipe, digest_of
from moco.errors import PluginError

Notice = Callable[[], None]

_ARGUMENT_KINDS = {bool: NumberKind("bool"), int: NumberKind("int64"), float: NumberKind("float64")}
_entries: dict[str, Entry] = {}
_lock = threading.RLock()


class Binder:
    """Compiles loops. It takes each kernel, its constants and each read-only object as it first finds them.

    `on_compile` is called only when a loop is in neither memory nor one of the `stores`. Kernels that are `checked`
    raise IndexError for an index out of range.
    """

    def __init__(self, on_compile: Notice = lambda: None, *, checked: Checked = "none") -> None:
        self._reader = LayoutReader(checked)
        self._blocks: dict[int, Block] = {}
        self._on_compile = on_compile

    def branch(self) -> "Binder":
        """A binder for short-lived objects, which are freed with it. It reads no kernel again."""
        other = Binder(self._on_compile)
        other._reader = self._reader.branch()
        return other

    def bind(self, owner: object, loop: Callable[..., Any], *argument_types: type) -> Callable[..., Any]:
        """`loop(owner, *arguments)` as a compiled function of the arguments, which releases the GIL.

        The arguments are of the given types: int, float or bool. The loop returns nothing, or a number.
        """
        root, entry = self._compile(owner, loop, argument_types)
        mutable_blocks = [block for block in (root, *root.reachable_parts) if block.layout.mutable]

        def call(*arguments: float) -> Any:
            for block in mutable_blocks:
                block.push()
            try:
                return entry.call(root.address, *arguments)
            finally:
                for block in mutable_blocks:
                    block.pull()

        return call

    def addresses_of(self, owner: object, function: Callable[[Any], None]) -> tuple[int, int]:
        """The two arguments of `call_at` that run `function(owner)`. They are valid as long as this binder is.

        Nothing copies the owner's numbers to compiled code or back, so it must pass values in arrays.
        """
        root, entry = self._compile(owner, function, ())
        return entry.address, root.address

    def method_of(self, owner: object, name: str, kind: MethodKind) -> CompiledMethod:
        """A kernel of an object, compiled by itself. It is valid as long as this binder is."""
        root, entry = self._compile(owner, _forwarding(name, kind), kind)
        return CompiledMethod(getattr(owner, name), kind, (entry.address, root.address))

    def field_of(self, owner: object, name: str) -> SharedField | None:
        """A number or an array of a `State`, for another to hold. None if kernels cannot see it."""
        block = self._block_of(owner)
        kind = block.layout.fields.get(name)
        if isinstance(kind, ArrayKind):
            kind = dataclasses.replace(kind, negative_indices=False)
        return (
            SharedField(SharedKind(kind), block.address_of(name)) if isinstance(kind, NumberKind | ArrayKind) else None
        )

    def substitute(self, owner: object, stand_in: object) -> None:
        """From now on, loops see the stand-in wherever a field holds the owner. Python still sees the owner."""
        hidden, block = self._block_of(owner), self._block_of(stand_in)
        block.reachable_parts |= {hidden, *hidden.reachable_parts}
        self._blocks[id(owner)] = block
        self._reader.replace(owner, block.layout)

    def _block_of(self, owner: object) -> Block:
        with _lock:
            layout = self._reader.read(owner)
        if layout is None:
            raise PluginError(f"{type(owner).__name__} has no kernels. Mark some, or derive it from moco.State.")
        return self._blocks.get(id(owner)) or Block(owner, layout, self._blocks)

    def _compile(
        self, owner: object, function: Callable[..., Any], takes: Sequence[type] | MethodKind
    ) -> tuple[Block, Entry]:
        root = self._block_of(owner)
        layout = root.layout
        # Branches on several threads share their recipes.
        with _lock:
            recipe = self._reader.recipes.read(function)
        if isinstance(takes, MethodKind):
            signature = Signature((layout, *takes.arguments), is_method=True, result=takes.result)
        else:
            signature = Signature((layout, *(_ARGUMENT_KINDS[argument_type] for argument_type in takes)))
        return root, _entry_for(recipe, signature, recipe.cacheable and layout.cacheable, self._on_compile)


@cache
def _forwarding(name: str, kind: MethodKind) -> Callable[..., Any]:
    """A kernel that calls the method as a loop would: its defaults apply, and only as much of its result as is used."""
    arguments = ", ".join(f"argument{number}" for number in range(len(kind.arguments)))
    names: dict[str, Any] = {"__name__": __name__}
    result = "None" if kind.result is None else "result"
    if kind.result == NumberKind("bool"):
        result = "result is not None and bool(result)"
    exec(f"def {name}(self, {arguments}):\n    result = self.{name}({arguments})\n    return {result}", names)
    forwarding: Callable[..., Any] = names[name]
    return kernel(forwarding)


def is_compiling() -> bool:
    """Whether another thread is compiling a loop, or loading one."""
    if _lock.acquire(blocking=False):
        _lock.release()
        return False
    return True


def digests_in_memory() -> set[str]:
    return set(_entries)


def _entry_for(recipe: Recipe, signature: Signature, cacheable: bool, on_compile: Notice) -> Entry:
    digest = digest_of(recipe.digest, signature, machine_code.toolchain(), _own_source())
    with _lock:
        entry = _entries.get(digest) or (_restore(digest) if cacheable else None)
        if entry is None:
            on_compile()
            entry, code = machine_code.build(recipe, signature, digest)
            if cacheable and code:
                stores.in_use[0].write(digest, code)
        _entries[digest] = entry
        return entry


def _restore(digest: str) -> Entry | None:
    for store in stores.in_use:
        # Whatever is wrong with an entry, compiling again replaces it.
        with contextlib.suppress(Exception):
            if code := store.read(digest):
                return machine_code.restore(code)
    return None


@cache
def _own_source() -> str:
    """This package decides what code a kernel becomes, so a change to it outdates the cache too."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
