"""TSPLIB, VRPLIB and LKH files, the lists of nodes, and tours as plans."""

import csv
import math

import numpy as np
import pytest

import moco
from moco.solver import starting_solutions
from moco_problems import MDMTSP, MOSCP
from moco_problems.routing import read_distances
from tests.io.test_damaged_files import require_sound, survives
from tests.problems.routing.test_routing_readers import CORDEAU, CVRP, MTSP, MULTI_DEPOT, TSPLIB, explicit, summary


def nodes(points, kind="EUC_2D", keys="", sections=""):
    lines = "".join(f"{number} {' '.join(map(str, point))}\n" for number, point in enumerate(points, 1))
    return f"DIMENSION : {len(points)}\n{keys}EDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n{lines}{sections}EOF\n"


def tour(text):
    return f"NAME : mine\nTYPE : TOUR\nTOUR_SECTION\n{text}\nEOF\n"


POINTS = [(0, 0), (3, 0), (3, 4), (0, 4), (0, -5), (12, -5)]
VEHICLES = "VEHICLES_DEPOT_SECTION\n1 6\n2 1\n3 6\nDEPOT_SECTION\n1\n6\n-1\n"
FLEET = nodes(POINTS, keys="TYPE : MDVRP\nVEHICLES : 3\n", sections=VEHICLES)
DISPLAYED = """DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : UPPER_ROW
EDGE_WEIGHT_SECTION
7 8 9
DISPLAY_DATA_SECTION
2 20 0
3 30 0
1 10 0
"""


@pytest.mark.parametrize(
    ("kind", "here", "there", "expected"),
    [
        ("MAN_2D", (0, 0), (3.3, -4.4), 8),
        ("MAX_2D", (0, 0), (3.3, -4.4), 4),
        ("FLOOR_2D", (0, 0), (2, 2), 2),
        ("EXACT_2D", (0, 0), (0.6, 0.1), math.sqrt(0.37)),
        ("TOR_2D", (1, 1), (98, 5), 5),
        ("EUC_3D", (0, 0, 0), (2, 3, 6.2), 7),
        ("CEIL_3D", (0, 0, 0), (2, 3, 6.2), 8),
        ("MAN_3D", (0, 0, 0), (2, -3, 6.2), 11),
        ("MAX_3D", (0, 0, 0), (2, 3, -6.7), 7),
        # In hundredths, the slowest of three motors. The first turns the short way round.
        ("XRAY1", (350, 0, 0), (10, 5, 7), 2000),
        ("XRAY2", (350, 0, 0), (10, 5, 7), 1600),
        ("XRAY2", (0, 0, 0), (1, 3, 2), 200),
        ("GEOM", (0, 0), (0, 1.5), int(6378388 * math.radians(1.5) + 1)),
        # The equator of WGS 84.
        ("GEO_MEEUS", (0, 0), (0, 1.30), round(6378.137 * math.radians(1.5))),
        ("GEOM_MEEUS", (0, 0), (0, 1.5), round(6378137 * math.radians(1.5))),
    ],
)
def test_distance_types(write, kind, here, there, expected):
    distances = read_distances(write(nodes([here, there], kind, "GRID_SIZE : 100\n")))
    assert distances.between(0, 1) == distances.between(1, 0) == pytest.approx(expected, rel=1e-12)


def test_a_matrix_is_by_node_number_whatever_the_order_of_the_positions(write):
    problem = MDMTSP.read(write(DISPLAYED), depot=["3"])
    assert problem.stop_ids == ["1", "2"]
    assert problem.node_distances.matrix.tolist() == [[0, 7, 8], [7, 0, 9], [8, 9, 0]]
    assert list(problem.sketch().places.x) == [10, 20]
    with pytest.raises(moco.InputError, match="no node 3"):
        MDMTSP.read(write(DISPLAYED.replace("3 30", "4 30")))


@pytest.mark.parametrize("weight", ["inf", "1e30"])
def test_a_matrix_can_forbid_a_pair(write, weight):
    problem = MDMTSP.read(write(explicit("UPPER_ROW", f"1 {weight} 3 4 5 6")))
    allowed = moco.evaluate(problem, write(tour("1 2 3 4 -1"), "plan"))
    assert (allowed.values[0], bool(allowed.broken)) == (14, False)
    assert moco.evaluate(problem, write(tour("1 3 2 4 -1"), "plan")).broken


