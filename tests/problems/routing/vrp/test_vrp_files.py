"""Tables, benchmark formats, messages and exports."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import moco
from moco.io.tables.spreadsheets import write_xlsx
from moco_problems import VRP, Vehicle

PLACES = """id,x,y,kind,demand_kg,demand_crates,pickup_kg,opens,closes,service_time,needs,deliver_to
Bakery,0,0,depot,,,,05:00,18:00,,,
Home,0,-10,,,,,,,,,
a,10,0,,300,20,,06:00,07:00,10,,
b,20,0,,300,20,,06:30,09:00,10,Cold,
c,0,15,,100,60,50,,,5,,
d,5,20,,,,40,08:00,12:00,5,,e
e,-10,5,,,,,,,5,,
"""
FLEET = """vehicle,count,start,end,capacity_kg,capacity_crates,shift_start,skills,reloads,reload_minutes,distance_cost
Blue van,,Bakery,Home,700,70,05:30,cold; lift,1,15,0.5
Van,2,Bakery,open,400,70,,,,,0.4
"""
VRPLIB = """NAME: tiny
DIMENSION: 4
VEHICLES: 2
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
4 0 7
DEMAND_SECTION
1 0
2 4
3 5
4 2
CAPACITY_SECTION
1 5
2 9
DEPOT_SECTION
1
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

 0 0 0 0 0 100 0
 1 3 4 6 10 20 5
 2 1 1 6 0 50 5
