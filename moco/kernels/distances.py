"""Distances between places: on a plane, in space, on the globe, or from a matrix."""

import copy
import math
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.errors import LARGEST_NUMBER, InputError, positive_number, unknown_name
from moco.kernels.distance_kinds import (
    ELLIPSOID,
    FLATTENING,
    FULL_TURN,
    MANHATTAN,
    MATRIX,
    MAXIMUM,
    PLANE,
    SPACE,
    SPHERE,
    TORUS,
    XRAY1,
    XRAY2,
    XRAY_SCALE,
    length_in_space,
    length_on_ellipsoid,
)

if TYPE_CHECKING:
    from moco.kernels.roads import OnRoads

EARTH_RADIUS_KM = 6371.0088
# In a matrix: beyond any reach.
NO_WAY = 1e99
# A matrix for more places takes longer to fill, and to read from memory, than the distances take to compute.
MOST_PLACES_IN_A_MATRIX = 2000

EXACT, NEAREST, UP, NEXT, DOWN, TENTHS_DOWN, THOUSANDTHS = range(7)
Rounding = Literal["none", "nearest", "up", "next", "down", "tenths down", "thousandths"]
_ROUNDINGS = {name: code for code, name in enumerate(get_args(Rounding))}
# So that a length of 2.3 is not cut to 2.2 for lying a hair below it as a float.
_HAIR = 1e-9
_METRICS = {
    "euclidean": SPACE,
    "manhattan": MANHATTAN,
    "maximum": MAXIMUM,
    "torus": TORUS,
    "xray1": XRAY1,
    "xray2": XRAY2,
}


