"""What every benchmark shares."""

import csv
import math
from collections.abc import Iterable, Mapping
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
class Tally:
    """moco against a rival, case by case. Where the rival has no feasible solution, the case is listed, and not won."""

    better: list[str]
    tied: list[str]
    worse: list[str]
    failed: list[str]

    @classmethod
    def of(cls, leads: Mapping[str, float], tie: float, least_win: float = 0.0) -> "Tally":
        """A lead is how far the rival is behind, in per cent. It is a tie within `tie` of 0, and up to `least_win`."""
        tally = cls([], [], [], [])
        for case, lead in leads.items():
            if math.isnan(lead) or lead == math.inf:
                tally.failed.append(case)
            elif lead < -tie:
                tally.worse.append(f"{case} by {-lead:.2f}")
            else:
                (tally.better if lead > max(tie, least_win) else tally.tied).append(case)
        return tally

    def holds(self, share: float) -> bool:
        """Whether moco is as good or better in this share of the cases that the rival has answered."""
        held = len(self.better) + len(self.tied)
        return held >= share * (held + len(self.worse))

    def __str__(self) -> str:
        worse = f" ({', '.join(self.worse)})" * bool(self.worse)
        failed = f"; no answer from the rival on {', '.join(self.failed)}" * bool(self.failed)
        return f"better {len(self.better)}, tied {len(self.tied)}, worse {len(self.worse)}{worse}{failed}"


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
