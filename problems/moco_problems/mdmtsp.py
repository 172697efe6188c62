"""A released import path. The code is in `moco_problems.routing`."""

from moco_problems.routing import MDMTSP, read_distances

__all__ = ["MDMTSP", "read_distances"]
