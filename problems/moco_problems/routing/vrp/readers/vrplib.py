"""VRPLIB files, with the sections that PyVRP's collection uses."""

from typing import Any

from moco import InputError
from moco.authoring import quote
from moco.io import Line, note_unused
from moco_problems.common.reading import check_count
from moco_problems.routing.readers import tsplib
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.keywords import Keywords
from moco_problems.routing.readers.options import Options
from moco_problems.routing.vrp.fleet import MOST_VEHICLES, OPEN, Vehicle

# The roles of the fields that follow a node's number. A load may have any number of fields.
_NODE_SECTIONS = {
    "DEMAND_SECTION": ("demand",),
    "LINEHAUL_SECTION": ("demand",),
    "BACKHAUL_SECTION": ("pickup",),
    "TIME_WINDOW_SECTION": ("opens", "closes"),
    "SERVICE_TIME_SECTION": ("service_time",),
    "RELEASE_TIME_SECTION": ("release",),
    "PRIZE_SECTION": ("prize",),
}
# Each is a keyword for all vehicles, or with _SECTION, has a line for each.
_VEHICLE_FIGURES = {
    "CAPACITY": "capacity",
    "VEHICLES_MAX_DURATION": "max_duration",
    # In CVRPLIB's files this limit counts the service times too.
    "DISTANCE": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_RELOADS": "reloads",
}
_VEHICLE_PLACES = ("VEHICLES_DEPOT_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION")
_PLACES = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "DEPOT_SECTION")
_KNOWN_SECTIONS = (*_PLACES, *_NODE_SECTIONS, *_VEHICLE_PLACES, *(f"{name}_SECTION" for name in _VEHICLE_FIGURES))


def read_vrplib(lines: list[Line], options: Options) -> Instance:
    parts = Keywords(lines)
    ids, distances = tsplib.read_places(parts, options, "vrp")
    for name in parts.sections:
        if name not in _KNOWN_SECTIONS:
            raise InputError(
                f"{parts.path}: {name} is not a section that vrp knows, so its rule would be lost. Correct its name, "
                "or remove it. The manual lists the sections on its page of routing benchmark files."
            )
    rows = tsplib.NodeRows(ids)
    depots = tsplib.read_depots(parts, rows) or [rows.first]
    details: dict[str, Any] = {}
    if "SERVICE_TIME" in parts.keys and "SERVICE_TIME_SECTION" not in parts.sections:
        minutes = parts.key("SERVICE_TIME").amount(0, "SERVICE_TIME")
        details["service_time"] = [0.0 if row in depots else minutes for row in range(len(ids))]
    for name in filter(parts.sections.__contains__, _NODE_SECTIONS):
        details |= _read_node_section(parts, name, rows, len(ids))
    problem_type = parts.word("TYPE") if "TYPE" in parts.keys else ""
    fleet = _Fleet(parts, rows, ids, depots, problem_type.startswith("OVRP"))
    if fleet.needs:
        details["needs"] = ["" if row in depots else skill for row, skill in enumerate(fleet.needs)]
    tsplib.note_replaced_places(parts, options)
    parts.note_the_rest()
    settings = {"fleet": fleet.vehicles(), "backhauls_last": problem_type in ("VRPB", "VRPBTW"), "is_benchmark": True}
    return Instance(parts.path, ids, distances, dict.fromkeys(depots, 1), details=details, settings=settings)


def _read_node_section(parts: Keywords, name: str, rows: tsplib.NodeRows, count: int) -> dict[str, list[float]]:
    lines = parts.section(name)
    roles: tuple[str, ...] = _NODE_SECTIONS[name]
    check_count(parts.key("DIMENSION"), len(lines), count, f"nodes in {name}")
    if roles[0] in ("demand", "pickup") and len(lines[0].fields) > 2:
        roles = tuple(f"{roles[0]}_load {number}" for number in range(1, len(lines[0].fields)))
    figures = {role: [0.0] * count for role in roles}
    seen: set[int] = set()
    for line in lines:
        line.expect(1 + len(roles), 1 + len(roles), " ".join(["node", *roles]))
        if (row := rows.of_node(line, line.fields[0], "node")) in seen:
            raise line.error(f"the node {quote(line.fields[0])} is in {name} twice. Give each node one line.")
        seen.add(row)
        for field, role in enumerate(roles, 1):
            figures[role][row] = line.amount(field, role)
        if "opens" in figures:
            check_window(line, figures["opens"][row], figures["closes"][row])
    return figures


def check_window(line: Line, opens: float, closes: float) -> None:
    if closes < opens:
        raise line.error(f"the window closes at {closes:g}, before it opens at {opens:g}. Correct one of the two.")


