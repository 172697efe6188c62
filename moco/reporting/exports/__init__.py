"""A plan in a form that can be handed on."""

import logging
from pathlib import Path

from moco.core.sketch import Sketch
from moco.errors import InputError
from moco.fronts.front import Front
from moco.io.files.writing import user_output
from moco.reporting.path_format import path_format
from moco.reporting.plan import ReportedPlan
from moco.reporting.presentation import Presentation
from moco.system.paths import PathLike

_FORMATS = {"csv": "csv", "xlsx": "xlsx", "geojson": "geojson", "html": "html", "htm": "html", "sol": "sol"}
_USERS_OF_OPTIONS = {
    "title": "an .xlsx or .html export",
    "date": "an .xlsx or .html export",
    "columns": "an .xlsx export of routes",
    "tiles": "an .html export",
}

logger = logging.getLogger("moco")


def export_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in _FORMATS:
        raise InputError(
            f"{path}: the name does not say what to export. End it in .csv, .xlsx, .geojson, .html or .sol."
        )
    return _FORMATS[ending]


def options_used(path: PathLike, sketch: Sketch | None) -> set[str]:
    """The options of a `Presentation` that change this export."""
    workbook = {"title", "date", "columns"} if sketch and sketch.paths else {"title", "date"}
    return {"xlsx": workbook, "html": {"title", "date", "tiles"}}.get(export_format(path), set())


def note_unused_options(presentation: Presentation, used: set[str]) -> None:
    for name, users in _USERS_OF_OPTIONS.items():
        if getattr(presentation, name) is not None and name not in used:
            logger.warning("--%s has no effect here. It applies to %s.", name, users)


def require_exportable(path: PathLike, sketch: Sketch | None, presentation: Presentation) -> None:
    if sketch and "columns" in options_used(path, sketch) and (columns := presentation.chosen_columns(sketch)):
        path_format().check_columns(sketch, columns)
    if presentation.tiles is not None and export_format(path) == "html":
        from moco.reporting.exports.page.tiles import checked_tiles

        checked_tiles(presentation.tiles)
    if export_format(path) == "sol" and not (sketch and sketch.paths):
        raise InputError(f"{path}: a .sol file holds routes, and this problem has none. Export another format.")
    if export_format(path) == "geojson" and not (
        sketch and sketch.has_positions and sketch.geographic and (sketch.paths or sketch.sites)
    ):
        raise InputError(
            f"{path}: GeoJSON holds only longitudes and latitudes, and the input has none. Give the columns lat and "
            "lon (or name them, as in --column lon=X --column lat=Y), or export another format."
        )


def export(
    path: PathLike,
    presentation: Presentation,
    result: Front | None,
    plan: ReportedPlan,
    own_plan: ReportedPlan | None = None,
) -> None:
    """The workbook and the page also show the front of `result`, and the page the user's `own_plan`."""
    from moco.reporting.exports import geojson, page, tables

    require_exportable(path, plan.sketch, presentation)
    note_unused_options(presentation, options_used(path, plan.sketch))
    form = export_format(path)
    if form == "html":
        page.write(path, presentation, result, plan, own_plan)
    elif form == "geojson":
        geojson.write(path, plan)
    elif form == "sol":
        assert plan.sketch is not None
        text = path_format().route_list(plan.sketch, plan.solution, float(plan.values[0]))
        with user_output(path) as file:
            file.write(text.encode())
    elif form == "xlsx":
        tables.write_workbook(path, presentation, result, plan)
    else:
        tables.write_text(path, plan)
