"""A released import path. The code is in `moco_problems.location.terminals`."""

from moco_problems.location.terminals import Terminals

__all__ = ["Terminals"]
