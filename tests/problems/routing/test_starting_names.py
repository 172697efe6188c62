"""mdmtsp keeps the numbers and names of the routes that it starts from."""

import itertools

import numpy as np
import pytest

import moco
from moco_problems import MDMTSP
from moco_problems.routing.continuity import continued_routes

PLACES = {"D": (0, 0), "E": (50, 0), "n1": (0, 9), "n2": (1, 9), "s1": (0, -9), "s2": (1, -9), "s3": (2, -9)}
PLACES |= {"e1": (55, 0), "new": (2, 9)}
ROUTES = [("E", ["e1"]), ("D", ["n1", "gone", "n2"]), ("D", ["s1", "s2", "s3"])]


def solved(routes, salesmen=(2, 1), evaluations=3000, **options):
    problem = MDMTSP(list(PLACES.values()), ids=list(PLACES), depots=[0, 1], salesmen=salesmen, **options)
    return moco.solve(problem, start=[{"routes": routes}], evaluations=evaluations, seed=1, threads=1)


@pytest.mark.parametrize("evaluations", [1, 3000])
def test_routes_keep_their_order_and_their_names(evaluations, caplog):
    names = ["East", "North", "South"]
    routes = [
        {"salesman": name, "depot": depot, "stops": own} for name, (depot, own) in zip(names, ROUTES, strict=True)
    ]
    result = solved(routes, evaluations=evaluations)
    plan = result.solutions[result.pick("longest")]
    assert [(route["salesman"], set(route["stops"])) for route in plan["routes"]] == [
        ("East", {"e1"}),
        ("North", {"n1", "n2", "new"}),
        ("South", {"s1", "s2", "s3"}),
    ]
    assert plan["changes"]["added"] == [{"id": "new", "to": "North"}]
    assert caplog.messages == [
        "Added 1 new stop to the starting plan: new to North. Dropped 1 stop from the starting plan: gone from North."
    ]


def test_a_number_stays_when_the_route_before_it_is_gone():
    routes = [{"depot": depot, "stops": own} for depot, own in [ROUTES[1], ("D", ["s1"]), ("E", ["e1", "s2", "s3"])]]
    plan = solved(routes, (1, 2), 1).solutions[0]
    assert [(route.get("salesman"), route["depot"]) for route in plan["routes"]] == [
        (None, "D"),
        ("3", "E"),
        ("4", "E"),
    ]


def test_a_broken_limit_names_the_route_as_the_plan_does():
    routes = [{"salesman": f"Van {at}", "depot": depot, "stops": own} for at, (depot, own) in enumerate(ROUTES)]
    nearest = solved(routes, evaluations=1, max_length=20).least_violating["solution"]
    assert all(route["salesman"] in route["broken"][0] for route in nearest["routes"][1:])


@pytest.mark.parametrize("seed", range(20))
def test_routes_are_paired_so_that_most_stops_stay(seed):
    rng = np.random.default_rng(seed)
    earlier, later = ([set(np.flatnonzero(own == r)) for r in range(4)] for own in rng.integers(0, 4, (2, 15)))
    most = max(
        sum(len(earlier[a] & b) for a, b in zip(p, later, strict=True)) for p in itertools.permutations(range(4))
    )
    assert sum(len(later[new] & earlier[old]) for new, old in continued_routes(earlier, later).items()) == most
