"""Proofs, for problems that offer a linear model."""

from moco_algorithms.exact.method import Exact

__all__ = ["Exact"]
