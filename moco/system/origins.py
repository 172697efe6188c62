"""Whose code a file or a module is: the user's, or moco's or a library's."""

import functools
import itertools
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

_OUR_PACKAGES = {"moco", "moco_algorithms", "moco_problems"}
_INSTALLED = {"site-packages", "dist-packages"}
_NEVER_TO_BLAME = {"numba", "numpy", "scipy"}

Place = tuple[str, int]


def is_mocos_own(definition: object) -> bool:
    """Whether the package `moco` itself defines this class or function."""
    return str(getattr(definition, "__module__", None)).partition(".")[0] == "moco"


def is_users_module(name: object) -> bool:
    """Whether it is a script, a notebook, a file of the user's or an installed plugin, and not moco or a library."""
    module = sys.modules.get(name) if isinstance(name, str) else None
    return module is None or name == "__main__" or is_users_namespace(vars(module))


def is_users_namespace(names: dict[str, Any]) -> bool:
    return is_users_file(str(names.get("__name__")), file_of(names.get("__file__"), names.get("__path__")))


def file_of(file: str | None, folders: Any) -> str | None:
    """For a package without an __init__.py, where that would be."""
    return file or next((str(Path(folder, "__init__.py")) for folder in folders or ()), None)


@functools.cache
def is_users_file(module: str, file: str | None) -> bool:
    is_source = isinstance(file, str) and file.endswith(".py")
    return is_source and module.partition(".")[0] not in _OUR_PACKAGES and is_users_path(str(file))


def is_users_path(file: str) -> bool:
    """Of what is installed, only the packages that offer a plugin count."""
    package = _package_of(file)
    return package is None or package in _plugin_packages() - _OUR_PACKAGES


def place_to_blame(places: Iterable[Place]) -> Place | None:
    """Of files and lines, innermost first: the user's, or else where moco called into some other package."""
    listed = list(places)
    others = [place for place in listed if _package_of(place[0]) not in {"python", *_OUR_PACKAGES, *_NEVER_TO_BLAME}]
    return next((place for place in listed if is_users_path(place[0])), others[-1] if others else None)


def _package_of(file: str) -> str | None:
    """The installed package that holds the file; "python" for the standard library, and None for the user's own."""
    path = Path(file).resolve()
    for folder, package in reversed(list(itertools.pairwise(path.parts))):
        if folder in _INSTALLED:
            return package.removesuffix(".py")
    if file.startswith("<frozen") or path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve()):
        return "python"
    # A checkout of moco, installed as editable.
    is_core = path.is_relative_to(Path(__file__).resolve().parents[1])
    return "moco" if is_core or (_OUR_PACKAGES - {"moco"}) & set(path.parts) else None


@functools.cache
def _plugin_packages() -> frozenset[str]:
    installed = metadata.entry_points()
    entries = [
        each for group in installed.groups if group.startswith("moco.") for each in installed.select(group=group)
    ]
    return frozenset(entry.module.partition(".")[0] for entry in entries)
