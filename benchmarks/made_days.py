"""Makes a wholesaler's days of deliveries, as workbooks that a planner might keep. Every name is invented.

    python benchmarks/made_days.py FOLDER [--shops 120] [--seed 66] [--opens-closes]

It writes monday.xlsx, tuesday.xlsx and usual_rounds.csv. The defaults give those in examples/.
"""

import argparse
import bisect
import csv
import datetime
import itertools
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xlsxwriter

SHOPS, SEED = 120, 66
MONDAY = datetime.date(2027, 3, 1)
DEPOT, DEPOT_LAT, DEPOT_LON = "Warehouse", 53.27, -7.49
KM_IN_A_DEGREE = 111.2
NEW_SHOPS = 6

_FAMILIES = """Ahern Barry Boyle Brady Burke Byrne Carey Casey Cullen Daly Devlin Dolan Doyle Duffy Dunne Egan Fahy
    Farrell Flynn Foley Hayes Healy Hogan Keane Kenny Lynch Maher Moran Nolan Nowak Okafor Power Quinn Regan Rossi
    Ryan Tobin Walsh Ward Whelan"""
_TRADES = "Bakery Bar Bistro Butchers Café Deli Diner Foodstore Grocery Hotel Kitchen Market Pantry Stores"
_TOWN_STARTS = "Ard Bally Carrig Clon Derry Drum Glen Kil Knock Lis Rath Tully"
_TOWN_ENDS = "brin corry darra fintan gowna lorne marra nessy rowan varna"
_STREETS = "Abbey Bridge Castle Chapel Church Harbour Main Market Mill Quarry River Station"
_NOTES = (
    "Ring the bell at the side door",
    "Use the yard behind the shop",
    "No parking in front: use the loading bay",
    "Ask for the manager, who signs",
    "Take back the empty crates",
    "Narrow lane: reverse in",
    "Phone ten minutes ahead",
    "Steps down to the cellar; bring the trolley",
)
# Hours, and how common they are.
_WINDOWS = {(7, 9): 2, (7, 10): 3, (8, 11): 3, (9, 12): 4, (10, 12): 2, (11, 13): 1, (8, 14): 3, None: 3}

Point = tuple[float, float]


@dataclass(frozen=True)
class Shop:
    """`at` is in km east and north of the depot. Each order line has its crates and its kg."""

    name: str
    address: str
    at: Point
    hours: tuple[int, int] | None
    unloading: int
    is_chilled: bool
    note: str
    orders: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Van:
    """Times are hours from midnight."""

    name: str
    crates: int
    kg: int
    shift: tuple[float, float]
    break_begins: tuple[float, float]
    speed: int
    fixed_cost: int
    km_cost: float
    hour_cost: int
    is_chilled: bool = False


_VANS = (
    Van("Blue van", 150, 1500, (6, 14), (9.5, 10.5), 42, 45, 0.38, 21),
    Van("Red van", 150, 1400, (6.5, 14.5), (9.5, 10.5), 42, 45, 0.36, 21),
    Van("Fridge van", 130, 1250, (6, 14), (9.5, 10.5), 40, 60, 0.46, 22, is_chilled=True),
    Van("Fridge truck", 200, 2200, (6, 14.5), (9.5, 10.5), 36, 80, 0.58, 24, is_chilled=True),
    Van("Box truck", 220, 2400, (6, 15), (10, 11), 36, 70, 0.52, 24),
    Van("Small van", 90, 850, (7, 12), (9.5, 10.5), 45, 30, 0.27, 19),
    Van("Hired van", 140, 1350, (7, 15), (10, 11), 42, 95, 0.34, 23),
)


def made_vans(shops: int) -> list[Van]:
    count = max(3, math.ceil(len(_VANS) * shops / SHOPS))
    if count <= len(_VANS):
        return list(_VANS[:count])
    kinds = [_VANS[number % len(_VANS)] for number in range(count)]
    return [replace(van, name=f"{van.name} {number // len(_VANS) + 1}") for number, van in enumerate(kinds)]


def made_shops(shops: int, seed: int) -> tuple[list[Shop], list[Shop]]:
    """Monday's and Tuesday's. A shop that stays orders the same again."""
    rng = random.Random(seed)
    made = _endless_shops(rng, shops)
    monday = [next(made) for _ in range(shops)]
    dropped = rng.sample(monday, min(rng.choice((2, 3)), shops - 1))
    tuesday = [shop for shop in monday if shop not in dropped] + [next(made) for _ in range(NEW_SHOPS)]
    return monday, tuesday


