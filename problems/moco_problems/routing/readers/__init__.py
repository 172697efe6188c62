"""Tells the file formats apart by their content."""

import re
from collections.abc import Mapping
from dataclasses import replace

from moco import InputError
from moco.authoring import quote
from moco.io import Dialect, Line, Source, Tabular, Travel, split_lines
from moco.kernels import Distances
from moco_problems.common.reading import refuse_columns
from moco_problems.routing.readers import node_lists, table, tsplib
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.keywords import starts_with_a_keyword
from moco_problems.routing.readers.options import Options

CHARACTERS_THAT_TELL_THE_FORMAT = 100_000

_COMMENT = re.compile(r"(?<!\S)#.*")
_BY_FIRST_LINE = (
    (starts_with_a_keyword, tsplib.read_tsplib),
    (node_lists.is_mtsp, node_lists.read_mtsp),
    (node_lists.is_cordeau, node_lists.read_cordeau),
    (node_lists.is_mdmtsp, node_lists.read_mdmtsp),
)


def read_instance(
    given: Tabular, options: Options, depots: Tabular | None = None, depot_column: Mapping[str, str] | None = None
) -> Instance:
    if options.rounding not in (None, "none", "tsplib"):
        raise InputError(f"--rounding is {quote(options.rounding)}. Choose from: none, tsplib.")
    travel = options.travel
    instance = _read_places(Source(given, travel.for_places), options)
    if depots is None and depot_column:
        raise InputError("--depot-column names the columns of a second table. Give that as --depot-file.")
    if depots is None:
        return instance
    source = Source(depots, travel.for_places.for_another_file(table.DEPOT_ROLES))
    source.keep_present_columns(table.DEPOT_ROLES)
    chosen = {**(source.dialect.column or {}), **(depot_column or {})}
    source.dialect = replace(source.dialect, column=chosen, flag="--depot-column")
    listed = source.require_table(table.DEPOT_ROLES, "id,x,y,salesmen", least=1, usual_sheets=("depots",))
    return instance.with_depots_of(table.read_depots(listed, options), source.path)


def _read_places(source: Source, options: Options) -> Instance:
    """The formats that programs write are tried first, since a comment or a name may hold the words of a header."""
    head = (source.text or "")[:CHARACTERS_THAT_TELL_THE_FORMAT]
    if tsplib.is_tsplib(head):
        refuse_columns(source.path, source.dialect)
        return tsplib.read_tsplib(_lines(source.path, source.text or ""), options)
    if not node_lists.is_node_list(_lines(source.path, head)):
        found = source.table(table.ROLES, least=options.travel.least_headers, usual_sheets=("stops",))
        if found is not None or source.text is None:
            return table.read_table(found or source.require_table(table.ROLES, "id,x,y"), options)
    lines = _lines(source.path, source.text or "")
    if not lines:
        raise InputError(f"{source.path}: it holds only comments, which start with #. Give a file with places.")
    for fits, read in _BY_FIRST_LINE:
        if fits(lines[0]):
            refuse_columns(source.path, source.dialect)
            return read(lines, options)
    raise lines[0].error(
        f"{quote(' '.join(lines[0].fields))} starts no known format. Give a table with the header id,x,y or "
        "id,lat,lon (--column x=Header names other columns), or a TSPLIB, mTSP or Cordeau file."
    )


def _lines(path: str, text: str) -> list[Line]:
    return split_lines(path, _COMMENT.sub("", text) if "#" in text else text)


def read_distances(path: Tabular) -> Distances:
    """Read the distances between the places of a routing file.

    Args:
        path: A file in any format that `mdmtsp` reads, or a DataFrame.

    Returns:
        The distances, with the places in the file's order.

    Raises:
        InputError: If the file cannot be read.
    """
    distances = read_instance(path, Options(Travel(Dialect()))).distances
    assert distances is not None
    return distances