"""
LI_LIM = "2 10 1\n0 0 0 0 0 100 0 0 0\n1 3 4 6 0 50 5 0 2\n2 6 8 -6 0 90 5 1 0\n"
CORDEAU = "2 1 2 2\n30 10\n0 12\n1 3 4 2 6 1 2 1 2\n2 20 4 2 11 1 2 1 2\n3 0 0 0 0 0 0\n4 20 0 0 0 0 0\n"
QUICK = "--evaluations 3000 --seed 1 --threads 1"


@pytest.fixture
def bakery(write):
    def read(places=PLACES, fleet=FLEET, **options):
        return VRP.read(write(places, "places.csv"), fleet=write(fleet, "fleet.csv"), **{"speed": 30} | options)

    return read


def priced(problem, *routes):
    appraisal = moco.evaluate(
        problem, {"routes": [{"vehicle": name, "stops": stops.split()} for name, stops in routes]}
    )
    return appraisal.values.tolist(), appraisal.broken


def test_tables_give_the_day(bakery):
    day = bakery().day
    assert [day.ids[row] for row in day.depot_rows] == ["Bakery", "Home"]
    assert (day.loads, day.demand[2].tolist(), day.closes[3], day.needs[3]) == (
        ["kg", "crates"],
        [300, 20],
        540,
        {"cold"},
    )
    assert day.vehicles == [["Blue van"], ["Van 1", "Van 2"]]
    blue, van = day.kinds
    assert (blue.shift_start, blue.skills, blue.end, van.shift_start, van.end) == (330, {"cold", "lift"}, 1, 300, None)


@pytest.mark.parametrize(
    "changes",
    [
        {"06:00": "6:00 AM", "07:00": "7am", "18:00": "6:00 pm"},
        {"06:00": "06:00:00", "09:00": "540"},
        {"demand_kg": "Demand (kg)", "demand_crates": "Demand Crates", "opens": "Opens at", "deliver_to": "Deliver to"},
        {",": ";"},
    ],
)
def test_other_ways_to_write_it_give_the_same_day(bakery, changes):
    text = PLACES
    for old, new in changes.items():
        text = text.replace(old, new)
    clean, other = bakery().day, bakery(text).day
    for name in ("opens", "closes", "demand", "pickup", "deliver_to"):
        assert np.array_equal(getattr(clean, name), getattr(other, name))


@pytest.mark.parametrize("sheet", [None, "Stops"])
def test_a_workbook_holds_its_fleet(bakery, tmp_path, caplog, sheet):
    sheets = {"Vehicles": FLEET, "Stops": PLACES}
    write_xlsx(
        tmp_path / "day.xlsx", {name: list(csv.reader(text.splitlines())) for name, text in sheets.items()}, None
    )
    assert VRP.read(tmp_path / "day.xlsx", speed=30, sheet=sheet).day.kinds == bakery().day.kinds
    assert "not used" not in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("06:00,07:00", "08:00,07:00", "line 4: column 'closes' is '07:00', so it ends at 07:00, before it begins"),
        ("06:00,07:00", "early,07:00", "column 'opens' is 'early'. Give a time such as 09:30"),
        ("5,,e", "5,,f", "The deliver_to of 'd' is not among the places"),
        ("5,,e", "5,,Home", "cannot lead from or to a depot"),
        ("5,,e", "5,,d", "leads in a circle from 'd'"),
        ("300,20,,06:00", "-3,20,,06:00", "column 'demand_kg' is '-3'. Give a number of 0 or more"),
        (
            "Bakery,Home",
            "Bakery,Hom",
            "line 2: column 'end' is 'Hom', which is not among .*Did you mean 'Home'",
        ),
        ("capacity_kg", "capacity_m3", "'capacity_m3' is a capacity, but it is not clear for which load"),
        ("Van,2", "Blue van,1", "'Blue van' is used more than once"),
        ("Van,2", "Van,2000000", "moco takes up to 100,000"),
        ("reload_minutes", "break_minutes", "line 2: column 'break_minutes' is '15'. Say when the break"),
    ],
)
def test_a_fault_gets_one_clear_message(bakery, old, new, message):
    with pytest.raises(moco.InputError, match=message):
        bakery(PLACES.replace(old, new), FLEET.replace(old, new))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speed": None}, "so travel must have times too. Give --speed"),
        ({"minimise": "cost,fairness"}, "Unknown objective 'fairness'"),
        ({"minimise": ["cost", "cost"]}, "names 'cost' twice"),
        ({"vehicles": 2}, "Give either those options or --fleet"),
        ({"pin": {"a": "Red van"}}, "pinned to no vehicle"),
    ],
)
def test_a_faulty_option_gets_one_too(bakery, options, message):
    with pytest.raises(moco.InputError, match=message):
        bakery(**options)


def test_hours_that_are_written_as_numbers_get_a_notice(write, caplog):
    VRP.read(write("id,x,y,opens,closes\nD,0,0,,\na,1,1,9,17\n"), speed=30)
    assert "are taken as minutes" in caplog.text
    assert VRP.read(write("id,x,y,opens (h),closes (h)\nD,0,0,,\na,1,1,9,17.5\n"), speed=30).day.closes[1] == 1050


def test_a_plan_is_told_each_limit_that_it_breaks(bakery):
    assert priced(bakery(), ("Van 1", "a b e"), ("Blue van", "d"))[1] == [
        "It misses 1 stop: 'c'.",
        "Vehicle 'Van 1' serves 'b' without the skill 'cold'.",
        "Vehicle 'Van 1' calls at 'e' without the load from 'd'.",
        "Vehicle 'Van 1' carries 600 kg, and holds 400.",
        "Vehicle 'Blue van' picks up at 'd', and does not go on to 'e'.",
    ]
    late = priced(bakery(), ("Blue van", "d e a Bakery b"), ("Van 2", "c"))[1]
    assert re.fullmatch(r"Vehicle 'Blue van' reaches 'a' at 09:\d\d, \d+ minutes after it closes at 07:00.", late[0])


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"demand": {"crates": [0, 80]}}, "It needs 80 crates, and the largest vehicle holds 70."),
        ({"needs": ["", "crane"]}, "It needs 'crane', and no vehicle has that skill."),
        ({"closes": [None, 320]}, "No vehicle can be there before 05:50, and it closes at 05:20."),
        ({"opens": [0, 590]}, "Even with no other stop, a vehicle would finish at 10:40, and its shift ends at 10:00."),
        ({"service_time": 150}, "A trip to it takes 250 minutes, of 200 allowed."),
    ],
)
def test_an_unserved_stop_has_its_reason(given, reason):
    van = Vehicle(capacity=70, shift_start=300, shift_end=600, max_duration=200)
    problem = VRP([(0, 0), (30, 40)], fleet=[van], speed=60, **given)
    assert moco.evaluate(problem, {"routes": []}).solution["unserved"] == [{"id": "2", "reason": reason}]


def test_distances_and_times_have_a_matrix_each(write):
    places = write("id,closes\nD,\na,00:45\n", "places.csv")
    km, seconds = write("km,D,a\nD,0,7\na,9,0\n", "km.csv"), write("from,to,time (s)\nD,a,600\na,D,1200\n", "time.csv")
    assert priced(VRP.read(places, matrix=km, time_matrix=seconds), ("1", "a")) == ([16, 30], [])
    assert priced(VRP.read(places, time_matrix=seconds, minimise="duration"), ("1", "a")) == ([30], [])


def test_roads_give_the_distances(write):
    roads = write("from,to,length\nD,x,2\nx,a,3\na,D,10\n", "roads.csv")
    problem = VRP.read(write("id,demand\nD,0\na,1\n"), graph=roads, edges="one-way", capacity=1, speed=30)
    assert priced(problem, ("1", "a")) == ([15, 30], [])


@pytest.mark.parametrize(("rounding", "leg"), [(None, 1), ("none", 2**0.5), ("dimacs", 1.4), ("thousandths", 1.414)])
def test_each_leg_is_rounded(write, rounding, leg):
    assert priced(VRP.read(write(VRPLIB), rounding=rounding), ("1", "3"))[0] == pytest.approx([2 * leg] * 2)


def test_the_formats_of_benchmarks(write):
    assert priced(VRP.read(write(VRPLIB)), ("1", "2 4"), ("2", "3"))[1] == ["Vehicle '1' carries 6, and holds 5."]
    assert priced(VRP.read(write(SOLOMON), rounding="tsplib"), ("1", "1"), ("2", "2")) == ([12, 15], [])
    assert priced(VRP.read(write(LI_LIM)), ("1", "1 2")) == ([20, 30], [])
    assert "does not go on to '2'" in priced(VRP.read(write(LI_LIM)), ("1", "2 1"))[1][0]
    assert priced(VRP.read(write(CORDEAU)), ("1", "1"), ("2", "2")) == ([18, 12], [])
    assert VRP.read(write(SOLOMON), vehicles=1, capacity=12).day.kinds[0].capacity == (12,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.replace("DEMAND_SECTION", "DEMANDS_SECTION"), "DEMANDS_SECTION is not a section that vrp knows"),
        (VRPLIB.replace("4 2\n", "5 2\n"), "the node '5' is no node's id"),
        (VRPLIB.replace("4 2\n", "3 2\n"), "is in DEMAND_SECTION twice"),
        (VRPLIB.replace("2 9\n", ""), "announces 2 vehicles in CAPACITY_SECTION, and the file has 1"),
        (SOLOMON.replace("10 20", "30 20"), "line 11: the window closes at 20, before it opens at 30"),
        (SOLOMON[:-3], "Is the file cut off"),
        (LI_LIM.replace("5 0 2", "5 0 7"), "its pair '7' names no other customer"),
        (LI_LIM.replace("-6", "-5"), "does not match its pair"),
    ],
    ids=range(8),
)
def test_a_damaged_benchmark_file_is_refused(write, text, message):
    with pytest.raises(moco.InputError, match=message):
        VRP.read(write(text))


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_an_exported_plan_is_read_back(command, ending):
    Path("places.csv").write_text(PLACES)
    Path("fleet.csv").write_text(FLEET.replace("Van,2", "Van,0"))
    day = "vrp places.csv --fleet fleet.csv --speed 30"
    status, printed, _ = command(
        f"solve {day} {QUICK} --out plan.json --export plan.csv --export plan.xlsx --plot p.png"
    )
    assert status == 0 and re.search(r"Blue van.* out \d\d:\d\d to", printed)
    status, printed, errors = command(f"evaluate {day} plan.{ending} --json")
    result = moco.Result.load("plan.json")
    assert (status, errors, json.loads(printed)["solution"]) == (0, "", result.solutions[result.recommended])
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert [row["kind"] for row in rows].count("reload") == 1 and rows[-1]["id"] == "Home"
    assert all(re.fullmatch(r"\d\d:\d\d", row[time]) for row in rows for time in ("arrival", "departure"))


def test_a_day_that_cannot_all_be_served_is_still_planned(command):
    Path("places.csv").write_text(PLACES.replace("100,60", "100,80"))
    Path("fleet.csv").write_text(FLEET)
    day = "vrp places.csv --fleet fleet.csv --speed 30"
    status, printed, _ = command(f"solve {day} {QUICK} --export plan.csv --export plan.html")
    reason = "It needs 80 crates, and the largest vehicle holds 70."
    assert status == 3 and reason in printed
    *served, last = csv.DictReader(Path("plan.csv").read_text().splitlines())
    assert (last["kind"], last["id"], last["note"]) == ("unserved", "c", reason)
    assert {row["id"] for row in served if row["kind"] == "stop"} == set("abde")
    assert "It misses 1 stop: 'c'." in command(f"evaluate {day} plan.csv")[1]


@pytest.mark.parametrize("options", ["", "--windows 0 --depots 3 --clusters 2"])
def test_a_generated_file_is_solved_and_written_as_sol(command, options):
    Path("day.vrp").write_text(command(f"generate vrp --stops 25 {options}")[1])
    assert command(f"solve vrp day.vrp --minimise cost {QUICK} --export day.sol")[0] == 0
    printed = command("evaluate vrp day.vrp day.sol --minimise cost")[1]
    assert f"cost {Path('day.sol').read_text().split()[-1]}\n" in printed and "It keeps every limit" in printed


def test_units_in_the_fleets_headers_are_converted(write):
    places = write("id,lat,lon\nH,52,5\nA,52.9,5\n", "places.csv")
    fleet = write("vehicle,Speed (mph),Max distance (mi),Distance cost (per mile)\nV,60,150,2\n", "fleet.csv")
    values, broken = priced(VRP.read(places, fleet=fleet), ("V", "A"))
    assert (values, broken) == (pytest.approx([248.7, 124.4], abs=0.05), [])


def test_a_row_of_units_is_left_out(write):
    problem = VRP.read(write("ID,X,Y,Demand,Service time\n,km,km,kg,min\nH,0,0,,\nA,3,4,5,5\n"), capacity=9, speed=60)
    assert priced(problem, ("1", "A")) == ([10, 15], [])


def test_ids_that_are_ints_name_places_and_blank_needs_are_none():
    points = [(0, 0), (3, 4), (6, 0)]
    day = VRP(points, ids=[1, 2, 3], deliver_to={2: 3}, fleet=[Vehicle(start=1)], needs=[None, np.nan, ""]).day
    assert (day.deliver_to.tolist(), day.kinds[0].start, day.may_serve.all()) == ([-1, 2, -1], 0, True)


@pytest.mark.parametrize(
    ("given", "notice"),
    [
        ({"needs": ["cold", "", ""]}, "since a depot is not a stop"),
        ({"deliver_to": {"2": "3"}, "demand": [0, 5, 0]}, "Give the load as a pickup"),
        ({"fleet": [Vehicle(reload_minutes=5)], "speed": 1}, "reload_minutes is not used"),
    ],
)
def test_what_has_no_effect_gets_a_notice(caplog, given, notice):
    VRP([(0, 0), (3, 4), (6, 0)], **given)
    assert notice in caplog.text


def test_a_reload_with_nothing_to_load_is_named_as_the_search_would_refuse_it():
    problem = VRP([(0, 0), (3, 4), (6, 0)], fleet=[Vehicle(reloads=2)])
    plan = {"routes": [{"stops": ["2", "3", "1"]}]}
    assert moco.evaluate(problem, plan).broken == ["Vehicle '1' reloads for a trip that has no stop."]
    assert problem.verify(problem.encode(plan))[1] > 0
