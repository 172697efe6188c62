"""The result file, format 1: JSON, with a line for each point."""

import json
import os
import re
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np

from moco.core.objectives import Objective
from moco.core.sketch import Clock, Layer, Paths, Sites, Sketch, Ways
from moco.errors import LARGEST_NUMBER, InputError, PluginError, quote
from moco.fronts.front import Front, Status, solutions_from
from moco.io.files.reading import read_text
from moco.io.files.writing import user_output
from moco.system.paths import PathLike

FORMAT = 1

_NUMBER, _NOTHING = (int, float), type(None)
_REQUIRED: dict[str, Any] = {"problem": str, "status": str, "recommended": (int, _NOTHING)}
_REQUIRED |= {"evaluations": int, "seconds": _NUMBER}
_OPTIONAL: dict[str, Any] = {"stopped_by": (str, _NOTHING), "bound": object, "evaluation_kinds": dict, "notes": list}
_OPTIONAL |= {"ideal": (list, _NOTHING), "nadir": (list, _NOTHING), "run": dict, "least_violating": (dict, _NOTHING)}


class _DamageError(Exception):
    """Holds the name of the field that is wrong."""


def write_result(result: Front, path: PathLike) -> None:
    with user_output(path) as file:
        file.writelines(pieces_of(result))


def pieces_of(result: Front) -> Iterator[bytes]:
    """Streams the front, so that only one solution is decoded at a time."""
    fields = {"format": FORMAT} | {name: getattr(result, name) for name in (*_REQUIRED, "objectives", *_OPTIONAL)}
    yield b"{" + b",\n ".join(_dump(name) + b": " + _dump(value) for name, value in fields.items())
    yield b',\n "front": ['
    for row, (values, solution) in enumerate(zip(result.values, result.solutions, strict=True)):
        yield (b",\n  " if row else b"\n  ") + _dump({"values": values, "solution": solution})
    sketch = result.sketch and _without_empty_extras(result.sketch)
    yield b'],\n "sketch": ' + _dump(sketch) + b"}\n"


def _without_empty_extras(part: Sketch | Layer | Sites) -> dict[str, Any]:
    return {
        name: _without_empty_extras(value) if isinstance(value, Layer | Sites) else value
        for name, value in vars(part).items()
        if name not in ("sites", "ways", "clock", "columns", "demands") or value
    }


