"""Sites in a table of their own, limits in per cent, and what reports say of each site."""

import csv
import json

import numpy as np
import pytest

import moco
from moco.fronts.picking import most_balanced, opens_nothing
from moco.io.tables.spreadsheets import write_xlsx
from moco.io.tables.workbooks import sheets_of
from moco.reporting.plan import for_printing, reported_plan
from moco.reporting.plots.figure import draw
from moco_problems import MOSCP, Terminals

HOMES = "id,name,x,y,People\n1,Ash,0,0,600\n2,Birch,4,0,300\n3,Cedar,20,0,100\n"
SITES = "id,name,x,y,Cost (EUR),existing,Capacity\n1,Hall,19,0,,yes,\n2,Barn,1,0,5000,,700\n"
# From each site to each home. Site 1 is not home 1.
LENGTHS = [[19, 15, 1], [1, 3, 19]]
PAIRS = [f"{site},{home},{length}" for site, row in enumerate(LENGTHS, 1) for home, length in enumerate(row, 1)]


@pytest.fixture
def read(write):
    def read_both(homes=HOMES, sites=SITES, matrix=None, kind=MOSCP, **options):
        options |= {"matrix": write(matrix, "ways.csv")} if matrix else {}
        options |= {"radius": 3} if kind is MOSCP else {}
        return kind.read(write(homes, "homes.csv"), site_file=write(sites, "sites.csv"), **options)

    return read_both


def values_of(problem, *sites):
    return moco.evaluate(problem, {"sites": list(sites)}).values.tolist()


@pytest.mark.parametrize(
    "matrix",
    [
        None,
        "\n".join(["from,to,length", *PAIRS]),
        "\n".join(["to,from,length", *PAIRS]),
        ",1,2,3\n1,19,15,1\n2,1,3,19\n",
        ",1,2\n1,19,1\n2,15,3\n3,1,19\n",
        ",Ash,Birch,Cedar\nHall,19,15,1\nBarn,1,3,19\n",
    ],
)
def test_homes_and_sites_may_share_ids_however_the_distances_are_given(read, matrix):
    problem = read(matrix=matrix, mean_distance=True)
    old, new = ("Hall", "Barn") if "Hall" in (matrix or "") else "12"
    assert values_of(problem, old) == [0, 100, 16]
    assert values_of(problem, old, new) == [5000, 1000, 1.6]


def test_roads_lead_from_sites_to_homes(read, write):
    roads = write("from,to,length\na,b,2\nb,c,5\n", "roads.csv")
    problem = read("id,node,people\n1,a,7\n2,c,9\n", "id,node\n1,b\n", graph=roads)
    assert values_of(problem, "1") == [1, 7]


def test_a_table_of_pairs_alone_gives_the_mean_distance(write):
    problem = MOSCP.read(write("\n".join(["site,customer,distance", *PAIRS[1:]])), mean_distance=True)
    assert values_of(problem, "1", "2") == pytest.approx([2, 5 / 3])
    assert "there is none for 1 customer: '1'" in moco.evaluate(problem, {"sites": ["1"]}).broken[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"matrix": ",1,2,33\n1,19,15,1\n2,1,3,19\n"}, "no distances for the customer '3'"),
        ({"matrix": ",a,b\nc,1,2\nd,3,4\n"}, "no distances for the customer '1' and 2 more"),
        ({"sites": "id,lat,lon\n1,50,4\n"}, "Give both the same kind"),
        ({"sites": "id,x,y\n1,0,0\n", "budget": 5}, "--site-column cost=Header"),
        ({"capacity": "Beds"}, "Beds"),
        ({"capacity": "1,000"}, "plain number"),
    ],
)
def test_what_does_not_fit_is_refused(read, given, message):
    with pytest.raises(moco.InputError, match=message):
        read(**given)


def test_site_columns_need_a_table_of_sites(write):
    with pytest.raises(moco.InputError, match="Give one as --site-file"):
        MOSCP.read(write(HOMES), radius=3, site_column={"cost": "Price"})


def test_a_workbook_has_a_sheet_for_each(tmp_path):
    path = tmp_path / "county.xlsx"
    write_xlsx(path, {"Sites": list(csv.reader(SITES.split("\n"))), "Wards": list(csv.reader(HOMES.split("\n")))}, None)
    assert values_of(MOSCP.read(path, radius=3), "1", "2") == [5000, 1000]
    assert values_of(Terminals.read(path, r1=3, budget=5000), "1", "2") == [5000, 1000]
    assert MOSCP.read(path, radius=3, sheet="Wards").candidates.ids == ["1", "2", "3"]


def test_a_column_of_capacities_counts_only_when_it_is_named(read, caplog):
    assert values_of(read(), "1", "2") == [5000, 1000]
    assert "--capacity Capacity" in caplog.text
    assert values_of(read(capacity="Capacity"), "1", "2") == [5000, 700]
    assert values_of(read(capacity="300"), "1", "2") == [5000, 400]


