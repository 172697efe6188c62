import csv
import math

import numpy as np
import pytest

import moco
from moco_problems import MDMTSP

TABLE = "id,x,y,salesmen\nD,0,0,2\n007,3,4,0\nB,6,8,\nE,10,0,1\nC,1.5e1,0.5,0\n"
TSPLIB = """NAME: sample
COMMENT : one
COMMENT : two: with a colon
TYPE : TSP (a remark)
DIMENSION : 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 3e1 0
4 0 7.5
EOF
"""
CVRP = TSPLIB.replace("TSP (a remark)", "CVRP\nCAPACITY : 9\nVEHICLES : 2").replace(
    "EOF", "DEMAND_SECTION\n1 3\n2 0\n3 1\n4 1\nDEPOT_SECTION\n 2\nEOF"
)
MTSP = "sample EUC_2D 4 2\r\n\r\n1\t0\t0\r\n2 1 1\r\n3 30 0\r\n4 0 7.5\r\n"
MULTI_DEPOT = "md 3 2 99.5\n1 0 0 2\n2 10 0 1\n\n1 3 4 8.3\n2 6 8 9.1\n3 15 0.5 2.1\n"
CORDEAU = (
    "2 1 3 2\n0 80\n0 80\n 1 3 4 0 7 1 2 1 2\n 2 6 8 0 7 1 2 1 2\n 3 9 9 0 7 1 2 1 2\n4 0 0 0 0 0 0\n5 9 0 0 0 0 0\n"
)
MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
LAYOUTS = {
    "FULL_MATRIX": "9999 1 2 3 1 9999\n4 5 2 4 9999 6 3 5 6 9999",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


def explicit(layout, weights):
    return f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout} \nEDGE_WEIGHT_SECTION\n{weights}\n"


def summary(problem):
    return [problem.depot_ids[depot] for depot in problem.route_depots], problem.stop_ids


def tour_length(problem, ids):
    start = ids.index(problem.depot_ids[0])
    x = problem.encode({"routes": [{"depot": ids[start], "stops": ids[start + 1 :] + ids[:start]}]})
    return problem.verify(x)[0][0]


@pytest.mark.parametrize(
    ("text", "options", "depots", "stops"),
    [
        (TABLE, {}, "D D E", "007 B C"),
        (TABLE, {"salesmen": 1}, "D E", "007 B C"),
        (TABLE, {"depot": ["B", "D"]}, "B D D", "007 E C"),
        (TABLE, {"depot": "007"}, "007", "D B E C"),
        ("x,y\n0,0\n1,1\n2,2\n", {"salesmen": 2}, "1 1", "2 3"),
        ("Nr,Ost,Nord\na,0,0\nb,1,1\n", {"column": {"id": "Nr", "x": "ost", "y": "Nord"}}, "a", "b"),
        (TSPLIB, {}, "1", "2 3 4"),
        (TSPLIB.replace("EOF\n", "").replace("\n", "\r"), {"depot": [3, 4]}, "3 4", "1 2"),
        (CVRP, {}, "2 2", "1 3 4"),
        (CVRP.replace(" 2\nEOF", " 2\n 4\n -1\nEOF"), {"salesmen": 1}, "2 4", "1 3"),
        (MTSP, {}, "1 1", "2 3 4"),
        (MTSP.replace(" 4 2", " 3 2") + "EOF", {}, "1 1", "2 3 4"),
        (MTSP.replace(" 4 2", " 3"), {}, "1 1 1", "2 3 4"),
        (MULTI_DEPOT, {}, "1 1 2", "1 2 3"),
        (MULTI_DEPOT, {"depot": ["2"]}, "2", "1 2 3"),
        (CORDEAU, {}, "4 5", "1 2 3"),
    ],
)
def test_formats_are_told_apart_by_content(write, text, options, depots, stops):
    assert summary(MDMTSP.read(write(text, "input.dat"), **options)) == (depots.split(), stops.split())


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",", " , ").replace("\n", "\r"),
        "Stops of May\n\n" + TABLE.replace("id,x,y,salesmen", '"ID",X (km),Y [km],Vehicles') + ",,,\n\n",
        TABLE.replace("\n", ",\n").replace("0.5", '"0,5"').replace("3,4", "3.0,4"),
        TABLE.replace("B,6,8,", "B,6,8"),
    ],
)
def test_a_table_as_people_save_it(write, content):
    clean, saved = MDMTSP.read(write(TABLE)), MDMTSP.read(write(content))
    assert summary(saved) == summary(clean)
    assert saved.node_distances.matrix.tolist() == clean.node_distances.matrix.tolist()


