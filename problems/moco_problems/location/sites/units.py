"""The units of demands and costs, as the headers of their columns give them."""

import re

from moco.io import Table, plain_header
from moco_problems.location.sites.headers import BOARDINGS, PEOPLE

UNIT_OF_A_FEED = "departures a day"
_PEOPLE = re.compile(r"(total)?(pop(ulation)?|inhabitants|people|residents|persons)\d*")
_NO_UNITS = ("demand", "weight")
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
_YEAR = re.compile(r"\b(19|20)\d\d\b")
_CURRENCY = re.compile(
    r"[€$£¥₹]|(?<![^\W_])(?:eur|usd|gbp|chf|cad|aud|sek|nok|dkk|pln|jpy|inr)(?![^\W_])", re.IGNORECASE
)


def unit_of_demand(table: Table, role: str) -> str:
    """What the header has in brackets, or else its own word. Empty if that says nothing, as "Demand" does."""
    if role not in table:
        return ""
    header = table.heading(role)
    if (stated := _IN_BRACKETS.search(header)) and not _YEAR.search(stated[1]):
        return stated[1].strip()
    word = plain_header(header)
    if _PEOPLE.fullmatch(word) or word in PEOPLE:
        return "people"
    if word in BOARDINGS:
        return " ".join(header.replace("_", " ").lower().split())
    return word if word.isalpha() and word not in _NO_UNITS and " " not in header.strip() else ""


def unit_of_cost(table: Table, role: str) -> str:
    """What the header has in brackets, or else its currency."""
    header = table.heading_with_unit(role) if role in table else ""
    if stated := _IN_BRACKETS.search(header):
        return stated[1].strip()
    return found[0].upper() if (found := _CURRENCY.search(header)) else ""
