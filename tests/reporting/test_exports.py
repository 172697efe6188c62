"""Plans out, and the same plans in again."""

import csv
import itertools
import json
import math
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import moco
from moco_problems import MDMTSP
from tests.support.hostile_places import HOSTILE, write_hostile_places
from tests.support.paths import EXAMPLES

CALLS = {
    "routes": "mdmtsp places.csv",
    "open, timed routes": "mdmtsp places.csv --open --speed 30 --service-time 5 --min-stops 0",
    "rounded": "mdmtsp places.csv --rounding tsplib",
    "cover": "moscp places.csv --radius 6",
    "terminals": "terminals places.csv --max-sites 3 --r1 3 --r2 7",
    "queues": "queue-cover queues.toml",
}


@pytest.fixture
def command(command):
    write_hostile_places()
    return command


def rows_of(name):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def solved(command, call, more=""):
    with pytest.MonkeyPatch.context() as patch:
        # No export depends on the search, so only what other tests compile anyway is compiled.
        if not (is_routing := call.startswith("mdmtsp")):
            patch.setattr("moco.solver.can_compile", lambda *_: False)
        status, _, errors = command(
            f"solve {call} --evaluations {20000 if is_routing else 600} --seed 1 --out r.json {more}"
        )
    assert status == 0, errors
    return moco.Result.load("r.json")


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "xlsx", "geojson"])
@pytest.mark.parametrize("name", CALLS)
def test_an_exported_plan_evaluates_to_its_own_values(name, ending, command):
    result = solved(command, CALLS[name], f"--export plan.{ending}")
    status, printed, errors = command(f"evaluate {CALLS[name]} plan.{ending} --json --against r.json")
    priced = json.loads(printed or "null")
    assert status == 0 and all(
        line.startswith(("places.csv: reading", "places.csv: the column")) for line in errors.splitlines()
    )
    assert priced["values"] == pytest.approx(result.values[result.recommended].tolist())
    assert (priced["solution"], priced["better_points"]) == (result.solutions[result.recommended], [])


def kilometres(a, b):
    (lat1, lon1), (lat2, lon2) = ((math.radians(float(row["lat"])), math.radians(float(row["lon"]))) for row in (a, b))
    return (
        2
        * 6371.0088
        * math.asin(
            math.sqrt(
                math.sin((lat1 - lat2) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon1 - lon2) / 2) ** 2
            )
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["routes", "open, timed routes", "rounded"])
def test_a_drivers_list_has_its_legs_and_the_users_columns_with_no_input_at_hand(name, command):
    result, inputs = solved(command, CALLS[name]), {row["id"]: row for row in rows_of("places.csv")}
    Path("places.csv").unlink()
    assert command("show r.json --pick total --export plan.csv")[0] == 0
    routes = [list(rows) for _, rows in itertools.groupby(rows_of("plan.csv"), lambda row: row["salesman"])]
    for rows, route in zip(routes, result.solutions[0]["routes"], strict=True):
        assert [row["id"].lstrip("'") for row in rows if row["kind"] == "stop"] == route["stops"]
        legs = [0, *itertools.starmap(kilometres, itertools.pairwise(rows))]
        legs = np.round(legs) if name == "rounded" else legs
        assert [float(row["leg_distance"]) for row in rows] == pytest.approx(legs)
        assert float(rows[-1]["running_distance"]) == pytest.approx(route.get("distance", route["length"]))
        assert float(rows[-1].get("departure_minutes", route["length"])) == pytest.approx(route["length"])
        for row in rows:
            own = inputs[row["id"].lstrip("'")]
            assert (row["Address"].lstrip("'"), row["input Order"], row["<b>Phone"]) == (
                own["Address"],
                own["Order"],
                own["<b>Phone"],
            )
            assert not any(cell.startswith(("=", "@")) for cell in row.values())


@pytest.mark.parametrize("name", ["cover", "terminals"])
def test_sites_are_listed_with_the_nearest_customers(name, command):
    result = solved(command, CALLS[name], "--export plan.csv")
    rows = rows_of("plan.csv")
    sites = {row["id"]: row for row in rows if row["kind"] == "site"}
    assert [site.lstrip("'") for site in sites] == result.solutions[result.recommended]["sites"]
    assert len(rows) == len(sites) + 14
    for row in [row for row in rows if row["kind"] != "site"]:
        length, site = min((kilometres(row, each), site) for site, each in sites.items())
        assert row["site"] == (site if length <= {"cover": 6, "terminals": 7}[name] else "")
        assert float(row["distance"] or length) == pytest.approx(length)


