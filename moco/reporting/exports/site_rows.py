"""A plan of sites as a table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from moco.reporting.exports.cells import PlanTable, rounded
from moco.reporting.geometry import Geometry, SiteFigures, SiteGroup
from moco.reporting.path_format import Row
from moco.reporting.plan import names_of

SITE_FIGURES = ("name", "status", "demand", "per_cent", "cost", "capacity")


def site_table(geometry: Geometry, groups: list[SiteGroup]) -> PlanTable:
    """Each site, and under it those that it serves, nearest first."""
    ids = geometry.ids
    service_header = ["service"] if any(group.name for group in groups) else []
    has_demands = not np.isnan(geometry.demands).all()
    details = _details(geometry)
    summary: list[Row] = [[*service_header, "site", "customers", "farthest", *["demand"] * has_demands, *details]]
    table = PlanTable([*service_header, "site", "kind", "id", "distance"], [], [], summary)
    for group in groups:
        service = [group.name] if service_header else []
        order = np.lexsort((group.lengths, group.servers))
        servers = group.servers[order]
        for site in geometry.site_figures(group):
            hub = site.hub
            own = order[slice(*np.searchsorted(servers, [hub, hub + 1]))]
            places = group.places[own].tolist()
            lengths = list(map(rounded, group.lengths[own].tolist()))
            table.rows.append([*service, ids[hub], "site", ids[hub], None])
            for place, length in zip(places, lengths, strict=True):
                table.rows.append([*service, ids[hub], "customer", ids[place], length])
            table.nodes.extend([hub, *places])
            demand = [rounded(geometry.demands[places].sum())] * has_demands
            farthest = lengths[-1] if places else None
            summary.append(
                [*service, ids[hub], len(places), farthest, *demand, *(cell(site) for cell in details.values())]
            )
        for kind, places in _places_without_a_site(geometry, group).items():
            table.rows.extend([*service, None, kind, ids[place], None] for place in places)
            table.nodes.extend(places)
    return table


def site_columns(geometry: Geometry, table: PlanTable) -> dict[str, list[Any]]:
    """The summary's figures on each site's own row of a `site_table`, and its name on its customers' rows too.

    They follow the user's columns, whose headers they leave alone.
    """
    site, kind = table.header.index("site"), table.header.index("kind")
    header, *summary = table.summary
    figures = {tuple(row[: site + 1]): dict(zip(header, row, strict=True)) for row in summary}
    columns = {}
    for name in [name for name in SITE_FIGURES if name in header]:
        label = f"site_{name}"
        while label in geometry.columns:
            label = f"plan {label}"
        columns[label] = [
            _plain(figures[tuple(row[: site + 1])][name])
            if row[kind] == "site" or (name == "name" and row[site])
            else None
            for row in table.rows
        ]
    return columns


def _plain(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def _details(geometry: Geometry) -> dict[str, Callable[[SiteFigures], Any]]:
    """The further columns of the summary, as far as the sketch has something for them."""
    hubs = geometry.sketch.hubs
    names = names_of(hubs)
    details: dict[str, tuple[object, Callable[[SiteFigures], Any]]] = {
        "per_cent": (np.nansum(geometry.demands) > 0, lambda site: round(100 * (site.share or 0.0), 2)),
        "cost": ("cost" in hubs.figures, lambda site: site.cost and rounded(site.cost)),
        "capacity": ("capacity" in hubs.figures, lambda site: site.capacity and rounded(site.capacity)),
        "status": (True, lambda site: "existing" if site.is_existing else "new"),
        "name": (any(names), lambda site: names[site.hub]),
    }
    return {header: cell for header, (is_known, cell) in details.items() if is_known}


def _places_without_a_site(geometry: Geometry, group: SiteGroup) -> dict[str, list[int]]:
    """By their kind. A place without demand that is also an open site already has its row."""
    others = np.setdiff1d(np.arange(geometry.hub_count, len(geometry.ids)), group.places)
    has_no_demand = geometry.demands[others] == 0
    sites = geometry.places_at(group.hubs)
    return {
        "not served": others[~has_no_demand].tolist(),
        "no demand": [place for place in others[has_no_demand].tolist() if place not in sites],
    }
