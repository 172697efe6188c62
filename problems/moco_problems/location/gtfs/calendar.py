"""On which days a feed's services run."""

import datetime
import logging
from typing import Any

import numpy as np

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import counted, quote
from moco.io import Table
from moco_problems.location.gtfs.feed import Feed, optional_texts

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ADDED, REMOVED = "1", "2"

logger = logging.getLogger("moco")


def _day(text: str) -> int | None:
    """Counted so that Mondays are the multiples of 7."""
    try:
        return datetime.date.fromisoformat(text).toordinal() - 1
    except ValueError:
        return None


def _days(table: Table, role: str) -> list[int]:
    texts = table.texts(role)
    days = [_day(text) for text in texts]
    if None in days:
        raise table.rows[days.index(None)].error(f"{role} is {quote(texts[days.index(None)])}. Write it as YYYYMMDD.")
    return [day or 0 for day in days]


class Calendar:
    """Counts days by arithmetic, since a feed may claim to run for centuries."""

    def __init__(self, feed: Feed, services: list[str], week: str | None) -> None:
        self._feed = feed
        self._numbers = {name: number for number, name in enumerate(services)}
        self._weekdays = np.zeros((len(services), 7), np.bool_)
        self._spans = np.tile([0, -1], (len(services), 1))
        self._changes: dict[tuple[int, int], bool] = {}
        listed = {*self._read_weeks(), *self._read_changes()}
        days = [
            *self._spans[self._weekdays.any(axis=1)].ravel().tolist(),
            *(day for (_, day), runs in self._changes.items() if runs),
        ]
        if not days:
            raise InputError(
                f"{feed.path}: neither calendar.txt nor calendar_dates.txt says on which days its trips run. Add "
                "those days to one of these files."
            )
        self._first, self._last = min(days), max(days)
        if week is None:
            self._keep_to_the_stated_period()
        has_no_day = ~self.shares().any(axis=1)
        self._note_services_without_days(listed, [services[number] for number in np.flatnonzero(has_no_day)])
        if week is None:
            logger.warning(
                "%s: demand is departures a day, averaged over %s. --week picks one week.", feed.path, self._period()
            )
        else:
            self._keep_to_the_week(week)

    def _period(self) -> str:
        return " to ".join(str(datetime.date.fromordinal(day + 1)) for day in (self._first, self._last))

    def _read_weeks(self) -> list[str]:
        """Gives the services that calendar.txt lists."""
        if (table := self._feed.table("calendar.txt", "service_id", *DAYS, "start_date", "end_date")) is None:
            return []
        weekdays = np.column_stack([table.flags(day) for day in DAYS])
        spans = np.column_stack([_days(table, "start_date"), _days(table, "end_date")])
        names = table.ids("service_id")
        for row, name in enumerate(names):
            if name in self._numbers and weekdays[row].any() and spans[row, 0] <= spans[row, 1]:
                self._weekdays[self._numbers[name]] = weekdays[row]
                self._spans[self._numbers[name]] = spans[row]
        backwards = [table.rows.numbers[row] for row in np.flatnonzero(spans[:, 0] > spans[:, 1])]
        self._feed.note_lost("calendar.txt", "line", backwards, "Its end_date is before its start_date.")
        self._note_services_without_trips("calendar.txt", names)
        return names

    def _read_changes(self) -> list[str]:
        """Gives the services that calendar_dates.txt lists."""
        if (table := self._feed.table("calendar_dates.txt", "service_id", "date", "exception_type")) is None:
            return []
        names = table.texts("service_id")
        kinds = table.texts("exception_type")
        overruled = []
        last_rows: dict[tuple[int, int], int] = {}
        for row, (name, day, kind) in enumerate(zip(names, _days(table, "date"), kinds, strict=True)):
            if kind not in (ADDED, REMOVED):
                raise table.rows[row].error(
                    f"exception_type is {quote(kind)}. Give 1 to add the day, or 2 to remove it."
                )
            if name in self._numbers:
                key = self._numbers[name], day
                if kinds[last_rows.get(key, row)] != kind:
                    overruled.append(table.rows.numbers[last_rows[key]])
                last_rows[key] = row
                self._changes[key] = kind == ADDED
        reason = "A later line says the opposite for that service and date."
        self._feed.note_lost("calendar_dates.txt", "line", overruled, reason)
        self._note_services_without_trips("calendar_dates.txt", names)
        return names

    def _note_services_without_trips(self, file: str, names: list[str]) -> None:
        without_trips = [name for name in names if name not in self._numbers]
        self._feed.note_lost(file, "service", without_trips, "No trip has such a service_id.")

    def _note_services_without_days(self, listed: set[str], names: list[str]) -> None:
        reason = "Neither calendar.txt nor calendar_dates.txt has such a service_id, so those trips are left out."
        self._feed.note_lost("trips.txt", "service", [name for name in names if name not in listed], reason)
        reason = f"The calendar has no day for those trips from {self._period()}, so they are left out."
        self._feed.note_lost("trips.txt", "service", [name for name in names if name in listed], reason)

    def _keep_to_the_stated_period(self) -> None:
        """A feed is complete only between these dates, while a single service may run on for decades."""
        roles = "feed_start_date", "feed_end_date"
        if (about := self._feed.table("feed_info.txt", optional=roles)) is None:
            return
        self._feed.note_lost("feed_info.txt", "line", about.rows.numbers[1:], "The first row gives the period.")
        texts = [optional_texts(about, role)[0] for role in roles]
        unreadable = [text for text in texts if text and _day(text) is None]
        self._feed.note_lost("feed_info.txt", "date", unreadable, "Write a date as YYYYMMDD.")
        first, last = map(_day, texts)
        first, last = max(self._first, first or self._first), min(self._last, last or self._last)
        if first <= last:
            self._first, self._last = first, last
        else:
            reason = f"That period shares no day with the calendar, which runs from {self._period()}."
            self._feed.note_lost("feed_info.txt", "date", filter(None, texts), reason)

    def _keep_to_the_week(self, week: str) -> None:
        if (start := _day(str(week))) is None:
            raise InputError(
                f"--week is {quote(week)}, which is not a date. Give its first day as YYYY-MM-DD; "
                f"the feed runs from {self._period()}."
            )
        if not self._first - 7 < start <= self._last:
            raise InputError(
                f"--week {week} is outside the feed: the feed runs from {self._period()}. Give a day in that period."
            )
        if outside := max(self._first - start, 0) + max(start + 6 - self._last, 0):
            logger.warning(
                "%s: --week has %s outside the feed, which runs from %s. Such a day counts with no departures.",
                *(self._feed.path, counted(outside, "day"), self._period()),
            )
        self._first, self._last = start, start + 6

    def shares(self) -> Floats:
        """For each service and each day of the week that the period has, the share of those days on which it runs."""
        starts, ends = np.maximum(self._spans[:, :1], self._first), np.minimum(self._spans[:, 1:], self._last)
        counts = _weekdays_between(starts, ends) * self._weekdays
        for (service, day), runs in self._changes.items():
            if self._first <= day <= self._last:
                is_usual = (
                    self._weekdays[service, day % 7] and self._spans[service, 0] <= day <= self._spans[service, 1]
                )
                counts[service, day % 7] += int(runs) - int(is_usual)
        possible = _weekdays_between(self._first, self._last)
        return np.asarray(counts[:, possible > 0] / possible[possible > 0])


def _weekdays_between(first: Any, last: Any) -> Ints:
    """How many of each, with both ends."""
    return np.asarray(np.maximum((last - np.arange(7)) // 7 - (first - 1 - np.arange(7)) // 7, 0))
