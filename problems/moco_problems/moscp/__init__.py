"""Multi-objective set covering."""

from moco_problems.moscp.model import MOSCP

__all__ = ["MOSCP"]
