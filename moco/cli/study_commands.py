"""The commands that run studies, and their options. Each imports what it needs only when it runs."""

import contextlib
import gc
import logging
import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from moco.cli.conventions import INTERRUPTED, NOTHING_FEASIBLE, Quiet

StudyFile = Annotated[
    str,
    typer.Argument(
        metavar="STUDY.toml", help="The study: its instances, algorithms, seeds and budget.", show_default=False
    ),
]
Folder = Annotated[str, typer.Option(metavar="DIR", help="The folder for the runs and the report.", show_default=False)]
Workers = Annotated[int | None, typer.Option(metavar="N", help="How many runs to make at once. Default: all cores.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address. Use only a cluster that you trust."),
]
RetryFailed = Annotated[bool, typer.Option("--retry-failed", help="Repeat the runs that failed before.")]


@contextlib.contextmanager
def _running(out: str) -> Iterator[None]:
    gc.enable()
    logging.getLogger("moco").setLevel(logging.INFO)
    try:
        yield
    except KeyboardInterrupt:
        print(f"Stopped. The finished runs are in {out}, and the same command resumes from there.", file=sys.stderr)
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
    """Compare algorithms in a study, with statistical tests.

    moco runs each algorithm on each instance with each seed, and writes DIR/report.html. After an interruption, the
    same command resumes the study: it makes only the runs that are missing from DIR.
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
    folder: Annotated[
        str, typer.Argument(metavar="DIR", help="The folder that 'moco compare --out' wrote.", show_default=False)
    ],
    edition: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Report on an earlier version of a study that you have changed; 1 is the first."
        ),
    ] = None,
    style: Style = None,
) -> None:
    """Write a study's report again, from its saved runs.

    Nothing is run, so the input files and plugins are not needed.
    """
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
    """Search for the best settings of an algorithm.

    The study's [tune] table names the algorithm. moco compares the best settings with the defaults on the instances
    that have test = true, and tunes on the others. DIR gets report.html, and best.toml, a block to paste into a study.
    After an interruption, the same command resumes the tuning.
    """
    from moco.study.running.dispatching import Dispatcher
    from moco.study.tuning.tuner import tune_and_conclude

    with _running(out):
        result, conclusion = tune_and_conclude(study, out, Dispatcher(workers, scheduler), retry_failed, quiet)

    from moco.cli.tuning import print_tuning

    print_tuning(conclusion, result.report)
    if not conclusion.has_solutions:
        raise typer.Exit(NOTHING_FEASIBLE)