def _dump(value: object) -> bytes:
    try:
        return json.dumps(value, default=plain_data, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise PluginError(f"The result cannot be saved: {error}. Have decode() give lists, text and numbers.") from None


def plain_data(value: Any) -> Any:
    """What JSON holds in place of a value that it does not know."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if is_dataclass(value):
        return vars(value)
    raise TypeError(f"JSON cannot hold a {type(value).__name__}")


def read_result(path: PathLike) -> Front:
    return parse_result(path, read_text(path))


def parse_result(path: PathLike, text: str) -> Front:
    remedy = "Give a file that 'moco solve --out' wrote."
    try:
        fields = json.loads(text, object_hook=_pack_solution)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON, or it is cut off. {remedy}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: it nests too deeply, or holds too long a number. {remedy}") from None
    if not isinstance(fields, dict) or type(fields.get("format")) is not int or fields["format"] < 1:
        raise InputError(f"{path}: this is not a result, since it has no format number. {remedy}")
    if fields["format"] > FORMAT:
        raise InputError(f"{path}: it has format {quote(fields['format'])}, from a newer moco. Upgrade moco-opt.")
    try:
        return _result_from(fields)
    except _DamageError as error:
        raise InputError(f"{path}: its field '{error}' is missing or damaged. {remedy}") from None


def is_result(text: str) -> bool:
    """Whether it starts as the files do that moco writes."""
    return re.match(r'\s*\{\s*"format"\s*:', text) is not None


@dataclass(frozen=True)
class _Packed:
    """A solution as JSON text, which is far smaller than the objects that it stands for."""

    text: str


def _pack_solution(item: dict[str, Any]) -> dict[str, Any]:
    if "values" in item and "solution" in item:
        item["solution"] = _Packed(_text_of(item["solution"]))
    return item


def _text_of(value: object) -> str:
    """A plugin's own data may look like a point too, and is then unpacked again."""
    return json.dumps(value, separators=(",", ":"), default=lambda packed: json.loads(packed.text))


def _result_from(fields: dict[str, Any]) -> Front:
    plain = {name: _take(fields, name, kind) for name, kind in _REQUIRED.items()}
    plain |= {name: _take(fields, name, kind) for name, kind in _OPTIONAL.items() if name in fields}
    _require(plain["status"] in typing.get_args(Status), "status")
    _require(_are_numbers([plain["seconds"], plain["evaluations"]], 2), "seconds")

    senses = [(_take(item, "name", str), _take(item, "sense", str)) for item in _take(fields, "objectives", list)]
    _require(bool(senses) and all(sense in ("min", "max") for _, sense in senses), "objectives")
    front = _take(fields, "front", list)
    nearest = plain.get("least_violating")
    for point in [*front, *([] if nearest is None else [nearest])]:
        _require(_are_numbers(_take(point, "values", list), len(senses)), "values")
        _take(point, "solution", _Packed)
    if nearest is not None:
        _require(_are_numbers([nearest.get("violation")], 1), "violation")
    _require(plain["recommended"] in (range(len(front)) if front else [None]), "recommended")

    packed = [point["solution"].text for point in front]
    return Front(
        objectives=tuple(Objective(*pair) for pair in senses),
        values=np.array([point["values"] for point in front], np.float64).reshape(len(front), len(senses)),
        solutions=solutions_from(packed, sum(map(len, packed)), json.loads),
        sketch=None if fields.get("sketch") is None else _sketch_from(fields["sketch"]),
        **json.loads(_text_of(plain)),
    )


def _sketch_from(fields: Any) -> Sketch:
    hubs, places = (_layer_from(_take(fields, name, dict), name) for name in ("hubs", "places"))
    _require(len(hubs.x) + len(places.x) in (0, len(hubs.ids) + len(places.ids)), "places")
    paths = sites = ways = clock = None
    if (rule := _take(fields, "paths", (dict, _NOTHING))) is not None:
        key, hub, via = (_take(rule, name, str) for name in ("key", "hub", "via"))
        paths = Paths(key, hub, via, _take(rule, "closed", bool))
    if (rule := fields.get("sites")) is not None:
        radius = _take(rule, "radius", (*_NUMBER, _NOTHING))
        _require(radius is None or (_are_numbers([radius], 1) and radius >= 0), "radius")
        assignment, groups = (_take(rule, name, (str, _NOTHING)) for name in ("assignment", "groups"))
        demands = _take(rule, "demands", list) if "demands" in rule else []
        _require(not demands or _are_numbers(demands, len(places.ids)), "demands")
        sites = Sites(_take(rule, "key", str), radius, assignment, groups, demands or ())
    if (listed := fields.get("ways")) is not None:
        ways = _ways_from(listed, len(hubs.ids) + len(places.ids))
    if (rule := fields.get("clock")) is not None:
        clock = Clock(_take(rule, "pace", _NUMBER), _take(rule, "stays", list))
        _require(_are_numbers([clock.pace, *clock.stays], 1 + len(places.ids), LARGEST_NUMBER), "clock")
    return Sketch(hubs, places, paths, _take(fields, "geographic", bool), sites, ways, clock)


def _layer_from(fields: dict[str, Any], name: str) -> Layer:
    ids, x, y = (_take(fields, part, list) for part in ("ids", "x", "y"))
    _require(all(type(each) is str for each in ids), name)
    _require(len(x) in (0, len(ids)) and _are_numbers(x + y, 2 * len(x), LARGEST_NUMBER), name)
    columns = _take(fields, "columns", dict) if "columns" in fields else {}
    for cells in columns.values():
        _require(
            type(cells) is list and _are_numbers([0 if type(each) is str else each for each in cells], len(ids)),
            "columns",
        )
    return Layer(ids, x, y, columns)


def _ways_from(fields: Any, nodes: int) -> Ways:
    origins, destinations, lengths, lines = (
        _take(fields, part, list) for part in ("origins", "destinations", "lengths", "lines")
    )
    _require(len(origins) == len(destinations) and {len(lengths), len(lines)} <= {0, len(origins)}, "ways")
    _require(all(type(node) is int and 0 <= node < nodes for node in origins + destinations), "ways")
    _require(_are_numbers(lengths, len(lengths)), "ways")
    _require(all(type(line) is list and _are_numbers(line, len(line) & ~1, LARGEST_NUMBER) for line in lines), "ways")
    return Ways(origins, destinations, lengths, lines)


def _take(fields: Any, name: str, kind: Any) -> Any:
    _require(isinstance(fields, dict) and name in fields and isinstance(fields[name], kind), name)
    # Python takes true and false for numbers.
    _require(kind in (bool, object) or not isinstance(fields[name], bool), name)
    return fields[name]


def _are_numbers(items: list[Any], count: int, largest: float = 1e300) -> bool:
    return len(items) == count and all(type(item) in _NUMBER and abs(item) < largest for item in items)


def _require(condition: bool, name: str) -> None:
    if not condition:
        raise _DamageError(name)
