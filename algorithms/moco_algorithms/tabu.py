"""Tabu search."""

from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco_algorithms.components.requirements import note_unused_mutation, require
from moco_algorithms.components.tabu_search import search_by_tabu


@dataclass
class Tabu(Algorithm):
    """Tabu search: always makes the best move of a sample, except one that undoes a recent move."""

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

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "tabu")
        require(run, "tabu", "moves", run.searches[0].work.neighbourhoods)
        search_by_tabu(run, self.sample, self.tenure)
