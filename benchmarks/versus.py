"""moco beside other solvers, on one thread each."""

import itertools
import math
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import moco
from benchmarks import rivals, routing_rivals
from benchmarks.common import Bench, Tally, Verdict
from moco.arrays import Floats
from moco_problems import MDMTSP

SECONDS = 10
MTSP = "mtsp51_5 rand100_3 mtsp150_10 kroa200_5 lin318_3 att532_10 rat783_5 pcb1173_5 pcb1173_10"
FILES = [f"mtsp/{name}.txt" for name in MTSP.split()] + [f"mdmtsp/MS{number}d.txt" for number in (3, 9, 15, 25, 41)]
DRAWN = ("mtsp/kroa200_5.txt", "mtsp/att532_10.txt", "mtsp/pcb1173_5.txt", "mdmtsp/MS9d.txt")
PICTURE = Path("build/anytime.png")
START = "the constructed start"
OBJECTIVES = ("total", "longest")
RIVALS = ("PyVRP", "OR-Tools", "pymoo", START)
# In per cent. The second is what PyVRP's bisection can resolve, so only a larger lead is a win for moco.
TIE, BISECTION_TIE = 0.01, 0.8

# For each objective, rows of the seconds and the best value by then.
Histories = list[Floats]


def solvers(bench: Bench) -> Iterator[Verdict]:
    """moco and pymoo have one run for the whole front. The others have as long for each end."""
    if missing := [name for name in ("pyvrp", "ortools", "pymoo") if not find_spec(name)]:
        raise SystemExit(
            f"This benchmark needs {' and '.join(missing)}. Run: pip install -r benchmarks/requirements.txt"
        )
    records = bench.records("mtsp") | bench.records("mdmtsp")
    runs = {}
    for file in bench.chosen(FILES):
        runs[file] = _race(bench, bench.read(file))
        for column, objective in enumerate(OBJECTIVES):
            ends = {name: histories[column][-1, 1] for name, histories in runs[file].items()}
            reference = records[file].get(objective, min(ends.values()))
            gaps = (f"{name} {100 * (end / reference - 1):+.2f}%" for name, end in ends.items())
            print(f"{file:22} {objective:8}", *gaps, sep="   ", flush=True)
    _draw({file: runs[file] for file in DRAWN if file in runs}, records)
    for name, (column, objective) in itertools.product(RIVALS if runs else (), enumerate(OBJECTIVES)):
        leads = {file: 100 * (run[name][column][-1, 1] / run["moco"][column][-1, 1] - 1) for file, run in runs.items()}
        tally = Tally.of(leads, TIE, BISECTION_TIE if (name, objective) == ("PyVRP", "longest") else TIE)
        median = np.median([lead for lead in leads.values() if lead < math.inf] or math.nan)
        measured = f"{tally}; its median gap to ours {median:+.2f}%"
        yield Verdict(f"beside {name}, `{objective}`, 10 s", "as good or better at 90%", measured, tally.holds(0.9))


def _race(bench: Bench, problem: MDMTSP) -> dict[str, Histories]:
    seen = []

    def note(progress: moco.Progress | moco.Result) -> None:
        if len(progress.values):
            seen.append((progress.seconds, *progress.values.min(axis=0)))

    note(bench.solve(problem, time=SECONDS, threads=1, callback=note))
    race = {"moco": [np.array(seen)[:, [0, column]] for column in (1, 2)]}
    for name, rival in (("PyVRP", routing_rivals.pyvrp), ("OR-Tools", routing_rivals.ortools)):
        race[name] = [_history(rival(problem, each, SECONDS, bench.seed), each) for each in OBJECTIVES]
    runs = [routing_rivals.pymoo(problem, SECONDS, bench.seed, chance) for chance in rivals.CROSSOVER_CHANCES]
    race["pymoo"] = [min((_history(run, each) for run in runs), key=lambda rows: rows[-1, 1]) for each in OBJECTIVES]
    finds = routing_rivals.constructed(problem, SECONDS, bench.seed)
    return race | {START: [_history(finds, each) for each in OBJECTIVES]}


def _history(finds: routing_rivals.Finds, objective: str) -> Floats:
    """A plan with an idle salesman counts for `longest` alone."""
    salesmen = max((len(lengths) for _, lengths in finds), default=0)
    rows = [
        (seconds, lengths.max() if objective == "longest" else lengths.sum())
        for seconds, lengths in finds
        if objective == "longest" or np.count_nonzero(lengths) == salesmen
    ]
    history = np.array(rows or [(SECONDS, math.inf)])
    history[:, 1] = np.minimum.accumulate(history[:, 1])
    return history


def _draw(runs: dict[str, dict[str, Histories]], records: dict[str, dict[str, float]]) -> None:
    if not runs:
        return
    figure = Figure(figsize=(2.6 * len(runs) + 1.4, 3.2), layout="constrained")
    panels = figure.subplots(1, len(runs), sharey=True, squeeze=False)[0]
    for panel, (file, race) in zip(panels, runs.items(), strict=True):
        for name, (_, history) in race.items():
            if name == START:
                continue
            seconds, values = np.vstack([history, (max(SECONDS, history[-1, 0]), history[-1, 1])]).T
            panel.step(seconds, 100 * (values / records[file]["longest"] - 1), where="post", label=name)
        panel.axhline(0, color="grey", linewidth=0.5)
        panel.set(title=Path(file).stem, xlabel="seconds", xlim=(0, SECONDS))
        panel.set_yscale("symlog", linthresh=1)
        panel.set_ylim(-1.2, 100)
        panel.set_yticks([-1, 0, 1, 10, 100], ["-1", "0", "1", "10", "100"])
    panels[0].set_ylabel("longest, above the record (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=100)
    print(f"The anytime plots are in {PICTURE}.")