@pytest.mark.parametrize(
    ("text", "options", "depots", "notice"),
    [
        (nodes(POINTS, keys="SALESMEN : 3\n"), {}, "111", ""),
        (nodes(POINTS, keys="SALESMEN : 3\n"), {"salesmen": 2}, "11", "'SALESMEN' is not used. --salesmen"),
        (nodes(POINTS, keys="SALESMEN : 2\nVEHICLES : 3\n"), {}, "11", "'VEHICLES' is not used"),
        (FLEET, {}, "166", ""),
        (FLEET, {"salesmen": 1}, "16", "'VEHICLES_DEPOT_SECTION' is not used"),
        (FLEET.replace("2 1\n", "2 6\n"), {}, "666", "the depot '1' is not used"),
        (nodes(POINTS, keys="VEHICLES : 2\n", sections="DEPOT_SECTION\n1 6\n"), {}, "1166", "2 at each of the 2"),
    ],
)
def test_the_files_fleet(write, caplog, text, options, depots, notice):
    problem = MDMTSP.read(write(text), **options)
    assert summary(problem) == (list(depots), list("2345" if "6" in depots else "23456"))
    assert notice in caplog.text if notice else not caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VEHICLES : 3", "VEHICLES : 4", "announces 4 vehicles"),
        ("2 1\n", "2 5\n", "'5' is not in DEPOT_SECTION"),
        ("2 1\n", "2 9\n", "'9' is no node's id"),
        ("2 1\n", "1 1\n", "'1' is already on line"),
    ],
)
def test_a_fleet_that_contradicts_itself_is_refused(write, old, new, message):
    with pytest.raises(moco.InputError, match=message):
        MDMTSP.read(write(FLEET.replace(old, new)))


@pytest.mark.parametrize("text", [CVRP, MTSP, MULTI_DEPOT, CORDEAU])
def test_comments_stand_anywhere_and_are_never_a_header(write, text):
    commented = "".join(f"# id x y\n{line}  # depot\n" for line in text.splitlines())
    plain, other = MDMTSP.read(write(text)), MDMTSP.read(write(commented))
    assert summary(other) == summary(plain)
    assert other.node_distances.matrix.tolist() == plain.node_distances.matrix.tolist()


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (CVRP, ["'CAPACITY'", "'DEMAND_SECTION'", "no demands"]),
        (CORDEAU, ["'demand'", "'vehicle load'", "no demands"]),
        ("id,x,y,vans,demand\nD,0,0,1,\na,1,1,,4\n", ["'demand' is not used"]),
        (MULTI_DEPOT, ["field 4 is not used"]),
        (nodes(POINTS, keys="TYPE : PDTSP\nDISTANCE : 9\n"), ["'PDTSP' is not used", "'DISTANCE' is not used"]),
        (nodes(POINTS, sections="PRIZE_SECTION\n1 4\n"), ["'PRIZE_SECTION' is not used"]),
        (nodes(POINTS, keys="EDGE_WEIGHT_TYPE : ATT\n"), ["line 2 is not used"]),
        (TSPLIB + "5 1 9\n", ["line 13 is not used"]),
        (MTSP + "EOF\n5 1 9\n", ["line 8 is not used"]),
    ],
)
def test_what_is_not_used_is_named(write, caplog, text, named):
    MDMTSP.read(write(text))
    assert [each for each in named if each not in caplog.text] == []


@pytest.mark.parametrize("text", [TSPLIB, MTSP, DISPLAYED])
def test_a_file_that_is_used_whole_gets_no_notice(write, caplog, text):
    MDMTSP.read(write(text))
    assert not caplog.text


