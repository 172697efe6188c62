"""The multi-depot multiple travelling salesman problem."""

from moco_problems.mdmtsp.model import MDMTSP

__all__ = ["MDMTSP"]
