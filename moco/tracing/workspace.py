"""The workspace of a traced model. It has one layout for all models, so the loops are compiled only once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.addresses import Callback, call_at
from moco.compiler.marks import copy_numbers, kernel
from moco.core.encoding import Encoding
from moco.core.evaluating import EvaluatingWorkspace, make_finite
from moco.core.linear import LinearModel
from moco.core.pricing import disagree, priced
from moco.errors import MocoError
from moco.tracing.evaluator import TracedEvaluator
from moco.tracing.moves.candidates import edge_of_the_core
from moco.tracing.moves.catalogue import Catalogue
from moco.tracing.moves.changes import Changes
from moco.tracing.moves.neighbourhoods import Neighbourhoods

# What the candidate holds beside the kept solution.
NOTHING, PRICED_MOVE, PRICED_CHANGE, UNLOGGED_CHANGE = range(4)
# What each further changed cell adds to the effort of pricing a move.
EFFORT_OF_A_CELL = 0.3


class TracedWorkspace(EvaluatingWorkspace):
    """Its moves log their cells. The encoding's other operators do not, so their changes are found by comparing."""

    measures_by_evaluating = False
    negative_indices = False
    _ruin_by_encoding = EvaluatingWorkspace.ruin
    _recreate_by_encoding = EvaluatingWorkspace.recreate
    _recombine_by_encoding = EvaluatingWorkspace.recombine

    def __init__(
        self,
        problem: Any,
        encoding: Encoding,
        model: TracedEvaluator,
        catalogue: Catalogue,
        on_refusal: Callable[[], None],
        *,
        may_round: bool,
    ) -> None:
        super().__init__(problem)
        self.problem = None
        self.encoding = encoding
        self._operate_by(encoding)
        self._evaluate_by(None)
        self.model = model
        program, block = model.program, model.block
        self.changes = Changes(program, block)
        self.moves = Neighbourhoods(catalogue, encoding, program, block, self.changes)
        self.candidate, self.kept = self.changes.now, self.changes.kept
        self.neighbourhoods = len(catalogue.kinds)
        self.rebuilds_by_evaluating = self.can_price_cells = True
        self.can_recombine = problem.encoding.offers("crossover")
        self.can_tighten = catalogue.counted_part >= 0
        self.can_focus = catalogue.linear_form is not None
        # Long runs cool by a factor of about 100, and fine steps need many powers of ten.
        self.suits_long_runs = not catalogue.is_multiscale.any()
        self.useful_moves = self.moves.count_useful()
        self.move_effort = 1.0
        self._catalogue = catalogue
        self.pending = NOTHING
        self.has_kept = False

        weights, elements = self._element_weights, program.elements
        weights.grow_to(elements.weights.size)
        weights.weights, weights.excess = elements.weights.within(block), elements.excess.within(block)
        weights.broken, weights.broken_count = elements.broken.within(block), elements.broken_count.within(block)
        self.weighs_constraints = elements.weights.size > 0
        self.reweigh_at = program.address_of("reweigh")
        self.reweigh_all_at = program.address_of("reweigh_all")

        self.may_round = may_round
        self.is_doubtful = program.is_doubtful.within(block)
        self.doubt_at = program.address_of("doubt")
        self.callback = Callback(partial(_resolve_doubt, problem, model, self.is_doubtful, on_refusal))
        self.resolve_doubt_at = self.callback.address

    def linear_model(self) -> LinearModel:
        assert self._catalogue.linear_form is not None
        return self._catalogue.linear_form.model()

    def focus_moves(self, reduced_costs: Floats, breadth: float) -> float:
        assert self._catalogue.linear_form is not None
        regrets = self._catalogue.linear_form.regrets(reduced_costs)
        most_regret = edge_of_the_core(regrets, len(self.kept), breadth)
        self.moves.focus_on(regrets <= most_regret)
        return most_regret

    def unfocus_moves(self) -> None:
        self.moves.focus_on(None)

    @kernel
    def load(self, x: Ints) -> None:
        self.changes.drop()
        copy_numbers(x, self.candidate)
        self.pending = UNLOGGED_CHANGE
        self.moves.open_all_values()

    @kernel
    def construct(self, rng: Generator) -> None:
        self.changes.drop()
        self.encoding.randomise(self.candidate, rng)
        self.pending = UNLOGGED_CHANGE
        self.moves.open_all_values()

    @kernel(inline=False)
    def measure(self) -> None:
        if self.pending == PRICED_MOVE:
            self.undo()
        elif self.pending == UNLOGGED_CHANGE:
            self.changes.find()
            self.pending = PRICED_CHANGE
        self._report(self.model.price_at if self.has_kept else self.model.evaluate_at)

    @kernel(inline=True)
    def _report(self, function: int) -> None:
        self.is_evaluating = True
        self.model.run(function)
        outputs = self.model.outputs
        count = len(self.values)
        for objective in range(count):
            self.values[objective] = outputs[objective]
        self.violation = outputs[count]
        self.weighted_violation = outputs[count + 1] * self._element_weights.scale
        make_finite(self.values, self.violation, self.kept_values)
        self.is_evaluating = False

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        copy_numbers(self.kept if kept or self.pending == PRICED_MOVE else self.candidate, x)

    @kernel(inline=False)
    def keep(self) -> None:
        if self.pending != PRICED_CHANGE:
            self.measure()
        self.moves.before_keeping(self.has_kept)
        copy_numbers(self.values, self.kept_values)
        self._element_weights.kept_total = self.model.outputs[len(self.values) + 1]
        call_at(self.model.keep_at, self.model.memory)
        self.changes.drop()
        self.pending = NOTHING
        self.has_kept = True

    @kernel(inline=True)
    def undo(self) -> None:
        if self.pending == UNLOGGED_CHANGE:
            self.changes.restore()
        else:
            self.changes.drop()
        self.pending = NOTHING

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.moves.count(neighbourhood)

    @kernel(inline=False)
    def price(self, neighbourhood: int, number: int) -> bool:
        self.undo()
        self.pending = PRICED_MOVE
        if not self.moves.make(neighbourhood, number):
            return False
        self.move_effort = 1.0 + EFFORT_OF_A_CELL * (self.changes.count[0] - 1)
        self._report(self.model.price_at)
        return True

    @kernel(inline=True)
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        number = self.moves.draw(neighbourhood, rng)
        return number >= 0 and self.price(neighbourhood, number)

    @kernel(inline=True)
    def price_cells(self, cells: Ints, values: Ints, count: int) -> None:
        self.undo()
        self.pending = PRICED_MOVE
        for entry in range(count):
            self.changes.set(cells[entry], values[entry])
        self._report(self.model.price_at)

    @kernel
    def apply(self) -> None:
        self.changes.spell_out()
        self.pending = PRICED_CHANGE

    @kernel
    def list_changed_cells(self, cells: Ints, values: Ints) -> int:
        changes = self.changes
        changes.spell_out()
        for entry in range(changes.count[0]):
            cells[entry] = changes.log[entry]
            values[entry] = changes.now[cells[entry]]
        return int(changes.count[0])

    @kernel
    def _begin_unlogged_change(self) -> None:
        if self.pending == PRICED_MOVE:
            self.undo()
        self.pending = UNLOGGED_CHANGE

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self._begin_unlogged_change()
        self._ruin_by_encoding(size, rng)

    @kernel
    def recreate(self, rng: Generator) -> bool:
        self.pending = UNLOGGED_CHANGE
        return self._recreate_by_encoding(rng)

    @kernel
    def recombine(self, rng: Generator) -> bool:
        self._begin_unlogged_change()
        return self._recombine_by_encoding(rng)

    @kernel
    def tighten_count(self, rng: Generator) -> bool:
        self.undo()
        self._element_weights.reset()
        self._report(self.reweigh_all_at)
        is_tightened = self.moves.close_a_value(rng)
        self.pending = UNLOGGED_CHANGE if is_tightened else NOTHING
        return is_tightened

    @kernel
    def adapt_constraint_weights(self, factor: float, least: float) -> None:
        self.undo()
        has_all_changed = self._element_weights.adapt(factor, least)
        self._report(self.reweigh_all_at if has_all_changed else self.reweigh_at)

    @kernel(inline=False)
    def confirms_report(self) -> bool:
        if not self.may_round or self.violation > 0.0:
            return True
        self.changes.spell_out()
        call_at(self.doubt_at, self.model.memory)
        if self.is_doubtful[0]:
            call_at(self.resolve_doubt_at, 0)
        return not self.is_doubtful[0]


def _resolve_doubt(problem: Any, model: TracedEvaluator, is_doubtful: Ints, on_refusal: Callable[[], None]) -> None:
    """The plain method decides. Its failure is left as the trace's, so that the next step names it."""
    try:
        values, violation = priced(problem, model.x)
    except MocoError:
        model.fault[0] = 1
    else:
        is_doubtful[0] = violation > 0 or disagree(np.array(model.outputs[:-2]), values)
        if violation > 0:
            on_refusal()
