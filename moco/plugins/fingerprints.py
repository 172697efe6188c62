"""A name for data and the user's code behind it, which is the same in every process until either changes.

Values are digested, not source text: a comment, a moved folder or another class in the same file changes nothing.
"""

import dis
import functools
import hashlib
import importlib.util
import io
import logging
import os
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from moco.compiler.bytecode import body_of, globals_in, nested_code
from moco.system.origins import file_of, is_users_file, is_users_module, is_users_namespace

LEAST_ITEMS_TO_DIGEST_AT_ONCE = 50
MOST_ENTRIES_APART = 100
# NumPy seeds a generator that was given no seed with far more.
MOST_ENTROPY_OF_A_SEED = 2**96

_PLAIN = (type(None), type(...), bool, int, float, complex, str)
# Their state differs from process to process, and says nothing about the plugin.
_STATEFUL = (io.IOBase, logging.Logger, random.Random, np.random.RandomState, type(os.environ))
_WHERE_IT_LIES = ("__file__", "__name__", "_source", "_numbers_its_rows", "input_notes")
# With these, a function can reach any global of its module.
_BY_NAME = {"globals", "eval", "exec"}


class Fingerprint:
    """Paths count from `folder`. `modules` are the user's that must travel whole, though nothing holds them."""

    def __init__(self, folder: Path, *values: object) -> None:
        self.modules: list[ModuleType] = []
        self._folder = folder
        self._prefixes = [f"{each}{os.sep}" for each in (folder.resolve(), folder.absolute(), folder)]
        self._hash = hashlib.sha256()
        # The objects are held so that no id is used twice.
        self._seen: dict[int, tuple[int, object]] = {}
        self._add(values)
        self.key = self._hash.hexdigest()[:32]

    def _add(self, value: Any) -> None:
        if type(value) is str:
            value = next((value[len(each) :] for each in self._prefixes if f"{value}{os.sep}".startswith(each)), value)
        if type(value) in _PLAIN:
            self._hash.update(f"{value!r},".encode(errors="backslashreplace"))
        elif isinstance(value, bytes | bytearray):
            self._hash.update(hashlib.sha256(value).digest())
        elif type(value) in (tuple, list):
            self._add(len(value))
            is_long = len(value) >= LEAST_ITEMS_TO_DIGEST_AT_ONCE and set(map(type, value)) <= set(_PLAIN)
            for item in [repr(value)] if is_long else value:
                self._add(item)
        elif id(value) in self._seen:
            self._add(self._seen[id(value)][0])
        else:
            # Whether two users of a library's object share it is chance.
            if not isinstance(value, np.ndarray | np.dtype | np.generic | frozenset):
                self._seen[id(value)] = len(self._seen), value
            self._add(self._parts(value))

    def _parts(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return str(value.dtype), value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()
        if type(value) is dict:
            items = [(key, item) for key, item in value.items() if key not in _WHERE_IT_LIES]
            return sorted(items, key=lambda item: item[0]) if set(map(type, value)) == {str} else items
        if isinstance(value, set | frozenset):
            return sorted(repr(item) if type(item) in _PLAIN else Fingerprint(self._folder, item).key for item in value)
        if isinstance(value, ModuleType):
            return _public(vars(value)) if is_users_namespace(vars(value)) else value.__name__
        if isinstance(value, type):
            return _class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, CodeType):
            return body_of(value, value.co_consts)
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, BuiltinFunctionType):
            return value.__qualname__, value.__self__
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, functools.cached_property):
            return value.func
        return _object_parts(value)

    def _function_parts(self, function: FunctionType) -> Any:
        names = function.__globals__
        code = function.__code__
        if not is_users_module(names.get("__name__")):
            return function.__qualname__, vars(function).get("__wrapped__"), dict(vars(function).get("registry", {}))
        steps = [step for each in nested_code(code) for step in dis.get_instructions(each)]
        used = set(globals_in(code))
        taken = [step.argval for step in steps if step.opname == "IMPORT_FROM"]
        imported = sorted({step.argval for step in steps if step.opname == "IMPORT_NAME"})
        modules = [module for name in imported for module in _users_modules(name, names.get("__package__"), taken)]
        if used & _BY_NAME and names.get("__name__") in sys.modules.keys() - {"__main__"}:
            modules.append(sys.modules[names["__name__"]])
        self.modules += modules
        body = body_of(code, [None if each is function.__doc__ else each for each in code.co_consts])
        enclosed = [
            self._reached(*pair)
            for pair in zip(code.co_freevars, map(_content, function.__closure__ or ()), strict=True)
        ]
        reached = {name: self._reached(name, names.get(name)) for name in used}, enclosed, modules
        return body, reached, function.__defaults__, function.__kwdefaults__, dict(vars(function))

    def _reached(self, name: str, value: Any) -> Any:
        """What to digest of a global or an enclosed variable."""
        return value


