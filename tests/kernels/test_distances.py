import math

import numpy as np
import pytest

import moco
from moco.compiler.binding import Binder
from moco.kernels import Distances, distances, nearest_neighbours, spatial_order


def haversine(a, b, radius=6371.0088):
    (lat1, lon1), (lat2, lon2) = np.radians(a), np.radians(b)
    half = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * radius * math.asin(math.sqrt(half))


KINDS = {
    "plane": (Distances.plane, {}, math.dist),
    "nearest": (Distances.plane, {"rounding": "nearest"}, lambda a, b: int(math.dist(a, b) + 0.5)),
    "up": (Distances.plane, {"rounding": "up"}, lambda a, b: math.ceil(math.dist(a, b))),
    "divided": (Distances.plane, {"square_divisor": 10}, lambda a, b: math.dist(a, b) / math.sqrt(10)),
    "sphere": (Distances.sphere, {}, haversine),
    "next": (Distances.sphere, {"rounding": "next"}, lambda a, b: 0 if a == b else int(haversine(a, b) + 1)),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("with_matrix", [False, True])
def test_every_way_to_measure_agrees_with_the_formula(kind, with_matrix):
    make, options, formula = KINDS[kind]
    points = np.random.default_rng(0).uniform((-89, -180), (89, 180), (12, 2)).tolist()
    made, every = make(points, **options), np.arange(12)
    made = made.select(every) if with_matrix else made
    assert made.has_matrix == with_matrix
    expected = [[formula(a, b) for b in points] for a in points]
    np.testing.assert_allclose(made.measure(every[:, None], every), expected, rtol=1e-12)
    for between in (made.between, Binder().bind(made, Distances.between, int, int)):
        np.testing.assert_allclose([[between(a, b) for b in range(12)] for a in range(12)], expected, rtol=1e-12)


def test_known_great_circles():
    globe = Distances.sphere([(0, 0), (90, 0), (0, 180), (0, 179.5), (0, -179.5)])
    quarter = math.pi / 2 * 6371.0088
    assert [globe.between(0, 1), globe.between(0, 2), globe.between(3, 4)] == pytest.approx(
        [quarter, 2 * quarter, quarter / 90]
    )


@pytest.mark.parametrize("limit", [0, 2000], ids=["tree", "matrix"])
@pytest.mark.parametrize("kind", ["plane", "sphere", "stacked"])
def test_neighbours_are_the_nearest_others(monkeypatch, limit, kind):
    monkeypatch.setattr(distances, "MOST_PLACES_IN_A_MATRIX", limit)
    points = np.random.default_rng(1).uniform(-80, 80, (310, 2))
    points = np.round(points / 80) if kind == "stacked" else points
    made = (Distances.sphere if kind == "sphere" else Distances.plane)(points).select(np.arange(310))
    near, lengths = nearest_neighbours(made, 300, 8)
    for place in range(0, 300, 7):
        assert place not in near[place]
        assert len(set(near[place])) == 8
        assert near[place].max() < 300
        expected = sorted(made.between(place, other) for other in range(300) if other != place)[:8]
        assert lengths[place] == pytest.approx(expected)
    assert sorted(spatial_order(made, 300)) == list(range(300))


def test_in_an_asymmetric_matrix_the_shorter_way_counts():
    near, lengths = nearest_neighbours(Distances.from_matrix([[0, 9, 5], [1, 0, 7], [6, 8, 0]]), 3, 5)
    assert (near.tolist(), lengths.tolist()) == ([[1, 2], [0, 2], [0, 1]], [[1, 5], [1, 7], [5, 7]])


@pytest.mark.parametrize(
    ("make", "values", "message"),
    [
        (Distances.plane, [(0, 0), (1, math.nan)], "Row 1 of the points holds nan"),
        (Distances.plane, [(0, 0), (1e200, 0)], "below 1e100"),
        (Distances.plane, [(0, 0, 0)], "2 columns"),
        (Distances.plane, [(0, 0), (1,)], "not a table"),
        (Distances.sphere, [(120, 30)], "latitude first"),
        (Distances.from_matrix, [(0, 1, 2), (1, 0, 2)], "square"),
        (Distances.from_matrix, [(0, -1), (1, 0)], "row 0 to column 1 is negative"),
        (Distances.from_matrix, [(0, -math.inf), (1, 0)], "negative"),
    ],
)
def test_bad_tables(make, values, message):
    with pytest.raises(moco.InputError, match=message):
        make(values)
