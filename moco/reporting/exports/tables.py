"""A plan as CSV, or as a workbook."""

from collections.abc import Sequence

from moco.fronts.front import Front
from moco.io.printing.printout import Printout
from moco.io.tables.sources import EXPORTED_SHEET
from moco.io.tables.spreadsheets import MOST_PAGE_BREAKS, write_csv, write_xlsx
from moco.reporting.exports.rows import add_warnings, plain_rows, plan_table
from moco.reporting.exports.site_pages import site_printouts
from moco.reporting.geometry import Geometry, geometry_of
from moco.reporting.path_format import Row, path_format
from moco.reporting.plan import ReportedPlan
from moco.reporting.presentation import Presentation
from moco.system.collector import without_collecting
from moco.system.paths import PathLike

_HINT = (
    f"This sheet is only for printing. To change the plan, edit the sheet {EXPORTED_SHEET}, "
    "and make new pages with moco evaluate --export."
)


def write_text(path: PathLike, plan: ReportedPlan) -> None:
    rows = _rows(plan)[0]
    # Without the mark, Excel takes the file for one in its own code page.
    write_csv(path, rows, with_bom=not all(cell.isascii() for row in rows for cell in row if isinstance(cell, str)))


@without_collecting()
def write_workbook(path: PathLike, presentation: Presentation, result: Front | None, plan: ReportedPlan) -> None:
    rows, summary = _rows(plan)
    names = [objective.name for objective in plan.objectives]
    notes = dict.fromkeys([*plan.cautions, *plan.remarks, *plan.notes])
    figures: list[Row] = [["plan", *names], [plan.label, *plan.values.tolist()], *([note] for note in notes)]
    sheets = {EXPORTED_SHEET: rows, "Summary": summary, "Objectives": figures}
    if result is not None and len(result.values):
        points = enumerate(result.values.tolist())
        sheets["Front"] = [
            ["point", *names, ""],
            *([row, *each, "this plan" * (row == plan.point)] for row, each in points),
        ]
    printouts = _printouts(presentation, plan)
    day = presentation.day(plan.sketch) if printouts else presentation.date
    write_xlsx(
        path,
        {name: rows for name, rows in sheets.items() if rows},
        # For whoever clears its print area. The printouts have their pages however many paths there are.
        EXPORTED_SHEET
        if plan.sketch and plan.sketch.paths and printouts and len(summary) <= MOST_PAGE_BREAKS
        else None,
        printouts=printouts,
        heading="  |  ".join(str(part) for part in (presentation.title, day) if part),
        hint=_HINT,
        # Programs read the other plans' workbooks by the active sheet, or by a sheet's position.
        printouts_lead=bool(plan.sketch and plan.sketch.paths and plan.sketch.paths.end),
    )


def _printouts(presentation: Presentation, plan: ReportedPlan) -> Sequence[Printout]:
    if (sketch := plan.sketch) is None:
        return []
    if sketch.paths is None:
        return site_printouts(Geometry(sketch), plan)
    paths = Geometry(sketch).paths(plan.solution)
    return path_format().printouts(sketch, plan.solution, paths, plan.broken, presentation.chosen_columns(sketch))


def _rows(plan: ReportedPlan) -> tuple[list[Row], list[Row]]:
    if (geometry := geometry_of(plan.sketch)) is None:
        rows = list(plain_rows(plan.solution))
        if plan.broken is not None:
            add_warnings(rows, [plan.warnings()[0]] * len(rows[1:]))
        return rows, []
    table = plan_table(geometry, plan)
    return [table.header, *table.rows], table.summary
