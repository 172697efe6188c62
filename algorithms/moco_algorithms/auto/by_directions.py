"""The start for a front of three objectives or more: annealing runs in directions that are spread over it."""

from functools import partial

import numpy as np

from moco import Aim, Run, Stint
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.relaxation import Relaxer, relaxer_for
from moco_algorithms.auto.workers import AnnealingWorkers, Individual
from moco_algorithms.components.aims import NEGLECTED_WEIGHT, inner_aim, spread_weights


def anneal_in_spread_directions(workers: AnnealingWorkers, ends: list[Individual]) -> None:
    """Each run starts from the best point so far for its direction. The refinement then fills in the front."""
    run, parameters = workers.run, workers.parameters
    schedule, share = parameters.direction_schedule, parameters.directions_share
    with relaxer_for(run, parameters) as relaxer:
        workers.anneal(ends, parameters.ends_share_before_directions, parameters.end_schedule)
        fewest, most = parameters.rounds_of_directions
        rounds = max(fewest, min(most, int(workers.sweeps(share) / schedule.sweeps)))
        end = run.progress + share
        for first in range(0, rounds * workers.threads, workers.threads):
            if run.is_over or run.progress >= end:
                break
            aims = [spread_aim(run, turn) for turn in range(first, first + workers.threads)]
            workers.anneal([workers.best_for(aim) for aim in aims], share / rounds, schedule)
        if relaxer is not None:
            run.round(parameters.relaxed_directions_share, [partial(_add_relaxed_optima, run, parameters, relaxer)])


def spread_aim(run: Run, turn: int) -> Aim:
    if run.preference.mode == "sweep":
        return inner_aim(run, turn=turn)
    return Aim(weights=spread_weights(len(run.problem.objectives), turn))


def _add_relaxed_optima(run: Run, parameters: Parameters, relaxer: Relaxer, stint: Stint) -> None:
    """Where the relaxation has whole optima, as an assignment's does, these are the exact ends and supported points."""
    ideal, nadir = run.scale
    count = len(ideal)
    archive = stint.search.archive
    last_gain = 0
    for turn in range(parameters.most_relaxed_directions):
        weights = np.eye(count)[turn] if turn < count else spread_weights(count, turn)
        rates = (weights + NEGLECTED_WEIGHT / count) / np.abs(nadir - ideal)
        relaxation = relaxer.solve(rates, None, stint)
        if relaxation is None or stint.evaluations_left < 1 or turn > last_gain + parameters.fruitless_relaxations:
            return
        additions = archive.additions
        if relaxation.start is not None:
            run.begin(stint.search, Aim(rates=rates), relaxation.start)
        last_gain = turn if archive.additions > additions else last_gain
