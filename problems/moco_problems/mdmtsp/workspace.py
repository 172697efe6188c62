"""All that a search can do to a plan."""

from moco_problems.mdmtsp.assembly import Assembly
from moco_problems.mdmtsp.moves import Moves
from moco_problems.mdmtsp.rebuilding import Rebuilding


class PlanWorkspace(Moves, Rebuilding, Assembly):
    """Three kinds of change to one set of `Tours`."""
