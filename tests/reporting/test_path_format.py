"""A plugin's paths get routing's rows, times and words, whatever keys its solutions have."""

import csv
from pathlib import Path

import pytest

import moco
from moco.plugins import registry
from moco_problems import MOSCP

# Three, four and five apart.
SKETCH = moco.Sketch(
    moco.Layer(["yard"], [0], [0]),
    moco.Layer(["a", "b"], [3, 3], [0, 4], {"depot": ["north", "south"]}),
    moco.Paths("trips", hub="start", via="calls", closed=True),
    clock=moco.Clock(pace=2, stays=[10, 1]),
)
SOLUTION = {"trips": [{"start": "yard", "calls": ["b", "a"]}, {"start": "yard", "calls": []}]}


class Trips(moco.Problem):
    name = "trips"
    objectives = (moco.minimise("calls"),)
    encoding = moco.Permutation(2)

    def evaluate(self, x):
        return len(x)

    def appraise(self, solution):
        return [2], solution, []

    def sketch(self):
        return SKETCH


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_plugins_paths_are_exported_with_distances_and_times():
    moco.evaluate(Trips(), SOLUTION).export("plan.csv")
    header, *rows = csv.reader(Path("plan.csv").read_text().splitlines())
    assert header == [
        *("salesman", "depot", "order", "kind", "id", "leg_distance", "running_distance"),
        *("arrival_minutes", "departure_minutes", "x", "y", "input depot"),
    ]
    assert [[*row[:5], *map(float, row[5:9])] for row in rows] == [
        ["1", "yard", "0", "depot", "yard", 0, 0, 0, 0],
        ["1", "yard", "1", "stop", "b", 5, 5, 10, 11],
        ["1", "yard", "2", "stop", "a", 4, 9, 19, 29],
        ["1", "yard", "3", "depot", "yard", 3, 12, 35, 35],
        ["2", "yard", "0", "depot", "yard", 0, 0, 0, 0],
    ]


def test_a_plugins_paths_are_read_back_under_its_own_keys(caplog):
    moco.evaluate(Trips(), SOLUTION).export("plan.csv")
    assert moco.evaluate(Trips(), "plan.csv").solution == SOLUTION
    assert caplog.messages == []


def test_a_table_of_sites_renames_the_columns_that_would_state_a_route():
    Path("towns.csv").write_text("id,x,y,demand,depot\na,0,0,1,north\nb,3,4,1,south\n")
    moco.evaluate(MOSCP.read("towns.csv", radius=5), {"sites": ["a"]}).export("plan.csv")
    assert ",demand,input depot," in Path("plan.csv").read_text().splitlines()[0]


def test_an_installation_without_the_format_is_told_to_install_again(monkeypatch):
    monkeypatch.setattr(registry, "names", lambda kind: [])
    with pytest.raises(moco.PluginError, match="Install moco-opt again"):
        moco.evaluate(Trips(), SOLUTION).export("plan.csv")
