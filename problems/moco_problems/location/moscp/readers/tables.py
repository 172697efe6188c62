"""A table of places, or of the distance from each site to each customer."""

import logging
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import number_from_zero, quote
from moco.io import (
    Table,
    Travel,
    distances_from_sites,
    has_positions,
    note_similar_ids,
    note_unused,
    plain_header,
    unit_in,
)
from moco.kernels import Coverage, Reach
from moco_problems.location.sites import table as places_table
from moco_problems.location.sites.checks import advice_on_shortest, note_radius_beyond, unit_of_lengths
from moco_problems.location.sites.headers import BOARDINGS, PEOPLE, note_likely_columns
from moco_problems.location.sites.site_file import customer_roles, site_roles
from moco_problems.location.sites.table import (
    Places,
    marked_too,
    read_amounts,
    read_costs,
    read_places,
    read_places_apart,
    require_costs,
    sites_to_build,
    with_names,
)
from moco_problems.location.sites.units import unit_of_cost, unit_of_demand

MOST_COSTS = 9
MOST_ROWS_NAMED = 10
FURTHER_COSTS = [f"cost{kind}" for kind in range(2, MOST_COSTS + 1)]
_OF_CUSTOMERS = {"demand": ("demand", "population", "weight", "inhabitants", "people")}
_OF_SITES = {
    "cost": ("cost", "cost1", "openingcost", "fixedcost"),
    **{role: (role,) for role in FURTHER_COSTS},
    "capacity": (),
}
CUSTOMER_ROLES = customer_roles(_OF_CUSTOMERS)
SITE_ROLES = site_roles(_OF_SITES)
ROLES = {
    **places_table.ROLES,
    **_OF_CUSTOMERS,
    **_OF_SITES,
    # The later headers are those of the origin-destination tables of QGIS, ArcGIS, openrouteservice and r5.
    "site": (
        *("site", "siteid", "facility", "origin", "originname", "from"),
        *("originid", "originoid", "fromid", "inputid", "facilityid", "infid", "inputfid"),
    ),
    "customer": (
        *("customer", "customerid", "destination", "destinationname", "to"),
        *("destinationid", "destinationoid", "toid", "targetid", "incidentid", "nearfid"),
    ),
    "distance": (
        *("distance", "length", "totalcost", "totallength", "totaldistance", "totalkilometers", "totalmeters"),
        *("totalmiles", "neardist", "dist", "totaltime", "totaltraveltime", "totalminutes", "traveltime"),
        *("traveltimep50", "duration"),
    ),
}

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class ListedPairs:
    """What exports need of a table of distances, beyond who covers whom."""

    sites: Ints
    customers: Ints
    lengths: Floats
    site_columns: dict[str, list[Any]]

    def details_for(self, coverage: Coverage, rows: Ints) -> tuple[Floats, dict[str, list[Any]]]:
        """The least length of each of its pairs, and the columns of its sites, which are these `rows`."""
        keys = self.sites * coverage.customers + self.customers
        order = np.lexsort((self.lengths, keys))
        wanted = rows[coverage.customer_sites] * coverage.customers + coverage.pair_customers
        columns = {name: [cells[row] for row in rows] for name, cells in self.site_columns.items()}
        return self.lengths[order[np.searchsorted(keys[order], wanted)]], columns


def read_table(table: Table, travel: Travel, given: dict[str, Any]) -> dict[str, Any]:
    note_likely_columns(table)
    lists_pairs = "distance" in table or ("site" in table and "customer" in table)
    if travel.is_straight and (table.chosen.get("distance") or (lists_pairs and not has_positions(table))):
        roles = _cost_roles(table, given)
        found = _read_distances(table, roles, given)
        unit = unit_in(table.heading_with_unit("distance")) or ""
        return found | {"units": _units(table, table, roles) | {"distance": unit * (unit != "distance")}}
    if not given["cover_all"]:
        table.fall_back("demand", (*PEOPLE, *BOARDINGS))
    id_role = next((role for role in ("id", "site", "customer") if role in table), "id")
    return _keywords_of(read_places(table, travel, given["open"], given["forbid"], id_role), given)


def read_apart(customers: Table, sites: Table, travel: Travel, given: dict[str, Any]) -> dict[str, Any]:
    return _keywords_of(read_places_apart(customers, sites, travel, given["open"], given["forbid"]), given)


def _keywords_of(places: Places, given: dict[str, Any]) -> dict[str, Any]:
    table, sites = places.table, places.site_table
    roles = _cost_roles(sites, given)
    needs_no_demand = given["cover_all"] and "demand" not in table
    return {
        "places": places.distances,
        "demand": 1.0 if needs_no_demand else read_amounts(table, "demand", places.are_marked_as_sites),
        "cost": [read_costs(places, role) for role in roles],
        "capacity": _capacities(sites, given),
        "units": _units(table, sites, roles),
        "to_build": places.to_build,
        **places.keywords(),
    }


def _cost_roles(table: Table, given: dict[str, Any]) -> list[str]:
    require_costs(table, given["budget"])
    if "cost2" in table and not given["cover_all"]:
        logger.warning("%s has a second cost, which counts only with --cover-all.", table.header.path)
    return ["cost", *(role for role in FURTHER_COSTS if role in table and given["cover_all"])]


