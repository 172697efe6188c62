"""What a transport planner types, edits by hand and reads."""

from pathlib import Path

import pandas as pd
import pytest

import moco
from moco.cli.printing import written
from moco.io import Printout, Section
from moco.io.printing.layout import layout_of
from moco.reporting.plan import reported_plan
from moco_problems import MDMTSP, VRP

STOPS = "Shop,x,y,Crates\nDepot,0,0,\nA,10,0,1\nB,20,0,1\nC,30,0,1\nD,0,10,1\n"
FLEET = "Van,Driver,Crates,Shift,Speed\nBlue,Ann,4,06:00-20:00,60\nRed,Bob,5,06:00-20:00,60\n"
ROUTES = {"Blue": ["A", "B", "C"], "Red": ["D"]}
PLAN = {"routes": [{"vehicle": van, "stops": stops} for van, stops in ROUTES.items()]}


@pytest.fixture
def day(write):
    def read(stops=STOPS, fleet=FLEET, **options):
        return VRP.read(write(stops, "stops.csv"), fleet=write(fleet, "fleet.csv"), **options)

    return read


def routes_of(appraisal):
    return {route["vehicle"]: route["stops"] for route in appraisal.solution["routes"]}


def text_of(workbook, sheet):
    return " ".join(
        pd.read_excel(workbook, sheet, header=None, dtype=str, engine="openpyxl").fillna("").to_numpy().ravel()
    )


def with_hours(header, *rows):
    lines = [f"S{number},{number},0,{row}" for number, row in enumerate(rows, 1)]
    return "\n".join([f"Shop,x,y,{header}", "Depot,0,0" + "," * (header.count(",") + 1), *lines])


@pytest.mark.parametrize(
    ("stops", "hours", "message"),
    [
        (with_hours("Opens,Closes", "9:00,1:00"), "Shift\nV,60,14:00-18:00", "'Closes' is '1:00'.*13:00.*25:00"),
        (with_hours("Opens,Closes", "9,5"), "Shift\nV,60,06:00-18:00", "'Closes' is '5'.*17:00"),
        (with_hours("Window", "1-3", "9-12"), "Shift\nV,60,06:00-14:00", "'1-3'.*01:00-03:00 or 13:00-15:00"),
        (with_hours("Window", "1-3", "9-12"), "Max stops\nV,60,9", "'1-3'.*01:00-03:00 or 13:00-15:00"),
        (with_hours("Window", "after 2"), "Shift\nV,60,06:00-18:00", "02:00 or 14:00"),
        (STOPS, "Start,End\nV,60,6:00,2:00", "'End' is '2:00'.*14:00.*26:00"),
        (STOPS, "Break (min),Break window\nV,60,30,12:00-1:00", "'Break window'.*13:00"),
    ],
)
def test_hours_that_may_be_after_noon_are_refused(day, stops, hours, message):
    with pytest.raises(moco.InputError, match=message):
        day(stops, f"Van,Speed,{hours}")


@pytest.mark.parametrize(
    ("windows", "shift", "closes"),
    [
        (["9:00-1:00"], "22:00-06:00", 25),
        (["9am-1am"], "06:00-14:00", 25),
        (["18:00-1:00"], "14:00-22:00", 25),
        (["1-3"], "22:00-06:00", 27),
        (["4-6", "9-12"], "03:00-12:00", 6),
        (["01:00-03:00"], "06:00-14:00", 3),
    ],
)
def test_plain_night_work_gets_no_message(day, caplog, windows, shift, closes):
    assert day(with_hours("Window", *windows), f"Van,Speed,Shift\nV,60,{shift}").day.closes[1] == 60 * closes
    assert "Window" not in caplog.text


def test_small_hours_with_a_colon_get_a_notice(day, caplog):
    day(with_hours("Window", "1:00-3:00"))
    assert "If it is 13:00-15:00" in caplog.text


