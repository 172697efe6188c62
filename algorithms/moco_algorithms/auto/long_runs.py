"""The plan for one aim where moves are priced without evaluating. They are so cheap that a few long runs do best."""

import math

from moco import Aim, Run
from moco.arrays import Floats
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.relaxation import Relaxation, Relaxer, relaxer_for
from moco_algorithms.auto.survey import Temperatures, schedule_through, survey
from moco_algorithms.auto.workers import AnnealingWorkers, Individual
from moco_algorithms.components.aims import TIE_BREAKING_SHARE, has_ties, needs_ends, preferred_aim, regrets
from moco_algorithms.components.annealing import StepMix


def anneal_in_long_runs(run: Run, parameters: Parameters) -> None:
    """Spend the budget: on runs in the relaxation's core or from new solutions, and then on reheating the best."""
    # The annealer counts its steps within the mix, so that must span the longest period.
    workers = AnnealingWorkers(run, parameters, StepMix(moves=parameters.slow_penalty_period))
    with relaxer_for(run, parameters) as relaxer:
        _find_the_scale(workers)
        temperatures = survey(workers, _aim(run))
        relaxation = _relax(run, parameters, relaxer) if relaxer else None
    if relaxation is not None:
        _anneal_in_the_core(workers, relaxation)
    if temperatures is not None:
        _anneal_from_new_solutions(workers, temperatures)
    while not run.is_over:
        schedule = parameters.reheating_schedule
        # Ties are broken by another objective than the one that was surveyed.
        if temperatures is not None and not (has_ties(run) and run.progress > 1 - TIE_BREAKING_SHARE):
            schedule = temperatures.reheating(parameters, run.rng.uniform(*parameters.reheating_heights))
        workers.anneal_from_the_front(parameters.share_of_a_reheat, schedule, at_ends=1.0, by_weights=0.0)


def _aim(run: Run) -> Aim:
    return preferred_aim(run) if run.preference.mode == "single" else Aim(objective=0)


def _relax(run: Run, parameters: Parameters, relaxer: Relaxer) -> Relaxation | None:
    """At the rates that the aim has around the first search's solution."""
    found: list[Relaxation | None] = [None]
    limits = _aim(run).limits
    run.round(
        parameters.most_relaxation_share,
        [lambda stint: found.append(relaxer.solve(stint.search.work.rates, limits, stint))],
    )
    return found[-1]


def _find_the_scale(workers: AnnealingWorkers) -> None:
    ends = workers.run_pilot()
    workers.prepare_for_long_runs()
    if len(workers.run.problem.objectives) > 1 and needs_ends(workers.run):
        workers.anneal(ends, workers.parameters.ends_share_for_a_scale, workers.parameters.survey_schedule)


def _rounds_in(workers: AnnealingWorkers, share: float) -> int:
    parameters = workers.parameters
    return max(1, min(parameters.most_long_rounds, int(workers.sweeps(share) / parameters.sweeps_in_a_long_run)))


def _anneal_from_new_solutions(workers: AnnealingWorkers, temperatures: Temperatures) -> None:
    run = workers.run
    share = workers.parameters.long_runs_end - run.progress
    if share > workers.parameters.survey_share:
        individuals = [Individual(_aim(run)) for _ in range(_rounds_in(workers, share) * workers.threads)]
        workers.anneal(individuals, share, temperatures.from_melted(workers.parameters))


def _anneal_in_the_core(workers: AnnealingWorkers, relaxation: Relaxation) -> None:
    """A weak relaxation misleads. So the core gets the budget only if a first run in it beats the survey."""
    run = workers.run
    parameters = workers.parameters
    [edge, *_] = [search.work.focus_moves(relaxation.reduced_costs, parameters.core_size) for search in run.searches]
    first, last = parameters.core_temperatures
    schedule = schedule_through(parameters, (0, first * edge), (1, last * edge))

    def anneal(share: float) -> None:
        workers.anneal([Individual(_aim(run), relaxation.start) for _ in range(workers.threads)], share, schedule)

    if edge > 0:
        before = run.values.copy()
        anneal(parameters.core_trial_share)
        if _best_regret(run, run.values) < _best_regret(run, before):
            anneal(parameters.core_runs_end - run.progress)
    for search in run.searches:
        search.work.unfocus_moves()


def _best_regret(run: Run, points: Floats) -> float:
    return float(regrets(run, _aim(run), points).min()) if len(points) else math.inf
