import numpy as np
import pytest

import moco
from moco.kernels import NO_SITE, Coverage, CoverCounts, Distances, NearestSites, Reach

GRADED = Reach(10, 20, 0.5, lambda far: 0.5 * np.exp((20 - far) / 10), 70)


def places(kind, rng):
    points = rng.uniform(0, 100, (150, 2))
    if kind == "matrix":
        return Distances.from_matrix(rng.uniform(0, 200, (150, 150)) * (1 - np.eye(150)))
    return Distances.sphere(points / 100 + (60, 179)) if kind == "sphere" else Distances.plane(points)


@pytest.mark.parametrize("kind", ["plane", "sphere", "matrix"])
@pytest.mark.parametrize("most_pairs", [10**6, 0])
@pytest.mark.parametrize(("tracker", "reach"), [(CoverCounts, Reach(25)), (NearestSites, GRADED)])
def test_every_price_equals_a_recomputation(kind, most_pairs, tracker, reach):
    rng = np.random.default_rng(1)
    distances, sites, customers = places(kind, rng), rng.permutation(150)[:25], np.arange(150)
    coverage, weights = Coverage.within(distances, sites, customers, reach, most_pairs), rng.integers(0, 9, 150)
    assert coverage.is_stored == (most_pairs > 0 or kind == "matrix")
    degrees = reach.degrees(distances.measure(sites[:, None], customers))

    def served(opened):
        return degrees[sorted(opened)].max(axis=0, initial=0) @ weights

    state, opened = tracker(coverage, weights), set()
    for _ in range(80):
        entering = int(rng.choice([NO_SITE] * 12 + sorted(set(range(25)) - opened)))
        leaving = int(rng.choice([NO_SITE] * 4 + sorted(opened)))
        after = (opened | {entering}) - {leaving, NO_SITE}
        assert state.price(entering, leaving) == pytest.approx(served(after) - served(opened), abs=1e-5)
        if entering != NO_SITE:
            state.open(entering)
        if leaving != NO_SITE:
            state.close(leaving)
        opened = after
        assert state.served == pytest.approx(served(opened), abs=1e-5)
        assert coverage.best_degrees(np.array(sorted(opened), int)) @ weights == pytest.approx(served(opened), abs=1e-5)
        if tracker is NearestSites and len(opened) > 1:
            assert state.second_degree == pytest.approx(np.sort(degrees[sorted(opened)], axis=0)[-2], abs=1e-6)


def test_a_radius_includes_its_edge():
    distances = Distances.plane([(3.2, 3.1), (4.1, 4.3), (4.1, 4.30001)])
    assert Coverage.within(distances, np.array([0]), np.arange(3), Reach(1.5)).site_customers.tolist() == [0, 1]


def test_pairs_are_checked_and_merged():
    coverage = Coverage.from_pairs((2, 3), [0, 0, 1, 1], [2, 2, 2, 0], [0.2, 0.5, 0.9, 0.0])
    assert (coverage.customer_sites.tolist(), coverage.customer_degrees.tolist()) == ([1, 0], [0.9, 0.5])
    with pytest.raises(moco.InputError, match="site 2"):
        Coverage.from_pairs((2, 3), [2], [0])


def test_a_price_under_other_weights_equals_a_recomputation():
    rng = np.random.default_rng(2)
    degrees = rng.random((4, 30))
    own_weights, weights = rng.random((2, 30))
    state = NearestSites(Coverage.from_pairs(degrees.shape, *np.indices(degrees.shape), degrees), own_weights)
    state.open(0)
    state.open(1)
    for entering, leaving, after in [(2, NO_SITE, [0, 1, 2]), (NO_SITE, 0, [1]), (3, 1, [0, 3])]:
        change = (degrees[after].max(axis=0) - degrees[:2].max(axis=0)) @ weights
        assert state.price_under(weights, entering, leaving) == pytest.approx(change)
