"""The vehicles that a user's plan names."""

from collections import Counter
from collections.abc import Sequence

from moco_problems.routing.readers.cells import spelling
from moco_problems.routing.vrp.day import Day


def as_in_fleet(day: Day, names: Sequence[str]) -> list[str]:
    """A name may be the driver's. Case and spaces do not count, unless they tell two vehicles or routes apart."""
    fleet = {name for names in day.vehicles for name in names}
    if fleet.issuperset(names):
        return list(names)
    meant = _by_spelling({name: name for name in fleet})
    meant = _by_spelling({name: driver for name, driver in day.drivers.items() if name in fleet}) | meant
    found = [name if name in fleet else meant.get(spelling(name)) or name for name in names]
    uses = Counter(dict(zip(names, found, strict=True)).values())
    return [vehicle if uses[vehicle] == 1 else name for name, vehicle in zip(names, found, strict=True)]


def _by_spelling(labels: dict[str, str]) -> dict[str, str | None]:
    """The vehicle that has each label, or None if several have it."""
    vehicles: dict[str, str | None] = {}
    for vehicle, label in labels.items():
        key = spelling(label)
        vehicles[key] = None if key in vehicles else vehicle
    return vehicles
