"""Tells the file formats apart by their content. Each reader gives keywords for `MOSCP`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, get_args

from moco import InputError
from moco.authoring import number_from_zero, quote
from moco.io import PathLike, Source, Tabular, Travel, find_columns, is_number, split_lines
from moco_problems.common.reading import refuse_columns
from moco_problems.location.moscp.readers import json_file, matrix, number_files, pmed, tables
from moco_problems.location.sites.site_file import SiteRequest, refuse_site_columns
from moco_problems.location.sites.table import feed_table
from moco_problems.location.sites.units import UNIT_OF_A_FEED

Format = Literal["table", "matrix", "json", "scp", "biscp", "rail", "sjc", "pmed"]
FORMATS = get_args(Format)


def read_instance(
    path: Tabular,
    form: str | None,
    given: dict[str, Any],
    demand_file: PathLike | None,
    week: str | None,
    travel: Travel,
    site_options: tuple[object, Mapping[str, str] | None],
) -> dict[str, Any]:
    """`given` has the user's options that `MOSCP` takes too, and `site_options` are --site-file and --site-column."""
    if form not in (None, *FORMATS):
        raise InputError(f"--format is {quote(form)}. Choose from: {', '.join(FORMATS)}.")
    capacity, named = _capacity_from(given["capacity"])
    given = given | {"capacity": capacity}
    site_file, site_column = site_options
    if site_file is not None and form not in (None, "table"):
        raise InputError("--site-file goes with a table of customers. Leave out --format.")
    source = feed_table(path, week, travel, tables.ROLES) or Source(path, travel.for_places)
    request = SiteRequest(site_file, {**named, **(site_column or {})}, tables.CUSTOMER_ROLES, tables.SITE_ROLES)
    is_feed = not isinstance(source, Source)
    if (form in (None, "table") or is_feed) and (both := request.tables(source, travel)) is not None:
        _check_options(str(both[0].header.path), "table", given, demand_file, travel)
        found = tables.read_apart(*both, travel, given)
    elif isinstance(source, Source):
        refuse_site_columns(site_column)
        found = _read_file(source, form, given, named, demand_file, travel)
    else:
        refuse_site_columns(site_column)
        _refuse_named_capacities(named)
        _check_options(str(path), "table", given, demand_file, travel)
        found = tables.read_table(source, travel, given)
    if is_feed:
        found["units"]["demand"] = UNIT_OF_A_FEED
    return given | found


def _read_file(
    source: Source,
    form: str | None,
    given: dict[str, Any],
    named: dict[str, str],
    demand_file: PathLike | None,
    travel: Travel,
) -> dict[str, Any]:
    """One that holds both the customers and the sites. `named` may have the header of their capacities."""
    form = form or ("table" if not travel.is_straight else _format_of(source))
    if form == "table":
        source.dialect = replace(source.dialect, column={**named, **(source.dialect.column or {})})
        table = source.require_table(tables.ROLES, "id,x,y,demand", least=travel.least_headers)
        _check_options(source.path, form, given, demand_file, travel)
        return tables.read_table(table, travel, given)
    _refuse_named_capacities(named)
    _check_options(source.path, form, given, demand_file, travel)
    found = _read_other_format(source, form, demand_file)
    # Only now, since a file that was wrongly taken for such a format says no such thing.
    if form != "sjc" and not found.get("mean_distance") and (given["radius"] is not None or given["mean_distance"]):
        option = "--mean-distance" if given["radius"] is None else "--radius"
        raise InputError(f"{source.path}: the file says which sites cover which customers. Leave out {option}.")
    return found


def _refuse_named_capacities(named: dict[str, str]) -> None:
    if named:
        raise InputError(f"--capacity is {quote(named['capacity'])}, and the input has no such column. Give a number.")


def _capacity_from(given: object) -> tuple[object, dict[str, str]]:
    """A number for all sites, or else the column that holds theirs."""
    if not isinstance(given, str):
        return given, {}
    if is_number(given):
        return number_from_zero("--capacity", float(given)), {}
    if not any(map(str.isalpha, given)):
        raise InputError(f"--capacity is {quote(given)}. Give a plain number, such as 5000, or a column's header.")
    return None, {"capacity": given}


def _read_other_format(source: Source, form: str, demand_file: PathLike | None) -> dict[str, Any]:
    if form == "matrix":
        return matrix.read_matrix(source)
    if source.text is None:
        raise InputError(f"{source.path}: it holds a table, and not {form}. Leave out --format.")
    if form == "json":
        return json_file.read_json(source.path, source.text)
    lines = split_lines(source.path, source.text)
    if form in ("sjc", "pmed"):
        return number_files.read_sjc(lines, demand_file) if form == "sjc" else pmed.read_pmed(lines)
    try:
        return number_files.read_scp(lines, form)
    except InputError:
        # An scp file may have three numbers on every line too, but then its lists end with the file.
        if form != "numbers" or not pmed.looks_like_one(lines):
            raise
    return pmed.read_pmed(lines)


def _check_options(path: str, form: str, given: dict[str, Any], demand_file: PathLike | None, travel: Travel) -> None:
    if given["radius"] is None and not given["mean_distance"] and form in ("table", "sjc"):
        raise InputError(
            f"{path}: it is read as places or distances, so how far does a site reach? Give --radius; "
            "or, if it is a matrix of 0 and 1, --format matrix. --mean-distance needs no radius."
        )
    if form not in ("table", "matrix"):
        refuse_columns(path, travel.dialect)
    if not travel.is_straight and form != "table":
        raise InputError(f"{path}: --matrix and --graph go with a table of places. Give one, or leave them out.")
    if demand_file is not None and form != "sjc":
        raise InputError(f"{path}: only an sjc file has its demands in a second file. Leave out --demand-file.")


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
