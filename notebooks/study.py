"""Helpers that the notebooks share, for their set-up, tables, figures and verdicts.

MOCO_DATA names the folder of benchmark data. MOCO_QUICK=1 shortens every experiment, to check that a notebook runs;
its verdicts then mean little.
"""

import base64
import logging
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np

import moco
from moco.authoring import signs_of

QUICK = os.environ.get("MOCO_QUICK") == "1"
SEEDS = range(1, 3 if QUICK else 11)

matplotlib.rcParams.update(
    {"figure.dpi": 70, "figure.constrained_layout.use": True, "axes.grid": True, "grid.alpha": 0.25}
)
logging.getLogger("moco").setLevel(logging.ERROR)
# Optuna imports a progress bar, which asks a notebook for widgets.
warnings.filterwarnings("ignore", "IProgress not found")


def data_file(name: str) -> Path | None:
    folder = os.environ.get("MOCO_DATA")
    return Path(folder, name) if folder and Path(folder, name).is_file() else None


def auto(problem: moco.Problem) -> moco.Result:
    """The default run: the whole front, in 10 s."""
    if QUICK:
        return moco.solve(problem, seed=1, threads=2, evaluations=100_000)
    return moco.solve(problem, seed=1, threads=2, time=10)


def runs(problem: moco.Problem, algorithm: str, seeds: Iterable[int] = SEEDS, **settings: Any) -> list[moco.Result]:
    """Run a paper's method with each seed. There is no budget: each run stops by the paper's own rule."""
    return [moco.solve(problem, algorithm=algorithm, seed=seed, settings=settings) for seed in seeds]


def covers(front: moco.Result, others: Iterable[moco.Result]) -> bool:
    """Whether `front` equals or beats every point of the others."""
    signs = signs_of(front.objectives)
    points = np.vstack([other.values for other in others]) * signs
    return bool((front.values[:, None] * signs <= points + 1e-9 * np.abs(points)).all(axis=2).any(axis=0).all())


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [header, *([_text(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 10_000 else f"{cell:,.2f}" if abs(cell) >= 10 else f"{cell:.3g}"
    return "-" if cell is None else str(cell)


def verdict(claim: str, holds: object, evidence: str) -> None:
    """`holds` is None where the claim cannot be tested."""
    print(f"{'CANNOT BE TESTED' if holds is None else 'HOLDS' if holds else 'DOES NOT HOLD'}: {claim}\n    {evidence}")


def target(name: str, outcomes: Sequence[object]) -> None:
    """Print how often one of moco's own targets was met. `benchmarks` collects these lines."""
    if outcomes:
        print(f"TARGET {name}: {sum(map(bool, outcomes))} of {len(outcomes)}")


class ReportFigure:
    """Shows a figure of a study's report in a notebook. `file` is the name of the figure's PDF."""

    def __init__(self, study: moco.StudyResult, file: str) -> None:
        page = study.report.read_text(encoding="utf-8")
        [picture] = re.findall(rf'base64,([^"]*)"[^>]*><figcaption>[^<]*\({re.escape(file)}\)', page)
        self._svg = base64.b64decode(picture).decode()

    def _repr_svg_(self) -> str:
        return self._svg
