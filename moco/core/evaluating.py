"""The workspace of a problem that has only `evaluate`, and the base for one that adds moves of its own."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints, read_only
from moco.compiler.marks import copy_numbers, kernel
from moco.core.evaluable import Evaluable
from moco.core.objectives import signs_of
from moco.core.weights import ConstraintWeights
from moco.core.workspace import Workspace
from moco.errors import PluginError
from moco.kernels.sampling import below, stride_through

MOST_PLACES_TRIED = 128
# As the blinks of string removal do, leaving some places untried keeps a greedy repair from repeating itself.
SHARE_OF_PLACES_TRIED = 0.9
# The violation of a solution whose evaluation has failed and was skipped. Its products with weights stay finite.
FAILED = 2.0**400
_USED_TO_PRICE_CELLS = ("price", "apply", "price_cells")


@kernel(inline=False)
def is_usable(values: Floats, violation: float) -> bool:
    """Only an infeasible solution may have infinite values."""
    for value in values:
        if math.isnan(value) or (math.isinf(value) and violation <= 0.0):
            return False
    return math.isfinite(violation)


@kernel
def make_finite(values: Floats, violation: float, stand_ins: Floats) -> None:
    """A search takes differences of values. With the kept one in place of an infinite one, the violation decides."""
    total = violation
    for value in values:
        total += abs(value)
    if not math.isfinite(total):
        _replace_infinite(values, violation, stand_ins)


@kernel(inline=False)
def _replace_infinite(values: Floats, violation: float, stand_ins: Floats) -> None:
    if len(stand_ins) == 0 or not is_usable(values, violation):
        raise PluginError("a value is not finite")
    for objective in range(len(values)):
        if math.isinf(values[objective]):
            values[objective] = stand_ins[objective]


class EvaluatingWorkspace(Workspace):
    """The default workspace. It changes a copy of the solution with the encoding's operators, and evaluates the copy.

    To price moves without evaluating, derive from it, set `neighbourhoods`, and override `moves_in`, `price` and
    `apply`. `price` reads `kept` and `kept_values` and sets `values`; `apply` changes `candidate`.

    Args:
        problem: The problem whose `evaluate` and `violation` it calls.

    Attributes:
        kept: The solution that moves start from.
        kept_values: Its objectives.
        kept_violation: Its violation.
        candidate: The kept solution with the changes since the last `keep`.
    """

    measures_by_evaluating = True
    reports_constraints = False
    """Set it if `price` calls `report_constraints`. Each entry of the constraints then has its own weight."""

    def __init__(self, problem: Evaluable) -> None:
        super().__init__(problem)
        self.problem: Any = problem
        self.encoding = problem.encoding
        self._element_weights = ConstraintWeights(0)
        self.__evaluator: Any = problem
        self.__operators = problem.encoding
        kind = type(self)
        self.prices_by_evaluating = kind.price is EvaluatingWorkspace.price
        are_inherited = (getattr(kind, name) is getattr(EvaluatingWorkspace, name) for name in _USED_TO_PRICE_CELLS)
        self.can_price_cells = kind.can_price_cells or all(are_inherited)
        self.rebuilds_by_evaluating = kind.recreate is EvaluatingWorkspace.recreate
        self.neighbourhoods = self.encoding.neighbourhoods if self.prices_by_evaluating else kind.neighbourhoods or 1
        self.can_rebuild = self.encoding.offers("ruin") or not self.rebuilds_by_evaluating
        self.can_recombine = self.encoding.offers("crossover") or kind.recombine is not EvaluatingWorkspace.recombine

        self.kept = np.zeros(self.encoding.size, np.int64)
        self.candidate = self.kept.copy()
        self.partner = self.kept.copy()
        self.kept_values = self.values.copy()
        self.kept_violation = 0.0
        # Moves that are priced from the kept values need true ones.
        self.__stand_ins = self.kept_values if self.prices_by_evaluating else np.empty(0)
        # Names with two underscores stay out of the way of a subclass's own.
        self.__borrowed = read_only(self.candidate)
        self.__is_changed = False
        self.is_evaluating = False

        self.__signs = signs_of(problem.objectives)
        self.__loose = self.kept.copy()
        self.__loose_count = 0
        self.__before_trial = self.kept.copy()
        self.__best_trial = self.kept.copy()
        self.__best_cost = 0.0
        self.__is_trial = False
        self.__element = self.__place = self.__stride = self.__places_left = 0

    def _evaluate_by(self, evaluator: Any) -> None:
        """It stands in for the problem's `evaluate` and `violation`, and keeps `_element_weights` up to date."""
        self.__evaluator = evaluator

    def _operate_by(self, operators: Any) -> None:
        """They stand in for the operators of `encoding` in this class's own kernels."""
        self.__operators = operators

    @kernel
    def load(self, x: Ints) -> None:
        self.__is_changed = False
        copy_numbers(x, self.candidate)

    @kernel
    def construct(self, rng: Generator) -> None:
        self.__is_changed = False
        self.__operators.randomise(self.candidate, rng)

    @kernel(inline=False)
    def measure(self) -> None:
        self.is_evaluating = True
        copy_numbers(self.__evaluator.evaluate(self.__borrowed), self.values)
        self.violation = float(self.__evaluator.violation(self.__borrowed))
        make_finite(self.values, self.violation, self.__stand_ins)
        self.violation = max(self.violation, 0.0)
        if self.weighs_constraints:
            has_failed = self.violation == FAILED
            self.weighted_violation = FAILED if has_failed else self._element_weights.weighted_violation()
        self.is_evaluating = False

    @kernel
    def report_constraints(self, elements: Floats) -> None:
        """Set `violation` from the named constraints, in `price`.

        Args:
            elements: All that `violations` would give, in one flat array and in its order.
        """
        self.violation = self._element_weights.weigh(elements)
        self.weighted_violation = self._element_weights.weighted_violation()

    @kernel
    def adapt_constraint_weights(self, factor: float, least: float) -> None:
        self.weighted_violation = FAILED
        if self.kept_violation != FAILED:
            self._element_weights.adapt(factor, least)
            self.weighted_violation = self._element_weights.weighted_violation_of_kept()

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        copy_numbers(self.kept if kept else self.candidate, x)

    @kernel
    def keep(self) -> None:
        copy_numbers(self.candidate, self.kept)
        copy_numbers(self.values, self.kept_values)
        self.kept_violation = self.violation
        if self.weighs_constraints:
            self._element_weights.keep()
        self.__is_changed = False
        self.refresh()

    @kernel
    def refresh(self) -> None:
        """`kept` has changed. Override it to update what `price` looks up, such as positions or loads."""

    @kernel
    def undo(self) -> None:
        copy_numbers(self.kept, self.candidate)
        self.__is_changed = False

    @kernel
    def __drop_priced_move(self) -> None:
        """A move that was priced by evaluating stays on the candidate, where `apply` finds it made."""
        if self.__is_changed:
            self.undo()

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.__operators.moves_in(neighbourhood)

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        self.__drop_priced_move()
        self.__is_changed = self.__operators.move(self.candidate, neighbourhood, number)
        if self.__is_changed:
            self.measure()
        return self.__is_changed

    @kernel
    def price_cells(self, cells: Ints, values: Ints, count: int) -> None:
        self.__drop_priced_move()
        for entry in range(count):
            self.candidate[cells[entry]] = values[entry]
        self.__is_changed = True
        self.measure()

    @kernel
    def meet(self, partner: Ints) -> None:
        copy_numbers(partner, self.partner)

    @kernel
    def recombine(self, rng: Generator) -> bool:
        self.__drop_priced_move()
        self.__operators.borrow(self.candidate, self.partner, rng)
        differences = 0
        for position in range(len(self.kept)):
            differences |= self.candidate[position] ^ self.kept[position]
        return differences != 0

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self.__drop_priced_move()
        self.__loose_count = self.__operators.ruin(self.candidate, 1 + below(int(2 * size) - 1, rng), self.__loose, rng)
        copy_numbers(self.candidate, self.__best_trial)
        self.__best_cost = math.inf
        self.__places_left = 0
        self.__is_trial = False

    @kernel
    def recreate(self, rng: Generator) -> bool:
        """Make one trial: the ruined solution, or a displaced element in another place.

        Args:
            rng: The generator to draw from.

        Returns:
            True once every element is in the best place that was tried.
        """
        if not self.__is_trial:
            self.__is_trial = self.__loose_count > 0
            return not self.__is_trial
        cost = self.__cost()
        if cost < self.__best_cost:
            self.__best_cost = cost
            copy_numbers(self.candidate, self.__best_trial)
        copy_numbers(self.__before_trial, self.candidate)
        while self.__places_left > 0 or self.__take_next_element(rng):
            self.__places_left -= 1
            self.__place = (self.__place + self.__stride) % self.__operators.places_for(self.__element)
            if self.__operators.place(self.candidate, self.__element, self.__place):
                return False
        return True

    @kernel
    def __take_next_element(self, rng: Generator) -> bool:
        copy_numbers(self.__best_trial, self.__before_trial)
        copy_numbers(self.__best_trial, self.candidate)
        if self.__loose_count == 0:
            return False
        chosen = below(self.__loose_count, rng)
        self.__loose_count -= 1
        self.__element = self.__loose[chosen]
        self.__loose[chosen] = self.__loose[self.__loose_count]
        places = self.__operators.places_for(self.__element)
        self.__places_left = min(MOST_PLACES_TRIED, math.ceil(SHARE_OF_PLACES_TRIED * places))
        self.__place = below(places, rng)
        self.__stride = stride_through(places, rng)
        return True

    @kernel
    def __cost(self) -> float:
        cost = self.penalty * (self.weighted_violation if self.weighs_constraints else self.violation)
        for objective in range(len(self.values)):
            sign = self.__signs[objective]
            value = sign * self.values[objective]
            limit = sign * self.limits[objective]
            cost += self.rates[objective] * (value if math.isinf(limit) else max(value - limit, 0.0))
        return cost
