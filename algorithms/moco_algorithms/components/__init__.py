"""The loops and the scheduling that the algorithms share.

A loop is a kernel that takes a number of steps, each of which counts at most one evaluation. It keeps its place between
calls, so a budget can end it anywhere.

The papers' methods import only the names listed here. These are not part of the compatibility promise.
"""

from moco_algorithms.components.aims import best_start
from moco_algorithms.components.ant_colony import AntColony
from moco_algorithms.components.chain_annealing import ChainAnnealer, ChainSchedule
from moco_algorithms.components.generational_ga import GenerationalGA, GenerationSettings
from moco_algorithms.components.local_search import Scan
from moco_algorithms.components.paper_method import BudgetGuard, PaperMethod, with_workspace
from moco_algorithms.components.perturbation import PerturbationSearch
from moco_algorithms.components.requirements import require_pheromone_memory

__all__ = [
    "AntColony",
    "BudgetGuard",
    "ChainAnnealer",
    "ChainSchedule",
    "GenerationSettings",
    "GenerationalGA",
    "PaperMethod",
    "PerturbationSearch",
    "Scan",
    "best_start",
    "require_pheromone_memory",
    "with_workspace",
]