def _capacities(table: Table, given: dict[str, Any]) -> Any:
    """A column counts only if the user has named it. A blank is no limit."""
    if "capacity" not in table:
        for header in table.unused.values() if given["capacity"] is None else ():
            if plain_header(header) == "capacity" and "capacity" not in table.chosen:
                table.mark_used([header])
                option = f"--capacity {shlex.quote(header)}"
                logger.warning("%s: sites have no capacity unless you give %s.", table.header.path, option)
        return given["capacity"]
    if given["capacity"] is not None:
        raise InputError(
            "--capacity gives all sites one capacity, and a column gives each site its own. Give one of them."
        )
    return np.where(table.blanks("capacity"), np.inf, read_amounts(table, "capacity", table.blanks("capacity")))


def _units(customers: Table, sites: Table, cost_roles: list[str]) -> dict[str, str]:
    costs = [unit_of_cost(sites, role) for role in cost_roles]
    numbered = {f"cost{kind}": unit for kind, unit in enumerate(costs, 1)}
    return {"demand": unit_of_demand(customers, "demand"), "cost": costs[0], **numbered}


def _read_distances(table: Table, cost_roles: list[str], given: dict[str, Any]) -> dict[str, Any]:
    """A row for each pair. A pair that is not listed does not cover."""
    from scipy.sparse import csc_array

    site_texts = table.texts("site" if "site" in table or "id" not in table else "id")
    site_ids, sites = _numbered(site_texts)
    customer_ids, customers = _numbered(table.texts("customer"))
    lengths = table.distances("distance")
    radius = 0.0 if given["radius"] is None else number_from_zero("--radius", given["radius"])
    shape = (len(customer_ids), len(site_ids))
    note_similar_ids(table.header.path, site_ids)
    note_similar_ids(table.header.path, customer_ids)
    _note_repeated_pairs(table, sites * len(customer_ids) + customers, lengths)
    unit = unit_of_lengths(
        unit_in(table.heading_with_unit("distance")), f"the column {quote(table.heading('distance'))}"
    )
    if "demand" not in table:
        logger.warning(
            "%s has no demand, so each customer counts 1. --column demand=Header names it.", table.header.path
        )

    def of_each(role: str, owners: Ints, ids: list[str], values: Floats | None = None) -> Floats:
        if role not in table:
            return np.ones(len(ids))
        if values is None:
            values = table.flags(role).astype(np.float64) if role == "candidate" else table.reals(role, least=0)
        first_rows = np.unique(owners, return_index=True)[1]
        if (differs := values != values[first_rows][owners]).any():
            row = int(differs.argmax())
            earlier = table.rows[first_rows[owners[row]]].number
            raise table.rows[row].error(
                f"{quote(ids[owners[row]])} has another {role} on line {earlier}. Give it the same on every row."
            )
        return values[first_rows]

    capacity = _capacities(table, given)
    found: dict[str, Any] = {
        "capacity": of_each("capacity", sites, site_ids, capacity) if "capacity" in table else capacity,
        "demand": of_each("demand", customers, customer_ids),
        "cost": [of_each(role, sites, site_ids) for role in cost_roles],
        "ids": customer_ids,
        "site_ids": site_ids,
        "candidates": of_each("candidate", sites, site_ids),
        "open": marked_too(table, "open", site_texts, given["open"]),
        "forbid": marked_too(table, "forbidden", site_texts, given["forbid"]),
    }
    found["to_build"] = sites_to_build(table, site_texts, found["open"])
    others = with_names(table, table.other_columns(("site" if "site" in table else "id", "customer", "distance")))
    found["columns"] = _alike_on_every_row(others, customers)
    of_sites = _alike_on_every_row({name: others[name] for name in others if name not in found["columns"]}, sites)
    if given["mean_distance"] or capacity is not None:
        # These need every distance, and not just who covers whom.
        matrix = np.full(shape[::-1], np.inf)
        np.minimum.at(matrix, (sites, customers), lengths)
        distances = distances_from_sites(matrix)
        return found | {"places": distances, "site_places": shape[0] + np.arange(shape[1]), "site_columns": of_sites}
    note_radius_beyond(lengths.max(initial=0.0, where=np.isfinite(lengths)), {"--radius": radius}, unit)
    covers = Reach(radius).degrees(lengths) > 0
    if not covers.any():
        shortest = np.full(len(customer_ids), np.inf)
        np.minimum.at(shortest, customers, lengths)
        found["advice"] = advice_on_shortest(shortest, "--radius", radius, unit)
    return found | {
        "places": csc_array((np.ones(covers.sum(), np.bool_), (customers[covers], sites[covers])), shape),
        "radius": None,
        "listed_pairs": ListedPairs(sites[covers], customers[covers], lengths[covers], of_sites),
    }


def _note_repeated_pairs(table: Table, pairs: Ints, lengths: Floats) -> None:
    order = np.lexsort((lengths, pairs))
    rows, earlier = order[1:], order[:-1]
    longer = np.sort(rows[(pairs[rows] == pairs[earlier]) & (lengths[rows] > lengths[earlier])])
    numbers = [table.rows.numbers[row] for row in longer]
    advice = "Of a pair that repeats, the least distance counts."
    note_unused(table.header.path, table.header.unit, numbers, advice, most=MOST_ROWS_NAMED)


def _alike_on_every_row(columns: Mapping[str, Sequence[Any]], owners: Ints) -> dict[str, list[Any]]:
    """The columns that describe the owner of a row, with a cell for each owner."""
    first_rows = np.unique(owners, return_index=True)[1]
    arrays = {name: np.array(cells, object) for name, cells in columns.items()}
    return {
        name: cells[first_rows].tolist() for name, cells in arrays.items() if (cells == cells[first_rows][owners]).all()
    }


def _numbered(texts: list[str]) -> tuple[list[str], Ints]:
    numbers: dict[str, int] = {}
    numbered = np.array([numbers.setdefault(text, len(numbers)) for text in texts])
    return list(numbers), numbered
