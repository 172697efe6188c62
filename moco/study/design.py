"""What a study compares. It is stored with the runs, so a report needs neither the study file nor the plugins."""

import dataclasses
import json
from dataclasses import dataclass
from typing import Self

import msgspec

from moco.arrays import Floats
from moco.core.objectives import Objective, signs_of
from moco.errors import InputError
from moco.metrics.fronts import MOST_OBJECTIVES

# Whether more is better. An objective's name may take their place.
INDICATORS = {"hypervolume": True, "igd_plus": False, "igd": False, "gd": False, "epsilon": False}


@dataclass(frozen=True)
class Instance:
    """`key` changes with the data, the options, the plugin and the budget. Points are in the problem's own signs."""

    label: str
    key: str
    problem: str
    objectives: list[Objective]
    time: float | None
    evaluations: int | None
    reference: list[list[float]] | None
    ideal: list[float] | None
    nadir: list[float] | None

    def require_few_enough_objectives(self) -> None:
        if len(self.objectives) > MOST_OBJECTIVES:
            raise InputError(
                f"{self.problem} has {len(self.objectives)} objectives, and a study's indicators take at most "
                f"{MOST_OBJECTIVES}. Combine or drop some, or use 'moco solve'."
            )

    @property
    def signs(self) -> Floats:
        return signs_of(self.objectives)

    @property
    def budget(self) -> str:
        parts = [self.time and f"{self.time:g} s", self.evaluations and f"{self.evaluations:,} evaluations"]
        return " or ".join(str(part) for part in parts if part)


@dataclass(frozen=True)
class Contender:
    """An algorithm as a study runs it. `key` changes with its settings, its preference and its plugin."""

    label: str
    key: str
    description: str
    has_preference: bool


@dataclass(frozen=True)
class Design:
    instances: list[Instance]
    contenders: list[Contender]
    seeds: list[int]
    threads: int
    indicator: str

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        # msgspec's own parser refuses the escapes that stand for a file name which is not UTF-8.
        design = msgspec.convert(json.loads(text), cls)
        if not design._is_consistent():
            raise ValueError("not a design")
        return design

    def _is_consistent(self) -> bool:
        for each in self.instances:
            points = [point for point in (each.ideal, each.nadir, *(each.reference or ())) if point is not None]
            if not each.objectives or any(len(point) != len(each.objectives) for point in points):
                return False
            if self.indicator not in (*INDICATORS, *(objective.name for objective in each.objectives)):
                return False
        return bool(self.instances and self.contenders and self.seeds)
