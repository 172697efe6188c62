"""Tiny random days in whole numbers, and the truth about them: every plan, driven at every minute of leaving."""

import itertools
from functools import cache

import numpy as np

from moco.kernels import Distances
from moco_problems import VRP, Vehicle

INF = float("inf")
LAST_START = 130
OBJECTIVES = ("cost", "distance", "longest", "duration", "longest_day", "vehicles", "lateness", "unserved")
FEATURES = (
    *("loads", "second load", "collections", "backhauls", "pairs", "windows", "second windows", "release", "prizes"),
    *("skills", "pins", "ends", "shifts", "limits", "costs", "break", "reloads", "own times", "speeds", "gaps"),
)
FOR_EXACT = tuple(name for name in FEATURES if name not in ("pairs", "second windows", "break", "reloads"))
DEPOTS = 2


class RandomDay:
    """Rows 0 and 1 are depots. Each feature is there with the given chance."""

    def __init__(self, seed, stops=4, vehicles=2, features=FEATURES, chance=0.3, objectives=None):
        rng = self.rng = np.random.default_rng(seed)
        has = self.has = {name for name in features if rng.random() < chance}
        size = DEPOTS + stops
        self.stops = list(range(DEPOTS, size))
        self.objectives = objectives or [OBJECTIVES[i] for i in rng.choice(8, rng.integers(1, 4), replace=False)]

        def for_stops(feature, low, high, share=1.0, blank=0.0):
            chosen = (rng.random(size) < share) & (np.arange(size) >= DEPOTS) & (feature in has)
            return np.where(chosen, rng.integers(low, high, size), blank)

        self.distance = rng.integers(1, 12, (size, size)) * (1.0 - np.eye(size))
        self.time = rng.integers(1, 12, (size, size)) * (1.0 - np.eye(size)) if "own times" in has else None
        if "gaps" in has:
            self.distance[(rng.random((size, size)) < 0.15) & ~np.eye(size, dtype=bool)] = INF
        self.demand = np.column_stack([for_stops("loads", 1, 6), for_stops("second load", 0, 5)])
        self.pickup = np.column_stack([for_stops("collections", 1, 6, 0.6), np.zeros(size)])
        if "backhauls" in has:
            self.pickup[:, 0] = for_stops("backhauls", 1, 6, 0.4)
            self.demand[:, 0] = for_stops("backhauls", 1, 6) * ((self.pickup[:, 0] == 0) | (rng.random(size) < 0.1))
        self.deliver_to = {}
        if "pairs" in has:
            order = rng.permutation(self.stops).tolist()
            for index in range(1, stops, 2):
                self.deliver_to[order[index]] = order[rng.integers(index) if rng.random() < 0.3 else index - 1]
                self.pickup[order[index], 0] = rng.integers(1, 5)
        self.service = for_stops("windows", 0, 5)
        self.opens = for_stops("windows", 0, 45, 0.7)
        self.closes = self.opens + for_stops("windows", 0, 25, 0.8, INF)
        self.closes[:DEPOTS] = rng.integers(70, 120, DEPOTS) if "shifts" in has else INF
        self.opens_2 = self.closes + for_stops("second windows", 1, 25, 0.7, INF)
        self.closes_2 = self.opens_2 + rng.integers(0, 15, size)
        self.release = for_stops("release", 0, 30, 0.6)
        self.prize = for_stops("prizes", 1, 25, 0.6)
        self.needs = ["cold" if cell else "" for cell in for_stops("skills", 1, 2, 0.4)]
        self.fleet = [self._vehicle(f"v{number}") for number in range(vehicles)]
        self.pins = {self.stops[0]: rng.choice(["v0", str(self.fleet[0].start + 1)])} if "pins" in has else {}
        self.previous_vehicles = {}
        self.route = cache(self._route)

    def _vehicle(self, name):
        rng = self.rng

        def some(feature, low, high, otherwise=None):
            return int(rng.integers(low, high)) if feature in self.has and rng.random() < 0.75 else otherwise

        break_from = some("break", 5, 35)
        return Vehicle(
            name,
            start=int(rng.integers(DEPOTS)),
            end=[None, 0, 1, "open"][some("ends", 0, 4, 0)],
            capacity=rng.integers(5, 13, 2).tolist(),
            shift_start=some("shifts", 0, 15),
            shift_end=some("shifts", 45, 110),
            max_duration=some("limits", 25, 70),
            max_distance=some("limits", 15, 45),
            max_stops=some("limits", 2, 5),
            speed=None if self.time is not None else 60 / some("speeds", 1, 3, 1),
            fixed_cost=some("costs", 0, 15, 0),
            distance_cost=some("costs", 0, 4, 1),
            hour_cost=30 * some("costs", 0, 3, 0),
            skills="cold" if name == "v0" else "",
            break_minutes=0 if break_from is None else int(rng.integers(1, 12)),
            break_from=break_from,
            break_until=break_from and break_from + int(rng.integers(0, 15)),
            reloads=some("reloads", 1, 3, 0),
            reload_minutes=some("reloads", 0, 6, 0),
        )

    def problem(self, **options):
        return VRP(
            Distances.from_matrix(self.distance),
            depots=range(DEPOTS),
            fleet=self.fleet,
            minimise=self.objectives,
            demand=self.demand,
            pickup=self.pickup,
            opens=self.opens,
            closes=self.closes,
            opens_2=self.opens_2,
            closes_2=self.closes_2,
            release=self.release,
            service_time=self.service,
            prize=self.prize,
            needs=self.needs,
            pins=self.pins,
            deliver_to=self.deliver_to,
            times=self.time,
            backhauls_last="backhauls" in self.has,
            **options,
        )

    def _keeps_rules(self, vehicle, visits):
        stops = [row for row in visits if row >= DEPOTS]
        if len(stops) > (vehicle.max_stops or INF) or len(visits) - len(stops) > vehicle.reloads:
            return False
        for row in stops:
            is_elsewhere = self.pins.get(row, vehicle.name) not in (vehicle.name, str(vehicle.start + 1))
            if is_elsewhere or (self.needs[row] and not vehicle.skills):
                return False
        for origin, target in self.deliver_to.items():
            if (origin in stops) != (target in stops) or (
                origin in stops and stops.index(origin) > stops.index(target)
            ):
                return False
        work = "".join(
            "d" * int(self.demand[row].any()) + "c" * int(self.pickup[row].any() and row not in self.deliver_to)
            for row in stops
        )
        return "backhauls" not in self.has or not (work.startswith("c") or "cd" in work)

    def _keeps_capacity(self, vehicle, visits):
        on_board = {}
        for place, row in enumerate([vehicle.start, *visits]):
            if row < DEPOTS:
                on_board = {key: load for key, load in on_board.items() if key[0] == "pair"}
                trip = itertools.takewhile(lambda each: each >= DEPOTS, visits[place:])
                on_board |= {("to", each): self.demand[each] for each in trip}
            else:
                on_board = {key: load for key, load in on_board.items() if key[1] != row}
                on_board["pair" if row in self.deliver_to else "home", self.deliver_to.get(row), row] = self.pickup[row]
            if (sum(on_board.values(), np.zeros(2)) > vehicle.capacity).any():
                return False
        return True

    def _drive(self, vehicle, visits, end, leaves, break_place):
        """The lateness and the duration, or None."""
        times = self.time if self.time is not None else self.distance * 60 / vehicle.speed

        def released(place):
            return max([0, *(self.release[row] for row in itertools.takewhile(lambda r: r >= DEPOTS, visits[place:]))])

        if not max(vehicle.shift_start or 0, released(0)) <= leaves <= self.closes[vehicle.start]:
            return None
        time, lateness = leaves, 0
        for place, (last, row) in enumerate(itertools.pairwise([vehicle.start, *visits])):
            time += times[last, row]
            opens, closes = self.opens[row], self.closes[row]
            if time > closes and self.opens_2[row] < INF:
                opens, closes = self.opens_2[row], self.closes_2[row]
            if time > closes and (row < DEPOTS or "lateness" not in self.objectives):
                return None
            lateness += max(0, time - closes)
            time = max(time, opens) + self.service[row]
            if row < DEPOTS:
                time = max(time + vehicle.reload_minutes, released(place + 1), self._reloaded_from(vehicle, place))
            if place == break_place:
                if time > vehicle.break_until:
                    return None
                time = max(time, vehicle.break_from) + vehicle.break_minutes
        time += 0 if end is None else times[visits[-1], end]
        is_due = bool(vehicle.break_minutes) and leaves < vehicle.break_from and time > vehicle.break_until
        if time > min(vehicle.shift_end or INF, INF if end is None else self.closes[end]):
            return None
        is_due = self._has_had_break(vehicle) or (is_due and not self._has_rested_at_the_depot(vehicle))
        return (lateness, time - leaves) if is_due == (break_place is not None) else None

    def _reloaded_from(self, vehicle, place):
        return 0

    def _has_had_break(self, vehicle):
        return False

    def _has_rested_at_the_depot(self, vehicle):
        return False

    def _choices(self, vehicle, places):
        """When it might leave, and where it might take its break."""
        return itertools.product(range(LAST_START), places)

    def _route(self, number, visits):
        """The cost, distance, duration, lateness and time of leaving, or None if it is not feasible."""
        vehicle = self.fleet[number]
        end = vehicle.start if vehicle.end is None else None if vehicle.end == "open" else vehicle.end
        nodes = [vehicle.start, *visits, *([] if end is None else [end])]
        distance = sum(self.distance[leg] for leg in itertools.pairwise(nodes))
        if distance == INF or distance > (vehicle.max_distance or INF):
            return None
        if not (self._keeps_rules(vehicle, visits) and self._keeps_capacity(vehicle, visits)):
            return None
        places = [None] + [place for place, row in enumerate(visits) if row >= DEPOTS and vehicle.break_minutes]
        drives = [
            (*drive, leaves)
            for leaves, place in self._choices(vehicle, places)
            if (drive := self._drive(vehicle, visits, end, leaves, place))
        ]
        if not drives or min(drives)[1] > (vehicle.max_duration or INF):
            return None
        lateness, duration, leaves = min(drives)
        cost = vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.hour_cost / 60 * duration
        return cost, distance, duration, lateness, leaves

    def orders(self, number, stops):
        """Every way in which that vehicle might visit those stops."""
        vehicle = self.fleet[number]
        for order in itertools.permutations(stops):
            for count in range(min(vehicle.reloads, max(len(order) - 1, 0)) + 1):
                for gaps in itertools.combinations(range(1, len(order)), count):
                    yield tuple(
                        row for place, stop in enumerate(order) for row in [vehicle.start] * (place in gaps) + [stop]
                    )

    def is_optional(self, row):
        group = {row}
        for _ in self.stops:
            group |= {end for pair in self.deliver_to.items() if group & set(pair) for end in pair}
        return "unserved" in self.objectives or any(self.prize[each] for each in group)

    def judge(self, routes):
        """The count of required stops that are left out, and the objectives. None if a route is not feasible."""
        figures = [self.route(number, tuple(visits)) for number, visits in enumerate(routes) if visits]
        if None in figures:
            return None
        left_out = [row for row in self.stops if not any(row in visits for visits in routes)]
        cost, distance, duration, lateness, _ = np.array(figures or [[0] * 5], float).T
        values = [
            cost.sum() + self.prize[left_out].sum(),
            distance.sum(),
            distance.max(),
            duration.sum(),
            duration.max(),
        ]
        values = dict(zip(OBJECTIVES, [*values, len(figures), lateness.sum(), len(left_out)], strict=True))
        values["changes"] = sum(row not in routes[number] for row, number in self.previous_vehicles.items())
        return sum(not self.is_optional(row) for row in left_out), tuple(values[name] for name in self.objectives)

    def plans(self):
        for owners in itertools.product(range(-1, len(self.fleet)), repeat=len(self.stops)):
            shares = [
                [row for row, owner in zip(self.stops, owners, strict=True) if owner == number]
                for number in range(len(self.fleet))
            ]
            yield from itertools.product(*(self.orders(number, stops) for number, stops in enumerate(shares)))

    def truth(self):
        """The fewest required stops that a plan leaves out, and the front of the plans that leave out so many."""
        judged = set(filter(None, map(self.judge, self.plans())))
        missing = min(count for count, _ in judged)
        points = [values for count, values in judged if count == missing]
        beaten = {p for p in points for other in points if other != p and all(map(np.less_equal, other, p))}
        return missing, sorted(set(points) - beaten)

    def solution(self, routes):
        named = zip(self.fleet, routes, strict=True)
        return {"routes": [{"vehicle": each.name, "stops": [str(row + 1) for row in visits]} for each, visits in named]}
