"""Candidates in a table of their own: another file, or another sheet of the customers' workbook."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from moco import InputError
from moco.io import PLACE_ROLES, Roles, Source, Table, Travel, find_columns
from moco_problems.location.sites.headers import BOARDINGS, COSTS, PEOPLE, STATUSES
from moco_problems.location.sites.table import ROLES

SITE_SHEETS = ("sites", "candidates", "candidate sites", "facilities", "terminals")
CUSTOMER_SHEETS = ("homes", "customers", "demand", "population", "places", "stops", "towns", "villages")

SiteFile = Annotated[Path | object | None, "a separate table of the candidate sites (default: a sheet named Sites)"]
SiteColumns = Annotated[Mapping[str, str] | None, "role=Header: like --column, for the sites' table"]


def customer_roles(demands: Roles) -> Roles:
    """The first of `demands` may also be a population, or boardings."""
    ids = ("id", "customerid", "homeid", *PLACE_ROLES["id"], "customer", "home", "town", "village", "tract", "area")
    first = next(iter(demands))
    return {**PLACE_ROLES, "id": ids, **demands, first: (*demands[first], *PEOPLE, *BOARDINGS), "name": ()}


def site_roles(amounts: Roles) -> Roles:
    ids: tuple[str, ...] = ("id", "siteid", "facilityid", "siteref", "sitecode", "site", "facility", *PLACE_ROLES["id"])
    ids += ("sitename", "facilityname", "terminal")
    costs = (*amounts["cost"], *COSTS, "totalcost")
    return {**ROLES, "id": ids, "open": (*ROLES["open"], *STATUSES), **amounts, "cost": costs}


@dataclass(frozen=True)
class SiteRequest:
    """The options --site-file and --site-column, and the roles of the two tables."""

    file: object
    column: Mapping[str, str] | None
    of_customers: Roles
    of_sites: Roles

    def tables(self, customers: Source | Table, travel: Travel) -> tuple[Table, Table] | None:
        """Those of the customers and of the sites. None if the sites are among the customers."""
        dialect = replace(travel.dialect, column=self.column, sheet=None, flag="--site-column")
        sites = None if self.file is None else Source(self.file, dialect)
        if sites is None and isinstance(customers, Source):
            customers = copy.copy(customers)
            sites = customers.take_sheet(SITE_SHEETS, dialect) if customers.dialect.sheet is None else None
            if sites and not (_holds_a_table(sites, self.of_sites) and _holds_a_table(customers, self.of_customers)):
                sites = None
        if sites is None:
            return None
        least = travel.least_headers
        if isinstance(customers, Source):
            form = "id,x,y," + list(self.of_customers)[len(PLACE_ROLES)]
            customers = customers.require_table(self.of_customers, form, least=least, usual_sheets=CUSTOMER_SHEETS)
        return customers, sites.require_table(self.of_sites, "id,x,y,cost", least=least, usual_sheets=SITE_SHEETS)


def refuse_site_columns(column: Mapping[str, str] | None) -> None:
    if column:
        raise InputError("--site-column names the columns of a table of sites. Give one as --site-file.")


def _holds_a_table(source: Source, roles: Roles) -> bool:
    header = source.header(roles)
    named = len(source.dialect.column or {})
    return bool(header) and header is not None and len(find_columns(header[0], roles, {})) + named >= 2
