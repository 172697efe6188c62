"""Another solver's fronts, as runs of a study. They have no effort and no trace, since none is known."""

import contextlib
import dataclasses
import itertools
import logging
import os
import re
import string
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from moco.archive.dominance import non_dominated
from moco.arrays import Floats
from moco.errors import InputError, quote
from moco.formatting import counted
from moco.io.files.reading import read_text
from moco.io.tables.grids import delimiter_of
from moco.metrics.front_file import NamedFront, read_named_front, read_runs
from moco.metrics.fronts import minimised
from moco.study.design import Design, Instance
from moco.study.jobs import Outcome
from moco.study.schema import FrontsTable
from moco.study.store import Store

# Under an instance's key and a seed: the non-dominated points, in the problem's own signs.
Fronts = dict[tuple[str, int], Floats]

_EXAMPLE = 'as in fronts = "theirs/{instance}-{seed}.txt"'
_FLAG = re.compile(r"--(columns|decimal)\b")
_LINE_OF_WORDS = re.compile(r"^[ \t]*([^#%{\s].*)", re.MULTILINE)
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
# Columns that tell apart rows which must not be pooled.
_SOURCES = ("instance", "problem", "algorithm", "solver", "method")
_NAMES_A_SOURCE = re.compile(rf"^(?![ \t]*[#%]).*\b({'|'.join(_SOURCES)})\b.*", re.MULTILINE | re.IGNORECASE)

logger = logging.getLogger("moco")


class FrontFiles:
    """The files that one entry names. `fronts` holds what has been read of them."""

    def __init__(self, table: FrontsTable, folder: Path, seeds: list[int], instances: int) -> None:
        self.pattern = os.fspath(table.fronts) if isinstance(table.fronts, os.PathLike) else table.fronts
        self.fronts: Fronts = {}
        self._table = table
        self._folder = folder
        self._seeds = seeds
        try:
            self._fields = {field for _, field, _, _ in string.Formatter().parse(self.pattern) if field is not None}
            is_usable = self._fields <= {"instance", "seed"} and "\0" not in str(self._path("", 0))
        except (TypeError, ValueError, LookupError):
            is_usable = False
        if not is_usable:
            raise InputError(
                f"fronts is {quote(self.pattern)}. Give a path with only these names in braces, {_EXAMPLE}."
            )
        if self.pattern.lower().endswith(_WORKBOOKS):
            raise InputError(f"fronts is the workbook {quote(self.pattern)}. Save each sheet as CSV, and name those.")
        if instances > 1 and "instance" not in self._fields:
            raise InputError(f"fronts names the same files for all instances. Put {{instance}} in it, {_EXAMPLE}.")

    def read(self, instance: Instance, names: Sequence[str]) -> None:
        """`names` are what {instance} may stand for."""
        with _in_a_studys_words():
            fronts = _best_points(self._runs(self._name(names), instance), instance)
        for seed, front in zip(self._seeds, fronts, strict=True):
            if not np.array_equal(self.fronts.setdefault((instance.key, seed), front), front):
                raise InputError("An earlier instance is the same as this one, but has other fronts. Remove either.")

    def _path(self, name: str, seed: int) -> Path:
        return self._folder / str(self.pattern.format(instance=name, seed=seed))

    def _name(self, names: Sequence[str]) -> str:
        """The one whose files are all there."""
        paths = {name: list(dict.fromkeys(self._path(name, seed) for seed in self._seeds)) for name in names}
        missing = {name: [path for path in paths[name] if not os.path.exists(path)] for name in names}
        name = min(names, key=lambda name: len(missing[name]))
        if missing[name]:
            others = f", and {counted(len(missing[name]) - 1, 'other')} of this instance" * (len(missing[name]) > 1)
            raise InputError(
                f"{missing[name][0]} is missing{others}. {{instance}} stands for {' or '.join(map(quote, names))}, "
                f"and the seeds are {quote(self._seeds)}. {self._remedy(names)}"
            )
        for other in names:
            if not missing[other] and paths[other] != paths[name]:
                raise InputError(
                    f"Both {paths[name][0]} and {paths[other][0]} match the pattern. Give the instance a label to "
                    "choose one."
                )
        return name

    def _remedy(self, names: Sequence[str]) -> str:
        """For a missing file."""
        if "*" in self.pattern:
            return f"Wildcards such as * are not supported: name the files {_EXAMPLE}."
        from_zero = [seed - 1 for seed in self._seeds]
        if from_zero[0] == 0 and any(all(os.path.exists(self._path(name, n)) for n in from_zero) for name in names):
            return "The files count from 0, so list the seeds, as in seeds = [0, 1, 2]."
        return "For a run that found nothing, give an empty file."

    def _runs(self, name: str, instance: Instance) -> list[NamedFront]:
        if self._table.columns is not None:
            for path in dict.fromkeys(self._path(name, seed) for seed in self._seeds):
                _require_one_source(path)
        if "seed" in self._fields:
            return [self._run(self._path(name, seed), instance) for seed in self._seeds]
        path = self._path(name, 0)
        runs = [run for run in read_runs(path, self._table.columns, self._table.decimal) if len(run.values)]
        by_seed = {run.title.removeprefix(f"{path}, seed "): run for run in runs}
        count = len(self._seeds)
        if len(runs) < count:
            raise InputError(
                f"{path}: it holds {counted(len(runs), 'run')}, and the study has {counted(count, 'seed')}. Separate "
                f"the runs with blank lines, or give fewer seeds. A run that found nothing needs {{seed}}, and an "
                "empty file."
            )
        has_the_seeds = all(str(seed) in by_seed for seed in self._seeds)
        if len(runs) > count:
            which = "those of the study's seeds" if has_the_seeds else f"the first {count}"
            logger.warning(
                "%s: of its %d runs, only %s are used. Give the study more seeds to use the others.",
                path,
                len(runs),
                which,
            )
        return [by_seed[str(seed)] for seed in self._seeds] if has_the_seeds else runs[:count]

    def _run(self, path: Path, instance: Instance) -> NamedFront:
        run = read_named_front(path, self._table.columns, self._table.decimal, "Give each seed's file one run.")
        if len(run.values):
            return run
        # The reader takes a lone line for a header, but it may be the solver's last words.
        line = None if run.maximised else _LINE_OF_WORDS.search(read_text(path, may_be_empty=True))
        if line and not all(each.name in line[1] for each in instance.objectives):
            raise InputError(
                f"{path}: it reads {quote(line[1])}. Give a line of numbers for each point, or an empty file for a "
                "run that found nothing."
            )
        logger.warning("%s: it has no points, and counts as a run that found nothing.", path)
        return run


