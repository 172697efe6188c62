"""Tables as planners and GIS tools write them, and the notices for what a run does not use."""

import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import moco
from moco_problems import MOSCP, QueueCover, Terminals
from tests.problems.location.test_location_readers import JSON, SERVICE, covers_of

SITES_AND_HOMES = "id,name,lat,lon,demand,candidate\n"
SITES_AND_HOMES += (
    "h1,Elm,48,2,30,\nh2,Oak,48.01,2,12,\nh3,Far,48.5,2,5,\ns1,New Hall,48.004,2,,yes\ns2,,48.03,2,,yes\n"
)


def read(kind, table, write, radius=2, **options):
    if kind == "moscp":
        return MOSCP.read(write(table), radius=radius, **options)
    if kind == "terminals":
        return Terminals.read(write(table), r1=radius, **({"max_sites": 1} | options))
    service = SERVICE.replace("[1, 2]", str(radius)) + "rate = 0.01\n"
    return QueueCover.read(write(f'nodes = """\n{table}"""\n{service}'), **options)


each_problem = pytest.mark.parametrize("kind", ["moscp", "terminals", "queue-cover"])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost", "{0},{1},0,1,0,{2}"),
        ("ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_Length", "1,A - B,{0},{1},1,{2}"),
        ("InputID,TargetID,Distance", "{0},{1},{2}"),
        ("from_id,to_id,travel_time", "{0},{1},{2}"),
        ("from_id,to_id,travel_time_p50", "{0},{1},{2}"),
        ("FROM_ID,TO_ID,DURATION_H,DIST_KM", "{0},{1},1,{2}"),
    ],
)
@pytest.mark.parametrize("no_way", ["", "NaN", "NA", "inf", "NULL"])
def test_origin_destination_tables(header, row, no_way, write):
    pairs = [(0, 0, 1), (0, 1, no_way), (0, 2, 7), (1, 0, 8), (1, 1, 4), (1, 2, 0)]
    problem = MOSCP.read(write("\n".join([header, *(row.format(*pair) for pair in pairs)])), radius=4)
    assert covers_of(problem) == [[1, 0], [0, 1], [0, 1]]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("site,customer,gap\n1,1,0\n1,0,1\n", "no column is named distance"),
        ("id,demand,candidate\na,1,1\nb,1,0\n", "no column is named x"),
        ("start,end,gap\n1,1,0.5\n1,2,7\n", "cell 3 is '0.5'.*--column"),
        ("site,customer,distance\na,b,far\n", "line 2: column 'distance' is 'far'"),
        ("customer,Existing,New,demand\na,1,0,5\n", "says which sites cover which customers"),
    ],
)
def test_only_a_matrix_is_said_to_be_one(table, words, write):
    with pytest.raises(moco.InputError, match=words):
        MOSCP.read(write(table), radius=1)


@pytest.mark.parametrize(
    ("text", "radius", "words"),
    [
        ("site,customer,distance\nA,x 1,1\nB,X\xa01,3\n", 2, "'x 1' and 'X\\xa01'"),
        ("site,customer,distance\nHall,x,1\nhall,x,3\n", 2, "'Hall' and 'hall'"),
        ("customer,Hall,HALL\na,1,0\nb,0,1\n", None, "'Hall' and 'HALL'"),
        ("site,customer,distance\nA,b,3\nA,b,1\n", 2, "line 2 is not used"),
        ("site,customer,distance,Mode\nA,b,3,walk\n", 2, "column 'Mode' is not used"),
        (json.dumps(JSON | {"budget": 9, "title": "x"}), None, "keys 'budget', 'title' are not used"),
    ],
)
def test_what_may_be_a_slip_is_named(text, radius, words, write, caplog):
    MOSCP.read(write(text), radius=radius)
    assert words in caplog.text


def test_a_matrix_with_a_damaged_first_row_is_led_to_its_cell(write):
    path = write("customer,North,South,demand\na,n/a,?,5\nb,0,1,7\n")
    with pytest.raises(moco.InputError, match="--format matrix"):
        MOSCP.read(path)
    with pytest.raises(moco.InputError, match="line 2: cell 2 is 'n/a'"):
        MOSCP.read(path, format="matrix")


def test_a_key_given_twice_is_refused(write):
    with pytest.raises(moco.InputError, match="the key 'cost' is given 2 times"):
        MOSCP.read(write('{"cost": [1], ' + json.dumps(JSON)[1:]))


@each_problem
def test_a_status_is_named_or_read(kind, write, caplog):
    table = "id,x,y,demand,Status\na,0,0,1,Planned\nb,9,0,1,Existing\n"
    read(kind, table, write)
    assert "unless you give --column open=Status" in caplog.text
    caplog.clear()
    candidates = np.ravel(read(kind, table, write, column={"open": "Status"}).candidates)[0]
    assert (candidates.ids[candidates.free :], caplog.text) == (["b"], "")


def test_costs_are_named_where_they_play_no_part(write, caplog):
    table = "id,x,y,demand,cost\na,0,0,1,4\nb,9,0,1,5\n"
    read("terminals", table, write)
    assert not caplog.text
    read("terminals", table, write, max_sites=None, sites=1)
    assert "column 'cost' is not used" in caplog.text


