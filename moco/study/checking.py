"""From a study file to all that its runs need. Every fault is found here, before the first run."""

import contextlib
import dataclasses
import logging
import os
import typing
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from moco.core.objectives import signs_of
from moco.core.problem import Problem, require_problem
from moco.core.settings import Keyword, keywords_of
from moco.errors import InputError, MocoError, PluginError, quote, unknown_name, whole_number
from moco.io.files.reading import digest_of_file, noting_inputs, read_text
from moco.io.files.toml_file import parse_toml
from moco.metrics.front_file import NamedFront, read_named_front
from moco.metrics.fronts import checked_point, checked_reference, minimised
from moco.metrics.scaling import scale_of
from moco.plugins import registry
from moco.plugins.calls import options_of, problem_call
from moco.plugins.fingerprints import Fingerprint
from moco.plugins.loading import names_a_file
from moco.plugins.shipping import pack
from moco.reporting.plots import Style
from moco.reporting.plots.styles import read_style
from moco.search.algorithm import Algorithm
from moco.search.strategy import WISHES, Strategy
from moco.study.design import INDICATORS, Contender, Design, Instance
from moco.study.entries import Entry, describe, grid_members, is_list, labels_of, names_in_paths, solver_name
from moco.study.outside import FrontFiles, Fronts
from moco.study.schema import (
    AlgorithmTable,
    FrontsTable,
    InstanceTable,
    RoleTable,
    StudyTable,
    checked_table,
    refuse_unknown_keys,
)
from moco.system.blame import describe_error
from moco.system.origins import is_users_module
from moco.system.paths import PathLike

MOST_RUNS = 10**6


@dataclass(frozen=True)
class CheckedStudy:
    """`parcels` hold each problem and strategy, packed, under its key. `inputs` are the files that were read."""

    design: Design
    parcels: dict[str, bytes]
    timeout: float | None
    keeps_solutions: bool
    inputs: list[PathLike]
    # What was logged as each instance was read, under its key.
    notices: dict[str, list[str]]
    # What other solvers found, under their keys.
    outside: dict[str, Fronts]
    # The labels of the instances with `test = true`.
    held_out: set[str]
    style: Style


def check_study(study: PathLike | Mapping[str, Any], style: PathLike | None = None) -> CheckedStudy:
    """`style` takes the place of the study's own."""
    settings = None if style is None else read_style(style)
    with opened_study(study) as (fields, checker):
        if settings is None:
            return checker.check(fields)
        return dataclasses.replace(checker.check({**fields, "style": None}), style=settings)


@contextlib.contextmanager
def opened_study(study: PathLike | Mapping[str, Any]) -> Iterator[tuple[Mapping[str, Any], "Checker"]]:
    """Its keys, and their checker. A fault that is found meanwhile names the file."""
    if isinstance(study, Mapping):
        yield study, Checker(Path(), [])
        return
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"The study is {quote(study)}. Give a study file, or a dict with the same keys.")
    fields = parse_toml(study, read_text(study))
    with within(str(study)):
        yield fields, Checker(Path(study).parent, [study])


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    try:
        yield
    except MocoError as error:
        raise type(error)(f"{place}: {error}") from error.__cause__


@contextlib.contextmanager
def _recording_notices() -> Iterator[list[str]]:
    """Collects what is logged meanwhile. A handler would keep Python from printing it where logging is not set up."""
    notices: list[str] = []

    def record(entry: logging.LogRecord) -> bool:
        if entry.levelno >= logging.WARNING:
            notices.append(entry.getMessage())
        return True

    logger = logging.getLogger("moco")
    logger.addFilter(record)
    try:
        yield notices
    finally:
        logger.removeFilter(record)


