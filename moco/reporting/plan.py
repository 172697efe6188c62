"""One plan, with all that is needed to draw or export it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.core.constraints import describe_broken
from moco.core.objectives import Objective
from moco.core.sketch import Layer, Sketch
from moco.errors import InputError, whole_number
from moco.formatting import counted, format_number, per_cent, with_unit
from moco.fronts.front import Front
from moco.fronts.picking import serves_nobody, shortlist
from moco.io.tables.names import names_among
from moco.reporting.fuzzy_figures import fuzzy_lines
from moco.reporting.geometry import Geometry, SiteFigures
from moco.reporting.incomplete import INCOMPLETE, left_out
from moco.reporting.path_format import path_format
from moco.reporting.wording import cautions_for


@dataclass(frozen=True)
class ReportedPlan:
    """`point` is its row on the front, if it has one."""

    label: str
    objectives: Sequence[Objective]
    values: Floats
    solution: Any
    sketch: Sketch | None
    notes: Sequence[str] = ()
    point: int | None = None
    # A sentence for each limit that it breaks, as far as they are known. None if the plan is feasible.
    broken: Sequence[str] | None = None
    # The rows of the front that are to be pointed out beside it.
    shortlist: Sequence[int] = ()
    # What it leaves out, if that is its only fault.
    lack: str = ""
    # Sentences to read before relying on it, though it is feasible.
    cautions: Sequence[str] = ()

    @property
    def remarks(self) -> list[str]:
        """What is to be said of this plan alone, and is no broken limit."""
        return [*filter(None, [self.lack]), *notes_on(self.solution, self.sketch)]

    def broken_by_path(self) -> list[list[str]]:
        """For each path, the limits that it breaks by itself."""
        if self.sketch is None or self.sketch.paths is None:
            return []
        listed = [entry.get("broken") for entry in self.solution[self.sketch.paths.key]]
        return [list(map(str, each)) if isinstance(each, list) and self.broken is not None else [] for each in listed]

    def warnings(self) -> tuple[str, list[str]]:
        """What to write beside every row of the plan, and what to write beside each path's instead."""
        by_path = self.broken_by_path()
        told = {sentence for sentences in by_path for sentence in sentences}
        whole = [sentence for sentence in self.broken or () if sentence not in told]
        if whole or (self.broken is not None and not told):
            whole.insert(0, "The plan is not feasible.")
        return " ".join(whole), [" ".join([*own, *whole]) for own in by_path]


def notes_on(solution: Any, sketch: Sketch | None) -> list[str]:
    """Those that concern one plan, and not the whole result."""
    return list(path_format().notes(sketch, solution)) if sketch and sketch.paths else []


def for_printing(solution: Any, sketch: Sketch | None) -> Any:
    """Paths as their format words them, and each open site with its name after its id and a line of its figures."""
    if sketch and sketch.paths and isinstance(solution, dict) and isinstance(solution.get(sketch.paths.key), list):
        solution = path_format().for_printing(sketch, solution)
    if sketch is None or (rule := sketch.sites) is None or not isinstance(solution, dict):
        return solution
    labels = dict(zip(sketch.hubs.ids, labels_of(sketch.hubs), strict=True))

    def named(entry: Any) -> Any:
        if not isinstance(entry, dict) or not isinstance(sites := entry.get(rule.key), list):
            return entry
        entry = entry | {rule.key: [labels.get(str(site), site) for site in sites]}
        if rule.assignment is not None and isinstance(assignment := entry.get(rule.assignment), dict):
            entry[rule.assignment] = {place: labels.get(str(site), site) for place, site in assignment.items()}
        return entry

    if rule.groups is not None:
        groups = solution.get(rule.groups)
        return solution | {rule.groups: list(map(named, groups))} if isinstance(groups, list) else solution
    printed = named(solution)
    if not (lines := _site_lines(sketch, solution)):
        return printed
    # A long assignment is not to come between the sites and their figures.
    first = {rule.key: printed[rule.key], "each site": lines, **fuzzy_lines(sketch, solution)}
    return first | printed | first


def _site_lines(sketch: Sketch, solution: Any) -> list[dict[str, str]]:
    """As in "C2 Ashby: existing, 7,000 people (12%), cost 0". Empty if the solution does not fit the sketch."""
    geometry = Geometry(sketch)
    try:
        [group] = geometry.customer_groups(solution)
    except InputError:
        return []
    labels = labels_of(sketch.hubs)
    return [{f"{labels[site.hub]}:": _describe_site(site, sketch)} for site in geometry.site_figures(group)]


def _describe_site(site: SiteFigures, sketch: Sketch) -> str:
    unit = sketch.units.get("demand")
    if site.demand is None:
        served = counted(site.customers, "customer")
    else:
        served = f"{_amount(site.demand)} {unit}" if unit else f"demand {_amount(site.demand)}"
    parts = ["existing" if site.is_existing else "new", served]
    if site.share is not None:
        parts[-1] += f" ({per_cent(site.share)})"
    if site.capacity is not None:
        parts.append(f"capacity {_amount(site.capacity)}")
    if site.cost is not None:
        parts.append(f"cost {with_unit(site.cost, sketch.units.get('cost', ''))}")
    return ", ".join(parts)


def _amount(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else format_number(round(number, 4))


def names_of(layer: Layer) -> list[str]:
    """Each place's name. Blank if it has none, or if that only repeats its id."""
    return names_among(layer.columns, layer.ids)


def labels_of(layer: Layer) -> list[str]:
    """Each place's id, with its name after it."""
    return [f"{own} {name}" if name else own for own, name in zip(layer.ids, names_of(layer), strict=True)]


def reported_plan(result: Front, point: int | None = None, listed: int | None = None) -> ReportedPlan:
    """That point, or else the recommended one, or else the plan that came nearest to being feasible.

    `listed` is the length of its shortlist.
    """
    if len(result.values):
        row = whole_number("The point", result.recommended if point is None else point, 0, len(result.values) - 1)
        label = "Recommended" if row == result.recommended and not serves_nobody(result) else f"Point {row}"
        rows = () if listed is None else shortlist(result, listed, row)
        values, solution = result.values[row], result.solutions[row]
        cautions = cautions_for(result, values)
        return ReportedPlan(
            label,
            result.objectives,
            values,
            solution,
            result.sketch,
            result.notes,
            row,
            shortlist=rows,
            cautions=cautions,
        )
    if (nearest := result.least_violating) is None or point is not None:
        raise InputError("The result holds no such solution, so there is nothing to show. Solve for longer.")
    values, solution = np.array(nearest["values"]), nearest["solution"]
    if lack := left_out(result):
        return ReportedPlan(INCOMPLETE, result.objectives, values, solution, result.sketch, result.notes, lack=lack)
    broken = describe_broken(result.broken) if result.broken else "a limit"
    notes = [f"No feasible plan was found. This one comes nearest, and breaks {broken}.", *result.notes]
    return ReportedPlan("Not feasible", result.objectives, values, solution, result.sketch, notes, broken=[])
