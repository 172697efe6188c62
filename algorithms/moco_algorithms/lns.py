"""Large neighbourhood search."""

from dataclasses import dataclass

from moco import Algorithm, Run, setting
from moco_algorithms.components.aims import needs_ends, random_aim
from moco_algorithms.components.annealing import Mix
from moco_algorithms.components.polishing import Polisher
from moco_algorithms.components.requirements import require
from moco_algorithms.components.team import REHEATING, Schedule, Team, Walk
from moco_algorithms.components.unused import note_unused_mutation

FULL_ANNEALING = Schedule(acceptance=(0.4, 0.003), sharpness=(8, 512), sweeps=300)

RUIN_SIZE = 10.0
RUIN_SIZE_BY_TRIALS = 2.5
SHARE_BEFORE_POLISHING = 0.8
# Of that share.
ENDS = 0.5
ENDS_FOR_A_SCALE = 0.25
MOST_GAP_ROUNDS = 40


@dataclass
class LNS(Algorithm):
    """Ruin and recreate under annealing: the ends of the front, then its gaps."""

    ruin_size: float | None = setting(
        None, "the mean number of elements in a ruin (default: 10, or 2.5 with only evaluate)", least=1, most=1e6
    )

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "lns")
        work = run.searches[0].work
        require(run, "lns", "ruin and recreate", work.can_rebuild)
        usual_size = RUIN_SIZE_BY_TRIALS if work.rebuilds_by_evaluating else RUIN_SIZE
        team = Team(run, Mix(rebuilds=100, ruin_size=self.ruin_size or usual_size))
        anneal_ends_then_gaps(team, team.look_around(), SHARE_BEFORE_POLISHING)
        Polisher(team).polish(until=1.0)


def anneal_ends_then_gaps(team: Team, ends: list[Walk], share: float) -> None:
    """In a `share` of the budget: one long walk to each end, and shorter ones from the front into its gaps."""
    run = team.run
    if not needs_ends(run):
        team.play(ends, share, FULL_ANNEALING)
        return
    is_single = run.preference.mode == "single"
    ends_share = share * (ENDS_FOR_A_SCALE if is_single else ENDS)
    team.play(ends, ends_share, FULL_ANNEALING)
    share -= ends_share
    rounds = 1 if is_single else max(1, min(MOST_GAP_ROUNDS, round(team.sweeps(share) / REHEATING.sweeps)))
    for _ in range(rounds):
        walks = [team.walk_from_best(random_aim(run, at_ends=0.0, by_weights=0.5)) for _ in range(team.threads)]
        team.play(walks, share / rounds, REHEATING)
