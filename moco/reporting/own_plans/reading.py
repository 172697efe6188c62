"""Reading a plan: a table or GeoJSON as exports have them, a tour or .sol file, a result, or a solution as JSON."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from moco.core.problem import Problem
from moco.core.sketch import Sites, Sketch
from moco.errors import InputError, nearest_name, quote
from moco.formatting import MOST_NAMES
from moco.fronts.front import Front
from moco.fronts.result_file import is_result, parse_result
from moco.io.files.unused import note_unused, reporting_unused
from moco.io.tables.exported_cells import cell_texts
from moco.io.tables.grids import Cell, typed_grid
from moco.io.tables.headers import Roles, plain_header
from moco.io.tables.names import ids_by_name
from moco.io.tables.sources import Dialect, Source, Tabular
from moco.io.tables.table import Table
from moco.reporting.exports.site_rows import SITE_FIGURES
from moco.reporting.own_plans.plain import WARNING_COLUMN, PlainReader
from moco.reporting.path_format import path_format
from moco.system.paths import PathLike

SITE_ROLES = {
    "site": ("site", "sites", "siteid", "terminal", "server"),
    "id": ("id", "customer"),
    "service": ("service",),
    "open": ("open", "chosen", "selected"),
    "kind": ("kind",),
}
# What an export adds for its reader, and what is computed anew from the plan.
_FIGURES = ("distance", "x", "y", "lat", "lon")
_SITE_FIGURES = tuple(f"{lead}site_{name}" for name in SITE_FIGURES for lead in ("", "plan "))
_TOUR_SECTION = re.compile(r"^[ \t]*TOUR_SECTION(?=[ \t:]*($|[-\d#]))", re.IGNORECASE | re.MULTILINE)
_ROUTE_LINE = re.compile(r"^[ \t]*Route[ \t]*#?\d+[ \t]*:[ \t\d\r]*$", re.IGNORECASE | re.MULTILINE)


@reporting_unused()
def read_plan(
    problem: Problem,
    given: Tabular,
    dialect: Dialect | None = None,
    flag: str = "--plan-column",
    *,
    must_fit: bool = False,
) -> Any:
    """A solution, which may break limits, and be out of date unless it `must_fit`; or a `Front`."""
    source = Source(given, replace(dialect or Dialect(), flag=flag))
    sketch = problem.sketch()
    roles, read = _table_reader(problem, sketch, source)
    if source.text is not None and source.text.lstrip()[0] in "{[":
        fields = {} if is_result(source.text) else _json(source.path, source.text)
        if not fields or (isinstance(fields, dict) and "format" in fields):
            return parse_result(source.path, source.text)
        if not isinstance(fields, dict) or fields.get("type") != "FeatureCollection":
            return fields
        table = _table_of_points(source.path, fields, roles, _exported_names(sketch))
    elif source.text is not None and _TOUR_SECTION.search(source.text):
        if not (sketch and sketch.paths):
            raise InputError(f"{source.path}: this is a TSPLIB tour, and {problem.name} has no routes. Give a table.")
        if source.dialect.column:
            raise InputError(f"{source.path}: this is a TSPLIB tour, so it has no columns. Leave out {flag}.")
        return path_format().read_tours(problem, sketch, source.path, source.text)
    elif source.text is not None and sketch and sketch.paths and _ROUTE_LINE.search(source.text):
        return path_format().read_route_list(problem, sketch, source.path, source.text)
    else:
        _take_the_inputs_id_column(source, problem, roles)
        if sketch and sketch.paths and not (source.dialect.column or {}).get("id"):
            _refuse_routes_side_by_side(source, roles, sketch)
        table = source.require_table(roles, ",".join(roles), least=1, usual_sheets=("plan",))
        exported = _exported_names(sketch)
        table.mark_used(name for name in table.unused.values() if _is_among(name, exported))
        if _is_export_of_sites(table):
            table.mark_used(table.heading(role) for role in ("id", "kind", "open") if role in table)
    plan = read(table)
    if must_fit and sketch and sketch.paths:
        _refuse_unknown_stops(table, sketch)
    return plan


def _refuse_unknown_stops(table: Table, sketch: Sketch) -> None:
    """The problem would refuse them too, but only the first, and without its row."""
    known = {*sketch.hubs.ids, *sketch.places.ids}
    cells = enumerate(zip(cell_texts(table, "id", known), cell_texts(table, "kind"), strict=True))
    unknown = [
        (row, name) for row, (name, kind) in cells if name and name not in known and kind.casefold() != "unserved"
    ]
    if not unknown:
        return
    (row, name), *others = unknown
    nearest = nearest_name(name, sketch.places.ids)
    suggestion = "" if nearest is None else f" Did you mean {quote(nearest)}?"
    listed = [f"{quote(name)} ({table.header.unit} {table.rows[row].number})" for row, name in others[:MOST_NAMES]]
    more = f" and {len(others) - MOST_NAMES:,} more" * (len(others) > MOST_NAMES)
    also = f" Also unknown: {', '.join(listed)}{more}." * bool(others)
    raise table.rows[row].error(f"Unknown stop {quote(name)}.{suggestion}{also} Write each stop as the input does.")


def _table_reader(problem: Problem, sketch: Sketch | None, source: Source) -> tuple[Roles, Callable[[Table], Any]]:
    """The columns that state a plan of this problem, and the function that makes a solution of them."""
    if sketch and sketch.paths:
        paths = path_format()
        return paths.roles, partial(paths.read_table, sketch)
    if sketch and sketch.sites:
        return SITE_ROLES, partial(_sites, sketch=sketch, rule=sketch.sites)
    plain = PlainReader(problem, source)
    return plain.roles, plain.read


def _exported_names(sketch: Sketch | None) -> set[str]:
    """The headers of the columns that an export writes beside the plan itself, or carries through from the input."""
    if sketch is None:
        return {WARNING_COLUMN}
    figures = path_format().figures(sketch) if sketch.paths else _SITE_FIGURES
    return {WARNING_COLUMN, *_FIGURES, *figures, *sketch.hubs.columns, *sketch.places.columns}


def _refuse_routes_side_by_side(source: Source, roles: Roles, sketch: Sketch) -> None:
    if source.header({"id": roles["id"]}, ("plan",)):
        return
    names = {name for name in sketch.places.ids if not name.isdecimal()}
    found = source.header({"id": tuple(filter(None, map(plain_header, names)))})
    if found and len(names.intersection(found[0].fields)) > 1:
        raise found[0].error(
            "several stops are side by side, as in a list with a column or a row for each vehicle. Give a row for "
            "each stop instead, in the order of the visits, with the columns Vehicle and Stop."
        )


def _is_among(name: str, exported: set[str]) -> bool:
    """An export renames a column of the input whose header it needs for itself."""
    return name in exported or (name.startswith("input ") and re.sub("^(input )+", "", name) in exported)


def _is_export_of_sites(table: Table) -> bool:
    return "site" in table and "kind" in table


def _take_the_inputs_id_column(source: Source, problem: Problem, roles: Roles) -> None:
    """The header that was named for the input's ids need not be named again."""
    chosen = source.dialect.column or {}
    inputs = (problem._source or {}).get("options", {}).get("column")
    if isinstance(inputs, Mapping) and "id" in roles and "id" not in chosen and (name := inputs.get("id")):
        header = source.header({"id": (name,)})
        if header and plain_header(name) in map(plain_header, header[0].fields):
            source.dialect = replace(source.dialect, column={**chosen, "id": name})


