"""Every parser, on cut and mutated input: a sound answer or our own error."""

import json
import os
import re
import shutil

import numpy as np
import pytest

import moco
from moco.solver import starting_solutions
from moco.study.checking import check_study
from moco_problems import MDMTSP, MOSCP, QueueCover, Terminals
from tests.io.test_roads import MATRICES, PLACES, graphml, stops_near, town
from tests.io.test_tables import FORMS, ROWS, xls, xlsx
from tests.problems.location.test_gtfs import FEED, zipped
from tests.support.paths import ROOT

ROUNDS = int(os.environ.get("MOCO_MUTATIONS", 150))
JUNK = [
    each.encode()
    for each in [
        *'0-9.e,;"\n\t x²[]{}<>=#\0é٣',
        "",
        "99999999999999999999",
        "1e999",
        "nan",
        "null",
        "true",
        "-1",
        "[[" * 2000,
    ]
]
JUNK.append(b"\xff")


def mutations(content, rounds):
    content, rng = content if isinstance(content, bytes) else content.encode(), np.random.default_rng(0)
    words = [match.span() for match in re.finditer(rb'"[^"\n]*"|[\w.]+', content)]
    for _ in range(rounds):
        start = int(rng.integers(len(content)))
        start, end = (
            words[rng.integers(len(words))] if rng.random() < 0.4 else (start, start + rng.choice([0, 1, 4, 10**9]))
        )
        other = content[slice(*words[rng.integers(len(words))])]
        yield content[:start] + (other if rng.random() < 0.2 else JUNK[rng.integers(len(JUNK))]) + content[end:]


def survives(content, use, write, rounds=ROUNDS):
    use(write(content, "damaged"))
    refused = 0
    for mutated in mutations(content, rounds):
        try:
            use(write(mutated, "damaged"))
        except moco.MocoError as error:
            refused += 1
            assert "\n" not in str(error), mutated
        except Exception as error:
            pytest.fail(f"{error!r} for {mutated[:3000]!r}")
    assert refused


def require_sound(problem):
    problem.encoding.randomise(x := np.zeros(problem.encoding.size, np.int64), np.random.default_rng(0))
    np.testing.assert_allclose(problem.evaluate(x), problem.verify(x)[0])
    assert np.isfinite(problem.evaluate(x)).all()
    json.dumps(vars(problem.sketch().places), allow_nan=False)


@pytest.mark.parametrize("form", [form for form in FORMS if form[:3] not in ("xls", "ods")])
def test_tables(form, write):
    def use(path):
        require_sound(MDMTSP.read(path))
        require_sound(MOSCP.read(path, radius=5))

    survives(FORMS[form](), use, write, ROUNDS // 3)


@pytest.mark.slow
@pytest.mark.parametrize("make", [lambda: xlsx(A=ROWS), lambda: xls(ROWS), FORMS["ods"]], ids=["xlsx", "xls", "ods"])
def test_workbooks(make, write):
    survives(make(), lambda path: require_sound(MDMTSP.read(path)), write, ROUNDS // 6)


@pytest.mark.slow
def test_depots_pins_and_times(write):
    stops = "id,x,y,Service time,depot\na,1,0,5,E\nb,8,0,,\nc,2,0,1,D\n"
    depots = "id,x,y,salesmen\nD,0,0,1\nE,9,0,1\n"
    survives(stops, lambda path: require_sound(MDMTSP.read(path, depot_file=write(depots), speed=9)), write)
    survives(depots, lambda path: require_sound(MDMTSP.read(write(stops), depot_file=path, speed=9)), write)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["square", "titled, with decimal commas", "R", "long"])
def test_matrices(form, write):
    def use(path):
        require_sound(MOSCP.read(write(PLACES), matrix=path, radius=2))
        require_sound(MDMTSP.read(write(PLACES), matrix=path))

    survives(MATRICES[form], use, write)


def test_graphs(write):
    stops, edges = (
        stops_near(town()),
        "from,to,length,oneway,from_lat,from_lon,to_lat,to_lon\n1,2,5,0,52,4,52.1,4\n2,3,1,no,52.1,4,52,4.05\n",
    )

    def use(path):
        problem = MDMTSP.read(stops, graph=path)
        require_sound(problem)
        ways = problem.ways_used([{"routes": [{"depot": "s0", "stops": problem.stop_ids}]}])
        json.dumps(vars(ways), allow_nan=False)

    survives(edges, use, write)
    survives(graphml(town(side=2)), use, write)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FEED, "the zip file"])
