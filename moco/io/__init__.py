"""Reading users' files, with messages that name the place of a fault. For plugin authors too."""

from moco.io.files import PathLike, read_text
from moco.io.lines import Line, is_number, split_lines, unique_ids
from moco.io.places import PLACE_ROLES, Edges, Graph, Matrix, Travel
from moco.io.positions import POSITION_ROLES, read_positions
from moco.io.sources import CodePage, Columns, Decimal, Dialect, Sheet, Source, Tabular, parse_table, read_table
from moco.io.table import Table
from moco.io.toml_file import parse_toml

__all__ = [
    "PLACE_ROLES",
    "POSITION_ROLES",
    "CodePage",
    "Columns",
    "Decimal",
    "Dialect",
    "Edges",
    "Graph",
    "Line",
    "Matrix",
    "PathLike",
    "Sheet",
    "Source",
    "Table",
    "Tabular",
    "Travel",
    "is_number",
    "parse_table",
    "parse_toml",
    "read_positions",
    "read_table",
    "read_text",
    "split_lines",
    "unique_ids",
]