@pytest.mark.parametrize(
    ("text", "rounding", "expected"),
    [
        (TSPLIB, None, 1),
        (TSPLIB, "none", math.sqrt(2)),
        (TSPLIB.replace("EUC_2D", "CEIL_2D"), None, 2),
        (TSPLIB.replace("EUC_2D", "ATT"), None, 1),
        (TSPLIB.replace("EUC_2D", "ATT"), "none", math.sqrt(0.2)),
        (MTSP, None, math.sqrt(2)),
        (MTSP, "tsplib", 1),
        (MTSP.replace("EUC_2D", "ATT"), None, 1),
        ("id,x,y\n1,0,0\n2,1,1\n", None, math.sqrt(2)),
        ("id,x,y\n1,0,0\n2,1,1\n", "tsplib", 1),
        ("id,lon,lat\n1,0,0\n2,0,1\n", None, 6371.0088 * math.pi / 180),
        # One and a half degrees, since the fraction counts minutes.
        (TSPLIB.replace("EUC_2D", "GEO").replace("2 1 1", "2 -1.30 0"), None, int(6378.388 * 3.141592 / 120 + 1)),
    ],
)
def test_distance_from_the_first_node_to_the_second(write, text, rounding, expected):
    problem = MDMTSP.read(write(text), rounding=rounding)
    assert problem.node_distances.between(problem.encoding.stops, 0) == pytest.approx(expected)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_explicit_layouts(write, layout):
    problem = MDMTSP.read(write(explicit(layout, LAYOUTS[layout])), depot=["4"])
    assert problem.node_distances.matrix.tolist() == MATRIX.tolist()
    assert not problem.sketch().has_positions


def test_an_asymmetric_matrix_keeps_its_direction(write):
    problem = MDMTSP.read(write(explicit("FULL_MATRIX", "0 1 9 9  9 0 1 9  9 9 0 1  1 9 9 0")))
    assert (tour_length(problem, list("1234")), tour_length(problem, list("4321"))) == (4, 36)


