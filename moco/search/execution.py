"""The course of a run: the warm start, the algorithm, and the ways in which it can end."""

import itertools
import logging
from functools import partial

from moco.compiler import generators
from moco.errors import PluginError
from moco.search.algorithm import Algorithm
from moco.search.budget import Cost
from moco.search.goal import Aim
from moco.search.monitor import SECONDS_BETWEEN_CALLBACKS
from moco.search.run import Run
from moco.search.starts import Starts

logger = logging.getLogger("moco")


def execute(run: Run, algorithm: Algorithm, starts: Starts | None, loading_threads: int) -> None:
    """Put `starts` into the archive, and let `algorithm` spend what is left of the budget."""
    try:
        run.bind_own_loops()
        with generators.borrowed(run.threads.seeds[0]):
            if starts is not None:
                _load(run, starts, loading_threads)
            run.merge()
            run.meter.start_clock()
            if min(run.budget.seconds, run.budget.evaluations) > 0 and run.stopped_by is None:
                algorithm.search(run)
        if run.evaluations > run.merged_evaluations:
            run.merge()
    except KeyboardInterrupt:
        run.stop("interrupt")
    except PluginError as error:
        # The signal may have ended a program that `evaluate` or the algorithm had started.
        if run.stopped_by != "interrupt":
            raise
        run.notes.append(f"While the search was stopping: {error}")
    finally:
        run.meter.stop_clock()
        run.threads.close()
        run.loops.release()


def interrupt(run: Run) -> None:
    """For a signal handler. Loops notice the stop within milliseconds, but the compiler has to be broken off, and at a
    second request so has a call of a plain `evaluate`."""
    if run.meter.has_ended:
        return
    is_second = run.stopped_by is not None
    run.stop("interrupt")
    if run.meter.is_paused:
        raise KeyboardInterrupt
    if not run.loops.compiled and any(getattr(search.work, "is_evaluating", False) for search in run.searches):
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
            if run.seconds > SECONDS_BETWEEN_CALLBACKS:
                run.monitor.call_back(searches[0].archive, Cost(starts.seconds, starts.evaluations))
    finally:
        solutions.close()
        if starts.loaded or starts.evaluations:
            run.meter.charge_start(Cost(starts.seconds, starts.evaluations))
        run.merge()
        run.notes += starts.notes(is_stopped=run.stopped_by is not None)
