"""The problem as a user sees it. It joins the instance to its readers, search, linear model and plans."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np

from moco import InputError, LinearModel, Sites, Sketch, Ways, Workspace
from moco.arrays import Floats, Ints
from moco.authoring import ways_of
from moco.io import CodePage, Columns, Decimal, Dialect, Edges, Graph, Matrix, PathLike, Sheet, Travel
from moco_problems.location.queue_cover import plans
from moco_problems.location.queue_cover.generator import random_file
from moco_problems.location.queue_cover.instance import QueueInstance
from moco_problems.location.queue_cover.linear import linear_model_of
from moco_problems.location.queue_cover.readers import read_instance
from moco_problems.location.queue_cover.workspace import QueueWorkspace
from moco_problems.location.sites.sketching import sketch_of, with_figures
from moco_problems.location.sites.table import Forbid, Open


class QueueCover(QueueInstance):
    """Place the servers of several services and assign nodes to them, so that no queue grows too long.

    Args:
        places: The nodes: a table of x and y, or any `Distances`.
        population: One number, or one for each node.
        services: A `Service` for each kind of server. Each has an objective, the people that it covers. The last
            objective, `one_stop`, counts what they get at a single place.
        ids: The names of the nodes. By default they are numbered from 1.
        candidates: A 0 or a 1 for each place: whether it may be a site. By default all may.
        open: The ids of sites that are already open, for every service.
        forbid: The ids of places that may not be sites, for every service.
        columns: Your own columns, with a cell for each node, which are copied to exports.

    Raises:
        InputError: If an argument has the wrong shape or range, or contradicts another.

    Examples:
        >>> from moco_problems import Service
        >>> bank = Service("bank", sites=1, radius=4, rates=2, service_rate=9, max_queue=1, confidence=0.5)
        >>> problem = QueueCover([(0, 0), (3, 0), (9, 0)], [10, 20, 5], [bank])
        >>> problem.evaluate(problem.encode({"services": [{"name": "bank", "sites": ["1"]}]})).tolist()
        [30.0, 30.0]
    """

    name = "queue-cover"
    is_trusted = True
    _samples = (("services.toml", {}),)

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        sites: Annotated[int | None, "for a queue file: the number of servers"] = None,
        rate: Annotated[float | None, "for a queue file: requests a day from each person"] = None,
        service_rate: Annotated[float | None, "for a queue file: requests that a server handles in a day"] = None,
        confidence: Annotated[float | None, "for a queue file: the probability with which the limit must hold"] = None,
        max_queue: Annotated[int | None, "for a queue file: the most people who wait at a server"] = None,
        max_wait: Annotated[float | None, "for a queue file: the most minutes spent at a server"] = None,
        radius: Annotated[float | None, "for a queue file: how far a server covers (default: the file's)"] = None,
        open: Open = (),
        forbid: Forbid = (),
        matrix: Matrix = None,
        graph: Graph = None,
        edges: Edges = None,
        column: Columns = None,
        sheet: Sheet = None,
        encoding: CodePage = None,
        decimal: Decimal = None,
    ) -> Self:
        """Read a TOML file with its table of nodes, or a queue file: `nodes radius`, then `x y population`.

        Args:
            path: The file.
            sites: The number of servers. The arguments from here to `radius` apply only to a queue file.
            rate: Requests a day from each person.
            service_rate: Requests that a server handles in a day.
            confidence: The probability with which `max_queue` or `max_wait` must hold.
            max_queue: The most people who wait at a server.
            max_wait: In place of `max_queue`, the most minutes spent at a server.
            radius: A server covers the nodes up to this far. By default the file's.
            open: The ids of sites that every plan must have.
            forbid: The ids of places that may not be sites.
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
        settings = {"sites": sites, "rate": rate, "service_rate": service_rate, "confidence": confidence}
        settings |= {"max_queue": max_queue, "max_wait": max_wait, "radius": radius}
        travel = Travel(Dialect(column, sheet, encoding, decimal), matrix, graph, edges)
        given = read_instance(path, settings, open, forbid, travel)
        to_build = given.pop("to_build", frozenset())
        try:
            problem = cls(**given)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        problem._to_build = to_build
        return problem

    generate = staticmethod(random_file)

    @cached_property
    def _to_build(self) -> frozenset[str]:
        """The ids of the sites that every plan has, but that reports call new."""
        return frozenset()

    def workspace(self) -> Workspace:
        return QueueWorkspace(self)

    def linear_model(self) -> LinearModel:
        return linear_model_of(self)

    def encode(self, solution: Any) -> Ints:
        return plans.encode(self, solution)

    def carry_over(self, solution: Any) -> Ints | None:
        return plans.carry_over(self, solution)

    def appraise(self, solution: Any) -> tuple[Floats, Any, list[str]]:
        return plans.appraise(self, solution)

    def sketch(self) -> Sketch:
        rows = np.unique(self.site_nodes)
        hubs = ([self.node_ids[row] for row in rows], rows)
        places = (self.node_ids, np.arange(len(self.node_ids)))
        rule = Sites("sites", assignment="assignment", groups="services", demands=self.population.tolist())
        names = [objective.name for objective in self.objectives]
        people = float(self.population.sum())
        # A person counts once for each service that they get at their one stop.
        totals = dict.fromkeys(names[:-1], people) | {names[-1]: people * len(self.services)}
        fixed = np.concatenate([each.rows[each.free :] for each in self.candidates])
        existing = [row for row in fixed if self.node_ids[row] not in self._to_build]
        figures = {"existing": np.isin(rows, existing).astype(np.float64)} if existing else {}
        sketch = sketch_of(self.distances, self.columns, hubs, places, rule)
        return with_figures(sketch, figures, dict.fromkeys([*names[:-1], "demand"], "people"), totals)

    def ways_used(self, solutions: Iterable[Any]) -> Ways | None:
        if self.distances.is_straight:
            return None
        rows = np.append(np.unique(self.site_nodes), np.arange(len(self.node_ids)))
        return ways_of(self.sketch(), solutions, self.distances, rows)
