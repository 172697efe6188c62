"""A plan of sites as a table."""

import numpy as np

from moco.reporting.exports.cells import PlanTable, rounded
from moco.reporting.geometry import Geometry, SiteGroup
from moco.reporting.path_format import Row


def site_table(geometry: Geometry, groups: list[SiteGroup]) -> PlanTable:
    """Each site, and under it those that it serves, nearest first."""
    ids = geometry.ids
    service_header = ["service"] if any(group.name for group in groups) else []
    has_demands = not np.isnan(geometry.demands).all()
    summary: list[Row] = [[*service_header, "site", "customers", "farthest", *["demand"] * has_demands]]
    table = PlanTable([*service_header, "site", "kind", "id", "distance"], [], [], summary)
    for group in groups:
        service = [group.name] if service_header else []
        order = np.lexsort((group.lengths, group.servers))
        servers = group.servers[order]
        for hub in dict.fromkeys([*group.hubs.tolist(), *servers.tolist()]):
            own = order[slice(*np.searchsorted(servers, [hub, hub + 1]))]
            places = group.places[own].tolist()
            lengths = list(map(rounded, group.lengths[own].tolist()))
            table.rows.append([*service, ids[hub], "site", ids[hub], None])
            for place, length in zip(places, lengths, strict=True):
                table.rows.append([*service, ids[hub], "customer", ids[place], length])
            table.nodes.extend([hub, *places])
            demand = [rounded(geometry.demands[places].sum())] * has_demands
            summary.append([*service, ids[hub], len(places), lengths[-1] if places else None, *demand])
        for kind, places in _places_without_a_site(geometry, group).items():
            table.rows.extend([*service, None, kind, ids[place], None] for place in places)
            table.nodes.extend(places)
    return table


def _places_without_a_site(geometry: Geometry, group: SiteGroup) -> dict[str, list[int]]:
    """By their kind. A place without demand that is also an open site already has its row."""
    others = np.setdiff1d(np.arange(geometry.hub_count, len(geometry.ids)), group.places)
    has_no_demand = geometry.demands[others] == 0
    sites = {geometry.ids[hub] for hub in group.hubs}
    return {
        "not served": others[~has_no_demand].tolist(),
        "no demand": [place for place in others[has_no_demand].tolist() if geometry.ids[place] not in sites],
    }
