"""Skills and needs: words in one column, or a column of yes and no that both tables have, such as Chilled."""

from collections.abc import Collection

import numpy as np

from moco.io import Table, answers_in, plain_header
from moco_problems.routing.readers.order_lines import OrderLines

_NONE = ("-", "\u2013", "\u2014", "none", "n/a")


def words_under(table: Table, role: str) -> list[str]:
    texts = table.texts(role, may_be_blank=True) if role in table else [""] * len(table.rows)
    return ["" if text.casefold() in _NONE else text for text in texts]


def answered_columns(table: Table) -> dict[str, str]:
    """The headers of the unused columns that hold only yes and no, by their plain spelling."""
    return {
        plain_header(heading): heading
        for column, heading in table.unused.items()
        if not np.isnan(answers_in(table.rows.texts(column))).any()
    }


def ticked(table: Table, names: Collection[str], lines: OrderLines | None = None) -> list[str]:
    """For each row, or each visit, those of the `names` under which it has a yes."""
    headings = {name: heading for name, heading in answered_columns(table).items() if name in names}
    table.mark_used(headings.values())
    rows: list[list[str]] = [[] for _ in table.rows.rows]
    for name, heading in headings.items():
        for row in np.flatnonzero(answers_in(table.rows.texts(table.header.fields.index(heading)))).tolist():
            rows[row].append(name)
    texts = list(map(";".join, rows))
    return lines.combined(texts, ";".join) if lines else texts


def joined(first: list[str], second: list[str]) -> list[str]:
    return [";".join(filter(None, pair)) for pair in zip(first, second, strict=True)]
