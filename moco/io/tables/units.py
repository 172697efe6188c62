"""The units that headers name."""

import re

MINUTES_IN = {"s": 1 / 60, "min": 1.0, "h": 60.0}
# A length that is known not to be a time.
DISTANCE = "distance"

_SPELLINGS = {
    "km": "km|kms|kilomet(?:er|re)s?",
    "m": "m|met(?:er|re)s?",
    DISTANCE: "mi|miles?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
ANY_UNIT = "|".join([*_SPELLINGS.values(), "deg|degrees|°|eur|usd|gbp|[€$£]"])


def unit_in(header: str) -> str | None:
    """By its last word."""
    word = "".join(re.findall(r"[^\W\d_]+", header.casefold())[-1:])
    return next((unit for unit, spellings in _SPELLINGS.items() if re.fullmatch(spellings, word)), None)


def unit_of_lengths(header: str) -> str | None:
    """A time with no unit is in minutes."""
    words = header.casefold()
    return unit_in(header) or (
        "min" if "time" in words or "duration" in words else DISTANCE if "dist" in words else None
    )
