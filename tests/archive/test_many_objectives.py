"""The archive's queries beside a naive archive, for any number of objectives."""

import copy
import pickle
import sys

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import moco
from moco.archive.kd_tree import BUCKET, ROOT
from moco.compiler import machine_code


def offer(archive, points):
    for number, point in enumerate(points):
        if archive.wants(point, 0.0):
            archive.solutions[archive.add(point, 0.0)] = number
    return archive


def stream(kind, objectives, count, rng):
    """Points as searches meet them. The objectives have very different scales."""
    points = rng.dirichlet(np.ones(objectives), count)
    if kind == "converging":
        points = points + rng.random((count, 1)) * np.linspace(1, 0, count)[:, None]
    elif kind == "ties":
        points = np.round(12 * points + rng.integers(2, size=points.shape))
    elif kind == "in order":
        points = np.linspace(np.eye(objectives)[0], np.eye(objectives)[-1], count)
    elif kind == "swept away":
        points[count // 2] = -0.1
        points[count // 2 + 1 :] -= 1
    return points * 100.0 ** np.arange(objectives)


def depth_of(tree, node=ROOT):
    child = tree.children[node]
    return 0 if child < 0 else 1 + max(depth_of(tree, child), depth_of(tree, child + 1))


KINDS = ["scattered", "converging", "ties", "in order", "swept away"]


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [2, 3, 5, 8])
@pytest.mark.parametrize("kind", KINDS)
def test_each_query_agrees_with_a_scan(kind, objectives):
    rng = np.random.default_rng(objectives)
    points = stream(kind, objectives, 1500, rng)
    archive, naive = moco.Archive(objectives, 1), np.empty((0, objectives))
    for number, point in enumerate(points):
        is_wanted = not (naive <= point).all(axis=1).any()
        assert archive.wants(point, 0.0) == is_wanted
        if is_wanted:
            archive.solutions[archive.add(point, 0.0)] = number
            naive = np.vstack([naive[~(naive >= point).all(axis=1)], point])
        if number % 50 == 49:
            check_queries(archive, naive, points[rng.integers(number)] * 1.01, rng)
        if number % 400 == 0:
            assert archive.values.tolist() == [points[archive.solution(row)[0]].tolist() for row in range(archive.size)]
    assert sorted(archive.values.tolist()) == sorted(naive.tolist())


def check_queries(archive, naive, point, rng):
    rows = archive.rows[: archive.size]
    scaled = (rows - naive.min(axis=0)) / np.where(np.ptp(naive, axis=0), np.ptp(naive, axis=0), 1)
    row = int(rng.integers(len(rows)))
    assert (len(rows), archive.row_of(rows[row].copy()), archive.row_of(rows[row] + 1e-3)) == (len(naive), row, -1)

    weights = rng.random(len(point))
    scores = (scaled * weights).max(axis=1)
    assert scores[archive.best_for(weights)] == pytest.approx(scores.min(), abs=1e-7)

    found = np.zeros(20, np.int64)
    found = found[: archive.neighbours(row, found)]
    distances = np.linalg.norm(scaled - scaled[row], axis=1)
    assert distances[found] == pytest.approx(np.sort(distances)[1:21])
    assert len({row, *found}) == 1 + len(found)

    if len(point) > 2:
        units = 100.0 ** np.arange(len(point)) * rng.uniform(0.5, 2, len(point))
        margins = (point - naive[(naive <= point).all(axis=1)]) / units
        depth = (0.9 * margins.min(axis=1) + 0.1 * margins.sum(axis=1)).max(initial=0.0)
        assert archive.depth(point, units) == pytest.approx(depth)


@pytest.mark.parametrize("kind", KINDS)
def test_the_tree_stays_shallow_and_within_its_arrays(kind, monkeypatch):
    # In plain Python every index is checked.
    monkeypatch.setattr(machine_code, "is_disabled", lambda: True)
    points = stream(kind, 3, 600, np.random.default_rng(1))
    archive = offer(moco.Archive(3, 1, byte_limit=300 * 28), points)
    [server] = archive.index._servers
    assert archive.size == min(300, moocore.filter_dominated(points).shape[0])
    assert depth_of(server.tree) <= 2 + np.log(max(archive.size / BUCKET, 1)) / np.log(4 / 3)


@pytest.mark.parametrize("objectives", [3, 5])
def test_thinning_is_more_even_than_chance_and_keeps_the_ends(objectives):
    rng = np.random.default_rng(1)
    even = rng.dirichlet(np.ones(objectives), 3000)
    crowded = rng.permutation(np.vstack([even, rng.dirichlet(np.arange(1, objectives + 1) * 30, 6000)]))
    archive = offer(moco.Archive(objectives, 1, byte_limit=200 * (4 + 8 * objectives)), crowded)
    assert (archive.size, archive.thinned) == (200, True)
    assert archive.values.min(axis=0).tolist() == crowded.min(axis=0).tolist()
    ours, *chance = (cdist(even, each).min(axis=1).max() for each in [archive.values, *rng.choice(even, (5, 200))])
    assert ours < 0.85 * min(chance)


def test_mirrors_are_merged_with_their_solutions_and_marks():
    points = stream("converging", 4, 1500, np.random.default_rng(2))
    shared, mirrors = moco.Archive(4, 1), [moco.Archive(4, 1) for _ in range(2)]
    for numbers in np.split(np.arange(len(points)), 5):
        for thread, mirror in enumerate(mirrors):
            mirror.mirror(shared)
            for number in numbers[thread::2]:
                if mirror.wants(points[number], 0.0):
                    mirror.solutions[mirror.add(points[number], 0.0)] = number
            mirror.explored[: mirror.size] |= (
                mirror.rows[: mirror.size, thread] > np.median(points[:, thread])
            ) << thread
        for mirror in mirrors:
            shared.absorb(mirror)
    assert sorted(shared.values.tolist()) == sorted(moocore.filter_dominated(points).tolist())
    numbers = np.array([shared.solution(row)[0] for row in range(shared.size)])
    assert points[numbers].tolist() == shared.values.tolist()
    marks = (shared.values[:, :2] > np.median(points[:, :2], axis=0)) @ (1, 2)
    assert shared.explored[: shared.size][numbers < 1200].tolist() == marks[numbers < 1200].tolist()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda archive: pickle.loads(pickle.dumps(archive))])
