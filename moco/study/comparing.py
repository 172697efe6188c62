"""`compare`: performs the runs that a study's folder lacks, and reports."""

import contextlib
import importlib
import itertools
import logging
import signal
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any

from moco.errors import InputError, whole_number
from moco.formatting import counted
from moco.io.files.writing import check_output
from moco.solver import cores
from moco.study.checking import CheckedStudy, check_study
from moco.study.jobs import FAILED, LOST, Job, Outcome
from moco.study.results import StudyResult
from moco.study.running.executors import ClusterExecutor, LocalExecutor
from moco.study.running.progress import StudyProgress
from moco.study.store import FILE_NAME, OUTPUTS, Store, open_store
from moco.system.interrupts import TERMINATIONS, exit_if_terminated, exit_status, on_interrupt
from moco.system.paths import PathLike

MOST_WORKERS = 4096
MOST_ATTEMPTS_AT_A_LOST_RUN = 3
# Seconds beyond a time budget.
LEAST_PATIENCE_WITH_TIME = 20.0
# Seconds without a step, under a budget of evaluations.
PATIENCE_WITH_EVALUATIONS = 60.0
SECONDS_BETWEEN_POLLS = 0.25
# Only weighs the two kinds of budget against each other, for the time left.
EVALUATIONS_IN_A_SECOND = 1e6

logger = logging.getLogger("moco")


def compare(
    study: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    quiet: bool = False,
) -> StudyResult:
    """Run every algorithm on every instance with every seed, and write the report to the folder `out`.

    Runs that the folder already holds are not repeated, and every finished run is kept if the study is stopped.

    Args:
        study: A study file, or a dict with the same keys, where problems and algorithms may be objects.
        out: The folder for the runs and the report. It is made if need be.
        workers: The number of runs at once. By default, as many as the cores allow.
        scheduler: The address of a Dask cluster, to run there.
        retry_failed: Whether to repeat the runs that failed before.
        quiet: Whether to hide the progress.

    Returns:
        The runs, and what they show.

    Raises:
        InputError: The study or the folder cannot be used. A study is checked whole before its first run.
        PluginError: A problem or an algorithm breaks its contract while the study is checked.
        KeyboardInterrupt: After Ctrl-C.
        SystemExit: After SIGTERM or SIGHUP.

    Examples:
        >>> import moco
        >>> class Bits(moco.Problem):
        ...     objectives = (moco.maximise("ones"),)
        ...     encoding = moco.Binary(4)
        ...
        ...     def evaluate(self, x):
        ...         return sum(x)
        >>> study = {"instance": [Bits()], "algorithm": ["sa", "random"], "seeds": 1, "evaluations": 200}
        >>> moco.compare(study, "bits", workers=1, quiet=True).runs.best_ones.tolist()
        [4.0, 4.0]
    """
    exit_if_terminated()
    workers = None if workers is None else whole_number("--workers", workers, 1, MOST_WORKERS)
    checked = check_study(study)
    folder = Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: the folder cannot be made ({error.strerror}). Choose another path.") from None
    for name in (FILE_NAME, *OUTPUTS):
        check_output(folder / name, checked.inputs)
    with _stopping_on_signals(folder):
        _perform_missing(checked, folder, workers, scheduler, retry_failed, quiet)
        result = StudyResult(folder, checked.design)
        result.write_report()
    return result


@contextlib.contextmanager
def _stopping_on_signals(folder: Path) -> Iterator[None]:
    on_ctrl_c = signal.getsignal(signal.SIGINT)

    def stop() -> None:
        if heard[-1] in TERMINATIONS or on_ctrl_c == signal.SIG_DFL:
            raise KeyboardInterrupt
        if callable(on_ctrl_c):
            on_ctrl_c(signal.SIGINT, None)

    with on_interrupt(stop) as heard:
        try:
            yield
        finally:
            # Also in place of an error, such as that of a progress bar whose terminal has closed.
            if terminations := [number for number in heard if number in TERMINATIONS]:
                logger.warning("Stopped. The finished runs are in %s, and the same command goes on.", folder)
                raise SystemExit(exit_status(terminations[0]))


