"""A released import path. The code is in `moco_algorithms.components`."""

from moco_algorithms.components.aims import best_start

__all__ = ["best_start"]
