"""The model: which terminals serve a fuzzy number of passengers best."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError, LinearModel, Sites, Sketch, Workspace, fuzzy, maximise, minimise
from moco.arrays import Ints
from moco.authoring import checked_columns, number_from_zero, quote
from moco.io import CodePage, Columns, Decimal, Dialect, Edges, Graph, Matrix, Sheet, Source, Tabular, Travel
from moco.kernels import Distances, nearest_among
from moco_problems.common.ids import Names
from moco_problems.location.sites import table as places_table
from moco_problems.location.sites.assignment import Assign, by_id
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.checks import (
    advice_on_reach,
    checked_amounts,
    checked_triangles,
    note_unreachable,
    note_wide_radius,
)
from moco_problems.location.sites.ground import ground_of
from moco_problems.location.sites.headers import BOARDINGS, PEOPLE, note_likely_columns
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.rules import SiteRules, distances_for_spacing
from moco_problems.location.sites.site_file import (
    SiteColumns,
    SiteFile,
    SiteRequest,
    customer_roles,
    refuse_site_columns,
    site_roles,
)
from moco_problems.location.sites.table import (
    Budget,
    Forbid,
    Open,
    Week,
    feed_table,
    read_costs,
    read_places,
    read_places_apart,
    read_triangles,
    require_costs,
)
from moco_problems.location.sites.units import UNIT_OF_A_FEED, unit_of_cost, unit_of_demand
from moco_problems.location.terminals.falloff import Falloff, reach_of
from moco_problems.location.terminals.generator import random_table
from moco_problems.location.terminals.workspace import TerminalWorkspace

DEFAULT_LEVEL = 0.5
_PASSENGERS = {
    "passengers": ("passengers", "boardings", "riders", "demand"),
    "passengers_low": ("passengerslow", "passengersmin"),
    "passengers_high": ("passengershigh", "passengersmax"),
}
ROLES = {**places_table.ROLES, **_PASSENGERS, "cost": ("cost",)}

Ranking = Literal["yager", "kerre"]


class Terminals(SiteProblem):
    """Choose bus terminals among the stops, to serve the most of a fuzzy number of passengers.

    Args:
        places: The stops: a table of x and y, or any `Distances`.
        passengers: For each stop a number, or three: the lowest, the most likely and the highest.
        r1: A stop is served in full up to this distance.
        r2: From `r1` to this distance, it is served to the degree `level`. By default it equals `r1`.
        level: The degree of service between `r1` and `r2`, from 0 to 1.
        fade: Beyond `r2`, the degree falls by a factor of e over this distance. With 0, service ends at `r2`.
        g: In place of `fade`, a function from a distance beyond `r2` to the degree.
        sites: Open exactly this many terminals, counting existing ones.
        max_sites: In place of `sites`, open at most this many, for the front of cost against service.
        ranking: How the search compares fuzzy service: by Yager's index, or by Kerre's method.
        cost: One number, or one for each stop. It counts only with `max_sites` or `budget`.
        ids: The names of the stops. By default they are numbered from 1.
        candidates: A 0 or a 1 for each place: whether it may be a site. By default all may.
        open: The ids of existing sites, which every plan has. Their costs count.
        forbid: The ids of places that may not be sites.
        columns: Your own columns, with a cell for each stop, which are copied to exports.
        budget: The most that the terminals may cost together, counting existing ones.
        spacing: The least distance between two terminals, unless both are already open.
        site_places: The candidates, if they are not the stops: a table of x and y or, beside `Distances`, the numbers
            of their places. The other places are the stops. `cost` and `candidates` are then for each candidate.
        site_ids: The names of `site_places`. By default they are numbered from 1.
        site_columns: Your own columns, with a cell for each of `site_places`.

    Raises:
        InputError: If an argument has the wrong shape or range, or contradicts another.

    Examples:
        >>> problem = Terminals([(0, 0), (3, 0), (9, 0)], [10, 20, 5], r1=1, r2=4, level=0.5, sites=1)
        >>> problem.evaluate(problem.encode({"sites": ["2"]})).tolist()
        [25.0]
    """

    name = "terminals"
    _samples = (
        ("bus_stops.csv", {"r1": 50, "max_sites": 6}),
        ("bus_stops.csv", {"r1": 50, "max_sites": 6, "ranking": "kerre"}),
    )
    objectives: Sequence[Any] = (maximise("service"),)

    def __init__(
        self,
        places: ArrayLike | Distances,
        passengers: ArrayLike | Sequence[fuzzy.Triangular],
        *,
        r1: float,
        r2: float | None = None,
        level: float = DEFAULT_LEVEL,
        fade: float = 0.0,
        g: Falloff | None = None,
        sites: int | None = None,
        max_sites: int | None = None,
        ranking: Ranking = "yager",
        cost: ArrayLike = 1.0,
        ids: Sequence[object] | None = None,
        candidates: ArrayLike | None = None,
        open: Names = (),
        forbid: Names = (),
        columns: Mapping[str, Sequence[Any]] | None = None,
        budget: float | None = None,
        spacing: float | None = None,
        site_places: ArrayLike | None = None,
        site_ids: Sequence[object] | None = None,
        site_columns: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        if (sites is None) == (max_sites is None) and (sites is not None or budget is None):
            fault = "Neither --sites nor --max-sites is" if sites is None else "Both --sites and --max-sites are"
            raise InputError(
                f"{fault} given. Give --sites for a fixed number of terminals, or --max-sites for the front of cost "
                "against service. --budget alone also gives that front."
            )
        if ranking not in ("yager", "kerre"):
            raise InputError(f"--ranking is {quote(ranking)}. Choose from: yager, kerre.")
        ground = ground_of(places, site_places, ids, site_ids, "stop")
        distances = ground.distances
        reach = reach_of(distances, r1, r1 if r2 is None else r2, level, fade, g)
        self.stop_ids = self.customer_ids = ground.customer_ids
        self.passengers = checked_triangles(passengers, "number of passengers", self.stop_ids)
        costs = checked_amounts(cost, "cost", ground.site_ids)
        terminals = Candidates(ground.site_ids, candidates, open, forbid)
        has_cost = sites is None
        self.count_option = "--max-sites" if has_cost else "--sites"
        self.encoding = terminals.subset(max_sites if has_cost else sites, self.count_option, at_most=has_cost)
        self.columns = checked_columns(columns, len(self.stop_ids))
        coverage = ground.coverage(terminals, reach)
        ranks = np.asarray(fuzzy.yager(self.passengers.T))
        super().__init__(terminals, coverage, ranks, costs[None, terminals.rows][: int(has_cost)])
        self.objectives = (*[minimise("cost")] * has_cost, maximise("service"))
        if ranking == "kerre":
            self.compared_by = fuzzy.Kerre(int(has_cost), maximised=True)
        self.customer_demands = ranks
        self._take_site_columns(site_columns, None if site_places is None else len(ground.site_ids))
        spacing = 0.0 if spacing is None else number_from_zero("--spacing", spacing)
        if budget is not None or spacing:
            apart = distances_for_spacing(coverage, site_places is not None) if spacing else None
            self.rules = SiteRules(terminals, costs[terminals.rows], budget, spacing, apart)
        if budget is not None:
            self.site_costs = costs[terminals.rows]
        note_wide_radius({"--r1": float(r1), "--r2": float(r1 if r2 is None else r2)}, distances)
        unreachable = np.flatnonzero(~coverage.is_reachable & (ranks > 0))
        remedy = advice_on_reach(coverage, *(("--r1", r1) if r2 is None else ("--r2", r2)))
        remedy = remedy or "Raise --r2 or --fade, or add a candidate near them."
        self.input_notes = note_unreachable(self._labels(), unreachable, "stop", remedy)

    @classmethod
    def read(
        cls,
        path: Tabular,
        *,
        r1: Annotated[float, "a terminal serves stops in full up to this distance (km for lat and lon)"],
        r2: Annotated[
            float | None, "beyond r1, it serves stops to the degree --level up to this distance (default: r1)"
        ] = None,
        level: Annotated[float, "the degree of service between r1 and r2, from 0 to 1"] = DEFAULT_LEVEL,
        fade: Annotated[
            float, "beyond r2, service falls by a factor of e over this distance; with 0, it ends at r2"
        ] = 0.0,
        g: Annotated[Falloff | None, "from Python: the degree of service at a distance beyond r2"] = None,
        sites: Annotated[int | None, "open exactly this many terminals, counting existing ones"] = None,
        max_sites: Annotated[int | None, "open at most this many, for the front of cost against service"] = None,
        ranking: Annotated[Ranking, "how the search compares the fuzzy service of two plans"] = "yager",
        budget: Budget = None,
        spacing: Annotated[float | None, "the least distance between two terminals; km for lat and lon"] = None,
        site_file: SiteFile = None,
        site_column: SiteColumns = None,
        open: Open = (),
        forbid: Forbid = (),
        week: Week = None,
        matrix: Matrix = None,
        graph: Graph = None,
        edges: Edges = None,
        column: Columns = None,
        sheet: Sheet = None,
        encoding: CodePage = None,
        decimal: Decimal = None,
    ) -> Self:
        """Read a table of stops, or a GTFS feed.

        Args:
            path: The file, or a table in memory.
            r1: A stop is served in full up to this distance. It is in km for latitudes and longitudes.
            r2: From `r1` to this distance, it is served to the degree `level`. By default it equals `r1`.
            level: The degree of service between `r1` and `r2`, from 0 to 1.
            fade: Beyond `r2`, the degree falls by a factor of e over this distance. With 0, service ends at `r2`.
            g: In place of `fade`, a function from a distance beyond `r2` to the degree.
            sites: Open exactly this many terminals, counting existing ones.
            max_sites: In place of `sites`, open at most this many, for the front of cost against service.
            ranking: How the search compares fuzzy service: by Yager's index, or by Kerre's method.
            budget: The most that the terminals may cost together, counting existing ones.
            spacing: The least distance between two terminals, unless both are already open.
            site_file: The candidates, in a table of their own. By default a workbook's sheet Sites, or else the stops.
            site_column: Like `column`, for the table of sites.
            open: The ids or names of sites that every plan must have. Their costs count.
            forbid: The ids or names of places that may not be sites.
            week: For a GTFS feed, the first day of the week to use, as YYYY-MM-DD. By default, the mean of all weeks.
            matrix: Distances by id: a square table with labels, or rows of from, to and length.
            graph: A road network: rows of from, to and length, or GraphML.
            edges: Whether the rows of `graph` are one-way or two-way. By default this is detected.
            column: For a role such as `id`, the header of the column that plays it.
            sheet: The sheet of a workbook.
            encoding: The code page of text that is not Unicode.
            decimal: The decimal mark, where a number such as 1,234 is ambiguous.

        Returns:
            The problem.

        Raises:
            InputError: If a file cannot be read, or the options do not fit it.
        """
        travel = Travel(Dialect(column, sheet, encoding, decimal), matrix, graph, edges)
        stops = feed_table(path, week, travel, ROLES) or Source(path, travel.for_places)
        request = SiteRequest(site_file, site_column, customer_roles(_PASSENGERS), site_roles({"cost": ("cost",)}))
        if (tables := request.tables(stops, travel)) is not None:
            places = read_places_apart(*tables, travel, open, forbid)
        else:
            refuse_site_columns(site_column)
            table = stops.require_table(ROLES, "id,x,y,passengers") if isinstance(stops, Source) else stops
            table.fall_back("passengers", (*BOARDINGS, *PEOPLE))
            note_likely_columns(table, has_costs=sites is None or budget is not None)
            places = read_places(table, travel, open, forbid)
        table = places.table
        require_costs(places.site_table, budget)
        costs = read_costs(places)
        if max_sites is None and budget is None:
            places.site_table.ignore("cost")
        problem = cls(
            places.distances,
            read_triangles(table, "passengers", "number of passengers", places.are_marked_as_sites),
            r1=r1,
            r2=r2,
            level=level,
            fade=fade,
            g=g,
            sites=sites,
            max_sites=max_sites,
            ranking=ranking,
            cost=costs,
            budget=budget,
            spacing=spacing,
            **places.keywords(),
        )
        problem._to_build = places.to_build
        served = unit_of_demand(table, "passengers") if isinstance(stops, Source) else UNIT_OF_A_FEED
        problem.units = {"demand": served, "cost": unit_of_cost(places.site_table, "cost")}
        return problem

    generate = staticmethod(random_table)

    def workspace(self) -> Workspace:
        return TerminalWorkspace(self, self.passengers)

    def linear_model(self) -> LinearModel:
        if self.compared_by.width:
            raise InputError("Kerre's comparison has no linear model. Use --ranking yager, or another algorithm.")
        return super().linear_model()

    def decode(self, x: Ints) -> dict[str, Any]:
        return self._decode_with(x, by_id)

    def _decode_with(self, x: Ints, assign: Assign) -> dict[str, Any]:
        coverage = self.coverage
        sites = self.candidates.open_in(x)
        names = self.candidates.names(sites)
        degrees = np.zeros(coverage.customers)
        servers = np.full(coverage.customers, -1)
        if names:
            nearest, near = nearest_among(coverage.distances, coverage.site_places[sites], coverage.customer_places, 1)
            degrees = coverage.reach.degrees(near[:, 0])
            servers = np.where(degrees > 0, sites[nearest[:, 0]], -1)
        service = (degrees[:, None] * self.passengers).sum(axis=0)
        assignment = assign(self.stop_ids, self.candidates.ids, servers)
        return {"sites": names, "service": service.tolist(), "assignment": assignment}

    def sketch(self) -> Sketch:
        return self._sketch(Sites("sites", assignment="assignment", demands=self.customer_demands.tolist()))
