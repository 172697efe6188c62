"""Chooses the neighbourhoods that suit a model, by its structure and by a few samples."""

from typing import Any

import numpy as np

from moco.core.objectives import signs_of
from moco.encodings.assignment import Assignment
from moco.encodings.permutation import Permutation
from moco.encodings.subset import Binary, Subset
from moco.tracing.evaluator import TracedEvaluator
from moco.tracing.graph.domains import has_steps_of_many_sizes, lists_of
from moco.tracing.graph.expressions import nodes_in
from moco.tracing.graph.stages import Extreme, Graph, Part, TermStage, part_read_by, stages_behind
from moco.tracing.moves import kinds
from moco.tracing.moves.candidates import cheapest_components
from moco.tracing.moves.holders import value_offsets
from moco.tracing.moves.nearness import near_neighbours
from moco.tracing.moves.probing import Probe
from moco.tracing.moves.suspects import causes_of
from moco.tracing.structure.linear import LinearForm
from moco.tracing.structure.planning import Plan
from moco.tracing.structure.stages import PairSum, PathSum

# In so short a permutation no move costs much.
SHORT_PERMUTATION = 12
LONGEST_CHAIN = 4
# A larger relaxation would take too much of a budget to solve.
MOST_COMPONENTS_TO_RELAX = 400_000


