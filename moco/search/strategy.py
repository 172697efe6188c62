"""How to search, whatever the problem: an algorithm with its settings, and a preference."""

import copy
import dataclasses
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from moco.core.problem import Problem
from moco.core.settings import Keyword, convert_all, keywords_of, readable
from moco.errors import InputError, MocoError, quote
from moco.fronts.preference import Preference, make_scalariser, resolve_preference
from moco.plugins import registry
from moco.plugins.loading import load_class, load_function, names_a_file
from moco.search.algorithm import Algorithm

WISHES = ("scalariser", "weights", "ideal", "nadir", "limit", "order", "objective")

_Names = dict[str, str]


class Strategy:
    """It holds its plugins and not their names, so it can be sent to a process that lacks their files."""

    def __init__(
        self, algorithm: Any, settings: Mapping[str, Any], wishes: Mapping[str, Any], folder: Path = Path()
    ) -> None:
        """A setting's `file.py:function` counts from `folder`."""
        self.method, references = _method(algorithm, settings, folder)
        self._references = {name.replace("-", "_"): reference for name, reference in references.items()}
        self.wishes = {name: wishes.get(name) for name in WISHES}
        name = algorithm if isinstance(algorithm, str) else type(algorithm).__name__
        self._record: dict[str, Any] = {"algorithm": name, **self.wishes}
        if (scalariser := self.wishes["scalariser"]) is not None:
            self.wishes["scalariser"] = make_scalariser(scalariser)
            self._record["scalariser"] = scalariser if isinstance(scalariser, str) else repr(scalariser)

    def fit(self, problem: Problem) -> tuple[Algorithm, Preference, Problem]:
        """Refuses a problem that it does not suit. Otherwise also gives the problem as the algorithm wants it."""
        preference = resolve_preference(problem.objectives, **self.wishes, sketch=problem.sketch)
        method = self.method if isinstance(self.method, Algorithm) else self.method()
        method._require_suitable(problem, preference)
        return method, preference, method.adapt(problem)

    def record(self, method: Algorithm) -> dict[str, Any]:
        if not dataclasses.is_dataclass(method):
            return self._record | {"settings": {}}
        # A function goes by its name, and its object is not copied.
        named = copy.copy(method)
        for field in dataclasses.fields(method):
            if callable(function := getattr(method, field.name)):
                object.__setattr__(named, field.name, self._references.get(field.name) or readable(function))
        return self._record | {"settings": dataclasses.asdict(named)}


def stated_settings(algorithm: object) -> dict[str, Any]:
    """Of an algorithm that is given as an object: those that differ from their defaults. Its faults are named later."""
    try:
        method: Any = algorithm if isinstance(algorithm, Algorithm) else _adapted(algorithm)
    except MocoError:
        return {}
    fields = dataclasses.fields(method) if dataclasses.is_dataclass(method) else ()
    values = [(field, getattr(method, field.name, field.default)) for field in fields]
    shown = [(field, value) for field, value in values if isinstance(value, str | float | int) or callable(value)]
    return {field.name: value for field, value in shown if value != field.default}


def _method(algorithm: Any, settings: Mapping[str, Any], folder: Path) -> tuple[Algorithm | partial[Algorithm], _Names]:
    """Also gives the settings that named a function in a file."""
    if not isinstance(settings, Mapping):
        raise InputError(f"The settings are {quote(settings)}. Give a dict of names and values.")
    if isinstance(algorithm, str):
        is_file = names_a_file(algorithm)
        kind = (
            load_class(algorithm, Algorithm, or_object=True)
            if is_file
            else registry.load("algorithm", algorithm, Algorithm)
        )
        if not isinstance(kind, type):
            return _method(kind, settings, folder)
        references = _references_among(keywords_of(kind), settings)
        given = {**settings, **_loaded(references, folder)}
        return partial(kind, **convert_all(keywords_of(kind), given, f"{algorithm} setting")), references
    method: Any = algorithm if isinstance(algorithm, Algorithm) else _adapted(algorithm)
    if settings:
        raise InputError("Settings go with an algorithm's name. Give them to the algorithm's constructor instead.")
    if method is not algorithm or not dataclasses.is_dataclass(algorithm):
        return method, {}
    keywords = keywords_of(type(method))
    values = {name: getattr(method, name) for name in keywords}
    references = _references_among(keywords, values)
    functions = _loaded(references, folder)
    convert_all(keywords, values | functions, "setting")
    return dataclasses.replace(method, **functions) if functions else method, references


def _references_among(keywords: Mapping[str, Keyword], settings: Mapping[str, Any]) -> _Names:
    takers = [name for name, keyword in keywords.items() if keyword.takes_a_function]
    texts = {key: value for key, value in settings.items() if isinstance(value, str) and names_a_file(value)}
    return {key: text for key, text in texts.items() if str(key).replace("-", "_") in takers}


def _loaded(references: _Names, folder: Path) -> dict[str, Any]:
    return {name: load_function(str(folder / reference)) for name, reference in references.items()}


def _adapted(foreign: object) -> Algorithm:
    """An adapter is registered under the name of the library whose algorithms it takes."""
    for base in type(foreign).__mro__:
        library = base.__module__.partition(".")[0]
        if library in registry.names("adapter"):
            adapted: Algorithm = registry.load("adapter", library, Algorithm)(foreign)
            return adapted
    if isinstance(foreign, type):
        raise InputError(f"The algorithm is the class {foreign.__name__}. Give an instance: {foreign.__name__}().")
    raise InputError(
        f"The algorithm is {quote(foreign)}. Give a name, or an instance of moco.Algorithm or of a pymoo algorithm."
    )