def test_both_kinds_of_position_are_not_chosen_between_silently(write, caplog):
    path = write("id,X,Y,Lat,Lon\na,0,0,0,0\nb,3,4,1,0\n")
    assert MDMTSP.read(path).node_distances.geographic
    assert "'X', 'Y' are not used" in caplog.text
    assert MDMTSP.read(path, column={"x": "X"}).node_distances.between(0, 1) == 5


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (" \n\n", {}, "is empty"),
        (b"PK\x03\x04\x00\x00", {}, "binary file"),
        (TABLE.encode().replace(b"B", b"\x81"), {}, "neither Unicode nor .* --encoding"),
        ("hello world\n", {}, "line 1: .* not the start of any format"),
        ("id,x,y\n", {}, "no rows"),
        ("id,x\n1,2\n", {}, "no column is named y"),
        ("id,x,y,X\n1,2,3,4\n", {}, "could each be x"),
        ("id,x,y\nD,0,0\n", {}, "nothing to visit"),
        (TABLE.replace("3,4", "nan,4"), {}, "line 3: column 'x' is 'nan'"),
        (TABLE.replace("3,4", "3,-inf"), {}, "line 3: column 'y' is '-inf'"),
        (TABLE.replace("3,4", "3,1e999"), {}, "line 3: column 'y'"),
        (TABLE.replace("3,4", "3,"), {}, "line 3: column 'y' is empty"),
        ('x,y\n0,0\n"3,400",4\n', {}, "line 3: .* decimals or thousands"),
        (TABLE.replace("3,4", "3,5,4,5"), {}, "line 3: the row has 6 cells"),
        (TABLE.replace("B,", '"B,'), {}, "line 4: .* quotation marks"),
        (TABLE.replace("B,", "007,"), {}, "line 4: column 'x' is '6', but '3' on line 3"),
        (TABLE.replace("B,", ","), {}, "line 4: the id is empty"),
        (TABLE.replace("0,2", "0,1.5"), {}, "line 2: column 'salesmen' is '1.5'"),
        (TABLE.replace("0,2", "0,-1"), {}, "line 2: column 'salesmen'"),
        (TABLE[:-5], {}, "line 6: .* cut off"),
        ("id,lat,lon\na,0,0\nb,120,5\n", {}, "line 3: column 'lat' is '120'"),
        (TABLE, {"depot": ["07"]}, "Unknown depot '07'. Did you mean '007'"),
        (TABLE, {"depot": ["D", "D"]}, "given twice"),
        (TABLE, {"column": {"x": "salesman"}}, "Did you mean 'salesmen'"),
        (TABLE, {"column": {"lats": "x"}}, "Did you mean 'lat'"),
        (TABLE, {"rounding": "up"}, "none, tsplib"),
        (TABLE, {"salesmen": 0}, "1 or more"),
        (TABLE, {"salesmen": 2}, r"more salesmen \(4\) than stops \(3\)"),
        (TABLE, {"salesmen": 10**12, "min_stops": 0}, "Give fewer"),
        (TABLE, {"min_stops": 2}, "Lower --min-stops to 1"),
        (TABLE, {"min_stops": 2, "max_stops": 1}, "above --max-stops"),
        (TABLE, {"salesmen": 1, "max_stops": 1}, "Raise --max-stops to 2"),
        (TABLE, {"max_length": -1}, "above 0"),
        (TABLE, {"max_length": 15}, "a route to stop 'B' is at least 17.8885"),
        (TABLE, {"max_length": 10}, "shortest route from depot 'E'"),
        ("x,y\n0,0\n9,0\n-9,0\n0,9\n", {"max_length": 20}, "all stops take at least 27"),
        (TSPLIB, {"column": {"x": "X"}}, "not a table"),
        (TSPLIB[: TSPLIB.index("4 0 7.5")], {}, "line 5: it announces 4 nodes .* has 3. Is the file cut off"),
        (TSPLIB[: TSPLIB.index(" 7.5")], {}, "line 11: .* cut off"),
        (TSPLIB[: TSPLIB.index("NODE")], {}, "no NODE_COORD_SECTION"),
        (TSPLIB.replace("DIMENSION : 4", "DIMENSION : 4000000000"), {}, "announces 4000000000"),
        (TSPLIB.replace("2 1 1", "2 NaN 1"), {}, "line 9: x is 'NaN'"),
        (TSPLIB.replace("2 1 1", "1 1 1"), {}, "already on line 8"),
        (TSPLIB.replace("EUC_2D", "EUC_4D"), {}, "'EUC_4D' is not supported"),
        (TSPLIB.replace("EUC_2D", "EUC_3D"), {}, "line 8: .* should be 'id x y z'"),
        (TSPLIB.replace("EUC_2D", "SPECIAL"), {}, "outside the file.* EXPLICIT matrix"),
        (TSPLIB.replace("2 1 1", "2 1,5 1"), {}, "line 9: x is '1,5'"),
        ("# only\n# remarks\n", {}, "only comments"),
        (TSPLIB.replace("TSP (", "TOUR ("), {}, "'TOUR' is not supported"),
        (TSPLIB.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), {}, "removing it changes the problem"),
        (CVRP.replace(" 2\nEOF", " 7\nEOF"), {}, "depot '7'"),
        (explicit("UPPER_ROW", "1 2 3 4 5"), {}, "announces 6 distances"),
        (explicit("UPPER_ROW", "1 2 3\n4 -5 6"), {}, "line 6: the distance -5 is negative"),
        (MTSP[: MTSP.index("4 0 7.5")], {}, "announces 4 nodes"),
        (MULTI_DEPOT[: MULTI_DEPOT.index("3 15")], {}, "announces 5 depots and stops"),
        (MULTI_DEPOT[:-6], {}, "line 7: .* cut off"),
        (CORDEAU[: CORDEAU.index("5 9 0")], {}, "announces 5 customers and depots"),
        (CORDEAU.replace("2 1 3", "4 1 3"), {}, "type '4'"),
    ],
)
def test_bad_input_names_its_cause(write, content, options, message):
    with pytest.raises(moco.InputError, match=message):
        MDMTSP.read(write(content), **options)


