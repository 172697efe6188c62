"""The model: its arguments, and what a search and a report ask of it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

import moco
from moco import InputError, LinearModel, Problem, Routes, Sketch, Ways, Workspace, kernel
from moco.arrays import Floats, Ints
from moco.authoring import checked_columns, counted, plan_in, quote, some_of, ways_of
from moco.io import CodePage, Columns, Decimal, Dialect, Edges, Graph, Matrix, Sheet, Tabular, Travel
from moco.kernels import Distances
from moco_problems.common.ids import checked_ids
from moco_problems.routing import forbidden
from moco_problems.routing.vrp.checking import checked_day, checked_depots
from moco_problems.routing.vrp.fleet import Capacity, Vehicle
from moco_problems.routing.vrp.generator import random_day
from moco_problems.routing.vrp.given import Given
from moco_problems.routing.vrp.linear import linear_model_of
from moco_problems.routing.vrp.places import Amounts
from moco_problems.routing.vrp.plans import Plans
from moco_problems.routing.vrp.reading import Request, read_arguments
from moco_problems.routing.vrp.reasons import Obstacles
from moco_problems.routing.vrp.replanning import continuing, refuse_what_needs_a_plan
from moco_problems.routing.vrp.search.large_workspace import LargeFleetWorkspace
from moco_problems.routing.vrp.search.network import FleetNetwork, routes_for_each_kind
from moco_problems.routing.vrp.search.route_model import RouteModel
from moco_problems.routing.vrp.search.splitting import can_split
from moco_problems.routing.vrp.search.workspace import FleetWorkspace
from moco_problems.routing.vrp.sketching import sketch_of

# Of a decoded solution: for each stop an id, and three times.
BYTES_FOR_A_STOP = 72


class VRP(Problem):
    """Vehicles serve stops within their loads and hours.

    An argument that describes the places, such as `demand` or `opens`, is one number for all, or one for each row of
    `places`. NaN or None leaves a row blank. Times are minutes from midnight. A place is named by its id or, unless the
    ids are ints, by its row as an int.

    Args:
        places: A row of x and y for each place, or any `Distances`.
        depots: The rows of `places` that are depots. Any place where a vehicle starts or ends is a depot too. Every
            other row is a stop.
        fleet: The vehicles. Without a fleet, `vehicles` and `capacity` describe identical vehicles at each depot.
        vehicles: The number of identical vehicles at each depot. By default as many as needed.
        capacity: What each of those vehicles holds: one number, or one for each kind of load.
        minimise: The objectives: cost, distance, longest, duration, longest_day, vehicles, lateness, unserved or
            changes. By default cost, and longest_day or, without times, longest.
        demand: What is brought from the depot. Several kinds of load are the columns of a table, or a dict by name.
        pickup: What is collected, in the same form as `demand`. It goes to the depot, unless `deliver_to` names the
            stop.
        opens: The earliest time at which service may begin. A depot's hours bound its vehicles' shifts.
        closes: The latest time at which service may begin.
        opens_2: When a second time window opens.
        closes_2: When the second time window closes.
        release: When the stop's goods are ready. The trip that serves the stop leaves the depot no earlier.
        service_time: The minutes spent at a stop.
        prize: What it costs to leave the stop out. A prize above 0 makes the stop optional.
        needs: For each row, the skills that its vehicle must have.
        pins: For some stops, the only depot or vehicle that may serve them.
        deliver_to: For some stops, the stop to which their pickup is carried.
        times: A square table of travel times in minutes, or `Distances` that are times.
        speed: The distance covered in an hour, where there are no `times`.
        backhauls_last: Whether a route must make all its deliveries, at least one, before it collects.
        ids: A name for each row. The default is "1", "2", ...
        columns: Further columns, with a cell for each row, which are copied to exports.
        currency: The unit of the costs, such as "EUR", for sheets and pages.
        previous: An earlier plan, in any form that `moco.evaluate` takes. The search starts from it, its vehicles keep
            their rounds, and `changes` counts from it.
        previous_column: The header for each role, where `previous` is a table whose headers are not recognised.
        now: The current time. The part of `previous` that is driven by then stays fixed. Give minutes, or a clock time
            such as "10:30".

    Raises:
        InputError: If an argument is invalid. A stop that no vehicle can serve is not an error: plans list it as
            unserved.

    Examples:
        >>> problem = VRP([(0, 0), (3, 4), (0, 1)], demand=[0, 6, 5], capacity=10, minimise="cost")
        >>> moco.evaluate(problem, {"routes": [{"stops": ["2", "3"]}]}).broken
        ["Vehicle '1' carries 11, and holds 10."]
    """

    name = "vrp"
    # An instance has those that were chosen.
    objectives: Sequence[moco.Objective] = (moco.minimise("cost"), moco.minimise("longest_day"))
    encoding: Routes
    is_trusted = True
    _samples = (("towns.csv", {}),)
    _recommends_balanced = True
    _missing_features: ClassVar = {
        "salesm|vans|trucks|drivers": "Give the number of vehicles at each depot as --vehicles, or a table as --fleet.",
        "max.?length": "Give --max-distance, or --max-duration in minutes.",
    }

    def __init__(
        self,
        places: ArrayLike | Distances,
        *,
        depots: Sequence[int] = (0,),
        fleet: Sequence[Vehicle] | None = None,
        vehicles: int | None = None,
        capacity: Capacity | None = None,
        minimise: Sequence[str] | str | None = None,
        demand: Amounts = None,
        pickup: Amounts = None,
        opens: ArrayLike | None = None,
        closes: ArrayLike | None = None,
        opens_2: ArrayLike | None = None,
        closes_2: ArrayLike | None = None,
        release: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
        prize: ArrayLike | None = None,
        needs: Sequence[Iterable[str] | str | None] | None = None,
        pins: Mapping[Any, Any] | None = None,
        deliver_to: Mapping[Any, Any] | None = None,
        times: ArrayLike | Distances | None = None,
        speed: float | None = None,
        backhauls_last: bool = False,
        ids: Sequence[object] | None = None,
        columns: Mapping[str, Sequence[Any]] | None = None,
        currency: str | None = None,
        previous: Any = None,
        previous_column: Mapping[str, str] | None = None,
        now: float | str | None = None,
    ) -> None:
        distances = places if isinstance(places, Distances) else Distances.plane(places)
        travel_times = times if times is None or isinstance(times, Distances) else Distances.from_matrix(times)
        if travel_times is not None and travel_times.count != distances.count:
            raise InputError(
                f"There are {distances.count} places, and times for {travel_times.count}. Give travel times for every "
                "place."
            )
        names = checked_ids(ids, distances.count, "place")
        depot_rows = checked_depots(depots, distances.count)
        if fleet is None:
            fleet = [Vehicle(count=vehicles, start=row, capacity=capacity) for row in depot_rows]
        elif vehicles is not None or capacity is not None:
            raise InputError(
                "vehicles and capacity describe a fleet by themselves. Give either those arguments or fleet, not both."
            )
        elif not isinstance(fleet, Sequence) or not all(isinstance(each, Vehicle) for each in fleet):
            raise InputError(f"The fleet is {quote(fleet)}. Give a list of moco_problems.Vehicle.")
        given = Given(
            distances=forbidden.with_huge_entries_forbidden(distances, names),
            ids=names,
            rows={key: row for keys in (names, () if ids is None else ids) for row, key in enumerate(keys)},
            depots=depot_rows,
            fleet=fleet,
            minimise=minimise,
            demand=demand,
            pickup=pickup,
            windows=(opens, closes, opens_2, closes_2),
            release=release,
            service_time=service_time,
            prize=prize,
            needs=needs,
            pins=pins,
            deliver_to=deliver_to,
            times=travel_times and forbidden.with_huge_entries_forbidden(travel_times, names),
            speed=speed,
            backhauls_last=bool(backhauls_last),
        )
        # Sheets and pages show the day as it was given, and the search takes it as the previous plan leaves it.
        day = self._given_day = checked_day(given)
        self.objectives = tuple(map(moco.minimise, day.objectives))
        self.solution_bytes = BYTES_FOR_A_STOP * len(day.stop_rows) * day.has_times
        self._columns = checked_columns(columns, distances.count)
        self._currency = str(currency or "")
        if previous is None:
            refuse_what_needs_a_plan(day, now, previous_column)
        else:
            plan = plan_in(self, previous, Dialect(previous_column), "--previous-column")
            day = continuing(day, plan, now, has_names=any(each.name is not None for each in fleet))
        self.day = day
        self.network = FleetNetwork(day, routes_for_each_kind(day))
        self.route_model = RouteModel(day, self.network)
        self.encoding = Routes(self.network.stops, self.network.routes)

    @classmethod
    def read(
        cls,
        path: Tabular,
        *,
        minimise: Annotated[
            Sequence[str] | str,
            "the objectives, from cost, distance, longest, duration, longest_day, vehicles, lateness, unserved, "
            "changes (default: cost,longest_day; without times, cost,longest)",
        ] = (),
        fleet: Annotated[Path | object | None, "a table of vehicles (default: the workbook's sheet Vehicles)"] = None,
        fleet_column: Annotated[Mapping[str, str] | None, "role=Header: like --column, for the vehicles' table"] = None,
        previous: Annotated[Path | object | None, "an earlier plan (an export or a result) to start from"] = None,
        previous_column: Annotated[
            Mapping[str, str] | None, "role=Header: like --column, for the plan in --previous"
        ] = None,
        now: Annotated[
            str | float | None, "a time such as 10:30; the part of --previous that is driven by then stays fixed"
        ] = None,
        vehicles: Annotated[
            int | None, "the most vehicles at each depot (default: the file's, else as many as needed)"
        ] = None,
        capacity: Annotated[
            Sequence[float] | float | None, "what each vehicle holds; write 800,70 for two kinds of load"
        ] = None,
        max_stops: Annotated[int | None, "the most stops on a route, for vehicles with no max_stops"] = None,
        max_distance: Annotated[
            float | None, "the greatest distance of a route, for vehicles with no max_distance"
        ] = None,
        max_duration: Annotated[float | None, "the most minutes of a route, for vehicles with no max_duration"] = None,
        open: Annotated[bool, "routes end at their last stop, for vehicles with no end"] = False,
        speed: Annotated[float | None, "distance per hour (km/h for lat and lon), which gives the travel times"] = None,
        service_time: Annotated[float | None, "minutes spent at each stop for which the table gives none"] = None,
        backhauls_last: Annotated[bool, "a route makes all its deliveries, at least one, before it collects"] = False,
        depot: Annotated[
            Sequence[str], "the id of a depot (default: the file's or the fleet's, else the first place)"
        ] = (),
        depot_file: Annotated[Path | object | None, "a separate table that lists the depots"] = None,
        depot_column: Annotated[Mapping[str, str] | None, "role=Header: like --column, for the depots' table"] = None,
        pin: Annotated[Mapping[str, str] | None, "STOP=NAME: a stop that only this depot or vehicle may serve"] = None,
        rounding: Annotated[
            Literal["none", "tsplib", "dimacs", "thousandths"] | None,
            "how each leg is rounded: tsplib to a whole number, dimacs down to one decimal, thousandths to three "
            "decimals (default: as usual for the file's format)",
        ] = None,
        matrix: Matrix = None,
        time_matrix: Annotated[Path | object | None, "a table of travel times, laid out like --matrix"] = None,
        graph: Graph = None,
        edges: Edges = None,
        column: Columns = None,
        sheet: Sheet = None,
        encoding: CodePage = None,
        decimal: Decimal = None,
    ) -> Self:
        """Read a table of places, or a VRPLIB, Solomon, Li and Lim or Cordeau file, recognised by its content.

        Args:
            path: The file, or a table in memory.
            minimise: The objectives, as a list or separated by commas.
            fleet: A table of vehicles. The default is the workbook's sheet Vehicles, or the file's fleet.
            fleet_column: Like `column`, for the table of vehicles.
            previous: An earlier plan. The search starts from it, and the objective `changes` counts from it.
            previous_column: Like `column`, for the plan in `previous`.
            now: The current time. The part of `previous` that is driven by then stays fixed.
            vehicles: The most vehicles at each depot. The default is the file's, else as many as needed.
            capacity: What each vehicle holds: one number, or one for each kind of load.
            max_stops: The most stops on a route, for vehicles that have no such limit of their own.
            max_distance: The greatest distance of a route, for vehicles that have no such limit of their own.
            max_duration: The most minutes of a route, for vehicles that have no such limit of their own.
            open: Whether routes end at their last stop, for vehicles that have no `end` of their own.
            speed: The distance covered in an hour, or km/h for latitudes and longitudes. It gives the travel times.
            service_time: The minutes spent at each stop for which the table gives no service time.
            backhauls_last: Whether a route must make all its deliveries, at least one, before it collects.
            depot: The ids of the depots. The default is the file's or the fleet's, else the first place.
            depot_file: A separate table that lists the depots.
            depot_column: Like `column`, for the table of depots.
            pin: For some stops, the only depot or vehicle that may serve them.
            rounding: How each leg is rounded. The default is the format's.
            matrix: A table of distances between the places.
            time_matrix: A table of travel times between the places.
            graph: A road network, along which distances are measured.
            edges: Whether the rows of `graph` are one-way or two-way roads. By default this is detected.
            column: The header for each role, where the table's headers are not recognised.
            sheet: The sheet of a workbook.
            encoding: The text encoding of the file.
            decimal: The decimal mark, where a number such as 1,234 is ambiguous.

        Returns:
            The problem.

        Raises:
            InputError: If a file cannot be read as a routing problem.
        """
        request = Request(
            travel=Travel(Dialect(column, sheet, encoding, decimal), matrix, graph, edges),
            time_matrix=time_matrix,
            rounding=rounding,
            depots=depot,
            depot_file=depot_file,
            depot_column=depot_column,
            fleet=fleet,
            fleet_column=fleet_column,
            vehicles=vehicles,
            capacity=capacity,
            for_all_vehicles={"max_stops": max_stops, "max_distance": max_distance, "max_duration": max_duration}
            | {"end": "open" if open else None},
            speed=speed,
            service_time=service_time,
            backhauls_last=backhauls_last,
            pins=pin or {},
            minimise=minimise,
        )
        arguments, has_ids = read_arguments(path, request)
        problem = cls(**arguments, previous=previous, previous_column=previous_column, now=now)
        problem._numbers_its_rows = not has_ids
        if previous is not None:
            problem._note_matching_by_row("The previous plan")
        return problem

    generate = staticmethod(random_day)

    @kernel
    def evaluate(self, x: Ints) -> Floats:
        return self.route_model.measure_plan(x)[:-1]

    @kernel
    def violation(self, x: Ints) -> float:
        return float(self.route_model.measure_plan(x)[-1])

    def workspace(self) -> Workspace:
        is_hopeless = self._obstacles.is_hopeless[self.network.node_rows[: self.network.stops]]
        search = self.network, self.route_model, 1.0 - is_hopeless
        work: FleetWorkspace
        if can_split(self.day, self.network):
            work = LargeFleetWorkspace(self, self.day, *search)
        else:
            work = FleetWorkspace(self, *search, self._plans.previous_plan())
        for objective, name in enumerate(self.day.objectives):
            if name in ("lateness", "unserved"):
                work.best_possible[objective] = 0.0
            elif name == "changes":
                work.best_possible[objective] = self._obstacles.fewest_changes()
            elif name in ("longest", "longest_day"):
                work.best_possible[objective] = self._obstacles.least_longest(in_minutes=name == "longest_day")
        return work

    def linear_model(self) -> LinearModel:
        return linear_model_of(self.day, self._plans)

    def heuristic(self, weights: Floats) -> Floats:
        return self._closeness

    @cached_property
    def _closeness(self) -> Floats:
        return self.network.closeness()

    def verify(self, x: Ints) -> tuple[Sequence[float] | Floats, float]:
        plans = self._plans
        tours = plans.tours_of(x)
        if not any(plans.schedule(tour).broken or plans.has_empty_trip(tour) for tour in tours):
            return plans.values(tours), float(len(plans.missing(tours)))
        # Only the search has a measure of how badly limits are broken, and its times then hold time warp.
        measured = self.route_model.measure_plan(x)
        return measured[:-1], max(float(measured[-1]), len(self.day.stop_rows) + 1.0)

    def decode(self, x: Ints) -> dict[str, Any]:
        return self._plans.solution(self._plans.tours_of(x))

    def encode(self, solution: Any) -> Ints:
        return self._plans.encoded(self._plans.tours_in(solution), may_drop=False)

    def carry_over(self, solution: Any) -> Ints | None:
        return self._plans.carried_over(solution)

    def appraise(self, solution: Any) -> tuple[Sequence[float], Any, list[str]]:
        plans = self._plans
        tours = plans.tours_in(solution)
        return plans.values(tours), plans.solution(tours, is_searched=False), plans.broken_limits(tours)

    def _advice_when_infeasible(self, nearest: Ints) -> list[str]:
        tours = self._plans.tours_of(nearest)
        missing = self._plans.missing(tours)
        if not missing or any(self._plans.schedule(tour).broken for tour in tours):
            return self._plans.broken_limits(tours)
        objectives = ",".join([*self.day.objectives, "unserved"])
        return [
            f"This plan can be driven as it is, but leaves out {counted(len(missing), 'stop')}: {some_of(missing)}. "
            f"To weigh the stops left out against the rest, give --minimise {objectives}."
        ]

    def sketch(self) -> Sketch:
        return sketch_of(self._given_day, self._columns, self._currency)

    def ways_used(self, solutions: Iterable[Any]) -> Ways | None:
        day = self.day
        if day.distances.is_straight:
            return None
        rows = np.append(day.depot_rows, np.sort(day.stop_rows))
        return forbidden.allowed_ways(ways_of(self.sketch(), solutions, day.distances, rows))

    @cached_property
    def _obstacles(self) -> Obstacles:
        return Obstacles(self.day)

    @cached_property
    def _plans(self) -> Plans:
        return Plans(self.day, self.network, self._obstacles)
