"""A program that reads a workbook from its input and writes the cells. It does not import moco.

calamine fills the whole rectangle around a sheet's cells, and ends its process if that fails. So it gets its own.
"""

import contextlib
import datetime
import gc
import io
import itertools
import marshal
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from xml.etree.ElementTree import fromstring

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MOST_MEMORY = 2**32

_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"([^>/]*)>(.*?)</c>', re.DOTALL)


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    gc.disable()
    content, wanted, most_cells = marshal.loads(sys.stdin.buffer.read())
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets: dict[str, Any] = {}
    for each in book.sheets_metadata:
        is_shown = each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
        sheets[each.name] = None
        if is_shown if wanted is None else each.name.casefold() == wanted.casefold():
            # Both unpack the whole sheet, and release the GIL to do so.
            with ThreadPoolExecutor(1) as thread:
                valueless = thread.submit(list, _cells_without_a_value(content, each.name))
                sheet = book.get_sheet_by_name(each.name)
            if sheet.height * sheet.width > most_cells:
                raise MemoryError
            rows, (top, left) = sheet.to_python(), sheet.start or (0, 0)
            for row, column, text in valueless.result():
                if 0 <= row - top < len(rows) and 0 <= column - left < sheet.width:
                    rows[row - top][column - left] = text
            sheets[each.name] = top + 1, _plain(rows)
    sys.stdout.buffer.write(marshal.dumps(sheets, 2))
    sys.stdout.buffer.flush()
    # Freeing millions of cells one by one would take a second.
    os._exit(0)


def _cells_without_a_value(content: bytes, name: str) -> Iterator[tuple[int, int, str]]:
    """In an xlsx file: errors, and formulas that were never computed. calamine gives both as blanks."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        sheet = next(
            each
            for each in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            if each.get("name") == name
        )
        links = {
            each.get("Id"): each.get("Target", "") for each in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        }
        target = next(links[link] for key, link in sheet.items() if key.endswith("}id"))
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, StopIteration):
        return
    for cell in _CELL.finditer(xml) if b't="e"' in xml or b"<f" in xml else ():
        value = re.search(rb"<v>([^<]+)", cell[4])
        is_uncomputed = b"<f" in cell[4] and not value and b't="str"' not in cell[3]
        if is_uncomputed or (value and b't="e"' in cell[3]):
            column = sum((letter - 64) * 26**place for place, letter in enumerate(cell[1][::-1]))
            yield int(cell[2]) - 1, column - 1, value[1].decode() if value else "=(a formula that was never computed)"


def _plain(rows: list[list[Any]]) -> list[tuple[Any, ...]]:
    is_plain = set(map(type, itertools.chain.from_iterable(rows))) <= {float, str}
    return [tuple(row if is_plain else map(_cell, row)) for row in rows]


def _cell(value: object) -> str | float:
    if type(value) is float or type(value) is str:
        return value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return float(value) if type(value) is int else str(value).removesuffix(" 00:00:00")


if __name__ == "__main__":
    main()
