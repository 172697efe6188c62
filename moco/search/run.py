"""One solve, as an algorithm sees it: searches that work in rounds and share a front."""

import contextlib
import hashlib
import itertools
import logging
import math
import time
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from moco.archive.archive import Archive
from moco.arrays import Floats, Ints
from moco.compiler import generators
from moco.compiler.binding import Binder
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.pricing import compiled_failure
from moco.core.problem import Problem
from moco.core.tolerance import BEYOND_DRIFT, slacks
from moco.errors import PluginError
from moco.fronts.preference import Preference
from moco.search.budget import Budget, Cost, Stint
from moco.search.evaluators import Evaluator, Workers
from moco.search.goal import Aim
from moco.search.scorer import Scorer
from moco.search.starts import Starts
from moco.search.steps import Search, archive_for, publish
from moco.search.trace import Trace

REPORT_SECONDS = 0.1

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class Progress:
    """What a callback is told. `values` is the front so far, and `fraction` the share of the budget that is spent."""

    values: Floats
    fraction: float
    evaluations: int
    seconds: float


Callback = Callable[[Progress], bool | None]
Task = Callable[[Stint], None]


class Run:
    """Each search has a thread. After a round their finds join `archive`, in a fixed order.

    `budget`, `seconds` and `evaluations` are the algorithm's own: they leave out what a warm start has cost.
    """

    def __init__(
        self,
        problem: Problem,
        preference: Preference,
        budget: Budget,
        *,
        seed: int,
        threads: int,
        compiled: bool,
        workers: Workers | None = None,
        callback: Callback | None = None,
        trace: Trace | None = None,
    ) -> None:
        self.problem = problem
        self.preference = preference
        self.budget = budget
        self.compiled = compiled
        self.archive = archive_for(problem)
        self.rng, *own = np.random.default_rng(seed).spawn(2 * threads + 1)
        self._seeds_for_numba = own[threads:]
        self.searches = [Search(problem, preference, self.archive, rng) for rng in own[:threads]]
        for search in self.searches:
            if isinstance(search.work, EvaluatingWorkspace) and not compiled:
                search.work.problem = Evaluator(problem, workers)
        self.stopped_by: str | None = None
        # What an exact method has proved, and how good a solution can be at best.
        self.proved: Literal["optimal", "infeasible"] | None = None
        self.bound: float | list[float] | None = None
        self.notes: list[str] = []
        self.start_cost = Cost()
        self.unused_starts = 0
        self._whole_budget = budget
        self._evaluated_starts: set[bytes] = set()
        self._has_workers = workers is not None
        self._is_preparing = self._is_abandoned = False
        self._callback = callback
        self._trace = trace
        self._pool = ThreadPoolExecutor(threads, "moco")
        self._started = time.perf_counter()
        self._last_report = -math.inf
        self._rounds = self._evaluations_at_the_merge = 0
        self._has_compiled = False
        self._binder = Binder(self.announce_compiling, checked="none" if problem.is_trusted else "writers")
        self._loops: list[Callable[..., Any]] = []
        self._scorer = Scorer(preference)
        self._score: Callable[[], None] | None = None
        self._ended: float | None = None
        self._begin: dict[Search, Callable[[bool], None]] = {}
        self._publish: dict[Search, Callable[[], None]] = {}
        self._scale = preference.scale(self.values)

    @property
    def values(self) -> Floats:
        """The front after the last round, in the problem's own signs and in the order of `archive`."""
        return self.archive.values * self.preference.signs

    @property
    def scale(self) -> tuple[Floats, Floats]:
        """The ideal and the nadir after the last round."""
        return self._scale

    @property
    def seconds(self) -> float:
        return (self._ended or time.perf_counter()) - self._started

    @property
    def evaluations(self) -> int:
        return sum(search.evaluations for search in self.searches)

    @property
    def spent(self) -> Cost:
        # By the warm start and the algorithm together.
        return Cost(self.start_cost.seconds + self.seconds, self.start_cost.evaluations + self.evaluations)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return min(1.0, max(self.seconds / self.budget.seconds, self.evaluations / self.budget.evaluations))

    @property
    def is_over(self) -> bool:
        """Never true for lack of time before the search has begun, so that the shortest run still gives a solution."""
        return self.stopped_by is not None or (self.progress >= 1.0 and (self._rounds > 0 or self.evaluations > 0))

    def row_at_bound(self, objective: int, limits: Floats | None = None) -> int | None:
        """A point of the front that keeps `limits` and has the best possible value of `objective`. A bound that the
        front has passed is a wrong one, and counts for nothing."""
        bound, rows = self.searches[0].work.best_possible[objective], self.archive.values
        if np.isnan(bound):
            return None
        wanted = np.full(rows.shape[1], np.inf) if limits is None else limits * self.preference.signs
        wanted[objective] = bound * self.preference.signs[objective]
        if (rows[:, objective] < wanted[objective] - BEYOND_DRIFT * slacks(rows[:, objective])).any():
            return None
        found = np.flatnonzero((rows <= wanted + slacks(rows)).all(axis=1))
        return int(found[0]) if len(found) else None

    def stop(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason

    def bind(self, owner: object, loop: Callable[..., Any], *argument_types: type) -> Callable[..., Any]:
        """The kernel `loop(owner, *arguments)` as a function of its arguments: compiled, if this run is.

        Call it between rounds. The time that it takes is not in the budget. The function lasts as long as the run.
        """
        if self.compiled:
            with self.off_the_clock():
                self._loops.append(self._binder.bind(owner, loop, *argument_types))
        else:
            self._loops.append(partial(loop, owner))
        # Weak, so that an owner which keeps its own loop is in no cycle.
        return weakref.proxy(self._loops[-1])

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For preparation between rounds, such as compiling. It is not in the budget, and Ctrl-C breaks it off."""
        if self.stopped_by == "interrupt":
            raise KeyboardInterrupt
        started, self._is_preparing = time.perf_counter(), True
        try:
            yield
        finally:
            self._is_preparing = False
            self._started += time.perf_counter() - started

    def scores(self, points: Floats, weights: Floats) -> Floats:
        """The run's scalariser on each row of `points`, on the present scale. Call it between rounds."""
        self._scorer.prepare(points, weights, *self._scale)
        self._score = self._score or self.bind(self._scorer, Scorer.score_all)
        self._score()
        return self._scorer.scores

    def point(self, search: Search, aim: Aim) -> None:
        """Give `search` its aim. A loop then calls `search.begin`."""
        search.update_units()
        search.work.walk_temperature = 0.0
        search.goal.set(aim, *self._scale)

    def begin(self, search: Search, aim: Aim, start: Ints | None = None) -> None:
        """Point `search` at `aim`, from a valid solution or else from a new one. This is one evaluation."""
        self.point(search, aim)
        if start is not None:
            search.solution[:] = start
        self._begin[search](start is None)

    def observed(self, search: Search, calls: Iterable[int]) -> Iterator[int]:
        """`calls`, such as a stint, cut so that a study sees the front at exactly the evaluations that it plots.

        It gives the steps for each call of `search`'s loop, whose result must not depend on how its steps are grouped.
        """
        if self._trace is None or search is not self.searches[0]:
            yield from calls
            return
        for steps in calls:
            while steps:
                part = int(min(steps, self._trace.evaluations_to_next_look(self.evaluations, self.budget.evaluations)))
                yield part
                steps -= part
                self._look(search.archive)

    def round(self, share: float, tasks: Sequence[Task]) -> None:
        """Run a task on each search at once, for `share` of the whole budget or for what is left of it."""
        if self.is_over:
            return
        tasks = tasks[: int(min(len(tasks), self.budget.evaluations - self.evaluations))]
        stints = [self._stint(index, share, len(tasks)) for index in range(len(tasks))]
        try:
            self._side_by_side([partial(task, stint) for task, stint in zip(tasks, stints, strict=True)])
        finally:
            self._merge()
        self._rounds += 1
        if all(stint.is_stuck for stint in stints):
            self.stop("no move")
        self._report(self.archive)

    def execute(self, search_with: Callable[["Run"], None], starts: Starts | None = None) -> None:
        """Put `starts` into the archive, and call the algorithm's `search` on what is left of the budget."""
        try:
            self._begin = {search: self.bind(search, Search.begin, bool) for search in self.searches}
            self._publish = {search: self.bind(search, publish) for search in self.searches}
            with generators.borrowed(self._seeds_for_numba[0]):
                if starts is not None:
                    self._load(starts)
                self._merge()
                self._started = time.perf_counter()
                if min(self.budget.seconds, self.budget.evaluations) > 0 and self.stopped_by is None:
                    search_with(self)
            if self.evaluations > self._evaluations_at_the_merge:
                self._merge()
        except KeyboardInterrupt:
            self.stop("interrupt")
        except PluginError as error:
            # The signal may have ended a program that `evaluate` or the algorithm had started.
            if self.stopped_by != "interrupt":
                raise
            self.notes.append(f"While the search was stopping: {error}")
        finally:
            self._ended = time.perf_counter()
            self._pool.shutdown(wait=not self._is_abandoned)
            # These lead back to the run. The collector counts objects and not bytes, so it would leave dozens of
            # finished runs in memory.
            self._loops, self._binder = [], Binder()

    def interrupt(self) -> None:
        """For a signal handler. Loops notice the stop within milliseconds, but the compiler has to be broken off, and
        at a second request so has a call of a plain `evaluate`."""
        if self._ended is not None:
            return
        is_second = self.stopped_by is not None
        self.stop("interrupt")
        if self._is_preparing:
            raise KeyboardInterrupt
        if not self.compiled and any(getattr(search.work, "is_evaluating", False) for search in self.searches):
            if is_second and not self._is_abandoned:
                self._is_abandoned = True
                raise KeyboardInterrupt
            logger.info("Stopping once evaluate returns. Press Ctrl-C again to abandon that call.")

    def was_evaluated_as_a_start(self, x: Ints) -> bool:
        return bool(self._evaluated_starts) and _digest(x) in self._evaluated_starts

    def _load(self, starts: Starts) -> None:
        """Only processes gain from loading side by side."""
        searches, solutions = self.searches if self._has_workers else self.searches[:1], iter(starts)
        aim, loaded = Aim(objective=0), 0
        self._started = time.perf_counter()
        try:
            while self.stopped_by is None and (batch := list(itertools.islice(solutions, len(searches)))):
                pairs = zip(searches, batch, strict=False)
                self._side_by_side([partial(self.begin, search, aim, x) for search, x in pairs])
                loaded += len(batch)
                if searches[0].work.measures_by_evaluating:
                    self._evaluated_starts.update(map(_digest, batch))
                if self.seconds > REPORT_SECONDS:
                    self._tell_callback(searches[0].archive, Cost(starts.seconds, starts.evaluations))
        finally:
            solutions.close()
            if loaded or starts.evaluations:
                self._charge(Cost(starts.seconds, starts.evaluations))
            self._merge()
            self.unused_starts = starts.count - starts.misfits - loaded
            self.notes += starts.notes(loaded, is_stopped=self.stopped_by is not None)

    def _charge(self, cost: Cost) -> None:
        self.start_cost = cost
        self._started = time.perf_counter()
        left = self.budget.seconds - cost.seconds, self.budget.evaluations - cost.evaluations
        self.budget = Budget(*(max(each, 0) for each in left))
        for search in self.searches:
            search.full_evaluations = 0

    def _side_by_side(self, jobs: Sequence[Callable[[], None]]) -> None:
        """A job for each of the first searches. The very first is done on the caller's thread."""
        others = [self._pool.submit(self._perform, index, jobs[index]) for index in range(1, len(jobs))]
        try:
            self._perform(0, jobs[0])
        finally:
            wait(() if self._is_abandoned else others)
        for future in others:
            future.result()

    def _perform(self, index: int, job: Callable[[], None]) -> None:
        if index > 0:
            # Any of the pool's threads may get this job.
            generators.seed_this_thread(self._seeds_for_numba[index])
        try:
            job()
        except BaseException as error:
            self.stop("error")
            work = self.searches[index].work
            if isinstance(work, EvaluatingWorkspace) and work.is_evaluating and self.compiled:
                raise compiled_failure(self.problem, work.candidate, error) from error
            if self.compiled and isinstance(error, IndexError) and error.args == ("index is out of bounds",):
                raise PluginError(
                    f"A kernel of {self.problem.name} or of the algorithm used an index out of range. To see the line, "
                    "run 'moco check', or run again with the same seed and NUMBA_DISABLE_JIT=1."
                ) from error
            raise

    def _stint(self, index: int, share: float, count: int) -> Stint:
        seconds, evaluations = self.budget.seconds, self.budget.evaluations
        if seconds < math.inf:
            seconds = max(1e-9, min(share * seconds, seconds - self.seconds))
        if evaluations < math.inf:
            in_round = min(max(count, math.ceil(share * evaluations)), evaluations - self.evaluations)
            evaluations = (in_round + index) // count
        should_stop = self._report_and_check if index == 0 else lambda: self.stopped_by is not None
        return Stint(self.searches[index], Budget(seconds, evaluations), 4000 if self.compiled else 20, should_stop)

    def _merge(self) -> None:
        self._evaluations_at_the_merge = self.evaluations
        for search in self.searches:
            self._publish[search]()
        for search in self.searches:
            search.archive.mirror(self.archive)
        self._scale = self.preference.scale(self.values)

    def _report_and_check(self) -> bool:
        # Only the first search's thread is the caller's, and only its archive is at rest here.
        self._report(self.searches[0].archive)
        return self.stopped_by is not None

    def _look(self, archive: Archive) -> None:
        if self._trace is not None and self._trace.is_due(self.progress):
            self._trace.add(self.progress, self.seconds, self.evaluations, archive.values * self.preference.signs)

    def _report(self, archive: Archive) -> None:
        self._look(archive)
        if self._callback is not None:
            self._tell_callback(archive, self.spent)

    def _tell_callback(self, archive: Archive, spent: Cost) -> None:
        if self._callback is None or spent.seconds - self._last_report < REPORT_SECONDS:
            return
        self._last_report = spent.seconds
        whole = self._whole_budget
        fraction = min(1.0, max(spent.seconds / whole.seconds, spent.evaluations / whole.evaluations))
        if self._callback(Progress(archive.values * self.preference.signs, fraction, spent.evaluations, spent.seconds)):
            self.stop("callback")

    def announce_compiling(self) -> None:
        if not self._has_compiled:
            logger.info("Compiling the search for %s. This happens once, and is not in the budget.", self.problem.name)
        self._has_compiled = True


def _digest(x: Ints) -> bytes:
    return hashlib.sha256(x.astype(np.int64).tobytes()).digest()
