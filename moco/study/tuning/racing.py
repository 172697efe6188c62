"""The training: batches of trials race over the instances and seeds, and those that fall behind are pruned.

Nothing here depends on the order in which runs end, or on the number of workers. So a tuning resumes by starting
again: it asks for the same runs, and finds them in the database.
"""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.errors import MocoError
from moco.study.design import Contender, Instance
from moco.study.jobs import FAILED
from moco.study.running.dispatching import Dispatcher, job_of
from moco.study.store import Store
from moco.study.tuning.plan import Plan
from moco.study.tuning.sampling import RANDOM_TRIALS, Position, propose
from moco.study.tuning.scoreboard import Scoreboard
from moco.study.tuning.significance import stratified_test
from moco.system.terminal import ProgressDisplay

# With fewer, even a trial that loses every time may not reach the level.
RUNS_BEFORE_PRUNING = 4
GROWTH_OF_A_STAGE = 1.5
# Two-sided, and so 0.1 for being worse. A trial that is pruned by mistake costs little.
LEVEL_FOR_PRUNING = 0.2
SHUFFLES_FOR_PRUNING = 2000

# An instance and a seed.
Case = tuple[Instance, int]


@dataclass
class Trial:
    """It has been run on the first `runs` cases. `rank` is the mean share of all runs that beat its own."""

    number: int
    position: Position
    settings: dict[str, Any]
    contender: Contender
    runs: int = 0
    is_pruned: bool = False
    rank: float = math.nan


