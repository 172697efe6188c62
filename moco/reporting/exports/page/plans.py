"""The plans that the page holds. A path or a site is a *part*, and is stored once however many plans have it."""

import json
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import msgspec
import numpy as np

from moco.arrays import evenly_spaced
from moco.core.objectives import signs_of
from moco.errors import InputError
from moco.fronts.front import Front
from moco.fronts.result_file import plain_data
from moco.fronts.spreading import ends_of, spread_rows
from moco.reporting.exports.page.places import drawn, short
from moco.reporting.exports.rows import plain_rows
from moco.reporting.geometry import Geometry, SiteGroup, geometry_of
from moco.reporting.left_out import reasons_left_out
from moco.reporting.pages import json_size
from moco.reporting.path_format import path_format
from moco.reporting.plan import ReportedPlan

# So that the page is written and opened within seconds, and one of paths or sites can be sent by mail.
MOST_CHARACTERS = 5_000_000
MOST_CHARACTERS_WITHOUT_PLACES = 30_000_000
MOST_PLACES_IN_ALL_PLANS = 600_000
MOST_PLANS = 10_000
# More could not be told apart along a line.
MOST_PLANS_OF_TWO_OBJECTIVES = 2000
DIGITS_OF_LENGTHS = 5


def rows_by_priority(result: Front) -> list[int]:
    """Ever finer samples of the front, so that a page which fills up still spans it."""
    minimised = result.values * signs_of(result.objectives)
    ends = ends_of(minimised)
    is_line = len(result.objectives) <= 2
    most = min(len(minimised), MOST_PLANS_OF_TWO_OBJECTIVES if is_line else MOST_PLANS)
    sample = list(evenly_spaced(len(minimised), most)) if is_line else spread_rows(minimised, most, ends)
    return list(dict.fromkeys(map(int, [*ends, *_halving(sample)])))


def _halving(rows: list[int]) -> list[int]:
    """The first, the middle one, those at the quarters, and so on."""
    width = len(rows).bit_length()
    return [rows[index] for index in sorted(range(len(rows)), key=lambda index: f"{index:0{width}b}"[::-1])]


class PlanStore:
    """`shared_notes` are those of the whole front. What else a plan's notes say is a fault of that plan."""

    def __init__(self, geometry: Geometry | None, places: Any, shared_notes: Sequence[str]) -> None:
        self.parts: list[dict[str, Any]] = []
        self._geometry = geometry
        self._format = path_format() if geometry and geometry.sketch.paths else None
        self._shared_notes = set(shared_notes)
        self._plans: list[dict[str, Any]] = []
        self._part_numbers: dict[Hashable, int] = {}
        self._characters = json_size(places)

    @property
    def is_full(self) -> bool:
        if self._geometry is None:
            return self._characters > MOST_CHARACTERS_WITHOUT_PLACES
        places = len(self._plans) * len(self._geometry.sketch.places.ids)
        return self._characters > MOST_CHARACTERS or places > MOST_PLACES_IN_ALL_PLANS

    def in_order(self) -> list[dict[str, Any]]:
        """As on the front, and then the user's own."""
        return sorted(self._plans, key=lambda plan: math.inf if plan["point"] is None else plan["point"])

    def add(self, plan: ReportedPlan) -> dict[str, Any]:
        shown: dict[str, Any] = {"point": plan.point, "values": _finite(plan.values.tolist())}
        if plan.point is None:
            shown["label"] = plan.label
        if faults := [note for note in plan.notes if note not in self._shared_notes]:
            shown["faults"] = faults
        if plan.cautions:
            shown["cautions"] = plan.cautions
        # A user's own plan may take other ways than the front's plans.
        geometry = self._geometry if plan.point is not None else geometry_of(plan.sketch)
        if geometry is None:
            shown["rows"] = list(plain_rows(plan.solution))
        else:
            shown |= self._paths(geometry, plan)
            if groups := geometry.customer_groups(plan.solution):
                shown["groups"] = [{"name": group.name, "sites": self._sites(group)} for group in groups]
                if reasons := reasons_left_out(geometry, groups[0]):
                    shown["reasons"] = [(geometry.ids[place], reason) for place, reason in reasons.items()]
        self._characters += json_size(shown)
        self._plans.append(shown)
        return shown

    def _paths(self, geometry: Geometry, plan: ReportedPlan) -> dict[str, Any]:
        sketch = geometry.sketch
        if self._format is None or sketch.paths is None:
            return {}
        entries = plan.solution.get(sketch.paths.key) if isinstance(plan.solution, Mapping) else None
        if not isinstance(entries, list | tuple):
            raise InputError("The solution has no routes to draw on its map. Solve again for a new result.")
        keys = [(plan.point is None, _bytes_of(entry)) for entry in entries]
        new = {key: index for index, key in enumerate(keys) if key not in self._part_numbers}
        solution = {**plan.solution, sketch.paths.key: [entries[index] for index in new.values()]}
        paths = geometry.paths(solution)
        captions = self._format.captions(sketch, solution, paths)
        broken = plan.broken_by_path()
        has_roads = sketch.ways is not None and bool(sketch.ways.lines)
        for (key, index), path, caption in zip(new.items(), paths, captions["paths"], strict=True):
            part = caption | {"nodes": path.nodes.tolist(), "legs": short(path.legs.tolist(), DIGITS_OF_LENGTHS)}
            part["length"] = short([float(path.legs.sum())])[0]
            if has_roads:
                part["line"] = drawn(geometry, geometry.line(path))
            if broken[index]:
                part["broken"] = broken[index]
            self._store(key, part)
        shown = {"paths": [self._part_numbers[key] for key in keys], **captions["plan"]}
        if plan.point is None and "reasons" in shown and not any(broken):
            shown["onlyLeavesOut"] = not self._format.shared_faults(sketch, plan.solution, plan.broken)
        return shown

    def _sites(self, group: SiteGroup) -> list[int]:
        """Each with its places, the nearest first."""
        order = np.lexsort((group.lengths, group.servers))
        servers, places, lengths = group.servers[order], group.places[order], group.lengths[order]
        starts, ends = servers.searchsorted(group.hubs).tolist(), servers.searchsorted(group.hubs, "right").tolist()
        numbers = []
        for hub, start, end in zip(group.hubs.tolist(), starts, ends, strict=True):
            served = places[start:end]
            if (key := (hub, served.tobytes())) not in self._part_numbers:
                distances = short(lengths[start:end].tolist(), DIGITS_OF_LENGTHS)
                self._store(key, {"hub": hub, "places": served.tolist(), "lengths": distances})
            numbers.append(self._part_numbers[key])
        return numbers

    def _store(self, key: Hashable, part: dict[str, Any]) -> None:
        self._part_numbers[key] = len(self.parts)
        self.parts.append(part)
        self._characters += json_size(part)


def _finite(values: list[float]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values]


def _bytes_of(entry: Any) -> bytes:
    try:
        return msgspec.msgpack.encode(entry, enc_hook=plain_data)
    except (UnicodeError, OverflowError, TypeError):
        # Slower, and takes anything that a plugin may put in a solution.
        return json.dumps(entry, default=repr, skipkeys=True).encode()
