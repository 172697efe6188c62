"""Routing's rows, times and words in exports, and the reading of a user's routes."""

from collections.abc import Sequence

from moco_problems.routing.reports import route_lists, route_tables, schedules, tour_files


class RouteFormat:
    """Implements `moco.reporting.path_format.PathFormat`. The core finds it through an entry point."""

    roles = route_tables.ROLES
    figures: Sequence[str] = (*schedules.DISTANCE_COLUMNS, *schedules.TIME_COLUMNS, *schedules.FLEET_COLUMNS)
    tabulate = staticmethod(schedules.tabulate)
    captions = staticmethod(schedules.captions)
    for_printing = staticmethod(schedules.for_printing)
    read_route_list = staticmethod(route_lists.read_route_list)
    route_list = staticmethod(route_lists.route_list)
    read_table = staticmethod(route_tables.read_routes)
    read_tours = staticmethod(tour_files.read_tours)