def test_feeds(name, write):
    def use(path):
        feed = write(zipped(FEED | {name: path.read_bytes()})) if name in FEED else path
        require_sound(Terminals.read(feed, sites=1, r1=1))

    survives(FEED.get(name) or zipped(FEED), use, write, ROUNDS // 2)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "geojson", "json"])
@pytest.mark.parametrize("kind", ["routes", "sites", "queues"])
def test_plans_and_results(kind, ending, write, tmp_path, interpreted):
    stops = stops_near(town(), "id,lat,lon,demand")
    if kind == "queues":
        write(stops.to_csv(index=False), "nodes.csv")
        service = 'name = "a"\nsites = 2\nradius = 3\nservice_rate = 30\nmax_queue = 2\nconfidence = 0.5\nrate = 1\n'
        problem = QueueCover.read(write(f'nodes = "nodes.csv"\n[[service]]\n{service}'))
    else:
        problem = (
            MDMTSP.read(stops, graph=town(), speed=30, salesmen=2) if kind == "routes" else MOSCP.read(stops, radius=2)
        )
    result = moco.solve(problem, evaluations=500, seed=1, threads=1)
    (result.save if ending == "json" else result.export)(tmp_path / f"plan.{ending}")

    def use(path):
        if ending == "json" and len((loaded := moco.Result.load(path)).values):
            loaded.pick("knee")
            for name in ("plan.html", "plan.geojson"):
                loaded.export(tmp_path / "copy" / name)
        appraisal = moco.evaluate(problem, path)
        assert np.isfinite(appraisal.values).all()
        appraisal.export(exported := tmp_path / "copy" / "appraised.csv")
        assert len(exported.read_bytes().splitlines()) > 1
        for x in starting_solutions(problem, path):
            assert problem.encoding.fault(x) is None

    (tmp_path / "copy").mkdir()
    survives((tmp_path / f"plan.{ending}").read_bytes(), use, write, ROUNDS // 2)


@pytest.mark.slow
def test_fronts(write):
    def use(path):
        [measured] = moco.metrics.summary([path], [[1, 4], [3, 1]])
        assert not np.isnan(measured["hypervolume"] + measured["igd_plus"])

    for text in ("# made by hand\n1 5\n2.5 3\n4 1e0\n", ',"f1",f2\n0,1,5\n1,2.5,3\n', "a;b\n1,5;5\n2;3\n"):
        survives(text, use, write)


@pytest.mark.slow
def test_studies(write, tmp_path):
    shutil.copy(ROOT / "examples" / "districts.csv", tmp_path)
    write("1 2\n", "best.txt")
    study = """seeds = [1, 2]\ntime = 2\nindicator = "igd"\ntimeout = 5
[[instance]]\nproblem = "mdmtsp"\nfile = "districts.csv"\nsalesmen = 2
depot = ["N1"]\nreference = "best.txt"\nideal = [0, 0]
column = { x = "x" }\n[[algorithm]]\nname = "sa"\nlabel = "a"
scalariser = "fuzzy"\nweights = [1, 2]\nsettings = { reheats = 1 }
"""
    first = (tmp_path / "districts.csv").read_text().splitlines()[1].split(",")[0]
    survives(study.replace("N1", first), lambda path: check_study(path).design.to_json(), write, 3 * ROUNDS)


def test_study_databases(write, tmp_path):
    def use(path):
        shutil.copy(path, tmp_path / "runs.sqlite")
        study = moco.StudyResult.load(tmp_path)
        assert study.verdict
        study.result("jobs.txt", "sa", 1)

    content = (ROOT / "tests" / "samples" / "study-schema-1.sqlite").read_bytes()
    survives(content, use, write)