@each_problem
def test_a_radius_that_reaches_everything_gets_its_unit(kind, write, caplog):
    read(kind, SITES_AND_HOMES, write, radius=50)
    assert "reaches everything" not in caplog.text
    read(kind, SITES_AND_HOMES, write, radius=500)
    assert "is 500, which reaches everything: no distance is above about 55.6. It is taken to be in km" in caplog.text
    read(kind, "id,x,y,demand\na,0,0,1\nb,3,4,1\n", write, radius=500)
    assert "about 5. It is taken to be in the unit of x and y" in caplog.text
    matrix = write("from,to,minutes\na,b,7\nb,a,7\n", "times.csv")
    read(kind, "id,demand\na,1\nb,1\n", write, radius=500, matrix=matrix)
    assert "about 7. It is taken to be in minutes" in caplog.text


def test_a_radius_beyond_all_listed_pairs_gets_their_unit(write, caplog):
    MOSCP.read(write("site,customer,Distance (km)\na,b,2\na,c,\n"), radius=800)
    assert "about 2. It is taken to be in km" in caplog.text


def test_an_upper_limit_may_exceed_the_candidates(write, interpreted):
    problems = [read(kind, SITES_AND_HOMES, write, max_sites=9) for kind in ("moscp", "terminals")]
    for problem in problems:
        assert moco.solve(problem, evaluations=300, seed=1, threads=1).values.tolist() == [[0, 0], [1, 42]]
        assert not moco.evaluate(problem, {"sites": ["s1", "s2"]}).broken
    assert MOSCP.read(write(json.dumps(JSON | {"max_sites": 9}))).encoding.most == 4


@each_problem
def test_only_a_marked_site_may_leave_its_demand_blank(kind, write):
    assert read(kind, SITES_AND_HOMES, write).sketch().sites.demands == [30, 12, 5, 0, 0]
    assert read(kind, "id,x,y,demand,open\na,0,0,,1\nb,9,0,2,\n", write).sketch().sites.demands == [0, 2]
    for table in (SITES_AND_HOMES.replace(",12,", ",,"), "id,x,y,demand\na,0,0,\nb,1,0,2\n"):
        with pytest.raises(moco.InputError, match="column 'demand' is empty"):
            read(kind, table, write)


def test_a_site_may_leave_a_whole_fuzzy_number_blank(write):
    stops = "id,x,y,candidate,passengers_low,passengers,passengers_high\na,0,0,,1,2,3\nb,9,0,1,,,\n"
    assert read("terminals", stops, write).passengers.tolist() == [[1, 2, 3], [0, 0, 0]]
    with pytest.raises(moco.InputError, match="column 'passengers' is empty"):
        read("terminals", stops.replace("1,,,", "1,,,8"), write)
    queues = f'nodes = """\nid,x,y,candidate,population,a,a_high\nm,0,0,,5,2,3\nn,9,0,1,,,\n"""\n{SERVICE}'
    assert QueueCover.read(write(queues)).requests.tolist() == [2, 0]
    with pytest.raises(moco.InputError, match="column 'a' is empty"):
        QueueCover.read(write(queues.replace("1,,,", "1,70,,")))


@each_problem
def test_a_site_without_demand_is_no_customer(kind, write, tmp_path, caplog):
    problem = read(kind, SITES_AND_HOMES, write)
    plan = moco.evaluate(problem, write("site\ns1\n", "mine.csv"))
    for ending in ("csv", "xlsx", "geojson"):
        plan.export(tmp_path / f"plan.{ending}")
    rows = [(row["kind"], row["id"]) for row in csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())]
    assert rows == [("site", "s1"), ("customer", "h1"), ("customer", "h2"), ("not served", "h3"), ("no demand", "s2")]
    summary = dict(zip(*openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values, strict=True))
    assert (summary["customers"], summary["demand"]) == (2, 42)
    for ending in ("csv", "geojson"):
        assert moco.evaluate(problem, tmp_path / f"plan.{ending}").values.tolist() == plan.values.tolist()
    assert "not as it assigns them" not in caplog.text


def solved(kind, write):
    return moco.solve(read(kind, SITES_AND_HOMES, write), evaluations=300, seed=1, threads=1)


@each_problem
def test_a_saved_result_keeps_demands_and_prints_the_names_of_sites(kind, write, command, interpreted):
    solved(kind, write).save("r.json")
    assert "sites: s1 New Hall\n" in command("show r.json --export plan.xlsx")[1]
    summary = dict(zip(*openpyxl.load_workbook("plan.xlsx")["Summary"].values, strict=True))
    assert (summary["customers"], summary["demand"]) == (2, 42)
    fields = json.loads(Path("r.json").read_text())
    fields["sketch"]["sites"]["demands"].pop()
    with pytest.raises(moco.InputError, match="demands"):
        moco.Result.load(write(json.dumps(fields)))


def test_the_sites_of_a_users_plan_get_their_names(write, command):
    write(SITES_AND_HOMES, "places.csv")
    write("site\ns1\ns2\n", "mine.csv")
    assert "sites: s1 New Hall, s2\n" in command("evaluate moscp places.csv mine.csv --radius 2")[1]
