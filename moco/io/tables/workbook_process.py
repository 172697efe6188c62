"""The program of a `ChildProcess` that receives a workbook and sends its cells. It does not import moco.

calamine fills the whole rectangle around a sheet's cells, and ends its process if that fails. So it gets its own.
"""

import contextlib
import datetime
import gc
import io
import itertools
import marshal
import queue
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

MOST_MEMORY = 2**32
# Only a table of vehicles needs its currency, and a long sheet would be parsed again for nothing.
MOST_ROWS_SEARCHED_FOR_MONEY = 1000
UNCOMPUTED = "=(a formula that was never computed)"

_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_COMPUTED_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ODS_CURRENCY = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}currency"
# In a number format: as in [$CHF-807], or a bare sign. [$-409] names only a language.
_CURRENCY = re.compile(r"\[\$([^\]-]+)|(?<!\[)([$€£¥₹])")

# A row, a column, and the text that stands for the cell.
Valueless = tuple[int, int, str]


def serve(requests: queue.SimpleQueue[Any], send: Callable[[bytes], None]) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    gc.disable()
    content, wanted, most_cells = requests.get()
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
            ranges = _merged_ranges(sheet, content)
            merged = [(first[1] - left, first[0] + 1, last[0] + 1) for first, last in ranges if last[0] > first[0]]
            money = _currencies(content, each.name) if sheet.height <= MOST_ROWS_SEARCHED_FOR_MONEY else ()
            currencies = {column - left: currency for column, currency in money}
            sheets[each.name] = _plain(rows), top + 1, {"merged": merged, "currencies": currencies}
    send(marshal.dumps(sheets, 2))


def _cells_without_a_value(content: bytes, name: str) -> Iterator[Valueless]:
    """Errors, and formulas that were never computed. calamine gives both as blanks, or as a stored 0."""
    if not content.startswith(b"PK"):
        return _errors_in_xls(content, name)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "content.xml" in archive.namelist():
        return _errors_in_ods(archive.read("content.xml"), name)
    return _valueless_in_xlsx(archive, name) if "xl/workbook.xml" in archive.namelist() else iter(())


def _sheet_in_xlsx(archive: zipfile.ZipFile, name: str) -> tuple[Element, bytes]:
    """The workbook's element, and the sheet's XML."""
    book = fromstring(archive.read("xl/workbook.xml"))
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
    links = {each.get("Id"): each.get("Target", "") for each in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    target = next(links[link] for key, link in sheet.items() if key.endswith("}id"))
    members = {member.casefold().replace("\\", "/"): member for member in archive.namelist()}
    return book, archive.read(members["xl/" + target.casefold().lstrip("/").removeprefix("xl/")])


def _valueless_in_xlsx(archive: zipfile.ZipFile, name: str) -> Iterator[Valueless]:
    book, xml = _sheet_in_xlsx(archive, name)
    if not any(sign in xml for sign in (b"<f", b":f", b'"e"', b"'e'")):
        return
    # A writer that computes nothing stores 0 for each formula, and asks the next program to compute them.
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    number = 0
    for _, row in iterparse(io.BytesIO(xml)):
        if row.tag[-4:] not in ("}row", "row"):
            continue
        number = int(row.get("r", number + 1))
        formula_tag, value_tag = row.tag[:-3] + "f", row.tag[:-3] + "v"
        for index, cell in enumerate(row):
            kind, value = cell.get("t"), cell.findtext(value_tag)
            if kind == "e" and value:
                yield number - 1, _column_of(row, index), value
            elif (
                (not value or (is_stale and value == "0"))
                and kind in (None, "n")
                and cell.find(formula_tag) is not None
            ):
                yield number - 1, _column_of(row, index), UNCOMPUTED
        row.clear()


def _column_of(row: Element, index: int) -> int:
    """A cell with no address follows the one before it."""
    for earlier in range(index, -1, -1):
        if letters := row[earlier].get("r", "").rstrip("0123456789").upper().encode():
            return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1 + index - earlier
    return index


def _errors_in_ods(xml: bytes, name: str) -> Iterator[Valueless]:
    for cell, rows, columns in _cells_in_ods(xml, name) if b"formula=" in xml else ():
        if cell.get(_ODS_COMPUTED_TYPE) == "error":
            yield from itertools.product(rows, columns, ["".join(cell.itertext())])


def _merged_ranges(sheet: Any, content: bytes) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """The first and the last cell of each. calamine does not give those of ods or xlsb."""
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive is None or "xl/workbook.xml" in archive.namelist():
        yield from sheet.merged_cell_ranges or ()
    xml = archive.read("content.xml") if archive and "content.xml" in archive.namelist() else b""
    for cell, rows, columns in _cells_in_ods(xml, sheet.name) if b"number-rows-spanned" in xml else ():
        if (height := int(cell.get(f"{_ODS_TABLE}number-rows-spanned", 1))) > 1:
            yield (rows.start, columns.start), (rows.start + height - 1, columns.start)


def _cells_in_ods(xml: bytes, name: str) -> Iterator[tuple[Element, range, range]]:
    """Each with the rows and the columns over which it repeats."""
    top, is_wanted = 0, False
    for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
        if event == "start" and element.tag == f"{_ODS_TABLE}table":
            top, is_wanted = 0, element.get(f"{_ODS_TABLE}name") == name
        elif event == "end" and element.tag == f"{_ODS_TABLE}table-row":
            left, height = 0, int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
            for cell in element if is_wanted else ():
                width = int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
                yield cell, range(top, top + height), range(left, left + width)
                left += width
            top += height
            element.clear()


def _errors_in_xls(content: bytes, name: str) -> Iterator[Valueless]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=sys.stderr, on_demand=True, ignore_workbook_corruption=True
    )
    sheet = book.sheet_by_name(name)
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")


def _currencies(content: bytes, name: str) -> Iterator[tuple[int, str]]:
    """The column and the currency of each cell of xlsx or ods that is formatted as money."""
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive and "content.xml" in archive.namelist():
        xml = archive.read("content.xml")
        for cell, _, columns in _cells_in_ods(xml, name) if b"office:currency" in xml else ():
            if currency := cell.get(_ODS_CURRENCY):
                yield from itertools.product(columns, [currency])
    elif archive and {"xl/workbook.xml", "xl/styles.xml"} <= set(archive.namelist()):
        styles = fromstring(archive.read("xl/styles.xml"))
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        found = [_CURRENCY.search(codes.get(each.get("numFmtId"), "")) for each in styles.iterfind("{*}cellXfs/*")]
        by_style = {str(style): match[1] or match[2] for style, match in enumerate(found) if match}
        for row in fromstring(_sheet_in_xlsx(archive, name)[1]).iterfind("{*}sheetData/*") if by_style else ():
            for index, cell in enumerate(row):
                if currency := by_style.get(cell.get("s", "")):
                    yield _column_of(row, index), currency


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
