"""A snapshot of a kernel and of every value that it reads, which names its machine code.

Values are digested, not source text, so that notebooks work and an edited helper or constant is noticed.
"""

import enum
import hashlib
import uuid
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any, Literal

import numpy as np

from moco.compiler.addresses import call_at
from moco.compiler.bytecode import body_of, globals_in, names_in, writes_by_index
from moco.compiler.marks import copy_numbers, is_kernel
from moco.errors import MocoError

# What these hold is fixed by the versions in the cache's key. Shipped code keeps what it was built with.
_VERSIONED_PACKAGES = frozenset({"builtins", "cmath", "math", "numba", "numpy", "operator", "_operator", "random"})
_PLAIN_VALUES = (type(None), type(...), bool, int, float, complex, str, bytes, slice, np.generic, np.dtype)

# Which of a user's kernels check their indices. Only those that write can damage memory.
Checked = Literal["none", "writers", "all"]


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


class Namespace(dict[str, Any]):
    """The attributes that a kernel may read from one of the user's modules."""


class Recipe:
    """All that is needed to compile one kernel."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        self.function = function
        self.code = function.__code__
        self.options = options
        self.globals: dict[str, Any] = {}
        self.closure: tuple[Any, ...] = ()
        self.defaults: tuple[Any, ...] = ()
        self.callees: list[Recipe] = []
        self.description = ""
        self.has_opaque_value = False

    def reachable(self) -> list["Recipe"]:
        found = [self]
        for recipe in found:
            found += [callee for callee in dict.fromkeys(recipe.callees) if callee not in found]
        return found

    @cached_property
    def digest(self) -> str:
        recipes = self.reachable()
        return digest_of([(each.description, [recipes.index(callee) for callee in each.callees]) for each in recipes])

    @property
    def is_recursive(self) -> bool:
        return any(self in callee.reachable() for callee in self.callees)

    @cached_property
    def cacheable(self) -> bool:
        return not any(recipe.has_opaque_value for recipe in self.reachable())


class RecipeBook:
    """Reads each function once. A book serves one binding, since globals can change between bindings."""

    def __init__(self, checked: Checked) -> None:
        self._checked = checked
        self._recipes: dict[object, Recipe] = {}

    def read(self, function: Any) -> Recipe:
        """The recipe of a kernel, or of a function under numba's own `@njit`."""
        if function in self._recipes:
            return self._recipes[function]
        source = getattr(function, "py_func", function)
        recipe = self._recipes[function] = Recipe(source, _options_of(function))
        is_a_plugins = str(source.__module__).partition(".")[0] not in ("moco", "moco_algorithms")
        if is_a_plugins and (self._checked == "all" or (self._checked == "writers" and writes_by_index(recipe.code))):
            recipe.options["boundscheck"] = True
        names = names_in(recipe.code)
        recipe.globals = {
            name: self._snapshot(source.__globals__[name], names)
            for name in globals_in(recipe.code)
            if name in source.__globals__
        }
        recipe.closure = tuple(self._snapshot(cell.cell_contents, names) for cell in source.__closure__ or ())
        recipe.defaults = self._snapshot(source.__defaults__ or (), names)
        values = (recipe.code, recipe.globals, recipe.closure, recipe.defaults, source.__kwdefaults__, recipe.options)
        recipe.description = digest_of(_describe(values, recipe))
        return recipe

    def _snapshot(self, value: Any, names: tuple[str, ...], within: tuple[ModuleType, ...] = ()) -> Any:
        if isinstance(value, ModuleType):
            if is_versioned(value.__name__):
                return value
            used = () if value in within else [name for name in names if hasattr(value, name)]
            return Namespace({name: self._snapshot(getattr(value, name), names, (*within, value)) for name in used})
        if is_kernel(value) or _is_jitted(value):
            return self.read(value)
        if isinstance(value, np.ndarray):
            return value.copy()
        if type(value) is tuple:
            return tuple(self._snapshot(item, names) for item in value)
        return value


def _is_jitted(value: object) -> bool:
    return type(value).__name__ == "CPUDispatcher"


def _options_of(function: Any) -> dict[str, Any]:
    if not _is_jitted(function):
        dicts = {"dicts_as_tuples": True} if hasattr(function, "__moco_dicts_as_tuples__") else {}
        return {"llvm_inline": getattr(function, "__moco_inline__", None), **dicts}
    options = {"error_model": "python", **function.targetoptions, "locals": dict(function.locals)}
    options.pop("nopython", None)
    if not function._can_compile:
        options["signatures"] = tuple(function.nopython_signatures)
    return options


def is_versioned(module_name: object) -> bool:
    return isinstance(module_name, str) and module_name.partition(".")[0] in _VERSIONED_PACKAGES


def _describe(value: Any, owner: Recipe) -> object:
    """Something whose repr is the same in every process exactly when `value` means the same."""
    if isinstance(value, Recipe):
        owner.callees.append(value)
        return "kernel"
    if isinstance(value, CodeType):
        signature = (value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_freevars)
        return body_of(value, _describe(value.co_consts, owner)), signature, value.co_exceptiontable
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return repr(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, _PLAIN_VALUES) and not isinstance(value, enum.Enum):
        return repr(value)
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_describe(item, owner) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_describe(item, owner)) for item in value)
    if isinstance(value, dict):
        return {key: _describe(value[key], owner) for key in sorted(value)}
    if isinstance(value, ModuleType) or value is copy_numbers or value is call_at:
        return value.__name__
    if isinstance(value, type) and issubclass(value, MocoError) and value.__module__ == MocoError.__module__:
        return value.__name__
    module = "numpy" if type(value) is np.ufunc and getattr(np, value.__name__, None) is value else None
    # A cfunc has its class's module, which is numba's, and the user's name and code.
    is_named = hasattr(value, "__name__") and type(value).__name__ != "CFunc"
    if is_named and is_versioned(module or getattr(value, "__module__", None)):
        return module or value.__module__, value.__name__
    if type(value).__module__.startswith("numba.core.types"):
        return repr(value)
    owner.has_opaque_value = True
    # Nothing shows whether an @overload or the like has changed, so each binding compiles it anew.
    return uuid.uuid4().hex