@pytest.mark.parametrize(("speed", "is_long"), [(8, True), (12, False)])
def test_a_skipped_break_is_told(day, command, write, speed, is_long):
    day(fleet=f"Van,Shift,Speed,Break (min),Break window\nBlue,06:00-20:00,{speed},45,10:00-10:30")
    write("Van,Shop\nBlue,A\n,B\n,C\n,D", "own.csv")
    _, printed, _ = command("evaluate vrp stops.csv own.csv --fleet fleet.csv --export p.xlsx")
    assert "no break is due since it leaves at 10:00" in " ".join(printed.split())
    assert "No break is due, since it leaves at 10:00." in text_of("p.xlsx", "Drivers")
    assert ("over six hours" in printed) == ("over six hours" in text_of("p.xlsx", "Objectives")) == is_long


@pytest.mark.usefixtures("interpreted")
def test_rows_without_ids_are_matched_with_a_warning(write, day, caplog):
    path = write("Order no,Shop,x,y\n7,Depot,0,0\n8,A,1,0\n9,A,1,0\n", "lines.csv")
    problem = MDMTSP.read(path)
    assert "--column id=Shop" in caplog.text
    moco.solve(problem, start=[{"routes": [{"depot": "1", "stops": ["2", "3"]}]}], evaluations=1, threads=1)
    assert "The start is matched to the input by row number" in caplog.text
    day("x,y\n0,0\n1,1\n", previous={"routes": [{"vehicle": "Blue", "stops": ["2"]}]})
    assert "The previous plan is matched to the input by row number" in caplog.text
    caplog.clear()
    day("id,x,y\n1,0,0\n2,1,1\n", previous={"routes": [{"vehicle": "Blue", "stops": ["2"]}]})
    assert "row number" not in caplog.text


@pytest.mark.usefixtures("interpreted")
def test_an_incomplete_plan_reads_the_same_everywhere(day, command):
    moco.evaluate(day(), PLAN).export("old.csv")
    day(STOPS + "Huge,5,5,99\n")
    options = "--previous old.csv --minimise cost,changes --evaluations 20 --threads 1 --pick changes --out u.json"
    _, printed, notices = command(f"solve vrp stops.csv --fleet fleet.csv {options}")
    assert printed.startswith("vrp: incomplete plan")
    assert "--minimise changes,cost" in notices
    for text in ("--minimise cost,changes,unserved", "Huge is unserved. It needs 99", "added: Huge (unserved)"):
        assert text in printed
    status, _, notices = command("show u.json --pick balanced --export u.xlsx")
    assert (status, "nothing to choose from" in notices) == (0, True)
    plan = reported_plan(moco.Result.load("u.json"))
    assert plan.label == "Incomplete plan"
    assert plan.lack in printed
    assert plan.lack in text_of("u.xlsx", "Objectives")
    assert "feasible" not in text_of("u.xlsx", "Objectives") + text_of("u.xlsx", "Plan")
    command("show u.json --export u.html")
    page = Path("u.html").read_text(encoding="utf-8")
    assert plan.lack in page
    assert '"faults":' not in page
    assert command("show u.json --pick nonsense")[0] == 2


def test_swapped_drivers_and_respelt_stops_are_noticed(day, tmp_path, caplog):
    moco.evaluate(day(), PLAN).export(path := tmp_path / "old.csv")
    day(previous=path)
    assert "now has" not in caplog.text
    swapped = FLEET.replace("Blue,Ann", "Blue,Bob").replace("Red,Bob", "Red,Ann")
    day(STOPS.replace("A,", "a,"), swapped, previous=path)
    assert "'Ann' had 'Blue' and now has 'Red'" in caplog.text
    assert "has 'A' where the input has 'a'" in caplog.text
    by_driver = day(fleet=swapped, previous=path, previous_column={"salesman": "driver"})
    assert by_driver.day.previous.vehicle_of["A"] == "Red"


def test_editing_an_export(day, tmp_path, caplog):
    problem = day()
    moco.evaluate(problem, PLAN).export(path := tmp_path / "plan.csv")
    rows = pd.read_csv(path, dtype=str)

    def moved(order):
        edited = rows.copy()
        edited.loc[edited["id"] == "C", ["vehicle", "order"]] = ["Red", order]
        return routes_of(moco.evaluate(problem, edited))["Red"]

    assert (moved("0.5"), moved("2"), moved("3")) == (["C", "D"], ["D", "C"], ["D", "C"])
    assert "do not follow" not in caplog.text
    with pytest.raises(moco.InputError, match=r"two stops of 'Red' have the order 1: 'C' and 'D'.*2\.5"):
        moved("1")
    with pytest.raises(moco.InputError, match=r"'order' is empty.*2\.5"):
        moved(None)
    assert routes_of(moco.evaluate(problem, rows.iloc[[0, 2, 1, *range(3, len(rows))]])) == ROUTES
    assert "the rows of 'Blue' do not follow the column 'order'" in caplog.text


