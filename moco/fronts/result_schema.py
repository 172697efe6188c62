"""What a result file must hold. Fields that it does not list are a later release's, and are passed over."""

import itertools
import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal

import msgspec

from moco.core.objectives import Objective
from moco.core.sketch import Sketch
from moco.core.tolerance import LARGEST_VALUE
from moco.errors import LARGEST_NUMBER, InputError, quote
from moco.fronts.front import Status

_Finite = Annotated[float, msgspec.Meta(gt=-LARGEST_VALUE, lt=LARGEST_VALUE)]


class _Assignments(msgspec.Struct):
    changes: bytes
    crc32: int


class _Point(msgspec.Struct):
    values: list[_Finite]
    solution: Any
    assignments: _Assignments | None = None


class _InfeasiblePoint(msgspec.Struct):
    values: list[_Finite | Literal["inf", "-inf"]]
    solution: Any
    violation: _Finite


class ResultFile(msgspec.Struct):
    problem: str
    status: Status
    recommended: int | None
    evaluations: Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)]
    seconds: _Finite
    objectives: Annotated[tuple[Objective, ...], msgspec.Meta(min_length=1)]
    front: list[_Point]
    stopped_by: str | None = None
    evaluation_kinds: dict[str, Any] = {}
    notes: list[Any] = []
    ideal: list[Any] | None = None
    nadir: list[Any] | None = None
    run: dict[str, Any] = {}
    least_violating: _InfeasiblePoint | None = None
    broken: dict[str, _Finite] = {}
    unexplored: Annotated[float, msgspec.Meta(ge=0, le=1)] | None = None
    failed: Annotated[int, msgspec.Meta(ge=0)] = 0
    sketch: Sketch | None = None


def checked_result(fields: dict[str, Any]) -> ResultFile:
    """Raises an InputError that names the field at fault."""
    try:
        file = msgspec.convert(fields, ResultFile)
    except msgspec.ValidationError as error:
        # As in "Object missing required field `x` - at `$.sketch.hubs`".
        parts = re.findall(r"at `\$\.(.*)`$", str(error)) + re.findall(r"required field `(\w+)`", str(error))
        raise _damaged(".".join(parts)) from None
    except UnicodeEncodeError as error:
        raise InputError(f"the text {quote(error.object)} in it is damaged.") from None
    for name, is_sound in [*_rules_of_presence(fields).items(), *_rules_between_fields(file).items()]:
        if not is_sound:
            raise _damaged(name)
    return file


def _damaged(name: str) -> InputError:
    return InputError(f"its field '{name}' is missing or damaged.")


def _rules_of_presence(fields: dict[str, Any]) -> dict[str, bool]:
    """Every file states these, so the defaults of their classes would be a guess."""
    sketch = fields.get("sketch") or {}
    sites = sketch.get("sites")
    rules = {f"sketch.{name}": name in sketch for name in ("paths", "geographic") if sketch}
    return rules | {f"sketch.sites.{name}": name in sites for name in ("radius", "assignment", "groups") if sites}


def _rules_between_fields(file: ResultFile) -> dict[str, bool]:
    """Whether each field agrees with the others, which its type cannot say."""
    points: list[_Point | _InfeasiblePoint] = [*file.front, *filter(None, [file.least_violating])]
    rules = {
        "values": all(len(point.values) == len(file.objectives) for point in points),
        "recommended": file.recommended in (range(len(file.front)) if file.front else [None]),
    }
    return rules if file.sketch is None else rules | _rules_of_sketch(file.sketch)


def _rules_of_sketch(sketch: Sketch) -> dict[str, bool]:
    places = len(sketch.places.ids)
    nodes = len(sketch.hubs.ids) + places
    rules = {"sketch": len(sketch.hubs.x) + len(sketch.places.x) in (0, nodes)}
    for name, layer in (("hubs", sketch.hubs), ("places", sketch.places)):
        rules[f"sketch.{name}"] = len(layer.x) == len(layer.y) in (0, len(layer.ids)) and _are_small(layer.x, layer.y)
        rules[f"sketch.{name}.columns"] = all(
            len(cells) == len(layer.ids) and _are_finite(cell for cell in cells if not isinstance(cell, str))
            for cells in layer.columns.values()
        )
        rules[f"sketch.{name}.figures"] = all(
            len(cells) == len(layer.ids) and _are_small(filter(None, cells)) for cells in layer.figures.values()
        )
    rules["sketch.totals"] = _are_small(sketch.totals.values())
    if sites := sketch.sites:
        rules["sketch.sites.radius"] = 0 <= (sites.radius or 0) < LARGEST_VALUE
        rules["sketch.sites.demands"] = len(sites.demands) in (0, places) and _are_finite(sites.demands)
    if ways := sketch.ways:
        count = len(ways.origins)
        ends = [*ways.origins, *ways.destinations]
        rules["sketch.ways"] = len(ends) == 2 * count and all(0 <= node < nodes for node in ends)
        rules["sketch.ways.lengths"] = len(ways.lengths) in (0, count) and _are_finite(ways.lengths)
        are_pairs = all(len(line) % 2 == 0 for line in ways.lines)
        rules["sketch.ways.lines"] = len(ways.lines) in (0, count) and are_pairs and _are_small(*ways.lines)
    if clock := sketch.clock:
        rules["sketch.clock"] = len(clock.stays) == places and _are_small([clock.pace], clock.stays)
    return rules


def _are_finite(numbers: Iterable[float]) -> bool:
    return all(abs(number) < LARGEST_VALUE for number in numbers)


def _are_small(*lists: Iterable[float]) -> bool:
    """Whether their sums and squares stay finite."""
    return all(abs(number) < LARGEST_NUMBER for number in itertools.chain(*lists))
