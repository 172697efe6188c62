"""What a study compares. It is stored with the runs, so a report needs neither the study file nor the plugins."""

import dataclasses
import json
from dataclasses import dataclass
from typing import Self

from moco.arrays import Floats
from moco.objectives import Objective, signs_of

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
        fields = json.loads(text)
        for instance in fields["instances"]:
            instance["objectives"] = [Objective(**each) for each in instance["objectives"]]
        fields["instances"] = [Instance(**each) for each in fields["instances"]]
        fields["contenders"] = [Contender(**each) for each in fields["contenders"]]
        return cls(**fields)
