"""A run's loops, compiled or interpreted."""

import copy
import logging
import weakref
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from moco.compiler.binding import Binder
from moco.core.problem import Problem

logger = logging.getLogger("moco")


class Loops:
    """Binds kernels to the objects that they work on, and keeps them until the run ends."""

    def __init__(self, problem: Problem, *, compiled: bool) -> None:
        self.compiled = self.stops_the_clock = compiled
        # Cached, so that it is said once however many loops are compiled.
        self.announce_compiling = cache(partial(_announce_compiling, problem.name))
        self.binder = Binder(self.announce_compiling, checked="none" if problem.is_trusted else "writers")
        self._bound: list[Callable[..., Any]] = []

    def branch(self) -> "Loops":
        """For a nested run, whose binding is part of a round."""
        other = copy.copy(self)
        other.binder, other._bound = self.binder.branch(), []
        other.stops_the_clock = False
        return other

    def bind(self, owner: object, loop: Callable[..., Any], *argument_types: type) -> Callable[..., Any]:
        self._bound.append(self.binder.bind(owner, loop, *argument_types) if self.compiled else partial(loop, owner))
        # Weak, so that an owner which keeps its own loop is in no cycle.
        return weakref.proxy(self._bound[-1])

    def release(self) -> None:
        """The owners may lead back to the run. The garbage collector counts objects and not bytes, so it would leave
        dozens of finished runs in memory."""
        self._bound = []
        self.binder = Binder()


def _announce_compiling(problem: str) -> None:
    logger.info("Compiling the search for %s. This happens once, and is not in the budget.", problem)
