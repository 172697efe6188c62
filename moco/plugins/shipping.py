"""Sends plugins to other processes and machines, with their code."""

import functools
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from moco.plugins.loading import is_loaded_file
from moco.system.origins import is_users_module, is_users_namespace

_IDENTITY = ("__name__", "__file__", "__package__", "__path__")
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
_CACHED = type(functools.cache(len))

# The user's modules as `unpack` has made them, by name and file.
_unpacked: dict[tuple[object, object], ModuleType] = {}


def pack(value: object) -> bytes:
    """A pickle that holds the user's code, and only names what is installed everywhere."""
    theirs = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if getattr(module, "__dict__", {}).get("__name__") == name and name not in theirs and is_users_module(name)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(packed := io.BytesIO()).dump(value)
        return packed.getvalue()
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(*parcels: bytes) -> list[Any]:
    """They share their modules with each other, and with nothing that was unpacked before."""
    _unpacked.clear()
    return list(map(pickle.loads, parcels))


class _Globals:
    """Stands for a module's namespace."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names

    def __reduce__(self) -> Any:
        return _namespace, (_identity(self._names),)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Mends what cloudpickle loses: the name of a function's file, the tie between a module and the globals of its
    functions, and whatever functools has wrapped."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, ModuleType) and is_users_namespace(vars(value)):
            names = {name: item for name, item in vars(value).items() if not name.startswith("__")}
            return _module, (_identity(vars(value)), True), names
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) in _LOCKS:
            return _new_lock, (_LOCKS[type(value)] is threading.RLock,)
        if isinstance(value, _CACHED) and is_users_module(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, FunctionType) and is_users_module(value.__module__) and hasattr(value, "registry"):
            return _dispatching, (value.__wrapped__,), dict(value.registry), None, None, _register  # type: ignore[attr-defined]
        if isinstance(value, FunctionType) and is_users_module(value.__globals__.get("__name__")):
            self.globals_ref.setdefault(id(value.__globals__), _Globals(value.__globals__))
        return super().reducer_override(value)


def _identity(names: dict[str, Any]) -> dict[str, Any]:
    return {key: list(names[key]) if key == "__path__" else names[key] for key in _IDENTITY if key in names}


def _module(identity: dict[str, Any], is_whole: bool) -> ModuleType:
    name = str(identity.get("__name__"))
    module = _unpacked.setdefault((name, identity.get("__file__")), ModuleType(name))
    vars(module).update(identity)
    # A part of a module must not hide the whole from an import.
    if name != "__main__" and (is_whole or is_loaded_file(name)):
        sys.modules[name] = module
    return module


def _namespace(identity: dict[str, Any]) -> dict[str, Any]:
    return vars(_module(identity, False))


def _new_lock(is_reentrant: bool) -> object:
    return threading.RLock() if is_reentrant else threading.Lock()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _dispatching(function: Callable[..., Any]) -> object:
    return functools.singledispatch(function)


def _register(dispatcher: Any, functions: dict[type, Callable[..., Any]]) -> None:
    for kind, function in functions.items():
        dispatcher.register(kind, function)
