"""Which places are near each other, without an n x n table for large inputs."""

import numpy as np

from moco.arrays import Floats, Ints
from moco.kernels.distances import Distances

_ROWS_AT_ONCE = 256


def nearest_neighbours(distances: Distances, among: int, count: int) -> tuple[Ints, Floats]:
    """For each of the first `among` places, up to `count` others of them, nearest first, and how near they are.

    Where the two directions differ, the shorter counts.
    """
    count = min(count, among - 1)
    if count == 0:
        return np.empty((among, 0), np.int32), np.empty((among, 0))
    if distances.has_matrix:
        blocks = [_from_matrix(distances, start, among, count) for start in range(0, among, _ROWS_AT_ONCE)]
        nearest: Ints = np.concatenate(blocks).astype(np.int32)
    else:
        nearest = _from_tree(distances, among, count)
    places = np.arange(among)[:, None]
    lengths = distances.measure(places, nearest)
    return nearest, lengths if distances.symmetric else np.minimum(lengths, distances.measure(nearest, places))


def _from_matrix(distances: Distances, start: int, among: int, count: int) -> Ints:
    rows = np.arange(start, min(start + _ROWS_AT_ONCE, among))
    closeness = distances.matrix[rows, :among]
    if not distances.symmetric:
        closeness = np.minimum(closeness, distances.matrix[:among, rows].T)
    closeness[np.arange(len(rows)), rows] = np.inf
    nearest = np.sort(np.argpartition(closeness, count - 1, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(closeness, nearest, axis=1), axis=1, kind="stable")
    return np.take_along_axis(nearest, order, axis=1)


def _from_tree(distances: Distances, among: int, count: int) -> Ints:
    from scipy.spatial import KDTree

    points = distances.points[:among]
    # A tree cannot split places that coincide, and would compare all pairs of them.
    scale = 1e-12 * (np.abs(points).max() or 1.0)
    points = points + np.random.default_rng(0).uniform(-scale, scale, points.shape)
    found = KDTree(points).query(points, count + 1, workers=-1)[1]
    is_other = found != np.arange(among)[:, None]
    is_other[is_other.all(axis=1), -1] = False
    return np.asarray(found[is_other].reshape(among, count), np.int32)


def spatial_order(distances: Distances, among: int) -> Ints:
    """The first `among` places along a Z-order curve, so that places close in the order are close in space."""
    if not len(distances.positions):
        return np.arange(among, dtype=np.int32)
    # Ranks, not coordinates, so that an outlier does not squeeze all the rest into one cell.
    ranks = np.argsort(np.argsort(distances.positions[:among], axis=0, kind="stable"), axis=0)
    keys = np.zeros(among, np.int64)
    for bit in range(among.bit_length()):
        keys |= ((ranks[:, 0] >> bit) & 1) << (2 * bit) | ((ranks[:, 1] >> bit) & 1) << (2 * bit + 1)
    return np.argsort(keys, kind="stable").astype(np.int32)
