"""Today's plan is priced, and yesterday's is repaired."""

import json
from pathlib import Path

import numpy as np
import pandas
import pytest

import moco
from moco_problems import MDMTSP, MOSCP, QueueCover, Service, Terminals
from tests.support.routing_truth import Case

STOPS = "id,x,y,salesmen,demand\nD,0,0,2,0\na,3,0,,1\nb,3,4,,2\nc,0,4,,4\nd,0,-5,,8\n"


@pytest.fixture
def command(command):
    Path("stops.csv").write_text(STOPS)
    return command


@pytest.mark.parametrize(
    "plan",
    [
        "salesman,id\n1,a\n1,c\n1,b\n2,d\n",
        "Our rounds\n\nDriver;Stop;Seq\nAnn;b;30\n;a;10\n;c;20\nBo;d;1\n",
        "route,id\n1,D\n1,a\n1,c\n1,b\n1,D\n2,D\n2,d\n",
        '{"routes": [{"depot": "D", "stops": ["a", "c", "b"]}, {"depot": "D", "stops": ["d"]}]}',
    ],
)
def test_a_plan_is_priced_and_set_against_the_front(plan, command):
    Path("today").write_text(plan)
    command("solve mdmtsp stops.csv --evaluations 2000 --out r.json")
    status, printed, errors = command("evaluate mdmtsp stops.csv today --against r.json")
    assert status == 0 and all(line.startswith("stops.csv: ") or "a title" in line for line in errors.splitlines())
    assert "Your plan: total 26, longest 16" in printed and "keeps every limit" in printed
    assert "point 0: total 24 (-2, -7.7%), longest 14 (-2, -12.5%)" in printed
    assert "not comparable" in command("evaluate mdmtsp stops.csv today --against r.json --open")[2]


@pytest.mark.parametrize(
    ("call", "plan", "words"),
    [
        (
            "mdmtsp --max-length 15",
            "route,id\n1,a\n1,c\n1,b\n2,d\n",
            "Route 1, from 'D', has the length 16, and --max-length is 15",
        ),
        ("mdmtsp --max-stops 2", "route,id\n1,a\n1,c\n1,b\n2,d\n", "has 3 stops, and --max-stops is 2"),
        ("mdmtsp --min-stops 2", "route,id\n1,a\n1,c\n1,b\n2,d\n", "has 1 stop, and --min-stops is 2"),
        ("mdmtsp", "route,id\n1,a\n1,c\n2,d\n", "misses 1 stop: 'b'"),
        ("mdmtsp", "route,id\n1,a\n1,c\n1,b\n2,d\n2,a\n", "more than once: 'a'"),
        ("mdmtsp", "route,id\n1,a\n1,c\n3,b\n2,d\n", "has 3 routes, but only enough salesmen for 2"),
        ("mdmtsp", "id\na\nb\nc\nd\n", "Only 1 of the 2 salesmen"),
        (
            "mdmtsp --depot D --depot d --salesmen 1 --pin a=d",
            "depot,id\nD,a\nD,b\nd,c\n",
            "pinned to another depot: 'a'",
        ),
        ("moscp --radius 3 --max-sites 1", "site\na\nb\n", "It has 2 sites, and --max-sites is 1"),
        ("moscp --radius 3 --forbid a", "id\na\nb\n", "It opens 'a', forbidden"),
        ("moscp --radius 3 --open d", "site\na\n", "It lacks 'd'"),
        ("moscp --radius 3 --cover-all", "site\nb\n", "misses 2 customers: 'a', 'd'"),
        ("terminals --r1 3 --sites 2", "terminal\nb\n", "It has 1 site, and --sites is 2"),
    ],
)
def test_each_broken_limit_is_named(call, plan, words, command):
    Path("today").write_text(plan)
    status, printed, errors = command(f"evaluate {call} stops.csv today")
    assert (status, words in printed, printed.startswith("Your plan: ")) == (3, True, True), printed + errors


