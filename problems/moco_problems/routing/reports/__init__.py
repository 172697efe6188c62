"""Routing's rows, times and words in exports, and the reading of a user's routes."""

from moco_problems.routing.reports import (
    captions,
    driver_columns,
    driver_pages,
    faults,
    notes,
    printing,
    route_lists,
    route_tables,
    tour_files,
    visit_tables,
)


class RouteFormat:
    """Implements `moco.reporting.path_format.PathFormat`. The core finds it through an entry point."""

    roles = route_tables.ROLES
    figures = staticmethod(visit_tables.figures)
    tabulate = staticmethod(visit_tables.tabulate)
    printouts = staticmethod(driver_pages.printouts)
    check_columns = staticmethod(driver_columns.check_columns)
    shared_faults = staticmethod(faults.shared_faults)
    left_out = staticmethod(notes.left_out)
    notes = staticmethod(notes.notes)
    captions = staticmethod(captions.captions)
    for_printing = staticmethod(printing.for_printing)
    read_route_list = staticmethod(route_lists.read_route_list)
    route_list = staticmethod(route_lists.route_list)
    check_route_list = staticmethod(route_lists.check_route_list)
    read_table = staticmethod(route_tables.read_routes)
    read_tours = staticmethod(tour_files.read_tours)
