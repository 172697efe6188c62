"""The columns of loads and of capacities, and which capacity holds which load."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from moco.authoring import quote, some_of
from moco.io import Table, note_unused
from moco_problems.routing.readers.cells import cell_at, rewrite
from moco_problems.routing.readers.load_headers import Load, known_load, labels_a_load, without, words_of
from moco_problems.routing.vrp.readers import cells

_PICKUP = (
    "pickup",
    "pickups",
    "pick",
    "up",
    "collect",
    "collection",
    "backhaul",
    "returns",
    "return",
    "empty",
    "empties",
)
_DEMAND = ("demand", "load", "deliver", "delivery", "delivered", "drop", "order", "ordered", "gross", "net")
_CAPACITY = ("capacity", "cap", "payload", "load", "max", "maximum", "limit", "spaces", "cargo", "holds", "carries")
# After "pickup" or "demand", these name no load.
_NOT_LOADS = re.compile(r"time|date|day|window|address|note|point|place|location|from|until|by|id|type")
_UNIT_IN_A_CELL = re.compile(r"(?<=[\d\s])(?![eE][\d+-])[^\W\d_]+3?\.?$")


class Column(NamedTuple):
    """A column of amounts, where a blank is ""."""

    heading: str
    load: Load
    amounts: list[Any]


def load_of(words: Sequence[str]) -> Load:
    return known_load(words) or Load("".join(words))


def role_among_stops(header: str, held: Collection[str]) -> str | None:
    """Such as demand_kg. `held` are the things that the vehicles have a capacity for."""
    words = words_of(header)
    kind = "pickup" if set(words) & set(_PICKUP) else "demand"
    rest = without(words, (*_PICKUP, *_DEMAND, "to"))
    load = load_of(rest)
    if labels_a_load(header) and not (len(words) == 1 and load.measure in held):
        return None
    is_declared = words[:1] == [kind] and not _NOT_LOADS.fullmatch(load.name)
    return f"{kind}_{load.name}" if rest and (known_load(rest) or is_declared or load.measure in held) else None


def role_in_fleet(header: str) -> str | None:
    words = words_of(header)
    rest = without(words, _CAPACITY)
    is_declared = words[:1] in (["capacity"], ["max"], ["maximum"]) or words[-1:] == ["capacity"]
    if labels_a_load(header) and len(words) > 1:
        return None
    return f"capacity_{load_of(rest).name}" if rest and (known_load(rest) or is_declared) else None


def roles_of_kind(table: Table, kind: str) -> list[str]:
    """Those that the table has, in the order of its columns."""
    roles = [role for role in dict.fromkeys([kind, *table.chosen]) if role.partition("_")[0] == kind and role in table]
    return sorted(roles, key=table.column_of)


def load_under(table: Table, role: str) -> Load:
    """The unit may be in the header, or in a row of units."""
    named = load_of(words_of(role.partition("_")[2]))
    stated = known_load(without(words_of(table.heading_with_unit(role)), (*_PICKUP, *_DEMAND, *_CAPACITY, "to")))
    return stated if stated and not named.unit and named.measure in ("", stated.measure) else named


def read_column(table: Table, role: str) -> Column:
    """A cell may have a unit of its own, as in "1.2 t"."""
    load = load_under(table, role)
    written = [cell_at(table, row, role) for row in range(len(table.rows))]
    words = cells.take_words(table, role, _UNIT_IN_A_CELL)
    factors = []
    for cell, word in zip(written, words, strict=True):
        own = load_of(words_of(word)) if word else load
        if not load.unit and load.measure in ("", own.measure) and known_load(words_of(word)):
            load = own
        factors.append(own.per(load) if own.measure == load.measure else None)
        if factors[-1] is None:
            raise cell.error(f". Give a number{f' of {load.name}' if load.name else ''}.")
    amounts = [
        amount and amount * factor for amount, factor in zip(cells.read_amounts(table, role), factors, strict=True)
    ]
    if any(words):
        rewrite(table, table.column_of(role), amounts)
    return Column(table.heading(role), load, amounts)


def named_loads(table: Table, columns: Mapping[str, Column]) -> tuple[dict[str, list[Any]], dict[str, Column]]:
    """The amounts by role, with each measure in one unit; and the first column of each load, by the load's name."""
    firsts: dict[str, Column] = {}
    amounts: dict[str, list[Any]] = {}
    is_alone = len({role.partition("_")[0] for role in columns}) == len(columns)
    measures = [column.load.measure for column in columns.values() if column.load.measure]
    for role, column in columns.items():
        kind = role.partition("_")[0]
        load = column.load
        if not load.measure and measures and (is_alone or (kind == "pickup" and len(set(measures)) == 1)):
            load = next(each.load for each in columns.values() if each.load.measure)
        elif not load.measure and measures and kind == "pickup":
            raise table.header.error(
                f"the column {quote(column.heading)} does not say which load it holds. "
                f"Name it as in pickup_{measures[0]}, or leave it out with {table.flag} pickup=."
            )
        first = firsts.setdefault(load.measure, column._replace(load=load))
        name = f"{kind}_{_name_of(first, bool(measures))}".rstrip("_")
        if name in amounts or (factor := load.per(first.load)) is None:
            raise table.header.error(
                f"the columns {quote(first.heading)} and {quote(column.heading)} both give the {load.measure}. "
                f"Keep one, or leave one out with {table.flag} {role}=."
            )
        amounts[name] = [amount and amount * factor for amount in column.amounts]
    return amounts, {_name_of(first, bool(measures)): first for first in firsts.values()}


