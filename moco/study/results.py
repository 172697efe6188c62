"""What a study's folder holds."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moco.arrays import Floats
from moco.core.objectives import Objective
from moco.errors import InputError, quote, unknown_name, whole_number
from moco.fronts.result_file import parse_result
from moco.reporting.plots.styles import read_style, try_out
from moco.result import Result, as_result
from moco.study.design import Contender, Design, Instance
from moco.study.store import FILE_NAME, PAGE, StoredRun, open_store
from moco.system.paths import PathLike

if TYPE_CHECKING:
    from moco.study.report.findings import Findings

DataFrame = Any


class StudyResult:
    """The runs, tests and verdict of a study. Its methods name instances and algorithms by their labels."""

    def __init__(self, folder: Path, design: Design) -> None:
        self.folder = folder
        self._design = design

    @staticmethod
    def load(folder: PathLike, edition: int | None = None) -> "StudyResult":
        """Open a stored study. This needs neither the study file nor the plugins, and runs no code that it names.

        Args:
            folder: The folder that `moco.compare` wrote.
            edition: The version to open, counted from 1. Each change to the study adds one. By default, the last.

        Returns:
            The study as it stood in that edition.

        Raises:
            InputError: The folder holds no study or no such edition, or any part of its database is damaged.
        """
        with open_store(Path(folder)) as store:
            store.verify()
            if not (last := store.editions()):
                raise InputError(f"{folder}: no study has begun here. Run 'moco compare' first.")
            chosen = last if edition is None else whole_number("The edition", edition, 1, last)
            return StudyResult(Path(folder), store.design(chosen))

    def __repr__(self) -> str:
        return f"<StudyResult in {self.folder}>"

    @property
    def verdict(self) -> str:
        """Who wins, in plain words."""
        return self._findings.verdict

    @property
    def notes(self) -> list[str]:
        """What a reader of the verdict should know, such as that runs failed."""
        return self._findings.notes

    @property
    def report(self) -> Path:
        """The path of report.html."""
        return self.folder / PAGE

    @cached_property
    def runs(self) -> DataFrame:
        """A pandas DataFrame with a row for each run, as in runs.csv."""
        import pandas

        from moco.study.report.findings import columns_of

        return pandas.DataFrame(self._findings.rows, columns=columns_of(self._findings))

    @cached_property
    def tests(self) -> DataFrame:
        """A pandas DataFrame with a row for each instance and pair of algorithms."""
        import pandas

        rows = [
            {"instance": instance.label, **vars(pair), "winner": pair.winner}
            for instance, pairs in zip(self._design.instances, self._findings.pairs, strict=True)
            for pair in pairs
        ]
        return pandas.DataFrame(rows, columns=["instance", "first", "second", "a12", "p", "p_holm", "winner"])

    def objectives(self, instance: str) -> list[Objective]:
        """Return an instance's objectives, which are the columns of its fronts.

        Args:
            instance: The instance's label.

        Returns:
            The objectives, in the order of the columns.

        Raises:
            InputError: No instance has that label.
        """
        return list(self._find(instance, self._design.contenders[0].label)[0].objectives)

    def front(self, instance: str, algorithm: str, seed: int) -> Floats:
        """Return the final front of a run.

        Args:
            instance: The instance's label.
            algorithm: The algorithm's label.
            seed: One of the study's seeds.

        Returns:
            A row for each point, and a column for each objective. A run that failed has no rows.

        Raises:
            InputError: The study has no such run.
        """
        return self._run(instance, algorithm, seed).front.copy()

    def trace(self, instance: str, algorithm: str, seed: int) -> Floats:
        """Return the history of a run's front, from which the anytime curves are drawn.

        Args:
            instance: The instance's label.
            algorithm: The algorithm's label.
            seed: One of the study's seeds.

        Returns:
            A row for each point that was seen: the seconds and evaluations by which it was there, then its values.

        Raises:
            InputError: The study has no such run.
        """
        return self._run(instance, algorithm, seed).trace.copy()

    def result(self, instance: str, algorithm: str, seed: int) -> Result:
        """Return the full result of a run, with its solutions.

        Args:
            instance: The instance's label.
            algorithm: The algorithm's label.
            seed: One of the study's seeds.

        Returns:
            What `moco.solve` would have returned.

        Raises:
            InputError: The study has no such run, the run failed or is another solver's, or the study has
                `solutions = false`.
        """
        run = self._run(instance, algorithm, seed)
        if run.error:
            raise InputError(f"That run failed, so it has no result: {run.error}")
        if run.evaluations is None:
            raise InputError("That run is another solver's, and only its values were read. Use front() to get them.")
        with open_store(self.folder) as store:
            text = store.result_text(*self._find(instance, algorithm), int(seed))
        if text is None:
            raise InputError(
                "The study was run with solutions = false. Use front() for the run's values, or solve the instance "
                "again."
            )
        return as_result(parse_result(self.folder / FILE_NAME, text))

    def write_report(self, *, style: PathLike | None = None) -> None:
        """Write report.html, runs.csv, tables.tex and the figures again.

        Args:
            style: The figures' matplotlib style, by name or as a file. The default is the style that the study
                was last run with. Give "default" for no style.

        Raises:
            InputError: A file cannot be written, the style cannot be used, or the database is damaged.
        """
        from moco.study.report.outputs import write_outputs

        with open_store(self.folder) as store:
            settings = store.style() if style is None else read_style(style)
            if settings and style is None:
                # It may come from a machine with other fonts, or another matplotlib.
                try_out(settings, self.folder / FILE_NAME, "Give another, such as --style default.")
            write_outputs(self.folder, self._findings, store, settings)

    @cached_property
    def _findings(self) -> "Findings":
        from moco.study.report.findings import Findings

        with open_store(self.folder) as store:
            return Findings(store, self._design)

    def _find(self, instance: str, algorithm: str) -> tuple[Instance, Contender]:
        instances = {each.label: each for each in self._design.instances}
        contenders = {each.label: each for each in self._design.contenders}
        if instance not in instances:
            raise unknown_name("instance", instance, instances)
        if algorithm not in contenders:
            raise unknown_name("algorithm", algorithm, contenders)
        return instances[instance], contenders[algorithm]

    def _run(self, instance: str, algorithm: str, seed: int) -> StoredRun:
        with open_store(self.folder) as store:
            run = store.run(*self._find(instance, algorithm), whole_number("The seed", seed, 0))
        if run is None:
            raise InputError(
                f"There is no such run with seed {seed}. The study's seeds are {quote(self._design.seeds)}."
            )
        return run
