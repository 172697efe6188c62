"""The model: which sites to open, their cost against the demand that they cover."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError, Sites, Sketch, Workspace, maximise, minimise
from moco.arrays import Floats
from moco.authoring import checked_columns, number_from_zero, quote
from moco.io import CodePage, Columns, Decimal, Dialect, Edges, Graph, Matrix, Sheet, Tabular, Travel
from moco.kernels import Coverage, Distances, Reach
from moco_problems.common.ids import Names, checked_ids
from moco_problems.location.moscp.generator import random_table
from moco_problems.location.moscp.lagrangian_core import Core, lagrangian_core
from moco_problems.location.moscp.readers import Format, read_instance
from moco_problems.location.moscp.workspace import CoverWorkspace
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.checks import checked_amounts, note_unreachable, note_wide_radius
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.table import Forbid, Open, Week


class MOSCP(SiteProblem):
    """Open sites to cover customers: their cost against the demand that at least one covers.

    Args:
        places: Without a `radius`, a 0/1 matrix, dense or sparse, with a row for each customer and a column for
            each site. With one, a table of x and y, or any `Distances`: each place is a customer and perhaps a site.
        radius: A site covers the customers up to this far.
        demand: One number, or one for each customer.
        cost: One number, or one for each site. With several such rows, each is an objective.
        max_sites: The most sites, open ones included.
        cover_all: Whether every customer must be covered, so that only the costs are objectives. By default, true
            if there are several costs.
        ids: The names of the customers. By default they are numbered from 1.
        site_ids: The names of the columns of a matrix. By default they are numbered from 1.
        candidates: A 0 or a 1 for each place: whether it may be a site. By default all may.
        open: The ids of sites that are already open.
        forbid: The ids of places that may not be sites.
        columns: Your own columns, with a cell for each customer, which exports carry through.

    Raises:
        InputError: If an argument has the wrong shape or range, or contradicts another.

    Examples:
        >>> problem = MOSCP([(0, 0), (3, 0), (9, 0)], radius=4, demand=[10, 20, 5], cost=[2, 3, 1])
        >>> problem.evaluate(problem.encode({"sites": ["1"]})).tolist()
        [2.0, 30.0]
    """

    name = "moscp"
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
    ) -> None:
        self.radius = None if radius is None else number_from_zero("--radius", radius)
        if self.radius is not None and site_ids is not None:
            raise InputError("With a radius, the sites are the places, and have their ids. Leave out site_ids.")
        if self.radius is None:
            matrix = _checked_matrix(places)
            self.customer_ids = checked_ids(ids, matrix.shape[0], "customer")
            names = checked_ids(site_ids, matrix.shape[1], "site")
            sites = Candidates(names, candidates, open, forbid)
            pairs = matrix[:, sites.rows].tocoo()
            coverage = Coverage.from_pairs((sites.count, matrix.shape[0]), pairs.col, pairs.row, pairs.data)
        else:
            distances = places if isinstance(places, Distances) else Distances.plane(places)
            names = self.customer_ids = checked_ids(ids, distances.count, "place")
            sites = Candidates(names, candidates, open, forbid)
            coverage = Coverage.within(distances, sites.rows, np.arange(distances.count), Reach(self.radius))
        demands = checked_amounts(demand, "demand", self.customer_ids)
        costs = _checked_costs(cost, names)
        covers_all = len(costs) > 1 if cover_all is None else bool(cover_all)
        super().__init__(sites, coverage, demands, costs[:, sites.rows], covers_all=covers_all)
        self.columns = checked_columns(columns, len(self.customer_ids))
        if covers_all:
            self.weights *= demands > 0
        self.encoding = sites.subset(max_sites, "--max-sites", at_most=True)
        kinds = [f"cost{kind}" for kind in range(1, len(costs) + 1)] if len(costs) > 1 else ["cost"]
        self.objectives = (*map(minimise, kinds), *[maximise("covered")] * (not covers_all))
        self.customer_demands = demands
        if self.radius is not None:
            note_wide_radius({"--radius": self.radius}, coverage.distances)
        remedy = "Add a site for them." if self.radius is None else "Raise --radius, or add a candidate near them."
        unreachable = np.flatnonzero(~coverage.is_reachable & (demands > 0))
        self.input_notes = note_unreachable(self.customer_ids, unreachable, "customer", remedy)

    @classmethod
    def read(
        cls,
        path: Tabular,
        *,
        radius: Annotated[float | None, "a site covers the customers up to this far; km for lat and lon"] = None,
        max_sites: Annotated[int | None, "the most sites, open ones included (default: the file's, else all)"] = None,
        cover_all: Annotated[bool, "every customer must be covered, and only the costs are objectives"] = False,
        open: Open = (),
        forbid: Forbid = (),
        demand_file: Annotated[Path | None, "for an sjc file (default: demand-NAME.dat beside it)"] = None,
        format: Annotated[Format | None, "of the file (default: told from its content)"] = None,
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
            max_sites: The most sites, open ones included. By default the file's, or else all.
            cover_all: Whether every customer must be covered, so that only the costs are objectives.
            demand_file: The demands of an sjc file. By default, demand-NAME.dat beside it.
            format: The format of the file. By default it is told from the content.
            open: The ids of sites that are already open.
            forbid: The ids of places that may not be sites.
            week: For a GTFS feed, the first of seven days, as YYYY-MM-DD. By default, the mean of all weeks.
            matrix: Distances by id: a square table with labels, or rows of from, to and length.
            graph: A road network: rows of from, to and length, or GraphML.
            edges: Whether the rows of `graph` are one-way or two-way. By default it is told from them.
            column: For a role such as `id`, the header of the column that plays it.
            sheet: The sheet of a workbook.
            encoding: The code page of text that is not Unicode.
            decimal: The decimal mark, where a number such as 1,234 leaves doubt.

        Returns:
            The problem.

        Raises:
            InputError: If a file cannot be read, or the options do not fit it.
        """
        travel = Travel(Dialect(column, sheet, encoding, decimal), matrix, graph, edges)
        options = {"radius": radius, "open": open, "forbid": forbid, "cover_all": cover_all or None}
        given = read_instance(path, format, options, demand_file, week, travel)
        if max_sites is not None:
            given["max_sites"] = max_sites
        listed = given.pop("listed_pairs", None)
        units = given.pop("units", {})
        problem = cls(**given)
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
        return CoverWorkspace(self, self._core)

    def sketch(self) -> Sketch:
        return self._sketch(Sites("sites", radius=self.radius, demands=self.customer_demands.tolist()))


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
