"""Times of day, which are minutes from midnight, and the ways in which people write them."""

import datetime
import re
import unicodedata

MINUTES_IN_A_DAY = 24 * 60
NOON = 12 * 60

_NAMED = {"noon": NOON, "12 noon": NOON, "midday": NOON, "midnight": 0, "12 midnight": 0}
_ENDING = r"(?P<half>[ap])(?:\.? ?m\.?)?|(?P<word>h|hrs?\.?|uhr|u|uur|o'clock)"
_CLOCK_TIME = re.compile(
    r"(?P<hours>\d{1,3})(?:(?P<mark>[:.,]| ?[hu] ?)(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    rf" ?(?:{_ENDING})?"
)
_DATED = re.compile(r"(\d{4}-\d\d-\d\d|\d{1,4}[./-]\d\d?[./-]\d{2,4})(?:(?:,? |t)(.+?)(?:z|\+\d\d:\d\d)?)?")
_DAYS = re.compile(r"(\d{1,3}) days?,? (.+)")
# An ods file gives a time after 24:00 like this.
_ISO_DURATION = re.compile(r"pt(\d{1,3})h(\d\d)m(\d\d)(?:\.\d+)?s")
# A spreadsheet counts its days from here, so a time that has passed 24:00 may come with a date just after.
_DAY_ZERO = datetime.date(1899, 12, 31)
_SPAN = re.compile(
    r"(?:(\d+(?:[.,]\d+)?) ?(?:h|hrs?|hours?)\.? ?)?(?:(\d+(?:[.,]\d+)?) ?(?:m|mins?|minutes?|')\.? ?)?"
    r"(?:(\d+) ?(?:s|secs?|seconds?))?"
)
_DIGITS = r"\d{1,4}(?:(?:[:.,]| ?[hu] ?)\d\d?(?::\d\d)?)?"
_TIME = rf"(?:{_DIGITS}(?: ?(?:{re.sub('P<[a-z]+>', ':', _ENDING)}))?|{'|'.join(_NAMED)})"
_RANGE = rf"(?:from |between )?({_TIME}) ?(?:-+|~|to|till?|until|and|bis|tot|à) ?({_TIME})"
_RANGES = re.compile(rf"{_RANGE}(?:(?: ?(?:[,;/&+|]|,? ?and|,? ?or) ?| ){_RANGE})?")
_UNTIL = re.compile(rf"(?:before|by|until|till?|up to|latest|no later than|not after|<=?|≤) ?({_TIME})")
_FROM = re.compile(rf"(?:after|from|earliest|not before|>=?|≥) ?({_TIME})|({_TIME}) ?(?:onwards?|or later|\+)")
_ANY_TIME = re.compile(r"|-+|any ?(time)?|all ?day|always|flexible|no limit|none|n/?a|open|24 ?(h|hrs|hours)|24/7")


def clock_text(minutes: float) -> str:
    """HH:MM, to the nearest minute. The hours count on past midnight."""
    hours, rest = divmod(int(minutes + 0.5), 60)
    return f"{hours:02}:{rest:02}"


def plain_time(text: str) -> str:
    """In lower case, with single spaces and one kind of dash, as the functions here take it."""
    text = unicodedata.normalize("NFKC", text[:200]).casefold().lstrip("'")
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", text).split())


def is_any_time(text: str) -> bool:
    return _ANY_TIME.fullmatch(text) is not None


def minutes_in(text: str) -> float | None:
    """Of 9:30, 09:30:00, 9h30, 9.30 pm, 9am or noon. None for other text, such as the numbers 9 and 9.30."""
    if text in _NAMED:
        return float(_NAMED[text])
    if days := _DAYS.fullmatch(text):
        rest = minutes_in(days[2])
        return None if rest is None else rest + MINUTES_IN_A_DAY * int(days[1])
    if duration := _ISO_DURATION.fullmatch(text):
        return minutes_in(":".join(duration.groups()))
    match = _CLOCK_TIME.fullmatch(text)
    if match is None or not (match["half"] or match["word"] or (match["mark"] or ".") not in ".,"):
        return None
    hours = int(match["hours"])
    if match["half"]:
        if hours > (23 if match["half"] == "p" else 12):
            return None
        hours = hours % 12 + 12 * (match["half"] == "p")
    seconds = round(float((match["seconds"] or "0").replace(",", ".")))
    return 60 * hours + int(match["minutes"] or 0) + seconds / 60


def split_date(text: str) -> tuple[str, str]:
    """The date and the time of a cell. Either may be "". A spreadsheet's first days are given as "1 days 2:00"."""
    match = _DATED.fullmatch(text)
    if match is None:
        return "", text
    if early := re.fullmatch(r"1899-12-3[01]|1900-01-0[1-9]|3[01].12.1899|12.3[01].1899", match[1]):
        days = (datetime.date.fromisoformat(early[0]) - _DAY_ZERO).days if early[0].startswith("1900") else 0
        return "", f"{days} days {match[2] or '0:00'}"
    return match[1], match[2] or ""


def span_in(text: str) -> float | None:
    """The minutes of a length of time: 0:30, 30 min, 1.5 h or 1h30. None for other text, such as a plain number."""
    if text and (match := _SPAN.fullmatch(text)):
        hours, minutes, seconds = (float(each.replace(",", ".")) for each in match.groups("0"))
        return 60 * hours + minutes + seconds / 60
    date, time = split_date(text)
    return None if date or text in _NAMED else minutes_in(time)


def ranges_in(text: str) -> list[tuple[str, str]] | None:
    """The ends of "9-12", "9am to 1pm and 2-4pm" or "before 10:00", where an open end is "". None for other text."""
    if is_any_time(text):
        return []
    if match := _UNTIL.fullmatch(text):
        return [("", match[1])]
    if match := _FROM.fullmatch(text):
        return [(match[1] or match[2], "")]
    if match := _RANGES.fullmatch(text):
        return [_with_half_of_day(match[first], match[first + 1]) for first in (1, 3) if match[first]]
    return None


def _with_half_of_day(first: str, last: str) -> tuple[str, str]:
    """In "2-4pm" both are after noon, and in "9-1pm" only the last."""
    end = _CLOCK_TIME.fullmatch(last)
    if end and end["half"] == "p" and re.fullmatch(r"([1-9]|1[01])([:.,][0-5]\d)?", first):
        is_after_noon = (minutes_in(f"{first}pm") or 0) < (minutes_in(last) or 0)
        return f"{first}{'pm' if is_after_noon else 'am'}", last
    return first, last
