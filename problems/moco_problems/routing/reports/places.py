"""What a driver is told of each place: from the figures that were planned with, else from the user's own columns."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from moco import Sketch
from moco.authoring import format_number
from moco.io import plain_header
from moco_problems.routing.clock_times import MINUTES_IN_A_DAY, clock_text

# Less lateness than this is the rounding of sums.
LEAST_LATENESS = 1e-4

PLACE_NOUNS = "stop|customer|client|shop|store|company|business|account|outlet|site|place|location|recipient"
_NAMES = (
    rf"({PLACE_NOUNS}|consignee|shipto|delivery)name",
    "name|naam|nom|nombre",
    f"{PLACE_NOUNS}|klant|kunde",
    "label|description",
)
# In the order in which they are written on an envelope.
_STREETS = (
    r"(delivery|shipping|shipto|street|customer|full|site|shop|store)?(add?ress?e?|addr)(line)?\d?|direcci[oó]n",
    r"street(name)?\d?|road|straat|strasse|rue",
    r"(house|street|building)(no|nr|number)|huisnummer|hausnummer",
)
_TOWNS = (
    r"(delivery|shipping|shipto)?(post(al)?code|zip(code)?|plz|eircode)",
    r"(delivery|shipping|shipto)?(town|city|towncity|village|suburb|locality|plaats|woonplaats|ort|stadt|ville)",
)
_PHONES = (r"\w*(phone|mobile)(no|nr|number)?\d?|tel(no|nr)?|tele(foon|fon)\w*|téléphone|cell|contact(no|number)",)
_CONTACTS = ("contact(name|person)?",)
_NOTES = (
    r"\w*(notes?|comments?|remarks?|instructions?)((for|to)(the)?drivers?|\d)?",
    "memo|directions|access|(gate|door)code|opmerking(en)?|bemerkung(en)?",
)
_WINDOWS = (r"(time|delivery|opening)?(window|slot)|(opening|delivery)(hours|times)",)
_OPENS = (r"opens?(at|from)?|opening(time)?|opentime|earliest|windowstart|readytime",)
_CLOSES = (r"closes?(at)?|closing(time)?|closetime|latest|windowend|openuntil|duetime",)
_LOADS = (
    "(demand|load|quantity|qty|weight|volume|crates|pallets|parcels|boxes|cases|cartons|packages|units|kg|litres)"
    "(kg|m3|crates|pallets)?",
)
_SECONDS = re.compile(r"^(\d\d?:\d\d):00$")


@dataclass(frozen=True)
class Amounts:
    """What is delivered, or picked up, of one kind of load. It has a number or None for each node."""

    load: str
    is_pickup: bool
    numbers: Sequence[float | None]

    def text(self, number: float) -> str:
        return f"{format_number(number)} {self.load}".strip()


def time_of_day(minutes: float) -> str:
    """As a clock shows it, with the day if that is not the first."""
    days, rest = divmod(int(minutes + 0.5), MINUTES_IN_A_DAY)
    return clock_text(rest) + ("" if not days else " next day" if days == 1 else f" on day {days + 1}")


class Places:
    """A *node* is a depot or a stop. The depots are numbered first."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch = sketch
        self.ids = [*sketch.hubs.ids, *sketch.places.ids]
        self.depots = len(sketch.hubs.ids)
        self.headers = list(dict.fromkeys([*sketch.places.columns, *sketch.hubs.columns]))
        self._names = self._find(_NAMES)
        self._streets, self._towns = self._find(_STREETS), self._find(_TOWNS)
        self._phones = self._find(_CONTACTS) + self._find(_PHONES)
        self._notes = self._find(_NOTES)
        self._hours = self._find(_WINDOWS)[:1], self._find(_OPENS)[:1], self._find(_CLOSES)[:1]
        self.has_windows = not {"opens", "closes"}.isdisjoint(sketch.places.figures)

    @cached_property
    def stop_nodes(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.sketch.places.ids, self.depots)}

    def _find(self, patterns: Iterable[str]) -> list[str]:
        return [
            header for pattern in patterns for header in self.headers if re.fullmatch(pattern, plain_header(header))
        ]

    def _raw(self, header: str, node: int) -> str | float:
        layer, row = (self.sketch.hubs, node) if node < self.depots else (self.sketch.places, node - self.depots)
        return layer.columns[header][row] if header in layer.columns else ""

    def cell(self, header: str, node: int) -> str:
        cell = self._raw(header, node)
        return _SECONDS.sub(r"\1", cell.strip()) if isinstance(cell, str) else f"{cell:.15g}"

    def _cells(self, headers: Sequence[str], node: int) -> list[str]:
        return list(dict.fromkeys(filter(None, (self.cell(header, node) for header in headers))))

    def name(self, node: int) -> str:
        return next(iter(self._cells(self._names, node)), self.ids[node])

    def label(self, node: int) -> str:
        """The name and the id, by which messages and the sheet Plan know the place."""
        name = self.name(node)
        return name if name == self.ids[node] else f"{name} ({self.ids[node]})"

    def address(self, node: int) -> str:
        return ", ".join(filter(None, (" ".join(self._cells(part, node)) for part in (self._streets, self._towns))))

    def phone(self, node: int) -> str:
        return "\n".join(self._cells(self._phones, node))

    def notes(self, node: int) -> str:
        return "\n".join(self._cells(self._notes, node))

    def _figure(self, role: str, node: int) -> float | None:
        figures = self.sketch.places.figures
        return figures[role][node - self.depots] if role in figures and node >= self.depots else None

    def planned_windows(self, node: int, text_of: Callable[[float], str]) -> list[str]:
        windows = []
        for roles in (("opens", "closes"), ("opens_2", "closes_2")):
            times = (self._figure(role, node) for role in roles)
            windows.append(_window(*("" if time is None else text_of(time) for time in times)))
        return list(filter(None, windows))

    def window(self, node: int) -> str:
        if self.has_windows:
            return "\n".join(self.planned_windows(node, time_of_day))
        whole, opens, closes = ("".join(self._cells(headers, node)) for headers in self._hours)
        return whole or _window(opens, closes)

    def minutes_late(self, node: int, arrival: float) -> float:
        """Rounded up to a tenth."""
        return max(0, math.ceil(10 * (self._lateness(node, arrival) - LEAST_LATENESS))) / 10

    def whole_minutes_late(self, node: int, arrival: float) -> int:
        """To the nearest, as times of day are, but 0 only if it is in time."""
        return max(1, int(self._lateness(node, arrival) + 0.5)) if self.minutes_late(node, arrival) else 0

    def _lateness(self, node: int, arrival: float) -> float:
        """After the first window, the second counts if there is one."""
        closes = self._figure("closes", node)
        if closes is not None and arrival > closes + LEAST_LATENESS and self._figure("opens_2", node) is not None:
            closes = self._figure("closes_2", node)
        return 0.0 if closes is None else arrival - closes

    @cached_property
    def planned_amounts(self) -> list[Amounts]:
        return [
            Amounts(role.partition(" ")[2], kind == "pickup", [*[None] * self.depots, *numbers])
            for kind in ("demand", "pickup")
            for role, numbers in self.sketch.places.figures.items()
            if role.partition(" ")[0] == kind
        ]

    @cached_property
    def amounts(self) -> list[Amounts]:
        """Where no load was planned with, the user's columns of numbers that look like loads."""
        if self.planned_amounts:
            return self.planned_amounts
        found = []
        for header in self._find(_LOADS) + self._find(["pickups?"]):
            try:
                numbers = [float(self._raw(header, node) or 0) or None for node in range(self.depots, len(self.ids))]
            except ValueError:
                continue
            load = re.sub(r"^(demand|load|pickups?|weight(?=\W))|[()\[\]]", "", header.casefold()).strip(" _")
            found.append(Amounts(load, plain_header(header).startswith("pickup"), [*[None] * self.depots, *numbers]))
        return found


def _window(opens: str, closes: str) -> str:
    if opens and closes:
        return f"{opens} to {closes}" if " " in opens + closes else f"{opens}-{closes}"
    return f"from {opens}" if opens else f"by {closes}" if closes else ""
