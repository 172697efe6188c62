"""The files of Solomon, of Li and Lim, and of Cordeau."""

from dataclasses import replace
from typing import Any

from moco.authoring import quote
from moco.io import Line, is_number, note_unused, unique_ids
from moco_problems.routing.readers import node_lists
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.options import Options
from moco_problems.routing.readers.points import on_plane, read_points
from moco_problems.routing.vrp.fleet import Vehicle
from moco_problems.routing.vrp.readers.vrplib import check_window

_SOLOMON_NODE = "id x y demand ready due service"
_LI_LIM_NODE = f"{_SOLOMON_NODE} pickup delivery"
# Within so many lines, a Solomon file has the word VEHICLE on a line of its own.
LINES_BEFORE_THE_FLEET = 3


def is_solomon(lines: list[Line]) -> bool:
    return any([word.upper() for word in line.fields] == ["VEHICLE"] for line in lines[:LINES_BEFORE_THE_FLEET])


def is_li_lim(lines: list[Line]) -> bool:
    sizes = [len(line.fields) for line in lines[:2] if all(map(is_number, line.fields))]
    return sizes == [3, len(_LI_LIM_NODE.split())]


def is_cordeau(lines: list[Line]) -> bool:
    return len(lines) > 1 and node_lists.is_cordeau(lines) and len(lines[1].fields) == 2


def read_solomon(lines: list[Line], options: Options) -> Instance:
    """A name and headings, among which 'vehicles capacity', and then the nodes. The first is the depot."""
    lines = node_lists.without_eof(lines)
    start = next(index for index in range(len(lines)) if is_solomon(lines[index : index + 1]))
    numeric = [index for index in range(start, len(lines)) if is_number(lines[index].fields[0])]
    if len(numeric) < 3:
        raise lines[-1].error("the file ends before its first customer. Is it cut off? Get a whole copy.")
    lines[numeric[0]].expect(2, 2, "vehicles capacity")
    nodes = lines[numeric[1] :]
    instance = _read_nodes(lines[numeric[0]], nodes, _SOLOMON_NODE, options)
    return replace(instance, details={**instance.details, "demand": [line.amount(3, "the demand") for line in nodes]})


def read_li_lim(lines: list[Line], options: Options) -> Instance:
    """'vehicles capacity speed', and then the nodes. A delivery has the negative of its pickup's amount."""
    header, *nodes = node_lists.without_eof(lines)
    instance = _read_nodes(header, nodes, _LI_LIM_NODE, options)
    if header.real(2, "the speed") not in (0, 1):
        note_unused(header.path, "field", ["speed"], "In this format, a leg's travel time equals its length.")
    by_id = dict(zip(instance.ids, nodes, strict=True))
    amounts = {name: line.real(3, "the demand") for name, line in by_id.items()}
    for name, line in list(by_id.items())[1:]:
        pickup, delivery = line.fields[7:]
        partner = pickup if delivery == "0" else delivery
        if partner == instance.ids[0] or partner not in by_id or "0" not in (pickup, delivery):
            raise line.error(f"its pair {quote(partner)} names no other customer. Give one as its pickup or delivery.")
        is_mutual = by_id[partner].fields[7:] == ([name, "0"] if pickup == "0" else ["0", name])
        if not is_mutual or amounts[name] != -amounts[partner] or (pickup == "0" and amounts[name] < 0):
            raise line.error(
                f"it does not match its pair on line {by_id[partner].number}. Each must name the other, and the "
                "delivery must have the negative of the pickup's demand."
            )
    details: dict[str, list[Any]] = {
        "pickup": [max(amount, 0.0) for amount in amounts.values()],
        "deliver_to": ["" if line.fields[8] == "0" else line.fields[8] for line in nodes],
    }
    return replace(instance, details={**instance.details, **details})


def _read_nodes(fleet: Line, nodes: list[Line], form: str, options: Options) -> Instance:
    fields = len(form.split())
    distances = on_plane(read_points(nodes, fields, fields, form), options.rounding)
    ids = unique_ids(nodes)
    details: dict[str, Any] = {
        role: [line.amount(field, name) for line in nodes]
        for field, role, name in (
            (4, "opens", "the ready time"),
            (5, "closes", "the due time"),
            (6, "service_time", "the service time"),
        )
    }
    for line, opens, closes in zip(nodes, details["opens"], details["closes"], strict=True):
        check_window(line, opens, closes)
    count = fleet.whole(0, "the number of vehicles", 1)
    vehicle = Vehicle(count=count, start=ids[0], capacity=fleet.amount(1, "the capacity"))
    return Instance(
        fleet.path, ids, distances, {0: 1}, details=details, settings={"fleet": [vehicle], "is_benchmark": True}
    )


def read_cordeau(lines: list[Line], options: Options) -> Instance:
    """Type 2 has several depots, and type 6 has time windows too, in the last two fields of each node."""
    has_windows = lines[0].fields[0] == "6"
    header = lines[0]._replace(fields=["2", *lines[0].fields[1:]]) if has_windows else lines[0]
    instance, limits, nodes = node_lists.read_cordeau_places([header, *lines[1:]], options)
    for line in nodes:
        line.expect(7 if has_windows else 5, 10**6, "id x y duration demand ..." + " opens closes" * has_windows)
    details = {
        "service_time": [line.amount(3, "the service duration") for line in nodes],
        "demand": [line.amount(4, "the demand") for line in nodes],
    }
    if has_windows:
        details |= {
            role: [line.amount(field, role) for line in nodes] for role, field in (("opens", -2), ("closes", -1))
        }
        for line, opens, closes in zip(nodes, details["opens"], details["closes"], strict=True):
            check_window(line, opens, closes)
    fleet = [
        Vehicle(
            count=count,
            start=instance.ids[row],
            capacity=line.amount(1, "the vehicle load"),
            max_duration=line.amount(0, "the route duration") or None,
        )
        for (row, count), line in zip(instance.salesmen.items(), limits, strict=True)
    ]
    return replace(instance, details=details, settings={"fleet": fleet, "is_benchmark": True})