def _perform_missing(
    checked: CheckedStudy, folder: Path, workers: int | None, scheduler: str | None, retry_failed: bool, quiet: bool
) -> None:
    with open_store(folder, create=True) as store:
        store.verify()
        store.add_design(checked.design)
        store.set_notices(checked.notices)
        runs = 0
        work = 0.0
        for job in _missing(checked, store, retry_failed):
            runs += 1
            work += _work(job)
        design = checked.design
        needed = len({each.key for each in design.instances}) * len({each.key for each in design.contenders})
        if not quiet:
            logger.info("%s to do, and %s done before.", counted(runs, "run"), f"{needed * len(design.seeds) - runs:,}")
        if runs:
            with (
                contextlib.closing(_executor(checked, runs, workers, scheduler)) as executor,
                contextlib.closing(StudyProgress(runs, work, quiet)) as progress,
            ):
                for job, outcome in _outcomes(executor, _missing(checked, store, retry_failed), progress):
                    store.add(job, outcome)
                    progress.add(_work(job), outcome.status == FAILED)


def _missing(study: CheckedStudy, store: Store, retry_failed: bool) -> Iterator[Job]:
    """Instance by instance, so that a worker holds one at a time. The algorithms take turns, and so share any change
    in the machine's speed."""
    design = study.design
    for instance in {each.key: each for each in design.instances}.values():
        done = {
            each.key: store.seeds_done(instance.key, each.key, with_failed=not retry_failed)
            for each in design.contenders
        }
        usual = max(LEAST_PATIENCE_WITH_TIME, instance.time) if instance.time else PATIENCE_WITH_EVALUATIONS
        terms = instance.time, instance.evaluations, design.threads, study.timeout or usual, study.keeps_solutions
        for seed, algorithm in itertools.product(design.seeds, done):
            if seed not in done[algorithm]:
                yield Job(instance.key, algorithm, seed, *terms)


def _work(job: Job) -> float:
    return job.time or (job.evaluations or 1) / EVALUATIONS_IN_A_SECOND


def _executor(
    study: CheckedStudy, runs: int, workers: int | None, scheduler: str | None
) -> LocalExecutor | ClusterExecutor:
    if scheduler is not None:
        return ClusterExecutor(study.parcels, scheduler, workers, study.design.threads)
    room = max(1, cores() // study.design.threads)
    if (workers or 0) > room and any(instance.time for instance in study.design.instances):
        logger.warning("%d workers share %d cores, so each run gets less than its time.", workers, cores())
    return LocalExecutor(study.parcels, min(workers or room, runs))


def _outcomes(
    executor: LocalExecutor | ClusterExecutor, jobs: Iterator[Job], progress: StudyProgress
) -> Iterator[tuple[Job, Outcome]]:
    under_way: dict[Future[Outcome], Job] = {}
    losses: Counter[Job] = Counter()
    capacity = 0
    next_count = 0.0
    while True:
        if time.monotonic() >= next_count:
            capacity = executor.capacity()
            next_count = time.monotonic() + 4 * SECONDS_BETWEEN_POLLS
        for job in itertools.islice(jobs, max(0, capacity - len(under_way))):
            under_way[executor.submit(job)] = job
        if not under_way:
            return
        if len(under_way) < capacity and executor.leaves_a_core_free(len(under_way)):
            # While the last runs end, since the report's libraries take seconds to load.
            for module in (
                "moco.study.report.figures",
                "matplotlib.backends.backend_pdf",
                "matplotlib.backends.backend_svg",
            ):
                importlib.import_module(module)
        for future in wait(under_way, SECONDS_BETWEEN_POLLS, FIRST_COMPLETED).done:
            job = under_way.pop(future)
            outcome = executor.outcome(future)
            if outcome.status != LOST:
                yield job, outcome
                continue
            losses[job] += 1
            if losses[job] < MOST_ATTEMPTS_AT_A_LOST_RUN:
                under_way[executor.submit(job)] = job
            else:
                logger.warning("A run of seed %d is left for the same command to repeat: %s.", job.seed, outcome.error)
        progress.show()
