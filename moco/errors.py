"""The errors that a user is meant to read."""

import difflib
import importlib.util
import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

# Sums and squares of smaller numbers stay finite.
LARGEST_NUMBER = 1e100
# A name is close to another with one slip for so many letters, or if it is a word of the other.
LETTERS_FOR_A_SLIP, LEAST_LETTERS_OF_A_WORD = 5, 3


class MocoError(Exception):
    """An error whose message gives its cause and a remedy."""


class InputError(MocoError, ValueError):
    """A file, an option or a setting cannot be used."""


class PluginError(MocoError):
    """A problem, an algorithm or a scalariser breaks its contract.

    Where they are known, `solution` is the one that caused it, and `result` is a `Result` of what the run had
    found before.
    """

    solution: list[int] | None = None
    result: Any = None


def quote(value: object) -> str:
    """A user's value as a message shows it: escaped, and cut if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest_name(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` is a slip for, or the start of. None unless one is close."""
    by_folded = {candidate.casefold().lstrip("-"): candidate for candidate in known}
    typed = str(name).casefold().lstrip("-")
    nearest = difflib.get_close_matches(typed, by_folded, 10, cutoff=0.5)
    # In a short name, two swapped letters look to difflib like another name altogether.
    nearest.sort(key=lambda candidate: sorted(candidate) != sorted(typed))
    return next((by_folded[candidate] for candidate in nearest if _is_close(typed, candidate)), None)


def _is_close(typed: str, known: str) -> bool:
    shorter, longer = sorted((typed, known), key=len)
    if len(shorter) >= LEAST_LETTERS_OF_A_WORD and shorter in re.split(r"[\W_]+", longer):
        return True
    if len(typed) >= LEAST_LETTERS_OF_A_WORD and known.startswith(typed.removesuffix("s")):
        return True
    edits = difflib.SequenceMatcher(None, typed, known).get_opcodes()
    slips = sum(max(end - start, stop - begin) for edit, start, end, begin, stop in edits if edit != "equal")
    # Swapping two letters shows as two edits.
    slips -= sorted(typed) == sorted(known)
    return slips <= max(1, len(longer) // LETTERS_FOR_A_SLIP)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest real one."""
    names = list(known)
    if not names:
        return InputError(f"Unknown {kind} {quote(name)}. There are none here, so leave it out.")
    nearest = nearest_name(name, names)
    suggestion = "" if nearest is None else f" Did you mean {quote(nearest)}?"
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return InputError(f"Unknown {kind} {quote(name)}.{suggestion} Choose from: {listed}.")


def whole_number(name: str, value: object, least: int, most: int = 2**62) -> int:
    """`value` as an int, if it is a whole number in range."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole:
        raise InputError(f"{name} is {quote(value)}. Give a whole number, {least} or more.")
    number: int = int(value)  # type: ignore[call-overload]
    if number < least:
        raise InputError(f"{name} is {number}. Give a whole number, {least} or more.")
    if number > most:
        raise InputError(f"{name} is {quote(number)}. Give at most {most:,}.")
    return number


def positive_number(name: str, value: object) -> float:
    """`value` as a float, if it is finite and above zero."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {quote(value)}. Give a finite number above 0.")
    return float(value)


def number_from_zero(name: str, value: object) -> float:
    """`value` as a float, if it is finite and not negative."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= value < LARGEST_NUMBER:  # type: ignore[operator]
        raise InputError(f"{name} is {quote(value)}. Give a finite number, 0 or more.")
    return float(value)


def require_extra(package: str, extra: str, *, needed_by: str) -> None:
    """Refuse to go on without a package of one of moco's extras."""
    if importlib.util.find_spec(package) is None:
        raise InputError(
            f"{needed_by} needs the package {package}, which is not installed. Run 'pip install {package}', "
            f"or install moco with its extra: moco-opt[{extra}]."
        )
