"""What a run has evaluated. Each solution is evaluated once, and only that counts against the budget."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Iterable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from moco.arrays import Ints
from moco.core.encoding import Encoding
from moco.fronts.front import USED_UP
from moco.search.costly.calls import Calls, Evaluation
from moco.search.skipping import Failures

BYTE_LIMIT = 256 * 2**20
# Python's objects for one entry, beside its numbers.
BYTES_OF_AN_ENTRY = 600
# After so many known solutions in a row, a search has stalled.
MOST_REPEATS_IN_A_ROW = 20
# No solution is left once so many random ones in a row were known, and so many more for each that is.
LEAST_DRAWS, DRAWS_FOR_EACH_KNOWN = 1000, 30
DRAWS_BETWEEN_LOOKS = 200
MOST_REPEATS_AFTER_THE_END = 20_000

Find = tuple[Ints, Evaluation]


class NoEvaluationsLeftError(BaseException):
    """Ends the algorithm, wherever it is. It is no `Exception`, so the algorithm's handlers let it pass."""


class Stoppable(Protocol):
    """A run's meter."""

    @property
    def is_stopped_or_late(self) -> bool: ...
    def stop(self, reason: str) -> None: ...


def key_of(x: Ints) -> bytes:
    return hashlib.blake2b(x.astype(np.int32).tobytes(), digest_size=16).digest()


@dataclass(slots=True)
class _Entry:
    """`payers` has a bit for each account that has paid for it, in the round that first met it."""

    evaluation: Evaluation | Future[Evaluation]
    round: int
    payers: int


class Ledger:
    """The evaluations of all searches of a run.

    Which of two threads reaches a solution first is chance. So that a run repeats all the same, both pay for it, and
    `close_round` gives the second payment back.

    Attributes:
        finds: Evaluations that no search has seen, and that are still to be offered to the archive.
        opening: What was known before the algorithm began.
        has_left_the_log: Whether a run that was to repeat a logged one has taken another course.
        random_fills: How many evaluations went to random solutions, since a search had stalled.
    """

    def __init__(self, calls: Calls, encoding: Encoding, failures: Failures) -> None:
        self.calls = calls
        self.encoding = encoding
        self.failures = failures
        self.accounts: list[Account] = []
        self.random_fills = 0
        self.has_forgotten = self.is_used_up = self.has_left_the_log = False
        self._calls_left = math.inf
        self.meter: Stoppable | None = None
        self.finds: list[Find] = []
        self.opening: list[Find] = []
        self._entries: OrderedDict[bytes, _Entry] = OrderedDict()
        self._bytes = 0
        # Started ahead, or read from a checkpoint, and not yet paid for.
        self._started: dict[bytes, tuple[Ints, Future[Evaluation]]] = {}
        self._logged: dict[bytes, Find] = {}
        self._round = self._paid_twice = 0
        self._lock = threading.Lock()

    def open_account(self, rng: np.random.Generator) -> "Account":
        self.accounts.append(Account(self, 1 << len(self.accounts), rng))
        return self.accounts[-1]

    def is_known(self, key: bytes, payer: int) -> bool:
        entry = self._entries.get(key)
        return entry is not None and (entry.round < self._round or bool(entry.payers & payer))

    def look_up(self, x: Ints) -> Evaluation | None:
        entry = self._entries.get(key_of(x))
        return entry.evaluation if entry and isinstance(entry.evaluation, Evaluation) else None

    @property
    def draws_to_rule_out_a_new_one(self) -> int:
        return LEAST_DRAWS + DRAWS_FOR_EACH_KNOWN * len(self._entries)

    @property
    def has_started_ahead(self) -> bool:
        return bool(self._started)

    def start_ahead(self, x: Ints) -> Future[Evaluation] | None:
        """Begin a call that `fetch` will want. None if it will find the answer, or make the call itself."""
        key = key_of(x)
        if key in self._entries or key in self._logged or key in self._started or self._calls_left < 1:
            return None
        x = x.copy()
        if (future := self.calls.start(x)) is not None:
            self._started[key] = x, future
            self._calls_left -= 1
        return future

    def fetch(self, x: Ints, payer: int) -> tuple[Evaluation, bool]:
        """The evaluation of `x`, and whether it is new to the payer."""
        key = key_of(x)
        with self._lock:
            is_new = not self.is_known(key, payer)
            entry = self._entries.get(key)
            if is_first := entry is None:
                entry = self._entries[key] = _Entry(Future(), self._round, payer)
            elif is_new:
                entry.payers |= payer
                self._paid_twice += 1
        assert entry is not None
        known = entry.evaluation
        if isinstance(known, Evaluation):
            return known, is_new
        if not is_first:
            return self.calls.wait_for(known), is_new
        try:
            evaluation = self._obtain(key, x)
        except BaseException as error:
            known.set_exception(error)
            raise
        known.set_result(evaluation)
        self._enter(entry, evaluation)
        return evaluation, True

    def _obtain(self, key: bytes, x: Ints) -> Evaluation:
        if key in self._logged:
            return self._logged.pop(key)[1]
        if key in self._started:
            return self.calls.wait_for(self._started.pop(key)[1])
        with self._lock:
            self._calls_left -= 1
            if self._calls_left < 0 and self._logged and self.meter is not None:
                # The budget is spent with the logged ones, which this run would ask for if it were that run.
                self.has_left_the_log = True
                del self._entries[key]
                self.meter.stop("evaluations")
                raise NoEvaluationsLeftError
        return self.calls.call(x)

    def _enter(self, entry: _Entry, evaluation: Evaluation) -> None:
        with self._lock:
            entry.evaluation = evaluation
            if evaluation.failure is not None:
                self.failures.add(evaluation.failure)
            self._bytes += _bytes_of(evaluation)
            while self._bytes > BYTE_LIMIT:
                oldest = self._entries.popitem(last=False)[1].evaluation
                self._bytes -= _bytes_of(oldest) if isinstance(oldest, Evaluation) else 0
                self.has_forgotten = True

    def expect(self, logged: Iterable[Find], budget: float) -> None:
        """A run that is made again will ask for these. They are paid for then, and need no call."""
        self._logged = {key_of(x): (x, evaluation) for x, evaluation in logged}
        self._calls_left = budget - len(self._logged)

    def adopt(self, finds: Iterable[Find]) -> int:
        """Take in evaluations that no search has asked for. Returns how many were new."""
        count = 0
        for x, evaluation in finds:
            if (key := key_of(x)) not in self._entries:
                entry = self._entries[key] = _Entry(evaluation, -1, 0)
                self._enter(entry, evaluation)
                self.finds.append((x, evaluation))
                count += 1
        return count

    def close_round(self) -> tuple[list[Find], int]:
        """Returns the finds in a fixed order, and the count of second payments."""
        self._round += 1
        refund, self._paid_twice = self._paid_twice, 0
        finds = self.finds + [find for account in self.accounts for find in account.finds]
        self.finds = []
        for account in self.accounts:
            account.finds = []
        return finds, refund

    def close(self, *, waiting: bool) -> None:
        """Calls that have returned count, also if the run has ended before it needed them."""
        if waiting and self.has_left_the_log:
            wait([future for _, future in self._started.values()])
        self.calls.close(waiting=waiting)
        returned = [
            (x, future.result())
            for x, future in self._started.values()
            if future.done() and not future.cancelled() and future.exception() is None
        ]
        self.accounts[0].paid += self.adopt([*self._logged.values(), *returned])
        self._logged, self._started = {}, {}

    def release(self) -> None:
        """The accounts lead back here, and the garbage collector would be slow to free all this."""
        self.accounts = []
        self.calls.on_return = self.meter = None


