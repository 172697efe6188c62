"""A table's column of service times."""

import contextlib
import logging
import re
from typing import Any

import numpy as np

from moco import InputError
from moco.authoring import quote
from moco.io import MINUTES_IN, Table, note_unused, unit_in
from moco_problems.common.reading import seconds_in

# A service time this long that is written as a time is more likely a time of day.
MINUTES_LIKE_A_CLOCK = 240

_TWO_PARTS = re.compile(r"\d{1,3}:[0-5]\d")
_SAYS_HOURS = re.compile(r"\bhh?:mm\b", re.IGNORECASE)
_SAYS_MINUTES = re.compile(r"(?<!:)\bmm?:ss\b", re.IGNORECASE)

logger = logging.getLogger("moco")


def read_service_times(table: Table, is_timed: bool) -> list[Any] | None:
    """The minutes of each row, where a blank stays blank. None if the run counts no time."""
    texts = table.texts("service_time", may_be_blank=True)
    heading = table.heading_with_unit("service_time")
    seconds = [
        0 if text in ("", "0") else seconds_in(text + ":00" * bool(_TWO_PARTS.fullmatch(text))) for text in texts
    ]
    are_times = None not in seconds and any(":" in text for text in texts)
    if is_timed:
        minutes = _from_times(table, texts, seconds, heading) if are_times else _from_numbers(table, heading)
        return [each if text else "" for each, text in zip(minutes, texts, strict=True)]
    if not are_times:
        # So that exports carry them as numbers, where they are.
        with contextlib.suppress(InputError):
            _from_numbers(table, heading)
    advice = "Service times count only with --speed or, for a matrix of minutes, --service-time 0."
    note_unused(table.header.path, "column", [table.heading("service_time")], advice)
    return None


def _from_numbers(table: Table, heading: str) -> list[float]:
    if (unit := unit_in(heading)) not in MINUTES_IN and (unit or heading.endswith((")", "]"))):
        raise table.header.error(f"the unit of {quote(heading)} is not known. Write (min), (h) or (s).")
    amounts = table.reals("service_time", 0, 1e9, blank=np.zeros(len(table.rows)))
    return list((amounts * MINUTES_IN[unit or "min"]).tolist())


def _from_times(table: Table, texts: list[str], seconds: list[Any], heading: str) -> list[float]:
    """`seconds` takes a time of two parts as hours and minutes, which the header may contradict."""
    minutes = np.array(seconds) / 60
    has_two_parts = np.array([text.count(":") == 1 for text in texts])
    unit = MINUTES_IN.get(unit_in(heading) or "")
    if _SAYS_MINUTES.search(heading) or (unit == 1 and not _SAYS_HOURS.search(heading)):
        minutes[has_two_parts] /= 60
    elif has_two_parts.any() and unit != 60 and not _SAYS_HOURS.search(heading):
        row = int(np.where(has_two_parts, minutes, -1).argmax())
        cell = f"{quote(texts[row])} in column {quote(heading)}"
        remedy = "Add (h:mm) or (mm:ss) to the header"
        if minutes[row] >= MINUTES_LIKE_A_CLOCK:
            raise table.rows[row].error(
                f"{cell} may be hours and minutes, minutes and seconds, or a clock time. {remedy}; or, if these are "
                f"not service times, give {table.flag} service_time= to leave them out."
            )
        logger.warning("%s", table.rows[row].error(f"{cell} is read as hours and minutes. {remedy} to settle it."))
    if minutes.max() >= MINUTES_LIKE_A_CLOCK:
        row = int(minutes.argmax())
        doubt = (
            f"{quote(texts[row])} in column {quote(heading)} is read as a service time of {minutes[row]:.0f} minutes, "
            f"but looks like a clock time. If these are times of day, give {table.flag} service_time= to leave it out."
        )
        logger.warning("%s", table.rows[row].error(doubt))
    return list(minutes.tolist())