def _endless_shops(rng: random.Random, shops: int) -> Iterator[Shop]:
    reach = min(20 * (shops / SHOPS) ** 0.2, 35)
    names = [start + end for start in _TOWN_STARTS.split() for end in _TOWN_ENDS.split()]
    names = rng.sample(names, min(len(names), 3 + shops // 12))
    towns = {
        name: _polar(reach * math.sqrt(rng.uniform(0.03, 1)), math.tau * (number + rng.random()) / len(names))
        for number, name in enumerate(names)
    }
    taken: set[str] = set()
    while True:
        town = rng.choice(names)
        spread = rng.choice((0.9, 0.9, 3.0))
        usual = f"{rng.choice(_FAMILIES.split())}'s {rng.choice(_TRADES.split())}"
        name = next(each for each in (usual, f"{usual} {town}", f"{usual} {len(taken)}") if each not in taken)
        taken.add(name)
        lines = rng.choices((1, 2, 3), (90, 8, 2))[0]
        crates = [rng.randint(2, 12 // lines + 1) for _ in range(lines)]
        yield Shop(
            name,
            f"{rng.randint(1, 89)} {rng.choice(_STREETS.split())} {rng.choice(('Street', 'Road', 'Lane'))}, {town}",
            (rng.gauss(towns[town][0], spread), rng.gauss(towns[town][1], spread)),
            rng.choices(list(_WINDOWS), list(_WINDOWS.values()))[0],
            unloading=(5, 8, 10, 12, 15)[min(sum(crates) // 4 + rng.randint(0, 1), 4)],
            is_chilled=rng.random() < 0.07,
            note=rng.choice(_NOTES) if rng.random() < 0.3 else "",
            orders=tuple((each, round(each * rng.uniform(6, 13))) for each in crates),
        )


def _polar(radius: float, angle: float) -> Point:
    return radius * math.cos(angle), radius * math.sin(angle)


def usual_rounds(shops: Sequence[Shop], vans: Sequence[Van]) -> dict[str, list[Shop]]:
    """As drawn on a wall map: each van has a sector, and chilled goods go with the nearest van that can take them."""
    by_angle = sorted(shops, key=lambda shop: math.atan2(*shop.at))
    fill = sum(map(_crates, shops)) / sum(van.crates for van in vans)
    in_turn = [*vans[::2], *vans[1::2]]
    borders = list(itertools.accumulate(fill * van.crates for van in in_turn[:-1]))
    rounds: dict[Van, list[Shop]] = {van: [] for van in in_turn}
    for shop, loaded in zip(by_angle, itertools.accumulate(map(_crates, by_angle)), strict=True):
        rounds[in_turn[bisect.bisect(borders, loaded)]].append(shop)
    middles = {van: own[len(own) // 2].at for van, own in rounds.items() if van.is_chilled and own}
    for van, own in rounds.items():
        for shop in [shop for shop in own if shop.is_chilled and not van.is_chilled and middles]:
            own.remove(shop)
            rounds[min(middles, key=lambda each: math.dist(middles[each], shop.at))].append(shop)
    return {van.name: _in_driving_order(rounds[van], van) for van in vans}


def _crates(shop: Shop) -> int:
    return sum(crates for crates, _ in shop.orders)


def _in_driving_order(shops: list[Shop], van: Van) -> list[Shop]:
    """Those that close first are placed first, each where it fits best. Then each is looked at again."""
    driven: list[Shop] = []
    for shop in sorted(shops, key=lambda each: (each.hours or (0, 24))[::-1]) * 2:
        driven = [each for each in driven if each is not shop]
        orders = ([*driven[:at], shop, *driven[at:]] for at in range(len(driven) + 1))
        driven = min(orders, key=lambda order: _km_and_lateness(order, van))
    return driven


def _km_and_lateness(shops: list[Shop], van: Van) -> float:
    """A minute late is as bad as a km. The planner allows too little for the break."""
    here, now, total = (0.0, 0.0), van.shift[0], 0.0
    has_rested = False
    for shop in shops:
        if now >= van.break_begins[0] and not has_rested:
            now, has_rested = now + 1 / 3, True
        opens, closes = shop.hours or (0, 24)
        now = max(now + math.dist(here, shop.at) / van.speed, opens)
        total += math.dist(here, shop.at) + 60 * max(now - closes, 0)
        here, now = shop.at, now + shop.unloading / 60
    return total + math.hypot(*here)


def write_day(
    path: Path, shops: Sequence[Shop], vans: Sequence[Van], date: datetime.date, *, opens_closes: bool = False
) -> None:
    """With `opens_closes`, a window is two time cells, and not one text."""
    with xlsxwriter.Workbook(path) as book:
        # So that the same day gives the same bytes.
        book.set_properties({"created": datetime.datetime.combine(date, datetime.time())})
        _write_sheet(book, "Stops", list(_stop_rows(shops, date, opens_closes)))
        _write_sheet(book, "Vehicles", list(map(_van_row, vans)))


def _stop_rows(shops: Sequence[Shop], date: datetime.date, opens_closes: bool) -> Iterator[dict[str, Any]]:
    number = 10_000 * date.isoweekday()
    yield {"Shop": DEPOT, "Address": "Unit 4, Canal Business Park", **_position((0, 0))}
    for shop in shops:
        times = [_time(hour) for hour in shop.hours or ()]
        in_one_cell = {"Delivery window": "-".join(f"{time:%H:%M}" for time in times) or "any"}
        for crates, kg in shop.orders:
            yield {
                "Shop": shop.name,
                "Address": shop.address,
                **_position(shop.at),
                "Date": date,
                "Order no": f"A{(number := number + 1)}",
                "Crates": crates,
                "Weight kg": kg,
                **(dict(zip(("Opens", "Closes"), times or ("", ""), strict=True)) if opens_closes else in_one_cell),
                "Unloading (min)": shop.unloading,
                "Needs": "chilled" * shop.is_chilled,
                "Notes": shop.note,
            }


def _van_row(van: Van) -> dict[str, Any]:
    return {
        "Van": van.name,
        "Depot": DEPOT,
        "Max crates": van.crates,
        "Payload kg": van.kg,
        "Shift start": _time(van.shift[0]),
        "Shift end": _time(van.shift[1]),
        "Break (min)": 30,
        "Break from": _time(van.break_begins[0]),
        "Break until": _time(van.break_begins[1]),
        "Speed (km/h)": van.speed,
        "Fixed cost (EUR)": van.fixed_cost,
        "Cost per km (EUR)": van.km_cost,
        "Cost per hour (EUR)": van.hour_cost,
        "Skills": "chilled" * van.is_chilled,
    }


def _position(at: Point) -> dict[str, float]:
    east = at[0] / KM_IN_A_DEGREE / math.cos(math.radians(DEPOT_LAT))
    return {"Lat": round(DEPOT_LAT + at[1] / KM_IN_A_DEGREE, 5), "Lon": round(DEPOT_LON + east, 5)}


def _time(hours: float) -> datetime.time:
    return datetime.time(*divmod(round(60 * hours), 60))


def _write_sheet(book: Any, name: str, rows: list[dict[str, Any]]) -> None:
    sheet = book.add_worksheet(name)
    formats = {
        datetime.time: book.add_format({"num_format": "hh:mm"}),
        datetime.date: book.add_format({"num_format": "yyyy-mm-dd"}),
    }
    headers = list(rows[-1])
    sheet.write_row(0, 0, headers, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 1)
    for column, header in enumerate(headers):
        cells = [row.get(header, "") for row in rows]
        sheet.set_column(column, column, 2 + max(len(str(cell)) for cell in (header, *cells)))
        for number, cell in enumerate(cells, 1):
            sheet.write(number, column, cell, formats.get(type(cell)))


def write_days(folder: Path, shops: int = SHOPS, seed: int = SEED, *, opens_closes: bool = False) -> None:
    """Writes monday.xlsx, tuesday.xlsx and usual_rounds.csv."""
    monday, tuesday = made_shops(shops, seed)
    vans = made_vans(shops)
    folder.mkdir(parents=True, exist_ok=True)
    write_day(folder / "monday.xlsx", monday, vans, MONDAY, opens_closes=opens_closes)
    write_day(folder / "tuesday.xlsx", tuesday, vans, MONDAY + datetime.timedelta(1), opens_closes=opens_closes)
    with (folder / "usual_rounds.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(van, shop.name) for van, own in usual_rounds(monday, vans).items() for shop in own]
        csv.writer(file, lineterminator="\n").writerows([("Van", "Shop"), *rows])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--shops", type=int, default=SHOPS)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--opens-closes", action="store_true", help="windows as two time cells")
    given = parser.parse_args()
    write_days(given.folder, given.shops, given.seed, opens_closes=given.opens_closes)
