import json

import numpy as np
import pytest

import moco
from moco_problems import MOSCP, QueueCover, Terminals

# Site 1 covers customers 1 and 2, site 2 customer 2, and so on.
COVERS = [[1, 0, 0, 1], [1, 1, 0, 0], [0, 0, 1, 1]]
JSON = {"cost": [5, 6, 7, 8], "demand": [1, 1, 1], "covered_by": [[1, 4], [1, 2], [3, 4]]}
SAME_PROBLEM = {
    "scp": "3 4\n5 6 7 8\n2 1 4\n2 1\n2\n2 3 4\n",
    "rail": "3 4\n5 2 1 2\n6 1 2\n7 1 3\n8 2 1 3\n",
    "quoted": '"";"1";"2";"3";"4";\n"1";"1";"0";"0";"1";\n"2";1;1;0;0;\n"3";0;0;1;1;\ncost;5,0;6;7;8;\n',
    "json": json.dumps(JSON),
    "labelled": "id;1;2;3;4;demand\n1;1;0;0;1;1\n2;1;1;0;0;1\n3;0;0;1;1;1\ncost;5;6;7;8;\n",
}
SERVICE = '[[service]]\nname = "a"\nsites = 1\nradius = [1, 2]\n'
SERVICE += "service_rate = 30\nmax_customers = [2, 3, 4]\nconfidence = 0.1\n"
NODES = "id,x,y,population,a_low,a,a_high\n1,0,0,5,1,2,3\n2,1,0,6,2,3,4\n"
QUEUES = f'nodes = """\n{NODES}"""\n{SERVICE}'
STOPS = "id,x,y,passengers_low,passengers,passengers_high\nA,0,0,1,2,3\nB,1,0,4,5,6\n"
CRISP = "--sites 1 --rate 0.01 --service-rate 72 --confidence 0.9"


def covers_of(problem):
    return np.array(
        [problem.coverage.best_degrees(np.array([site])) for site in range(problem.coverage.sites)]
    ).T.tolist()


@pytest.mark.parametrize("form", SAME_PROBLEM)
def test_every_format_gives_the_same_problem(form, write):
    problem = MOSCP.read(write(SAME_PROBLEM[form]))
    assert (covers_of(problem), problem.costs.tolist()) == (COVERS, [[5, 6, 7, 8]])


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_a_bare_matrix(separator, write):
    assert covers_of(MOSCP.read(write("\n".join(separator.join(map(str, row)) for row in COVERS)))) == COVERS


def test_two_costs_mean_that_all_are_covered(write, interpreted):
    problem = MOSCP.read(write("3 4\n5 6 7 8\n9 1 1 2\n2 1 4\n2 1 2\n2 3 4\n"))
    assert [each.name for each in problem.objectives] == ["cost1", "cost2"]
    assert moco.solve(problem, evaluations=2000, seed=1).values.tolist() == [[12, 10], [14, 3]]


def test_a_long_table_of_distances_keeps_its_ids(write):
    path = write("name,Tract,distance,People\nS1,060.10,5,7\nS1,061.00,9,3\nS2,061.00,5.0,3\n")
    problem = MOSCP.read(path, radius=5, column={"customer": "Tract", "demand": "People"})
    assert (problem.customer_ids, covers_of(problem)) == (["060.10", "061.00"], [[1, 0], [0, 1]])
    assert problem.weights.tolist() == [7, 3]


def test_an_sjc_file_finds_its_demands(write):
    write("4\n9\n", "demand-town.dat")
    problem = MOSCP.read(write("2\n0 0\n3 4\n", "town.txt"), radius=5)
    assert (covers_of(problem), problem.weights.tolist()) == ([[1, 1], [1, 1]], [4, 9])


def test_columns_mark_open_and_forbidden_sites(write, interpreted):
    path = write("id,lat,lon,Riders,cost,open,forbidden\nA,50,4,1,,yes,\nB,51,4,9,,,x\nC,52,4,5,3,,\n")
    problem = Terminals.read(path, r1=1, max_sites=2, column={"passengers": "Riders"})
    result = moco.solve(problem, evaluations=500, seed=1)
    assert (result.values.tolist(), result.solutions[-1]["sites"]) == ([[0, 1], [3, 6]], ["A", "C"])


def test_a_toml_file_names_its_table_and_no_output_replaces_that(command, write, tmp_path):
    write(NODES.replace(",a,", ",Calls,"), "nodes.csv")
    write(f'nodes = "nodes.csv"\n{SERVICE}', "queues.toml")
    problem = QueueCover.read("queues.toml", column={"a": "Calls"})
    assert (problem.requests.tolist(), problem.load_limits.tolist()) == ([2, 3], [pytest.approx(30 * 3.9 / 4.9)])
    status, _, error = command("solve queue-cover queues.toml --column a=Calls --out nodes.csv")
    assert status == 2 and "already uses" in error and (tmp_path / "nodes.csv").read_text().startswith("id,")


