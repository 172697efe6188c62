"""The further headers that councils' and operators' tables have."""

import logging
import shlex

from moco.authoring import quote
from moco.io import Table, plain_header

# As census tables name a year's population, the latest first.
PEOPLE = (
    *("population", "people", "inhabitants", "residents", "pop", "totalpopulation", "totalpop", "allages"),
    *("persons", "allpersons", "allpeople", "usualresidents", "allusualresidents", "residentpopulation"),
    *(f"{word}{year}" for year in range(2050, 1949, -1) for word in ("pop", "population")),
)
BOARDINGS = tuple(
    f"{before}{noun}{after}"
    for noun in ("passengers", "boardings", "riders", "ridership")
    for before, after in (("", ""), ("daily", ""), ("weekday", ""), ("averagedaily", ""), ("total", ""), ("", "perday"))
)
COSTS = (
    *("openingcost", "fixedcost", "capitalcost", "buildcost", "buildingcost", "constructioncost", "setupcost"),
    *("sitecost", "estimatedcost", "capex"),
)
STATUSES = ("status", "sitestatus")

logger = logging.getLogger("moco")


def note_likely_columns(table: Table, *, has_costs: bool = True) -> None:
    """Among the customers, such a column may describe those and not the sites. So it counts only if it is named."""
    likely = [("open", STATUSES, "marks no site as existing"), *[("cost", COSTS, "gives no site its cost")] * has_costs]
    for role, headers, effect in likely:
        header = next((each for each in table.unused.values() if plain_header(each) in headers), None)
        if header and role not in table and role not in table.chosen:
            table.mark_used([header])
            logger.warning(
                "%s: the column %s %s unless you give %s %s.",
                *(table.header.path, quote(header), effect, table.flag, shlex.quote(f"{role}={header}")),
            )
