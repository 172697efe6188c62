"""The column that gives places their names, beside their ids."""

from collections.abc import Mapping, Sequence
from typing import Any

from moco.errors import InputError, quote
from moco.formatting import format_number, some_of
from moco.io.tables.headers import plain_header

# The likeliest first.
NAME_HEADERS = (
    *("sitename", "facilityname", "originname", "stopname", "stationname", "terminalname", "name"),
    *("placename", "customername", "homename", "locationname", "nodename", "label"),
)
# As in "Ward name", "CommonName" and the census's "LSOA21NM".
_ENDINGS = ("name", "nm")


def name_column(columns: Mapping[str, Sequence[Any]], ids: Sequence[str]) -> str | None:
    """Find the column that names places.

    Args:
        columns: The cells of each column, by its header.
        ids: The id of each row.

    Returns:
        A usual header such as "Name", else one such as "Ward name" whose cells tell most places apart, else None.

    Examples:
        >>> name_column({"County name": ["Kent", "Kent"], "Ward name": ["Ash", "Elm"]}, ["1", "2"])
        'Ward name'
    """
    headers = {plain_header(header): header for header in columns}
    if usual := next((headers[each] for each in NAME_HEADERS if each in headers), None):
        return usual
    distinct = {
        header: len({cell for cell in columns[header] if isinstance(cell, str)} - {""})
        for plain, header in headers.items()
        if plain.endswith(_ENDINGS) and not plain.startswith("input")
    }
    best = max(distinct, key=distinct.__getitem__, default=None)
    return best if best is not None and 2 * distinct[best] > len(set(ids)) else None


def names_among(columns: Mapping[str, Sequence[Any]], ids: Sequence[str]) -> list[str]:
    """Read the names of places from their `name_column`.

    Args:
        columns: The cells of each column, by its header.
        ids: The id of each row.

    Returns:
        Each row's name. It is blank if the row has none, or if that only repeats its id.
    """
    if (header := name_column(columns, ids)) is None:
        return [""] * len(ids)
    names = (cell if isinstance(cell, str) else format_number(cell) for cell in columns[header])
    return ["" if name == own else name for own, name in zip(ids, names, strict=True)]


def with_chosen_names(columns: Mapping[str, Sequence[Any]], header: str) -> dict[str, Sequence[Any]]:
    """Make one column the `name_column`.

    Args:
        columns: The cells of each column, by its header.
        header: That of the column which the user has named.

    Returns:
        The same, in which it is headed "name". Others with a usual header for names get "input " before theirs.
    """
    return {
        "name" if each == header else f"input {each}" if plain_header(each) in NAME_HEADERS else each: cells
        for each, cells in columns.items()
    }


def ids_by_name(given: Sequence[str], columns: Mapping[str, Sequence[Any]], ids: Sequence[str]) -> list[str]:
    """Take the names of places for their ids, in any case of letters.

    Args:
        given: Ids or names. An id wins over a name.
        columns: The cells of each column, by its header.
        ids: The id of each row.

    Returns:
        The id for each. What is neither an id nor a name stays as it is.

    Raises:
        InputError: If several places have such a name.
    """
    unknown = set(given).difference(ids, [""])
    owners: dict[str, dict[str, None]] = {}
    for own, name in zip(ids, names_among(columns, ids), strict=True) if unknown else ():
        owners.setdefault(name.casefold(), {})[own] = None
    found = {text: list(owners.get(text.casefold(), [text])) for text in sorted(unknown)}
    for text, each in found.items():
        if len(each) > 1:
            raise InputError(f"The name {quote(text)} is shared by {some_of(each)}. Give the id of one of them.")
    return [found[text][0] if text in found else text for text in given]