@pytest.mark.parametrize(
    ("call", "content", "message"),
    [
        ("moscp --radius 1", "id,x,y,demand\nA,0,0,1\nB,0,0,-2\n", "line 3: column 'demand' is '-2'"),
        ("moscp --radius 1", "id,x,y,demand,cost\nA,0,0,1,-1\n", "line 2: column 'cost' is '-1'"),
        ("moscp --radius 1", "id,x,y\nA,0,0\n", "no column is named demand"),
        ("moscp --radius -1", "id,x,y,demand\nA,0,0,1\n", "--radius is -1"),
        ("moscp", "id,x,y,demand\nA,0,0,1\n", "Give --radius"),
        ("moscp --radius 1 --max-sites 0", "id,x,y,demand\nA,0,0,1\n", "--max-sites is 0"),
        ("moscp --radius 1 --open Z", "id,x,y,demand\nA,0,0,1\n", "Unknown site to keep open 'Z'"),
        ("moscp --radius 1 --open A --forbid A", "id,x,y,demand\nA,0,0,1\n", "both open and forbidden"),
        ("moscp", "1 0 1\n0 1\n1 1 0\n", "line 2: the matrix is ragged"),
        ("moscp", "1,0,1\n0,2,1\n", "line 2: cell 2 is '2'"),
        ("moscp", "3 4\n5 6 7 8\n2 1 4\n2 1 2\n2 3 5\n", "line 5: customer 3 lists the site 5"),
        ("moscp", "3 4\n5 6 7 8\n2 1 4\n2 1 2\n2 3\n", "cut off"),
        ("moscp", json.dumps(JSON | {"covered_by": [[1], [0], [2]]}), "customer 2 holds 0"),
        ("moscp", json.dumps(JSON | {"cost": [5, -6, 7, 8]}), "cost of site 2 is -6"),
        ("moscp", '{"cost": [1], "demand": [1]}', "'covered_by' is missing"),
        ("moscp --radius 1", "2\n0 0\n3 4\n", "--demand-file"),
        (
            "terminals --sites 1 --r1 1",
            STOPS.replace("4,5,6", "4,7,6"),
            "line 3: the fuzzy number of passengers (4, 7, 6)",
        ),
        ("terminals --sites 1 --r1 3 --r2 2", STOPS, "--r1 3 is above --r2 2"),
        ("terminals --sites 3 --r1 1", STOPS, "--sites is 3"),
        ("terminals --sites 1 --r1 1 --level 2", STOPS, "--level is 2"),
        ("terminals --r1 1", STOPS, "Neither --sites nor --max-sites"),
        ("terminals --sites 1", STOPS, "r1 is missing"),
        ("terminals --sites 1 --r1 1 --g 3", STOPS, "Give a function"),
        ("queue-cover", QUEUES.replace("2,3,4\n", "2,5,4\n"), "line 4: the fuzzy rate (2, 5, 4)"),
        ("queue-cover", QUEUES.replace("0,6,", "0,-6,"), "line 4: column 'population' is '-6'"),
        ("queue-cover", QUEUES.replace(",a,", ",b,"), "no column is named a"),
        ("queue-cover", QUEUES.replace("[2, 3, 4]", "[3, 2, 4]"), "max_customers (3, 2, 4) is out of order"),
        ("queue-cover", QUEUES.replace("[1, 2]", "[2, 1]"), "radius [2.0, 1.0] is out of order"),
        ("queue-cover", QUEUES.replace("sites = 1", "sites = 3"), "service 'a': sites is 3"),
        ("queue-cover", QUEUES.replace("sites = 1", 'sites = "x"'), "sites is 'x'"),
        ("queue-cover", QUEUES.replace("sites = 1\n", ""), "service 1 lacks the key 'sites'"),
        ("queue-cover", QUEUES.replace("radius", "raduis"), "Did you mean 'radius'"),
        ("queue-cover", QUEUES.replace("0.1", "1.5"), "confidence is 1.5"),
        ("queue-cover", QUEUES + "max_queue = 1\n", "max_customers and max_queue are given together"),
        ("queue-cover", QUEUES + SERVICE, "named like another service"),
        ("queue-cover", QUEUES + "[[", "not TOML"),
        ("queue-cover", f'nodes = "gone.csv"\n{SERVICE}', "gone.csv: there is no such file"),
        ("queue-cover --sites 2", QUEUES, "Leave out --sites"),
        ("queue-cover --sites 1", "1 2\n0 0 5\n", "Give --rate, --service-rate, --confidence"),
        (f"queue-cover {CRISP} --max-wait 1", "1 2\n0 0 5\n", "not even an idle server"),
        (f"queue-cover {CRISP} --max-queue 1", "2 2\n0 0 5\n", "announces 2 nodes, and the file has 1"),
    ],
)
def test_bad_input_gets_one_message(call, content, message, command, write):
    write(content)
    name, _, options = call.partition(" ")
    status, out, error = command(f"solve {name} input.txt {options}")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("read", "text"),
    [
        *((MOSCP.read, text) for text in SAME_PROBLEM.values()),
        (lambda path: Terminals.read(path, r1=1, sites=1), STOPS),
        (QueueCover.read, QUEUES),
    ],
)
def test_damaged_files_give_a_problem_or_a_message(read, text, write):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(200):
        at, junk = rng.integers(len(text)), rng.choice(["", "-", "9", "0", "\n", ",", "x", " ", "[", '"', "1e99"])
        try:
            problem = read(write(text[:at] + junk + text[at + rng.choice([0, 1, 3, 999]) :]))
        except moco.InputError:
            refused += 1
        else:
            problem.encoding.randomise(x := np.zeros(problem.encoding.size, np.int64), rng)
            assert np.isfinite(problem.evaluate(x)).all()
    assert 0 < refused < 200


def test_only_the_options_that_a_queue_file_lacks_are_asked_for(write):
    with pytest.raises(moco.InputError, match=r"Give --sites\.$"):
        QueueCover.read(write("1 1.5\n0 0 10\n"), rate=1, service_rate=9, confidence=0.5, max_queue=1)


def test_site_ids_that_would_be_ignored_are_refused():
    with pytest.raises(moco.InputError, match="Leave out site_ids"):
        MOSCP([(0, 0)], radius=1, site_ids=["a"])
