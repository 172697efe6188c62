"""A plan of sites as printed pages, for those who decide on it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from moco.core.objectives import Objective
from moco.core.sketch import Sketch
from moco.formatting import counted, in_words, per_cent, with_unit
from moco.io.printing.printout import Printout, Section
from moco.reporting.geometry import Geometry, SiteFigures, SiteGroup
from moco.reporting.left_out import reasons_left_out, usual_reason
from moco.reporting.plan import ReportedPlan, names_of
from moco.reporting.wording import describe_figure

REPORT = "Report"
NOT_COVERED = "Not covered"
_OF_TEXT = ("Id", "Site", "Status", "Place", "Reason")


def site_printouts(geometry: Geometry, plan: ReportedPlan) -> list[Printout]:
    """A table of the open sites and one of the places left out, each with a section for each service."""
    groups = geometry.customer_groups(plan.solution)
    demand = geometry.sketch.units.get("demand") or "demand"
    demand = demand[0].upper() + demand[1:]
    header = ["Id", "Site", "Status", "Places", demand, "Per cent", "Capacity", "Cost", "Farthest"]
    printouts = [_printout(REPORT, header, [_sites(geometry, plan, group) for group in groups])]
    if left_out := [section for group in groups if (section := _left_out(geometry, group))]:
        printouts.append(_printout(NOT_COVERED, ["Id", "Place", demand, "Per cent", "Reason"], left_out))
    return printouts if groups else []


def _printout(name: str, header: list[str], sections: list[Section]) -> Printout:
    """Without the columns that are blank."""
    rows = [row for section in sections for row in section.rows]
    kept = [column for column in range(len(header)) if any(row[column] for row in rows)]
    narrowed = [replace(each, rows=[[row[column] for column in kept] for row in each.rows]) for each in sections]
    # Where there are no names, the ids stand under their heading.
    header = [header[0 if 1 in kept else 1], *(header[column] for column in kept[1:])]
    return Printout(name, header, narrowed, amounts=[at for at, each in enumerate(header) if each not in _OF_TEXT])


def _sites(geometry: Geometry, plan: ReportedPlan, group: SiteGroup) -> Section:
    sketch = geometry.sketch
    names = names_of(sketch.hubs)
    sites = geometry.site_figures(group)
    farthest = np.full(geometry.hub_count, np.nan)
    np.fmax.at(farthest, group.servers, group.lengths)
    rows = [
        [
            geometry.ids[site.hub],
            names[site.hub],
            "existing" if site.is_existing else "new",
            *_figures(sketch, [site], farthest[site.hub]),
        ]
        for site in sites
    ]
    rows.append(["Total", "", "", *_figures(sketch, sites, np.fmax.reduce(farthest))])
    existing = sum(site.is_existing for site in sites)
    count = counted(len(sites), "site") + f": {existing:,} existing, {len(sites) - existing:,} new" * bool(existing)
    above = [*map(_headline, plan.objectives, plan.values, [sketch] * len(plan.values)), count]
    below = []
    if sketch.sites and sketch.sites.radius is not None:
        reach = with_unit(sketch.sites.radius, sketch.units.get("distance", ""))
        below.append(f"A site covers places up to {reach} away. Each place counts for one site only.")
    served = [value for each, value in zip(plan.objectives, plan.values, strict=True) if each.name in sketch.totals]
    if group.name is None and served and sum(site.demand or 0.0 for site in sites) > 1.001 * served[0]:
        below.append("In the table each place counts in full. In the total above the table, some count only in part.")
    warnings = [*filter(None, plan.warnings()[:1]), *plan.cautions]
    title = f"Sites for {group.name}" if group.name else "Site plan"
    return Section(title, rows, [len(rows) - 1], warnings, above, below, count)


def _headline(objective: Objective, value: float, sketch: Sketch) -> str:
    words = in_words(objective.name, sketch.words)
    return f"{words[:1].upper()}{words[1:]}: {describe_figure(objective, value, sketch, with_whole=True)}"


def _figures(sketch: Sketch, sites: Sequence[SiteFigures], farthest: float) -> list[str]:
    """Of one site, or of several together."""

    def total(field: str, unit: str = "") -> str:
        amounts = [getattr(site, field) for site in sites]
        return "" if None in amounts or not amounts else with_unit(sum(amounts), unit)

    shares = [site.share for site in sites if site.share is not None]
    return [
        total("customers"),
        total("demand"),
        per_cent(min(sum(shares), 1.0)) if shares else "",
        total("capacity"),
        total("cost", sketch.units.get("cost") or sketch.units.get("cost1", "")),
        "" if math.isnan(farthest) else with_unit(farthest, sketch.units.get("distance", ""), digits=2),
    ]


def _left_out(geometry: Geometry, group: SiteGroup) -> Section | None:
    """The largest first."""
    places = geometry.left_out_by(group)
    if not len(places):
        return None
    places = places[np.argsort(-geometry.demands[places], kind="stable")]
    names = names_of(geometry.sketch.places)
    whole = float(np.nansum(geometry.demands))
    reasons, usual = reasons_left_out(geometry, group), usual_reason(geometry.sketch)

    def figures(demand: float) -> list[str]:
        return [with_unit(demand), per_cent(min(demand / whole, 1.0))] if whole > 0 else ["", ""]

    rows = [
        [
            geometry.ids[place],
            names[place - geometry.hub_count],
            *figures(geometry.demands[place]),
            reasons.get(place, usual),
        ]
        for place in places.tolist()
    ]
    rows.append(["Total", "", *figures(geometry.demands[places].sum()), ""])
    title = f"{NOT_COVERED} by {group.name}" if group.name else NOT_COVERED
    return Section(f"{title}: {counted(len(places), 'place')}", rows, [len(rows) - 1])
