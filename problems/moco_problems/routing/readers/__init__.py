"""Tells the file formats apart by their content."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from moco import InputError
from moco.authoring import quote
from moco.io import Dialect, Line, Roles, Source, Table, Tabular, Travel, split_lines
from moco.kernels import Distances
from moco_problems.common.reading import refuse_columns
from moco_problems.routing.readers import node_lists, table, tsplib
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.keywords import starts_with_a_keyword
from moco_problems.routing.readers.options import Options

CHARACTERS_THAT_TELL_THE_FORMAT = 100_000

_COMMENT = re.compile(r"(?<!\S)#.*")

ReadLines = Callable[[list[Line], Options], Instance]


@dataclass(frozen=True)
class Formats:
    """What one problem reads.

    Attributes:
        roles: Gives the roles of a table of places. It may add to the source's named columns.
        node_lists: For each further format, a test of a file's lines and its reader.
        is_node_list: Whether a file that starts with these lines is no table, whatever words it holds.
        names: Of the formats, for a message.
    """

    roles: Callable[[Source], Roles]
    read_table: Callable[[Table, Options], Instance]
    depot_roles: Roles
    read_depots: Callable[[Table, Options], Instance]
    read_tsplib: ReadLines
    node_lists: Sequence[tuple[Callable[[list[Line]], bool], ReadLines]]
    is_node_list: Callable[[list[Line]], bool]
    names: str


MDMTSP_FORMATS = Formats(
    roles=lambda source: table.ROLES,
    read_table=table.read_table,
    depot_roles=table.DEPOT_ROLES,
    read_depots=table.read_depots,
    read_tsplib=tsplib.read_tsplib,
    node_lists=(
        (node_lists.is_mtsp, node_lists.read_mtsp),
        (node_lists.is_cordeau, node_lists.read_cordeau),
        (node_lists.is_mdmtsp, node_lists.read_mdmtsp),
    ),
    is_node_list=node_lists.is_node_list,
    names="TSPLIB, mTSP or Cordeau",
)


def read_instance(
    given: Tabular | Source,
    options: Options,
    depots: Tabular | Source | None = None,
    depot_column: Mapping[str, str] | None = None,
    formats: Formats = MDMTSP_FORMATS,
) -> Instance:
    if options.rounding not in (None, "none", "tsplib"):
        raise InputError(f"--rounding is {quote(options.rounding)}. Choose from: none, tsplib.")
    travel = options.travel
    instance = _read_places(given if isinstance(given, Source) else Source(given, travel.for_places), options, formats)
    if depots is None and depot_column:
        raise InputError("--depot-column names the columns of a second table. Give that as --depot-file.")
    if depots is None:
        return instance
    roles = formats.depot_roles
    source = depots if isinstance(depots, Source) else Source(depots, travel.for_places.for_another_file(roles))
    source.keep_present_columns(roles)
    chosen = {**(source.dialect.column or {}), **(depot_column or {})}
    source.dialect = replace(source.dialect, column=chosen, flag="--depot-column")
    listed = source.require_table(roles, "id,x,y,salesmen", least=1, usual_sheets=("depots",))
    return instance.with_depots_of(formats.read_depots(listed, options), source.path)


def _read_places(source: Source, options: Options, formats: Formats) -> Instance:
    """The formats that programs write are tried first, since a comment or a name may hold the words of a header."""
    head = (source.text or "")[:CHARACTERS_THAT_TELL_THE_FORMAT]
    if tsplib.is_tsplib(head):
        refuse_columns(source.path, source.dialect)
        return formats.read_tsplib(_lines(source.path, source.text or ""), options)
    given = source.dialect
    if not formats.is_node_list(_lines(source.path, head)):
        roles = formats.roles(source)
        found = source.table(roles, least=options.travel.least_headers, usual_sheets=options.usual_sheets)
        if found is not None or source.text is None:
            return formats.read_table(found or source.require_table(roles, "id,x,y"), options)
    lines = _lines(source.path, source.text or "")
    if not lines:
        raise InputError(f"{source.path}: it holds only comments, which start with #. Give a file with places.")
    for fits, read in ((starts_with_a_keyword, formats.read_tsplib), *formats.node_lists):
        if fits(lines):
            refuse_columns(source.path, given)
            return read(lines, options)
    raise lines[0].error(
        f"{quote(' '.join(lines[0].fields))} is not the start of any format that moco reads. Give a table with the "
        f"header id,x,y or id,lat,lon (--column x=Header names other columns), or a {formats.names} file."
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
