"""The multi-depot multiple travelling salesman problem."""

from moco_problems.routing.model import MDMTSP
from moco_problems.routing.readers import read_distances

__all__ = ["MDMTSP", "read_distances"]
