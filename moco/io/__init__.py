"""Reading users' files, with messages that name the place of a fault. For plugin authors too."""

from moco.io.files import PathLike, read_text
from moco.io.lines import Line, is_number, split_lines, unique_ids
from moco.io.table import Table, parse_table

__all__ = ["Line", "PathLike", "Table", "is_number", "parse_table", "read_text", "split_lines", "unique_ids"]