def _bytes_of(evaluation: Evaluation) -> int:
    return BYTES_OF_AN_ENTRY + evaluation.values.nbytes + evaluation.elements.nbytes + len(evaluation.failure or "")


class Account:
    """One search's use of the ledger. `paid` counts its evaluations, and `repeats` the known solutions that it met."""

    def __init__(self, ledger: Ledger, payer: int, rng: np.random.Generator) -> None:
        self.ledger = ledger
        self.paid = self.repeats = 0
        self.finds: list[Find] = []
        self._payer = payer
        self._rng = rng
        self._repeats_in_a_row = 0

    def evaluate(self, x: Ints) -> Evaluation:
        evaluation, is_new = self.ledger.fetch(x, self._payer)
        self.paid += is_new
        self.repeats += not is_new
        self._repeats_in_a_row = 0 if is_new else self._repeats_in_a_row + 1
        if self._repeats_in_a_row >= MOST_REPEATS_IN_A_ROW:
            self._spend_on_a_random_solution()
        return evaluation

    def is_new(self, x: Ints) -> bool:
        return not self.ledger.is_known(key_of(x), self._payer)

    def start_ahead(self, solutions: Iterable[Ints], most: float) -> None:
        if self.ledger.calls.width > 1:
            new = {key_of(x): x for x in solutions if self.is_new(x)}
            for x in list(new.values())[: int(min(most, len(new)))]:
                self.ledger.start_ahead(x)

    def draw_new(self, excluded: Iterable[bytes] = ()) -> Ints | None:
        """A random solution that has not been evaluated, or None if there seems to be none, or no time to find one."""
        encoding, meter = self.ledger.encoding, self.ledger.meter
        excluded = set(excluded)
        x = np.zeros(encoding.size, np.int64)
        for draw in range(self.ledger.draws_to_rule_out_a_new_one + DRAWS_FOR_EACH_KNOWN * len(excluded)):
            if draw % DRAWS_BETWEEN_LOOKS == DRAWS_BETWEEN_LOOKS - 1 and meter and meter.is_stopped_or_late:
                break
            # An encoding's random solutions need not be all that its moves reach.
            (encoding.mutate if draw % 2 and draw > LEAST_DRAWS / 2 else encoding.randomise)(x, self._rng)
            if (key := key_of(x)) not in excluded and not self.ledger.is_known(key, self._payer):
                return x
        return None

    def _spend_on_a_random_solution(self) -> None:
        """Known solutions are free, so a search that has stalled would never get through its budget, or its schedule.
        A random one moves both on, and favours no method."""
        ledger = self.ledger
        if ledger.is_used_up and self._repeats_in_a_row > MOST_REPEATS_AFTER_THE_END:
            raise NoEvaluationsLeftError
        if ledger.is_used_up or ledger.has_started_ahead:
            return
        if (x := self.draw_new()) is not None:
            self.finds.append((x, self.evaluate(x)))
            ledger.random_fills += 1
        elif ledger.meter is not None and not ledger.meter.is_stopped_or_late:
            ledger.is_used_up = True
            ledger.meter.stop(USED_UP)
