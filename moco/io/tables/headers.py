"""Which row of a table is its header, and which column plays which role."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from moco.errors import InputError, nearest_name, quote, unknown_name
from moco.io.tables.grids import Grid
from moco.io.tables.lines import Line
from moco.io.tables.units import ANY_UNIT

ROWS_THAT_MAY_BE_THE_HEADER = 30

_IN_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]\s*$")
_AFTER_A_GAP = re.compile(rf"(?:[\s_/]+in)?[\s_/,]+(?:{ANY_UNIT})$")

# The usual headers of each role, the likeliest first.
Roles = Mapping[str, Sequence[str]]


class Labels(list[str]):
    """The usual headers of a column of names or ids. Its cells, such as 1.500, never decide the decimal mark.

    Args:
        headers: The likeliest first.

    Examples:
        >>> roles = {"machine": Labels(["machine", "line"]), "hours": ["hours"]}
    """

    def __init__(self, headers: Iterable[str]) -> None:
        super().__init__(headers)


def plain_header(header: str) -> str:
    """Spell a header in the form in which headers are compared.

    Args:
        header: As the file has it.

    Returns:
        Its letters and digits in lower case, without a last part in brackets.

    Examples:
        >>> plain_header("Service_Time (min)")
        'servicetime'
    """
    text = unicodedata.normalize("NFKC", header[:200]).strip(' "')
    return re.sub(r"[\W_]+", "", _IN_BRACKETS.sub("", text).casefold())


def _without_unit(header: str) -> str:
    return plain_header(_AFTER_A_GAP.sub("", header[:200].casefold()))


def find_header(grid: Grid, roles: Roles, chosen: Mapping[str, str]) -> tuple[int, int]:
    """How many known headers the best row near the top has, and its index."""
    wanted = {plain_header(header) for headers in (*roles.values(), chosen.values()) for header in headers} - {""}

    def spelling(cell: str) -> str:
        return plain if (plain := plain_header(cell)) in wanted else _without_unit(cell)

    top = grid[:ROWS_THAT_MAY_BE_THE_HEADER]
    counts = [len(wanted.intersection(map(spelling, set(line.fields[:5000])))) for line in top]
    return max(counts, default=0), counts.index(max(counts)) if counts else 0


def find_columns(header: Line, roles: Roles, chosen: Mapping[str, str], flag: str = "--column") -> dict[str, int]:
    """Find the column of each role. Case, spaces and units in headers are ignored.

    Args:
        header: The row of headers.
        roles: The usual headers of each role, the likeliest first.
        chosen: The headers that the user has named, by role. An empty one gives that role no column.
        flag: The option with which the user names a column, for messages.

    Returns:
        The index of the column, for each role that has one.

    Raises:
        InputError: If a named header is missing, or two columns could play one role.
    """
    plain = list(map(plain_header, header.fields))
    unitless = list(map(_without_unit, header.fields))
    columns: dict[str, int] = {}
    # A role that is given no header has no column.
    roles = {role: names for role, names in roles.items() if role not in chosen}
    for role, name in chosen.items():
        if not name:
            continue
        found = [index for index, field in enumerate(header.fields) if field == name]
        found = found or [index for index, field in enumerate(plain) if field and field == plain_header(name)]
        if not found:
            raise InputError(f"{header.path}: {unknown_name('column', name, filter(None, header.fields))}")
        columns[role] = _only(found, header, role, flag)
    for fields in (plain, unitless):
        for role, names in roles.items():
            for name in () if role in columns else map(plain_header, names):
                if found := [i for i, field in enumerate(fields) if field == name and i not in columns.values()]:
                    columns[role] = _only(found, header, role, flag)
                    break
    return columns


def exact_columns(header: Line, roles: Roles, chosen: Mapping[str, str], flag: str = "--column") -> dict[str, int]:
    """For a table that a program wrote, where a header with a unit or another ending is another column."""
    wanted = {**roles, **{role: (name,) for role, name in chosen.items()}}
    fields = [field.casefold() for field in header.fields]
    found = {
        role: [index for name in names for index, field in enumerate(fields) if name and field == name.casefold()]
        for role, names in wanted.items()
    }
    return {role: _only(indices, header, role, flag) for role, indices in found.items() if indices}


def unknown_role(role: str, roles: Roles) -> InputError:
    """Unlike `unknown_name`, it lists them all, since the user has nowhere else to see them."""
    suggestion = f" Did you mean {quote(nearest)}?" if (nearest := nearest_name(role, roles)) else ""
    return InputError(f"Unknown column role {quote(role)}.{suggestion} Choose from: {', '.join(roles)}.")


def _only(found: list[int], header: Line, role: str, flag: str) -> int:
    if len(found) > 1:
        names = " and ".join(quote(header.fields[index]) for index in found[:3])
        raise header.error(f"the columns {names} could each be {role}. Rename one, or use {flag} {role}=Header.")
    return found[0]
