"""Stands in for the calls of `evaluate`, where the user answers them."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from functools import partial

from moco.arrays import Ints
from moco.core.pricing import evaluated
from moco.core.problem import Problem
from moco.search.costly.calls import Calls, Evaluation
from moco.search.costly.ledger import key_of
from moco.search.resources import MOST_THREADS


class Requests(Calls):
    """What the searches want evaluated. `look_up` has what the user has told already."""

    def __init__(self, problem: Problem, look_up: Callable[[Ints], Evaluation | None]) -> None:
        super().__init__(partial(evaluated, problem), 1, skips_failures=True)
        # A method that evaluates a generation at once may start all of it ahead.
        self.width = MOST_THREADS
        self._look_up = look_up
        self._futures: dict[bytes, Future[Evaluation]] = {}
        self._new: dict[bytes, Ints] = {}
        self._awaited: dict[int, Future[Evaluation]] = {}
        self._is_closed = False
        self._lock = threading.RLock()

    def call(self, x: Ints) -> Evaluation:
        return self.wait_for(self.start(x))

    def start(self, x: Ints) -> Future[Evaluation]:
        future: Future[Evaluation] = Future()
        with self._lock:
            if self._is_closed:
                future.cancel()
            elif (known := self._look_up(x)) is not None:
                future.set_result(known)
            else:
                self._futures[key_of(x)] = future
                self._new[key_of(x)] = x.copy()
        return future

    def wait_for(self, future: Future[Evaluation]) -> Evaluation:
        self._awaited[threading.get_ident()] = future
        try:
            return future.result()
        except CancelledError:
            # No handler of the algorithm's catches this, and the run takes it as a request to stop.
            raise KeyboardInterrupt from None
        finally:
            del self._awaited[threading.get_ident()]

    @property
    def waiting(self) -> int:
        """How many threads wait for an answer."""
        return sum(not future.done() for future in list(self._awaited.values()))

    def answer(self, x: Ints, evaluation: Evaluation) -> None:
        with self._lock:
            if (future := self._futures.pop(key_of(x), None)) is not None:
                future.set_result(evaluation)

    def take_requests(self) -> dict[bytes, Ints]:
        """In an order that does not depend on which thread came first."""
        requests, self._new = dict(sorted(self._new.items())), {}
        return requests

    def cancel_all(self) -> None:
        with self._lock:
            self._is_closed = True
            for future in self._futures.values():
                future.cancel()
