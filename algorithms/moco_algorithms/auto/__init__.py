"""The default algorithm and its parts."""

from moco_algorithms.auto.method import Auto

__all__ = ["Auto"]
