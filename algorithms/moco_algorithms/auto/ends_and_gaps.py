"""The plan without a population: a long annealing run to each end of the front, and shorter ones into its gaps."""

from moco_algorithms.auto.workers import AnnealingWorkers, Individual
from moco_algorithms.components.aims import needs_ends


def anneal_ends_then_gaps(workers: AnnealingWorkers, ends: list[Individual], share: float) -> None:
    """Spend `share` of the budget, going on from the `ends` that the pilot reached."""
    parameters = workers.parameters
    if not needs_ends(workers.run):
        workers.anneal(ends, share, parameters.end_schedule)
        return
    is_single = workers.run.preference.mode == "single"
    ends_share = share * (parameters.ends_share_for_a_scale if is_single else parameters.ends_share)
    workers.anneal(ends, ends_share, parameters.end_schedule)
    anneal_gaps(workers, share - ends_share)


def anneal_gaps(workers: AnnealingWorkers, gaps_share: float) -> None:
    parameters = workers.parameters
    schedule = parameters.reheating_schedule
    affordable = round(workers.sweeps(gaps_share) / schedule.sweeps)
    rounds = 1 if workers.run.preference.mode == "single" else max(1, min(parameters.most_gap_rounds, affordable))
    for _ in range(rounds):
        workers.anneal_from_the_front(
            gaps_share / rounds, schedule, at_ends=0.0, by_weights=parameters.reheating_by_weights
        )
