"""A study's lists of algorithms and instances, as numbered entries with labels. A grid becomes its members."""

import itertools
import math
import os
import re
import typing
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from moco.core.problem import Problem
from moco.core.settings import Keyword, readable
from moco.errors import InputError, quote
from moco.search.strategy import stated_settings

Entry = Mapping[str, Any]

MOST_MEMBERS_OF_A_GRID = 256

_TYPES_OF_ONE_VALUE = (bool, int, float, str, Path, Literal, Callable)


def takes_one_value(keyword: Keyword) -> bool:
    """Any other setting, such as one without a type, may want a list as it is."""
    return (typing.get_origin(keyword.type) or keyword.type) in _TYPES_OF_ONE_VALUE


def is_list(value: object) -> bool:
    """From Python, a tuple, a range and an array count too."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1


def grid_members(entry: Entry, keywords: Mapping[str, Keyword]) -> Iterator[Entry]:
    """An entry for each combination of the listed values. `keywords` are the algorithm's settings."""
    single = {name for name, keyword in keywords.items() if takes_one_value(keyword)}
    settings = entry["settings"]
    axes = {name: each for name, each in settings.items() if str(name).replace("-", "_") in single and is_list(each)}
    if (count := math.prod(map(len, axes.values()))) > MOST_MEMBERS_OF_A_GRID:
        raise InputError(
            f"Its lists make a grid of {count:,} algorithms, and the limit is {MOST_MEMBERS_OF_A_GRID}. Give fewer "
            "values, or let 'moco tune' search them."
        )
    for name, values in axes.items():
        if len(set(map(readable, values))) < max(len(values), 1):
            raise InputError(f"The setting {name} is {quote(values)}. Give one or more values that all differ.")
    for values in itertools.product(*axes.values()):
        chosen = dict(zip(axes, values, strict=True))
        member = {**entry, "settings": {**settings, **chosen}}
        if isinstance(entry.get("label"), str) and count > 1:
            shown = {name: _without_its_file(value, axes[name]) for name, value in chosen.items()}
            member["label"] = f"{entry['label']} ({pairs_text(shown)})"
        yield member


def _without_its_file(value: object, axis: Sequence[object]) -> str:
    """A function's name, unless another on the axis has it too."""
    name, *names = (readable(each).rpartition(".py:")[2] for each in (value, *axis))
    return name if names.count(name) == 1 else readable(value)


def pairs_text(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key}={readable(value)}" for key, value in values.items())


def describe(entry: Entry, name_key: str, namesakes: Sequence[Entry] = ()) -> str:
    """Of an algorithm that is an object, the settings that it shares with all its `namesakes` are left out."""
    details = {key: value for key, value in entry.items() if key not in (name_key, "label", "problem")}
    for table in ("settings", "options"):
        details |= details.pop(table) if isinstance(details.get(table), Mapping) else {}
    if name_key == "name":
        others = [stated_settings(each.get("name")) for each in namesakes]
        own = stated_settings(entry.get("name")).items()
        details |= {key: value for key, value in own if not others or any(each.get(key) != value for each in others)}
    shown = pairs_text({key: value for key, value in details.items() if not str(key).startswith("reference")})
    return _short_name(entry.get(name_key)) + (f" ({shown})" if shown else "")


def _short_name(named: object) -> str:
    if isinstance(named, str | os.PathLike):
        return Path(named).name.rpartition(".py:")[2]
    return str(getattr(named, "name", type(named).__name__))


def labels_of(entries: list[Entry], kind: str) -> list[str]:
    """Each entry's label: the given one, else its name, with details or a number if need be."""
    name_keys = ["name" if kind == "algorithm" else "file" if "file" in entry else "problem" for entry in entries]
    # A label that is not text is refused with the rest of its table.
    names = [str(each.get("label", _short_name(each.get(key)))) for each, key in zip(entries, name_keys, strict=True)]
    counts = Counter(names)
    namesakes: dict[str, list[Entry]] = defaultdict(list)
    for entry, name in zip(entries, names, strict=True):
        namesakes[name] += [entry] * (not isinstance(entry.get("name", ""), str))
    labels = [
        name if "label" in entry or counts[name] == 1 else describe(entry, name_key, namesakes[name])
        for entry, name_key, name in zip(entries, name_keys, names, strict=True)
    ]
    counts = Counter(labels)
    for number, (entry, label) in enumerate(zip(entries, list(labels), strict=True)):
        if counts[label] > 1 and isinstance(entry.get("problem"), Problem) and "label" not in entry:
            labels[number] = f"{label} {number + 1}"
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} of the {kind}s are called {quote(label)}. Give each its own label.")
    return labels


def solver_name(pattern: object) -> str:
    """What is left of the path without its names in braces, as "theirs" of "theirs/{instance}-{seed}.txt"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"{.*?}|\.\w+$", " ", str(pattern)))[-3:]) or "fronts"


def names_in_paths(entries: list[Entry], labels: list[str]) -> Iterator[list[str]]:
    """What {instance} may stand for: the label, and if that is a file's name, also that name without its ending."""
    stems = [
        Path(label).stem if "label" not in entry and Path(str(entry.get("file"))).name == label else label
        for entry, label in zip(entries, labels, strict=True)
    ]
    counts = Counter([*stems, *labels])
    return ([label, stem] if counts[stem] == 1 else [label] for label, stem in zip(labels, stems, strict=True))
