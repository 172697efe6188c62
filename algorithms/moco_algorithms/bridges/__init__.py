"""pymoo's and DEAP's algorithms on moco's problems, and problems carried between moco and pymoo."""

from moco_algorithms.bridges.conversion import from_pymoo
from moco_algorithms.bridges.problem_for_pymoo import to_pymoo

__all__ = ["from_pymoo", "to_pymoo"]
