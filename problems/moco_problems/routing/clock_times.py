"""Times of day, which are minutes from midnight."""

import re

_CLOCK_TIME = re.compile(r"(\d{1,3})(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def clock_text(minutes: float) -> str:
    """HH:MM, to the nearest minute. The hours count on past midnight."""
    hours, rest = divmod(int(minutes + 0.5), 60)
    return f"{hours:02}:{rest:02}"


def minutes_in(text: str) -> float | None:
    """Of 9:30, 09:30:00, 9h30, 9:30 pm or 9am. None for other text, such as a plain number."""
    match = _CLOCK_TIME.fullmatch(text)
    if match is None or not (match[2] or match[4]) or (match[4] and not 1 <= int(match[1]) <= 12):
        return None
    hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return 60 * hours + int(match[2] or 0) + float(match[3] or 0) / 60
