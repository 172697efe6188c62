"""The cells of x behind the constraints that the kept solution breaks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.compiler.marks import State, kernel
from moco.tracing.generation.program import Program
from moco.tracing.graph.expressions import leaves_in
from moco.tracing.graph.stages import Extreme, Stage, Store, Sum, TermStage, in_order, part_read_by
from moco.tracing.moves.holders import Holders, value_offsets
from moco.tracing.structure.planning import Plan
from moco.tracing.structure.stages import Penalty

MOST_SUSPECTS = 64
MOST_CAUSES = 20_000_000
# A constraint that reads a larger share of x points at nothing in particular.
MOST_SHARE_OF_X = 0.5


def causes_of(plan: Plan) -> Any:
    """A sparse array with a row for each constraint. Its columns are the cells of x, and then the numbered values.

    A value stands for whichever cells hold it, as the load of a machine does for its jobs.
    """
    from scipy.sparse import csr_array, eye_array, vstack

    solution = plan.solution
    offsets = value_offsets(solution)
    width = solution.size + int(offsets[-1])
    causes: dict[Stage, Any] = {solution: eye_array(solution.size, width, format="csr", dtype=np.bool_)}

    def of_stage(stage: TermStage) -> Any:
        if not stage.key.is_constant:
            part = part_read_by(stage.key)
            number = solution.parts.index(part) if part else 0
            count = min(stage.size, offsets[number + 1] - offsets[number] - 1) if part else 0
            values = np.arange(count)
            return csr_array(
                (np.ones(len(values), np.bool_), (values, solution.size + offsets[number] + values)),
                (stage.size, width),
            )
        reads = [
            (causes[leaf.source], np.broadcast_to(leaf.data, stage.terms))
            for leaf in leaves_in([stage.value])
            if leaf.source in causes
        ]
        rows = (
            np.arange(stage.terms)
            if isinstance(stage, Store | Penalty)
            else np.broadcast_to(stage.key.data, stage.terms)
        )
        found = csr_array((stage.size, width), dtype=np.bool_)
        for source, numbers in reads:
            if np.diff(source.indptr)[numbers].sum() <= MOST_CAUSES:
                found += (
                    csr_array((np.ones(stage.terms, np.bool_), (rows, numbers)), (stage.size, source.shape[0])) @ source
                )
        return found

    for stage in in_order(plan.penalties):
        if isinstance(stage, Penalty) or (isinstance(stage, Store | Sum | Extreme) and stage.size > 1):
            causes[stage] = of_stage(stage)
    found = vstack([causes[penalty] for penalty in plan.penalties] or [csr_array((0, width), dtype=np.bool_)], "csr")
    sizes = np.diff(found.indptr)
    found.data[np.repeat(sizes > max(4, MOST_SHARE_OF_X * solution.size), sizes)] = False
    found.eliminate_zeros()
    return found


class Suspects(State):
    """They are listed when a move first asks for them, and again after the kept solution has changed."""

    negative_indices = False

    def __init__(self, causes: Any, program: Program, block: NDArray[np.uint8], holders: Holders) -> None:
        self.holders = holders
        self.broken = program.elements.broken.within(block)
        self.broken_count = program.elements.broken_count.within(block)
        self.cause_starts, self.causes = (each.astype(np.int64) for each in (causes.indptr, causes.indices))
        self.cells = np.zeros(MOST_SUSPECTS, np.int64)
        self.listed = 0
        self.is_stale = True
        self.turn = 0
        self.last_turns = np.zeros(len(holders.cells), np.int64)

    @kernel(inline=True)
    def count(self) -> int:
        if self.is_stale:
            self._list()
        return self.listed

    @kernel(inline=False)
    def _list(self) -> None:
        """Where there are too many, each turn begins elsewhere."""
        holders = self.holders
        self.is_stale = False
        self.listed = 0
        self.turn += 1
        spread = self.turn * 7919
        count = self.broken_count[0]
        for entry in range(min(count, 2 * MOST_SUSPECTS)):
            element = self.broken[(entry + spread) % count if count > MOST_SUSPECTS // 2 else entry]
            first = self.cause_starts[element]
            causes = self.cause_starts[element + 1] - first
            for index in range(min(causes, MOST_SUSPECTS)):
                cause = self.causes[first + ((index + spread) % causes if causes > MOST_SUSPECTS else index)]
                value = cause - len(holders.cells)
                if value < 0:
                    self._add(cause)
                else:
                    low = holders.borders[value]
                    holding = holders.borders[value + 1] - low
                    for rank in range(min(holding, MOST_SUSPECTS)):
                        self._add(holders.cells[low + (rank + spread) % holding])
            if self.listed == MOST_SUSPECTS:
                return

    @kernel(inline=True)
    def _add(self, cell: int) -> None:
        if self.last_turns[cell] != self.turn and self.listed < MOST_SUSPECTS:
            self.last_turns[cell] = self.turn
            self.cells[self.listed] = cell
            self.listed += 1