class Catalogue:
    """What all searches of one model share about its moves.

    Attributes:
        kinds, parts, details: Of each neighbourhood. The first of each part is its most useful one.
        causes: The cells and the values behind each constraint.
        needs_cells: For each part, whether something other than a path reads the inside of it.
        near: The near neighbours of each item of a permutation.
        is_candidate: For each component, whether it is one of its cell's cheapest. It is empty if none is.
        counted_part: The part whose values in use the objectives count, or -1. Of a maximum, it `counts_the_highest`.
        is_multiscale: For each part, whether its steps range from coarse to very fine.
        linear_form: The model, if it is linear and its relaxation is worth solving.
    """

    def __init__(self, problem: Any, graph: Graph, plan: Plan, model: TracedEvaluator) -> None:
        solution = self.solution = plan.solution
        signs = signs_of(problem.objectives)
        self._graph = graph
        self._plan = plan
        self._probe = Probe(solution, model, signs)
        self._offsets = value_offsets(solution)
        self._paths = [stage for stage in plan.stages if isinstance(stage, PathSum)]

        self.causes = causes_of(plan)
        self.needs_cells = np.array([self._reads_inside(part) for part in solution.parts])
        self.is_multiscale = np.array([has_steps_of_many_sizes(part.encoding) for part in solution.parts])
        self.near = near_neighbours(solution, self._probe.signed_paths(self._paths))
        self.is_candidate = cheapest_components(graph, signs)
        self.counted_part = next(filter(self._is_counted, range(len(solution.parts))), -1)
        self.counts_the_highest = self.counted_part >= 0 and self._probe.counts_the_highest(
            solution.parts[self.counted_part]
        )
        is_coupled = plan.elements > 0 or any(part.is_permutation for part in solution.parts)
        is_small = solution.first_components[-1] <= MOST_COMPONENTS_TO_RELAX
        form = LinearForm.of(graph) if is_coupled and is_small and solution.choices.all() else None
        self.linear_form = form if form and form.components.are_tabulated else None

        listed = [(kind, number, detail) for number in range(len(solution.parts)) for kind, detail in self._of(number)]
        self.kinds, self.parts, self.details = np.array(listed, np.int64).reshape(-1, 3).T.copy()

    def _of(self, number: int) -> list[tuple[int, int]]:
        """The kind and the detail of each neighbourhood of a part."""
        encoding = self.solution.parts[number].encoding
        has_holders = self._offsets[number + 1] > self._offsets[number]
        if type(encoding) is Permutation:
            return [(kind, 0) for kind in self._for_a_permutation(number)]
        if type(encoding) in (Assignment, Subset, Binary) and has_holders:
            return self._for_choices(number)
        if type(encoding) is Assignment and not lists_of(encoding):
            return [(kinds.CHANGE, 0), (kinds.SWAP, 0), (kinds.STEP, 0)]
        first = sum(part.encoding.neighbourhoods for part in self.solution.parts[:number])
        return [(kinds.BY_ENCODING, first + own) for own in range(encoding.neighbourhoods)]

    def _for_a_permutation(self, number: int) -> list[int]:
        part = self.solution.parts[number]
        if any(path.part is part for path in self._paths):
            chosen = [kinds.TWO_OPT, kinds.OR_OPT, kinds.OR_EXCHANGE, kinds.INSERT, kinds.REVERSE]
            chosen += [kinds.SWAP] * bool(self.needs_cells[number])
        elif part.size <= SHORT_PERMUTATION or self._probe.suits_insertions(part):
            chosen = [kinds.INSERT, kinds.SWAP, kinds.REVERSE, kinds.MOVE_BLOCK]
        else:
            chosen = [kinds.SWAP]
        return chosen + [kinds.AIMED_SWAP] * self._is_blamed(number)

    def _for_choices(self, number: int) -> list[tuple[int, int]]:
        part = self.solution.parts[number]
        encoding = part.encoding
        # Whether one cell may change alone.
        is_free = not isinstance(encoding, Subset) or encoding.least < encoding.most
        if isinstance(encoding, Subset):
            chosen = [kinds.FLIP] * is_free + [kinds.EXCHANGE]
        else:
            chosen = [kinds.CHANGE, kinds.SWAP]
            may_have_amounts = encoding.most_choices > 3 and not lists_of(encoding)
            chosen += [kinds.STEP] * (may_have_amounts and self._probe.has_amounts(part))
            chosen += [kinds.MERGE] * self._is_tallied(part)
        if self._is_blamed(number):
            # A table of conflicts prices the change of one cell, and a swap would cost as much as dozens of those.
            has_only_conflicts = is_free and all(penalty.conflicts for penalty in self._plan.penalties)
            chosen += [kinds.AIMED_CHANGE] * is_free + [kinds.AIMED_SWAP] * (not has_only_conflicts)
        has_candidates = self.linear_form is not None or self.is_candidate.any()
        lengths = range(1, LONGEST_CHAIN + 1) if is_free else range(2, LONGEST_CHAIN + 1, 2)
        return [(kind, 0) for kind in chosen] + [(kinds.CHAIN, length) for length in lengths if has_candidates]

    def _is_blamed(self, number: int) -> bool:
        """Whether some constraint points at the cells or the values of a part."""
        part = self.solution.parts[number]
        cells = self.causes.indices
        values = cells - self.solution.size
        is_own_value = (values >= self._offsets[number]) & (values < self._offsets[number + 1])
        return bool((is_own_value | ((cells >= part.start) & (cells < part.stop))).any())

    def _is_tallied(self, part: Part) -> bool:
        """Whether an objective may depend on which values are in use: it sums by value, or takes the highest."""
        stages = [stage for stage in stages_behind(self._graph.objectives) if isinstance(stage, TermStage)]
        return any(part_read_by(stage.value if isinstance(stage, Extreme) else stage.key) is part for stage in stages)

    def _is_counted(self, number: int) -> bool:
        part = self.solution.parts[number]
        has_holders = self._offsets[number + 1] > self._offsets[number]
        is_suitable = type(part.encoding) is Assignment and bool(has_holders) and self._is_blamed(number)
        # Taking a value out of use relies on the values being interchangeable.
        return is_suitable and not lists_of(part.encoding) and self._probe.counts_values(part)

    def _reads_inside(self, part: Part) -> bool:
        plan = self._plan
        others = [stage for stage in plan.stages if not isinstance(stage, PathSum) and self.solution in stage.sources]
        if any(not stage.nodes and not (isinstance(stage, PairSum) and stage.part is not part) for stage in others):
            return True
        nodes = nodes_in([*plan.objectives, *(node for stage in others for node in stage.nodes)])
        reads = [node for node in nodes if node.source is self.solution]
        return any(not node.is_leaf or ((node.data > part.start) & (node.data < part.stop - 1)).any() for node in reads)
