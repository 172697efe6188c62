"""The problems that come with moco. Each is an ordinary plugin."""

from moco_problems.mdmtsp import MDMTSP

__all__ = ["MDMTSP"]
