"""A plan that is not feasible only because it leaves places out."""

from moco.fronts.front import Front


def left_out(result: Front) -> int:
    """How many required places the nearest plan leaves out. 0 if there is none, or if it breaks another limit."""
    rule = result.sketch.paths if result.sketch else None
    nearest = result.least_violating
    if rule is None or nearest is None or not isinstance(solution := nearest["solution"], dict):
        return 0
    listed = solution.get("unserved")
    # Such a plan's violation is their count, and any other's is more than all places.
    return int(nearest["violation"]) if isinstance(listed, list) and nearest["violation"] <= len(listed) else 0
