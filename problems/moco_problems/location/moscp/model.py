"""The model: which sites to open, their cost against the demand that they cover."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from moco import Assignment, Composite, InputError, Sites, Sketch, Workspace, maximise, minimise
from moco.arrays import Floats
from moco.authoring import checked_columns, number_from_zero, quote
from moco.io import CodePage, Columns, Decimal, Dialect, Edges, Graph, Matrix, Sheet, Tabular, Travel
from moco.kernels import Coverage, CoverCounts, Reach
from moco_problems.common.ids import Names, checked_ids
from moco_problems.location.moscp.generator import random_table
from moco_problems.location.moscp.lagrangian_core import Core, lagrangian_core
from moco_problems.location.moscp.readers import Format, read_instance
from moco_problems.location.moscp.service.capacities import Capacities, checked_capacities
from moco_problems.location.moscp.service.capacity_workspace import CapacityWorkspace
from moco_problems.location.moscp.service.model import ServiceProblem
from moco_problems.location.moscp.service.nearness import Nearness
from moco_problems.location.moscp.service.workspace import ServiceWorkspace
from moco_problems.location.moscp.workspace import CoverWorkspace
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.checks import advice_on_reach, checked_amounts, note_unreachable, note_wide_radius
from moco_problems.location.sites.ground import Ground, ground_of
from moco_problems.location.sites.rules import SiteRules
from moco_problems.location.sites.site_file import SiteColumns, SiteFile
from moco_problems.location.sites.table import Budget, Forbid, Open, Week


class MOSCP(ServiceProblem):
    """Open sites to cover customers: the cost of the sites against the demand that they cover.

    Args:
        places: Without a `radius`, a 0/1 matrix, dense or sparse, with a row for each customer and a column for
            each site. With a `radius`, or with `mean_distance`, a table of x and y or any `Distances`: each place is a
            customer and perhaps a site.
        radius: A site covers the customers up to this far.
        demand: One number, or one for each customer.
        cost: One number, or one for each site. With several such rows, each is an objective.
        max_sites: The most sites, counting existing ones.
        cover_all: Whether every customer must be covered, so that only the costs are objectives. By default, true
            if there are several costs.
        ids: The names of the customers. By default they are numbered from 1.
        site_ids: The names of the columns of a matrix, or of `site_places`. By default they are numbered from 1.
        candidates: A 0 or a 1 for each place: whether it may be a site. By default all may.
        open: The ids of existing sites, which every plan has. Their costs count.
        forbid: The ids of places that may not be sites.
        columns: Your own columns, with a cell for each customer, which are copied to exports.
        sites: In place of `max_sites`, open exactly this many. The cost is then no objective.
        budget: The most that the sites may cost together, counting existing ones. Of several costs it limits the first.
        capacity: The most demand that a site serves: one number, or one for each site, where infinity is no limit.
            A customer's demand is not split, and a plan lists its `assignment`.
        mean_distance: Whether the mean distance to the nearest open site, weighted by demand, is an objective too.
        site_places: The candidates, if they are not the customers: a table of x and y or, beside `Distances`, the
            numbers of their places. The other places are the customers.
        site_columns: Your own columns, with a cell for each of `site_places`.

    Raises:
        InputError: If an argument has the wrong shape or range, or contradicts another.

    Examples:
        >>> problem = MOSCP([(0, 0), (3, 0), (9, 0)], radius=4, demand=[10, 20, 5], cost=[2, 3, 1])
        >>> problem.evaluate(problem.encode({"sites": ["1"]})).tolist()
        [2.0, 30.0]
    """

    name = "moscp"
    _samples = (
        ("clinics.csv", {"radius": 120}),
        ("clinics.csv", {"mean_distance": True}),
        ("clinics.csv", {"radius": 120, "capacity": "1000"}),
    )
    objectives: Sequence[Any] = (minimise("cost"), maximise("covered"))

    def __init__(
        self,
        places: Any,
        *,
        radius: float | None = None,
        demand: ArrayLike = 1.0,
        cost: ArrayLike = 1.0,
        max_sites: int | None = None,
        cover_all: bool | None = None,
        ids: Sequence[object] | None = None,
        site_ids: Sequence[object] | None = None,
        candidates: ArrayLike | None = None,
        open: Names = (),
        forbid: Names = (),
        columns: Mapping[str, Sequence[Any]] | None = None,
        sites: int | None = None,
        budget: float | None = None,
        capacity: ArrayLike | None = None,
        mean_distance: bool = False,
        site_places: ArrayLike | None = None,
        site_columns: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        self.radius = None if radius is None else number_from_zero("--radius", radius)
        ground = None
        if self.radius is None and not mean_distance and site_places is None:
            matrix = _checked_matrix(places)
            self.customer_ids = checked_ids(ids, matrix.shape[0], "customer")
            names = checked_ids(site_ids, matrix.shape[1], "site")
            possible = Candidates(names, candidates, open, forbid)
            pairs = matrix[:, possible.rows].tocoo()
            coverage = Coverage.from_pairs((possible.count, matrix.shape[0]), pairs.col, pairs.row, pairs.data)
        else:
            ground = ground_of(places, site_places, ids, site_ids, "place")
            self.customer_ids, names = ground.customer_ids, ground.site_ids
            possible = Candidates(names, candidates, open, forbid)
        demands = checked_amounts(demand, "demand", self.customer_ids)
        costs = _checked_costs(cost, names)[:, possible.rows]
        if ground is not None:
            if mean_distance:
                self.nearness = Nearness(ground, possible, demands)
            coverage = self._coverage_on(ground, possible, needs_radius=bool(cover_all) or capacity is not None)
        covers_all = len(costs) > 1 and self.has_cover if cover_all is None else bool(cover_all)
        super().__init__(possible, coverage, demands, costs if sites is None else costs[:0], covers_all=covers_all)
        self.columns = checked_columns(columns, len(self.customer_ids))
        self._take_site_columns(site_columns, None if site_places is None else len(names))
        if covers_all:
            self.weights *= demands > 0
        self.customer_demands, self.site_costs = demands, costs[0]
        self._set_count(sites, max_sites)
        self._set_objectives()
        if budget is not None:
            self.rules = SiteRules(possible, costs[0], budget)
        self._note_unreachable()
        if capacity is not None:
            self._set_capacities(checked_capacities(capacity, names)[possible.rows])

    def _coverage_on(self, ground: Ground, candidates: Candidates, *, needs_radius: bool) -> Coverage:
        if self.radius is not None:
            note_wide_radius({"--radius": self.radius}, ground.distances)
            return ground.coverage(candidates, Reach(self.radius))
        if self.nearness is None or needs_radius:
            raise InputError(
                "How far does a site reach? Give --radius. Only --mean-distance can be used without a radius."
            )
        self.has_cover = False
        return self.nearness.coverage

    def _set_count(self, sites: int | None, max_sites: int | None) -> None:
        if sites is None:
            self.encoding = self.candidates.subset(max_sites, "--max-sites", at_most=True)
            return
        if max_sites is not None:
            raise InputError(
                "Both --sites and --max-sites are given. Give --sites for a fixed number, or --max-sites for a front "
                "that has the cost too."
            )
        self.count_option = "--sites"
        self.encoding = self.candidates.subset(sites, "--sites", at_most=False)

    def _set_objectives(self) -> None:
        kinds = ["cost"] if len(self.costs) == 1 else [f"cost{kind + 1}" for kind in range(len(self.costs))]
        self.objectives = (
            *map(minimise, kinds),
            *[maximise("covered")] * (self.has_cover and not self.covers_all),
            *[minimise("mean_distance")] * (self.nearness is not None),
        )
        if not self.objectives:
            raise InputError(
                "--sites and a full cover leave nothing to optimise. Give --max-sites, or add --mean-distance."
            )

    def _note_unreachable(self) -> None:
        remedy = "Add a site for them." if self.radius is None else "Raise --radius, or add a candidate near them."
        if self.radius is not None:
            remedy = advice_on_reach(self.coverage, "--radius", self.radius) or remedy
        unreachable = np.flatnonzero(~self.coverage.is_reachable & (self.customer_demands > 0))
        self.input_notes = note_unreachable(self._labels(), unreachable, "customer", remedy)
        if self.nearness and self.has_cover:
            wayless = np.flatnonzero(~self.nearness.coverage.is_reachable & (self.customer_demands > 0))
            if len(wayless):
                self.input_notes.append(
                    f"The mean distance leaves out {self._named(wayless)}. No site has a way to them."
                )

    def _set_capacities(self, limits: Floats) -> None:
        self.capacities = Capacities(self.coverage, self.customer_demands, limits)
        choices = Assignment(self.coverage.customers, 1 + np.diff(self.coverage.customer_starts))
        self.encoding = Composite(sites=self.encoding, choices=choices)
        too_large = np.flatnonzero(~self.capacities.fit_somewhere & (self.weights > 0))
        self.weights[too_large] = 0.0
        remedy = "The demand of each is above the capacity of every site in reach. Split each into smaller rows."
        self.input_notes = [
            *self.input_notes,
            *note_unreachable(self._labels(), too_large, "customer", remedy, "too large for any site"),
        ]

    @classmethod
    def read(
        cls,
        path: Tabular,
        *,
        radius: Annotated[
            float | None, "how far a site covers, in the unit of the distances (km for lat and lon)"
        ] = None,
        max_sites: Annotated[
            int | None, "the most sites, counting existing ones (default: the file's, else all)"
        ] = None,
        cover_all: Annotated[bool, "every customer must be covered, and only the costs are objectives"] = False,
        sites: Annotated[int | None, "open exactly this many sites, whatever they cost"] = None,
        budget: Budget = None,
        capacity: Annotated[
            str | float | None, "the most demand that a site serves: a number, or a column's header"
        ] = None,
        mean_distance: Annotated[bool, "add an objective: the mean distance to the nearest open site"] = False,
        site_file: SiteFile = None,
        site_column: SiteColumns = None,
        open: Open = (),
        forbid: Forbid = (),
        demand_file: Annotated[Path | None, "the demands of an sjc file (default: demand-NAME.dat beside it)"] = None,
        format: Annotated[Format | None, "the file's format (default: detected from its content)"] = None,
        week: Week = None,
        matrix: Matrix = None,
        graph: Graph = None,
        edges: Edges = None,
        column: Columns = None,
        sheet: Sheet = None,
        encoding: CodePage = None,
        decimal: Decimal = None,
    ) -> Self:
        """Read a table of places or of distances, a GTFS feed, a 0/1 matrix, JSON, or a benchmark file.

        Args:
            path: The file, or a table in memory.
            radius: A site covers the customers up to this far. It is in km for latitudes and longitudes.
            max_sites: The most sites, counting existing ones. By default the file's, or else all.
            cover_all: Whether every customer must be covered, so that only the costs are objectives.
            sites: In place of `max_sites`, open exactly this many. The cost is then no objective.
            budget: The most that the sites may cost together, counting existing ones.
            capacity: The most demand that a site serves: one number for all, or the header of a column of the sites.
            mean_distance: Whether the mean distance to the nearest open site is an objective too.
            site_file: The candidates, in a table of their own. By default a workbook's sheet Sites, or else the places.
            site_column: Like `column`, for the table of sites.
            demand_file: The demands of an sjc file. By default, demand-NAME.dat beside it.
            format: The format of the file. By default it is detected from the content.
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
        options = {"radius": radius, "open": open, "forbid": forbid, "cover_all": cover_all or None}
        options |= {"budget": budget, "capacity": capacity, "mean_distance": mean_distance}
        given = read_instance(path, format, options, demand_file, week, travel, (site_file, site_column))
        if max_sites is not None or sites is not None:
            given |= {"max_sites": max_sites, "sites": sites}
        listed = given.pop("listed_pairs", None)
        units = given.pop("units", {})
        advice = given.pop("advice", None)
        to_build = given.pop("to_build", frozenset())
        problem = cls(**given)
        problem._to_build = to_build
        if advice:
            problem.input_notes = [*problem.input_notes, advice]
        problem.units = units
        if listed is not None:
            problem.pair_lengths, problem.site_columns = listed.details_for(problem.coverage, problem.candidates.rows)
        return problem

    generate = staticmethod(random_table)

    @cached_property
    def _core(self) -> Core:
        # Sites that are open cost nothing more.
        costs = self.costs * (np.arange(self.candidates.count) < self.candidates.free)
        return lagrangian_core(self.coverage, costs, self.weights > 0)

    def workspace(self) -> Workspace:
        if self.capacities:
            return CapacityWorkspace(self, self.capacities, self.nearness)
        if self.nearness or not len(self.costs):
            cover = CoverCounts(self.coverage, self.weights) if self.has_cover else None
            return ServiceWorkspace(self, cover, self.nearness)
        return CoverWorkspace(self, self._core)

    def sketch(self) -> Sketch:
        assignment = "assignment" if self.lists_assignments else None
        return self._sketch(Sites("sites", self.radius, assignment, demands=self.customer_demands.tolist()))


def _checked_matrix(given: Any) -> Any:
    from scipy.sparse import csc_array, issparse

    remedy = "Give a 0/1 matrix with a row for each customer and a column for each site, or places and a radius."
    try:
        table = given if issparse(given) else np.array(given, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"The coverage is {quote(given)}, and not rows of equal length. {remedy}") from None
    if table.ndim != 2 or 0 in table.shape:
        raise InputError(f"The coverage has the shape {table.shape}. {remedy}")
    pairs = csc_array(table, dtype=np.float64).tocoo()
    if (wrong := ~np.isin(pairs.data, (0, 1))).any():
        at = wrong.argmax()
        raise InputError(f"Row {pairs.row[at]}, column {pairs.col[at]} of the coverage is {pairs.data[at]:g}. {remedy}")
    return pairs.tocsc()


def _checked_costs(cost: ArrayLike, ids: list[str]) -> Floats:
    given = np.asarray(cost, object)
    rows = list(given) if given.ndim == 2 and len(given) else [cost]
    return np.array([checked_amounts(row, "cost", ids) for row in rows])
