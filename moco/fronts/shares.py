"""Limits in the words of the output: in per cent of a whole, as in "coverage>=90%"."""

import re
from collections.abc import Callable, Mapping, Sequence

from moco.core.objectives import Objective, index_of
from moco.core.sketch import Sketch
from moco.errors import InputError, quote

# Gives the sketch whose `totals` are the wholes. A problem's takes time to make, so it is asked for only if needed.
SketchSource = Callable[[], Sketch | None]

_SHARE = re.compile(r"\s*([^<>]+?)\s*([<>]=)\s*(\d+\.?\d*|\.\d+)\s*(?:%|per ?cent)\s*")


def no_sketch() -> None:
    return None


def with_own_names(text: str, objectives: Sequence[Objective], sketch: SketchSource) -> str:
    """A limit or a rule, with each objective's name in place of what sentences call it."""
    names = [objective.name for objective in objectives]
    if re.split("[<>=]", text)[0].strip() in names or (found := sketch()) is None:
        return text
    for name in names:
        if (words := found.words.get(name)) and words not in names:
            text = re.sub(rf"\b{re.escape(words)}\b", name.replace("\\", r"\\"), text)
    return text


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
