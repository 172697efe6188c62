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
        "the mean number of iterations for which undoing a move is tabu (default: the square root of the number of "
        "moves tried in an iteration)",
        least=0,
        most=10**9,
    )
    sample: int | None = setting(
        None,
        "the largest number of moves tried in an iteration (default: 5,000, or 2 per element if the problem has only "
        "evaluate)",
        least=1,
        most=10**12,
    )

    def search_by_moves(self, run: Run) -> None:
        search_by_tabu(run, self.sample, self.tenure)
