"""Multi-objective set covering."""

from moco_problems.location.moscp.model import MOSCP

__all__ = ["MOSCP"]
