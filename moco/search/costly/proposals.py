"""A method that proposes solutions and learns their values, in place of calling `evaluate` itself."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Protocol

import numpy as np

from moco.arrays import Floats, Ints
from moco.fronts.front import USED_UP
from moco.search.budget import Meter
from moco.search.costly.calls import Evaluation
from moco.search.costly.ledger import Account, key_of
from moco.search.monitor import Monitor
from moco.search.shared_front import SharedFront

MOST_DRAWS_NEAR_THE_FRONT = 30


class Proposer(Protocol):
    def propose(self, count: int, is_new: Callable[[Ints], bool], pending: Sequence[Ints]) -> list[Ints] | None:
        """Up to `count` different solutions that are new. None once the method has ended."""

    def learn(self, x: Ints, values: Floats | None, constraints: Floats) -> None:
        """The values are in the problem's own signs, and None where the evaluation has failed."""


class Proposals:
    """Hands out a proposer's solutions within the budget, and takes their evaluations into the front.

    Attributes:
        pending: The solutions that are out, the oldest first, each with its call if that has been started.
        fills: How many were handed out since the proposer had too few.
    """

    def __init__(
        self, proposer: Proposer, account: Account, front: SharedFront, meter: Meter, rng: np.random.Generator
    ) -> None:
        self.pending: dict[bytes, tuple[Ints, Future[Evaluation] | None]] = {}
        self.fills = 0
        self._proposer = proposer
        self._account = account
        self._front = front
        self._meter = meter
        self._rng = rng
        for x, evaluation in account.ledger.opening:
            self._teach(x, evaluation)

    def choose(self, count: int) -> list[Ints]:
        """Fewer where the budget or the solutions run out. They are not yet out."""
        count = int(min(count, self._meter.budget.evaluations - self._meter.evaluations - len(self.pending)))
        if count <= 0 or self._meter.stopped_by is not None:
            return []
        chosen = self._proposer.propose(count, self.is_new, [x for x, _ in self.pending.values()])
        if chosen is None:
            self._meter.stop("rule")
            return []
        while len(chosen) < count and (x := self._filler({*self.pending, *map(key_of, chosen)})) is not None:
            chosen.append(x)
            self.fills += 1
        if not chosen and not self.pending and not self._meter.is_stopped_or_late:
            self._meter.stop(USED_UP)
        return chosen

    def is_new(self, x: Ints) -> bool:
        return key_of(x) not in self.pending and self._account.is_new(x)

    def hand_out(self, solutions: Sequence[Ints]) -> None:
        for x in solutions:
            self.pending[key_of(x)] = x, self._account.ledger.start_ahead(x)

    def take_in(self, key: bytes) -> None:
        """Wait for the evaluation of a pending solution."""
        x, _ = self.pending.pop(key)
        evaluation = self._account.evaluate(x)
        self._front.offer(x, evaluation)
        self._front.rescale()
        self._teach(x, evaluation)

    def evaluate_all(self, monitor: Monitor, until: Callable[[], bool]) -> None:
        """Keep the workers busy. Without a time limit, results are taken in a fixed order, so that the run repeats. A
        few more are then queued, and a slow one does not hold up the others at once."""
        meter = self._meter
        width = self._account.ledger.calls.width
        is_timed = meter.budget.seconds < np.inf
        most_pending = width if is_timed or width == 1 else width + width // 2
        while meter.stopped_by is None:
            is_first = meter.evaluations + len(self.pending) == 0
            if is_first or not (until() or meter.is_stopped_or_late):
                self.hand_out(self.choose(most_pending - len(self.pending)))
            if not self.pending:
                return
            self.take_in(self._first_to_return() if is_timed else next(iter(self.pending)))
            monitor.report(self._front.archive)

    def _first_to_return(self) -> bytes:
        calls = [call for _, call in self.pending.values() if call is not None]
        if len(calls) == len(self.pending):
            wait(calls, return_when=FIRST_COMPLETED)
        return next(key for key, (_, call) in self.pending.items() if call is None or call.done())

    def _teach(self, x: Ints, evaluation: Evaluation) -> None:
        self._proposer.learn(x, evaluation.values if evaluation.failure is None else None, evaluation.elements)

    def _filler(self, taken: set[bytes]) -> Ints | None:
        """A mutation of a point of the front, or else a random solution."""
        archive = self._front.archive
        for _ in range(MOST_DRAWS_NEAR_THE_FRONT if archive.size else 0):
            x = archive.solution(int(self._rng.integers(archive.size))).astype(np.int64)
            self._account.ledger.encoding.mutate(x, self._rng)
            if key_of(x) not in taken and self._account.is_new(x):
                return x
        return self._account.draw_new(taken)