def _require_one_source(path: Path) -> None:
    """Once `columns` picks the objectives, the rows of other instances or solvers would pass for this one's."""
    text = read_text(path, may_be_empty=True)
    header = _NAMES_A_SOURCE.search(text)
    if header is None:
        return
    lines = [line for line in text[header.start() :].split("\n") if not line.lstrip().startswith(("#", "%"))]
    delimiter = delimiter_of(text)
    names, *rows = ([cell.strip(' "') for cell in line.split(delimiter.strip(" ") or None)] for line in lines)
    rows = [row for row in rows if len(row) == len(names) and row != names]
    for column, name in enumerate(names):
        sources = list(dict.fromkeys(row[column] for row in rows if row[column]))
        if name.casefold() in _SOURCES and len(sources) > 1:
            raise InputError(
                f"{path}: its column {quote(name)} holds both {quote(sources[0])} and {quote(sources[1])}. Give each "
                "instance and each solver a file of its own."
            )


@contextlib.contextmanager
def _in_a_studys_words() -> Iterator[None]:
    """The reader speaks of the flags of `moco metrics`, and would repeat a notice for the file of each seed."""
    alike: dict[str, list[str]] = {}

    def hold(record: logging.LogRecord) -> bool:
        notice = record.getMessage()
        # That is a fault only where the study has more seeds, and is then refused.
        if "it holds only one run" not in notice:
            alike.setdefault(notice.partition(": ")[2], []).append(notice)
        return False

    # Before the filter that records the notices for the report.
    logger.filters.insert(0, hold)
    try:
        yield
    except InputError as error:
        raise InputError(_FLAG.sub(r"the key \1", str(error))) from None
    finally:
        logger.removeFilter(hold)
    for first, *others in alike.values():
        more = f" The same goes for {counted(len(others), 'more file')}." if others else ""
        logger.warning("%s%s", _FLAG.sub(r"the key \1", first).replace(". the key", ". The key"), more)


def _best_points(runs: list[NamedFront], instance: Instance) -> list[Floats]:
    own = NamedFront.of("the problem", np.empty((0, len(instance.objectives))), instance.objectives)
    given = [minimised([own, run], None)[0][1] for run in runs]
    best = [non_dominated(points) for points in given]
    if dropped := sum(map(len, given)) - sum(map(len, best)):
        first = next(run for run, points in zip(runs, best, strict=True) if len(points) < len(run.values))
        logger.warning(
            "%s: dominated and repeated points are left out: %s in this solver's runs of the instance.",
            first.title,
            f"{dropped:,}",
        )
    for objective, column in zip(instance.objectives, np.vstack(given).T, strict=True):
        if objective.sense == "max" and column.any() and (column >= 0).all():
            logger.warning(
                "%s: %s is maximised, and no run of this solver has it above 0. If the solver negated it, write the "
                "values with the problem's own sign.",
                runs[0].title,
                objective.name,
            )
    return [points * instance.signs for points in best]


def store_design(store: Store, design: Design, outside: Mapping[str, Fronts]) -> Design:
    """Store the design with its `outside` runs, which are given under their solvers' keys. Gives it as it is stored.

    A solver keeps its key while its files agree with what is stored, so that more seeds only add runs. After a change
    it gets the next key, and the earlier editions of the study keep their runs.
    """
    keys = {
        key: next(each for each in _successive(key) if _agrees(store, each, fronts)) for key, fronts in outside.items()
    }
    contenders = [dataclasses.replace(each, key=keys.get(each.key, each.key)) for each in design.contenders]
    design = dataclasses.replace(design, contenders=contenders)
    store.add_design(design)
    store.add_all(
        ((instance, keys[key], seed), Outcome("feasible" if len(front) else "unknown", front=_packed(front)))
        for key, fronts in outside.items()
        for (instance, seed), front in fronts.items()
    )
    return design


def _successive(key: str) -> Iterator[str]:
    return (f"{key}-{number}" for number in itertools.count(1))


def _agrees(store: Store, key: str, fronts: Fronts) -> bool:
    return all(
        store.packed_front(instance, key, seed) in (None, _packed(front)) for (instance, seed), front in fronts.items()
    )


def _packed(front: Floats) -> bytes:
    return front.astype("<f8").tobytes()
