"""What a workspace may offer beyond its basic contract, and what a problem may tell the search.

Every member has a default that offers nothing, so a plugin overrides just one group at a time.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.comparison import Comparison
from moco.core.linear import LinearModel
from moco.kernels.sampling import below


class Moves:
    """Small changes that are priced without being made. Local search and annealing use them."""

    neighbourhoods = 0
    """How many kinds of move there are."""
    prices_by_evaluating = False
    """Whether `price` calls the problem's `evaluate`."""
    useful_moves = 0
    """If most numbered moves are hopeless or repeat others: about how many are not. It sets the length of runs."""
    suits_long_runs = False
    """Whether moves are so quick that, for one preference, `auto` should only anneal, in a few long runs."""
    move_effort = 1.0
    """The effort of pricing the last move, where a typical move takes 1. `auto` draws costly kinds less often."""

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        """Count the move numbers of a neighbourhood.

        Args:
            neighbourhood: From 0 to one less than `neighbourhoods`.

        Returns:
            The count. The moves are numbered from 0 to one less than it.
        """
        return 1

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        """Set `values` and `violation` to what a move from the kept solution would give, and remember the move.

        Args:
            neighbourhood: The kind of move.
            number: Which move of that kind.

        Returns:
            False if this number is no move.
        """
        return False

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        """Price a random move. Override it to favour some.

        Args:
            neighbourhood: The kind of move.
            rng: The generator to draw from.

        Returns:
            False if what was drawn is no move.
        """
        count = self.moves_in(neighbourhood)
        return count > 0 and self.price(neighbourhood, below(count, rng))

    @kernel
    def apply(self) -> None:
        """Make the priced move on the candidate."""

    @kernel
    def list_changed_cells(self, cells: Ints, values: Ints) -> int:
        """Say what the priced move changes, if that is known without making it. `tabu` is faster with it.

        Args:
            cells: The array in which to list the positions of `x` that change, with room for all.
            values: The array in which to list their new values.

        Returns:
            How many there are, or -1 if that is not known.
        """
        return -1


class CellPricing:
    """Prices any change of a few cells (entries) of `x`. `auto` builds such changes from neighbours on the front."""

    can_price_cells = False
    """Whether `price_cells` is offered."""

    @kernel
    def price_cells(self, cells: Ints, values: Ints, count: int) -> None:
        """As `price`, for a move that leaves the solution valid.

        Args:
            cells: The positions of `x` that change, each listed once.
            values: Their new values.
            count: How many of them are in use.
        """


class RuinAndRecreate:
    """Large changes, which take elements out of the candidate and put them back. `lns` and `auto` use them."""

    can_rebuild = False
    """Whether `ruin` and `recreate` are offered."""
    rebuilds_by_evaluating = False
    """Whether `recreate` calls the problem's `evaluate`."""
    rebuilds_in_a_sweep: int
    """About how many rebuilds touch each part of a solution once. The length of an annealing run is counted in this."""
    has_dense_fronts = False
    """Whether neighbours on a front tend to be one small rebuild apart. `auto` then works more on the front itself."""
    suits_deep_runs = False
    """Whether rebuilds need hundreds of sweeps to settle. `auto` then makes a few long runs."""
    suits_many_starts = False
    """With `suits_deep_runs`: whether a run's broad shape, which it settles early, decides most. `auto` then makes many
    shorter runs, and continues with the best."""
    typical_change = 1.0
    """With `suits_deep_runs`, set this in `retune` to what a small change costs, such as a typical leg of a route.
    `auto` and `lns` then take their temperatures from it, and not from the share of changes that are accepted."""

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        """Take related elements out of the candidate.

        Args:
            size: About how many.
            rng: The generator to draw from.
        """

    @kernel
    def recreate(self, rng: Generator) -> bool:
        """Put the elements back, greedily.

        Args:
            rng: The generator to draw from.

        Returns:
            True when it is done. False if the candidate is only a trial, to be measured before the next call.
        """
        return True


class Recombination:
    """Changes that take part of another solution, and the repair of what an encoding's crossover has made."""

    can_recombine = False
    """Whether `meet` and `recombine` are offered."""
    prices_recombinations = False
    """Whether `price_recombination` leaves the candidate as it is, for `apply` to change."""
    measure: Callable[[], None]

    @kernel
    def meet(self, partner: Ints) -> None:
        """Take the solution that `recombine` is to borrow from.

        Args:
            partner: A valid `x`. It is borrowed, so copy what is needed.
        """

    @kernel
    def recombine(self, rng: Generator) -> bool:
        """Give the candidate a part of the partner.

        Args:
            rng: The generator to draw from.

        Returns:
            False, with the candidate intact, if that failed.
        """
        return False

    @kernel
    def price_recombination(self, rng: Generator) -> bool:
        """Report what a recombination gives. With `prices_recombinations`, override it so that none is made.

        Args:
            rng: The generator to draw from.

        Returns:
            False if no recombination was found.
        """
        if not self.recombine(rng):
            return False
        self.measure()
        return True

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        """Repair a candidate that was bred, or built by an ant, with no regard to the constraints.

        Args:
            rng: The generator to draw from.
        """