def _name_of(column: Column, has_others: bool) -> str:
    return column.load.name or "".join(words_of(column.heading)) * has_others


def capacities_for(loads: Mapping[str, Column], table: Table) -> dict[str, Column]:
    """The column of the fleet's `table` that holds each load, in the load's unit."""
    measures = {column.load.measure for column in loads.values()}
    left = {
        role: read_column(table, role) for role in roles_of_kind(table, "capacity") if _may_hold(table, role, measures)
    }
    matched: dict[str, Column] = {}

    def match(name: str, role: str) -> None:
        column = left.pop(role)
        if (factor := column.load.per(loads[name].load)) is None:
            raise table.header.error(
                f"{quote(column.heading)} holds {quote(loads[name].heading)}, but a ton may be short, long or metric. "
                "Give both in one unit."
            )
        matched[name] = column._replace(amounts=[each and float(f"{each * factor:.12g}") for each in column.amounts])

    for name, wanted in loads.items():
        roles = [role for role, column in left.items() if _measure_held(column, loads) == wanted.load.measure]
        if len(roles) > 1:
            raise table.header.error(
                f"{some_of([left[role].heading for role in roles])} could each hold {quote(wanted.heading)}. Leave "
                f"one out, as with {table.flag} {roles[0]}=."
            )
        if roles:
            match(name, roles[0])
    open_loads = [name for name in loads if name not in matched]
    if len(left) == len(open_loads) == 1 and not all(
        each.load.measure for each in (*left.values(), loads[open_loads[0]])
    ):
        match(open_loads.pop(), next(iter(left)))
    if left and open_loads:
        role, column = next(iter(left.items()))
        raise table.header.error(
            f"{quote(column.heading)} is a capacity, but it is not clear for which load: the stops have "
            f"{some_of([loads[name].heading for name in open_loads])}. Name the load alike in both tables, as in "
            f"'Capacity ({open_loads[0] or 'kg'})', or leave the column out with {table.flag} {role}=."
        )
    note_unused(table.header.path, "column", [each.heading for each in left.values()], "No stop has such a load.")
    return matched


def _may_hold(table: Table, role: str, measures: Collection[str]) -> bool:
    """Max loaves is a capacity where the stops have loaves. Max height is none."""
    name = role.partition("_")[2]
    is_declared = words_of(table.heading(role))[:1] == ["capacity"]
    return not name or is_declared or known_load([name]) is not None or load_of(words_of(name)).measure in measures


def _measure_held(capacity: Column, loads: Mapping[str, Column]) -> str:
    is_weighed = "payload" in words_of(capacity.heading) and any(
        each.load.measure == "weight" for each in loads.values()
    )
    return capacity.load.measure or "weight" * is_weighed
