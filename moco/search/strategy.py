"""How to search, whatever the problem: an algorithm with its settings, and a preference."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

from moco.core.problem import Problem
from moco.core.settings import convert_all, keywords_of
from moco.errors import InputError, quote
from moco.fronts.preference import Preference, make_scalariser, resolve_preference
from moco.plugins import registry
from moco.search.algorithm import Algorithm

WISHES = ("scalariser", "weights", "ideal", "nadir", "limit", "order", "objective")


class Strategy:
    """It holds its plugins and not their names, so it can be sent to a process that lacks their files."""

    def __init__(self, algorithm: str | Algorithm, settings: Mapping[str, Any], wishes: Mapping[str, Any]) -> None:
        self.method = _method(algorithm, settings)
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
        return self._record | {"settings": dataclasses.asdict(method) if dataclasses.is_dataclass(method) else {}}


def _method(algorithm: str | Algorithm, settings: Mapping[str, Any]) -> Algorithm | partial[Algorithm]:
    if not isinstance(settings, Mapping):
        raise InputError(f"The settings are {quote(settings)}. Give a dict of names and values.")
    if isinstance(algorithm, str):
        kind = registry.load("algorithm", algorithm, Algorithm)
        return partial(kind, **convert_all(keywords_of(kind), settings, f"{algorithm} setting"))
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"The algorithm is {quote(algorithm)}. Give a name, or an instance of moco.Algorithm.")
    if settings:
        raise InputError("Settings go with an algorithm's name. Give them to the algorithm's constructor instead.")
    if dataclasses.is_dataclass(algorithm):
        keywords = keywords_of(type(algorithm))
        convert_all(keywords, {name: getattr(algorithm, name) for name in keywords}, "setting")
    return algorithm
