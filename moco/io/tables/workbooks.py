"""The sheets of an xlsx, xls or ods file."""

import contextlib
import marshal
from dataclasses import replace
from pathlib import Path
from typing import Any

from moco.errors import InputError, quote, unknown_name
from moco.io.files.limits import MOST_CELLS
from moco.io.files.zips import ZipArchive, is_zip
from moco.io.tables.grids import Grid, typed_grid
from moco.system.children import ChildProcess
from moco.system.collector import without_collecting

SECONDS_TO_READ, SECONDS_FOR_A_MEGABYTE = 20, 5

_XLS = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return is_zip(content) or content.startswith(_XLS)


def sheets_of(path: object, content: bytes, wanted: str | None) -> tuple[dict[str, Grid], list[str]]:
    """The one that is wanted; or else those that are visible and not empty, and the names of the hidden ones."""
    if is_zip(content) and not any(
        name == "content.xml" or name[:3] == "xl/" for name in ZipArchive(path, content).names
    ):
        raise InputError(f"{path}: this is a zip file, not a workbook. Unpack it, and give the table in it.")
    marshalled = _read_in_child(path, content, wanted)
    with without_collecting():
        sheets = marshal.loads(marshalled)
    grids = {name: _grid(f"{path}, sheet {quote(name)}", *sheet) for name, sheet in sheets.items() if sheet}
    if wanted is not None and not grids:
        raise InputError(f"{path}: {unknown_name('sheet', wanted, sheets)}")
    if not any(grids.values()):
        raise InputError(f"{path}: {'the workbook' if wanted is None else 'that sheet'} is empty. Give one with data.")
    hidden = [name for name, sheet in sheets.items() if sheet is None and wanted is None]
    return {name: grid for name, grid in grids.items() if grid}, hidden


def _grid(path: str, rows: list[Any], first_number: int, formats: dict[str, Any]) -> Grid:
    return replace(typed_grid(path, rows, first_number), **formats)


def _read_in_child(path: object, content: bytes, wanted: str | None) -> bytes:
    seconds = SECONDS_TO_READ + SECONDS_FOR_A_MEGABYTE * len(content) / 1e6
    with contextlib.closing(ChildProcess(Path(__file__).with_name("workbook_process.py"))) as child:
        child.send((content, wanted, MOST_CELLS))
        try:
            marshalled: bytes = child.receive(seconds)
            return marshalled
        except TimeoutError:
            raise InputError(f"{path}: the workbook was not read in {seconds:.0f} s. Save the sheet as CSV.") from None
        except ChildProcessError as error:
            cause = quote(str(error).rpartition(": ")[2])
    if "memory" in child.output.casefold() or "cell limit" in child.output.casefold():
        raise InputError(
            f"{path}: a sheet spans more cells than fit in memory, or than the limit of {MOST_CELLS:,}. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    raise InputError(f"{path}: the workbook is damaged or locked ({cause}). Save it again, with no password.")
