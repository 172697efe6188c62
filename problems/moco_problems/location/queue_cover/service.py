"""One service: how far it reaches, and how much load a server can take."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError, fuzzy
from moco.authoring import number_from_zero, quote, whole_number
from moco.kernels import Reach
from moco_problems.common.ids import Names
from moco_problems.location.sites.checks import describe_disorder

LIMITS = ("max_customers", "max_queue", "max_wait")

FuzzyOrCrisp = float | Sequence[float] | fuzzy.Triangular


# A load of exactly the limit is allowed, whatever the order in which it was added up.
LOAD_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Service:
    """One service of a `QueueCover`. Each of its servers is an M/M/1 queue.

    Give one limit on congestion: `max_customers`, `max_queue` or `max_wait`. A fuzzy number is given as three numbers:
    the lowest value, the most likely and the highest.

    Args:
        name: The service's name. Its objective is called `covered_NAME`.
        sites: The number of servers, counting existing ones.
        radius: One distance, or two: closeness falls from 1 at the first to 0 at the second.
        rates: The rate of requests: one number, or for each node a crisp or fuzzy one.
        service_rate: The rate at which a server handles requests, crisp or fuzzy.
        confidence: The probability with which the limit must hold, or for `max_customers` its degree of truth.
        max_customers: The most customers at a server on average, crisp or fuzzy.
        max_queue: The most people who wait at a server.
        max_wait: The most time spent at a server, in the unit of time that the rates are per.
        open: The ids of the nodes that already have a server.
        forbidden: The ids of the nodes that may not have one.

    Raises:
        InputError: If a number is out of range, there is not exactly one limit, or no load can keep it.

    Examples:
        >>> Service("bank", sites=2, radius=5, rates=1, service_rate=12, max_customers=3, confidence=0.9).load_limit()
        9.0
    """

    name: str
    _: KW_ONLY
    sites: int
    radius: float | Sequence[float]
    rates: ArrayLike | Sequence[fuzzy.Triangular]
    service_rate: FuzzyOrCrisp
    confidence: float
    max_customers: FuzzyOrCrisp | None = None
    max_queue: int | None = None
    max_wait: float | None = None
    open: Names = ()
    forbidden: Names = ()

    def __post_init__(self) -> None:
        check_name(self.name)
        try:
            whole_number("sites", self.sites, 1)
            self.reach()
            self.load_limit()
        except InputError as error:
            raise InputError(f"In the service {quote(self.name)}, {error}") from None

    def reach(self) -> Reach:
        radii = _numbers("radius", self.radius, 2)
        full, none = radii[0], radii[-1]
        if full > none:
            raise InputError(
                f"the radius {radii} is out of order. Give the smaller distance first: closeness falls from 1 at the "
                "first to 0 at the second."
            )
        return Reach(full, tail=(lambda far: (none - far) / (none - full)) if none > full else None, limit=none)

    def load_limit(self) -> float:
        """The greatest sum of most likely rates that one server may be assigned.

        Raises:
            InputError: If not exactly one limit on congestion is given, or not even an idle server keeps it.
        """
        given = [name for name in LIMITS if getattr(self, name) is not None]
        if len(given) != 1:
            fault = f"{' and '.join(given)} are given together" if given else "the limit on congestion is missing"
            raise InputError(f"{fault}. Give one of {', '.join(LIMITS)}.")
        rate = _triangle("service_rate", self.service_rate)[1]
        alpha = number_from_zero("confidence", self.confidence)
        if alpha > 1 or (alpha == 1 and self.max_customers is None):
            raise InputError(f"confidence is {alpha:g}. Give a number from 0 to below 1, such as 0.9.")
        if self.max_customers is not None:
            customers = fuzzy.alpha_cut(_triangle("max_customers", self.max_customers), alpha)[1]
            limit = rate * customers / (1 + customers)
        elif self.max_queue is not None:
            limit = rate * (1 - alpha) ** (1 / (whole_number("max_queue", self.max_queue, 0) + 2))
        else:
            wait = number_from_zero("max_wait", self.max_wait)
            limit = rate + math.log(1 - alpha) / wait if wait else 0.0
        if limit <= 0:
            raise InputError(
                f"not even an idle server keeps {given[0]}. Raise that limit or service_rate, or lower confidence."
            )
        return float(limit)


def check_name(name: Any) -> None:
    """It becomes part of an objective's name, which is typed in lists and limits."""
    if not isinstance(name, str) or not any(map(str.isalnum, name)) or name != name.strip() or set(name) & set(",<>="):
        raise InputError(f"A service is named {quote(name)}. Give text without , < > or =, such as 'bank'.")


def _numbers(what: str, given: Any, count: int) -> list[float]:
    """One number, or `count` of them."""
    numbers = list(given) if isinstance(given, list | tuple | np.ndarray | fuzzy.Triangular) else [given]
    if len(numbers) not in (1, count):
        raise InputError(f"{what} is {quote(given)}. Give one number, or a list of {count}.")
    return [number_from_zero(what, number) for number in numbers]


def _triangle(what: str, given: Any) -> list[float]:
    numbers = (_numbers(what, given, 3) * 3)[:3]
    if numbers != sorted(numbers):
        raise InputError(describe_disorder(what, np.array(numbers)))
    return numbers
