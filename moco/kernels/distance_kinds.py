"""The kinds of distance, and the formulas of those that only benchmark files use."""

from typing import Any

import numpy as np

from moco.compiler.marks import kernel

# Stored studies depend on these numbers, so a new kind goes last.
PLANE, SPHERE, MATRIX, SPACE, MANHATTAN, MAXIMUM, TORUS, XRAY1, XRAY2, ELLIPSOID = range(10)

FLATTENING = 1 / 298.257
# TSPLIB's diffractometer has three motors, of which the first turns full circle. Times count in hundredths.
FULL_TURN = 360.0
XRAY_SCALE = 100.0
XRAY2_SPEEDS = (1.25, 1.5, 1.15)
_TINY = 1e-300


@kernel(inline=False)
def length_in_space(kind: int, period: float, x: Any, y: Any, z: Any) -> Any:
    """From the absolute differences along each axis, which are numbers or arrays."""
    if kind == MANHATTAN:
        return x + y + z
    if kind == MAXIMUM:
        return np.maximum(x, np.maximum(y, z))
    if kind == TORUS:
        x, y, z = np.minimum(x, period - x), np.minimum(y, period - y), np.minimum(z, period - z)
    if kind in (SPACE, TORUS):
        return np.sqrt(x * x + y * y + z * z)
    x = np.minimum(x, abs(x - FULL_TURN))
    if kind == XRAY2:
        x, y, z = x / XRAY2_SPEEDS[0], y / XRAY2_SPEEDS[1], z / XRAY2_SPEEDS[2]
    return XRAY_SCALE * np.maximum(x, np.maximum(y, z))


@kernel(inline=False)
def length_on_ellipsoid(diameter: float, square_chord: Any, z: Any, other_z: Any) -> Any:
    """Andoyer's correction of a great circle, from the chord on the unit sphere and the sines of both latitudes."""
    square_sine = np.maximum(square_chord / 4, _TINY)
    square_cosine = np.maximum(1 - square_sine, 1e-15)
    half_angle = np.arctan(np.sqrt(square_sine / square_cosine))
    ratio = np.sqrt(square_sine * square_cosine) / half_angle
    along = (3 * ratio - 1) * (z + other_z) ** 2 / square_cosine
    across = (3 * ratio + 1) * (z - other_z) ** 2 / square_sine
    return diameter * half_angle * (1 + FLATTENING * (along - across) / 8) * (square_chord > 0)