@pytest.mark.parametrize(
    ("call", "plan", "words"),
    [
        ("mdmtsp", "route,id\n1,aa\n", "Unknown stop 'aa'. Did you mean 'a'"),
        ("mdmtsp", "route,id\n1,a\n1,D\n1,b\n", "line 3: a route from 'D' passes the depot"),
        ("mdmtsp", "order,id\n1,a\n1,b\n", "line 3: two stops of one route have the order 1"),
        ("mdmtsp --depot D --depot d --salesmen 1", "route,id\n1,a\n", "has no depot"),
        ("mdmtsp", "what\n1\n", "not a known header"),
        ("mdmtsp", "[1, 2]", "does not have routes"),
        ("moscp --radius 1", "site\nz\n", "Unknown site 'z'"),
    ],
)
def test_a_plan_that_cannot_be_priced_gets_a_message(call, plan, words, command):
    Path("today").write_text(plan)
    status, printed, message = command(f"evaluate {call} stops.csv today")
    assert (status, printed, words in message) == (2, "", True), message


def queues(places=((0, 0), (1, 0), (2, 0), (9, 0)), ids="abcd"):
    bank = Service("bank", sites=1, radius=2, rates=4, service_rate=20, max_queue=0, confidence=0.75)
    return QueueCover(places, 10, [bank], ids=ids)


def test_an_overloaded_server_and_a_far_one_are_named():
    nearest = moco.evaluate(queues(), pandas.DataFrame({"site": ["b"]}))
    assert (nearest.values.tolist(), nearest.broken) == (
        [30, 30],
        ["bank: The load at 'b' is 12, and its limit is 10."],
    )
    far = moco.evaluate(queues(), pandas.DataFrame({"site": ["b", "b"], "id": ["a", "d"]}))
    assert (far.values.tolist(), "in reach, and are not covered: 'd'" in far.broken[0]) == ([10, 10], True)


@pytest.mark.parametrize("seed", range(40))
def test_a_repaired_plan_is_valid_and_keeps_the_old_order(seed):
    rng = np.random.default_rng(seed)
    old, limits = (
        Case(seed, 25, rng.integers(1, 4, 3).tolist()),
        [{}, {"min_stops": 2}, {"max_stops": 11}, {"pinned": 6, "open": True}][seed % 4],
    )
    new = Case(
        seed,
        int(rng.integers(15, 22)) + 12 * (seed % 4 != 2 and seed > 20),
        rng.integers(1, 4, rng.integers(2, 4)).tolist(),
        **limits,
    )
    old.problem.encoding.randomise(x := np.zeros(old.problem.encoding.size, np.int64), rng)
    yesterday = old.problem.decode(x)
    today = new.problem.encoding.checked(new.problem.carry_over(yesterday))
    assert new.price_x(today)[2] == 0
    longest = max(
        yesterday["routes"], key=lambda route: len(route["stops"]) * (route["depot"] in new.problem.depot_ids)
    )
    shared = max(
        (
            [stop for stop in route["stops"] if stop in longest["stops"]]
            for route in new.problem.decode(today)["routes"]
        ),
        key=len,
    )
    assert seed % 4 or shared == [stop for stop in longest["stops"] if stop in shared]


def test_yesterdays_result_gives_a_head_start_after_rows_changed(command):
    command("generate mdmtsp --stops 150 --depots 2 --out old.csv")
    command("solve mdmtsp old.csv --evaluations 100000 --seed 1 --out r.json")
    lines = Path("old.csv").read_text().splitlines()
    Path("new.csv").write_text("\n".join([*lines[:3], *lines[8:], "new1,500,500,0", "new2,100,900,0"]))
    status, _, errors = command("solve mdmtsp new.csv --evaluations 1 --start r.json --out new.json")
    assert (status, "Added 2 new stops" in errors) == (0, True)
    assert moco.Result.load("new.json").values[0, 0] < 1.03 * moco.Result.load("r.json").values[0, 0]


