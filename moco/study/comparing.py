"""`compare`: performs the runs that a study's folder lacks, and reports."""

import contextlib
import itertools
import logging
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from moco.errors import InputError
from moco.formatting import counted
from moco.io.files.writing import check_output
from moco.study.checking import CheckedStudy, check_study
from moco.study.design import Design
from moco.study.jobs import FAILED, Job
from moco.study.outside import store_design
from moco.study.results import StudyResult
from moco.study.running.dispatching import Dispatcher, job_of, stopping_on_signals
from moco.study.running.progress import StudyProgress
from moco.study.store import FILE_NAME, OUTPUTS, Store, open_store
from moco.system.interrupts import exit_if_terminated
from moco.system.paths import PathLike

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
    style: PathLike | None = None,
) -> StudyResult:
    """Run every algorithm on every instance with every seed, and write the report to the folder `out`.

    Runs that the folder already holds are not repeated, and every finished run is kept if the study is stopped.

    Args:
        study: A study file, or a dict with the same keys, where problems and algorithms may be objects.
        out: The folder for the runs and the report. It is created if it does not exist.
        workers: The number of runs at once. By default, as many as the cores allow.
        scheduler: The address of a Dask scheduler. The runs are then done on its cluster.
        retry_failed: Whether to repeat the runs that failed before.
        quiet: Whether to hide the progress.
        style: The figures' matplotlib style, by name or as a file. It overrides `style` in the study.

    Returns:
        The study's runs, tests and verdict.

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
    dispatcher = Dispatcher(workers, scheduler)
    checked = check_study(study, style)
    folder = prepared_folder(out, (FILE_NAME, *OUTPUTS), checked.inputs)
    with stopping_on_signals(folder):
        with contextlib.closing(dispatcher):
            design = perform_missing(checked, folder, dispatcher, retry_failed, quiet)
        result = StudyResult(folder, design)
        result.write_report()
    return result


def prepared_folder(out: PathLike, files: Iterable[str], inputs: list[PathLike]) -> Path:
    """Makes it, and checks that these files can be written there."""
    folder = Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: the folder cannot be made ({error.strerror}). Choose another path.") from None
    for name in files:
        check_output(folder / name, inputs)
    return folder


def perform_missing(
    checked: CheckedStudy, folder: Path, dispatcher: Dispatcher, retry_failed: bool, quiet: bool
) -> Design:
    """Gives the design as it is stored."""
    with open_store(folder, create=True) as store:
        store.verify()
        design = store_design(store, checked.design, checked.outside)
        store.set_notices(checked.notices)
        store.set_style(checked.style)
        runs = 0
        work = 0.0
        for job in _missing(checked, store, retry_failed):
            runs += 1
            work += _work(job)
        needed = len({each.key for each in design.instances}) * len(_keys_to_run(checked))
        if not quiet:
            logger.info("%s to do, and %s done before.", counted(runs, "run"), f"{needed * len(design.seeds) - runs:,}")
        if runs:
            with contextlib.closing(StudyProgress(runs, work, quiet)) as progress:
                for job, outcome in dispatcher.outcomes(checked, _missing(checked, store, retry_failed), progress.show):
                    store.add(job, outcome)
                    progress.add(_work(job), outcome.status == FAILED)
    return design


def _keys_to_run(study: CheckedStudy) -> list[str]:
    return list(dict.fromkeys(each.key for each in study.design.contenders if each.key not in study.outside))


def _missing(study: CheckedStudy, store: Store, retry_failed: bool) -> Iterator[Job]:
    """Instance by instance, so that a worker holds one at a time. The algorithms take turns, and so share any change
    in the machine's speed."""
    design = study.design
    for instance in {each.key: each for each in design.instances}.values():
        done = {key: store.seeds_done(instance.key, key, with_failed=not retry_failed) for key in _keys_to_run(study)}
        for seed, algorithm in itertools.product(design.seeds, done):
            if seed not in done[algorithm]:
                yield job_of(study, instance, algorithm, seed)


def _work(job: Job) -> float:
    return job.time or (job.evaluations or 1) / EVALUATIONS_IN_A_SECOND
