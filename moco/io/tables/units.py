"""The units that headers name."""

import logging
import re

from moco.errors import quote

MINUTES_IN = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0}
# A length that is known not to be a time.
DISTANCE = "distance"

_SPELLINGS = {
    "km": "km|kms|kilomet(?:er|re)s?",
    "m": "m|met(?:er|re)s?",
    DISTANCE: "mi|miles?",
    "ms": "ms|msecs?|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
ANY_UNIT = "|".join([*_SPELLINGS.values(), "deg|degrees|°|eur|usd|gbp|[€$£]"])
# What is plainly meant as a unit at the end of a header.
_STATED_UNIT = re.compile(
    r"[(\[]([^()\[\]]+)[)\]]\s*$|(?<![^\W_])(days?|ft|feet|yds?|yards?|[cm]m|nmi|[µn]s)\s*$", re.IGNORECASE
)

logger = logging.getLogger("moco")


def unit_in(header: str) -> str | None:
    """Find the unit that a header's last word names.

    Args:
        header: Such as "Length (km)".

    Returns:
        "km", "m", "distance" for miles, a key of `MINUTES_IN`, or None.

    Examples:
        >>> unit_in("Duration in seconds")
        's'
    """
    word = "".join(re.findall(r"[^\W\d_]+", header.casefold())[-1:])
    return next((unit for unit, spellings in _SPELLINGS.items() if re.fullmatch(spellings, word)), None)


def unit_of_lengths(header: str) -> str | None:
    """The unit that a header over lengths names or implies. A time with no unit is in minutes."""
    if unit := unit_in(header):
        return unit
    words = header.casefold()
    if "time" in words or "duration" in words:
        return "min"
    return DISTANCE if "dist" in words else None


def read_unit(path: object, header: str) -> str | None:
    """As `unit_of_lengths`, with a notice if the header states a unit that is not known."""
    unit = unit_of_lengths(header)
    stated = _STATED_UNIT.search(header)
    if stated and not unit_in(header) and not re.fullmatch(ANY_UNIT, stated[1] or stated[2], re.IGNORECASE):
        logger.warning(
            "%s: the unit of %s is not known, so its numbers are taken as %s. moco knows km, m, mi, h, min, s and ms.",
            *(path, quote(header), "minutes" if unit == "min" else "they stand"),
        )
    return unit