def test_a_limit_that_a_detour_can_meet_is_not_refused(write):
    ring = write(explicit("FULL_MATRIX", "0 1 9 9  9 0 1 9  9 9 0 1  1 9 9 0"))
    assert MDMTSP.read(ring, max_length=4).max_length == 4
    with pytest.raises(moco.InputError, match="No plan can keep"):
        MDMTSP.read(ring, max_length=3.9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", [TABLE, TSPLIB, CVRP, MTSP, MULTI_DEPOT, CORDEAU, explicit("UPPER_ROW", "1 2 3 4 5 6")]
)
def test_cut_and_mutated_files_give_a_sound_problem_or_our_error(write, text):
    rng, outcomes = np.random.default_rng(0), set()
    variants = [text[:end] for end in range(len(text))]
    for place in rng.integers(len(text), size=250):
        variants.append(text[:place] + str(rng.choice([*'0-9.e:,;"\n x²', "", "99999999999"])) + text[place + 1 :])
    for variant in variants:
        try:
            problem = MDMTSP.read(write(variant))
        except moco.InputError as error:
            outcomes.add("refused")
            assert "\n" not in str(error)
        else:
            outcomes.add("read")
            assert np.isfinite(problem.node_distances.matrix).all()
    assert outcomes == {"refused", "read"}


def test_generated_tables_are_seeded_and_readable(write):
    text = MDMTSP.generate(stops=30, depots=2, salesmen=3, clusters=4, seed=5)
    assert text == MDMTSP.generate(stops=30, depots=2, salesmen=3, clusters=4, seed=5)
    assert text != MDMTSP.generate(stops=30, depots=2, salesmen=3, clusters=4, seed=6)
    problem = MDMTSP.read(write(text))
    assert (problem.encoding.stops, problem.encoding.routes) == (30, 6)


def test_published_tours_have_their_published_lengths(data):
    with open(data / "best_known.csv") as file:
        optima = {row["file"]: float(row["value"]) for row in csv.DictReader(file) if row["options"] == "--salesmen 1"}
    tours = sorted(data.glob("tsplib/*.opt.tour"))
    assert tours
    for tour in tours:
        name = f"tsplib/{tour.name.split('.')[0]}.tsp"
        ids = tour.read_text().split("TOUR_SECTION")[1].split("-1")[0].split()
        assert tour_length(MDMTSP.read(data / name), ids) == optima[name], name


def test_every_benchmark_file_reads(data):
    folders = ("tsplib", "mtsp", "mdmtsp", "cordeau", "cvrp")
    paths = [path for folder in folders for path in (data / folder).iterdir() if path.suffix != ".tour"]
    assert len(paths) > 100
    for path in paths:
        problem = MDMTSP.read(path)
        if path.parent.name == "mtsp":
            assert problem.encoding.routes == int(path.stem.split("_")[1])
        assert problem.node_distances.matrix.size <= 2000**2


def test_a_row_of_totals_is_left_out_and_a_place_called_total_is_not(write, caplog):
    table = "id,x,y,salesmen\nD,1,2,1\na,3.5,4,\nb,5,6,0\n"
    assert MDMTSP.read(write(table + "Total,7,7,0\n")).stop_ids == ["a", "b", "Total"]
    problem = MDMTSP.read(write(table + "Total,9.5,12,1\n"))
    assert (problem.stop_ids, problem.depot_ids) == (["a", "b"], ["D"])
    assert "line 5 is not used" in caplog.text


def test_tsplib_keys_come_in_any_order_and_nodes_are_numbers(write):
    text = "NODE_COORD_TYPE: TWOD_COORDS\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    problem = MDMTSP.read(write(text + "001 0 0\n002 3 4\n3 6 8\nDEPOT_SECTION\n2\n03\n-1\n"), min_stops=0)
    assert problem.depot_ids == ["002", "3"]
