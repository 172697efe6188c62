"""What every benchmark shares."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moco
import moco.metrics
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
        for row in self.cases(f"{folder}/", "mdmtsp"):
            if row["options"] == options:
                records.setdefault(row["file"], {})[row["objective"]] = float(row["value"])
        return records

    def cases(self, folder: str, problem: str) -> list[dict[str, str]]:
        """The chosen rows of `best_known.csv` for a problem, whose files start with `folder`."""
        with open(self.data / "best_known.csv", encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row["problem"] == problem]
        return [row for row in rows if row["file"].startswith(folder) and self.only in row["file"]]

    def chosen(self, files: Iterable[str]) -> list[str]:
        return [file for file in files if self.only in file]

    def read(self, file: str, **options: Any) -> MDMTSP:
        return MDMTSP.read(self.data / file, **options)

    def solve(self, problem: moco.Problem, **request: Any) -> moco.Result:
        return moco.solve(problem, **{"seed": self.seed, "threads": THREADS, **request})


def hypervolume_share(front: Floats, reference: Floats) -> float:
    """In percent, with each objective scaled to the range of `reference`, and 1.1 as the reference point."""
    ours, theirs = moco.metrics.summary([front, reference], reference)
    return float(100 * ours["hypervolume"] / theirs["hypervolume"])
