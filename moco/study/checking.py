"""From a study file to all that its runs need. Every fault is found here, before the first run."""

import contextlib
import dataclasses
import itertools
import logging
import os
import typing
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from moco.core.objectives import signs_of
from moco.core.problem import Problem, require_problem
from moco.core.settings import keywords_of
from moco.errors import InputError, MocoError, PluginError, quote, unknown_name, whole_number
from moco.io.files.reading import digest_of_file, noting_inputs, read_text
from moco.io.files.toml_file import parse_toml
from moco.metrics.front_file import NamedFront, read_named_front
from moco.metrics.fronts import checked_point, checked_reference, minimised
from moco.metrics.scaling import scale_of
from moco.plugins import registry
from moco.plugins.calls import problem_call
from moco.plugins.fingerprints import Fingerprint
from moco.plugins.loading import names_a_file
from moco.plugins.shipping import pack
from moco.search.strategy import WISHES, Strategy
from moco.study.design import INDICATORS, Contender, Design, Instance
from moco.study.schema import AlgorithmTable, InstanceTable, StudyTable, checked_table, refuse_unknown_keys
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


def check_study(study: PathLike | Mapping[str, Any]) -> CheckedStudy:
    if isinstance(study, Mapping):
        return _Checker(study, Path()).check()
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"The study is {quote(study)}. Give a study file, or a dict with the same keys.")
    fields = parse_toml(study, read_text(study))
    with _within(str(study)):
        checked = _Checker(fields, Path(study).parent).check()
    checked.inputs.append(study)
    return checked


@contextlib.contextmanager
def _within(place: str) -> Iterator[None]:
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


class _Checker:
    def __init__(self, fields: Mapping[str, Any], folder: Path) -> None:
        refuse_unknown_keys(fields, StudyTable.__struct_fields__)
        self._study = checked_table(StudyTable, fields)
        self._folder = folder
        self._parcels: dict[str, bytes] = {}
        self._inputs: list[PathLike] = []
        self._notices: dict[str, list[str]] = {}
        self._strategies: dict[str, Strategy] = {}

    def check(self) -> CheckedStudy:
        study = self._study
        seeds = _seeds(study.seeds)
        # An entry may be just its algorithm or its problem.
        algorithm_entries = [each if isinstance(each, Mapping) else {"name": each} for each in study.algorithm]
        instance_entries = [each if isinstance(each, Mapping) else {"problem": each} for each in study.instance]
        if (count := len(seeds) * len(algorithm_entries) * len(instance_entries)) > MOST_RUNS:
            raise InputError(f"The study has {count:,} runs. Split it into studies of at most {MOST_RUNS:,}.")
        contenders = []
        for number, entry, label in _labelled(algorithm_entries, "algorithm"):
            with _within(f"algorithm {number}"):
                contenders.append(self._contender(entry, label))
        instances = []
        for number, entry, label in _labelled(instance_entries, "instance"):
            with _within(f"instance {number}"), _recording_notices() as notices:
                instances.append(self._instance(entry, label))
                instances[-1].require_few_enough_objectives()
            self._notices.setdefault(instances[-1].key, []).extend(notices)
        shared = [each.name for each in instances[0].objectives if all(each in other.objectives for other in instances)]
        if study.indicator not in (*INDICATORS, *shared):
            raise unknown_name("indicator", study.indicator, [*INDICATORS, *shared])
        design = Design(instances, contenders, seeds, study.threads, study.indicator)
        return CheckedStudy(design, self._parcels, study.timeout, study.solutions, self._inputs, self._notices)

    def _contender(self, entry: Mapping[str, Any], label: str) -> Contender:
        keys = (*AlgorithmTable.__struct_fields__, *WISHES)
        refuse_unknown_keys(entry, keys, " An algorithm's own go in settings = { key = value }.")
        table = checked_table(AlgorithmTable, entry)
        wishes = {key: self._located(entry[key]) for key in WISHES if key in entry}
        try:
            strategy = Strategy(self._located(table.name), table.settings, wishes)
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
        return Contender(label, key, _describe(entry, "name"), has_preference)

    def _instance(self, entry: Mapping[str, Any], label: str) -> Instance:
        table = checked_table(InstanceTable, entry)
        budget = table if table.time or table.evaluations else self._study
        time = budget.time
        evaluations = budget.evaluations
        if time is None and evaluations is None:
            raise InputError("It has no budget. Give time or evaluations, at the top of the study or here.")
        options = {key: value for key, value in entry.items() if key not in table.__struct_fields__} | table.options
        problem, identity = self._problem(table, options)
        require_problem(problem)
        key = self._pack(problem, identity, time, evaluations, self._study.threads)
        for name, strategy in self._strategies.items():
            with _within(f"algorithm {quote(name)} does not suit it"):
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
                raise InputError(f"Its problem is already made, so {quote(next(iter(options), 'file'))} has no use.")
            return name, name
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


def _describe(entry: Mapping[str, Any], name_key: str) -> str:
    details = {key: value for key, value in entry.items() if key not in (name_key, "label", "problem")}
    for table in ("settings", "options"):
        details |= details.pop(table) if isinstance(details.get(table), Mapping) else {}
    shown = [f"{key}={value}" for key, value in details.items() if not str(key).startswith("reference")]
    return _short_name(entry.get(name_key)) + (f" ({', '.join(shown)})" if shown else "")


def _short_name(named: object) -> str:
    if isinstance(named, str | os.PathLike):
        return Path(named).name.rpartition(".py:")[2]
    return str(getattr(named, "name", type(named).__name__))


def _labelled(entries: list[Mapping[str, Any]], kind: str) -> Iterator[tuple[int, Mapping[str, Any], str]]:
    """Each entry with its number and its label: the given one, else its name, with details or a number if need be."""
    name_keys = ["name" if kind == "algorithm" else "file" if "file" in entry else "problem" for entry in entries]
    # A label that is not text is refused with the rest of its table.
    names = [str(each.get("label", _short_name(each.get(key)))) for each, key in zip(entries, name_keys, strict=True)]
    counts = Counter(names)
    labels = [
        name if "label" in entry or counts[name] == 1 else _describe(entry, name_key)
        for entry, name_key, name in zip(entries, name_keys, names, strict=True)
    ]
    counts = Counter(labels)
    for number, (entry, label) in enumerate(zip(entries, list(labels), strict=True)):
        if counts[label] > 1 and isinstance(entry.get("problem"), Problem) and "label" not in entry:
            labels[number] = f"{label} {number + 1}"
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} of the {kind}s are called {quote(label)}. Give each its own label.")
    return zip(itertools.count(1), entries, labels)
