"""The routes of `mdmtsp` under the numbers and names that they have in the starting plan."""

from typing import Any

from moco.authoring import counted
from moco_problems.routing.appraisal import routes_in, with_broken_limits
from moco_problems.routing.continuity import changes_between, continued_routes, route_name
from moco_problems.routing.data import RoutingData
from moco_problems.routing.limits import listed


class StartingPlan:
    """A route's label is its name, or else its number."""

    def __init__(self, problem: RoutingData, start: Any) -> None:
        self._problem = problem
        self._routes = routes_in(start)
        self._labels = [str(entry.get("salesman") or number) for number, entry in enumerate(start["routes"], 1)]
        pairs = zip(self._labels, self._routes, strict=True)
        self._label_of = {stop: label for label, (_, stops) in pairs for stop in stops}

    @property
    def tells_nothing(self) -> bool:
        """Whether it has today's stops and no names, as the plans of a search that goes on have."""
        has_names = any(label != str(number) for number, label in enumerate(self._labels, 1))
        return not has_names and self._label_of.keys() == self._problem.stop_rows.keys()

    def named(self, solution: dict[str, Any]) -> dict[str, Any]:
        """Each route takes the place of the one from its depot that it shares most with. New routes come last."""
        entries = solution["routes"]
        places: dict[int, int] = {}
        for depot in dict.fromkeys(entry["depot"] for entry in entries):
            earlier = [place for place, (own, _) in enumerate(self._routes) if own == depot]
            later = [number for number, entry in enumerate(entries) if entry["depot"] == depot]
            pairs = continued_routes([self._routes[at][1] for at in earlier], [entries[at]["stops"] for at in later])
            places |= {later[new]: earlier[old] for new, old in pairs.items()}
        numbers = range(len(self._labels) + 1, 2 * len(self._labels) + len(entries) + 1)
        unused = (str(number) for number in numbers if str(number) not in self._labels)
        routes: list[dict[str, Any]] = []
        label_of: dict[str, str] = {}
        for number in sorted(range(len(entries)), key=lambda number: places.get(number, len(self._routes))):
            label = self._labels[places[number]] if number in places else next(unused)
            routes.append(entries[number] if label == str(len(routes) + 1) else {"salesman": label, **entries[number]})
            label_of |= dict.fromkeys(entries[number]["stops"], label)
        changes = changes_between(self._label_of, label_of, self._problem.stop_rows)
        named = solution | {"routes": routes} | ({"changes": changes} if any(changes.values()) else {})
        return with_broken_limits(self._problem, named) if any("broken" in entry for entry in routes) else named

    def describe_repair(self, repaired: dict[str, Any]) -> str | None:
        """None unless only the stops differ, since other causes have messages of their own."""
        depots = [sorted(depot for depot, _ in routes) for routes in (self._routes, routes_in(repaired))]
        if depots[0] != depots[1] or len(self._label_of) < sum(len(stops) for _, stops in self._routes):
            return None
        changes = self.named(repaired).get("changes", {})
        sentences = [
            f"{verb} {counted(len(stops), noun)} {where} the starting plan: "
            + listed([f"{stop['id']} {side} {route_name(stop[side])}" for stop in stops])
            + "."
            for verb, noun, where, side, stops in (
                ("Added", "new stop", "to", "to", changes.get("added")),
                ("Dropped", "stop", "from", "from", changes.get("dropped")),
                ("Moved", "stop", "within", "to", changes.get("moved")),
            )
            if stops
        ]
        return " ".join(sentences) or None
