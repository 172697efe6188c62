"""What every benchmark shares."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moocore
import numpy as np

import moco
from moco.arrays import Floats
from moco_problems import MDMTSP

THREADS = 2


@dataclass(frozen=True)
class Verdict:
    target: str
    wanted: str
    measured: str
    met: bool


@dataclass(frozen=True)
class Bench:
    data: Path
    seed: int
    only: str

    def records(self, folder: str, options: str = "") -> dict[str, dict[str, float]]:
        """The best-known value of each objective, for each chosen routing file in `folder`."""
        records: dict[str, dict[str, float]] = {}
        with open(self.data / "best_known.csv", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                if row["file"].startswith(f"{folder}/") and row["options"] == options and self.only in row["file"]:
                    records.setdefault(row["file"], {})[row["objective"]] = float(row["value"])
        return records

    def chosen(self, files: Iterable[str]) -> list[str]:
        return [file for file in files if self.only in file]

    def read(self, file: str, **options: Any) -> MDMTSP:
        return MDMTSP.read(self.data / file, **options)

    def solve(self, problem: moco.Problem, **request: Any) -> moco.Result:
        return moco.solve(problem, **{"seed": self.seed, "threads": THREADS, **request})


def hypervolume_share(front: Floats, reference: Floats) -> float:
    """In percent, with each objective scaled to the range of `reference`, and 1.1 as the reference point."""
    lowest, spread = reference.min(axis=0), np.ptp(reference, axis=0)
    ours, theirs = (moocore.hypervolume((points - lowest) / spread, ref=[1.1, 1.1]) for points in (front, reference))
    return float(100 * ours / theirs)
