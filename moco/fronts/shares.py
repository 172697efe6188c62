"""Limits in the words of the output: as in "coverage>=90%" or "longest day under 3 hours"."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from moco.core.objectives import Objective, index_of
from moco.core.sketch import Sketch
from moco.errors import InputError, quote
from moco.formatting import in_words, with_unit

# Gives the sketch whose `totals` are the wholes. A problem's takes time to make, so it is asked for only if needed.
SketchSource = Callable[[], Sketch | None]

LEAST_WHOLE_FOR_A_NOTICE = 1000

_RELATIONS = {"at most": "<=", "under": "<=", "below": "<=", "at least": ">=", "over": ">=", "above": ">="}
_WORDED_LIMIT = re.compile(rf"(.*\S)\s+({'|'.join(_RELATIONS)})\s+(\S.*)")
_LIMIT = re.compile(r"\s*([^<>]+?)\s*([<>]=)\s*(\S.*?)\s*")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)")
_HOURS_AND_MINUTES = re.compile(
    r"(?:(\d+(?:\.\d+)?) ?(?:h|hrs?|hours?) ?)?(?:(\d+(?:\.\d+)?) ?(?:m|mins?|minutes?)?)?", re.IGNORECASE
)
_SHARE = re.compile(r"\s*([^<>]+?)\s*([<>]=)\s*(\d+\.?\d*|\.\d+)\s*(?:%|per ?cent)\s*")

logger = logging.getLogger("moco")


def no_sketch() -> None:
    return None


def own_name(text: str, objectives: Sequence[Objective], sketch: SketchSource) -> str:
    """The name of the objective that sentences call `text`. Any other text stays as it is."""
    names = [objective.name for objective in objectives]
    if text in names:
        return text
    words = found.words if (found := sketch()) else {}
    meant = [name for name in names if text.casefold() in (in_words(name, words).casefold(), in_words(name).casefold())]
    return meant[0] if len(meant) == 1 else text


def with_signs(limit: str) -> str:
    """As "cost<=9" for "cost at most 9"."""
    match = None if re.search("[<>]", limit) else _WORDED_LIMIT.fullmatch(limit)
    return f"{match[1]}{_RELATIONS[match[2]]}{match[3]}" if match else limit


def plain_limit(limit: str, objectives: Sequence[Objective], sketch: SketchSource) -> str:
    """With a sign, the objective's own name, and a bare number or a percentage. A plain limit stays as it is."""
    if (match := _LIMIT.fullmatch(limit := with_signs(limit))) is None:
        return limit
    called, relation, bound = match.groups()
    name = own_name(called, objectives, sketch)
    if _NUMBER.fullmatch(bound) and name == called:
        return limit
    found = sketch()
    if _NUMBER.fullmatch(bound):
        if found and found.words.get(name) == called.casefold() and _may_be_per_cent(float(bound), name, found):
            raise InputError(f"The limit {quote(limit)} has no % sign. {_either(name, relation, bound, found)}")
    elif found and (unit := found.units.get(name)) and not _SHARE.fullmatch(limit):
        bound = _in_minutes(bound, limit, f"{name}{relation}") if unit == "min" else bound.removesuffix(unit).strip()
    return f"{name}{relation}{bound}"


def note_missing_per_cent(limits: Iterable[str], sketch: Sketch | None) -> None:
    """For a bare number that would be next to nothing of the whole."""
    for match in filter(None, map(_LIMIT.fullmatch, limits)):
        name, _, bound = match.groups()
        is_doubtful = sketch and _NUMBER.fullmatch(bound) and _may_be_per_cent(float(bound), name, sketch)
        if sketch and is_doubtful and sketch.totals[name] >= LEAST_WHOLE_FOR_A_NOTICE:
            amount = f"{bound} of {with_unit(sketch.totals[name], sketch.units.get(name, ''))}"
            logger.warning("The limit %s means %s. For a share, add a %% sign.", quote(match[0]), amount)


def _may_be_per_cent(bound: float, name: str, sketch: Sketch) -> bool:
    return 0 < bound <= 100 and sketch.totals.get(name, 100) != 100


def _either(name: str, relation: str, bound: str, sketch: Sketch) -> str:
    share = f"{100 * float(bound):g}" if float(bound) < 1 else bound
    amount = f"{bound} {sketch.units.get(name) or 'units of demand'}"
    return f"Write {share}% for a share of the whole, or '{name}{relation}{bound}' for {amount}."


def _in_minutes(bound: str, limit: str, lead: str) -> str:
    if not (match := _CLOCK.fullmatch(bound) or _HOURS_AND_MINUTES.fullmatch(bound)):
        raise InputError(f"The limit {quote(limit)} cannot be read. Give minutes, as in '{lead}170', or 2h or 2:50.")
    return f"{60 * float(match[1] or 0) + float(match[2] or 0):.15g}"


def without_per_cent(limit: str, objectives: Sequence[Objective], sketch: SketchSource) -> str:
    """The same limit in the objective's own unit."""
    if (match := _SHARE.fullmatch(limit)) is None:
        return limit
    name, relation, per_cent = objectives[index_of(objectives, match[1])].name, match[2], float(match[3])
    found = sketch()
    totals: Mapping[str, float] = found.totals if found else {}
    if name not in totals:
        others = f" Only {' and '.join(totals)} can be limited in per cent." if totals else ""
        raise InputError(
            f"The limit {quote(limit)} is in per cent, but {name} is not a share of a known total. "
            f"Give a plain number.{others}"
        )
    if per_cent > 100:
        raise InputError(f"The limit {quote(limit)} is above 100%. Give a percentage from 0% to 100%.")
    return f"{name}{relation}{totals[name] * per_cent / 100:.15g}"
