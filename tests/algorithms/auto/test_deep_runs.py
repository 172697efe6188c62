from dataclasses import replace

import pytest

import moco
from moco_algorithms.auto.parameters import Parameters
from moco_problems import VRP


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_rounds_of_regions_may_use_up_the_whole_schedule(monkeypatch, interpreted, write, seed):
    """Sixteenths add up to exactly 1."""
    parameters = replace(Parameters(), rounds_of_regions=(16, 16))
    monkeypatch.setattr("moco_algorithms.auto.method.Parameters", lambda: parameters)
    rows = "".join(f"s{stop},stop,{stop * 37 % 101},{stop * 53 % 89},1\n" for stop in range(60))
    problem = VRP.read(write(f"id,kind,x,y,demand\nD,depot,50,50,\n{rows}", "stops.csv"), capacity=4, minimise="cost")
    result = moco.solve(problem, evaluations=300, threads=2, seed=seed)
    assert (result.status, result.evaluations) == ("feasible", 300)
