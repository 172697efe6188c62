"""What a result says about its evaluations: those that failed, and those that the algorithm did not choose."""

from collections.abc import Iterator

from moco.core.failures import without_advice
from moco.formatting import counted
from moco.fronts.front import USED_UP
from moco.search.costly.ledger import BYTE_LIMIT
from moco.search.run import Run

NOTABLE_SHARE_OF_RANDOM_SOLUTIONS = 0.1


def notes_on_evaluations(run: Run) -> Iterator[str]:
    count = run.meter.total_cost.evaluations
    if failed := run.failures.count:
        cause = without_advice(run.failures.first_cause)
        yield f"{failed:,} of {counted(count, 'evaluation')} failed and were skipped. The first cause: {cause}"
    if run.ledger is None:
        return
    if run.stopped_by != USED_UP and run.ledger.random_fills > NOTABLE_SHARE_OF_RANDOM_SOLUTIONS * count:
        yield (
            f"The algorithm kept returning to solutions that it knew, so {run.ledger.random_fills:,} of the {count:,} "
            "evaluations went to random ones. A smaller budget, or another algorithm, may do as well."
        )
    if run.ledger.has_left_the_log:
        yield (
            "The run did not repeat the one in its checkpoint, so its front may differ from an unbroken run's. All "
            "logged evaluations count. An algorithm that uses a global random generator can cause this."
        )
    if run.ledger.has_forgotten:
        yield (
            f"The evaluations outgrew their memory of {BYTE_LIMIT // 2**20} MB. The oldest were forgotten, and some of "
            "those solutions may have been evaluated again."
        )
