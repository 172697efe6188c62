import numpy as np
import pytest

import moco
from moco.compiler.binding import Binder
from tests.support.routing_truth import non_dominated


class Feeder(moco.State):
    """Offers rows to an archive, each with its own number as its solution."""

    def __init__(self, points, violations=None, **options):
        self.points = np.array(points, float)
        self.violations = np.zeros(len(points)) if violations is None else np.array(violations, float)
        self.archive = moco.Archive(self.points.shape[1], 1, **options)

    @moco.kernel
    def feed(self):
        for row in range(len(self.points)):
            if self.archive.wants(self.points[row], self.violations[row]):
                self.archive.solutions[self.archive.add(self.points[row], self.violations[row]), 0] = row

    def fed(self, compiled):
        Binder().bind(self, Feeder.feed)() if compiled else self.feed()
        for row, values in enumerate(self.archive.values):
            assert self.points[self.archive.solution(row)[0]].tolist() == values.tolist()
        return self.archive


both_ways = pytest.mark.parametrize("compiled", [True, False], ids=["compiled", "interpreted"])


def near_a_simplex(rng, count, objectives):
    points = rng.integers(-20, 20, (count, objectives))
    points[:, -1] = rng.integers(0, 6, count) - points[:, :-1].sum(axis=1)
    return points


@both_ways
@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
@pytest.mark.parametrize("seed", range(3))
def test_it_holds_exactly_the_non_dominated_points(objectives, seed, compiled):
    points = near_a_simplex(np.random.default_rng(seed), 300, objectives)
    archive = Feeder(points).fed(compiled)
    assert sorted(map(tuple, archive.values)) == non_dominated(points)
    assert (np.diff(archive.values[:, 0]) >= 0).all()
    assert not archive.thinned


@both_ways
def test_rounding_noise_makes_no_new_point(compiled):
    points = [(100.0, 50.0), (100.0 - 1e-12, 50.0 + 1e-12), (100.0 + 1e-12, 40.0), (1e9, 1.0), (1e9 - 1, 2.0)]
    assert Feeder(points).fed(compiled).values[:, 1].tolist() == [40.0, 2.0, 1.0]


@both_ways
@pytest.mark.parametrize("objectives", [2, 3])
def test_a_full_archive_thins_itself_and_keeps_the_ends(objectives, compiled):
    points = np.random.default_rng(1).dirichlet(np.ones(objectives), 400)
    archive = Feeder(points, byte_limit=20 * (4 + 8 * objectives)).fed(compiled)
    assert (archive.size, archive.thinned) == (20, True)
    assert archive.values.min(axis=0).tolist() == points.min(axis=0).tolist()


@both_ways
@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("crowded", [2, 4, 6])
def test_a_full_archive_drops_the_point_between_the_nearest_neighbours(crowded, objectives, compiled):
    spread_out = sorted([*range(0, 90, 10), 10 * crowded - 1, 10 * crowded + 1])
    points = [[value, -value, 2 * value][:objectives] for value in [*spread_out, 90]]
    archive = Feeder(points, byte_limit=len(spread_out) * (4 + 8 * objectives)).fed(compiled)
    assert archive.values.tolist() == [point for point in points if point[0] != 10 * crowded]


def test_a_thinned_front_of_two_objectives_is_more_even_than_random_samples():
    rng = np.random.default_rng(1)
    points = rng.dirichlet(np.ones(2), 400)
    kept = Feeder(points, byte_limit=20 * (4 + 8 * 2)).fed(False).values
    assert moco.metrics.igd(kept, points) < min(moco.metrics.igd(rng.choice(points, 20), points) for _ in range(50))


@both_ways
def test_the_least_violating_solution_is_kept_until_one_is_feasible(compiled):
    points, violations = [(1, 1), (5, 5), (2, 2), (9, 9), (0, 0)], [3, 1, 2, 0, 0.5]
    archive = Feeder(points[:3], violations[:3]).fed(compiled)
    assert (archive.size, archive.least_violation, archive.least_violating.tolist()) == (0, 1, [1])
    archive = Feeder(points, violations).fed(compiled)
    assert (archive.values.tolist(), archive.least_violating) == ([[9, 9]], None)


def test_a_mirror_hands_back_only_what_is_new():
    rng = np.random.default_rng(2)
    first, second = Feeder(near_a_simplex(rng, 60, 2)), Feeder(near_a_simplex(rng, 60, 2))
    shared = first.fed(False)
    second.archive.mirror(shared)
    second.feed()
    shared.absorb(second.archive)
    assert list(map(tuple, shared.values)) == non_dominated([*first.points, *second.points])
    for row, values in enumerate(shared.values):
        number = shared.solution(row)[0]
        assert values.tolist() in (first.points[number].tolist(), second.points[number].tolist())


def test_a_look_up_among_two_objectives_reads_few_rows():
    class Counting(np.ndarray):
        reads = 0

        def __getitem__(self, index):
            Counting.reads += 1
            return super().__getitem__(index)

    archive = Feeder([(row, -row) for row in range(4096)]).fed(True)
    archive.rows = archive.rows.view(Counting)
    assert archive.wants(np.array([3000.5, -3000.5]), 0.0)
    assert 0 < Counting.reads < 20


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_amount_of_domination_is_at_least_the_improvement_needed_to_enter(objectives):
    rng = np.random.default_rng(3)
    archive = Feeder(near_a_simplex(rng, 60, objectives)).fed(False)
    units = rng.uniform(0.5, 2, objectives)
    for point in rng.uniform(-20, 30, (100, objectives)):
        needed = ((point - archive.values) / units).min(axis=1).max()
        depth = archive.depth(point, units)
        assert depth >= needed if needed > 0 else depth == 0


def test_merging_keeps_the_neighbourhoods_that_either_archive_has_explored():
    shared = Feeder([(1, 3), (2, 2), (3, 1)]).fed(False)
    own = moco.Archive(2, 1)
    own.mirror(shared)
    shared.explored[:3] = 0b01, 0b01, 0b00
    own.explored[:3] = 0b10, 0b00, 0b10
    shared.absorb(own)
    assert shared.explored[:3].tolist() == [0b11, 0b01, 0b10]
