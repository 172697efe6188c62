"""How the service of a terminal falls with distance."""

from collections.abc import Callable

import numpy as np

from moco import InputError
from moco.arrays import Floats
from moco.authoring import describe_error, number_from_zero, quote
from moco.kernels import Distances, Reach

# After so many fades the degree is below 1e-12, and counts as 0.
LAST_FADE = 28.0
DISTANCES_TRIED = 1000

Falloff = Callable[[float], float]


def reach_of(distances: Distances, r1: float, r2: float, level: float, fade: float, g: Falloff | None) -> Reach:
    r1 = number_from_zero("--r1", r1)
    r2 = number_from_zero("--r2", r2)
    fade = number_from_zero("--fade", fade)
    if r1 > r2:
        raise InputError(f"--r1 {r1:g} is above --r2 {r2:g}. Full service ends at r1, so lower it or raise --r2.")
    if number_from_zero("--level", level) > 1:
        raise InputError(f"--level is {level:g}. Give the degree of service between r1 and r2, from 0 to 1.")
    if g is None:
        limit = min(r2 + LAST_FADE * fade, distances.extent)
        return Reach(r1, r2, level, (lambda far: level * np.exp((r2 - far) / fade)) if fade else None, limit)
    if fade:
        raise InputError("Both g and a fade say what happens beyond r2. Give only one.")
    if not callable(g):
        raise InputError(f"g is {quote(g)}. Give a function from a distance to a degree of service.")
    reach = Reach(r1, r2, level, lambda far: _checked_degrees(g, far, level), distances.extent)
    tried = np.linspace(reach.outer, reach.limit, DISTANCES_TRIED)[1:]
    if len(zeros := tried[reach.degrees(tried) == 0]):
        reach.limit = float(zeros[0])
    return reach


def _checked_degrees(g: Falloff, distances: Floats, level: float) -> Floats:
    distinct, positions = np.unique(distances, return_inverse=True)
    try:
        degrees = np.array([float(g(distance)) for distance in distinct.tolist()])
    except Exception as error:
        raise InputError(f"g raised {describe_error(error)}. Make it return a number for every distance.") from error
    if (wrong := ~((degrees >= 0) & (degrees <= level * (1 + 1e-9)))).any():
        at = wrong.argmax()
        raise InputError(
            f"g({distinct[at]:g}) is {degrees[at]:g}. Make it return a degree from 0 to the level, {level:g}."
        )
    if (rises := np.diff(degrees) > 1e-12).any():
        at = rises.argmax()
        raise InputError(
            f"g rises between the distances {distinct[at]:g} and {distinct[at + 1]:g}. Give a function that never "
            "rises."
        )
    return np.asarray(np.minimum(degrees, level)[positions])
