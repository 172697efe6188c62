"""The mutable side of a problem: one solution, and what makes changes to it cheap to price."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from moco.arrays import Ints
from moco.compiler.marks import State, kernel
from moco.core.evaluable import Evaluable
from moco.kernels.sampling import below


class Workspace(State, ABC):
    """Holds a *kept* solution and a *candidate*, which is the kept one with the changes since the last `keep`.

    All methods are kernels. Each search has its own workspace.

    The workspace reports, in the problem's own signs:
        values, violation   of the candidate after `measure`; of the move after `price`
        surplus             optional, 0 or more for each objective: the search steers by the value worsened by this.
                            It makes a flat objective, such as a maximum, respond to every change.
        compared_values     what the problem's `compared_by` reads, if it reads any

    The search sets these, and then calls `retune`:
        limits              the bound that it wants each objective to keep; infinite if there is none
        sharpness           2 or more, rising as the search cools: how close to the truth a surplus should steer
        rates               what one unit of each objective costs; of a limited one, beyond its limit
        penalty             what one unit of violation costs

    Annealing and breeding also keep `walk_temperature` up to date: a change that costs many times as much will be
    refused. It is 0 in any other search.
    """

    neighbourhoods = 0
    can_rebuild = False
    can_recombine = False
    # Whether `price_recombination` leaves the candidate as it is, for `apply` to change.
    prices_recombinations = False
    # Whether neighbours on a front tend to be one small rebuild apart. `auto` then works more on the front itself.
    has_dense_fronts = False
    # Which of `measure`, `price` and `recreate` call the problem's `evaluate`.
    measures_by_evaluating = prices_by_evaluating = rebuilds_by_evaluating = False

    def __init__(self, problem: Evaluable) -> None:
        count = len(problem.objectives)
        self.values = np.zeros(count)
        self.violation = 0.0
        self.surplus = np.zeros(count)
        self.compared_values = np.zeros(problem.compared_by.width)
        # About how many rebuilds touch each part of a solution once. The lengths of walks are counted in this.
        self.rebuilds_in_a_sweep = problem.encoding.size
        # Set an objective's entry if no solution can do better. A search that meets it turns to the others.
        self.best_possible = np.full(count, np.nan)
        self.limits = np.full(count, np.inf)
        self.sharpness = 8.0
        self.rates = np.ones(count)
        self.penalty = 1.0
        self.walk_temperature = 0.0

    @abstractmethod
    def load(self, x: Ints) -> None:
        """Make `x` the candidate. `keep` follows."""

    @abstractmethod
    def construct(self, rng: Generator) -> None:
        """Make a new solution the candidate. `keep` follows."""

    @abstractmethod
    def measure(self) -> None:
        """Report the candidate's values, violation and surplus."""

    @abstractmethod
    def store(self, x: Ints, kept: bool) -> None:
        """Write the kept solution, or else the candidate, to `x`."""

    @abstractmethod
    def keep(self) -> None:
        """Make the candidate the kept solution."""

    @abstractmethod
    def undo(self) -> None:
        """Make the kept solution the candidate."""

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        """The moves of a neighbourhood are numbered from 0 to one less than this."""
        return 1

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        """Report what a move from the kept solution would give, and remember it. False if this number is no move."""
        return False

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        """Price a random move. Override it to favour some."""
        count = self.moves_in(neighbourhood)
        return count > 0 and self.price(neighbourhood, below(count, rng))

    @kernel
    def apply(self) -> None:
        """Make the priced move on the candidate."""

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        """Take about `size` related elements out of the candidate."""

    @kernel
    def recreate(self, rng: Generator) -> bool:
        """Put them back, greedily. False if the candidate is only a trial, to be measured before the next call."""
        return True

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        """The candidate was bred, or built by an ant, with no regard to the constraints. Override it to mend that."""

    @kernel
    def meet(self, partner: Ints) -> None:
        """Take the solution that `recombine` is to borrow from."""

    @kernel
    def recombine(self, rng: Generator) -> bool:
        """Give the candidate a trait of the partner's. False, with the candidate intact, if that failed."""
        return False

    @kernel
    def price_recombination(self, rng: Generator) -> bool:
        """Report what a recombination gives. With `prices_recombinations`, override it so that none is made."""
        if not self.recombine(rng):
            return False
        self.measure()
        return True

    @kernel
    def retune(self) -> None:
        """The search has changed what it sets. The candidate has no changes pending."""

    @kernel
    def loss(self, cost_change: float) -> float:
        """How much worse than the kept solution the reported one is. Override it to bias what a search accepts."""
        return cost_change
