"""The columns of the drivers' pages, and the choice among them."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from moco import InputError, Sketch
from moco.authoring import format_number, quote, unknown_name
from moco.io import plain_header
from moco_problems.routing.reports.places import PLACE_NOUNS, Amounts, Places, time_of_day

USUAL_COLUMNS = ("order", "arrival", "stop", "address", "window", "load", "notes", "phone")
# More are written together, in one column for deliveries and one for pickups.
MOST_COLUMNS_OF_LOADS = 2

_ALIASES = {"no": "order", "time": "arrival", "arrive": "arrival", "leave": "departure", "waiting": "wait"}
_ALIASES |= {"note": "notes", "loads": "load", "deliver": "demand", "delivered": "demand", "collected": "pickup"}
_ALIASES |= {"waitminutes": "wait", "legdistance": "distance", "latitude": "lat", "longitude": "lon"}
_ID_HEADERS = re.compile(f"({PLACE_NOUNS}|node|order|job)(name|(?P<number>id|no|nr|number|code|ref))?")


@dataclass(frozen=True)
class Visit:
    """A line of a page. `remarks` are moco's own, and are printed whichever columns are chosen."""

    node: int
    order: int = 0
    arrival: float | None = None
    departure: float | None = None
    wait: float = 0.0
    leg: float = math.nan
    remarks: str = ""


@dataclass(frozen=True)
class Column:
    name: str
    header: str
    text: Callable[[Visit], str]


def distance_text(distance: float) -> str:
    return "" if math.isnan(distance) else f"{distance:,.1f}" if distance >= 1 else f"{distance:.2g}"


def check_columns(sketch: Sketch, columns: Sequence[str]) -> None:
    chosen_columns(Places(sketch), columns)


def chosen_columns(places: Places, names: Sequence[str]) -> list[Column]:
    """A name is one of moco's own or a header of the input: as it is spelt, else whatever its case and its unit."""
    # A day may have no pickups, and the same command is to serve for every day.
    own = {
        name: columns or [Column(name, name.capitalize(), lambda _: "")]
        for name, columns in _own_columns(places).items()
    }
    inputs = {header: [_of_place("", header, partial(places.cell, header))] for header in places.headers}
    chosen: dict[str, Column] = {}
    for name in names:
        found = _named(name, own, inputs) or _ids_under(name, places)
        if not found:
            error = unknown_name("column", name, [*inputs, *own])
            raise InputError(
                f"--columns: {str(error).partition(' Choose from: ')[0]} moco's own columns are {', '.join(own)}. "
                f"The input's other columns are {', '.join(map(quote, places.headers)) or 'none'}."
            )
        chosen |= {column.header: column for column in found}
    return list(chosen.values())


def _named(name: str, own: dict[str, list[Column]], inputs: dict[str, list[Column]]) -> list[Column]:
    spellings: list[Callable[[str], str]] = [str, str.casefold, plain_header]
    for spelling in spellings:
        for header, columns in (*own.items(), *inputs.items()):
            if spelling(header) == spelling(name):
                return columns
    return own.get(_ALIASES.get(plain_header(name), ""), [])


def _ids_under(header: str, places: Places) -> list[Column]:
    """A sketch does not keep the header of the ids, which may have been Shop or Customer no."""
    if (match := _ID_HEADERS.fullmatch(plain_header(header))) is None:
        return []
    return [_of_place("id", header, places.ids.__getitem__ if match["number"] else places.name)]


def usual_columns(places: Places, visits: Sequence[Visit], names: Sequence[str] = USUAL_COLUMNS) -> list[Column]:
    """Without those that would be empty."""
    own = _own_columns(places)
    return [column for name in names for column in own[name] if name == "stop" or any(map(column.text, visits))]


def _own_columns(places: Places) -> dict[str, list[Column]]:
    unit = places.sketch.units.get("distance")
    demand, pickup = (_load_columns(places.amounts, is_pickup) for is_pickup in (False, True))
    columns = [
        Column("order", "No.", lambda visit: str(visit.order)),
        Column("arrival", "Arrive", lambda visit: _time(visit.arrival)),
        Column("departure", "Leave", lambda visit: _time(visit.departure)),
        Column("wait", "Wait (min)", lambda visit: str(round(visit.wait) or "")),
        _of_place("stop", "Stop", places.label),
        _of_place("id", "ID", places.ids.__getitem__),
        _of_place("name", "Name", places.name),
        _of_place("address", "Address", places.address),
        _of_place("phone", "Phone", places.phone),
        _of_place("window", "Window", places.window),
        Column("distance", f"Distance ({unit})" if unit else "Distance", lambda visit: distance_text(visit.leg)),
        Column("notes", "Notes", lambda visit: " ".join(filter(None, [visit.remarks, places.notes(visit.node)]))),
        *_position_columns(places.sketch),
    ]
    return {column.name: [column] for column in columns} | {"load": demand + pickup, "demand": demand, "pickup": pickup}


def _time(minutes: float | None) -> str:
    return "" if minutes is None else time_of_day(minutes).replace(" ", "\n", 1)


def _of_place(name: str, header: str, text: Callable[[int], str]) -> Column:
    return Column(name, header, lambda visit: text(visit.node))


def _position_columns(sketch: Sketch) -> list[Column]:
    x, y = [*sketch.hubs.x, *sketch.places.x], [*sketch.hubs.y, *sketch.places.y]
    axes = {"lat": y, "lon": x} if sketch.geographic else {"x": x, "y": y}

    def text(axis: list[float], node: int) -> str:
        return format_number(axis[node])

    return [_of_place(name, name, partial(text, axis)) for name, axis in axes.items() if axis]


def _load_columns(amounts: Sequence[Amounts], is_pickup: bool) -> list[Column]:
    verb = "Pick up" if is_pickup else "Deliver"
    kinds = [each for each in amounts if each.is_pickup == is_pickup]

    def together(node: int) -> str:
        return "\n".join(kind.text(number) for kind in kinds if (number := kind.numbers[node]))

    def alone(kind: Amounts, node: int) -> str:
        return format_number(number) if (number := kind.numbers[node]) else ""

    if len(amounts) > MOST_COLUMNS_OF_LOADS and len(kinds) > 1:
        return [_of_place("load", verb, together)]
    return [_of_place("load", f"{verb} {kind.load}".strip(), partial(alone, kind)) for kind in kinds]
