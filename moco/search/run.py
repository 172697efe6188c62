"""One solve, as an algorithm sees it. `Run` only joins parts that have one job each."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.pricing import compiled_failure
from moco.core.problem import Problem
from moco.errors import PluginError
from moco.fronts.front import USED_UP
from moco.fronts.preference import Preference
from moco.search.budget import Budget, Meter
from moco.search.checkpoints.snapshots import Snapshots
from moco.search.costly.proposals import Proposals, Proposer
from moco.search.goal import Aim
from moco.search.monitor import Callback, Monitor
from moco.search.scorer import Scorer
from moco.search.shared_front import SharedFront
from moco.search.steps import Search
from moco.search.stint import Stint
from moco.search.threads import Job, Threads
from moco.search.trace import Trace
from moco.search.workspaces import Workspaces

# The steps in one call of a loop, where no clock sets them.
COMPILED_STEPS = 4000
INTERPRETED_STEPS = 20

Task = Callable[[Stint], None]


class Run:
    """The state of one solve, which `moco.solve` passes to the algorithm.

    It has a `Search` for each thread. They work in rounds, and share their results at the end of each round.

    Attributes:
        problem: The problem, as the algorithm's `adapt` gave it.
        preference: What the user asks for: its `mode` ("pareto", "sweep" or "single"), `scalariser` and `weights`,
            and the `signs` that make each objective one to minimise.
        searches: A `Search` for each thread.
        archive: The front that the searches share. After a round, their new points enter it in a fixed order.
        rng: The generator for the algorithm's choices between rounds.
    """

    def __init__(
        self,
        workspaces: Workspaces,
        preference: Preference,
        budget: Budget,
        *,
        seed: int,
        threads: int,
        callback: Callback | None = None,
        trace: Trace | None = None,
    ) -> None:
        problem = self.problem = workspaces.problem
        self.loops = workspaces.loops
        self.preference = preference
        self.rng, *generators = np.random.default_rng(seed).spawn(2 * threads + 1)
        self.front = SharedFront(problem, preference)
        self.archive = self.front.archive
        self.ledger = ledger = workspaces.ledger
        self.calls = workspaces.calls
        self.failures = workspaces.failures
        accounts = [ledger.open_account(rng) if ledger else None for rng in generators[:threads]]
        self.searches = [
            Search(problem, workspaces.make(account), preference, self.archive, rng, account)
            for account, rng in zip(accounts, generators, strict=False)
        ]
        if workspaces.hides_problem:
            for search in self.searches:
                search.hide_encoding()
        self.meter = Meter(budget, self.searches)
        if ledger is not None:
            ledger.meter = self.meter
        self.threads = Threads(generators[threads:])
        self.monitor = Monitor(self.meter, preference.signs, callback, trace)

        # What an exact method has proved, and how good a solution can be at best.
        self.proved: Literal["optimal", "infeasible"] | None = None
        self.bound: float | list[float] | None = None
        # Of an unfinished proof of a front: the share that is open, and the rows of the archive to report.
        self.unexplored: float | None = None
        self.reported: NDArray[np.bool_] | None = None
        self.notes = list(workspaces.notes)
        self.merged_evaluations = 0
        self.snapshots: Snapshots | None = None
        self._has_had_a_round = False
        self._hides_problem = workspaces.hides_problem
        self._scorer = Scorer(preference)
        self._score_all: Callable[[], None] | None = None
        self._begin: dict[Search, Callable[[bool], None]] = {}

    @property
    def budget(self) -> Budget:
        """The `seconds` and `evaluations` that the algorithm may spend, after any warm start. Infinite if unlimited."""
        return self.meter.budget

    @property
    def seconds(self) -> float:
        """The time that the algorithm has spent."""
        return self.meter.seconds

    @property
    def evaluations(self) -> int:
        """How many evaluations the algorithm has made, in all searches."""
        return self.meter.evaluations

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self.meter.progress

    @property
    def stopped_by(self) -> str | None:
        return self.meter.stopped_by

    @property
    def is_over(self) -> bool:
        """Whether the run was stopped or its budget is spent. However short the time, it allows a first round."""
        has_begun = self._has_had_a_round or self.evaluations > 0
        return self.stopped_by is not None or (has_begun and self.progress >= 1.0)

    @property
    def values(self) -> Floats:
        """The front after the last round, in the problem's own signs and in the order of `archive`."""
        return self.front.values

    @property
    def scale(self) -> tuple[Floats, Floats]:
        """The ideal and the nadir after the last round."""
        return self.front.scale

    def row_at_bound(self, objective: int, limits: Floats | None = None) -> int | None:
        """Find a point of the front that has the workspace's `best_possible` value of an objective.

        Args:
            objective: The objective's number.
            limits: Bounds that the point must keep, in the problem's own signs.

        Returns:
            Its row, or None. A bound that the front has passed is a wrong one, and gives None too.
        """
        return self.front.row_at(objective, self.searches[0].work.best_possible[objective], limits)

    def scores(self, points: Floats, weights: Floats) -> Floats:
        """Score points with the run's scalariser, on the present scale. Call it between rounds.

        Args:
            points: A row of values for each point, in the problem's own signs.
            weights: One for each objective.

        Returns:
            A score for each point. Lower is better.
        """
        self._scorer.prepare(points, weights, *self.scale)
        self._score_all = self._score_all or self.bind(self._scorer, Scorer.score_all)
        self._score_all()
        return self._scorer.scores

    def stop(self, reason: str) -> None:
        """End the run once the loops return.

        Args:
            reason: The result's `stopped_by`, unless the run was stopped before.
        """
        self.meter.stop(reason)

    def bind(self, owner: object, loop: Callable[..., Any], *argument_types: type) -> Callable[..., Any]:
        """Make a function of a loop, compiled if this run is. Call it between rounds; it is not in the budget.

        Args:
            owner: The object that the loop works on: a search, or a `moco.State` that holds one.
            loop: A kernel, `loop(owner, *arguments)`, that returns nothing or a number.
            *argument_types: int, float or bool for each argument.

        Returns:
            A function of the arguments, which lasts as long as the run.

        Raises:
            PluginError: If a kernel that the loop reaches cannot be compiled.
        """
        with self.off_the_clock() if self.loops.stops_the_clock else contextlib.nullcontext():
            return self.loops.bind(owner, loop, *argument_types)

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """A context for preparation between rounds, such as compiling. Its time is not in the budget.

        Raises:
            KeyboardInterrupt: On Ctrl-C. Let it pass: the run then ends with the front so far.
        """
        if self.stopped_by == "interrupt":
            raise KeyboardInterrupt
        try:
            with self.meter.paused():
                yield
        except Exception as error:
            # LLVM swallows an interrupt that comes in one of its callbacks, and numba then fails for lack of code.
            if self.stopped_by == "interrupt":
                raise KeyboardInterrupt from error
            raise

    @contextlib.contextmanager
    def first_part(self, share: float, most_evaluations: float = math.inf) -> Iterator[None]:
        """A context for another algorithm's `search` at the start of the run. It sees a smaller `budget`.

        Args:
            share: Of the whole budget.
            most_evaluations: A further limit.
        """
        whole = self.meter.part_of = self.meter.budget
        self.meter.budget = Budget(share * whole.seconds, min(np.ceil(share * whole.evaluations), most_evaluations))
        try:
            yield
        finally:
            self.meter.budget, self.meter.part_of = whole, None
            if self.stopped_by in ("no move", USED_UP):
                self.meter.stopped_by = None

    @contextlib.contextmanager
    def nested(self, problem: Problem, stint: Stint, share: float) -> Iterator["Run"]:
        """A context in which a task searches another problem, such as a `Part`'s, on its own thread.

        Args:
            problem: It has this run's objectives.
            stint: The task's, which pays for the search.
            share: Of what is left of the stint.

        Returns:
            A run with one search. Its front does not join this one's.
        """
        budget = stint.share_of_the_rest(share)
        workspaces = Workspaces(problem, self.loops.branch(), hides_problem=self._hides_problem)
        seed = int(stint.search.rng.integers(2**63))
        inner = Run(workspaces, self.preference, budget, seed=seed, threads=1, callback=lambda _: not stint.has_time)
        inner.searches[0].share_step_sizes(stint.search)
        try:
            inner.bind_own_loops()
            yield inner
        finally:
            stint.search.priced_moves += inner.searches[0].priced_moves
            stint.search.full_evaluations += inner.searches[0].paid_evaluations
            inner.loops.release()

    def point(self, search: Search, aim: Aim) -> None:
        """Give a search its aim. A loop then calls `search.begin`.

        Args:
            search: One of `searches`.
            aim: What it is to improve.
        """
        search.update_units()
        search.work.walk_temperature = 0.0
        search.needs_scores = search.offers_the_accepted = search.offers_the_refused = True
        search.goal.set(aim, *self.scale)

    def begin(self, search: Search, aim: Aim, start: Ints | None = None) -> None:
        """Give a search its aim and its first solution. This is one evaluation.

        Args:
            search: One of `searches`.
            aim: What it is to improve.
            start: A valid `x`. Without one, the workspace constructs a solution.
        """
        self.point(search, aim)
        if start is not None:
            search.solution[:] = start
        self._begin[search](start is None)

    def offer(self, aim: Aim, x: Ints | None) -> None:
        """Evaluate a solution between rounds, and offer it to the front. The time may be up, but not the evaluations.

        Args:
            aim: The first search's from now on. That search is left at the solution.
            x: A valid solution. Without one, the workspace constructs it.
        """
        if self.evaluations < self.budget.evaluations:
            self.side_by_side([partial(self.begin, self.searches[0], aim, x)])
            self.merge()
            self.monitor.report(self.archive)

    def round(self, share: float, tasks: Sequence[Task]) -> None:
        """Run tasks side by side, and then merge what the searches have found. Does nothing once the run is over.

        Args:
            share: Of the whole budget. The round takes that, or what is left.
            tasks: A function for each of the first searches, which is called with its `Stint`.
        """
        if self.is_over:
            return
        count = int(min(len(tasks), self.budget.evaluations - self.evaluations))
        stints = [self._stint(thread, budget) for thread, budget in enumerate(self.meter.split(share, count))]
        try:
            self.side_by_side([partial(task, stint) for task, stint in zip(tasks, stints, strict=False)])
        finally:
            self.merge()
        self._has_had_a_round = True
        if all(stint.is_stuck for stint in stints):
            self.stop("no move")
        self.monitor.report(self.archive)

    def observed(self, search: Search, calls: Iterable[int]) -> Iterator[int]:
        """Cut the calls of a loop so that a study sees the front at exactly the evaluations that it plots.

        Args:
            search: The loop's search. Its result must not depend on how the steps are grouped.
            calls: The steps of each call, such as a `Stint`.

        Returns:
            The steps of each call, with the same sum.
        """
        return self.monitor.cut_at_checkpoints(search.archive, calls) if search is self.searches[0] else iter(calls)

    def proposals(self, proposer: Proposer) -> Proposals:
        """For a run with a `ledger`."""
        account = self.searches[0].account
        assert account is not None
        return Proposals(proposer, account, self.front, self.meter, self.rng)

    def start_ahead(self, solutions: Iterable[Ints]) -> None:
        """The first search is about to evaluate these, one by one. Idle workers begin on those within the budget."""
        if (account := self.searches[0].account) is not None:
            account.start_ahead(solutions, self.budget.evaluations - self.evaluations)

    def bind_own_loops(self) -> None:
        self._begin = {search: self.bind(search, Search.begin, bool) for search in self.searches}
        self.front.bind_merging(self.searches, self.bind)

    def side_by_side(self, jobs: Sequence[Job]) -> None:
        """A job for each of the first searches."""
        self.threads.run([partial(self._perform, *pair) for pair in zip(self.searches, jobs, strict=False)])

    def merge(self) -> None:
        if self.ledger is not None:
            finds, refund = self.ledger.close_round()
            self.meter.refunded += refund
            for x, evaluation in finds:
                self.front.offer(x, evaluation)
        self.merged_evaluations = self.evaluations
        self.front.merge(self.searches)

    def _stint(self, thread: int, budget: Budget) -> Stint:
        def should_stop() -> bool:
            # Only the first search's thread is the caller's, and only its archive is at rest here.
            if thread == 0:
                self.monitor.report(self.searches[0].archive)
            if self.snapshots is not None:
                self.snapshots.offer(thread)
            return self.stopped_by is not None

        steps = COMPILED_STEPS if self.loops.compiled else INTERPRETED_STEPS
        return Stint(self.searches[thread], budget, steps, should_stop)

    def _perform(self, search: Search, job: Job) -> None:
        try:
            job()
        except BaseException as error:
            self.stop("error")
            if self.loops.compiled:
                _name_compiled_failure(self.problem, search, error)
            raise


def _name_compiled_failure(problem: Problem, search: Search, error: BaseException) -> None:
    """Compiled code gives no traceback. Raises a `PluginError` where more can be said."""
    work = search.work
    if isinstance(work, EvaluatingWorkspace) and work.is_evaluating:
        raise compiled_failure(problem, work.candidate, error) from error
    if isinstance(error, IndexError) and error.args == ("index is out of bounds",):
        raise PluginError(
            f"A kernel of {problem.name} or of the algorithm used an index out of range. To see the line, "
            "run 'moco check', or run again with the same seed and NUMBA_DISABLE_JIT=1."
        ) from error