def _json(path: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        # The reader of results says what is wrong with it.
        return parse_result(path, text)


def _table_of_points(path: str, fields: dict[str, Any], roles: Roles, exported: set[str]) -> Table:
    try:
        points = [each["properties"] for each in fields["features"] if (each["geometry"] or {}).get("type") == "Point"]
        header = [name for name in roles if name in points[0]]
        rows = [["" if point.get(name) is None else str(point[name]) for name in header] for point in points]
    except (LookupError, TypeError, AttributeError):
        header = []
    if not header:
        raise InputError(f"{path}: its points do not have the properties {', '.join(roles)}. Give an exported plan.")
    others = {name: None for point in points for name in point if name not in header}
    note_unused(path, "field", [name for name in others if not _is_among(name, exported)])
    return Table(typed_grid(path, [list[Cell](row) for row in (header, *rows)], 0), roles, {}, flag="--plan-column")


def _sites(table: Table, sketch: Sketch, rule: Sites) -> dict[str, Any]:
    """One column alone lists the open sites."""
    known = {*sketch.hubs.ids, *sketch.places.ids}
    site_role = "site" if "site" in table or "id" not in table else "id"
    sites = ids_by_name(_open_sites(table, site_role, known, rule), sketch.hubs.columns, sketch.hubs.ids)
    services = cell_texts(table, "service", fills_down=True) if rule.groups else [""] * len(sites)
    entries: dict[str, dict[str, Any]] = {}
    for service in dict.fromkeys(services):
        own = (site for site, each in zip(sites, services, strict=True) if site and each == service)
        entries[service] = {"name": service, rule.key: list(dict.fromkeys(own))}
    if rule.assignment is not None and site_role == "site" and "id" in table:
        for service, assigned in _assignments(table, services, sites, known).items():
            # An export lists every customer, so there an empty assignment is meant.
            if assigned or "kind" in table:
                entries[service][rule.assignment] = assigned
    return {rule.groups: list(entries.values())} if rule.groups else entries[""]


def _open_sites(table: Table, role: str, known: set[str], rule: Sites) -> list[str]:
    """Each row's site, or blank."""
    table.heading(role)
    sites = cell_texts(table, role, known)
    if rule.groups and "service" in table:
        # Merged cells leave a site blank together with its service.
        for row, service in enumerate(cell_texts(table, "service")):
            if row and not service and not sites[row]:
                sites[row] = sites[row - 1]
    if "open" in table and not _is_export_of_sites(table):
        return [site if is_open else "" for site, is_open in zip(sites, table.flags("open"), strict=True)]
    return sites


def _assignments(table: Table, services: list[str], sites: list[str], known: set[str]) -> dict[str, dict[str, str]]:
    """For each service, the site of each place."""
    assigned: dict[str, dict[str, str]] = {service: {} for service in services}
    rows = zip(services, sites, cell_texts(table, "id", known), cell_texts(table, "kind"), strict=True)
    for row, (service, site, place, kind) in enumerate(rows):
        if site and place and kind.casefold() != "site" and assigned[service].setdefault(place, site) != site:
            raise table.rows[row].error(
                f"{quote(place)} already has the site {quote(assigned[service][place])}. Keep one."
            )
    return assigned


def read_start(problem: Problem, path: PathLike, columns: Mapping[str, str] | None = None) -> Front | list[Any]:
    """The solutions in a file, for a warm start."""
    plan = read_plan(problem, path, Dialect(columns))
    return plan if isinstance(plan, Front) else [plan]
