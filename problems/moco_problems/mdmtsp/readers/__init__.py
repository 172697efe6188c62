"""Tells the file formats apart by their content."""

from collections.abc import Mapping

from moco import InputError
from moco.errors import quote
from moco.io import PathLike, read_text, split_lines
from moco.kernels import Distances
from moco_problems.mdmtsp.readers import node_lists, table, tsplib
from moco_problems.mdmtsp.readers.instance import Instance

_LINE_FORMATS = (
    (tsplib.is_tsplib, tsplib.read_tsplib),
    (node_lists.is_mtsp, node_lists.read_mtsp),
    (node_lists.is_cordeau, node_lists.read_cordeau),
    (node_lists.is_mdmtsp, node_lists.read_mdmtsp),
)


def read_instance(path: PathLike, rounding: str | None, columns: Mapping[str, str]) -> Instance:
    if rounding not in (None, "none", "tsplib"):
        raise InputError(f"--rounding is {quote(rounding)}. Choose from: none, tsplib.")
    text = read_text(path)
    if instance := table.read_table(path, text, rounding, columns):
        return instance
    lines = split_lines(path, text)
    for fits, read in _LINE_FORMATS:
        if fits(lines[0]):
            if columns:
                raise InputError(f"{path}: this file is not a table, so it has no columns. Leave out --column.")
            return read(lines, rounding)
    raise lines[0].error(
        f"{quote(' '.join(lines[0].fields))} starts no known format. Give a CSV table with the header id,x,y or "
        "id,lat,lon (--column x=Header names other columns), or a TSPLIB, mTSP or Cordeau file."
    )


def read_distances(path: PathLike) -> Distances:
    """The distances between the places of any routing file, in the file's order."""
    return read_instance(path, None, {}).distances