class _Part(Fingerprint):
    """Of one part of `whole`. The data that its code reaches by name is left out, and listed in `data`."""

    def __init__(self, folder: Path, part: object, whole: object) -> None:
        self.data: dict[str, Any] = {}
        self._whole = {id(each) for each in (whole, *type(whole).__mro__)}
        super().__init__(folder, part)

    def _add(self, value: Any) -> None:
        super()._add("the whole" if id(value) in self._whole else value)

    def _reached(self, name: str, value: Any) -> Any:
        if callable(value) or isinstance(value, ModuleType) or id(value) in self._whole:
            return value
        self.data[name] = value
        return name


def keyed_parts(folder: Path, value: object) -> dict[str, tuple[str, Any]]:
    """A short key for each part of an object, with that part: its attributes, the members of the user's classes, and
    the data that their code reaches. A small dict has a part for each entry."""
    waiting: list[tuple[str, Any]] = []
    for cls in filter(lambda each: is_users_module(each.__module__), type(value).__mro__):
        waiting += [(f"{cls.__name__}.{name}", member) for name, member in _class_parts(cls)[2].items()]
    for name, item in vars(value).items():
        if name not in _WHERE_IT_LIES and not isinstance(getattr(type(value), name, None), functools.cached_property):
            waiting.append((name, item))
    parts: dict[str, tuple[str, Any]] = {}
    listed: dict[str, list[int]] = {}
    while waiting:
        name, part = waiting.pop(0)
        if id(part) in (namesakes := listed.setdefault(name, [])):
            continue
        namesakes.append(id(part))
        name += "'" * (len(namesakes) - 1)
        if type(part) is dict and len(part) <= MOST_ENTRIES_APART and set(map(type, part)) == {str} and "[" not in name:
            waiting += [(f"{name}[{key!r}]", item) for key, item in part.items()]
            continue
        fingerprint = _Part(folder, part, value)
        parts[name] = fingerprint.key[:12], part
        waiting += [(f"the variable {each}", item) for each, item in sorted(fingerprint.data.items())]
    return parts


def _public(names: dict[str, Any]) -> dict[str, Any]:
    return {name: item for name, item in names.items() if not name.startswith("__")}


def _class_parts(cls: type) -> Any:
    if not is_users_module(cls.__module__):
        return cls.__qualname__
    members = {
        name: member
        for name, member in vars(cls).items()
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    return cls.__qualname__, cls.__bases__, members


def _object_parts(value: Any) -> Any:
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, np.random.Generator):
        seed = getattr(value.bit_generator.seed_seq, "entropy", None)
        return seed if not isinstance(seed, int) or seed < MOST_ENTROPY_OF_A_SEED else None
    if isinstance(value, _STATEFUL):
        return type(value).__name__
    # Its nodes hold addresses.
    if type(value).__name__ in ("KDTree", "cKDTree"):
        return np.asarray(value.data)
    # numba's dispatchers, and what classmethod, functools.cache and the like wrap.
    for attribute in ("py_func", "__wrapped__"):
        if attribute in dir(value):
            return getattr(value, attribute)
    try:
        reduced = value.__reduce_ex__(4)
    except TypeError:
        return type(value).__name__
    if isinstance(reduced, str):
        return reduced
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    if len(parts) > 2 and type(parts[2]) is dict:
        # Whether a search has had it computed yet says nothing.
        members = {name: getattr(type(value), str(name), None) for name in parts[2]}
        parts[2] = {
            name: parts[2][name] for name in members if not isinstance(members[name], functools.cached_property)
        }
    return parts


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _users_modules(imported: str, package: str | None, taken: list[str]) -> Iterator[ModuleType]:
    """What an import statement may mean, whether absolute or relative."""
    for name in filter(None, [imported, package and f"{package}.{imported}".rstrip(".")]):
        top = name.partition(".")[0]
        try:
            found = sys.modules[top].__spec__ if top in sys.modules else importlib.util.find_spec(top)
            if found is None or not is_users_file(top, file_of(found.origin, found.submodule_search_locations)):
                continue
            module = __import__(name, fromlist=taken or ["__name__"])
        except ImportError:
            continue
        yield from (sys.modules[top], module)
