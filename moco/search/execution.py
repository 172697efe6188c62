"""The course of a run: the warm start, the algorithm, and the ways in which it can end."""

import contextlib
import itertools
import logging
from functools import partial
from typing import TYPE_CHECKING

from moco.compiler import generators
from moco.core.failures import without_advice
from moco.errors import PluginError
from moco.search.algorithm import Algorithm
from moco.search.budget import Cost
from moco.search.checkpoints.snapshots import Snapshots
from moco.search.costly.ledger import NoEvaluationsLeftError
from moco.search.goal import Aim
from moco.search.monitor import SECONDS_BETWEEN_CALLBACKS
from moco.search.run import Run
from moco.search.starts import Starts
from moco.search.steps import Search

if TYPE_CHECKING:
    from moco.search.checkpoints.checkpoint import Checkpoint

logger = logging.getLogger("moco")


def execute(
    run: Run, algorithm: Algorithm, starts: Starts | None, loading_threads: int, checkpoint: "Checkpoint | None" = None
) -> None:
    """Put what `checkpoint` holds and `starts` into the archive, and let `algorithm` spend the rest of the budget."""
    try:
        run.bind_own_loops()
        with generators.borrowed(run.threads.seeds[0]):
            if checkpoint is not None:
                resume(run, checkpoint)
                if run.ledger is not None:
                    run.ledger.expect(checkpoint.logged, run.budget.evaluations)
            if starts is not None:
                _load(run, starts, loading_threads)
            run.merge()
            run.meter.start_clock()
            if min(run.budget.seconds, run.budget.evaluations) > 0 and run.stopped_by is None:
                with contextlib.suppress(NoEvaluationsLeftError):
                    algorithm.search(run)
        close_ledger(run, waiting=True)
        if run.evaluations > run.merged_evaluations:
            run.merge()
    except KeyboardInterrupt:
        run.stop("interrupt")
    except PluginError as error:
        # Calls that are under way are not lost.
        with contextlib.suppress(KeyboardInterrupt):
            close_ledger(run, waiting=True)
        # The signal may have ended a program that `evaluate` or the algorithm had started.
        if run.stopped_by != "interrupt":
            raise
        run.notes.append(f"While the search was stopping: {without_advice(error)}")
    finally:
        close_ledger(run, waiting=False)
        run.meter.stop_clock()
        run.threads.close()
        if run.snapshots is not None:
            run.snapshots.save()
        run.loops.release()


def close_ledger(run: Run, *, waiting: bool) -> None:
    if run.ledger is not None:
        run.ledger.close(waiting=waiting)
        if run.ledger.finds:
            run.merge()


def resume(run: Run, checkpoint: "Checkpoint") -> None:
    """The solutions of a front are priced again, which the budget has paid for before."""
    solutions = checkpoint.solutions
    if run.ledger is None:
        solutions += [x for x, evaluation in checkpoint.known if evaluation.failure is None]
    else:
        run.ledger.adopt(checkpoint.known)
        run.ledger.opening += checkpoint.known
    for x in solutions:
        run.side_by_side([partial(run.begin, run.searches[0], Aim(objective=0), x)])
    run.meter.charge_start(checkpoint.spent)
    run.notes += checkpoint.notes
    run.merge()
    checkpoint.begin(run.meter, run.failures)
    if run.ledger is None:
        store_kept = [run.bind(search, Search.save) for search in run.searches]
        run.snapshots = Snapshots(run.archive, run.searches, store_kept, checkpoint.save_front)
    else:
        run.ledger.calls.on_return = checkpoint.log


def interrupt(run: Run) -> None:
    """For a signal handler. Loops notice the stop within milliseconds, but the compiler has to be broken off, and at a
    second request so has a call of a plain `evaluate`."""
    if run.meter.has_ended:
        return
    is_second = run.stopped_by is not None
    run.stop("interrupt")
    if run.meter.is_paused:
        raise KeyboardInterrupt
    # The signal may end a program that `evaluate` has started, which is no failure of its solution.
    run.calls.skips_failures = False
    if run.calls.is_busy:
        if is_second and not run.threads.is_abandoned:
            run.threads.is_abandoned = True
            raise KeyboardInterrupt
        logger.info("Stopping once evaluate returns. Press Ctrl-C again to abandon that call.")


def _load(run: Run, starts: Starts, threads: int) -> None:
    searches = run.searches[:threads]
    solutions = iter(starts)
    run.meter.start_clock()
    try:
        while run.stopped_by is None and (batch := list(itertools.islice(solutions, threads))):
            pairs = zip(searches, batch, strict=False)
            run.side_by_side([partial(run.begin, search, Aim(objective=0), x) for search, x in pairs])
            starts.mark_loaded(batch)
            if run.ledger is not None:
                run.ledger.opening += [(x, known) for x in batch if (known := run.ledger.look_up(x))]
            if run.seconds > SECONDS_BETWEEN_CALLBACKS:
                run.monitor.call_back(searches[0].archive, Cost(starts.seconds, starts.evaluations))
    finally:
        solutions.close()
        run.merge()
        if starts.loaded or starts.evaluations:
            repeats = 0 if run.ledger is None else starts.loaded - run.evaluations
            run.meter.charge_start(Cost(starts.seconds, starts.evaluations - repeats))
        run.notes += starts.notes(is_stopped=run.stopped_by is not None)
