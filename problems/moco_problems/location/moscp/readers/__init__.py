"""Tells the file formats apart by their content. Each reader gives keywords for `MOSCP`."""

from typing import Any, Literal, get_args

from moco import InputError
from moco.authoring import quote
from moco.io import PathLike, Source, Tabular, Travel, find_columns, is_number, split_lines
from moco_problems.common.reading import refuse_columns
from moco_problems.location.moscp.readers import json_file, matrix, number_files, tables
from moco_problems.location.sites.table import feed_table

Format = Literal["table", "matrix", "json", "scp", "biscp", "rail", "sjc"]
FORMATS = get_args(Format)


def read_instance(
    path: Tabular,
    form: str | None,
    given: dict[str, Any],
    demand_file: PathLike | None,
    week: str | None,
    travel: Travel,
) -> dict[str, Any]:
    """`given` has the user's radius, cover_all, open and forbid."""
    if form not in (None, *FORMATS):
        raise InputError(f"--format is {quote(form)}. Choose from: {', '.join(FORMATS)}.")
    if (table := feed_table(path, week, travel, tables.ROLES)) is not None:
        _check_options(str(path), "table", given, demand_file, travel)
        return given | tables.read_table(table, travel, given)
    source = Source(path, travel.for_places)
    form = form or ("table" if not travel.is_straight else _format_of(source))
    if form == "table":
        table = source.require_table(tables.ROLES, "id,x,y,demand", least=travel.least_headers)
    _check_options(source.path, form, given, demand_file, travel)
    if table is not None:
        return given | tables.read_table(table, travel, given)
    found = _read_other_format(source, form, demand_file)
    # Only now, since a file that was wrongly taken for such a format says no such thing.
    if given["radius"] is not None and form != "sjc":
        raise InputError(f"{source.path}: the file says which sites cover which customers. Leave out --radius.")
    return given | found


def _read_other_format(source: Source, form: str, demand_file: PathLike | None) -> dict[str, Any]:
    if form == "matrix":
        return matrix.read_matrix(source)
    if source.text is None:
        raise InputError(f"{source.path}: it holds a table, and not {form}. Leave out --format.")
    if form == "json":
        return json_file.read_json(source.path, source.text)
    lines = split_lines(source.path, source.text)
    return number_files.read_sjc(lines, demand_file) if form == "sjc" else number_files.read_scp(lines, form)


def _check_options(path: str, form: str, given: dict[str, Any], demand_file: PathLike | None, travel: Travel) -> None:
    if given["radius"] is None and form in ("table", "sjc"):
        raise InputError(
            f"{path}: it is read as places or distances, so how far does a site reach? Give --radius; "
            "or, if it is a matrix of 0 and 1, --format matrix."
        )
    if form not in ("table", "matrix"):
        refuse_columns(path, travel.dialect)
    if not travel.is_straight and form != "table":
        raise InputError(f"{path}: --matrix and --graph go with a table of places. Give one, or leave them out.")
    if demand_file is not None and form != "sjc":
        raise InputError(f"{path}: only an sjc file has its demands in another. Leave out --demand-file.")


def _format_of(source: Source) -> str:
    """'numbers' is one of the formats that only the whole file tells apart."""
    if (text := source.text) is not None:
        if text.lstrip()[0] in "{[":
            return "json"
        first_line, _, rest = text.lstrip().partition("\n")
        first = first_line.split()
        if all(map(is_number, first)):
            if len(first) == 1 and first[0] not in "01":
                return "sjc" if len(rest.lstrip().partition("\n")[0].split()) != 1 else "numbers"
            is_marks = set(first) <= {"0", "1"} and (first != ["1", "1"] or len(set(text.split())) <= 2)
            return "matrix" if is_marks else "numbers"
    return "matrix" if not _has_a_tables_header(source) and matrix.looks_like_one(source) else "table"


def _has_a_tables_header(source: Source) -> bool:
    """A matrix has known headers too, such as customer and demand, and a site may be called Existing."""
    roles = set(source.dialect.column or {})
    header = source.header(tables.ROLES)
    if header and not roles & {"x", "lat"}:
        columns = find_columns(header[0], tables.ROLES, {})
        roles |= columns.keys()
        past_the_first = {role for role, index in columns.items() if index}
        if past_the_first - {"demand"} and len(past_the_first) == sum(map(bool, header[0].fields[1:])):
            return True
    return bool(roles & {"x", "y", "lat", "lon", "distance"}) or {"site", "customer"} <= roles
