"""A planner's next day: --previous and --now, with the files that users have."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import moco
from moco_problems import VRP, Vehicle

QUICK = {"evaluations": 6000, "seed": 1, "threads": 1}
# On a line, a minute apart for each unit.
STOPS = {"D": 0, "a": 10, "b": 20, "c": 30, "x": -10, "y": -20}
PLAN = {"routes": [{"vehicle": "Red", "stops": ["x", "y"]}, {"vehicle": "Blue", "stops": ["a", "b", "c"]}]}


def line(stops=STOPS, fleet=None, previous=PLAN, **options):
    fleet = fleet or [Vehicle(name, capacity=4, shift_start=480) for name in ("Blue", "Red", "Green")]
    given = {"demand": 1, "speed": 60, "service_time": 5, "minimise": "cost", "fleet": fleet} | options
    return VRP([(x, 0) for x in stops.values()], ids=list(stops), previous=previous, **given)


def rounds(solution):
    return {route["vehicle"]: route["stops"] for route in solution["routes"]}


def plan_of(problem):
    result = moco.solve(problem, **QUICK)
    return result.least_violating["solution"] if result.least_violating else result.solutions[result.recommended]


def test_alike_vehicles_keep_their_rounds_and_the_changes_are_listed():
    stops = {name: x for name, x in STOPS.items() if name != "x"} | {"d": 25, "z": -15}
    plan = plan_of(line(stops))
    assert {name: set(own) for name, own in rounds(plan).items()} == {"Blue": set("abcd"), "Red": set("yz")}
    assert sorted(map(str, plan["changes"]["added"])) == ["{'id': 'd', 'to': 'Blue'}", "{'id': 'z', 'to': 'Red'}"]
    assert plan["changes"]["dropped"] == [{"id": "x", "from": "Red"}] and plan["changes"]["moved"] == []


@pytest.mark.parametrize("algorithm", ["auto", "sa", "ga"])
def test_the_first_plan_is_the_previous_one_with_the_new_stop(algorithm, interpreted):
    crossed = {"routes": [{"vehicle": "Green", "stops": ["c", "x", "a"]}, {"vehicle": "Red", "stops": ["y", "b"]}]}
    result = moco.solve(line(STOPS | {"d": 25}, previous=crossed), algorithm=algorithm, evaluations=1, threads=1)
    without_new = {name: [stop for stop in own if stop != "d"] for name, own in rounds(result.solutions[0]).items()}
    assert without_new == rounds(crossed)


def test_a_fleet_without_names_takes_those_of_the_plan():
    problem = VRP([(x, 0) for x in STOPS.values()], ids=list(STOPS), demand=1, capacity=3, previous=PLAN)
    assert {name: set(own) for name, own in rounds(plan_of(problem)).items()} == {"Red": {*"xy"}, "Blue": {*"abc"}}


def test_numbers_stay_with_their_depots_routes_when_the_fleet_has_grown():
    previous = {"routes": [{"vehicle": "2", "depot": "E", "stops": ["b"]}, {"vehicle": "1", "stops": ["a"]}]}
    previous["routes"][1]["depot"] = "D"
    points = [(0, 0), (100, 0), (1, 0), (99, 0)]
    problem = VRP(points, ids=[*"DEab"], depots=[0, 1], vehicles=2, minimise="changes,cost", previous=previous)
    assert sorted(name for names in problem.day.vehicles for name in names) == [*"1234"]
    assert rounds(plan_of(problem)) == {"1": ["a"], "2": ["b"]}


def test_the_stops_of_a_vehicle_that_is_gone_change_driver(caplog):
    fleet = [Vehicle("BLUE", capacity=4), Vehicle("Green", capacity=4)]
    result = moco.solve(line(fleet=fleet, minimise="changes"), objective="changes", **QUICK)
    assert (result.values.tolist(), result.status) == ([[2]], "optimal")
    assert "uses 'Red', which today's fleet does not have" in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"previous": None, "minimise": "cost,changes"}, "changes needs a previous plan"),
        ({"previous": None, "now": "10:30"}, "--now needs a previous plan"),
        ({"now": "9.5"}, "Give a clock time"),
        ({"now": "0975"}, "Give a clock time"),
        ({"now": 500, "speed": None, "service_time": None, "fleet": [Vehicle("Red"), Vehicle("Blue")]}, "travel times"),
        ({"now": 500, "fleet": [Vehicle("Blue")]}, "'Red' of the previous plan may have left"),
        ({"now": 500, "stops": {"D": 0, "b": 20, "x": -10, "y": -20, "c": 30}}, "may have reached 'a'"),
        ({"now": 600, "previous": {"routes": [{"vehicle": "Red", "stops": [*"xDy"]}]}}, "Raise its reloads"),
        ({"fleet": [Vehicle("Van")]}, "none of the previous plan's vehicles"),
        ({"stops": {"D": 0, "q": 1}}, "none of today's stops"),
        ({"previous": {"routes": [*PLAN["routes"], {"vehicle": "Green", "stops": ["a"]}]}}, "'a' more than once"),
        ({"previous": {"routes": [{"vehicle": "Red", "stops": [s]} for s in "ab"]}}, "more than one route"),
        ({"previous": {"rounds": []}}, "does not have routes"),
    ],
)
def test_what_cannot_be_gone_on_from_is_refused_with_its_cause(options, cause):
    with pytest.raises(moco.InputError, match=cause):
        line(**options)


def test_a_new_delivery_goes_to_a_vehicle_that_has_not_left():
    plan = plan_of(line(STOPS | {"d": 31}, now="08:20"))
    assert rounds(plan)["Green"] == ["d"] and rounds(plan)["Blue"] == [*"abc"]
    assert {route["vehicle"]: route["leaves"] for route in plan["routes"]} == {"Blue": 480, "Red": 480, "Green": 500}


def test_a_new_collection_may_go_to_a_vehicle_that_is_out():
    plan = plan_of(line(STOPS | {"d": 31}, now="08:20", demand=[0, 1, 1, 1, 1, 1, 0], pickup=[0] * 6 + [1]))
    assert rounds(plan)["Blue"][:2] == ["a", "b"] and "d" in rounds(plan)["Blue"]


def test_with_every_vehicle_out_a_new_delivery_needs_a_reload():
    fleet = [Vehicle("Blue", shift_start=480), Vehicle("Red", shift_start=480)]
    [unserved] = plan_of(line(STOPS | {"d": 5}, fleet, now="10:00"))["unserved"]
    assert "has left" in unserved["reason"]
    fleet[1] = Vehicle("Red", shift_start=480, reloads=1)
    red = plan_of(line(STOPS | {"d": 5}, fleet, now="10:00"))["routes"][1]
    assert red["stops"] == [*"xyDd"] and red["arrivals"][3:5] == [530, 605]


def test_a_stop_that_is_cancelled_on_the_way_does_not_put_the_next_in_the_past():
    stops = STOPS | {"b": 60}
    previous = moco.evaluate(line(stops, previous=None), PLAN).solution
    del stops["b"]
    blue = plan_of(line(stops, previous=previous, now="09:00"))["routes"][0]
    assert blue["stops"] == ["a", "c"] and blue["departures"][2] == 545


def test_lateness_that_has_happened_is_named_and_stays(caplog):
    result = moco.solve(line(closes=[None, 485, None, None, None, None], now="08:30"), **QUICK)
    assert rounds(result.solutions[0])["Blue"][0] == "a" and "1 stop is late" in caplog.text


def test_a_wait_at_the_depot_counts_as_the_break():
    rest = {"break_minutes": 30, "break_from": 550, "break_until": 600, "shift_start": 480}
    fleet = [Vehicle("Blue", shift_start=480), Vehicle("Red", reloads=1, **rest)]
    red = plan_of(line(STOPS | {"d": 5}, fleet, now="10:20"))["routes"][1]
    assert (red["stops"], red["break_after"]) == ([*"xyDd"], None)


def test_a_vehicle_on_its_way_to_a_cancelled_last_stop_is_not_back_yet():
    fleet = [Vehicle("Blue", shift_start=480, reloads=1), Vehicle("Red", shift_start=480)]
    stops = STOPS | {"c": 90}
    previous = moco.evaluate(line(stops, fleet, previous=None), PLAN).solution
    del stops["c"]
    blue = plan_of(line(stops | {"d": 5}, fleet, previous, now="09:00"))["routes"][0]
    assert blue["stops"] == [*"abDd"] and blue["departures"][3] == previous["routes"][1]["arrivals"][-1]


def test_times_that_are_later_than_travel_takes_are_kept(caplog):
    previous = moco.evaluate(line(previous=None, speed=20), PLAN).solution
    blue = plan_of(line(previous=previous, now="09:00"))["routes"][0]
    assert blue["departures"][:3] == previous["routes"][1]["departures"][:3] == [480, 515, 550]
    assert "later than travel takes" in caplog.text


@pytest.mark.parametrize("limit", [{"capacity": 2}, {"shift_end": 500}, {"max_distance": 50}])
def test_a_limit_that_has_been_passed_is_named_and_stays(limit, caplog):
    fleet = [Vehicle("Blue", shift_start=480, **limit), Vehicle("Red", shift_start=480)]
    result = moco.solve(line(fleet=fleet, now="09:00"), **QUICK)
    assert rounds(result.solutions[0])["Blue"] == [*"abc"] and f"exceeds its {next(iter(limit))}" in caplog.text


def test_a_vehicle_whose_stops_are_cancelled_before_its_shift_is_free(caplog):
    assert line({"D": 0, "a": 10, "b": 20, "c": 30}, now="400").day.driven == {}
    assert "taken as minutes: 06:40" in caplog.text


def test_now_may_be_after_midnight(caplog):
    fleet = [Vehicle(name, shift_start=23 * 60 + 50) for name in ("Blue", "Red")]
    assert line(fleet=fleet, now="00:10").day.now == 24 * 60 + 10


def test_an_own_plan_that_undoes_what_was_driven_is_told_so():
    undone = {"routes": [{"vehicle": "Red", "stops": [*"xyc"]}, {"vehicle": "Blue", "stops": [*"ba"]}]}
    assert moco.evaluate(line(now="08:05"), undone).broken == [
        "Vehicle 'Red' serves 'c', which 'Blue' has begun with.",
        "Vehicle 'Red' has left without the goods for 'c'.",
        "Vehicle 'Blue' does not begin with what it has driven by 08:05.",
    ]


@pytest.fixture(scope="module")
def monday():
    return moco.solve(VRP.read(moco.example("monday.xlsx")), evaluations=10_000, seed=1, threads=1)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("now", [8 * 60 + 10, 10 * 60 + 5])
def test_the_made_day_keeps_its_past_whichever_file_holds_it(monday, ending, now, tmp_path):
    path = tmp_path / f"plan.{ending}"
    (monday.save if ending == "json" else monday.export)(path)
    result = moco.solve(VRP.read(moco.example("monday.xlsx"), previous=path, now=now), **QUICK | {"evaluations": 1500})
    assert result.status == "feasible"
    for solution in result.solutions:
        after = {route["vehicle"]: route for route in solution["routes"]}
        for before in monday.solutions[monday.recommended]["routes"]:
            route = after.get(before["vehicle"])
            if before["leaves"] > now + 1:
                assert route is None or route["leaves"] >= now
            elif before["leaves"] < now - 1:
                left = int(np.searchsorted(before["departures"], now - 1))
                assert route["stops"][:left] == before["stops"][:left] and set(route["stops"]) == set(before["stops"])
                assert route["departures"][:left] == pytest.approx(before["departures"][:left], abs=1e-6)


def test_the_commands_of_a_next_day(monday, command):
    command("examples")
    monday.export("monday-plan.xlsx")
    words = "--minimise cost,changes --evaluations 20000 --seed 1 --threads 1 --quiet --out next.json --export next.csv"
    status, out, err = command(f"solve vrp examples/tuesday.xlsx --previous monday-plan.xlsx {words} --pick changes")
    assert (status, err) == (0, "")
    before, after = (
        {row["id"]: row["vehicle"] for row in rows if row["kind"] == "stop"}
        for rows in (
            _rows_of(monday, "before.csv"),
            csv.DictReader(Path("next.csv").read_text("utf-8-sig").splitlines()),
        )
    )
    fewest = min(point["values"][1] for point in json.loads(Path("next.json").read_text())["front"])
    assert sum(after[stop] != van for stop, van in before.items() if stop in after) == fewest
    flat = " ".join(out.split())
    assert len(after.keys() - before.keys()) == 6
    assert all(f"{stop} to {after[stop]}" in flat for stop in after.keys() - before.keys())
    assert all(f"{stop} from {before[stop]}" in flat for stop in before.keys() - after.keys())


def _rows_of(result, name):
    result.export(name)
    return csv.DictReader(Path(name).read_text("utf-8-sig").splitlines())


def test_evaluate_names_each_fault_and_what_the_front_saves(monday, command):
    command("examples")
    monday.save("monday.json")
    status, out, _ = command("evaluate vrp examples/monday.xlsx examples/usual_rounds.csv --against monday.json")
    own = moco.evaluate(VRP.read("examples/monday.xlsx"), "examples/usual_rounds.csv")
    assert status == 3 and all(fault in out for fault in own.broken)
    assert all(any(words in fault for fault in own.broken) for words in ("after it closes", "holds", "shift ends"))
    assert f"{monday.values[0, 0] / own.values[0] - 1:+.1%}" in out


def test_no_late_stop_is_left_unnamed():
    problem = VRP([(x, 0) for x in range(41)], closes=[None] + [0.5] * 40, speed=60)
    broken = moco.evaluate(problem, {"routes": [{"stops": list(range(2, 42))}]}).broken
    assert len(broken) == 40 and broken[-1] == "Vehicle '1' reaches '41' at 00:40, 40 minutes after it closes at 00:01."


def test_a_driver_stays_with_the_vehicle(write):
    stops = write("Shop,x,y\nD,0,0\na,1,0\nx,-1,0\n", "stops.csv")
    fleet = write("Van,Driver,Max stops\nBlue,Ann,1\nRed,,1\n", "vans.csv")
    plan = plan_of(VRP.read(stops, fleet=fleet, previous=PLAN))
    assert [(route["stops"], route.get("driver")) for route in plan["routes"]] == [(["a"], "Ann"), (["x"], None)]
