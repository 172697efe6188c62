"""The mutable side of a problem: one solution, and what makes changes to it cheap to price."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from moco.arrays import Ints
from moco.compiler.marks import State
from moco.core.capabilities import (
    Acceptance,
    Bounds,
    CellPricing,
    Confirmation,
    Decomposition,
    Focusing,
    Guidance,
    Moves,
    Recombination,
    RuinAndRecreate,
    Smoothing,
    Tightening,
    Weighting,
)
from moco.core.evaluable import Evaluable
from moco.core.splitting import Splitting


class Workspace(
    Moves,
    CellPricing,
    RuinAndRecreate,
    Recombination,
    Guidance,
    Weighting,
    Tightening,
    Focusing,
    Decomposition,
    Splitting,
    Confirmation,
    Smoothing,
    Acceptance,
    Bounds,
    State,
    ABC,
):
    """The part of a problem that changes during a search: the current solution, and what makes its moves quick.

    A workspace holds two solutions. The *kept* one is the search's current solution. The *candidate* is the kept one
    with the changes since the last `keep`. To *price* a move is to compute its values without making it.

    All methods are kernels, and each search has its own workspace. Every workspace has `load`, `construct`, `measure`,
    `store`, `keep` and `undo`. The rest are optional capabilities, of which a search needs one of the first two:

    | capability | members |
    |---|---|
    | moves | `neighbourhoods`, `moves_in`, `price`, `propose`, `apply`, `list_changed_cells` |
    | any change of a few cells | `can_price_cells`, `price_cells` |
    | ruin and recreate | `can_rebuild`, `ruin`, `recreate`, `rebuilds_in_a_sweep`, `has_dense_fronts` |
    | few long runs of rebuilds | `suits_deep_runs`, `suits_many_starts`, `typical_change` |
    | recombination | `can_recombine`, `meet`, `recombine`, `price_recombination`, `repair_offspring` |
    | guidance from the search | `limits`, `rates`, `penalty`, `walk_temperature`, `retune` |
    | a weight for each constraint | `weighs_constraints`, `weighted_violation`, `adapt_constraint_weights` |
    | lowering a count of values | `can_tighten`, `tighten_count` |
    | candidate lists from a relaxation | `can_focus`, `linear_model`, `focus_moves`, `unfocus_moves` |
    | regions for the threads | `divisible_objectives`, `divide`, `confine`, `unite` |
    | parts of a very large solution | `elements_in_a_part`, `maximum_objectives`, `outline`, `split` |
    | confirming a report | `confirms_report` |
    | smoothing of a flat objective | `surplus`, `sharpness` |
    | acceptance by a rule of its own | `compared_values`, `loss` |
    | bounds | `best_possible` |

    Args:
        problem: The problem whose solutions it holds.
    """

    measures_by_evaluating = False
    """Whether `measure` calls the problem's `evaluate`."""

    def __init__(self, problem: Evaluable) -> None:
        count = len(problem.objectives)
        self.values = np.zeros(count)
        """The objectives in the problem's own signs: of the candidate after `measure`, of the move after `price`."""
        self.violation = 0.0
        """The violation of the solution that `values` describes."""
        self.rebuilds_in_a_sweep = problem.encoding.size
        Guidance.__init__(self, count)
        Weighting.__init__(self)
        Smoothing.__init__(self, count)
        Acceptance.__init__(self, problem.compared_by)
        Bounds.__init__(self, count)

    @abstractmethod
    def load(self, x: Ints) -> None:
        """Make a given solution the candidate. The search then calls `keep`.

        Args:
            x: A valid solution of the problem's encoding.
        """

    @abstractmethod
    def construct(self, rng: Generator) -> None:
        """Build a new solution as the candidate. The search then calls `keep`.

        Args:
            rng: The generator to draw from.
        """

    @abstractmethod
    def measure(self) -> None:
        """Set `values` and `violation` to the candidate's, and `surplus` and `compared_values` if it has those."""

    @abstractmethod
    def store(self, x: Ints, kept: bool) -> None:
        """Copy the candidate or the kept solution into an array.

        Args:
            x: The array to fill.
            kept: Whether to write the kept solution, and not the candidate.
        """

    @abstractmethod
    def keep(self) -> None:
        """Accept the changes: the candidate becomes the kept solution."""

    @abstractmethod
    def undo(self) -> None:
        """Reject the changes: reset the candidate to the kept solution."""