def test_spacing_is_in_a_straight_line_where_the_matrix_has_only_ways_to_homes(read):
    problem = read(matrix=",1,2,3\n1,19,15,1\n2,1,3,19\n", kind=Terminals, r1=3, max_sites=2, spacing=20)
    assert moco.evaluate(problem, {"sites": [1, 2]}).broken == ["'1' and '2' are 18 apart, and --spacing is 20."]


def test_spacing_does_not_take_a_pair_that_the_matrix_lacks_to_be_far_apart(read):
    sites = "id,x,y\n1,0,0\nA,9,0\nB,10,0\n"
    problem = read(
        sites=sites, matrix=",1,2,3\n1,0,4,20\nA,9,5,11\nB,10,6,10\n", kind=Terminals, r1=3, max_sites=2, spacing=2
    )
    assert moco.evaluate(problem, {"sites": ["A", "B"]}).broken == ["'A' and 'B' are 1 apart, and --spacing is 2."]


def test_san_francisco_is_read_as_it_is(data, interpreted):
    homes, matrix, sites = sorted((data / "sf").glob("SF_*.csv"))
    problem = MOSCP.read(homes, site_file=sites, matrix=matrix, radius=5000, max_sites=4)
    result = moco.solve(problem, algorithm="exact", objective="covered")
    assert result.values[result.recommended, 1] == 875247 and result.sketch.geographic


@pytest.fixture
def result(read, interpreted):
    return moco.solve(read(), evaluations=100, seed=1)


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ("cost with covered>=10%", 0),
        ("least cost with covered at least 10.5 %", 5000),
        ("covered over 100 per cent", 5000),
    ],
)
def test_a_saved_result_is_picked_by_per_cent(result, tmp_path, rule, cost):
    result.save(tmp_path / "result.json")
    loaded = moco.Result.load(tmp_path / "result.json")
    assert loaded.values[loaded.pick(rule), 0] == cost


def test_a_search_is_limited_by_per_cent(read, interpreted):
    result = moco.solve(read(), limit="covered>=90%", evaluations=500, seed=1)
    assert result.values[result.recommended].tolist() == [5000, 1000]
    for limit, message in (("cost<=50%", "cost is not a share of a known total"), ("covered>=900%", "above 100%")):
        with pytest.raises(moco.InputError, match=message):
            moco.solve(read(), limit=limit)


def test_each_site_is_reported_with_its_figures(result, tmp_path):
    assert (result.sketch.units["covered"], result.sketch.totals) == ("people", {"covered": 1000})
    assert for_printing(result.solutions[1], result.sketch)["each site"] == [
        {"1 Hall:": "existing, 100 people (10%), cost 0 EUR"},
        {"2 Barn:": "new, 900 people (90%), cost 5,000 EUR"},
    ]
    result.export(tmp_path / "plan.xlsx", point=1)
    summary = sheets_of("", (tmp_path / "plan.xlsx").read_bytes(), "Summary")[0]["Summary"]
    assert [line.fields for line in summary] == [
        ["site", "customers", "farthest", "demand", "per_cent", "cost", "status", "name"],
        ["1", "1", "1", "100", "10", "0", "existing", "Hall"],
        ["2", "2", "3", "900", "90", "5000", "new", "Barn"],
    ]


def test_an_exported_plan_with_capacities_is_read_back(read, tmp_path, interpreted, caplog):
    problem = read(capacity="Capacity")
    result = moco.solve(problem, evaluations=200, seed=1)
    result.export(tmp_path / "plan.csv", point=1)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    barn = next(row for row in rows if (row["kind"], row["id"]) == ("site", "2"))
    assert list(barn.values())[-6:] == ["Barn", "new", "600", "60", "5000", "700"]
    caplog.clear()
    appraisal = moco.evaluate(problem, tmp_path / "plan.csv")
    assert not caplog.text
    assert json.dumps(appraisal.solution) == json.dumps(result.solutions[1]) and not appraisal.broken


def test_the_picture_names_the_sites_and_tells_existing_from_new(result):
    [axes] = [each for each in draw(result, reported_plan(result, 1), None).axes if "2 Barn" in str(each.texts[:])]
    assert [text.get_text() for text in axes.get_legend().texts][:2] == ["new site", "existing site"]


def test_a_plan_whose_paths_visit_nothing_is_empty():
    layer = moco.Layer(["a"], [0], [0])
    sketch = moco.Sketch(layer, layer, moco.Paths("routes", "depot", "stops", closed=True))
    plans = [{"routes": []}, {"routes": [{"stops": []}]}, {"routes": [{"stops": []}, {"stops": ["a"]}]}]
    assert [opens_nothing(sketch, plans, row) for row in range(3)] == [True, True, False]
    front = np.array([[0.0, 11], [5, 10]])
    assert most_balanced(front) == 0 and most_balanced(front, lambda row: row == 0) == 1


def test_columns_of_sites_are_refused_without_sites_of_their_own():
    with pytest.raises(moco.InputError, match="site_columns needs site_places"):
        MOSCP([(0, 0), (1, 1)], radius=1, site_columns={"name": ["a", "b"]})
