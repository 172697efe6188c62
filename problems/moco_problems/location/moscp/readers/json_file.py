"""JSON: `cost` by site, `demand` and `covered_by` by customer, and perhaps `max_sites`."""

import json
from collections import Counter
from typing import Any

import numpy as np

from moco import InputError
from moco.authoring import LARGEST_NUMBER, counted, quote, unknown_name, whole_number
from moco.io import PathLike, note_unused, plain_header

_REQUIRED = ("cost", "demand", "covered_by")
_KEYS = (*_REQUIRED, "max_sites")


def read_json(path: PathLike, text: str) -> dict[str, Any]:
    try:
        fields = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not JSON, or it is cut off. Correct the file at that line."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: it nests too deeply, or holds too long a number. Give plain lists.") from None
    try:
        keywords = _keywords_from(fields)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    note_unused(path, "key", [key for key in fields if key not in _KEYS], f"moco reads {', '.join(_KEYS)}.")
    return keywords


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1 and key in _KEYS:
            raise InputError(f"the key {quote(key)} is given {count} times. Keep one.")
    return dict(pairs)


def _keywords_from(fields: Any) -> dict[str, Any]:
    from scipy.sparse import csc_array

    for key in _REQUIRED:
        if not isinstance(fields, dict) or key not in fields:
            raise InputError(f"the key {key!r} is missing. Give an object with {', '.join(_REQUIRED)}.")
        if not isinstance(fields[key], list) or not fields[key]:
            raise InputError(f"{key} is {quote(fields[key])}. Give a list that is not empty.")
    for key in fields:
        if key != "max_sites" and plain_header(key) in ("maxsite", "maxsites"):
            raise unknown_name("key", key, ["max_sites"])
    costs = fields["cost"] if isinstance(fields["cost"][0], list) else [fields["cost"]]
    for amounts in costs:
        _check_amounts(amounts, "cost", "site")
        if len(amounts) != len(costs[0]):
            raise InputError("the lists of costs differ in length. Give each a cost for every site.")
    _check_amounts(fields["demand"], "demand", "customer")
    lists = fields["covered_by"]
    sites = len(costs[0])
    if len(lists) != len(fields["demand"]):
        raise InputError(
            f"there are {counted(len(fields['demand']), 'demand')} and {counted(len(lists), 'list')} in covered_by. "
            "Give one of each for every customer."
        )
    for customer, listed in enumerate(lists, 1):
        wrong = (
            [site for site in listed if type(site) is not int or not 1 <= site <= sites]
            if type(listed) is list
            else [listed]
        )
        if wrong:
            raise InputError(
                f"covered_by of customer {customer} holds {quote(wrong[0])}. Give a list of sites from 1 to {sites}."
            )
    customers = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    covering = np.array([site - 1 for listed in lists for site in listed], np.int64)
    most = fields.get("max_sites")
    return {
        "places": csc_array((np.ones(len(covering), np.bool_), (customers, covering)), (len(lists), sites)),
        "demand": fields["demand"],
        "cost": costs,
        "max_sites": None if most is None else whole_number("max_sites", most, 1),
    }


def _check_amounts(amounts: Any, key: str, noun: str) -> None:
    listed: list[Any] = amounts if isinstance(amounts, list) and amounts else [None]
    for number, amount in enumerate(listed, 1):
        if type(amount) not in (int, float) or not 0 <= amount < LARGEST_NUMBER:
            raise InputError(f"the {key} of {noun} {number} is {quote(amount)}. Give a finite number, 0 or more.")
