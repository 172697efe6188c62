"""Reading a plan: a table or GeoJSON in the form that an export has, a TSPLIB tour, a result, or a solution as JSON."""

import json
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from moco.core.problem import Problem
from moco.core.sketch import Paths, Sites, Sketch
from moco.errors import InputError, quote
from moco.fronts.front import Front
from moco.fronts.result_file import is_result, parse_result
from moco.io.files.unused import note_unused, reporting_unused
from moco.io.tables.grids import Cell, typed_grid
from moco.io.tables.headers import Roles, plain_header
from moco.io.tables.sources import Dialect, Source, Tabular
from moco.io.tables.spellings import note_similar_ids
from moco.io.tables.table import Table
from moco.reporting.own_plans.plain import WARNING_COLUMN, PlainReader, cell_texts
from moco.reporting.own_plans.tour_files import is_tour_file, read_tours
from moco.system.paths import PathLike

_SALESMEN = ("salesman", "route", "vehicle", "driver", "van", "truck", "tour", "round")
ROUTE_ROLES = {
    "id": ("id", "stopid", "customerid", "customer", "client", "stop", "name"),
    "salesman": tuple(name + ending for name in _SALESMEN for ending in ("", "id", "no", "number", "name")),
    "depot": ("depot", "depotid"),
    "order": ("order", "sequence", "seq", "stopsequence", "stoporder", "position"),
    "kind": ("kind",),
}
SITE_ROLES = {
    "site": ("site", "sites", "siteid", "terminal", "server"),
    "id": ("id", "customer"),
    "service": ("service",),
    "open": ("open", "chosen", "selected"),
    "kind": ("kind",),
}
# What an export adds for its reader, and what is computed anew from the plan.
_FIGURES = (
    "leg_distance",
    "running_distance",
    "arrival_minutes",
    "departure_minutes",
    "distance",
    "x",
    "y",
    "lat",
    "lon",
)


@reporting_unused()
def read_plan(problem: Problem, given: Tabular, dialect: Dialect | None = None) -> Any:
    """A solution in the user's terms, which may be out of date or break limits; or a `Front`."""
    source, sketch = Source(given, replace(dialect or Dialect(), flag="--plan-column")), problem.sketch()
    roles: Roles
    read: Callable[[Table], Any]
    if sketch and sketch.paths:
        roles, read = ROUTE_ROLES, partial(_routes, sketch=sketch, rule=sketch.paths)
    elif sketch and sketch.sites:
        roles, read = SITE_ROLES, partial(_sites, sketch=sketch, rule=sketch.sites)
    else:
        roles, read = (plain := PlainReader(problem, source)).roles, plain.read
    if source.text is not None and source.text.lstrip()[0] in "{[":
        fields = {} if is_result(source.text) else _json(source.path, source.text)
        if not fields or (isinstance(fields, dict) and "format" in fields):
            return parse_result(source.path, source.text)
        if not isinstance(fields, dict) or fields.get("type") != "FeatureCollection":
            return fields
        table = _table_of_points(source.path, fields, roles, _exported_names(sketch))
    elif source.text is not None and is_tour_file(source.text):
        if not (sketch and sketch.paths):
            raise InputError(f"{source.path}: this is a TSPLIB tour, and {problem.name} has no routes. Give a table.")
        if source.dialect.column:
            raise InputError(f"{source.path}: this is a TSPLIB tour, so it has no columns. Leave out --plan-column.")
        return read_tours(source.path, source.text, sketch, sketch.paths, getattr(problem.encoding, "routes", 1))
    else:
        _take_the_inputs_id_column(source, problem, roles)
        table = source.require_table(roles, ",".join(roles), least=1, usual_sheets=("plan",))
        exported = _exported_names(sketch)
        table.mark_used(name for name in table.unused.values() if _is_among(name, exported))
        if _is_export_of_sites(table):
            table.mark_used(table.heading(role) for role in ("id", "kind", "open") if role in table)
    return read(table)


def _exported_names(sketch: Sketch | None) -> set[str]:
    """Of the columns that an export writes beside the plan itself, or carries through from the input."""
    return {WARNING_COLUMN, *([*_FIGURES, *sketch.hubs.columns, *sketch.places.columns] if sketch else ())}


