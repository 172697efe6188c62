"""When `auto` searches with a surrogate."""

import math
from typing import TYPE_CHECKING

from moco import EvaluatingWorkspace, InputError, Run
from moco_algorithms.auto.surrogate.parameters import SurrogateParameters

if TYPE_CHECKING:
    from moco_algorithms.auto.surrogate.proposer import SurrogateSearch


def surrogate_for(run: Run) -> "SurrogateSearch | None":
    """None unless each step calls a plain-Python `evaluate`, and the problem has no workspace of its own."""
    parameters = SurrogateParameters()
    has_own_operators = type(run.searches[0].work) is not EvaluatingWorkspace
    if run.ledger is None or has_own_operators or run.problem.encoding.size > parameters.largest_size:
        return None
    # Here, so that other runs do not wait for SciPy.
    with run.off_the_clock():
        from moco_algorithms.auto.surrogate.proposer import SurrogateSearch

        return SurrogateSearch(run, parameters)


def search_with_a_surrogate(run: Run, *, is_demanded: bool) -> None:
    """Spends a small budget whole. Of any other, it takes at most the few calls that show how many it buys."""
    parameters = SurrogateParameters()
    workers = len(run.searches)
    most = parameters.most_evaluations if workers == 1 else parameters.most_evaluations_for_workers
    budget = run.budget
    is_timed = budget.seconds < math.inf

    def is_not_worthwhile() -> bool:
        seconds = run.calls.shortest_seconds
        is_large = min(budget.evaluations, workers * budget.seconds / seconds) > most
        is_quick = (
            seconds < parameters.least_seconds_of_a_call
            and budget.evaluations * parameters.least_seconds_of_a_call > budget.seconds
        )
        return is_timed and run.evaluations >= parameters.calls_to_time and (is_large or is_quick)

    surrogate = surrogate_for(run) if is_demanded or is_timed or budget.evaluations <= most else None
    if surrogate is not None:
        run.proposals(surrogate).evaluate_all(run.monitor, until=lambda: not is_demanded and is_not_worthwhile())
        run.merge()
    elif is_demanded:
        raise InputError(
            "The setting surrogate needs a plain-Python evaluate without a workspace of its own, and solutions of up "
            f"to {parameters.largest_size:,} numbers. Leave that setting out."
        )
