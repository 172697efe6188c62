"""The errors that a user is meant to read."""

import importlib.util
import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

# Sums and squares of smaller numbers stay finite.
LARGEST_NUMBER = 1e100
# A name is close to another with one typing error for so many letters, or if it is a word or the start of the other.
LETTERS_FOR_A_TYPO = 5
LEAST_LETTERS_OF_A_WORD = 3


class MocoError(Exception):
    """The base class of moco's errors. The message gives the cause and a remedy."""

    # Whether it is the failure of one evaluation, which on_error="skip" passes over.
    _is_skippable = False


class InputError(MocoError, ValueError):
    """A file, an option or a setting cannot be used."""


class PluginError(MocoError):
    """A problem, an algorithm or a scalariser has failed, or has returned something invalid.

    Where they are known, `solution` is the one that caused it, and `result` is a `Result` of what the run had
    found before.
    """

    solution: list[int] | None = None
    result: Any = None


def quote(value: object) -> str:
    """Show a user's value in a message.

    Args:
        value: Any value.

    Returns:
        Its `repr`, cut to 60 characters.
    """
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest_name(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` misspells or abbreviates. None unless one is close."""
    # Imported here, since most programs never need it.
    from rapidfuzz import fuzz, process
    from rapidfuzz.distance import OSA

    by_folded = {candidate.casefold().lstrip("-"): candidate for candidate in known}
    typed = str(name).casefold().lstrip("-")
    similar = [
        each for each, _, _ in process.extract(typed, list(by_folded), scorer=fuzz.ratio, score_cutoff=50, limit=10)
    ]
    # Two swapped letters are the likeliest error, though in a short name they leave little similarity.
    for candidate in sorted(similar, key=lambda each: sorted(each) != sorted(typed)):
        most_typos = max(1, max(len(typed), len(candidate)) // LETTERS_FOR_A_TYPO)
        if OSA.distance(typed, candidate) <= most_typos or _is_part(typed, candidate):
            return by_folded[candidate]
    return None


def _is_part(typed: str, known: str) -> bool:
    shorter, longer = sorted((typed, known), key=len)
    is_word = len(shorter) >= LEAST_LETTERS_OF_A_WORD and shorter in re.split(r"[\W_]+", longer)
    return is_word or (len(typed) >= LEAST_LETTERS_OF_A_WORD and known.startswith(typed.removesuffix("s")))


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Make the error for a misspelt name.

    Args:
        kind: What the name is of, such as "option".
        name: The name that was given.
        known: The valid names.

    Returns:
        The error to raise. It lists the valid names, and suggests one if it is close.

    Examples:
        >>> print(unknown_name("colour", "rde", ["red", "blue"]))
        Unknown colour 'rde'. Did you mean 'red'? Choose from: red, blue.
    """
    names = list(known)
    if not names:
        return InputError(f"Unknown {kind} {quote(name)}. There are none here, so leave it out.")
    nearest = nearest_name(name, names)
    suggestion = "" if nearest is None else f" Did you mean {quote(nearest)}?"
    listed = ", ".join(names[:20]) + (f" and {len(names) - 20:,} more" if len(names) > 20 else "")
    return InputError(f"Unknown {kind} {quote(name)}.{suggestion} Choose from: {listed}.")


def whole_number(name: str, value: object, least: int, most: int = 2**62) -> int:
    """Check that a value is a whole number in a range.

    Args:
        name: What the message calls the value.
        value: The user's value.
        least: The smallest that is allowed.
        most: The largest that is allowed.

    Returns:
        The value as an int.

    Raises:
        InputError: If it is not whole, or out of range.

    Examples:
        >>> whole_number("--sites", 1e3, least=1)
        1000
    """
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
    """Check that a value is a finite number above zero.

    Args:
        name: What the message calls the value.
        value: The user's value.

    Returns:
        The value as a float.

    Raises:
        InputError: If it is anything else.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {quote(value)}. Give a finite number above 0.")
    return float(value)


def number_from_zero(name: str, value: object) -> float:
    """Check that a value is a number from zero up to `LARGEST_NUMBER`.

    Args:
        name: What the message calls the value.
        value: The user's value.

    Returns:
        The value as a float.

    Raises:
        InputError: If it is anything else.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= value < LARGEST_NUMBER:  # type: ignore[operator]
        raise InputError(f"{name} is {quote(value)}. Give a finite number, 0 or more.")
    return float(value)


def require_extra(package: str, extra: str, *, needed_by: str) -> None:
    """Check that an optional package is installed.

    Args:
        package: The name by which it is imported.
        extra: The extra of moco that installs it.
        needed_by: The feature that needs it, for the message.

    Raises:
        InputError: If it is not installed.
    """
    if importlib.util.find_spec(package) is None:
        raise InputError(
            f"{needed_by} needs the package {package}, which is not installed. Run 'pip install {package}', "
            f"or install moco with its extra: moco-opt[{extra}]."
        )
