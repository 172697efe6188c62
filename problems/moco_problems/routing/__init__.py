"""Routing: the multi-depot multiple travelling salesman problem, and vehicles with loads and hours."""

from moco_problems.routing.model import MDMTSP
from moco_problems.routing.readers import read_distances

__all__ = ["MDMTSP", "read_distances"]
