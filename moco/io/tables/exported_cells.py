"""Reading back the cells of a table that moco exported, and that a user may have edited in a spreadsheet."""

from collections.abc import Container

from moco.io.tables.spreadsheets import without_guards
from moco.io.tables.table import Table


def cell_texts(table: Table, role: str, ids: Container[str] = (), *, fills_down: bool = False) -> list[str]:
    """Read a column without the apostrophes that keep a spreadsheet from taking text for a formula or a number.

    Args:
        table: The table to read.
        role: The role of the column.
        ids: The ids that the column may hold. An apostrophe that is part of one stays.
        fills_down: Whether a blank cell means the one above.

    Returns:
        A text for each row. All are blank if no column has that role.
    """
    texts = table.texts(role, may_be_blank=True) if role in table else [""] * len(table.rows)
    texts = [_as_meant(text, ids) for text in texts]
    if fills_down:
        for row in range(1, len(texts)):
            texts[row] = texts[row] or texts[row - 1]
    return texts


def _as_meant(text: str, ids: Container[str]) -> str:
    if text in ids:
        return text
    return text[1:] if text[:1] == "'" and text[1:] in ids else without_guards(text)
