"""The plan for a workspace whose rebuilds need many sweeps to settle, as those of tightly packed routes do."""

import math
from collections.abc import Sequence

import numpy as np

from moco import Aim
from moco.arrays import Ints
from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.auto.ends_and_gaps import anneal_gaps
from moco_algorithms.auto.population import lag
from moco_algorithms.auto.workers import AnnealingWorkers, Individual
from moco_algorithms.components.aims import (
    TIE_BREAKING_SHARE,
    has_ties,
    needs_ends,
    past_bounds,
    preferred_aim,
    wants_a_front,
)
from moco_algorithms.components.scheduling import PILOT_SHARE


def anneal_in_deep_runs(workers: AnnealingWorkers, ends: list[Individual]) -> None:
    """All threads work on one aim at a time. What is left of the budget is for refining the front."""
    run = workers.run
    parameters = workers.parameters
    objectives = len(run.problem.objectives)
    size = run.searches[0].work.rebuilds_in_a_sweep
    # In a small budget the pilot is mostly spent on starting, and tells little of the speed.
    while run.evaluations < size * workers.threads and run.progress < parameters.longest_pilot and not run.is_over:
        workers.anneal(ends, 2 * PILOT_SHARE, parameters.pilot_schedule)
    if not wants_a_front(run):
        if objectives > 1 and needs_ends(run):
            workers.anneal(ends, parameters.ends_share_for_a_scale, parameters.end_schedule)
        aim = preferred_aim(run) if run.preference.mode == "single" else Aim(objective=0)
        _anneal_deeply(workers, aim, 1.0 - TIE_BREAKING_SHARE * has_ties(run) - run.progress)
        return
    # The first objective's end is the one that users hold against other solvers. A large problem needs most for it.
    share = float(np.interp(size, *parameters.first_end_shares))
    if run.searches[0].work.suits_many_starts:
        share = parameters.first_end_share_with_many_starts
    _anneal_deeply(workers, Aim(objective=0), share)
    share = (1.0 - run.progress) * parameters.other_ends_share / (objectives - 1)
    for objective in range(1, objectives):
        # If the first run meets the objective's bound, the second improves the others there.
        for part in parameters.parts_of_an_end:
            _anneal_deeply(workers, past_bounds(run, Aim(objective=objective)), part * share)
    anneal_gaps(workers, (1.0 - run.progress) * parameters.gaps_share_after_deep_runs)


def _affordable_members(workers: AnnealingWorkers, share: float) -> float:
    """More sweeps buy both more members and longer runs, and a larger problem needs longer ones."""
    size = workers.run.searches[0].work.rebuilds_in_a_sweep
    sweeps = workers.sweeps(share) * workers.threads
    return max(math.sqrt(sweeps / size / workers.parameters.sweeps_for_an_element), 1e-6)


def _anneal_deeply(workers: AnnealingWorkers, aim: Aim, share: float) -> None:
    parameters = workers.parameters
    members = min(int(_affordable_members(workers, share) + 0.5), parameters.most_deep_members)
    work = workers.run.searches[0].work
    starts = workers.sweeps(share) * workers.threads / work.rebuilds_in_a_sweep / parameters.least_sweeps_of_a_start
    if work.suits_many_starts and starts >= 2:
        count = workers.scheduler.fill_rounds(min(int(starts), parameters.most_starts))
        _evolve(workers, aim, share, count, parameters.many_starts_schedule)
    elif members >= parameters.fewest_deep_members:
        _evolve(workers, aim, share, workers.scheduler.fill_rounds(members), parameters.deep_schedule)
    else:
        _anneal_in_regions(workers, aim, share)


def _evolve(workers: AnnealingWorkers, aim: Aim, share: float, count: int, schedule: CoolingSchedule) -> None:
    """Independent runs, which are then reheated again and again while they borrow from each other."""
    run = workers.run
    parameters = workers.parameters
    end = run.progress + share
    members = [workers.best_for(aim), *(Individual(aim) for _ in range(count - 1))]
    workers.anneal(members, share * parameters.deep_initial_share, schedule)

    def partners(member: Individual) -> Sequence[Ints]:
        others = [*(each for each in members if each is not member), workers.best_for(aim)]
        return [each.solution for each in others if each.solution is not None][-workers.most_partners :]

    active = members
    for left in range(parameters.deep_generations, 0, -1):
        workers.anneal(active, max(end - run.progress, 0.0) / left, parameters.deep_generation_schedule, partners)
        kept = workers.scheduler.fill_rounds(math.ceil(count * (left - 0.5) / parameters.deep_generations))
        active = sorted(active, key=lambda member: lag(run, member)[1])[:kept]


def _anneal_in_regions(workers: AnnealingWorkers, aim: Aim, share: float) -> None:
    """One run. In each round the solution is divided anew, and each thread anneals a region of it."""
    run = workers.run
    parameters = workers.parameters
    works = [search.work for search in run.searches]
    end = run.progress + share
    schedule = _cooler_if_short(workers, share)
    sweeps = workers.sweeps(share)
    rounds = min(
        max(int(sweeps / parameters.sweeps_in_a_region), parameters.rounds_of_regions[0]),
        parameters.rounds_of_regions[1],
    )
    solution = workers.best_for(aim).solution
    aim = past_bounds(run, aim)
    has_limits = aim.limits is not None and np.isfinite(aim.limits).any()
    is_divisible = workers.threads > 1 and aim.objective in works[0].divisible_objectives and not has_limits
    done = 0.0
    while is_divisible and solution is not None and done < parameters.regions_end and not run.is_over:
        if (division := works[0].divide(solution, workers.threads, run.rng)) is None:
            break
        regions = [Individual(aim, solution) for _ in works]
        try:
            for number, work in enumerate(works):
                work.confine(division, number)
            part = schedule.part(done, done + 1 / rounds)
            workers.anneal(regions, max(end - run.progress, 0.0) / rounds / (1.0 - done), part)
        finally:
            for work in works:
                work.confine(None, 0)
        solution = works[0].unite(division, [solution if each.solution is None else each.solution for each in regions])
        done += 1 / rounds
    rest = [Individual(aim, solution) for _ in works]
    # Even if the rounds have used up the schedule, since only this offers the united solution to the archive.
    workers.anneal(rest, max(end - run.progress, 0.0), schedule.part(min(done, 1.0 - 1 / rounds), 1.0))


def _cooler_if_short(workers: AnnealingWorkers, share: float) -> CoolingSchedule:
    """A short run has no time to repair what heat breaks."""
    schedule = workers.parameters.deep_schedule
    return schedule.heated(min(1.0, workers.sweeps(share) * workers.threads / schedule.sweeps))
