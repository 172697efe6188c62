"""A TOML file with its table of nodes, and the crisp queue files. Each reader gives keywords for `QueueCover`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from moco import InputError
from moco.authoring import number_from_zero, quote, unknown_name
from moco.io import PathLike, Source, Travel, is_number, parse_toml, plain_header, split_lines
from moco.kernels import Distances
from moco_problems.common.ids import Names
from moco_problems.common.reading import check_count, refuse_columns
from moco_problems.location.queue_cover.service import LIMITS, Service, check_name
from moco_problems.location.sites import table as places_table
from moco_problems.location.sites.headers import note_likely_columns
from moco_problems.location.sites.table import read_amounts, read_places, read_triangles

MINUTES_IN_A_DAY = 1440
ROLES = {**places_table.ROLES, "population": ("population", "demand")}
_REQUIRED = ("name", "sites", "radius", "service_rate", "confidence")
_OPTIONAL = (*LIMITS, "rate", "open", "forbidden")


def read_instance(
    path: PathLike, settings: dict[str, Any], open: Names, forbid: Names, travel: Travel
) -> dict[str, Any]:
    text = Source(path, replace(travel.dialect, sheet=None)).text
    if text is None:
        raise InputError(
            f'{path}: a table does not describe the services. Give a TOML file with nodes = "{Path(str(path)).name}".'
        )
    given = {name: value for name, value in settings.items() if value is not None}
    if is_number(text.split(None, 1)[0]):
        refuse_columns(path, travel.dialect)
        found = _read_queue_file(path, text, given)
        rows = np.arange(len(found["places"]))
        places = travel.distances([str(row + 1) for row in rows], Distances.plane(found["places"]), None, rows)
        return found | {"places": places, "open": open, "forbid": forbid}
    if given:
        raise InputError(
            f"{path}: a TOML file holds its own settings. Leave out {_flag(min(given))}, and edit the file."
        )
    return _read_toml(path, text, open, forbid, travel)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _read_queue_file(path: PathLike, text: str, given: dict[str, Any]) -> dict[str, Any]:
    header, *lines = split_lines(path, text)
    header.expect(2, 2, "nodes radius")
    count = header.whole(0, "the number of nodes", 1)
    radius = header.amount(1, "the radius")
    for line in lines:
        line.expect(3, 3, "x y population")
    check_count(header, len(lines), count, "nodes")
    missing = [_flag(name) for name in ("sites", "rate", "service_rate", "confidence") if name not in given]
    if ("max_queue" in given) == ("max_wait" in given):
        missing.append("either --max-queue or --max-wait")
    if wanted := ", ".join(missing):
        raise InputError(f"{path}: a queue file does not describe its service. Give {wanted}.")
    population = np.array([line.amount(2, "the population") for line in lines])
    given["rates"] = population * number_from_zero("--rate", given.pop("rate"))
    if "max_wait" in given:
        given["max_wait"] = number_from_zero("--max-wait", given["max_wait"]) / MINUTES_IN_A_DAY
    given.setdefault("radius", radius)
    places = [(line.real(0, "x"), line.real(1, "y")) for line in lines]
    return {"places": places, "population": population, "services": [Service("people", **given)]}


def _read_toml(path: PathLike, text: str, open: Names, forbid: Names, travel: Travel) -> dict[str, Any]:
    fields = parse_toml(
        path, text, "Give 'nodes' and a [[service]] for each service; 'moco generate queue-cover' writes one"
    )
    try:
        nodes, entries = _checked_fields(fields)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    roles = dict(ROLES)
    for name in [entry["name"] for entry in entries if "rate" not in entry]:
        taken = {plain_header(header) for role, headers in roles.items() for header in (role, *headers)}
        own = [name, f"{name}_low", f"{name}_high"]
        if taken.intersection(map(plain_header, own)):
            raise InputError(f"{path}: the service {quote(name)} is named like another service or column. Rename it.")
        roles |= {role: (role,) for role in own}
    if "\n" in nodes:
        # Blank lines stand in for the text above, so that messages name the right line.
        opening = re.search(r"""^\s*nodes\s*=\s*("{3}|'{3})\n?""", text, re.MULTILINE)
        source = Source(
            path, travel.for_places, text="\n" * text.count("\n", 0, opening.end() if opening else 0) + nodes
        )
    else:
        source = Source(Path(path).parent / nodes, travel.for_places)
    table = source.require_table(roles, f"id,x,y,population,{entries[0]['name']}")
    note_likely_columns(table, has_costs=False)
    places = read_places(table, travel, open, forbid, from_all=True)
    population = read_amounts(table, "population", places.are_marked_as_sites)
    is_only_a_site = places.are_marked_as_sites & (population == 0)
    rates = [
        None if "rate" in each else read_triangles(table, each["name"], "rate", is_only_a_site) for each in entries
    ]
    try:
        services = [
            Service(**_with_rates(entry, own_rates, population))
            for entry, own_rates in zip(entries, rates, strict=True)
        ]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return {
        "places": places.distances,
        "population": population,
        "services": services,
        "to_build": places.to_build,
        **places.keywords(),
    }


def _with_rates(entry: dict[str, Any], rates: Any, population: Any) -> dict[str, Any]:
    if rates is None:
        rates = population * number_from_zero(f"In the service {quote(entry['name'])}, rate", entry.pop("rate"))
    return entry | {"rates": rates}


def _checked_fields(fields: dict[str, Any]) -> tuple[str, list[dict[str, Any]]]:
    _check_keys(fields, ("nodes", "service"), (), "the file")
    nodes = fields["nodes"]
    entries = fields["service"]
    if not isinstance(nodes, str) or not nodes.strip() or "\0" in nodes:
        raise InputError(f"nodes is {quote(nodes)}. Give the name of the table of nodes, in quotation marks.")
    if not isinstance(entries, list) or not entries or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("service is not a list of tables. Start each service with the line [[service]].")
    for number, entry in enumerate(entries, 1):
        _check_keys(entry, _REQUIRED, _OPTIONAL, f"service {number}")
        check_name(entry["name"])
        for key in ("open", "forbidden"):
            if not isinstance(entry.get(key, []), list | str | int):
                raise InputError(f"{key} of service {number} is {quote(entry[key])}. Give a list of ids.")
    return nodes, entries


def _check_keys(fields: dict[str, Any], required: tuple[str, ...], optional: tuple[str, ...], owner: str) -> None:
    for key in fields:
        if key not in (*required, *optional):
            raise InputError(f"in {owner}: {unknown_name('key', key, (*required, *optional))}")
    for key in required:
        if key not in fields:
            raise InputError(f"{owner} lacks the key {key!r}. Add it; the keys needed are {', '.join(required)}.")
