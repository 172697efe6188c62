"""A valid file of each location format, cut or altered: it gives a sound problem or an InputError."""

import json
import os
import re

import numpy as np
import pytest

import moco
from moco_problems import MOSCP, QueueCover, Terminals
from tests.problems.location.test_gtfs import FEED, zipped
from tests.problems.location.test_location_readers import JSON, QUEUES, SAME_PROBLEM

ROUNDS = int(os.environ.get("MOCO_MUTATIONS", 60))
NUMBERS = ["0", "1", "-1", "-0", "0.5", "1e-320", "2147483647", "1e15", "9" * 25, "9" * 5000, "1e308", "1e999"]
TOKENS = [*NUMBERS, "nan", "NaN", "inf", "-inf", "00010101", "99991231", "999:59:59", "", " ", "x", "²", "٣", '"', "\0"]
TOKENS += [
    "null",
    "true",
    "[]",
    "[[]]",
    "{}",
    '""',
    '"1"',
    "[1, [2]]",
    '["a"]',
    "{a = 1}",
    "1979-05-27",
    ",",
    ";",
    "\n",
]
JSON_VALUES = [None, True, "1", -1, 0, 1.5, 10**400, float("nan"), float("inf"), [], [[]], [None], {}, {"a": 1}]
PLACES = "id,name,lat,lon,demand,cost,candidate,open\nA,Ash,50,4,1,,no,\nB,Bay,50.01,4,,2,yes,\nC,,50.1,4,5,3,1,x\n"
PAIRS = "site,customer,distance,demand,cost,open\nA,a,1,5,2,1\nA,b,,6,2,1\nB,b,0.5,6,3,\nB,a,9,5,3,\n"
STOPS = "id,x,y,passengers_low,passengers,passengers_high,candidate\nA,0,0,1,2,3,\nB,1,0,,,,1\nC,3,0,4,5,6,1\n"
CRISP = {"sites": 1, "rate": 0.01, "service_rate": 72, "confidence": 0.9, "max_queue": 1}
FEED_INFO = {"feed_info.txt": "feed_publisher_name,feed_start_date,feed_end_date\nUs,20260105,20260118\n"}

FORMATS = {
    **{name: (text, MOSCP.read) for name, text in SAME_PROBLEM.items()},
    "biscp": ("3 4\n5 6 7 8\n9 1 1 2\n2 1 4\n2 1 2\n2 3 4\n", MOSCP.read),
    "bare matrix": ("1 0 0 1\n1 1 0 0\n0 0 1 1\n", MOSCP.read),
    "sjc": ("3\n0 0\n3 4\n9 9\n", lambda path: MOSCP.read(path, radius=5)),
    "places": (PLACES, lambda path: MOSCP.read(path, radius=2, max_sites=5)),
    "pairs": (PAIRS, lambda path: MOSCP.read(path, radius=2)),
    "stops": (STOPS, lambda path: Terminals.read(path, r1=1, r2=2, fade=1, max_sites=2)),
    "toml": (QUEUES + 'open = ["1"]\n', QueueCover.read),
    "toml with a rate": (QUEUES.replace("max_customers = [2, 3, 4]", "max_wait = 2\nrate = 1"), QueueCover.read),
    "queue file": ("2 1.5\n0 0 10\n1 0 20\n", lambda path: QueueCover.read(path, **CRISP)),
}


def pick(items, rng):
    return items[rng.integers(len(items))]


def altered_parts(parts, rng):
    """One of them is dropped, repeated, or swapped with another."""
    first, second = rng.integers(len(parts), size=2)
    change = pick(["drop", "repeat", "swap"], rng)
    if change == "swap":
        parts[first], parts[second] = parts[second], parts[first]
    else:
        parts[first : first + 1] = [parts[first]] * 2 * (change == "repeat")
    return parts


def altered_bytes(content, rng):
    at = rng.integers(len(content))
    return content[:at] + pick([b"", rng.bytes(1) + content[at + 1 :], content[at + 1 :]], rng)


def altered(text, rng):
    """By one change or two."""
    content = text.encode()
    for _ in range(rng.integers(1, 3)):
        words = re.split(rb'(\[[^][]*\]|"[^"\n]*"|[\w.:]+)', content)
        change = pick(["bytes", "lines", "words", "token", "token"], rng)
        if len(words) == 1:
            break
        if change == "bytes":
            content = altered_bytes(content, rng)
        elif change == "lines":
            content = b"".join(altered_parts(content.splitlines(keepends=True), rng))
        else:
            words[pick(range(1, len(words), 2), rng)] = pick(TOKENS, rng).encode() if change == "token" else b""
            content = b"".join(altered_parts(words, rng) if change == "words" else words)
    return content


def with_a_wrong_type(value, rng):
    if not isinstance(value, dict | list) or rng.random() < 0.2:
        return pick(JSON_VALUES, rng)
    copy = value.copy()
    key = pick(list(value) if isinstance(value, dict) else range(len(value)), rng)
    copy[key] = with_a_wrong_type(value[key], rng)
    return copy


def check(read, make_content, write):
    rng, refused = np.random.default_rng(14), 0
    for _ in range(ROUNDS):
        content = make_content(rng)
        try:
            problem = read(write(content))
        except moco.InputError as error:
            refused += 1
            assert "\n" not in str(error), content
            continue
        except Exception as error:
            pytest.fail(f"{error!r} for {content[:2000]!r}")
        problem.encoding.randomise(x := np.zeros(problem.encoding.size, np.int64), rng)
        assert np.isfinite(problem.evaluate(x)).all(), content
        json.dumps([problem.decode(x), vars(problem.sketch().places)], allow_nan=False)
    assert refused


@pytest.mark.parametrize("name", FORMATS)
def test_altered_files(name, write):
    text, read = FORMATS[name]
    write("4\n9\n2\n", "demand-input.dat")
    read(write(text))
    check(read, lambda rng: altered(text, rng), write)


def test_altered_demands_of_an_sjc_file(write):
    places = write(FORMATS["sjc"][0], "town.txt")
    check(lambda path: MOSCP.read(places, radius=5, demand_file=path), lambda rng: altered("4\n9\n2\n", rng), write)


@pytest.mark.parametrize("cost", [[5, 6, 7, 8], [[5, 6, 7, 8], [1, 2, 3, 4]]])
def test_wrong_types_in_json(cost, write):
    check(MOSCP.read, lambda rng: json.dumps(with_a_wrong_type(JSON | {"cost": cost, "max_sites": 2}, rng)), write)


@pytest.mark.parametrize("week", [None, "2026-01-12"])
def test_altered_feeds(week, write):
    files = FEED | FEED_INFO

    def make_feed(rng):
        if (name := pick([*files, None], rng)) is None:
            return altered_bytes(zipped(files, "feed/"), rng)
        return zipped(files | {name: altered(files[name], rng)})

    check(lambda path: Terminals.read(path, sites=1, r1=1, week=week), make_feed, write)
