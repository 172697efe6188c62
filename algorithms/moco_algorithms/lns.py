"""Large neighbourhood search."""

from dataclasses import dataclass

from moco import Algorithm, InputError, Run, setting
from moco_algorithms.aims import needs_ends, random_aim
from moco_algorithms.annealing import Mix, Schedule
from moco_algorithms.team import Team, Walk

FULL_ANNEALING = Schedule(acceptance=(0.4, 0.003), sharpness=(8, 512), sweeps=300)
REHEATING = Schedule(acceptance=(0.2, 0.003), sharpness=(16, 512), sweeps=100)

ENDS_SHARE = 0.4
ENDS_SHARE_FOR_A_SCALE = 0.2
GAPS_SHARE = 0.4
MOST_GAP_ROUNDS = 40


@dataclass
class LNS(Algorithm):
    """Ruin and recreate under annealing: the ends of the front, then its gaps."""

    ruin_size: float = setting(10.0, "the mean number of elements that one ruin removes", least=1, most=1e6)

    def search(self, run: Run) -> None:
        if not run.searches[0].work.can_rebuild:
            raise InputError(f"lns needs ruin and recreate, which {run.problem.name} does not offer. Use auto.")
        team = Team(run, Mix(rebuilds=100, ruin_size=self.ruin_size))
        anneal_ends_then_gaps(team, team.look_around())


def anneal_ends_then_gaps(team: Team, ends: list[Walk]) -> None:
    """One long walk to each end, shorter ones from the front into its gaps, and a polish."""
    run = team.run
    if not needs_ends(run):
        team.play(ends, ENDS_SHARE + GAPS_SHARE, FULL_ANNEALING)
    else:
        is_single = run.preference.mode == "single"
        ends_share = ENDS_SHARE_FOR_A_SCALE if is_single else ENDS_SHARE
        team.play(ends, ends_share, FULL_ANNEALING)
        share = ENDS_SHARE + GAPS_SHARE - ends_share
        rounds = 1 if is_single else max(1, min(MOST_GAP_ROUNDS, round(team.sweeps(share) / REHEATING.sweeps)))
        for _ in range(rounds):
            walks = [team.walk_from_best(random_aim(run, at_ends=0.0)) for _ in range(team.threads)]
            team.play(walks, share / rounds, REHEATING)
    team.polish(until=1.0)
