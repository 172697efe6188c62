"""What compiled code sees of an object: its fields, where each lies in a block of 8-byte words, and its kernels."""

import copy
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moco.compiler.marks import State, is_kernel
from moco.compiler.recipes import Checked, Recipe, RecipeBook, digest_of


@dataclass(frozen=True)
class NumberKind:
    dtype: str
    words = 1


@dataclass(frozen=True)
class ArrayKind:
    """Stored as the address of the data, then the shape, and if it is `strided`, the strides."""

    dtype: str
    ndim: int
    writable: bool
    negative_indices: bool
    strided: bool

    @property
    def words(self) -> int:
        return 1 + self.ndim * (1 + self.strided)


@dataclass(frozen=True)
class GeneratorKind:
    """Stored as the addresses of the bit generator's state and of its three functions."""

    words = 4


@dataclass(frozen=True)
class MethodKind:
    """Stored as the address of a method's machine code, and that of its object's block."""

    arguments: tuple[NumberKind | ArrayKind | GeneratorKind, ...]
    result: NumberKind | None
    words = 2


@dataclass(frozen=True)
class CompiledMethod:
    """A method that was compiled by itself. As a field, kernels can call it, and their code does not depend on it."""

    method: Callable[..., Any]
    kind: MethodKind
    addresses: tuple[int, int]

    def __call__(self, *arguments: Any) -> Any:
        return self.method(*arguments)


@dataclass(frozen=True)
class SharedKind:
    """A number or an array that lies in another object's block. Stored as its address there."""

    kind: NumberKind | ArrayKind
    words = 1


@dataclass(frozen=True)
class SharedField:
    """Kernels that read or assign it reach the field of the other object."""

    kind: SharedKind
    address: int


@dataclass(frozen=True, repr=False, eq=False)
class Layout:
    """The kind of an object with kernels. As a field, it is stored as the address of its own block."""

    fields: dict[str, "Kind"]
    methods: dict[str, Recipe]
    mutable: bool
    words = 1

    @cached_property
    def offsets(self) -> dict[str, int]:
        """The numbers come first, so that they are copied in one piece."""
        names = sorted(self.fields, key=lambda name: not isinstance(self.fields[name], NumberKind))
        starts = np.cumsum([0, *(self.fields[name].words for name in names)])
        return dict(zip(names, starts.tolist(), strict=False))

    @cached_property
    def digest(self) -> str:
        # No class name: renaming a class, or picking another built-in scalariser, compiles nothing.
        return digest_of(self.fields, {name: recipe.digest for name, recipe in self.methods.items()}, self.mutable)

    @cached_property
    def cacheable(self) -> bool:
        parts = [kind for kind in self.fields.values() if isinstance(kind, Layout)]
        return all(part.cacheable for part in parts) and all(recipe.cacheable for recipe in self.methods.values())

    def __repr__(self) -> str:
        return self.digest


Kind = NumberKind | ArrayKind | GeneratorKind | MethodKind | SharedKind | Layout


def plain_kind(value: object, owner: object) -> Kind | None:
    """The kind of a field of `owner`. None for an object with a block of its own, or that kernels cannot see."""
    if isinstance(value, bool | np.bool_):
        return NumberKind("bool")
    if isinstance(value, int | np.integer):
        return NumberKind("int64") if -(2**63) <= int(value) < 2**63 else None
    if isinstance(value, float | np.floating):
        return NumberKind("float64")
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.dtype.isnative:
        writable = isinstance(owner, State) and value.flags.writeable
        negative_indices = bool(getattr(owner, "negative_indices", True))
        # An array that never changes is copied instead, which is faster to read.
        strided = isinstance(owner, State) and not value.flags.c_contiguous
        return ArrayKind(value.dtype.name, value.ndim, writable, negative_indices, strided)
    if isinstance(value, np.random.Generator):
        return GeneratorKind()
    return value.kind if isinstance(value, CompiledMethod | SharedField) else None


class LayoutReader:
    """Finds the layouts of an object and of the objects that it holds."""

    def __init__(self, checked: Checked) -> None:
        self.recipes = RecipeBook(checked)
        self._layouts: dict[int, Layout | None] = {}
        # Held so that no id is used twice.
        self._owners: list[object] = []
        self._class_members: dict[type, dict[str, Any]] = {}

    def branch(self) -> "LayoutReader":
        other = copy.copy(self)
        other._layouts, other._owners = {}, []
        return other

    def replace(self, owner: object, layout: Layout) -> None:
        self._layouts[id(owner)] = layout

    def read(self, owner: object) -> Layout | None:
        """None for an object without kernels, and for a reference back to an object that is being read."""
        if id(owner) in self._layouts:
            return self._layouts[id(owner)]
        self._layouts[id(owner)] = None
        self._owners.append(owner)
        members = self._members_of(type(owner))
        mutable = isinstance(owner, State)
        methods = {name: self.recipes.read(value) for name, value in members.items() if is_kernel(value)}
        if not methods and not mutable:
            return None
        fields: dict[str, Kind] = {}
        for name, value in sorted({**members, **getattr(owner, "__dict__", {})}.items()):
            # Whether it has been computed yet must not change the layout.
            if isinstance(members.get(name), cached_property):
                continue
            if inspect.ismemberdescriptor(value):
                value = getattr(owner, name, None)
            if kind := plain_kind(value, owner) or self.read(value):
                fields[name] = kind
        layout = self._layouts[id(owner)] = Layout(fields, methods, mutable)
        return layout

    def _members_of(self, cls: type) -> dict[str, Any]:
        if cls not in self._class_members:
            members = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
            self._class_members[cls] = {name: members[name] for name in sorted(members) if not name.startswith("__")}
        return self._class_members[cls]
