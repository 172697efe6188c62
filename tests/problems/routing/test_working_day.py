"""Service times, speed and pins."""

import numpy as np
import pytest

import moco
from moco.kernels import distances
from moco_problems import MDMTSP
from tests.support.routing_truth import Case

CASES = {
    "timed": ("plane", {"speed": 40}),
    "timed, open and one-way": ("asymmetric", {"speed": 75, "open": True}),
    "pinned": ("plane", {"pinned": 4}),
    "all at once": ("plane", {"pinned": 3, "speed": 50, "max_length": 330.0, "max_stops": 3}),
}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "exact"])
@pytest.mark.parametrize("name", CASES)
def test_the_front_is_that_of_brute_force(name, algorithm):
    case = Case(2, 7, [2, 1], CASES[name][0], **CASES[name][1])
    result = moco.solve(case.problem, algorithm=algorithm, evaluations=60_000, seed=1, threads=2)
    case.check(result)
    np.testing.assert_allclose(result.values, case.exact_front(), atol=1e-6)


def test_the_model_with_arcs_keeps_pins_too(monkeypatch):
    monkeypatch.setattr("moco_problems.routing.linear.MOST_ROUTES_TO_LIST", 0)
    case = Case(2, 6, [1, 1], pinned=4)
    np.testing.assert_allclose(moco.solve(case.problem, algorithm="exact", time=60).values, case.exact_front())


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "sa", "ga", "aco", "vns", "lns"])
def test_every_method_keeps_many_pins(algorithm):
    case = Case(1, 80, [2, 1, 2], pinned=50)
    result = moco.solve(case.problem, algorithm=algorithm, evaluations=20_000, seed=1, threads=2)
    assert len(result.values)
    case.check(result)


@pytest.mark.slow
@pytest.mark.parametrize("is_open", [False, True])
def test_times_need_no_matrix(is_open, monkeypatch):
    monkeypatch.setattr(distances, "MOST_PLACES_IN_A_MATRIX", 5)
    case = Case(2, 7, [2, 1], speed=40, open=is_open)
    assert not case.problem.node_distances.has_matrix
    result = moco.solve(case.problem, algorithm="lns", evaluations=20_000, seed=1, threads=1, objective="total")
    case.check(result)
    assert result.values[0, 0] == pytest.approx(case.exact_front()[0, 0])


@pytest.mark.parametrize(
    ("column", "cells", "options", "minutes"),
    [
        ("Service time", ("10", ""), {"speed": 30, "service_time": 5}, 24 + 15),
        ("Service time (h)", ("0.5", "0.25"), {"speed": 60}, 12 + 45),
        ("service_time", ("00:10:30", "1:00:00"), {"speed": 60}, 12 + 70.5),
        ("Service time", ("morning", ""), {}, 12),
        ("other", ("", ""), {"speed": 120}, 6),
    ],
)
def test_a_day_by_hand(column, cells, options, minutes, write):
    problem = MDMTSP.read(write(f"id,x,y,{column}\nD,0,0,\na,3,0,{cells[0]}\nb,3,4,{cells[1]}\n"), **options)
    [route] = moco.solve(problem, evaluations=50).solutions[0]["routes"]
    assert (route["length"], route.get("distance", 12)) == (pytest.approx(minutes), 12)


PINNED = "id,x,y,salesmen,depot\nD,0,0,1,\nE,9,0,1,\na,1,0,,E\nb,8,0,,\nc,2,0,,\n"


def test_pins_come_from_a_column_or_a_flag(write):
    assert MDMTSP.read(write(PINNED), pin={"b": "D"}).pins.tolist() == [1, 0, -1]
    assert MDMTSP.read(write(PINNED.replace("depot", "Pinned to"))).pins.tolist() == [1, -1, -1]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (PINNED.replace(",,E", ",,F"), {}, "'a' is pinned to no depot"),
        (PINNED, {"pin": {"z": "D"}}, "Unknown stop to pin 'z'"),
        (PINNED, {"pin": {"b": "E", "c": "E"}}, "leave the salesmen of depot 'D' fewer"),
        (PINNED, {"pin": {"b": "E", "c": "E"}, "max_stops": 2}, "3 stops are pinned to depot 'E'"),
        (PINNED, {"max_length": 15}, "a route to stop 'a' is at least 16"),
        (PINNED.replace("E", "1"), {}, "may make this row a depot, or name its depot"),
        (PINNED, {"service_time": 5}, "Give --speed"),
        (PINNED, {"speed": 0}, "above 0"),
        (PINNED.replace("depot", "service time"), {"speed": 1}, "line 4: column 'service time' is 'E'"),
    ],
)
def test_bad_times_and_pins_get_a_message(text, options, words, write):
    with pytest.raises(moco.InputError, match=words):
        MDMTSP.read(write(text), **options)


@pytest.mark.parametrize(
    ("header", "options", "minutes"),
    [
        ("Duration (s)", {"service_time": 5}, 2 * 1200 / 60 + 5),
        ("Travel time", {"service_time": 5}, 2 * 1200 + 5),
        ("Length (m)", {"speed": 30}, 2 * 1.2 * 2),
        ("Distance (km)", {"service_time": 5}, "Give --speed"),
        ("Duration (min)", {"speed": 30}, "times already"),
    ],
)
@pytest.mark.parametrize("kind", ["matrix", "graph"])
def test_the_unit_in_a_header_is_heeded(kind, header, options, minutes, write):
    options = options | {kind: write(f"from,to,{header}\nD,a,1200\na,D,1200\n", "ways.csv")}
    if isinstance(minutes, str):
        with pytest.raises(moco.InputError, match=minutes):
            MDMTSP.read(write("id\nD\na\n"), **options)
    else:
        assert MDMTSP.read(write("id\nD\na\n"), **options).verify(np.array([0, 1]))[0][0] == pytest.approx(minutes)


@pytest.mark.parametrize("header", ["Service time (hrs)", "Service time hour", "Service time\n,km,km,h"])
def test_hours_in_any_spelling(header, write):
    assert MDMTSP.read(write(f"id,x,y,{header}\nD,0,0,0\na,3,0,2\n"), speed=60).clock.stays == [120]
