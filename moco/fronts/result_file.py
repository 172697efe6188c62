"""The result file: JSON, with a line for each point. Format 2 is format 1 with packed assignments."""

import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from moco.core.sketch import Layer, Sites, Sketch
from moco.errors import InputError, PluginError, quote
from moco.fronts.assignments import Numbered, Packer, packer_for
from moco.fronts.front import Front, LazySolutions, solutions_from
from moco.io.files.reading import decode_text, read_bytes
from moco.io.files.writing import user_output
from moco.system.paths import PathLike

if TYPE_CHECKING:
    from moco.fronts.result_schema import ResultFile

PLAIN_FORMAT = 1
PACKED_FORMAT = 2
# Points times places. Up to this, which is about 4 MB, any program can read the assignments as they stand.
MOST_PLAIN_ASSIGNMENTS = 250_000

_REMEDY = "Give a file that 'moco solve --out' wrote."
# How xlsx and ods, xls, PDF, PNG and JPEG files begin.
_EXPORTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x89PNG", b"\xff\xd8\xff")

# The fields before the points, in the order in which they are written.
_HEADER: tuple[str, ...] = (
    "problem",
    "status",
    "recommended",
    "evaluations",
    "seconds",
    "objectives",
    "stopped_by",
    "bound",
)
_HEADER += ("evaluation_kinds", "notes", "ideal", "nadir", "run", "least_violating")
_LEFT_OUT_IF_EMPTY: dict[str, Any] = {"broken": {}, "unexplored": None, "failed": 0}
_HEADER += tuple(_LEFT_OUT_IF_EMPTY)


def write_result(result: Front, path: PathLike) -> None:
    with user_output(path) as file:
        file.writelines(pieces_of(result))


def pieces_of(result: Front) -> Iterator[bytes]:
    """Streams the front, so that only one solution is decoded at a time."""
    packer = _packer_if_large(result)
    fields = {"format": PACKED_FORMAT if packer else PLAIN_FORMAT} | {name: getattr(result, name) for name in _HEADER}
    # A file of an earlier release is saved again as it was.
    fields = {name: value for name, value in fields.items() if value != _LEFT_OUT_IF_EMPTY.get(name, ...)}
    if nearest := result.least_violating:
        fields["least_violating"] = nearest | {"values": storable(nearest["values"])}
    yield b"{" + b",\n ".join(_dump(name) + b": " + _dump(value) for name, value in fields.items())
    yield b',\n "front": ['
    for row, (values, point) in enumerate(zip(result.values, _points(result.solutions, packer), strict=True)):
        yield (b",\n  " if row else b"\n  ") + _dump({"values": values} | point)
    sketch = result.sketch and _without_empty_extras(result.sketch)
    yield b'],\n "sketch": ' + _dump(sketch) + b"}\n"


def _packer_if_large(result: Front) -> Packer | None:
    """One plan takes less room than its sketch, so it is never packed."""
    points = len(result.values)
    is_large = result.sketch and points > 1 and points * len(result.sketch.places.ids) > MOST_PLAIN_ASSIGNMENTS
    return packer_for(result.sketch) if is_large else None


def _points(solutions: Sequence[Any], packer: Packer | None) -> Iterator[dict[str, Any]]:
    if packer is None:
        return ({"solution": solution} for solution in solutions)
    return map(packer.pack, solutions.numbered() if isinstance(solutions, LazySolutions) else solutions)


def _without_empty_extras(part: Sketch | Layer | Sites) -> dict[str, Any]:
    return {
        name: _without_empty_extras(value) if isinstance(value, Layer | Sites) else value
        for name, value in vars(part).items()
        if name not in ("sites", "ways", "clock", "columns", "demands", "figures", "units", "totals", "words") or value
    }


def _dump(value: object) -> bytes:
    try:
        return json.dumps(value, default=plain_data, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise PluginError(f"The result cannot be saved: {error}. Have decode() give lists, text and numbers.") from None


def storable(numbers: Iterable[float]) -> list[Any]:
    """JSON has no infinity, so that is written as text."""
    return [number if math.isfinite(number) else str(float(number)) for number in numbers]


def plain_data(value: Any) -> Any:
    """What JSON holds in place of a value that it does not know."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Numbered):
        return value.by_id()
    if is_dataclass(value):
        return vars(value)
    raise TypeError(f"JSON cannot hold a {type(value).__name__}")


def read_result(path: PathLike) -> Front:
    content = read_bytes(path)
    if content.startswith(_EXPORTS):
        raise InputError(f"{path}: this is a workbook or a picture, and not a result. {_REMEDY}")
    return parse_result(path, decode_text(path, content))


def parse_result(path: PathLike, text: str) -> Front:
    try:
        fields = json.loads(text, object_hook=_pack_solution)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON, or it is cut off. {_REMEDY}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: it nests too deeply, or holds too long a number. {_REMEDY}") from None
    if not isinstance(fields, dict) or type(fields.get("format")) is not int or fields["format"] < 1:
        raise InputError(f"{path}: this is not a result, since it has no format number. {_REMEDY}")
    if fields["format"] > PACKED_FORMAT:
        raise InputError(f"{path}: it has format {quote(fields['format'])}, from a newer moco. Upgrade moco-opt.")
    try:
        return _result_from(fields)
    except InputError as error:
        raise InputError(f"{path}: {error} {_REMEDY}") from None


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
    # Here, so that a solve does not wait for msgspec.
    from moco.fronts.result_schema import checked_result

    file = checked_result(fields)
    header = json.loads(_text_of({name: fields[name] for name in _HEADER if name in fields}))
    if nearest := header.get("least_violating"):
        nearest["values"] = [float(value) if isinstance(value, str) else value for value in nearest["values"]]
    return Front(
        values=np.array([point.values for point in file.front], np.float64).reshape(-1, len(file.objectives)),
        solutions=_solutions_in(file),
        sketch=file.sketch,
        **header | {"objectives": file.objectives},
    )


def _solutions_in(file: "ResultFile") -> Sequence[Any]:
    texts = [point.solution.text for point in file.front]
    size = sum(map(len, texts))
    if not any(point.assignments for point in file.front):
        return solutions_from(texts, size, json.loads)
    if (packer := packer_for(file.sketch)) is None:
        raise InputError("its field 'sketch' is missing or damaged.")
    stored = []
    for row, (point, text) in enumerate(zip(file.front, texts, strict=True)):
        table = None
        if packed := point.assignments:
            try:
                table = packer.unpack(json.loads(text), packed.changes, packed.crc32)
            except ValueError:
                fault = f"its field 'front[{row}].assignments' is damaged, or points before it were moved or removed."
                raise InputError(fault) from None
            size += packer.characters_in(table)
        stored.append((text, table))
    return solutions_from(stored, size, packer.decode, packer.numbered)
