"""The multi-depot multiple travelling salesman problem."""

from moco_problems.mdmtsp.model import MDMTSP
from moco_problems.mdmtsp.readers import read_distances

__all__ = ["MDMTSP", "read_distances"]
