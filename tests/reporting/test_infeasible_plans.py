"""The export of a plan that breaks a limit says so, and still reads back."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

# The stops a and b lie 11 km to the north and to the east of the depot, and c lies 1 km to the south-west.
STOPS = "id,lat,lon,salesmen,demand\nD,0,0,2,0\na,0.1,0,,1\nb,0,0.1,,2\nc,-0.006,-0.006,,4\n"
EXPORTS = "--export p.csv --export p.xlsx --export p.geojson"
IMPOSSIBLE = """
import moco

class Impossible(moco.Problem):
    objectives = (moco.minimise("ones"),)
    encoding = moco.Permutation(3)

    def evaluate(self, x):
        return (float(x[0]),)

    def violation(self, x):
        return 2.0
"""


@pytest.fixture
def command(command, interpreted):
    Path("stops.csv").write_text(STOPS)
    return command


def rows_of(name):
    if name.endswith(".geojson"):
        features = json.loads(Path(name).read_text())["features"]
        return [each["properties"] for each in features if each["properties"]["kind"] != "assignment"]
    if name.endswith(".xlsx"):
        book = openpyxl.load_workbook(name)
        sheets = [list(book[sheet].values) for sheet in ("Plan", "Summary") if sheet in book]
        return [dict(zip(header, row, strict=True)) for header, *rows in sheets for row in rows]
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def warnings_by_route(name):
    return {(str(row["salesman"]), row["broken_limit"] or "") for row in rows_of(name)}


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "p.geojson"])
def test_the_route_that_is_too_long_is_marked_on_each_of_its_rows(name, command):
    call = "mdmtsp stops.csv --max-length 23"
    assert command(f"solve {call} --evaluations 200 --seed 1 --threads 1 --out r.json")[0] == 3
    command(f"show r.json {EXPORTS}")
    routes = json.loads(Path("r.json").read_text())["least_violating"]["solution"]["routes"]
    too_long = {str(number): route["length"] > 23 for number, route in enumerate(routes, 1)}
    assert sorted(too_long.values()) == [False, True]
    assert {(route, "--max-length is 23" in text, bool(text)) for route, text in warnings_by_route(name)} == {
        (route, is_over, is_over) for route, is_over in too_long.items()
    }
    status, printed, errors = command(f"evaluate {call} {name} --json")
    assert (status, json.loads(printed)["solution"]["routes"], name in errors) == (3, routes, False)


def test_an_own_plan_has_the_faults_of_a_route_on_that_route_and_the_others_on_all(command):
    Path("today.csv").write_text("driver,id\nAnn,a\nBo,c\n")
    status, printed, _ = command(f"evaluate mdmtsp stops.csv today.csv --max-length 22.5 {EXPORTS}")
    whole = "The plan is not feasible. It misses 1 stop: 'b'."
    assert (status, warnings_by_route("p.csv")) == (3, {("Ann", whole), ("Bo", whole)})
    Path("today.csv").write_text("driver,id\nAnn,a\nAnn,b\nBo,a\n")
    printed = command(f"evaluate mdmtsp stops.csv today.csv --max-length 23 {EXPORTS}")[1]
    texts = dict(warnings_by_route("p.xlsx"))
    assert texts["Ann"].startswith("Route Ann, from 'D', has the length 37.96") and texts["Ann"].endswith(texts["Bo"])
    assert "misses 1 stop: 'c'" in texts["Bo"] and printed.count("--max-length") == 1


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "p.geojson"])
def test_a_plan_of_sites_is_marked_as_a_whole(name, command):
    Path("today.csv").write_text("site\na\nb\n")
    call = "moscp stops.csv --radius 3 --max-sites 1"
    command(f"evaluate {call} today.csv {EXPORTS}")
    assert {row["broken_limit"] for row in rows_of(name)} == {
        "The plan is not feasible. It has 2 sites, and --max-sites is 1."
    }
    status, printed, errors = command(f"evaluate {call} {name} --json")
    assert (status, json.loads(printed)["solution"]["sites"], name in errors) == (3, ["a", "b"], False)


def test_a_plan_with_no_sketch_is_marked_as_a_whole(command):
    Path("impossible.py").write_text(IMPOSSIBLE)
    assert command("solve impossible.py:Impossible --evaluations 20 --export p.csv")[0] == 3
    assert [row["broken_limit"] for row in rows_of("p.csv")] == ["The plan is not feasible."] * 3
    status, printed, errors = command("evaluate impossible.py:Impossible p.csv --json")
    order = [int(row["value"]) for row in rows_of("p.csv")]
    assert (status, json.loads(printed)["solution"], "p.csv" in errors) == (3, order, False)


def test_a_feasible_plan_has_no_such_column(command):
    Path("today.csv").write_text("driver,id\nAnn,a\nAnn,b\nBo,c\n")
    assert command(f"evaluate mdmtsp stops.csv today.csv {EXPORTS}")[0] == 0
    assert not any("broken_limit" in row for name in ("p.csv", "p.xlsx", "p.geojson") for row in rows_of(name))