class Guidance:
    """What the search is optimising now, for operators that choose greedily. The search sets these numbers."""

    def __init__(self, objectives: int) -> None:
        self.limits = np.full(objectives, np.inf)
        """The bound that each objective is to keep, in the problem's own signs. Infinite if there is none."""
        self.rates = np.ones(objectives)
        """What one unit of each objective costs. For a limited objective, it is the cost beyond the limit."""
        self.penalty = 1.0
        """What one unit of violation costs."""
        self.walk_temperature = 0.0
        """A change that costs many times this will be refused. It is 0 unless the search anneals or recombines."""

    @kernel
    def retune(self) -> None:
        """Called when `limits`, `rates`, `penalty` or `sharpness` have changed, with no change pending."""


class Weighting:
    """Gives each element of the named constraints a weight of its own, in place of one penalty for all."""

    weighs_constraints = False
    """Whether the search is to steer by `weighted_violation`."""

    def __init__(self) -> None:
        self.weighted_violation = 0.0
        """It is reported with `violation`, and is 0 just where that is."""

    @kernel
    def adapt_constraint_weights(self, factor: float, least: float) -> None:
        """Raise the weights of what the kept solution breaks, or lower all. Then report its `weighted_violation`.

        Args:
            factor: By how much, above 1.
            least: What a broken element is to weigh at least, at its largest excess.
        """


class Tightening:
    """For an objective that counts the values in use, such as colours or bins. No single move changes such a count."""

    can_tighten = False
    """Whether `tighten_count` is offered."""

    @kernel
    def tighten_count(self, rng: Generator) -> bool:
        """Take one value out of use in the candidate. Until the next `load`, moves only repair what that has broken.

        The weights of the constraints begin afresh.

        Args:
            rng: The generator to draw from.

        Returns:
            False, with the candidate intact, if no value can go.
        """
        return False


class Focusing:
    """For a linear model, whose relaxation shows which few elements are in doubt. It is called between rounds."""

    can_focus = False
    """Whether `linear_model`, `focus_moves` and `unfocus_moves` are offered."""

    def linear_model(self) -> LinearModel:
        """Give the model to relax.

        Returns:
            One whose variables are those that `focus_moves` knows.
        """
        raise NotImplementedError

    def focus_moves(self, reduced_costs: Floats, breadth: float) -> float:
        """Have the moves change only the variables with the least reduced costs.

        Args:
            reduced_costs: One for each variable, at the optimum of the relaxation.
            breadth: A factor on the usual number of such variables.

        Returns:
            The greatest reduced cost among them.
        """
        raise NotImplementedError

    def unfocus_moves(self) -> None:
        """Offer all moves again."""


class Decomposition:
    """Lets the threads of a deep run improve separate regions of one solution. It is called between rounds."""

    divisible_objectives: Sequence[int] = ()
    """The numbers of the objectives that are sums over the regions. If there are any, the methods are offered."""

    def divide(self, x: Ints, count: int, rng: Generator) -> Any:
        """Divide a solution into regions, in another way at each call.

        Args:
            x: A valid solution.
            count: How many regions.
            rng: The generator to draw from.

        Returns:
            A division, in any form that `confine` and `unite` take, or None if the solution is too small.
        """
        raise NotImplementedError

    def confine(self, division: Any, region: int) -> None:
        """Have all changes stay within one region, from the next `load` on.

        Args:
            division: As `divide` gave it, or None to allow all changes again.
            region: From 0 to one less than their count.
        """

    def unite(self, division: Any, solutions: Sequence[Ints]) -> Ints:
        """Put the regions together.

        Args:
            division: As `divide` gave it.
            solutions: For each region, the whole solution that its search has reached.

        Returns:
            The solution that has each region as its own search left it.
        """
        raise NotImplementedError


class Confirmation:
    """For running totals whose rounding might put a solution on the wrong side of a limit."""

    @kernel
    def confirms_report(self) -> bool:
        """It is asked before the reported solution enters the archive.

        Returns:
            False if the problem's plain code would not agree with the report.
        """
        return True


class Smoothing:
    """Makes a flat objective, such as a maximum, respond to every change."""

    def __init__(self, objectives: int) -> None:
        self.surplus = np.zeros(objectives)
        """0 or more for each objective, reported with `values`. The search steers by the value worsened by this."""
        self.sharpness = 8.0
        """How close to the true value a surplus should steer. The search raises it from 2 or more as it cools."""


class Acceptance:
    """Accepting a change by more than the difference of its cost."""

    def __init__(self, comparison: Comparison) -> None:
        self.compared_values = np.zeros(comparison.width)
        """What the problem's `compared_by` reads, if it reads any. They are reported with `values`."""

    @kernel
    def loss(self, cost_change: float) -> float:
        """Override it to bias what a search accepts.

        Args:
            cost_change: How much more the reported solution costs than the kept one.

        Returns:
            How much worse the search is to take it to be.
        """
        return cost_change


class Bounds:
    """Knowledge of how good a solution can be."""

    def __init__(self, objectives: int) -> None:
        self.best_possible = np.full(objectives, np.nan)
        """Set an objective's entry if no solution can do better. A search that meets it turns to the others."""


class SearchHints:
    """Attributes of a problem that tell the search what it cannot learn from `evaluate`."""

    compared_by = Comparison()
    """A `moco.Comparison` that takes the place of the plain difference in one objective."""
    natural_sum: Sequence[float] | None = None
    """If objectives share a unit: their factors in a sum that users care about. The search also seeks the best sum."""
    solution_bytes = 0
    """The bytes of a decoded solution in a file, if that is far more than `x` takes. It limits the size of a front."""
    is_trusted = False
    """Set it on a well-tested problem, to skip the test of its kernels before a search, and the index checks of
    kernels that write to arrays. Its workspace is then compiled into the search, which takes longer after an edit."""
