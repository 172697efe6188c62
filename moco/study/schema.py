"""The keys of a study file. The text beside a type is the remedy for a value that is missing or does not fit."""

import functools
import numbers
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct

from moco.errors import InputError, quote, unknown_name
from moco.search.resources import MOST_THREADS

MOST_TRIALS = 2000

Table = TypeVar("Table", bound=Struct)

_Seconds = Annotated[Annotated[float, Meta(gt=0, le=sys.float_info.max)] | None, "Give a finite number above 0."]
_Evaluations = Annotated[Annotated[int, Meta(ge=1, le=2**62)] | None, f"Give a whole number from 1 to {2**62:,}."]
_Label = Annotated[str, Meta(pattern=r"\S", max_length=200), "Give text of up to 200 characters."]


class StudyTable(Struct):
    instance: Annotated[list[Any], Meta(min_length=1), "Give each one an [[instance]] table, with double brackets."]
    algorithm: Annotated[list[Any], Meta(min_length=1), "Give each one an [[algorithm]] table, with double brackets."]
    seeds: Any = 10
    time: _Seconds = None
    evaluations: _Evaluations = None
    threads: Annotated[int, Meta(ge=1, le=MOST_THREADS), f"Give a whole number from 1 to {MOST_THREADS:,}."] = 1
    timeout: _Seconds = None
    indicator: Any = "hypervolume"
    solutions: Annotated[bool, "Give true or false."] = True
    style: Any = None
    # Only `moco tune` reads it.
    tune: Any = None


class InstanceTable(Struct):
    problem: Annotated[Any, 'Name one, as in problem = "mdmtsp" or "file.py:Class".']
    file: Any = None
    label: _Label = ""
    options: Annotated[dict[Any, Any], "Give a table, as in options = { salesmen = 3 }."] = {}
    reference: Any = None
    reference_columns: Annotated[list[Any] | None, "Give a list, such as [2, 3]."] = None
    ideal: Any = None
    nadir: Any = None
    time: _Seconds = None
    evaluations: _Evaluations = None


class RoleTable(Struct):
    """Of an instance. It is apart, since a problem may have an option of the same name."""

    test: Annotated[bool, "Give true or false."] = False


class FrontsTable(Struct):
    fronts: Any
    label: _Label = ""
    columns: Annotated[list[Any] | None, "Give a list, such as [2, 3]."] = None
    decimal: Annotated[Literal["point", "comma"] | None, 'Give "point" or "comma".'] = None


class TuneTable(Struct):
    algorithm: Annotated[str, 'Name one, as in algorithm = "ga" or "file.py:Class".']
    trials: Annotated[int, Meta(ge=1, le=MOST_TRIALS), f"Give a whole number from 1 to {MOST_TRIALS:,}."] = 60
    settings: Annotated[
        dict[str, Any] | list[str] | None, "Give a table, as in settings = { population = [10, 400] }."
    ] = None
    batch: Annotated[int, Meta(ge=1, le=MOST_TRIALS), f"Give a whole number from 1 to {MOST_TRIALS:,}."] = 4
    seed: Annotated[int, Meta(ge=0, le=2**62), "Give a whole number, 0 or more."] = 1


class AlgorithmTable(Struct):
    name: Annotated[Any, "Add one, as in name = \"sa\"; 'moco list' gives them all."]
    label: _Label = ""
    settings: Any = {}


_fields_of = functools.cache(msgspec.structs.fields)


def checked_table(schema: type[Table], given: Mapping[str, Any]) -> Table:
    """Takes the keys that the schema lists. The others are the caller's to use or to refuse."""
    values = {}
    for field in _fields_of(schema):
        if field.name in given:
            value = given[field.name]
            try:
                values[field.name] = value if field.type is Any else msgspec.convert(_plain(value), field.type)
            except (msgspec.ValidationError, OverflowError):
                raise InputError(f"{field.name} is {quote(value)}. {field.type.__metadata__[-1]}") from None
        elif field.required:
            raise InputError(f"It has no {field.name}. {field.type.__metadata__[-1]}")
    return schema(**values)


def refuse_unknown_keys(given: Mapping[str, Any], keys: Sequence[str], advice: str = "") -> None:
    for key in given:
        if key not in keys:
            raise InputError(f"{unknown_name('key', key, keys)}{advice}")


def _plain(value: Any) -> Any:
    """msgspec takes only Python's own types, and users also write NumPy's, and 1e6 for a whole number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return int(value) if float(value).is_integer() else float(value)  # type: ignore[call-overload]
    return value