@pytest.mark.parametrize(
    ("order", "salesmen", "values"),
    [
        ("1 2 3 4 6 5 -1", 1, (42, 42)),
        ("4\n6\n5\n1\n2\n3\n-1\n-1", 1, (42, 42)),
        ("1 2 3 4 6 5 1 -1", 1, (42, 42)),
        ("0 1 2 3 5 4 -1", 1, (42, 42)),
        ("1 2 3 4 6 5 -1 1 3 2 4 5 6 -1", 1, (42, 42)),
        ("1 2 3 4 -1 1 5 6 -1", 2, (44, 30)),
        ("1 2 3 4 1 5 6 -1", 2, (44, 30)),
        ("3 4 7 5 6 1 2 -1", 2, (44, 30)),
    ],
)
def test_a_tour_is_a_plan_and_a_start(write, interpreted, order, salesmen, values):
    problem, path = MDMTSP.read(write(nodes(POINTS)), salesmen=salesmen), write(tour(order), "plan")
    appraisal = moco.evaluate(problem, path)
    assert tuple(appraisal.values) == values
    assert not appraisal.broken
    assert [tuple(problem.verify(x)[0]) for x in starting_solutions(problem, path)] == [values]


@pytest.mark.parametrize(
    ("text", "plan", "message"),
    [
        (nodes(POINTS), "TOUR_SECTION\n1 2 3", "cut off"),
        (nodes(POINTS), tour("-1"), "has no tour"),
        (nodes(POINTS), tour("1 2.5 3 -1"), "line 4: .*'2.5'"),
        (nodes(POINTS), tour("1 2 3 7 4 5 6 -1"), "give --salesmen 2"),
        (FLEET, tour("1 2 3 4 5 6 -1"), "passes the depots"),
        (FLEET, tour("1 2 3 -1 4 5 -1"), "tour 2 passes no depot"),
    ],
)
def test_a_faulty_tour_names_its_cause(write, text, plan, message):
    with pytest.raises(moco.InputError, match=message):
        moco.evaluate(MDMTSP.read(write(text)), write(plan, "plan"))


def test_a_tour_is_no_plan_of_sites(write):
    with pytest.raises(moco.InputError, match="has no routes"):
        moco.evaluate(MOSCP.read(write("id,x,y,demand\n1,0,0,1\n2,1,1,1\n"), radius=2), write(tour("1 2 -1"), "plan"))


def test_published_tours_are_plans_of_their_published_lengths(data):
    with open(data / "best_known.csv") as file:
        optima = {row["file"]: float(row["value"]) for row in csv.DictReader(file) if row["options"] == "--salesmen 1"}
    tours = sorted(data.glob("tsplib/*.opt.tour"))
    assert tours
    for path in tours:
        name = f"tsplib/{path.name.split('.')[0]}.tsp"
        assert moco.evaluate(MDMTSP.read(data / name), path).values[0] == optima[name], name


@pytest.mark.parametrize(
    "text",
    [
        FLEET,
        DISPLAYED,
        nodes([(1, 2, 3), (4, 6, 9), (7, 1, 2)], "TOR_3D", "GRID_SIZE : 10\n"),
        nodes([(1, 2, 3), (4, 6, 9), (7, 1, 2)], "XRAY2", "SALESMEN : 2\n"),
        nodes(POINTS, "GEOM_MEEUS", "# a remark\n"),
        CVRP,
        MTSP,
        MULTI_DEPOT,
        CORDEAU,
        "id,x,y,Type,Drones,Unloading time\nD,0,0,base,1,\na,1,2,mast,,0:20\nb,3,1,,,00:05:30\n",
    ],
    ids=["fleet", "displayed", "torus", "xray", "globe", "cvrp", "mtsp", "multi-depot", "cordeau", "table"],
)
def test_damaged_inputs(write, text):
    survives(text, lambda path: require_sound(MDMTSP.read(path, speed=30)), write)


@pytest.mark.parametrize(
    ("text", "plan"),
    [
        (nodes(POINTS, keys="SALESMEN : 2\n"), tour("1 2 3 4 7 5 6 -1")),
        (FLEET, tour("1 2 3 -1\n6 4 -1\n6 5 -1")),
        (FLEET, "route,depot,id,order\n1,1,2,1\n1,1,3,2\n2,6,4,1\n3,6,5,1\n"),
    ],
    ids=["copies of the depot", "tours", "table"],
)
def test_damaged_plans(write, interpreted, text, plan):
    problem = MDMTSP.read(write(text))

    def use(path):
        assert np.isfinite(moco.evaluate(problem, path).values).all()
        assert all(problem.encoding.fault(x) is None for x in starting_solutions(problem, path))

    survives(plan, use, write)