class _Fleet:
    """Without a section on vehicles there is an entry for each depot, and else one for each vehicle."""

    def __init__(
        self, parts: Keywords, rows: tsplib.NodeRows, ids: list[str], depots: list[int], is_open: bool
    ) -> None:
        self._parts = parts
        self._rows = rows
        self._ids = ids
        self.needs: list[str] = []
        count = parts.key("VEHICLES").whole(0, "VEHICLES", 1) if "VEHICLES" in parts.keys else None
        sections = [name for name in parts.sections if name.startswith(("VEHICLES_", "CAPACITY_", "DISTANCE_"))]
        if sections and (count or 0) > MOST_VEHICLES:
            raise parts.key("VEHICLES").error(f"moco takes up to {MOST_VEHICLES:,} vehicles. Give fewer.")
        if sections and len(depots) > 1 and "VEHICLES_DEPOT_SECTION" not in sections:
            raise InputError(f"{parts.path}: it has several depots and {sections[0]}. Add a VEHICLES_DEPOT_SECTION.")
        self._entries: list[dict[str, Any]] = [{"count": count, "start": ids[row]} for row in dict.fromkeys(depots)]
        if sections:
            self._entries = [{"start": ids[depots[0]]} for _ in range(parts.key("VEHICLES").whole(0, "VEHICLES", 1))]
        elif count and len(self._entries) > 1:
            advice = f"So each of the {len(self._entries)} depots has {count}."
            advice += " A VEHICLES_DEPOT_SECTION gives each vehicle its depot."
            note_unused(parts.path, "total", [count], advice)
        self._read_places(sections, depots)
        for name, field in _VEHICLE_FIGURES.items():
            self._read_figure(name, field)
        for entry in self._entries if is_open else ():
            entry["end"] = OPEN

    def vehicles(self) -> list[Vehicle]:
        return [Vehicle(**entry) for entry in self._entries]

    def _lines(self, section: str, *, for_all: bool = True) -> list[tuple[dict[str, Any], Line]]:
        lines = [line for line in self._parts.section(section) if line.fields != ["-1"]]
        if for_all:
            check_count(self._parts.key("VEHICLES"), len(lines), len(self._entries), f"vehicles in {section}")
        numbers: dict[int, Line] = {}
        for line in lines:
            number = line.whole(0, "the vehicle's number", 1)
            if number > len(self._entries) or numbers.setdefault(number, line) is not line:
                raise line.error(f"the vehicle {number} is repeated, or beyond VEHICLES. Give each vehicle one line.")
        return [(self._entries[number - 1], line) for number, line in numbers.items()]

    def _read_figure(self, name: str, field: str) -> None:
        def value_in(line: Line, first: int) -> Any:
            line.expect(first + 1, 99 if field == "capacity" else first + 1, f"{'vehicle' if first else name} {field}")
            if field == "reloads":
                return line.whole(first, name)
            amounts = [line.amount(index, name) for index in range(first, len(line.fields))]
            return amounts if field == "capacity" else amounts[0]

        if f"{name}_SECTION" in self._parts.sections:
            for entry, line in self._lines(f"{name}_SECTION"):
                entry[field] = value_in(line, 1)
        elif name in self._parts.keys:
            for entry in self._entries:
                entry[field] = value_in(self._parts.key(name), 0)

    def _read_places(self, sections: list[str], depots: list[int]) -> None:
        for entry, line in self._lines("VEHICLES_DEPOT_SECTION") if "VEHICLES_DEPOT_SECTION" in sections else ():
            line.expect(2, 2, "vehicle depot")
            if (
                row := self._rows.of_node(line, line.fields[1])
            ) not in depots and "DEPOT_SECTION" in self._parts.sections:
                raise line.error(f"the node {quote(line.fields[1])} is not in DEPOT_SECTION. Add it, or give a depot.")
            entry["start"] = self._ids[row]
        if "VEHICLES_RELOAD_DEPOT_SECTION" in sections:
            for entry, line in self._lines("VEHICLES_RELOAD_DEPOT_SECTION", for_all=False):
                if any(self._ids[self._rows.of_node(line, name)] != entry["start"] for name in line.fields[1:]):
                    raise line.error("a vehicle can reload only where it starts. Give that depot alone.")
                entry["reloads"] = len(self._ids) * (len(line.fields) > 1)
        if "VEHICLES_ALLOWED_CLIENTS_SECTION" in sections:
            self._read_allowed_clients()

    def _read_allowed_clients(self) -> None:
        """Nodes that the same vehicles may serve need one skill, which is named after the first of them."""
        allowed: list[list[int]] = [[] for _ in self._ids]
        lines = self._lines("VEHICLES_ALLOWED_CLIENTS_SECTION")
        for number, (_, line) in enumerate(lines):
            for name in dict.fromkeys(line.fields[1:]):
                allowed[self._rows.of_node(line, name, "client")].append(number)
        skills: dict[tuple[int, ...], str] = {}
        self.needs = [
            skills.setdefault(tuple(each), f"access as to {name}")
            for each, name in zip(allowed, self._ids, strict=True)
        ]
        for number, (entry, _) in enumerate(lines):
            entry["skills"] = tuple(skill for numbers, skill in skills.items() if number in numbers)
