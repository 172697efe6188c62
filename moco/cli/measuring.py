"""`moco metrics`: the indicators of fronts in files."""

import json
import logging
import math
from typing import Any

from moco.errors import InputError, quote
from moco.formatting import aligned, format_number, printable
from moco.metrics import attainment_surface, summary
from moco.metrics.front_file import NamedFront, read_named_front, read_runs

logger = logging.getLogger("moco")


def read_fronts(
    files: list[str], reference: str | None, columns: str | None, decimal: str | None, runs: bool
) -> tuple[list[NamedFront], NamedFront | None]:
    """The fronts to measure, and the reference front, whose runs are always pooled."""
    chosen = None if columns is None else [column.strip() for column in columns.split(",")]
    if runs:
        fronts = [run for file in files for run in read_runs(file, chosen, decimal)]
    else:
        fronts = [read_named_front(file, chosen, decimal, "--runs measures each separately.") for file in files]
    return fronts, None if reference is None else read_named_front(reference, chosen, decimal)


def print_metrics(
    fronts: list[NamedFront],
    target: NamedFront | None,
    maximise: list[str],
    percent: float | None,
    as_json: bool,
    request: dict[str, Any],
) -> None:
    senses = _senses(maximise, [*fronts, *filter(None, [target])])
    if percent is not None:
        if unused := [
            f"--{key.replace('_', '-')}" for key, given in (request | {"reference": target}).items() if given
        ]:
            logger.warning("--attainment prints only points, and does not use %s.", " or ".join(unused))
        points = attainment_surface(fronts, percent, maximise=senses).tolist()
        print(json.dumps(points) if as_json else "\n".join(" ".join(map(repr, point)) for point in points))
        return
    summaries = summary(fronts, target, maximise=senses, **request)
    if as_json:
        # JSON has no infinity.
        plain = [{key: None if value == math.inf else value for key, value in each.items()} for each in summaries]
        print(json.dumps(plain, indent=1, allow_nan=False))
    else:
        print("\n".join(_lines(summaries)))


def _senses(maximise: list[str], fronts: list[NamedFront]) -> list[bool] | None:
    sized = [front for front in fronts if front.values.shape[1]]
    if not maximise or not sized:
        return None
    numbers = [str(number) for number in range(1, sized[0].values.shape[1] + 1)]
    names = next((front.names for front in sized if front.names and len(front.names) == len(numbers)), numbers)
    wanted = [part.strip() for text in maximise for part in text.split(",")]
    for each in wanted:
        if each not in (*numbers, *names):
            raise InputError(f"--maximise is {quote(each)}. Give an objective's number, from 1 to {len(numbers)}.")
    return [number in wanted or name in wanted for number, name in zip(numbers, names, strict=True)]


def _lines(summaries: list[dict[str, Any]]) -> list[str]:
    first = summaries[0]
    keys = [key for key, value in first.items() if isinstance(value, int | float) and key != "normalised"]
    rows = [[printable(each["front"]), *(format_number(each[key]) for key in keys)] for each in summaries]
    ideal, nadir, corner = (", ".join(map(format_number, first[key] or [])) for key in ("ideal", "nadir", "ref_point"))
    if first["normalised"]:
        scale = f"Objectives are scaled from ({ideal}) as 0 to ({nadir}) as 1. The reference point is 1.1: ({corner})."
    else:
        scale = f"In the objectives' own units. The reference point is ({corner}), and the ideal of r2 ({ideal})."
    lines = [*aligned([["front", *keys], *rows]), "", scale]
    if "coverage" in first:
        rows = [[printable(each["front"]), *map(format_number, each["coverage"])] for each in summaries]
        lines += ["", "The share of each column's front that the row's front equals or beats:"]
        lines += aligned([["", *(row[0] for row in rows)], *rows])
    for each in summaries if "contributions" in first else ():
        lines += ["", f"The hypervolume that only this point of {printable(each['front'])} gives:"]
        lines += aligned([[str(row), format_number(share)] for row, share in enumerate(each["contributions"])])
    return lines
