"""Reading users' files, with messages that name the place of a fault. For plugin authors too."""

from moco.files.reading import PathLike, decode_text, read_bytes, read_text
from moco.files.unused import note_unused
from moco.files.zips import ZipArchive, is_zip
from moco.io.grids import Grid
from moco.io.headers import Roles, find_columns, plain_header
from moco.io.lines import Line, is_number, split_lines, unique_ids
from moco.io.numbers import read_numbers
from moco.io.places import PLACE_ROLES, Edges, Graph, Matrix, Travel, carried_columns
from moco.io.positions import POSITION_ROLES, has_positions, read_positions
from moco.io.sources import CodePage, Columns, Decimal, Dialect, Sheet, Source, Tabular, parse_table, read_table
from moco.io.spellings import note_similar_ids
from moco.io.table import Table, answers_in
from moco.io.toml_file import parse_toml
from moco.io.units import MINUTES_IN, unit_in

__all__ = [
    "MINUTES_IN",
    "PLACE_ROLES",
    "POSITION_ROLES",
    "CodePage",
    "Columns",
    "Decimal",
    "Dialect",
    "Edges",
    "Graph",
    "Grid",
    "Line",
    "Matrix",
    "PathLike",
    "Roles",
    "Sheet",
    "Source",
    "Table",
    "Tabular",
    "Travel",
    "ZipArchive",
    "answers_in",
    "carried_columns",
    "decode_text",
    "find_columns",
    "has_positions",
    "is_number",
    "is_zip",
    "note_similar_ids",
    "note_unused",
    "parse_table",
    "parse_toml",
    "plain_header",
    "read_bytes",
    "read_numbers",
    "read_positions",
    "read_table",
    "read_text",
    "split_lines",
    "unique_ids",
    "unit_in",
]
