"""Calls of a plain `evaluate`: in the caller's thread, or started ahead on a pool."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from moco.arrays import Floats, Ints
from moco.errors import MocoError

Evaluate = Callable[[Ints], tuple[Floats, Floats]]


@dataclass(frozen=True, slots=True)
class Evaluation:
    """The objectives of a solution and the elements of its constraints, or else the `failure` that was skipped."""

    values: Floats
    elements: Floats
    failure: str | None = None

    @classmethod
    def failed(cls, cause: str) -> "Evaluation":
        return cls(np.empty(0), np.empty(0), cause)


class Calls:
    """Up to `width` run at once.

    Attributes:
        on_return: It is told of each evaluation as soon as that has ended, on any thread.
        shortest_seconds: The time of the quickest call so far that has not failed.
    """

    def __init__(self, evaluate: Evaluate, width: int, *, skips_failures: bool) -> None:
        self.width = width
        self.skips_failures = skips_failures
        self.on_return: Callable[[Ints, Evaluation], None] | None = None
        self.shortest_seconds = np.inf
        self._evaluate = evaluate
        self._running: list[None] = []
        self._pool = ThreadPoolExecutor(width, "moco-evaluate") if width > 1 else None

    @property
    def is_busy(self) -> bool:
        return bool(self._running)

    def call(self, x: Ints) -> Evaluation:
        # A list, since threads may append and pop without a lock.
        self._running.append(None)
        started = time.perf_counter()
        try:
            evaluation = Evaluation(*self._evaluate(x))
            self.shortest_seconds = min(self.shortest_seconds, time.perf_counter() - started)
        except MocoError as error:
            if not (self.skips_failures and error._is_skippable):
                raise
            evaluation = Evaluation.failed(str(error))
        finally:
            self._running.pop()
        if self.on_return is not None:
            self.on_return(x, evaluation)
        return evaluation

    def start(self, x: Ints) -> Future[Evaluation] | None:
        """None if there is no room for a call beside the caller."""
        return None if self._pool is None else self._pool.submit(self.call, x)

    def wait_for(self, future: Future[Evaluation]) -> Evaluation:
        return future.result()

    def close(self, *, waiting: bool) -> None:
        """Calls that have not begun are dropped."""
        if self._pool is not None:
            self._pool.shutdown(wait=waiting, cancel_futures=True)
