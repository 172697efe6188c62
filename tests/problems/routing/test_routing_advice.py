"""What routing tells a planner whose limits or starting plan do not fit."""

import pytest

import moco
from moco_problems import MDMTSP

pytestmark = pytest.mark.usefixtures("interpreted")

CROSS = [(0, 0), (8, 0), (0, 7), (-1, 0)]


def test_every_stop_out_of_range_is_listed():
    with pytest.raises(moco.InputError, match=r"'a' is at least 16, to stop 'b' is at least 14\. .* To plan the rest"):
        MDMTSP(CROSS, ids=list("Dabc"), max_length=10)


def test_every_depot_out_of_range_is_listed():
    with pytest.raises(moco.InputError, match=r"depot 'E' is 84, from depot 'F' is 86\. .*--min-stops 0"):
        MDMTSP([*CROSS, (50, 0), (0, 50)], ids=list("DabcEF"), depots=[0, 4, 5], max_length=20)


@pytest.mark.parametrize(
    ("pins", "limits", "words"),
    [
        ("DDDEEE", {"max_stops": 2}, "3 stops are pinned to depot 'D'.*; 3 stops are pinned to depot 'E'"),
        ("DDDDDD", {}, "depots 'E', 'F' fewer than 1"),
    ],
)
def test_every_depot_that_the_pins_do_not_suit_is_listed(pins, limits, words):
    places, pinned = [(row, 0) for row in range(9)], dict(zip("uvwxyz", pins, strict=True))
    with pytest.raises(moco.InputError, match=words):
        MDMTSP(places, ids=list("DEFuvwxyz"), depots=[0, 1, 2], pins=pinned, **limits)


def test_more_vehicles_are_advised_where_no_plan_is_found():
    result = moco.solve(MDMTSP(CROSS, max_length=20), evaluations=50, seed=1, threads=1)
    assert result.least_violating and "More vehicles (--salesmen)" in result.notes[-1]


@pytest.mark.parametrize(
    ("stops", "reason"),
    [
        ("ac", "Added 1 new stop to the starting plan: b to route 1."),
        ("azc", "b to route 1. Dropped 1 stop from the starting plan: z from route 1."),
        ("abca", "the plan visits 'a' more than once"),
    ],
)
def test_a_repaired_start_names_the_stops(stops, reason, caplog):
    start = [{"routes": [{"depot": "D", "stops": list(stops)}]}]
    moco.solve(MDMTSP(CROSS, ids=list("Dabc")), start=start, evaluations=5, seed=1, threads=1)
    assert reason in caplog.text and "Left out" not in caplog.text
