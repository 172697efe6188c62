"""Tabu search."""

from dataclasses import dataclass

from moco import Run, setting
from moco_algorithms.components.given_moves import LocalSearch
from moco_algorithms.components.tabu_search import search_by_tabu


@dataclass
class Tabu(LocalSearch):
    """Tabu search: always makes the best move of a sample, except one that undoes a recent move."""

    title = "tabu"

    tenure: int | None = setting(
        None,
        "the mean number of iterations for which a return is tabu (default: the root of the moves priced in one)",
        least=0,
        most=10**9,
    )
    sample: int | None = setting(
        None,
        "the most moves priced in an iteration (default: 5,000, or 2 for each element with only evaluate)",
        least=1,
        most=10**12,
    )

    def search_by_moves(self, run: Run) -> None:
        search_by_tabu(run, self.sample, self.tenure)
