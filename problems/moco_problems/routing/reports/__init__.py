"""Routing's rows, times and words in exports, and the reading of a user's routes."""

from collections.abc import Sequence

from moco_problems.routing.reports import captions, printing, route_lists, route_tables, tour_files, visit_tables


class RouteFormat:
    """Implements `moco.reporting.path_format.PathFormat`. The core finds it through an entry point."""

    roles = route_tables.ROLES
    figures: Sequence[str] = (*visit_tables.DISTANCE_COLUMNS, *visit_tables.TIME_COLUMNS, *visit_tables.FLEET_COLUMNS)
    tabulate = staticmethod(visit_tables.tabulate)
    captions = staticmethod(captions.captions)
    for_printing = staticmethod(printing.for_printing)
    read_route_list = staticmethod(route_lists.read_route_list)
    route_list = staticmethod(route_lists.route_list)
    read_table = staticmethod(route_tables.read_routes)
    read_tours = staticmethod(tour_files.read_tours)