@pytest.mark.parametrize(
    "own", ["Driver,Shop\nann,A\n,B\n,C\nBob,D", "Van,Drop no,Shop\nblue,3,C\n,1,A\n,2,B\nRED,1,D"]
)
def test_own_lists_read_alike_in_evaluate_and_previous(day, write, own):
    path = write(own, "own.csv")
    assert routes_of(moco.evaluate(day(), path)) == ROUTES
    assert day(previous=path).day.previous.visits == {"Blue": (1, 2, 3), "Red": (4,)}


def test_a_column_for_each_van_is_explained(day, write):
    with pytest.raises(moco.InputError, match="a column or a row for each vehicle"):
        moco.evaluate(day(), write("Blue,Red\nA,D\nB,\nC,\n", "own.csv"))


@pytest.mark.parametrize("now", ["8.30", "0830", "8,30", "8.3", "8:30 AM", "510"])
def test_now_takes_the_forms_of_a_table(day, now):
    assert day(previous=PLAN, now=now).day.now == 510


def test_pages_say_when_the_day_was_replanned(day, tmp_path):
    moco.evaluate(day(previous=PLAN, now="6:25"), PLAN).export(path := tmp_path / "now.xlsx")
    pages = text_of(path, "Drivers")
    assert "Replanned at 06:25." in pages
    assert pages.count("DONE.") == 3
    moco.evaluate(day(previous=PLAN, now="6:25"), PLAN).export(path := tmp_path / "now.html")
    page = path.read_text(encoding="utf-8")
    assert "Replanned at 06:25." in page
    assert '"faults":' not in page


def test_joined_coordinates_and_empty_orders(day, caplog):
    with pytest.raises(moco.InputError, match=r"'Coordinates' is '53\.8, -1\.5', two numbers in one cell"):
        day('Shop,Coordinates,Crates\nDepot,"53.8, -1.5",\nA,"53.9, -1.5",4\n')
    day(STOPS + "E,1,1,0\nF,2,2,\n")
    assert "there is no load for 'E', 'F'," in caplog.text


def test_a_page_has_one_figure_for_lateness_and_the_wait_before_a_break(day, tmp_path):
    stops = "Shop,x,y,Window\nDepot,0,0,\nA,20.3,0,06:00-06:10\nB,30,0,12:00-13:00\n"
    fleet = "Van,Shift,Speed,Break (min),Break window\nBlue,06:00-20:00,60,30,09:00-10:00"
    moco.evaluate(day(stops, fleet), {"routes": [{"stops": ["A", "B"]}]}).export(path := tmp_path / "p.xlsx")
    for text in ("10 minutes after it closes", "LATE by 10 min", "by 10 min in all", "Wait 160 min before it"):
        assert text in text_of(path, "Drivers")


def test_figures_are_rounded_as_far_as_they_stay_apart(day):
    problem = day(fleet="Van,Speed,Cost per km (£)\nBlue,60,0.4\n")
    (cost, minutes), sketch = problem.objectives, problem.sketch()
    assert written([44.51739, 50.0], cost, sketch) == ["44.52", "50.00"]
    assert written([161.2971, 170.0], minutes, sketch) == ["161", "170"]
    assert written([161.2971, 161.41], minutes, sketch) == ["161.3", "161.4"]
    assert written([0.04], minutes, sketch) == ["0.04"]


def test_rows_close_up_to_keep_a_vehicle_on_one_page():
    def layout(count):
        return layout_of(Printout("Drivers", ["Stop"], [Section("Blue", [["A\nB"]] * count)]), "")

    assert layout(5).grid.row_padding > layout(27).grid.row_padding
    assert layout(27).page_count == 1
