"""The manual's code and commands run, in a folder that has only what `moco examples` writes."""

import re
import shlex

import pytest
import typer
from scipy.optimize import linear_sum_assignment

import moco
from moco.cli.app import app, run
from tests.io.test_roads import graphml, stops_near, town
from tests.io.test_tables import xlsx
from tests.problems.location.test_gtfs import FEED, zipped
from tests.support.paths import ROOT, SAMPLES

PAGES = {path.stem: path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("docs/*.md"))}
# The others compile what no other quick test does.
QUICK = {
    "python": {"operators", "exact", "running", "own-plan", "exports", "metrics", "pymoo", "routing"},
    "sh": {"inputs", "metrics"},
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def commands(page):
    lines = re.findall("^moco (.*)", "".join(blocks(page, "sh")), re.MULTILINE)
    # That one would change the profile of whoever runs the tests.
    return [shlex.split(line, comments=True) for line in lines if "--install-completion" not in line]


def pages(language):
    found = [page for page in PAGES if (commands(page) if language == "sh" else blocks(page, language))]
    return [pytest.param(page, marks=[pytest.mark.slow] * (page not in QUICK[language])) for page in found]


def run_blocks(blocks):
    """As a notebook does: one namespace, and no file behind the code."""
    namespace = {"__name__": "__main__"}
    for block in blocks:
        exec(block, namespace)
    return namespace


@pytest.mark.parametrize("page", pages("python"))
def test_the_code_runs(page, command):
    command("examples")
    result = run_blocks(blocks(page, "python"))["result"]
    assert result.status == ("optimal" if page == "exact" else "feasible")


@pytest.mark.slow
def test_the_manuals_algorithm_solves_by_the_manuals_moves():
    namespace = run_blocks(blocks("workspaces", "python") + blocks("own-algorithms", "python"))
    cost, delay = namespace["cost"], namespace["delay"]
    problem = namespace["Jobs"](cost, delay)
    result = moco.solve(problem, algorithm=namespace["Threshold"](), evaluations=1_000_000, seed=1)
    both = cost + delay
    assert result.evaluation_kinds["moves"] > 900_000
    assert result.values.sum(axis=1).min() < 1.1 * both[linear_sum_assignment(both)].sum()


@pytest.fixture
def readers_own_files(write):
    """What the manual's commands name, and moco does not ship."""
    network = town()
    write(graphml(network), "town.graphml")
    write(stops_near(network, "id,lat,lon,demand").to_csv(index=False), "homes.csv")
    write(xlsx(Stops=[["id", "vehicles"], ["D", 1], ["a", 0], ["b", 0]]), "stops.xlsx")
    write(",D,a,b\nD,0,4,5\na,4,0,3\nb,6,3,0\n", "minutes.csv")
    more_stops = "".join(f"X{row},Stop {row},52.1{row},4,,\n" for row in range(8))
    write(zipped(FEED | {"stops.txt": FEED["stops.txt"] + more_stops}), "feed.zip")
    write((SAMPLES / "result-format-1.json").read_bytes(), "ours.json")
    write("total,longest\n30,20\n40,10\n", "theirs.csv")
    write("1 1\n", "exact.txt")
    write("1 2\n3 4\n\n2 1\n4 5\n", "front.txt")
    write("4 1.5\n0 0 50\n1 0 20\n5 5 70\n9 0 10\n", "Q_MCLP_30.txt")
    write("\n".join(blocks("modelling", "python")[:2]), "orders.py")


@pytest.mark.parametrize("page", pages("sh"))
def test_the_commands_run(page, command, capsys, readers_own_files):
    command("examples")
    for words in commands(page):
        if "--scheduler" in words:
            # It names a reader's own cluster, so it is only parsed.
            compare = typer.main.get_command(app).commands[words[0]]
            assert compare.make_context(words[0], words[1:]).params["scheduler"] == words[-1]
        else:
            # That plan is there to break limits.
            status = 3 if "examples/usual_rounds.csv" in words else 0
            assert run([*words, *["--time", "1"] * (words[0] == "solve")]) == status, capsys.readouterr().err
