"""Every EDGE_WEIGHT_TYPE, against its definition written out for one pair."""

import numpy as np
import pytest

from moco.compiler.binding import Binder
from moco.kernels import Distances, nearest_among, nearest_neighbours
from moco.kernels.neighbours import pairs_within

RNG = np.random.default_rng(0)
POINTS = np.round(RNG.uniform(-170, 170, (150, 3)), 2)
DEGREES = np.round(RNG.uniform((35, -10), (60, 30), (150, 2)), 2)
KINDS = {
    **{
        f"{metric}, {rounding}": Distances.space(POINTS, metric, rounding=rounding, period=350)
        for metric in ("euclidean", "manhattan", "maximum", "torus", "xray1", "xray2")
        for rounding in ("none", "nearest", "down")
    },
    "ellipsoid": Distances.sphere(DEGREES, flattened=True),
}


@pytest.mark.parametrize("kind", KINDS)
def test_neighbours_and_bounds_agree_with_all_pairs(kind):
    distances, every = KINDS[kind], np.arange(150)
    table = distances.measure(every[:, None], every)
    assert not distances.has_matrix
    assert not distances.is_straight
    for between in (distances.between, Binder().bind(distances, Distances.between, int, int)):
        assert [between(7, other) for other in range(150)] == pytest.approx(table[7])
    assert table.max() <= distances.extent
    assert nearest_neighbours(distances, 150, 8)[1] == pytest.approx(np.sort(table)[:, 1:9])
    assert nearest_among(distances, every[:50], every[50:], 3)[1] == pytest.approx(np.sort(table[50:, :50])[:, :3])
    radius = np.sort(table, axis=None)[3000]
    assert len(pairs_within(distances, every, every, radius)[0]) == (table <= radius).sum()
    if distances.obeys_triangle_inequality:
        assert (table[:, None, :] <= table[:, :, None] + table[None] + 1e-8).all()
