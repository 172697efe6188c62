"""The headers of a table of vehicles."""

import re
from collections.abc import Sequence

from moco.io import Labels, Roles, plain_header, unit_in
from moco_problems.routing.readers.load_headers import usual_load_headers, without, words_of
from moco_problems.routing.vrp.readers import loads

NOUNS = ("vehicle", "van", "truck", "lorry", "drone", "robot", "car", "bike")
PLURALS = tuple("lorries" if noun == "lorry" else f"{noun}s" for noun in (*NOUNS, "driver"))
DRIVERS = ("driver", "drivername", "courier", "rider")
_NAMES = tuple(noun + ending for noun in NOUNS for ending in ("", "id", "name", "no", "nr", "number"))
_PLATES = ("registration", "reg", "regno", "plate", "numberplate", "licenceplate", "licenseplate")
_COUNTS = tuple(prefix + noun for prefix in ("numberof", "noof", "num") for noun in PLURALS)
_SHIFTS = ("shift", "shifthours", "shifttimes", "workinghours", "workhours", "hours", "workingtime", "availability")
_STARTS = ("shiftstart", "shiftstarts", "shiftfrom", "starttime", "availablefrom", "earlieststart", "departure")
_ENDS = ("shiftend", "shiftends", "shiftto", "shiftuntil", "endtime", "finishtime", "availableuntil", "backby")
_DAYS = ("maxduration", "maxhours", "maxday", "maxshift", "maxtime", "shiftlength", "maxworkinghours", "maxworkingtime")
_BREAKS = ("break", "lunch", "lunchbreak", "rest")


def _of_break(*endings: str) -> tuple[str, ...]:
    return tuple(noun + ending for noun in _BREAKS for ending in endings)


ROLES: Roles = {
    "vehicle": Labels([*_NAMES, "id", "name", *_PLATES, *DRIVERS, "vehicletype", "type"]),
    "count": ("count", *_COUNTS, "howmany", "available", "quantity", "qty", *PLURALS, "number"),
    "driver": Labels(DRIVERS),
    "depot": Labels(["depot", "startdepot", "homedepot", "base", "warehouse", "startlocation", "startplace"]),
    "start": Labels(["start", "startsat", "starts", "from", "leaves"]),
    "end": Labels(["end", "enddepot", "endlocation", "endplace", "endsat", "ends", "finish", "to", "until"]),
    "capacity": ("capacity", "payload", "maxload", "maxpayload", "maxcapacity", "loadcapacity", "load"),
    "shift": Labels(_SHIFTS),
    "shift_start": Labels(_STARTS),
    "shift_end": Labels([*_ENDS, "availableto", "latestreturn", "returnby"]),
    "max_duration": _DAYS,
    "max_distance": ("maxdistance", "range", "maxrange", "maxkm", "maxmiles"),
    "max_stops": ("maxstops", "maxdrops", "maxdeliveries", "maxshops"),
    "speed": ("speed", "averagespeed", "avgspeed"),
    "fixed_cost": ("fixedcost",),
    "distance_cost": ("distancecost",),
    "hour_cost": ("hourcost",),
    "skills": Labels(["skills", "skill", "equipment", "features", "capabilities"]),
    "break_minutes": _of_break("minutes", "duration", "length", ""),
    "break_hours": Labels(_of_break("window", "between", "time", "times", "")),
    "break_from": Labels(_of_break("from", "earliest", "after", "start", "starts")),
    "break_until": Labels(_of_break("until", "latest", "by", "before", "to", "end", "ends")),
    "reloads": ("reloads", "maxreloads"),
    "reload_minutes": ("reloadminutes", "reloadtime"),
}
COSTS = ("fixed_cost", "distance_cost", "hour_cost")

_CODES = "EUR|USD|GBP|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|JPY|CNY|INR|BRL|MXN|ZAR|TRY|IRR|AED|SGD|HKD|KES|NGN"
CURRENCY = re.compile(
    rf"(?<![^\W\d_])(?:{_CODES}|euros?|dollars?|kr|zł)(?![^\W\d_])|(?:\b[A-Z])?\$|[€£¥₹﷼]", re.IGNORECASE
)
HUNDREDTHS = ("cent", "cents", "ct", "pence", "p")
_MONEY = ("cost", "costs", "rate", "price", "wage", "wages", "pay", "charge", "fee", "hire", *HUNDREDTHS)
_PER = {
    "distance_cost": ("distance", "km", "kilometre", "kilometer", "mile", "mi", "mileage", "m", "metre", "meter"),
    "hour_cost": ("hour", "hourly", "hr", "h"),
    "fixed_cost": ("fixed", "day", "daily", "use", "shift", "route"),
}
_BESIDE_COSTS = ("per", "a", "an", "driver", "fuel", "running", "labour", "labor", "variable", "unit", "100", *NOUNS)
_SPEED_UNITS = ("km", "h", "kmh", "kph", "mph", "m", "s", "per", "hour", "average", "avg", "max")


def role_of(header: str) -> str | None:
    """Of a header that holds a unit, a currency or a load, which no list of headers can cover."""
    words = words_of(CURRENCY.sub(" cost ", header[:200]))
    if set(words) & set(_MONEY):
        rest = set(without(words, _MONEY + _BESIDE_COSTS))
        return next((role for role, per in _PER.items() if rest and rest <= set(per)), None)
    if (
        words
        and set(words) <= {"speed", *_SPEED_UNITS}
        and (set(words) & {"speed", "kmh", "kph", "mph"} or words == ["km", "h"])
    ):
        return None if "max" in words else "speed"
    if plain_header(header) in _BREAKS and unit_in(header):
        return "break_minutes"
    known = {name for names in ROLES.values() for name in names} - set(ROLES["capacity"])
    is_known = plain_header(header) in known or (unit_in(header) and "".join(words[:-1]) in known)
    return None if is_known else loads.role_in_fleet(header)


def roles_to_find_header() -> Roles:
    usual = [prefix + load for load in usual_load_headers() for prefix in ("", "max", "capacity")]
    return {**ROLES, "": (*usual, "payloadkg", "costperkm", "costperhour")}


def count_of_figures(fields: Sequence[str]) -> int:
    """How many of these headers say more of a vehicle than its name."""
    known = {name for role, names in ROLES.items() for name in names if role not in ("vehicle", "driver")}
    return sum(plain_header(field) in known or role_of(field) is not None for field in fields)


def names_vehicles(fields: Sequence[str]) -> bool:
    return any(plain_header(field) in (*_NAMES, *PLURALS, *DRIVERS) for field in fields)