def test_a_workbook_has_no_formula_and_keeps_zeros(command):
    solved(command, CALLS["routes"], "--export plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Plan", "Summary", "Objectives", "Front", "Drivers", "Contents"]
    assert book.active.title == "Plan"
    cells = [cell for row in book["Plan"].iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {*HOSTILE, "0203"} <= {cell.value for cell in cells}


def test_geojson_follows_its_standard_across_the_date_line(tmp_path, write):
    result = moco.solve(MDMTSP.read(write("id,lat,lon\nD,-16,179\na,-18,181\nb,-19,178\n")), evaluations=50)
    result.export(tmp_path / "plan.geojson")
    collection = json.loads((tmp_path / "plan.geojson").read_text())
    route, *points = (feature["geometry"] for feature in collection["features"])
    assert (set(collection), route["type"], len(route["coordinates"])) == ({"type", "features"}, "MultiLineString", 3)
    assert all(np.ptp(np.array(part)[:, 0]) < 5 for part in route["coordinates"])
    assert [-180, -17] in route["coordinates"][1]
    assert {tuple(point["coordinates"]) for point in points} == {(179, -16), (-179, -18), (178, -19)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "part"),
    [
        (f"{EXAMPLES / 'flow_shop.py'}:FlowShop --jobs 6", "solution"),
        (f"{EXAMPLES / 'workshop.py'}:Workshop", None),
        ("moscp marks.txt", None),
        ("mdmtsp ids.csv --matrix matrix.csv", None),
    ],
    ids=["a list", "a dict", "a 0/1 matrix", "no positions"],
)
def test_problems_without_a_map_export_and_evaluate_too(call, part, command):
    Path("marks.txt").write_text("1 0 1\n0 1 1\n0 1 0\n")
    Path("ids.csv").write_text("id\nD\na\nb\n")
    Path("matrix.csv").write_text(",D,a,b\nD,0,1,5\na,7,0,2\nb,3,9,0\n")
    result = solved(command, call, "--export plan.csv --export plan.xlsx --export plan.html --plot plan.png")
    for plan in ("plan.csv", "plan.xlsx", "r.json"):
        assert (
            json.loads(command(f"evaluate {call} {plan} --json")[1])["values"]
            == result.values[result.recommended].tolist()
        )
    status, _, message = command(f"solve {call} --export plan.geojson --time 999")
    assert (status, "only longitudes and latitudes" in message) == (2, True)
    assert part is None or rows_of("plan.csv")[0]["part"] == part


@pytest.mark.parametrize(
    "line",
    [
        "solve mdmtsp places.csv --export places.csv",
        "solve mdmtsp places.csv --matrix other.csv --export ./other.csv",
        "solve mdmtsp places.csv --depot-file other.csv --export other.csv",
        "solve mdmtsp places.csv --start other.csv --out other.csv",
        "solve mdmtsp places.csv --export new.csv --export new.csv",
        "solve queue-cover queues.toml --export places.csv",
        "show r.json --export places.csv",
        "evaluate mdmtsp places.csv other.csv --export other.csv",
    ],
)
def test_no_output_replaces_an_input(line, command):
    solved(command, CALLS["queues"])
    before = Path(shutil.copy("places.csv", "other.csv")).read_bytes()
    status, _, message = command(line)
    assert (status, "already uses" in message) == (2, True)
    assert Path("places.csv").read_bytes() == Path("other.csv").read_bytes() == before


def test_a_result_knows_its_inputs_from_any_folder_and_from_python(command, monkeypatch):
    result, before = solved(command, CALLS["routes"]), Path("places.csv").read_bytes()
    Path("below").mkdir()
    Path("r.json").rename("below/r.json")
    monkeypatch.chdir("below")
    assert command("show r.json --export ../places.csv")[0] == 2
    for write in (result.export, result.save, moco.evaluate(MDMTSP.read("../places.csv"), result).export):
        with pytest.raises(moco.InputError, match="already uses"):
            write("../places.csv")
    assert Path("../places.csv").read_bytes() == before


def test_a_table_of_pairs_exports_the_nearest_site_and_the_users_columns(command):
    pairs = (
        "site,customer,distance,Street,Owner\nS,a,4,Mill,town\nT,a,2,Mill,state\nS,b,1,Quay,town\nT,c,3,Dyke,state\n"
    )
    Path("pairs.csv").write_text(pairs)
    solved(command, "moscp pairs.csv --radius 5 --cover-all", "--export plan.csv")
    rows = [[row[name] for name in ("site", "id", "distance", "Street", "Owner")] for row in rows_of("plan.csv")]
    assert (rows[0], rows[3]) == (["S", "S", "", "", "town"], ["T", "a", "2.0", "Mill", ""])