def test_sites_that_are_gone_are_dropped_or_replaced(interpreted):
    points, ids = [(0, 0), (5, 0), (9, 0), (20, 0)], "abcd"
    start = {"sites": ["a", "gone"]}
    terminals, cover = (
        Terminals(points, [1, 2, 3, 9], r1=1, sites=2, ids=ids),
        MOSCP(points, radius=1, ids=ids, max_sites=1),
    )
    assert terminals.decode(terminals.carry_over(start))["sites"] == ["a", "d"]
    assert cover.decode(cover.carry_over({"sites": ["gone", "b", "c"]}))["sites"] == ["b"]
    assert cover.carry_over({"sites": ["gone"]}) is None
    old = {"services": [{"name": "bank", "sites": ["b"], "assignment": {"a": "b", "gone": "b"}}]}
    assert queues().decode(queues().carry_over(old))["services"][0]["assignment"] == {"a": "b"}
    assert moco.solve(terminals, start=[start], evaluations=1).values[0, 0] >= 10


def test_a_front_of_other_places_is_not_compared_with(write):
    problem, other = MDMTSP.read(write(STOPS)), MDMTSP.read(write(STOPS + "e,1,1,,0\n"))
    appraisal = moco.evaluate(problem, moco.solve(problem, evaluations=100))
    with pytest.raises(moco.InputError, match="different places"):
        appraisal.better_points(moco.solve(other, evaluations=100))


def test_a_plan_keeps_its_own_names_and_says_which_columns_were_read(command):
    Path("today").write_text("Wagen,Stop,Customer\nBo,1,a\nBo,2,c\nBo,3,b\nAl,1,d\n")
    notice = "'Stop' is not used. moco reads 'Customer' as id"
    notices = command("evaluate mdmtsp stops.csv today")[2]
    assert notice in notices and "give --plan-column salesman=Wagen" in notices
    status, printed, _ = command(
        "evaluate mdmtsp stops.csv today --plan-column salesman=Wagen --max-stops 2 --export p.csv"
    )
    assert (status, "Route Bo, from 'D', has 3 stops" in printed, "\nAl,D,1,stop,d," in Path("p.csv").read_text()) == (
        3,
        True,
        True,
    )


@pytest.mark.parametrize(("plan", "sites"), [("id,open\nS,1\nH,0\n", ["S"]), ("site\nH\nS\n", ["S", "H"])])
def test_a_list_of_sites_is_read_as_it_is_meant(plan, sites, write):
    assert moco.evaluate(MOSCP([(0, 0), (9, 9)], radius=1, ids="SH"), write(plan)).solution["sites"] == sites


def test_a_front_is_compared_with_after_the_rows_were_sorted(write):
    header, *rows = STOPS.splitlines()
    front = moco.solve(MDMTSP.read(write(STOPS), rounding="tsplib"), evaluations=2000)
    problem = MDMTSP.read(write("\n".join([header, *rows[::-1]])), rounding="tsplib")
    appraisal = moco.evaluate(problem, write("route,id\n1,a\n1,c\n1,b\n2,d\n", "today"))
    assert appraisal.better_points(front)


def test_geojson_may_have_features_with_no_place_and_points_that_lack_a_property(write):
    points = [{"id": "2", "salesman": 1}, {"id": "3"}]
    features = [{"geometry": None}, *({"geometry": {"type": "Point"}, "properties": each} for each in points)]
    plan = write(json.dumps({"type": "FeatureCollection", "features": features}))
    assert moco.evaluate(MDMTSP([(0, 0), (3, 0), (3, 4)]), plan).values.tolist() == [12, 12]


def test_a_plan_with_a_column_named_format_is_not_taken_for_a_result(command, write):
    write("id,x,y\n1,0,0\n2,3,0\n", "few.csv")
    plan = write('"id","format"\n2,a\n', "mine.csv")
    assert "already uses" in command("solve mdmtsp few.csv --start mine.csv --out mine.csv")[2]
    assert plan.read_text().startswith('"id"')
