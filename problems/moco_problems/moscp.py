"""A released import path. The code is in `moco_problems.location.moscp`."""

from moco_problems.location.moscp import MOSCP

__all__ = ["MOSCP"]
