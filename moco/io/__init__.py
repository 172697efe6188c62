"""Reading users' files, with messages that name the place of a fault. For plugin authors too."""

from moco.io.files.reading import decode_text, read_bytes, read_text
from moco.io.files.toml_file import parse_toml
from moco.io.files.unused import note_unused
from moco.io.files.zips import ZipArchive, is_zip
from moco.io.printing.printout import Printout, Section
from moco.io.tables.answers import answers_in
from moco.io.tables.exported_cells import cell_texts
from moco.io.tables.grids import Grid
from moco.io.tables.headers import Labels, Roles, find_columns, plain_header
from moco.io.tables.lines import Line, is_number, split_lines, unique_ids
from moco.io.tables.names import ids_by_name, name_column, names_among, with_chosen_names
from moco.io.tables.numbers import read_numbers
from moco.io.tables.sources import CodePage, Columns, Decimal, Dialect, Sheet, Source, Tabular, parse_table, read_table
from moco.io.tables.spellings import note_similar_ids
from moco.io.tables.table import Table
from moco.io.tables.units import MINUTES_IN, unit_in
from moco.io.travel.places import PLACE_ROLES, Edges, Graph, Matrix, Travel, carried_columns, distances_from_sites
from moco.io.travel.positions import POSITION_ROLES, has_positions, read_positions
from moco.system.paths import PathLike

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
    "Labels",
    "Line",
    "Matrix",
    "PathLike",
    "Printout",
    "Roles",
    "Section",
    "Sheet",
    "Source",
    "Table",
    "Tabular",
    "Travel",
    "ZipArchive",
    "answers_in",
    "carried_columns",
    "cell_texts",
    "decode_text",
    "distances_from_sites",
    "find_columns",
    "has_positions",
    "ids_by_name",
    "is_number",
    "is_zip",
    "name_column",
    "names_among",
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
    "with_chosen_names",
]