class Distances:
    """The distances between numbered places. Make them with `plane`, `space`, `sphere` or `from_matrix`.

    `positions` are for drawing: x and y, or longitude and latitude. For a matrix they may be empty.

    Args:
        kind: The code of the formula.
        points: Three coordinates for each place, or no rows.
        matrix: The stored distances, or no rows.
        scale: The formula's constant: a divisor of the square, a diameter or a period.
        rounding: The code of the rounding.

    Examples:
        >>> float(Distances.plane([(0, 0), (3, 4)]).between(0, 1))
        5.0
    """

    negative_indices = False
    NO_WAY = NO_WAY

    def __init__(self, kind: int, points: Floats, matrix: Floats, scale: float, rounding: int) -> None:
        self.kind = kind
        self.points = points
        self.matrix = matrix
        self.scale = scale
        self.rounding = rounding
        self.count = max(len(points), len(matrix))
        self.has_matrix = len(matrix) > 0
        self.symmetric = bool(np.array_equal(matrix, matrix.T))
        self.positions: Floats = np.empty((0, 2))
        self.geographic = kind in (SPHERE, ELLIPSOID)
        # As moco.io.unit_in names it, where a file has said.
        self.unit: str | None = None
        self.on_roads: OnRoads | None = None

    @classmethod
    def plane(cls, points: ArrayLike, *, rounding: Rounding = "none", square_divisor: float = 1.0) -> Self:
        """Make Euclidean distances on a plane.

        Args:
            points: A row of x and y for each place.
            rounding: "none", "nearest", "up", "down", "next" (which adds 1 and cuts the fraction off),
                "tenths down" or "thousandths".
            square_divisor: Divides the squared distance.

        Returns:
            The distances.

        Raises:
            InputError: If the points are not such a table of finite numbers.
        """
        positions = _checked_table(points, "points", columns=2)
        in_space = np.column_stack([positions, np.zeros(len(positions))])
        distances = cls(PLANE, in_space, np.empty((0, 0)), float(square_divisor), _ROUNDINGS[rounding])
        distances.positions = positions
        return distances

    @classmethod
    def space(
        cls, points: ArrayLike, metric: str = "euclidean", *, rounding: Rounding = "none", period: float = 1.0
    ) -> Self:
        """Make distances in three dimensions.

        Args:
            points: A row of x, y and z for each place.
            metric: "euclidean", "manhattan", "maximum", "torus", or TSPLIB's "xray1" or "xray2".
            rounding: As for `plane`.
            period: On a torus, the length after which each axis wraps round.

        Returns:
            The distances.

        Raises:
            InputError: If the metric is unknown, or the points are not such a table or span more than wraps round.
        """
        if metric not in _METRICS:
            raise unknown_name("metric", metric, _METRICS)
        table = _checked_table(points, "points", columns=3)
        kind = _METRICS[metric]
        spans = np.ptp(table, axis=0)
        if kind == TORUS and not spans.max() <= positive_number("The period", period):
            raise InputError(f"The points span {spans.max():g}, on a torus of {period:g}. Keep them within its size.")
        if kind in (XRAY1, XRAY2) and spans[0] > 1.5 * FULL_TURN:
            raise InputError(f"The first angle spans {spans[0]:g} degrees. Keep it within one turn.")
        distances = cls(kind, table, np.empty((0, 0)), float(period) if kind == TORUS else 1.0, _ROUNDINGS[rounding])
        distances.positions = table[:, :2].copy()
        return distances

    @classmethod
    def sphere(
        cls,
        degrees: ArrayLike,
        *,
        rounding: Rounding = "none",
        radius: float = EARTH_RADIUS_KM,
        flattened: bool = False,
    ) -> Self:
        """Make great-circle distances.

        Args:
            degrees: A row of latitude and longitude for each place.
            rounding: As for `plane`.
            radius: The sphere's, which sets the unit. By default the Earth's, in kilometres.
            flattened: Whether to measure on the Earth's ellipsoid.

        Returns:
            The distances.

        Raises:
            InputError: If a row is not a place on the globe.
        """
        table = _checked_table(degrees, "latitudes and longitudes", columns=2)
        if (outside := np.abs(table) > (90, 360)).any():
            raise InputError(
                f"Row {np.argwhere(outside)[0, 0]} is not on the globe. Give latitude first, from -90 to 90 degrees."
            )
        latitude, longitude = np.radians(table).T
        across = np.cos(latitude)
        in_space = np.column_stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])
        distances = cls(
            ELLIPSOID if flattened else SPHERE, in_space, np.empty((0, 0)), 2.0 * radius, _ROUNDINGS[rounding]
        )
        distances.positions = table[:, ::-1].copy()
        return distances

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, *, positions: ArrayLike | None = None) -> Self:
        """Take distances from a square table, whose diagonal is ignored.

        Args:
            matrix: `matrix[a, b]` is the distance from a to b. Infinity or NaN says that no way leads there, and is
                stored as `Distances.NO_WAY`, as is any larger number.
            positions: A row of x and y for each place, for drawing.

        Returns:
            The distances.

        Raises:
            InputError: If the table is not square, a distance is negative, or the positions do not match it.
        """
        table = _checked_table(matrix, "distances", columns=None)
        if (table < 0).any():
            origin, destination = np.argwhere(table < 0)[0]
            raise InputError(f"The distance from row {origin} to column {destination} is negative. Give 0 or more.")
        distances = cls(MATRIX, np.empty((0, 3)), table, 1.0, EXACT)
        if positions is not None:
            distances.positions = _checked_table(positions, "positions", columns=2)
            if len(distances.positions) != len(table):
                raise InputError("The positions do not match the matrix. Give one for each of its rows.")
        return distances

    @property
    def is_given(self) -> bool:
        """Whether they come from the user's matrix or roads, and not from positions."""
        return self.kind == MATRIX

    @property
    def is_straight(self) -> bool:
        """Whether the positions alone give the distances."""
        usual_scale = 2.0 * EARTH_RADIUS_KM if self.kind == SPHERE else 1.0
        return self.kind in (PLANE, SPHERE) and self.rounding == EXACT and self.scale == usual_scale

    @property
    def is_planar(self) -> bool:
        """Whether they are Euclidean distances on a plane, perhaps rounded."""
        return self.kind == PLANE and self.scale == 1.0 and self.rounding != NEXT

    @property
    def obeys_triangle_inequality(self) -> bool:
        return self.kind not in (MATRIX, ELLIPSOID) and self.rounding in (EXACT, UP, NEXT)

    @property
    def rounding_error(self) -> float:
        return 0.0 if self.rounding == EXACT else 1.0

    @property
    def extent(self) -> float:
        """An upper bound on all the distances."""
        if self.kind == MATRIX:
            return float(self.matrix.max(initial=0.0, where=self.matrix < NO_WAY))
        across = float(np.linalg.norm(np.ptp(self.points, axis=0), 1 if self.kind == MANHATTAN else 2)) * (1 + 1e-9)
        if self.kind in (SPHERE, ELLIPSOID):
            longest = self.scale * math.asin(min(across / 2, 1.0)) * (1 + 2 * FLATTENING * (self.kind == ELLIPSOID))
        elif self.kind == PLANE:
            longest = across / math.sqrt(self.scale)
        else:
            longest = across * (XRAY_SCALE if self.kind in (XRAY1, XRAY2) else 1.0)
        return longest + self.rounding_error

    def chord(self, length: float) -> float:
        """Turn a distance into a radius for a search of the `points` in a k-d tree.

        Args:
            length: A distance.

        Returns:
            A radius that includes every pair of places up to `length` apart.
        """
        length += self.rounding_error
        if self.kind == SPHERE:
            return 2 * math.sin(min(length / self.scale, math.pi / 2))
        if self.kind == ELLIPSOID:
            return 2 * length / self.scale * (1 + FLATTENING)
        if self.kind == PLANE:
            return length * math.sqrt(self.scale)
        return length / (XRAY_SCALE if self.kind in (XRAY1, XRAY2) else 1.0)

    def rounded(self, rounding: Rounding) -> "Distances":
        """Round each distance.

        Args:
            rounding: As for `plane`. For distances from positions it replaces the rounding that they had.

        Returns:
            A copy.
        """
        other = copy.copy(self)
        if self.kind != MATRIX:
            other.rounding = _ROUNDINGS[rounding]
            other.matrix = np.empty((0, 0))
            other.has_matrix = False
        elif rounding != "none":
            other.matrix = np.where(self.matrix < NO_WAY, _rounded(self.matrix, _ROUNDINGS[rounding]), NO_WAY)
            np.fill_diagonal(other.matrix, 0.0)
        return other

    def select(self, places: Ints) -> "Distances":
        """Keep some of the places, and number them from 0.

        Args:
            places: The places to keep, which may repeat.

        Returns:
            The distances among them, stored in a matrix if they are few enough.
        """
        if self.kind == MATRIX:
            points = self.points
            matrix = self.measure(places[:, None], places)
        else:
            points = self.points[places]
            matrix = np.empty((0, 0))
        chosen = Distances(self.kind, points, matrix, self.scale, self.rounding)
        chosen.positions = self.positions[places] if len(self.positions) else self.positions
        chosen.geographic = self.geographic
        chosen.unit = self.unit
        chosen.on_roads = self.on_roads and self.on_roads.select(places)
        if not chosen.has_matrix and chosen.count <= MOST_PLACES_IN_A_MATRIX:
            every = np.arange(chosen.count)
            blocks = np.array_split(every, 1 + chosen.count // 32)
            chosen.matrix = np.concatenate([chosen.measure(rows[:, None], every) for rows in blocks])
            chosen.has_matrix = True
        return chosen

    def measure(self, origins: Ints, destinations: Ints) -> Floats:
        """Compute many distances at once, in plain NumPy.

        Args:
            origins: Places.
            destinations: Places, in an array that broadcasts with `origins`.

        Returns:
            The distance from each origin to its destination.
        """
        if self.kind == MATRIX:
            return self.matrix[origins, destinations]
        x, y, z = self.points.T
        square = (x[origins] - x[destinations]) ** 2 + (y[origins] - y[destinations]) ** 2
        lengths: Floats
        if self.kind == SPHERE:
            chord = np.sqrt(square + (z[origins] - z[destinations]) ** 2)
            lengths = self.scale * np.arcsin(np.minimum(chord / 2, 1.0))
        elif self.kind == PLANE:
            lengths = np.sqrt(square / self.scale)
        elif self.kind == ELLIPSOID:
            square = square + (z[origins] - z[destinations]) ** 2
            lengths = length_on_ellipsoid(self.scale, square, z[origins], z[destinations])
        else:
            lengths = length_in_space(self.kind, self.scale, *(abs(a[origins] - a[destinations]) for a in (x, y, z)))
        if self.rounding != EXACT:
            lengths = np.where(origins == destinations, 0.0, _rounded(lengths, self.rounding))
        return lengths

    @kernel(inline=True)
    def between(self, origin: int, destination: int) -> float:
        """Look up or compute one distance, in kernels too.

        Args:
            origin: A place.
            destination: Another place, or the same.

        Returns:
            The distance from the first to the second.
        """
        if self.has_matrix:
            return self.matrix[origin, destination]  # type: ignore[no-any-return]
        return self._compute(origin, destination)

    @kernel(inline=True)
    def between_on_plane(self, origin: int, destination: int) -> float:
        """Compute one distance where they are `is_planar`. In a tight loop that is faster than `between`.

        Args:
            origin: A place.
            destination: Another place, or the same.

        Returns:
            The distance between the two.
        """
        points = self.points
        square = (points[origin, 0] - points[destination, 0]) ** 2 + (points[origin, 1] - points[destination, 1]) ** 2
        return math.sqrt(square) if self.rounding == EXACT else float(_rounded(math.sqrt(square), self.rounding))

    @kernel(inline=False)
    def _compute(self, origin: int, destination: int) -> float:
        points = self.points
        square = (points[origin, 0] - points[destination, 0]) ** 2 + (points[origin, 1] - points[destination, 1]) ** 2
        if self.kind == PLANE:
            length = math.sqrt(square if self.scale == 1.0 else square / self.scale)
        elif self.kind == SPHERE:
            chord = math.sqrt(square + (points[origin, 2] - points[destination, 2]) ** 2)
            length = self.scale * math.asin(min(chord / 2, 1.0))
        elif self.kind == ELLIPSOID:
            square += (points[origin, 2] - points[destination, 2]) ** 2
            length = length_on_ellipsoid(self.scale, square, points[origin, 2], points[destination, 2])
        else:
            x = abs(points[origin, 0] - points[destination, 0])
            y = abs(points[origin, 1] - points[destination, 1])
            z = abs(points[origin, 2] - points[destination, 2])
            length = length_in_space(self.kind, self.scale, x, y, z)
        return length if self.rounding == EXACT or origin == destination else float(_rounded(length, self.rounding))


@kernel(inline=True)
def _rounded(lengths: Any, rounding: int) -> Any:
    """Of a number or an array."""
    if rounding == UP:
        return np.ceil(lengths)
    if rounding == TENTHS_DOWN:
        return np.floor(10.0 * lengths + _HAIR) / 10.0
    if rounding == THOUSANDTHS:
        return np.floor(1000.0 * lengths + 0.5) / 1000.0
    return np.floor(lengths + (0.5 if rounding == NEAREST else 1.0 if rounding == NEXT else 0.0))


class DistancesFrom(Distances):
    """From some places only, such as the candidates for a site: `matrix` has a row for each of `origins`.

    Only `measure` and `select` know that, so no kernel may ask it for a distance.
    """

    def __init__(self, origins: Ints, lengths: Floats) -> None:
        super().__init__(MATRIX, np.empty((0, 3)), np.vstack([lengths, np.full(lengths.shape[1], NO_WAY)]), 1.0, EXACT)
        self.count = lengths.shape[1]
        self.has_matrix = False
        rows = np.full(self.count, len(origins))
        rows[origins] = np.arange(len(origins))
        # In a tuple, where the compiler does not see it, so that the same loops serve.
        self._rows = (rows,)

    def measure(self, origins: Ints, destinations: Ints) -> Floats:
        return np.asarray(self.matrix[self._rows[0][origins], destinations])


def _checked_table(values: ArrayLike, what: str, columns: int | None) -> Floats:
    """`columns` is None for a square matrix."""
    shape = "a square table" if columns is None else f"{columns} columns"
    try:
        table = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"The {what} are not a table of numbers. Give {shape}, with a row for each place.") from None
    if table.ndim != 2 or table.shape[1] != (columns or len(table)) or not len(table):
        raise InputError(f"The {what} have the shape {table.shape}. Give {shape}, with a row for each place.")
    if columns is None:
        np.fmin(table, NO_WAY, out=table)
        np.fill_diagonal(table, 0.0)
        return table
    if (unusable := ~(np.abs(table) < LARGEST_NUMBER)).any():
        row, column = np.argwhere(unusable)[0]
        raise InputError(f"Row {row} of the {what} holds {table[row, column]}. Give finite numbers below 1e100.")
    return table
