"""Which places are near each other, without an n x n table for large inputs."""

from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.kernels.distance_kinds import (
    ELLIPSOID,
    FLATTENING,
    FULL_TURN,
    MANHATTAN,
    MAXIMUM,
    TORUS,
    XRAY1,
    XRAY2,
    XRAY2_SPEEDS,
)
from moco.kernels.distances import Distances

_ROWS_AT_ONCE = 256
_PAIRS_AT_ONCE = 250_000
_PLACES_IN_A_SAMPLE = 500
_JITTER = 1e-12
_NORMS = {MANHATTAN: 1, MAXIMUM: np.inf, XRAY1: np.inf, XRAY2: np.inf}


def nearest_neighbours(distances: Distances, among: int, count: int) -> tuple[Ints, Floats]:
    """List each place's nearest neighbours. Where the two directions differ, the shorter counts.

    Args:
        distances: The distances between the places.
        among: Only the first so many places take part.
        count: The most neighbours for each place.

    Returns:
        The neighbours and their distances, with a row for each place, nearest first.

    Examples:
        >>> nearest_neighbours(Distances.plane([(0, 0), (1, 0), (5, 0)]), 3, 1)[0].tolist()
        [[1], [0], [1]]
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


def _coordinates(distances: Distances, places: Ints | slice) -> Floats:
    """The coordinates in which `_norm` ranks places as their distances do."""
    points = distances.points[places]
    if distances.kind == ELLIPSOID:
        squeeze = (1 - FLATTENING) ** 2
        return np.asarray(points * (1, 1, squeeze) / np.sqrt(1 - (1 - squeeze) * points[:, 2:] ** 2))
    return points / XRAY2_SPEEDS if distances.kind == XRAY2 else points


def _norm(distances: Distances) -> float:
    return _NORMS.get(distances.kind, 2)


def _tree(distances: Distances, places: Ints | slice) -> Any:
    from scipy.spatial import KDTree

    points = _coordinates(distances, places)
    # A tree cannot split places that coincide, and would compare all pairs of them.
    scale = _JITTER * (np.abs(points).max(initial=0.0) or 1.0)
    points = points + np.random.default_rng(0).uniform(-scale, scale, points.shape)
    wrapping = {TORUS: [distances.scale] * 3, XRAY1: [FULL_TURN, 0, 0], XRAY2: [FULL_TURN / XRAY2_SPEEDS[0], 0, 0]}
    periods = wrapping.get(distances.kind)
    for axis, period in enumerate(periods or ()):
        if period:
            # Twice, since the remainder of a tiny negative number rounds to the period itself.
            points[:, axis] = points[:, axis] % period % period
    return KDTree(points, boxsize=periods)


def _from_tree(distances: Distances, among: int, count: int) -> Ints:
    tree = _tree(distances, slice(among))
    found = tree.query(tree.data, count + 1, p=_norm(distances), workers=-1)[1]
    is_other = found != np.arange(among)[:, None]
    is_other[is_other.all(axis=1), -1] = False
    return np.asarray(found[is_other].reshape(among, count), np.int32)


def nearest_among(distances: Distances, origins: Ints, destinations: Ints, count: int) -> tuple[Ints, Floats]:
    """List the origins that are nearest to each destination.

    Args:
        distances: The distances between the places.
        origins: The places to choose from.
        destinations: The places to choose for.
        count: The most origins for each destination.

    Returns:
        Positions in `origins` and their distances, with a row for each destination, nearest first.
    """
    count = min(count, len(origins))
    if len(distances.points):
        workers = -1 if len(destinations) > 10 * _PLACES_IN_A_SAMPLE else 1
        points = _coordinates(distances, destinations)
        found = _tree(distances, origins).query(points, count, p=_norm(distances), workers=workers)[1]
        nearest = found.reshape(len(destinations), count)
    else:
        nearest = np.argsort(distances.measure(origins, destinations[:, None]), axis=1, kind="stable")[:, :count]
    return nearest, distances.measure(origins[nearest], destinations[:, None])


def count_pairs_within(distances: Distances, origins: Ints, destinations: Ints, radius: float) -> float:
    """About how many pairs `pairs_within` gives, from a sample."""
    if not len(distances.points) or not len(origins) or not len(destinations):
        return float(len(origins) * len(destinations))
    sample = np.random.default_rng(0).permutation(destinations)[:_PLACES_IN_A_SAMPLE]
    tree = _tree(distances, origins)
    chord = _safe_chord(distances, radius)
    counts = tree.query_ball_point(_coordinates(distances, sample), chord, p=_norm(distances), return_length=True)
    return float(counts.mean() * len(destinations))


def pairs_within(distances: Distances, origins: Ints, destinations: Ints, radius: float) -> tuple[Ints, Ints, Floats]:
    """The positions in `origins` and in `destinations` of all pairs up to `radius` apart, and their distances.

    They are sorted by destination, and then nearest first.
    """
    parts = 1 + int(count_pairs_within(distances, origins, destinations, radius) / _PAIRS_AT_ONCE)
    tree = _tree(distances, origins) if len(distances.points) else None
    found = []
    for part in np.array_split(np.arange(len(destinations)), parts):
        if tree is None:
            destination, origin = np.nonzero(distances.measure(origins, destinations[part, None]) <= radius)
        else:
            own_tree = _tree(distances, destinations[part])
            chord = _safe_chord(distances, radius)
            near = own_tree.sparse_distance_matrix(tree, chord, p=_norm(distances), output_type="ndarray")
            destination = near["i"]
            origin = near["j"]
        lengths = distances.measure(origins[origin], destinations[part[destination]])
        order = np.lexsort((lengths, destination.astype(np.min_scalar_type(len(part)))))
        order = order[lengths[order] <= radius]
        found.append((origin[order].astype(np.int32), part[destination[order]].astype(np.int32), lengths[order]))
    all_origins, all_destinations, all_lengths = map(np.concatenate, zip(*found, strict=True))
    return all_origins, all_destinations, all_lengths


def _safe_chord(distances: Distances, radius: float) -> float:
    return distances.chord(radius) * (1 + 1e-9) + 8 * _JITTER * (float(np.abs(distances.points).max()) or 1.0)


def spatial_blocks(distances: Distances, places: Ints, size: int) -> tuple[Ints, Ints, Floats]:
    """Group places into blocks of `size` that lie close together.

    Returns the positions in `places`, block after block, and each block's central place and radius. No member of a
    block is nearer to any place than the centre's distance less the radius.
    """
    order = np.arange(len(places))
    centres = []
    radii = []
    points = distances.points[places]
    spans = [(0, len(places))]
    while spans:
        start, end = spans.pop()
        members = order[start:end]
        if end - start > size:
            order[start:end] = members[np.argsort(points[members, np.ptp(points[members], axis=0).argmax()])]
            middle = start + size * ((end - start - 1) // size + 1 >> 1)
            spans += [(middle, end), (start, middle)]
        else:
            farthest = distances.measure(places[members, None], places[members]).max(axis=1)
            centres.append(places[members[farthest.argmin()]])
            radii.append(farthest.min())
    return order, np.array(centres), np.array(radii) * (1 + 1e-9) + 2 * distances.rounding_error


def spatial_order(distances: Distances, among: int) -> Ints:
    """Sort places along a Z-order curve, so that those close in the order are close in space.

    Args:
        distances: The distances between the places.
        among: Only the first so many places take part.

    Returns:
        The places in that order, or in their own if they have no positions.
    """
    if not len(distances.positions):
        return np.arange(among, dtype=np.int32)
    # Ranks, not coordinates, so that an outlier does not squeeze all the rest into one cell.
    ranks = np.argsort(np.argsort(distances.positions[:among], axis=0, kind="stable"), axis=0)
    keys = np.zeros(among, np.int64)
    for bit in range(among.bit_length()):
        keys |= ((ranks[:, 0] >> bit) & 1) << (2 * bit) | ((ranks[:, 1] >> bit) & 1) << (2 * bit + 1)
    return np.argsort(keys, kind="stable").astype(np.int32)
