"""Finds plugins, and the adapters of other libraries, by name, through entry points. Imports only what is asked for."""

from functools import cache
from importlib import metadata
from typing import Any, Literal

from moco.errors import InputError, PluginError, unknown_name
from moco.plugins.loading import load_class, names_a_file

Kind = Literal["problem", "algorithm", "scalariser", "format", "adapter"]

# A plugin may have had one of these names before moco did, and keeps it.
_GIVING_WAY = {("algorithm", name) for name in ("tabu", "moead", "nsga3")} | {("problem", "vrp")}


def names(kind: Kind) -> list[str]:
    return sorted(_installed(kind).names)


def load(kind: Kind, name: str, base: type) -> Any:
    """The subclass of `base` that is registered under `name`, or that `file.py:Class` names."""
    if names_a_file(name):
        return load_class(name, base)
    entries = {entry.value: entry for entry in _installed(kind).select(name=name)}
    if (kind, name) in _GIVING_WAY and len(entries) > 1:
        entries = {value: entry for value, entry in entries.items() if value.partition(".")[0] != f"moco_{kind}s"}
    if not entries:
        if namesakes := [each for each in names(kind) if each.partition(":")[2] == name.casefold()]:
            ours = " moco's own NSGA-II is ga." * (name.casefold() == "nsga2")
            raise InputError(f"Unknown {kind} {name!r}. Name its library, as in {' or '.join(namesakes)}.{ours}")
        raise unknown_name(kind, name, names(kind))
    if len(entries) > 1:
        raise PluginError(f"The {kind} '{name}' is offered by {' and '.join(sorted(entries))}. Uninstall one of them.")
    [entry] = entries.values()
    try:
        found = entry.load()
    except Exception as error:
        raise PluginError(
            f"The {kind} '{name}' ({entry.value}) cannot be imported: {error!r}. Repair or uninstall its package."
        ) from error
    if not isinstance(found, type) or not issubclass(found, base):
        raise PluginError(f"The {kind} '{name}' is {entry.value}. Register a subclass of moco.{base.__name__}.")
    return found


@cache
def _installed(kind: Kind) -> metadata.EntryPoints:
    return metadata.entry_points(group=f"moco.{kind}s")
