"""The commands that run studies, and their options. Each imports what it needs only when it runs."""

import contextlib
import gc
import logging
import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from moco.cli.conventions import INTERRUPTED, NOTHING_FEASIBLE, Quiet

StudyFile = Annotated[str, typer.Argument(metavar="STUDY.toml", show_default=False)]
Folder = Annotated[str, typer.Option(metavar="DIR", help="For the runs and the report.", show_default=False)]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Runs at once. Default: all cores.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster that you trust.")]
RetryFailed = Annotated[bool, typer.Option("--retry-failed", help="Run again what failed before.")]


@contextlib.contextmanager
def _running(out: str) -> Iterator[None]:
    gc.enable()
    logging.getLogger("moco").setLevel(logging.INFO)
    try:
        yield
    except KeyboardInterrupt:
        print(f"Stopped. The finished runs are in {out}, and the same command goes on.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


Style = Annotated[
    str | None, typer.Option(metavar="NAME|FILE", help="A matplotlib style for the figures. Default: the study's own.")
]


def compare(
    study: StudyFile,
    out: Folder,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
    quiet: Quiet = False,
    style: Style = None,
) -> None:
    """Run each algorithm on each instance with each seed, and report who wins.

    The same command goes on after an interruption, and adds only the runs that DIR lacks.
    """
    from moco.study.comparing import compare as run_study

    with _running(out):
        result = run_study(
            study, out, workers=workers, scheduler=scheduler, retry_failed=retry_failed, quiet=quiet, style=style
        )

    from moco.cli.studying import print_study

    if not print_study(result):
        raise typer.Exit(NOTHING_FEASIBLE)


def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", show_default=False)],
    edition: Annotated[int | None, typer.Option(metavar="N", help="The study before a change; 1 is the first.")] = None,
    style: Style = None,
) -> None:
    """Write a study's report again, from the runs that DIR holds. This needs neither inputs nor plugins."""
    from moco.cli.studying import print_study
    from moco.study.results import StudyResult

    gc.enable()
    result = StudyResult.load(folder, edition)
    result.write_report(style=style)
    print_study(result)


def tune(
    study: StudyFile,
    out: Folder,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
    quiet: Quiet = False,
) -> None:
    """Search for the best settings of the algorithm in the study's [tune] table, and test them against its defaults.

    It trains on the instances that lack test = true, and tests on the rest. DIR gets best.toml, a block to paste into
    a study, and report.html. The same command goes on after an interruption.
    """
    from moco.study.running.dispatching import Dispatcher
    from moco.study.tuning.tuner import tune_and_conclude

    with _running(out):
        result, conclusion = tune_and_conclude(study, out, Dispatcher(workers, scheduler), retry_failed, quiet)

    from moco.cli.tuning import print_tuning

    print_tuning(conclusion, result.report)
    if not conclusion.has_solutions:
        raise typer.Exit(NOTHING_FEASIBLE)