def _is_among(name: str, exported: set[str]) -> bool:
    """An export renames a column of the input whose header it needs for itself."""
    return name in exported or (name.startswith("input ") and re.sub("^(input )+", "", name) in exported)


def _is_export_of_sites(table: Table) -> bool:
    return "site" in table and "kind" in table


def _take_the_inputs_id_column(source: Source, problem: Problem, roles: Roles) -> None:
    """The header that was named for the input's ids need not be named again."""
    chosen, inputs = source.dialect.column or {}, (problem._source or {}).get("options", {}).get("column")
    if isinstance(inputs, Mapping) and "id" in roles and "id" not in chosen and (name := inputs.get("id")):
        header = source.header({"id": (name,)})
        if header and plain_header(name) in map(plain_header, header[0].fields):
            source.dialect = replace(source.dialect, column={**chosen, "id": name})


def _json(path: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        # Which says what is wrong.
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


def _routes(table: Table, sketch: Sketch, rule: Paths) -> dict[str, Any]:
    """A blank salesman is the one above. A row for the depot may begin and end a route."""
    hubs, places = set(sketch.hubs.ids), set(sketch.places.ids)
    table.heading("id")
    ids, depots = cell_texts(table, "id", hubs | places), cell_texts(table, "depot", hubs)
    salesmen, kinds = cell_texts(table, "salesman", set(), fills_down=True), cell_texts(table, "kind", set())
    salesmen = [unicodedata.normalize("NFKC", name) for name in salesmen]
    note_similar_ids(table.header.path, salesmen)
    order = table.reals("order") if "order" in table else np.zeros(len(ids))
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row, salesman in enumerate(salesmen):
        depots[row] = depots[row] or (depots[row - 1] if row and salesmen[row - 1] == salesman else "")
        rows_of.setdefault((salesman, depots[row]), []).append(row)
    routes: list[dict[str, Any]] = []
    for (salesman, depot), rows in rows_of.items():
        rows.sort(key=lambda row: order[row])
        if "order" in table and (ties := np.flatnonzero(np.diff(order[rows]) == 0)).size:
            raise table.rows[rows[ties[0] + 1]].error(
                f"two stops of one route have the order {order[rows[ties[0]]]:g}. Number each route's stops, and tell "
                "the routes apart in a column salesman."
            )
        at_depot = [
            row for row in rows if kinds[row].casefold() == "depot" or (ids[row] in hubs and ids[row] not in places)
        ]
        depot = depot or (ids[at_depot[0]] if at_depot else sketch.hubs.ids[0] if len(hubs) == 1 else "")
        if not depot:
            raise table.rows[rows[0]].error(f"the route {quote(salesman)} has no depot. Name it in a column depot.")
        for row in at_depot:
            if ids[row] != depot or row not in (rows[0], rows[-1]):
                raise table.rows[row].error(
                    f"a route from {quote(depot)} passes the depot {quote(ids[row])}. Give each route its own "
                    "salesman, and a depot only at its start and its end."
                )
        label = {"salesman": salesman} if salesman not in ("", str(len(routes) + 1)) else {}
        routes.append(
            {**label, rule.hub: depot, rule.via: [ids[row] for row in rows if ids[row] and row not in at_depot]}
        )
    return {rule.key: routes}


def _sites(table: Table, sketch: Sketch, rule: Sites) -> dict[str, Any]:
    """One column alone lists the open sites."""
    known, site_role = {*sketch.hubs.ids, *sketch.places.ids}, "site" if "site" in table or "id" not in table else "id"
    sites = _open_sites(table, site_role, known, rule)
    services = cell_texts(table, "service", set(), fills_down=True) if rule.groups else [""] * len(sites)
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
        for row, service in enumerate(cell_texts(table, "service", set())):
            if row and not service and not sites[row]:
                sites[row] = sites[row - 1]
    if "open" in table and not _is_export_of_sites(table):
        return [site if is_open else "" for site, is_open in zip(sites, table.flags("open"), strict=True)]
    return sites


def _assignments(table: Table, services: list[str], sites: list[str], known: set[str]) -> dict[str, dict[str, str]]:
    """For each service, the site of each place."""
    assigned: dict[str, dict[str, str]] = {service: {} for service in services}
    rows = zip(services, sites, cell_texts(table, "id", known), cell_texts(table, "kind", set()), strict=True)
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
