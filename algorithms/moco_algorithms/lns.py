"""Large neighbourhood search. It is `auto` with rebuilds alone, and without a population."""

from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco_algorithms.auto.ends_and_gaps import anneal_ends_then_gaps
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.refinement import FrontRefinement
from moco_algorithms.auto.workers import AnnealingWorkers
from moco_algorithms.components.annealing import StepMix
from moco_algorithms.components.requirements import note_unused_mutation, require

RUIN_SIZE = 10.0
RUIN_SIZE_BY_TRIALS = 2.5
SHARE_BEFORE_REFINEMENT = 0.8


@dataclass
class LNS(Algorithm):
    """Large neighbourhood search: ruin and recreate under annealing, for the ends of the front and then its gaps."""

    ruin_size: float | None = setting(
        None,
        "the mean number of elements that a step removes (default: 10, or 2.5 if the problem has only evaluate)",
        least=1,
        most=1e6,
    )

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "lns")
        work = run.searches[0].work
        require(run, "lns", "ruin and recreate", work.can_rebuild)
        usual_size = RUIN_SIZE_BY_TRIALS if work.rebuilds_by_evaluating else RUIN_SIZE
        workers = AnnealingWorkers(run, Parameters(), StepMix(rebuilds=100, ruin_size=self.ruin_size or usual_size))
        anneal_ends_then_gaps(workers, workers.run_pilot(), SHARE_BEFORE_REFINEMENT)
        FrontRefinement(workers).refine(until=1.0)