class Checker:
    """Paths count from `folder`. `inputs` are the files that were read so far."""

    _study: StudyTable

    def __init__(self, folder: Path, inputs: list[PathLike]) -> None:
        self._folder = folder
        self._parcels: dict[str, bytes] = {}
        self._inputs = inputs
        self._notices: dict[str, list[str]] = {}
        self._strategies: dict[str, Strategy] = {}
        self._files: dict[str, tuple[str, FrontFiles]] = {}

    def check(self, fields: Mapping[str, Any]) -> CheckedStudy:
        refuse_unknown_keys(fields, StudyTable.__struct_fields__)
        study = self._study = checked_table(StudyTable, fields)
        seeds = _seeds(study.seeds)
        style = {} if study.style is None else read_style(study.style, self._folder)
        algorithms = list(self._algorithm_entries())
        if (count := len(seeds) * len(algorithms) * len(study.instance)) > MOST_RUNS:
            raise InputError(f"The study has {count:,} runs. Split it into studies of at most {MOST_RUNS:,}.")
        contenders = []
        labels = labels_of([entry for _, entry in algorithms], "algorithm")
        for (number, entry), label in zip(algorithms, labels, strict=True):
            with within(f"algorithm {number}"):
                is_outside = "fronts" in entry
                contenders.append(self._outsider(entry, label, seeds) if is_outside else self.contender(entry, label))
        instances, held_out = self._instances()
        shared = [each.name for each in instances[0].objectives if all(each in other.objectives for other in instances)]
        if study.indicator not in (*INDICATORS, *shared):
            raise unknown_name("indicator", study.indicator, [*INDICATORS, *shared])
        design = Design(instances, contenders, seeds, study.threads, study.indicator)
        outside = {key: files.fronts for key, files in self._files.values()}
        terms = study.timeout, study.solutions
        return CheckedStudy(design, self._parcels, *terms, self._inputs, self._notices, outside, held_out, style)

    def settings_of(self, name: str) -> dict[str, Keyword]:
        return keywords_of(registry.load("algorithm", self._located(name), Algorithm))

    def _algorithm_entries(self) -> Iterator[tuple[int, Entry]]:
        """Each with the number of its table, which the members of a grid share."""
        for number, given in enumerate(self._study.algorithm, 1):
            # An entry may be just its algorithm.
            entry = given if isinstance(given, Mapping) else {"name": given}
            name, settings = entry.get("name"), entry.get("settings")
            with within(f"algorithm {number}"):
                if "fronts" in entry and "label" not in entry:
                    yield number, {**entry, "label": solver_name(entry["fronts"])}
                elif isinstance(name, str) and isinstance(settings, Mapping) and any(map(is_list, settings.values())):
                    yield from ((number, member) for member in grid_members(entry, self.settings_of(name)))
                else:
                    yield number, entry

    def _instances(self) -> tuple[list[Instance], set[str]]:
        """Also gives the labels of those that are held out."""
        entries: list[Entry] = []
        roles = []
        for number, given in enumerate(self._study.instance, 1):
            # An entry may be just its problem.
            keys = dict(given) if isinstance(given, Mapping) else {"problem": given}
            with within(f"instance {number}"):
                roles.append(checked_table(RoleTable, {"test": keys.pop("test")} if self._has_role(keys) else {}))
            entries.append(keys)
        labels = labels_of(entries, "instance")
        names_of_files = names_in_paths(entries, labels)
        instances = []
        for number, (entry, label, names) in enumerate(zip(entries, labels, names_of_files, strict=True), 1):
            with within(f"instance {number}"), _recording_notices() as notices:
                instances.append(self._instance(entry, label))
                instances[-1].require_few_enough_objectives()
                self._read_fronts(instances[-1], names)
            self._notices.setdefault(instances[-1].key, []).extend(notices)
        return instances, {label for label, role in zip(labels, roles, strict=True) if role.test}

    def _has_role(self, entry: Entry) -> bool:
        """A problem's own option `test` keeps the key, unless `options` gives it."""
        name, options = entry.get("problem"), entry.get("options")
        if "test" not in entry or not isinstance(name, str) or (isinstance(options, Mapping) and "test" in options):
            return "test" in entry
        return "test" not in options_of(registry.load("problem", self._located(name), Problem), "read")

    def _read_fronts(self, instance: Instance, names: list[str]) -> None:
        for label, (_, files) in self._files.items():
            with within(f"the fronts of {quote(label)}"), noting_inputs() as read:
                files.read(instance, names)
            self._inputs += read

    def _outsider(self, entry: Entry, label: str, seeds: list[int]) -> Contender:
        if "name" in entry:
            raise InputError("It has both name and fronts. Give name to run an algorithm, or fronts to read results.")
        refuse_unknown_keys(entry, FrontsTable.__struct_fields__, " With fronts, nothing is run.")
        table = checked_table(FrontsTable, entry)
        files = FrontFiles(table, self._folder, seeds, len(self._study.instance))
        key = Fingerprint(self._folder, "fronts", files.pattern, table.columns, table.decimal).key
        self._files[label] = key, files
        return Contender(label, key, f"fronts from {files.pattern}", False)

    def contender(self, entry: Entry, label: str) -> Contender:
        keys = (*AlgorithmTable.__struct_fields__, *WISHES)
        refuse_unknown_keys(entry, (*keys, "fronts"), " An algorithm's own settings go in settings = { key = value }.")
        table = checked_table(AlgorithmTable, entry)
        wishes = {key: self._located(entry[key]) for key in WISHES if key in entry}
        try:
            strategy = Strategy(self._located(table.name), table.settings, wishes, self._folder)
        except TypeError as error:
            raise InputError(f"It cannot be used ({error}). Check the type of each value.") from None
        method: Any = strategy.method
        if isinstance(method, partial):
            defaults = keywords_of(method.func)
            changed = {key: value for key, value in method.keywords.items() if value != defaults[key].default}
            method = method.func, changed
        name = table.name if isinstance(table.name, str) and not names_a_file(table.name) else None
        stated = {key: value for key, value in strategy.wishes.items() if value is not None}
        key = self._pack(strategy, name, method, stated)
        self._strategies[label] = strategy
        has_preference = bool(stated.keys() - {"scalariser", "ideal", "nadir"})
        has_preference |= not getattr(stated.get("scalariser"), "sweeps", True)
        return Contender(label, key, describe(entry, "name"), has_preference)

    def _instance(self, entry: Mapping[str, Any], label: str) -> Instance:
        table = checked_table(InstanceTable, entry)
        budget = table if table.time or table.evaluations else self._study
        time = budget.time
        evaluations = budget.evaluations
        if time is None and evaluations is None and self._strategies:
            raise InputError("It has no budget. Give time or evaluations, at the top of the study or here.")
        options = {key: value for key, value in entry.items() if key not in table.__struct_fields__} | table.options
        problem, identity = self._problem(table, options)
        require_problem(problem)
        key = self._pack(problem, identity, time, evaluations, self._study.threads)
        for name, strategy in self._strategies.items():
            with within(f"algorithm {quote(name)} does not suit it"):
                try:
                    strategy.fit(problem)
                except MocoError:
                    raise
                except Exception as error:
                    raise PluginError(f"{describe_error(error)}. Check its keys and its class.") from error

        count = len(problem.objectives)
        signs = signs_of(problem.objectives)
        ideal, nadir = (checked_point(entry[key], key, count) if key in entry else None for key in ("ideal", "nadir"))
        if ideal is not None and nadir is not None:
            scale_of([np.empty((0, count))], ideal * signs, nadir * signs)
        reference = None if table.reference is None else self._reference(table, problem)
        bounds = [None if bound is None else bound.tolist() for bound in (ideal, nadir)]
        return Instance(label, key, problem.name, list(problem.objectives), time, evaluations, reference, *bounds)

    def _problem(self, table: InstanceTable, options: dict[str, Any]) -> tuple[Problem, object]:
        """Also gives what identifies it."""
        name = table.problem
        if isinstance(name, Problem):
            if options or table.file is not None:
                raise InputError(f"Its problem is an object, so {quote(next(iter(options), 'file'))} has no use.")
            return name, name
        if any(kind.__module__.startswith("pymoo.") for kind in type(name).__mro__):
            raise InputError(
                f"Its problem is pymoo's {type(name).__name__}. Convert it with moco_algorithms.bridges.from_pymoo."
            )
        if not isinstance(name, str):
            raise InputError(f'Its problem is {quote(name)}. Name one, as in problem = "mdmtsp" or "file.py:Class".')
        kind = registry.load("problem", self._located(name), Problem)
        if table.file is None and hasattr(kind, "read"):
            raise InputError('It has no file. Add one, as in file = "stops.csv".')
        call = problem_call(name, kind, "read", [] if table.file is None else [str(self._path(table.file))], options)
        located = {
            key: self._path(value) if call.keywords[key].type is Path and value is not None else value
            for key, value in call.options.items()
        }
        with noting_inputs() as read:
            problem = dataclasses.replace(call, options=located).make()
        self._inputs += [*call.files, *read]
        given = {key: located[key] for key, value in call.options.items() if value != call.keywords[key].default}
        contents = list(dict.fromkeys(map(digest_of_file, [*call.files, *read])))
        # A user's reader may open other files, so what it made counts too. Of ours, that may change with a release.
        return problem, (given, contents, problem if is_users_module(kind.__module__) else name)

    def _reference(self, table: InstanceTable, problem: Problem) -> list[list[float]]:
        given = table.reference
        if isinstance(given, str | os.PathLike):
            self._inputs.append(self._path(given))
            given = read_named_front(self._path(given), table.reference_columns)
        own = NamedFront.of("the problem", np.empty((0, len(problem.objectives))), problem.objectives)
        try:
            (_, points), signs = minimised([own, checked_reference(given)], None)
        except InputError as error:
            raise InputError(str(error).replace("--columns", "reference_columns")) from None
        return typing.cast(list[list[float]], (points * signs).tolist())

    def _pack(self, thing: object, *identity: object) -> str:
        try:
            fingerprint = Fingerprint(self._folder, *identity)
            self._parcels[fingerprint.key] = pack((thing, fingerprint.modules))
        except Exception as error:
            raise InputError(
                f"It cannot be sent to other processes: {describe_error(error)}. "
                "Open files and connections inside the methods that use them."
            ) from None
        return fingerprint.key

    def _path(self, name: object) -> Path:
        if not isinstance(name, str | os.PathLike) or "\0" in os.fspath(name) or len(os.fspath(name)) > 250:
            raise InputError(f"{quote(name)} cannot be the name of a file. Give a path, in quotation marks.")
        return self._folder / name

    def _located(self, name: Any) -> Any:
        return str(self._path(name)) if isinstance(name, str) and names_a_file(name) else name


def _seeds(given: object) -> list[int]:
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        return list(range(1, 1 + whole_number("seeds", given, 1, MOST_RUNS)))
    seeds = [whole_number("A seed", seed, 0) for seed in given]
    if len(set(seeds)) < max(len(seeds), 1):
        raise InputError(f"seeds is {quote(seeds)}. Give a count, or a list of one or more that all differ.")
    return seeds
