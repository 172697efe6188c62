"""The default algorithm and its parts. `method` has its outline, and `parameters` every number that tunes it."""

from moco_algorithms.auto.method import Auto

__all__ = ["Auto"]