def test_a_copy_goes_its_own_way(duplicate):
    points = stream("scattered", 3, 100, np.random.default_rng(3))
    archive = offer(moco.Archive(3, 1, byte_limit=10**4), points[:50])
    assert (offer(duplicate(archive), points[50:]).size, archive.size) == (100, 50)
    assert archive.wants(points[70], 0.0)


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_row_keeps_its_number_and_a_wrong_one_finds_nothing(objectives):
    points, found = stream("scattered", objectives, 60, np.random.default_rng(4)), np.zeros(3, np.int64)
    archive = moco.Archive(objectives, 1)
    assert (archive.best_for(np.ones(objectives)), archive.neighbours(0, found)) == (-1, 0)
    for count in (30, 60):
        row = offer(archive, points[:count]).row_of(points[7])
        assert (archive.values[row].tolist(), archive.solution(row)[0]) == (points[7].tolist(), 7)
    assert archive.neighbours(10**9, found) == archive.neighbours(-1, found) == 0


@pytest.mark.slow
def test_a_search_in_plain_python_calls_the_compiled_tree():
    class Sums(moco.Problem):
        objectives = tuple(map(moco.minimise, "abc"))
        encoding = moco.Assignment(6, 3)

        def evaluate(self, x):
            return np.bincount(x, minlength=3)

    calls = []
    # Compiling under the profiler would be slow.
    moco.Archive(3, 1)
    sys.setprofile(lambda frame, *_: calls.append(frame.f_code.co_name))
    try:
        result = moco.solve(Sums(), evaluations=1000, seed=1)
    finally:
        sys.setprofile(None)
    assert len(result.values) > 20
    assert "wants" in calls and "first_within" not in calls
