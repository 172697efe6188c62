"""Rows with one id are the lines of an order, and become one visit."""

import contextlib
import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from moco import InputError
from moco.authoring import counted, quote, some_of
from moco.io import POSITION_ROLES, Table, has_positions, plain_header, read_numbers
from moco_problems.routing.readers.cells import Cell, cell_at, spelling
from moco_problems.routing.readers.load_headers import known_load, labels_a_load, without, words_of

ORDER_NUMBERS = tuple(
    noun + ending
    for noun in ("order", "delivery", "invoice", "shipment", "consignment", "job", "po")
    for ending in ("no", "nr", "number", "id", "ref", "")
)
_AMOUNTS = ("demand", "pickup", "load", "amount", "value", "order", "ordered", "net", "gross", "eur", "gbp", "usd")
_SAME_ON_EACH_LINE = ("salesmen", "depot", "pinned", "node", "deliver_to")
_NAMES = ("name", "customername", "shopname", "storename", "address")
_TOTAL = re.compile(r"\W*(sub-?|grand )?totals?\W*", re.IGNORECASE)

logger = logging.getLogger("moco")


class OrderLines:
    """A row with a blank id continues the one above, unless it lies elsewhere.

    A reader takes its columns line by line, so that a fault is named on its own row, and combines them here. Last,
    `merge` leaves the table with a row for each visit. With `any_spelling`, ids that differ only by case, spaces or
    apostrophes are one where their positions are.
    """

    def __init__(self, table: Table, *, any_spelling: bool = False) -> None:
        self._table = table
        self._positions = [role for role in POSITION_ROLES if role in table and has_positions(table)]
        self.groups = self._grouped(any_spelling)
        self.are_several = len(self.groups) < len(table.rows)
        # The cells of the merged rows, for the columns that a reader has combined.
        self._merged: dict[int, list[Any]] = {}
        self._summed: list[str] = []
        self._service_times: list[Any] | None = None

    def combined(self, values: Sequence[Any], combine: Callable[[list[Any]], Any]) -> list[Any]:
        """A value for each visit, from those of its lines that are not "". With none, it is ""."""
        if not self.are_several:
            return list(values)
        filled = ([values[row] for row in group if values[row] != ""] for group in self.groups)
        return [combine(own) if own else "" for own in filled]

    def summed(self, column: int, values: Sequence[Any]) -> list[Any]:
        for group in self.groups if self.are_several else ():
            self._refuse_subtotal(group, column, values)
        sums = self.combined(values, lambda own: own[0] if len(own) == 1 else float(f"{math.fsum(own):.12g}"))
        self._merged[column] = sums
        self._summed.append(self._table.header.fields[column])
        return sums

    def agreed(self, role: str, values: Sequence[Any]) -> list[Any]:
        """The value that the lines of each visit share. A blank agrees with any."""
        for group in self.groups if self.are_several else ():
            filled = [row for row in group if values[row] != ""]
            if differing := [row for row in filled if values[row] != values[filled[0]]]:
                raise self._contradiction(role, filled[0], differing[0], group[0])
        if role != "kind":
            column = self._table.column_of(role)
            cells = self._table.rows.cells(column)
            rows = self.combined([row if value != "" else "" for row, value in enumerate(values)], min)
            self._merged[column] = [
                cells[group[0] if row == "" else row] for row, group in zip(rows, self.groups, strict=True)
            ]
        return self.combined(values, lambda own: own[0])

    def longest_service(self, minutes: list[Any]) -> list[Any]:
        self._service_times = minutes
        column = self._table.column_of("service_time")
        pairs = zip(minutes, self._table.rows.cells(column), strict=True)
        longest = self.combined(
            [pair if pair[0] != "" else "" for pair in pairs], lambda own: max(own, key=lambda p: p[0])
        )
        self._merged[column] = [pair and pair[1] for pair in longest]
        return [pair and pair[0] for pair in longest]

    def merge(self) -> None:
        if not self.are_several:
            return
        table = self._table
        for role in self._positions:
            self.agreed(role, self._coordinates(role))
        for role in filter(table.__contains__, _SAME_ON_EACH_LINE):
            self.agreed(role, table.rows.texts(table.column_of(role)))
        ids = table.rows.cells(table.column_of("id"))
        self._merged[table.column_of("id")] = [ids[group[0]] for group in self.groups]
        columns = [self._merged_cells(column) for column in range(len(table.header.fields))]
        self._note()
        numbers = [table.rows.numbers[group[0]] for group in self.groups]
        table.replace_rows(replace(table.rows, rows=list(zip(*columns, strict=True)), numbers=numbers))

    def _grouped(self, any_spelling: bool) -> Sequence[Sequence[int]]:
        table = self._table
        ids = table.texts("id", may_be_blank=True) if "id" in table else []
        if any_spelling and ids and self._positions:
            places = zip(
                map(spelling, ids), *(table.rows.texts(table.column_of(role)) for role in self._positions), strict=True
            )
            firsts: dict[tuple[str, ...], str] = {}
            ids = [firsts.setdefault(place, name) for place, name in zip(places, ids, strict=True)]
        if len({"", *ids}) > len(ids):
            # The garbage collector would scan a million lists again and again, and leaves such tuples alone.
            return list(zip(range(len(table.rows))))
        groups: dict[str | int, list[int]] = {}
        group: list[int] = []
        for row, name in enumerate(ids):
            if name or not group or not self._continues(row, group):
                group = groups.setdefault(name or row, [])
            group.append(row)
        return list(groups.values())

    def _continues(self, row: int, group: list[int]) -> bool:
        table = self._table
        own, first = table.rows[row].fields, table.rows[group[0]].fields
        columns = [column for column, header in enumerate(table.header.fields) if plain_header(header) in _NAMES]
        columns += map(table.column_of, self._positions)
        is_apart = any(own[column] not in ("", first[column]) for column in columns)
        return not is_apart and not any(map(_TOTAL.fullmatch, own))

    def _refuse_subtotal(self, group: Sequence[int], column: int, values: Sequence[Any]) -> None:
        *others, last = (values[row] for row in group)
        if len(others) < 2 or not last or not math.isclose(last, sum(filter(None, others))):
            return
        table = self._table
        fields = table.rows[group[-1]].fields
        if not fields[table.column_of("id")] and not any(re.search(r"[^\W\d]", text) for text in fields):
            raise Cell(table.rows, group[-1], column, table.header.fields[column]).error(
                ", the sum of the lines above. If it is their subtotal, delete the row. If it is one more order "
                f"line, fill in {quote(table.heading('id'))}."
            )

    def _coordinates(self, role: str) -> list[Any]:
        """As numbers only where the texts differ, since they are read again."""
        texts = self._table.texts(role, may_be_blank=True)
        if all(len({texts[row] for row in group} - {""}) < 2 for group in self.groups):
            return texts
        numbers = self._table.numbers(role, 360 if role in ("lat", "lon") else np.inf).tolist()
        return [text if math.isnan(number) else number for text, number in zip(texts, numbers, strict=True)]

    def _contradiction(self, role: str, first: int, row: int, named: int) -> InputError:
        table = self._table
        name = quote(table.rows[named].fields[table.column_of("id")])
        earlier = f"{table.rows[first].unit} {table.rows[first].number}"
        return cell_at(table, row, role).error(
            f", but {cell_at(table, first, role).shown} on {earlier}, which is also for {name}. Rows with one id are "
            "one visit, so make them agree. Are they two visits? Give each its own id."
        )

    def _merged_cells(self, column: int) -> list[Any]:
        if column in self._merged:
            return self._merged[column]
        if (amounts := self._amounts(column)) is not None:
            return self.summed(column, amounts)
        rows = self._table.rows
        cells = dict(zip(texts := rows.texts(column), rows.cells(column), strict=True))
        return self.combined(texts, lambda own: cells[own[0]] if len(set(own)) == 1 else "; ".join(dict.fromkeys(own)))

    def _amounts(self, column: int) -> list[Any] | None:
        """The numbers of a column that no reader has taken, if its header names a load or a value."""
        table = self._table
        heading = table.header.fields[column]
        words = without(words_of(heading), _AMOUNTS)
        if column not in table.unused or plain_header(heading) in ("", *ORDER_NUMBERS) or labels_a_load(heading):
            return None
        cells = table.rows.cells(column)
        with contextlib.suppress(InputError):
            if not words or known_load(words):
                numbers = read_numbers(cells, (table.rows.delimiter, None), lambda row: (table.rows[row], heading))
                if np.isnan(numbers).sum() == cells.count("") < len(cells):
                    return [cell if cell == "" else each for cell, each in zip(cells, numbers.tolist(), strict=True)]
        return None

    def _note(self) -> None:
        table = self._table
        several = [group for group in self.groups if len(group) > 1]
        minutes = self._service_times
        is_even = minutes is None or all(len({minutes[row] for row in group} - {""}) < 2 for group in several)
        if is_even and self._has_order_numbers(several):
            return
        ids = table.texts("id", may_be_blank=True)
        rules = [f"The numbers under {some_of(self._summed)} are summed, and other"] * bool(self._summed) or ["Their"]
        logger.warning(
            "%s: %s are the order lines of %s: %s. Each stop is one visit. %s cells are joined.%s",
            *(table.header.path, counted(sum(map(len, several)), "row"), counted(len(several), "stop")),
            *(some_of([ids[group[0]] for group in several]), rules[0]),
            " The service time is the longest of its lines, and not their sum." * (minutes is not None),
        )

    def _has_order_numbers(self, groups: Sequence[Sequence[int]]) -> bool:
        """A table that gives each line its own number has said that its rows are orders."""
        table = self._table
        columns = [column for column, name in table.unused.items() if plain_header(name) in ORDER_NUMBERS]
        return any(
            all(len({texts[row] for row in group} - {""}) == len(group) for group in groups)
            for texts in map(table.rows.texts, columns)
        )
