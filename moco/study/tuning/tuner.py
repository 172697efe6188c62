"""`tune`: trains on some of a study's instances, and tests the winner on the others."""

import contextlib
import dataclasses
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moco.errors import InputError, MocoError, require_extra
from moco.formatting import counted
from moco.study.comparing import perform_missing, prepared_folder
from moco.study.results import DataFrame, StudyResult
from moco.study.running.dispatching import Dispatcher, stopping_on_signals
from moco.study.store import FILE_NAME, OUTPUTS, PAGE, open_store
from moco.study.tuning.plan import TUNED, Plan, check_tuning
from moco.system.interrupts import exit_if_terminated
from moco.system.paths import PathLike

if TYPE_CHECKING:
    from moco.study.tuning.conclusion import Conclusion
    from moco.study.tuning.racing import Race

TRAINING = "training"
TEST = "test"

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class TuningResult:
    """What `moco.tune` found.

    Attributes:
        settings: The winner's settings, as `moco.solve` takes them.
        verdict: Whether those settings beat the defaults on the test instances, in plain words.
        is_significant: Whether the gain over the defaults is statistically significant.
        p: The two-sided p-value of that test.
        notes: What a reader of the verdict should know, such as that runs failed.
        trials: A pandas DataFrame with a row for each trial: its settings, `runs`, `pruned` and mean `rank`.
        test: The runs on the test instances, under the labels "tuned" and "defaults".
        report: The path of report.html.
    """

    settings: dict[str, Any]
    verdict: str
    is_significant: bool
    p: float
    notes: list[str]
    trials: DataFrame = field(repr=False)
    test: StudyResult
    report: Path


def tune(
    study: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    quiet: bool = False,
) -> TuningResult:
    """Search for an algorithm's best settings, test them against its defaults, and write best.toml and report.html.

    It tests on the instances with `test = true`, and trains on the others. Runs that the folder already holds are
    not repeated. It needs the extra `tune`.

    Args:
        study: A study file with a `[tune]` table, or a dict with the same keys, where problems may be objects.
        out: The folder for the runs and the report. It is created if it does not exist.
        workers: The number of runs at once. By default, as many as the cores allow.
        scheduler: The address of a Dask scheduler. The runs are then done on its cluster.
        retry_failed: Whether to repeat the runs that failed before.
        quiet: Whether to hide the progress.

    Returns:
        The best settings, and whether their gain is significant.

    Raises:
        InputError: The study or the folder cannot be used, or Optuna is not installed.
        MocoError: Every run of the first trials failed, or a run was ended from outside three times.
        KeyboardInterrupt: After Ctrl-C.
        SystemExit: After SIGTERM or SIGHUP.
    """
    return tune_and_conclude(study, out, Dispatcher(workers, scheduler), retry_failed, quiet)[0]


def tune_and_conclude(
    study: PathLike | Mapping[str, Any], out: PathLike, dispatcher: Dispatcher, retry_failed: bool, quiet: bool
) -> tuple[TuningResult, "Conclusion"]:
    exit_if_terminated()
    require_extra("optuna", "tune", needed_by="Tuning")
    from moco.study.tuning.conclusion import BEST, Conclusion

    plan = check_tuning(study)
    if Path(out, FILE_NAME).is_file():
        raise InputError(f"{out}: it holds a comparison, whose report a tuning would replace. Choose another folder.")
    folder = prepared_folder(out, (BEST, PAGE), plan.study.inputs)
    prepared_folder(folder / TRAINING, [FILE_NAME], plan.study.inputs)
    prepared_folder(folder / TEST, (FILE_NAME, *OUTPUTS), plan.study.inputs)
    with stopping_on_signals(folder):
        with contextlib.closing(dispatcher):
            race = _train(plan, folder / TRAINING, dispatcher, retry_failed, quiet)
            test = _test(plan, race.best.settings, folder / TEST, dispatcher, retry_failed, quiet)
        test.write_report()
        found = Conclusion(plan, race, test)
        found.write(folder)
    summary = found.settings, found.verdict, found.is_significant, found.p, found.notes
    return TuningResult(*summary, _table_of_trials(race), test, folder / PAGE), found


def _train(plan: Plan, folder: Path, dispatcher: Dispatcher, retry_failed: bool, quiet: bool) -> "Race":
    from moco.study.tuning.racing import Race
    from moco.study.tuning.significance import least_seeds

    if len(plan.study.design.seeds) < (least := least_seeds(len(plan.held_out))):
        logger.warning(
            "With %s on %s, no gain can be significant. Give at least %d seeds, or more test instances.",
            counted(len(plan.study.design.seeds), "seed"),
            counted(len(plan.held_out), "test instance"),
            least,
        )
    if not quiet:
        ranges = "; ".join(f"{name}: {values}" for name, values in plan.space.tuned.items())
        logger.info("Training on %s. %s.", counted(len(plan.training), "instance"), f"The ranges are {ranges}")
    with open_store(folder, create=True) as store:
        store.verify()
        race = Race(plan, store, dispatcher, retry_failed, quiet)
        race.run()
    if not quiet:
        done = f"{race.runs - race.new_runs:,}"
        logger.info("The training took %s, with %s done before. Now the test.", counted(race.runs, "run"), done)
    return race


def _test(
    plan: Plan, settings: Mapping[str, Any], folder: Path, dispatcher: Dispatcher, retry_failed: bool, quiet: bool
) -> StudyResult:
    design = plan.design(plan.held_out, [plan.contender(settings, TUNED), *plan.study.design.contenders])
    study = dataclasses.replace(plan.study, design=design)
    test = StudyResult(folder, perform_missing(study, folder, dispatcher, retry_failed, quiet))
    if len(test._findings.rows) < len(design.instances) * len(design.contenders) * len(design.seeds):
        raise MocoError("A run was ended from outside, and the test needs it. Run the same command to resume.")
    return test


def _table_of_trials(race: "Race") -> DataFrame:
    import pandas

    settings = pandas.DataFrame([trial.settings for trial in race.trials])
    facts = pandas.DataFrame([{"runs": each.runs, "pruned": each.is_pruned, "rank": each.rank} for each in race.trials])
    table = pandas.concat([settings.rename(columns={name: f"{name}_setting" for name in facts}), facts], axis=1)
    return table.set_axis(pandas.RangeIndex(1, len(table) + 1, name="trial"))
