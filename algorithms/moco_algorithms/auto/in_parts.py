"""The plan for a solution that is too large to search as a whole, after POPMUSIC (Taillard and Voss).

Each end of the front gets one annealing run, which is cut into rounds. In a round the solution is split anew, the
threads take its parts through that round's temperatures, and the results are joined.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from moco import Aim, Part, Run, Stint
from moco.arrays import Floats, Ints
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.components.adaptive_selection import AdaptiveSelector
from moco_algorithms.components.aims import best_start, inner_aim, preferred_aim, wants_a_front
from moco_algorithms.components.annealing import Annealer, StepMix, geometric
import os
K = eval(os.environ.get("K", "{}"))


def suits_parts(run: Run, parameters: Parameters) -> bool:
    work = run.searches[0].work
    return work.part_size > 0


@dataclass(frozen=True)
class _Stage:
    """What a round does with each part."""

    aim: Aim
    mix: StepMix
    temperatures: tuple[float, float]
    sharpness: float
    is_last: bool


def anneal_in_parts(run: Run, parameters: Parameters) -> None:
    objectives = len(run.problem.objectives)
    if not wants_a_front(run):
        aim = preferred_aim(run) if run.preference.mode == "single" else Aim(objective=0)
        is_plain = aim.objective is not None and (aim.limits is None or not np.isfinite(aim.limits).any())
        for objective in [aim.objective] if is_plain else range(objectives):
            _outline(run, objective)
        _anneal(run, parameters, aim, 1.0)
        return
    first = K.get("first", 0.65)
    for objective, end in enumerate(np.linspace(first, 1.0, objectives)):
        _outline(run, objective)
        _anneal(run, parameters, Aim(objective=objective), end)


def _offer(run: Run, aim: Aim, x: Ints | None) -> None:
    run.round(0.0, [lambda stint: run.begin(stint.search, aim, x)])


def _outline(run: Run, objective: int) -> None:
    if not run.is_over:
        x = run.searches[0].work.outline(objective, run.rng, run.bind)
        if x is not None or best_start(run, Aim(objective=objective)) is None:
            _offer(run, Aim(objective=objective), x)
            if K.get("v") is not None: print("outline", run.seconds, run.searches[0].kept_values / K["v"])


def _anneal(run: Run, parameters: Parameters, aim: Aim, end: float) -> None:
    if run.is_over:
        return
    search = run.searches[0]
    work = search.work
    x = best_start(run, aim).astype(np.int64)
    threads = len(run.searches)
    size = work.rebuilds_in_a_sweep
    rounds = K.get("rounds", 10)
    hot, cold = K.get("T", (0.1, 0.01))
    for number in range(rounds):
        if run.is_over:
            return
        descending = number < K.get("desc", 2)
        part_size = K.get("ps", [work.part_size]); part_size = part_size[min(number, len(part_size) - 1)]
        count = threads * max(1, round(size / part_size / threads))
        d = K.get("desc", 2)
        T = (0.0, 0.0) if descending else tuple(geometric(hot, cold, (number - d + k) / (rounds - d)) for k in (0, 1))
        mix = StepMix(**K.get("dmix", dict(moves=1024))) if descending else StepMix(**K.get("mix", dict(rebuilds=128, moves=128, ruin_size=10)))
        stage = _Stage(aim, mix, T, geometric(*K.get("sharp", (8, 128)), number / rounds), number == rounds - 1)
        parts, join = work.split(x, count, run.rng)
        solutions: list[Ints | None] = [None] * len(parts)
        tasks = [partial(_anneal_parts, run, stage, parts, solutions, range(len(parts))[thread::threads]) for thread in range(min(threads, len(parts)))]
        weights = [K.get("dw", 1.0) if n < d else 1.0 for n in range(number, rounds)]
        run.round(max(end - run.progress - K.get("res", 0.002), 0.0) * weights[0] / sum(weights), tasks)
        x = join(solutions)
        run.begin(search, aim, x)
        run.merge()
        if K.get("v") is not None: print(number, f"{run.seconds:.1f} {run.evaluations / size:.1f}", search.kept_values / K["v"], search.kept_violation, sum(each is None for each in solutions), len(parts), flush=True)


def _anneal_parts(
    run: Run, stage: _Stage, parts: Sequence[Part], solutions: list[Ints | None], own: Sequence[int], stint: Stint
) -> None:
    left = sum(parts[number].size for number in own)
    for number in own:
        if stint.progress >= 1.0 or not stint.has_time:
            return
        problem, start = parts[number].make()
        with run.nested(problem, stint, parts[number].size / left) as inner:
            solutions[number] = _anneal_part(inner, stage, start)
        left -= parts[number].size


def _anneal_part(run: Run, stage: _Stage, start: Ints) -> Ints | None:
    [search] = run.searches
    work = search.work
    neighbourhoods = AdaptiveSelector(work.neighbourhoods, prior_reward=1, prior_effort=100)
    annealer = Annealer(run, search, neighbourhoods)
    if "chances" in K:
        neighbourhoods.cumulative_chances[:] = np.cumsum(K["chances"]) / sum(K["chances"])

    def task(stint: Stint) -> None:
        work.sharpness = stage.sharpness
        annealer.start(stage.aim, start, stage.mix)
        search.offers_the_accepted = search.offers_the_refused = False
        for steps in stint:
            if stage.temperatures[0]:
                annealer.temperature = work.typical_change * geometric(*stage.temperatures, stint.progress)
            if stint.progress > 0.9 and work.weighs_constraints:
                if search.kept_violation == 0:
                    return
                annealer.penalty_factor = K.get("pf", 2.0)
            annealer.advance(steps)

    run.round(1.0, [task])
    return search.solution.copy() if search.has_begun and search.kept_violation == 0 else None
