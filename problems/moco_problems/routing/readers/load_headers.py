"""What a header says of a load, as do Crates, Weight (kg) and Max volume m3."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

_COUNTED = """bags barrels baskets bins bottles boxes bundles cages cartons cases containers crates cylinders drums
    items kegs loaves packages packs pallets parcels passengers pieces rolls sacks totes trays trolleys units"""
_OTHER_SPELLINGS = {
    "box": "boxes",
    "loaf": "loaves",
    "pcs": "pieces",
    "rollcages": "cages",
    "seats": "passengers",
    "colli": "parcels",
}
_COUNTED_NAMES = {each: name for name in _COUNTED.split() for each in (name, name[:-1])} | _OTHER_SPELLINGS
_MEASURES = {"weight": "weight", "wt": "weight", "mass": "weight", "volume": "volume", "vol": "volume"}
# For each unit: what it measures, its size, and its spellings.
_UNITS = {
    "kg": ("weight", 1.0, "kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes"),
    "t": ("weight", 1000.0, "t tonne tonnes"),
    "tons": ("weight", 1000.0, "ton tons"),
    "g": ("weight", 0.001, "g gram grams"),
    "lb": ("weight", 0.45359237, "lb lbs pounds"),
    "m3": ("volume", 1000.0, "m3 cbm cubicmetres cubicmeters"),
    "litres": ("volume", 1.0, "l ltr litre litres liter liters"),
    "ft3": ("volume", 28.316846592, "ft3 cuft cubicfeet"),
}
_UNIT_NAMES = {each: name for name, (_, _, spellings) in _UNITS.items() for each in spellings.split()}
_FILLERS = frozenset(["no", "nr", "num", "number", "of", "in", "total", "qty", "quantity", "count"])


class Load(NamedTuple):
    """`measure` is weight, volume, the things that are counted, or "" if it is not said."""

    measure: str = ""
    unit: str = ""

    @property
    def name(self) -> str:
        return self.unit or self.measure

    def per(self, other: "Load") -> float | None:
        """How many of `other`'s unit make one of this. None where a ton may be short, long or metric."""
        if not self.unit or not other.unit:
            return 1.0
        return None if {self.unit, other.unit} == {"tons", "lb"} else _UNITS[self.unit][1] / _UNITS[other.unit][1]


def words_of(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", header[:200]).replace("^", "")
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold())


def without(words: Sequence[str], fillers: Collection[str]) -> list[str]:
    return [word for word in words if word not in fillers and word not in _FILLERS]


def known_load(words: Sequence[str]) -> Load | None:
    """The load that these words name, if they say nothing else."""
    measure = next((_MEASURES[word] for word in words if word in _MEASURES), "")
    rest = "".join(without(words, _MEASURES))
    if rest in _UNIT_NAMES:
        unit = _UNIT_NAMES[rest]
        return Load(_UNITS[unit][0], unit) if measure in ("", _UNITS[unit][0]) else None
    if measure:
        return None if rest else Load(measure)
    return Load(_COUNTED_NAMES[rest]) if rest in _COUNTED_NAMES else None


def labels_a_load(header: str) -> bool:
    """As do Item and Pallet no, which say which one and not how many."""
    words = words_of(header)
    is_singular = len(words) == 1 and (len(words[0]) == 1 or f"{words[0]}s" in _COUNTED_NAMES or words[0] == "box")
    return is_singular or words[-1:] in (["no"], ["nr"], ["number"])


def usual_load_headers() -> list[str]:
    return [*_COUNTED.split(), "weight", "weightkg", "volume", "volumem3", "kg"]
