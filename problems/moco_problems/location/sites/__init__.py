"""What the location problems share: candidate sites, their tables, and the search for a set of them."""

from moco_problems.location.sites.operators.moves import FLIP, SWAP, SiteMoves

__all__ = ["FLIP", "SWAP", "SiteMoves"]
