"""The values that a tuning may give to each setting."""

import math
import numbers
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from moco.core.settings import Keyword, readable
from moco.errors import LARGEST_NUMBER, InputError, quote, unknown_name
from moco.study.entries import is_list

# Most declared bounds only keep out nonsense, so a range stays within these factors of the default.
MOST_FACTOR_ABOVE = 10
MOST_FACTOR_BELOW = 100
# A declared upper bound of up to this is meant as it stands.
MODEST_BOUND = 100
LEAST_RATIO_FOR_LOGARITHMS = 20
DIGITS = 3


@dataclass(frozen=True)
class Range:
    """Both ends are included. `source` says where they come from."""

    low: float
    high: float
    is_whole: bool
    source: str

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0 and self.high / self.low >= LEAST_RATIO_FOR_LOGARITHMS

    def __str__(self) -> str:
        return f"{self.low:.10g} to {self.high:.10g}{', on a log scale' * self.is_logarithmic}"

    def value(self, position: float) -> float:
        """Rounded, so that what is run can be read and typed."""
        if self.is_whole:
            return int(position)
        size = position if self.is_logarithmic else self.high - self.low
        return float(min(max(round(position, DIGITS - math.ceil(math.log10(size))), self.low), self.high))

    def position(self, value: object) -> float | None:
        return typing.cast(float, value) if _is_number(value) and self.low <= value <= self.high else None  # type: ignore[operator]


@dataclass(frozen=True)
class Choices:
    values: list[Any]
    source: str

    def __str__(self) -> str:
        return ", ".join(map(readable, self.values))

    def value(self, position: float) -> Any:
        return self.values[int(position)]

    def position(self, value: object) -> float | None:
        return self.values.index(value) if value in self.values else None


@dataclass
class Space:
    """`untuned` are the settings that were to be tuned, but offer nothing to choose from."""

    defaults: dict[str, Any]
    tuned: dict[str, Range | Choices] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)
    untuned: list[str] = field(default_factory=list)


def space_of(keywords: Mapping[str, Keyword], given: Mapping[str, Any] | list[str] | None) -> Space:
    """`given` has ranges, choices and fixed values, or only the names to tune. None stands for all names."""
    space = Space({name: keyword.default for name, keyword in keywords.items()})
    for spelling in keywords if given is None else given:
        name = spelling.replace("-", "_")
        if name not in keywords:
            raise unknown_name("setting", spelling, keywords)
        if isinstance(given, Mapping):
            if _is_to_be_tuned(keywords[name], given[spelling]):
                space.tuned[name] = _given(keywords[name], list(given[spelling]))
            else:
                space.fixed[name] = given[spelling]
        elif (declared := _declared(keywords[name])) is not None:
            space.tuned[name] = declared
        elif given is not None or keywords[name].default is not None:
            # One that is unset and has no range, such as an operator, is optional and needs no note.
            space.untuned.append(name)
    if not space.tuned:
        remedy = "Give a range or a list of choices, as in settings = { population = [10, 400] }."
        raise InputError(f"There is nothing to tune. {remedy if keywords else 'The algorithm has no settings.'}")
    return space


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_to_be_tuned(keyword: Keyword, value: Any) -> bool:
    """The choices of a setting that is itself a list are a list of lists."""
    return is_list(value) and (not keyword.is_repeatable or (len(value) > 0 and all(map(is_list, value))))


def _given(keyword: Keyword, values: list[Any]) -> Range | Choices:
    label = f"The setting {keyword.name}"
    if len(set(map(readable, values))) < max(len(values), 2):
        raise InputError(
            f"{label} is {quote(values)}. Give a range as [low, high], choices that all differ, or a value to fix it."
        )
    if len(values) > 2 or not all(map(_is_number, values)) or keyword.choices:
        return Choices(values, "given")
    low, high = (keyword.convert(value, f"An end of the range of {keyword.name}") for value in values)
    if not -LARGEST_NUMBER < low < high < LARGEST_NUMBER:
        raise InputError(f"{label} is {quote(values)}. Give two finite numbers, with the lower one first.")
    return Range(low, high, isinstance(low, numbers.Integral) and isinstance(high, numbers.Integral), "given")


def _declared(keyword: Keyword) -> Range | Choices | None:
    if keyword.type is bool:
        return Choices([False, True], "declared")
    if typing.get_origin(keyword.type) is Literal:
        return Choices(list(typing.get_args(keyword.type)), "declared")
    if keyword.type not in (int, float):
        return None
    least = -math.inf if keyword.least is None else keyword.least
    most = math.inf if keyword.most is None else keyword.most
    low, high = _near_the_default(keyword, least, most)
    if keyword.type is int and math.isfinite(low):
        low, high = math.ceil(low), math.floor(high)
    if not -math.inf < low < high:
        return None
    source = "declared" if (low, high) == (least, most) else "narrowed from the declared range"
    return Range(low, high, keyword.type is int, source)


def _near_the_default(keyword: Keyword, least: float, most: float) -> tuple[float, float]:
    """Without a default or a lower bound, the low end is infinite."""
    default = keyword.default if _is_number(keyword.default) and math.isfinite(keyword.default) else None
    if default is None:
        return least, min(most, max(MODEST_BOUND, MOST_FACTOR_ABOVE * least))
    reach = MOST_FACTOR_ABOVE * (abs(default) or 1)
    high = most if most <= MODEST_BOUND else min(most, reach if default >= 0 else default / MOST_FACTOR_ABOVE)
    if least > 0:
        return max(least, default / MOST_FACTOR_BELOW), high
    if least >= -MODEST_BOUND:
        return least, high
    # Nothing says that the setting may change its sign.
    return max(least, default / MOST_FACTOR_ABOVE if default >= 0 else -reach), high