class Race:
    """`errors` has the cause of each run that failed, and `runs` counts all runs, stored ones too."""

    def __init__(self, plan: Plan, store: Store, dispatcher: Dispatcher, retry_failed: bool, quiet: bool) -> None:
        self.trials: list[Trial] = []
        self.errors: list[str] = []
        self.runs = self.new_runs = self.runs_with_points = 0
        self._plan = plan
        self._study = dataclasses.replace(plan.study, keeps_solutions=False)
        self._store = store
        self._dispatcher = dispatcher
        self._retry_failed = retry_failed
        self._quiet = quiet
        self._display = ProgressDisplay()
        self._boards = {each.key: Scoreboard(each, plan.indicator) for each in plan.training}
        # Shuffled, since a file often lists its instances by size, and a trial may be judged by the first few.
        instances = plan.training
        order = np.random.default_rng(plan.table.seed).permutation(len(instances))
        self.cases = [(instances[index], seed) for seed in plan.study.design.seeds for index in order]

    @property
    def best(self) -> Trial:
        return min((trial for trial in self.trials if not trial.is_pruned), key=lambda trial: trial.rank)

    def run(self) -> None:
        table = self._plan.table
        try:
            while len(self.trials) < table.trials:
                batch = self._next_batch(min(table.batch, table.trials - len(self.trials)))
                self._race(batch)
                self.trials += batch
                self._rank_trials()
                if len(self.errors) == self.runs and len(self.trials) >= min(RANDOM_TRIALS, table.trials):
                    raise MocoError(
                        f"Every run of the first {len(self.trials)} trials failed. If you fix the cause outside the "
                        f"study and its plugins, add --retry-failed. The first error: {self.errors[0]}"
                    )
        finally:
            self._display.close()

    def _next_batch(self, count: int) -> list[Trial]:
        space = self._plan.space
        history = [(trial.position, trial.rank) for trial in self.trials]
        positions = propose(space, history, count, self._plan.table.seed)
        settings = [{name: each.value(position[name]) for name, each in space.tuned.items()} for position in positions]
        usual = {name: each.position(space.defaults[name]) for name, each in space.tuned.items()}
        if not self.trials and None not in usual.values():
            positions[0] = {name: each for name, each in usual.items() if each is not None}
            settings[0] = {name: space.defaults[name] for name in space.tuned}
        return [
            Trial(number, position, values, self._plan.contender(values, f"trial {number}"))
            for number, (position, values) in enumerate(zip(positions, settings, strict=True), len(self.trials) + 1)
        ]

    def _race(self, batch: list[Trial]) -> None:
        best_so_far = [self.best] if self.trials else []
        for count in _stages(len(self.cases)):
            racing = [trial for trial in batch if not trial.is_pruned]
            cases = self.cases[:count]
            self._perform(racing, cases)
            leader = self._leader([*best_so_far, *racing], cases)
            for trial in racing:
                trial.runs = count
                trial.is_pruned = count < len(self.cases) and self._trails(trial, leader, cases)

    def _perform(self, trials: list[Trial], cases: Sequence[Case]) -> None:
        """Puts these runs on the scoreboards. They are made unless the database has them."""
        # Instance by instance, so that a worker holds one at a time.
        wanted = {
            job_of(self._study, instance, trial.contender.key, seed): (instance, trial.contender, seed)
            for instance, seed in sorted(cases, key=lambda case: case[0].key)
            for trial in trials
            if (trial.contender.key, seed) not in self._boards[instance.key]
        }
        missing = [job for job, run in wanted.items() if self._is_missing(*run)]
        if missing:
            self._store.add_design(self._plan.design(self._plan.training, [trial.contender for trial in trials]))
            for job, outcome in self._dispatcher.outcomes(self._study, iter(missing), self._show_progress):
                self._store.add(job, outcome)
                self.new_runs += 1
        for instance, contender, seed in wanted.values():
            if (run := self._store.run(instance, contender, seed)) is None:
                raise MocoError(
                    "A run was ended from outside, and the tuning needs it. Run the same command to resume."
                )
            self._boards[instance.key].add((contender.key, seed), run.front)
            self.runs += 1
            self.runs_with_points += bool(len(run.front))
            self.errors += [run.error or ""] * (run.status == FAILED)

    def _is_missing(self, instance: Instance, contender: Contender, seed: int) -> bool:
        return seed not in self._store.seeds_done(instance.key, contender.key, with_failed=not self._retry_failed)

    def _leader(self, trials: list[Trial], cases: Sequence[Case]) -> Trial:
        """The one whose runs on these cases have the best mean rank among theirs."""
        totals = np.zeros(len(trials))
        for board, seeds in self._by_instance(cases):
            ranks = board.ranks((trial.contender.key, seed) for trial in trials for seed in seeds)
            totals += [sum(ranks[trial.contender.key, seed] for seed in seeds) for trial in trials]
        return trials[int(totals.argmin())]

    def _trails(self, trial: Trial, leader: Trial, cases: Sequence[Case]) -> bool:
        def losses(board: Scoreboard, seeds: list[int], of: Trial) -> Floats:
            return board.losses((of.contender.key, seed) for seed in seeds)

        strata = [(losses(*each, trial), losses(*each, leader)) for each in self._by_instance(cases)]
        chance, p = stratified_test(strata, SHUFFLES_FOR_PRUNING)
        return chance < 0.5 and p < LEVEL_FOR_PRUNING

    def _by_instance(self, cases: Sequence[Case]) -> list[tuple[Scoreboard, list[int]]]:
        seeds: dict[str, list[int]] = {}
        for instance, seed in cases:
            seeds.setdefault(instance.key, []).append(seed)
        return [(self._boards[key], each) for key, each in seeds.items()]

    def _rank_trials(self) -> None:
        ranks = {key: board.ranks() for key, board in self._boards.items()}

        def mean_rank(trial: Trial, count: int) -> float:
            return float(np.mean([ranks[each.key][trial.contender.key, seed] for each, seed in self.cases[:count]]))

        for trial in self.trials:
            trial.rank = mean_rank(trial, trial.runs)
        best = self.best
        for trial in self.trials:
            if trial.is_pruned:
                # Its cases may be easier than the rest, so it is placed by how far it lay behind the best on them.
                trial.rank = min(1.0, best.rank + max(trial.rank - mean_rank(best, trial.runs), 1e-9))

    def _show_progress(self) -> None:
        if not self._quiet and self._display.is_due:
            done, total = len(self.trials), self._plan.table.trials
            pruned = sum(trial.is_pruned for trial in self.trials)
            self._display.show(done / total, f"{done:,} of {total:,} trials, {pruned:,} pruned")


def _stages(cases: int) -> Iterator[int]:
    """After how many cases the trials are judged."""
    count = RUNS_BEFORE_PRUNING
    while count < cases:
        yield count
        count = math.ceil(count * GROWTH_OF_A_STAGE)
    yield cases
