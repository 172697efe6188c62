"""What the page says of each route."""

from typing import Any

from moco import Sketch
from moco_problems.routing.reports.schedules import Traces, has_vehicles, schedules_of


def captions(
    sketch: Sketch, solution: Any, paths: Traces
) -> list[tuple[str, dict[str, float], dict[str, list[float]]]]:
    """For each route on the page: its title, its duration, and a column of its arrivals."""
    who = "Vehicle" if has_vehicles(sketch) else "Salesman"
    return [
        (
            f"{who} {route.salesman} from {route.ids[0]}: {sum(route.is_stop)} stops",
            {"minutes": route.departures[-1] - route.departures[0]} if route.departures else {},
            {"arrives (min)": route.arrivals} if route.arrivals else {},
        )
        for route in schedules_of(sketch, solution, paths)
    ]
