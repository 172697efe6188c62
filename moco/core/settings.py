"""Typed keywords: the settings of algorithms and scalarisers, and the options of problems."""

import dataclasses
import functools
import inspect
import logging
import math
import numbers
import os
import re
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from moco.errors import InputError, quote, unknown_name

Value = TypeVar("Value")

logger = logging.getLogger("moco")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def setting(default: Value, help: str, *, least: float | None = None, most: float | None = None) -> Value:
    """Declare a field of a dataclass that users may set, as with `--set` or `settings=`.

    Args:
        default: Its value if the user gives none.
        help: What it does, for the list of settings.
        least: The lowest value allowed.
        most: The highest value allowed.

    Returns:
        A dataclass field. A user's value is converted to the field's type, and refused if it is out of range.

    Examples:
        >>> import dataclasses, moco
        >>> @dataclasses.dataclass
        ... class Tabu(moco.Algorithm):
        ...     tenure: int = moco.setting(7, "For how many steps a move stays forbidden", least=1)
        >>> Tabu.tenure
        7
    """
    return dataclasses.field(default=default, metadata={"help": help, "least": least, "most": most})


@dataclasses.dataclass(frozen=True)
class Keyword:
    name: str
    type: Any
    default: Any
    help: str = ""
    least: float | None = None
    most: float | None = None
    takes_a_function: bool = False

    @property
    def is_required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def is_repeatable(self) -> bool:
        return (typing.get_origin(self.type) or self.type) in (list, tuple, Sequence, dict, Mapping)

    @property
    def choices(self) -> list[str]:
        return list(map(str, typing.get_args(self.type))) if typing.get_origin(self.type) is Literal else []

    def convert(self, value: Any, label: str) -> Any:
        """`value`, which may be text from a command line, as this keyword's type. Messages call it `label`."""
        if value is None and self.default is None:
            return None
        if self.takes_a_function and callable(value):
            return value
        try:
            converted = _convert(value, self.type, label)
        except InputError as error:
            advice = " Or name a function, as file.py:function." * self.takes_a_function
            raise InputError(f"{error}{advice}") from None
        if self.least is not None and converted < self.least:
            raise InputError(f"{label} is {quote(converted)}. Give {self.least:g} or more.")
        if self.most is not None and converted > self.most:
            raise InputError(f"{label} is {quote(converted)}. Give at most {self.most:g}.")
        return converted


def keywords_of(target: Callable[..., Any], skip: int = 0) -> dict[str, Keyword]:
    """The parameters of a function or a class, after the first `skip`. Text in `Annotated` is their help."""
    fields = {field.name: field for field in dataclasses.fields(target)} if dataclasses.is_dataclass(target) else {}
    if unmade := [
        name for name, value in getattr(target, "__dict__", {}).items() if isinstance(value, dataclasses.Field)
    ]:
        logger.warning("%s uses moco.setting for %s, so mark the class @dataclass.", target.__name__, quote(unmade[0]))
    keywords = {}
    for parameter in list(inspect.signature(target, eval_str=True).parameters.values())[skip:]:
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        details = dict(fields[parameter.name].metadata) if parameter.name in fields else {}
        annotation = _plain_type(parameter.annotation, details)
        if annotation is parameter.empty:
            has_no_type = parameter.default is None or parameter.default is parameter.empty
            annotation = Any if has_no_type else type(parameter.default)
        known = {key: details[key] for key in ("help", "least", "most", "takes_a_function") if key in details}
        keywords[parameter.name] = Keyword(parameter.name, annotation, parameter.default, **known)
    return keywords


def _plain_type(annotation: Any, details: dict[str, Any]) -> Any:
    """Without `Annotated`, whose text goes to `details`, and of a union the first type that is not None."""
    origin = typing.get_origin(annotation)
    arguments = typing.get_args(annotation)
    kinds = arguments if origin in (typing.Union, types.UnionType) else (annotation,)
    if any((typing.get_origin(each) or each) is Callable for each in kinds) and str not in kinds:
        details["takes_a_function"] = True
    if origin is Annotated:
        details["help"] = arguments[1]
    if origin is Annotated or origin in (typing.Union, types.UnionType):
        return _plain_type(next(each for each in arguments if each is not type(None)), details)
    return annotation


def convert_all(keywords: Mapping[str, Keyword], given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """`given` checked against `keywords`. A hyphen in a name stands for an underscore."""
    converted = {}
    for spelling, value in given.items():
        name = str(spelling).replace("-", "_")
        if name not in keywords:
            raise unknown_name(kind, spelling, keywords)
        converted[name] = keywords[name].convert(value, f"The {kind} {spelling}")
    for name, keyword in keywords.items():
        if keyword.is_required and name not in converted:
            raise InputError(f"The {kind} {name} is missing. Give it a value.")
    return converted


def readable(value: Any) -> str:
    """A setting's value for results and reports. It is the same in every process."""
    if isinstance(value, functools.partial):
        given = [*map(readable, value.args), *(f"{key}={readable(each)}" for key, each in value.keywords.items())]
        return f"{readable(value.func)}({', '.join(given)})"
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    if repr(value) == object.__repr__(value):
        return type(value).__name__
    return value if isinstance(value, str) else re.sub(" at 0x[0-9a-fA-F]+", "", str(value))


def parse_pairs(texts: Iterable[str], label: str) -> dict[str, str]:
    return dict(parse_pair(text, label) for text in texts)


def parse_pair(text: str, label: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{label} is {quote(text)}. Write it as key=value.")
    return key.strip(), value.strip()


def _convert(value: Any, annotation: Any, label: str) -> Any:
    origin = typing.get_origin(annotation) or annotation
    arguments = typing.get_args(annotation)
    if origin is Literal:
        for choice in arguments:
            if str(choice) == str(value):
                return choice
        raise InputError(f"{label} is {quote(value)}. Choose from: {', '.join(map(str, arguments))}.")
    if origin in (list, tuple, Sequence):
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        if arguments[:1] in ((int,), (float,)):
            items = [part for item in items for part in (item.split(",") if isinstance(item, str) else [item])]
        return tuple(_convert(item, arguments[0] if arguments else Any, label) for item in items)
    if origin in (dict, Mapping):
        return dict(value) if isinstance(value, Mapping) else parse_pairs(_convert(value, list[str], label), label)
    if origin is bool:
        if str(value).casefold() not in _TRUTH:
            raise InputError(f"{label} is {quote(value)}. Give true or false.")
        return _TRUTH[str(value).casefold()]
    if origin in (int, float):
        return _convert_number(value, origin, label)
    if origin is Path and isinstance(value, str | os.PathLike):
        return Path(value)
    return str(value) if origin is str else value


def _convert_number(value: Any, kind: type, label: str) -> float:
    wanted = "a whole number" if kind is int else "a finite number"
    if kind is int and isinstance(value, str | numbers.Integral) and str(value).isdecimal() and len(str(value)) < 99:
        return int(value)
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
        if isinstance(value, str) and re.search(r"\d", value):
            wanted += f" without commas or units, as in {'12000' if kind is int else '1200.5'}"
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise InputError(f"{label} is {quote(value)}. Give {wanted}.")
    return int(number) if kind is int else number
