"""What the code of every stage shares: its cells, held twice, and the log of those that a move has changed."""

import contextlib
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from moco.compiler.emitting import Array, Code, Number, Operand
from moco.compiler.libraries import Library
from moco.tracing.generation.memory import Memory, Region, narrowed
from moco.tracing.graph.stages import Stage

AnyStage = TypeVar("AnyStage", bound=Stage)

CELLS_COPIED_AT_ONCE = 8


class Context:
    """What the stages of one model are written into.

    Attributes:
        fault: It is set where plain NumPy would have raised an error.
        segments: A move in a permutation may be given as the first and the last kept position of each run of cells,
            in their new order. Of x, only the two ends of the part have then changed.
    """

    def __init__(self, most_segments: int, *, calls_kernels: bool) -> None:
        self.library = Library(owns_its_memory=not calls_kernels)
        self.memory = Memory()
        self.stages: dict[Stage, StageCode[Any]] = {}
        self.fault = self.memory.reserve()
        self.segment_count = self.memory.reserve()
        self.segments = self.memory.reserve(2 * most_segments)
        self._tables: dict[int, tuple[Any, Any]] = {}

    def table(self, code: Code, array: NDArray[Any]) -> Array:
        if id(array) not in self._tables:
            self._tables[id(array)] = array, narrowed(array)
        return code.table(self._tables[id(array)][1])

    def forget_wide_tables(self) -> None:
        """Once the code is written. It holds the narrow copies."""
        self._tables.clear()


class Layer:
    """One number for each cell: `now` of the candidate, and `kept` of the kept solution."""

    def __init__(self, memory: Memory, size: int, dtype: DTypeLike, first: Any = None) -> None:
        self.now, self.kept = (memory.reserve(size, dtype, first) for _ in range(2))

    def has_changed(self, code: Code, cell: Operand) -> Number:
        return self.now.bits(code)[cell].differs(self.kept.bits(code)[cell])


class StageCode(Generic[AnyStage]):
    """A subclass writes `evaluate`, and `follow` if it `is_incremental`.

    Attributes:
        layers: The first holds the values. Others hold what the stage needs to follow a change.
        count: How many cells are in the `log`. A stage that is not `is_logged` has no log, and counts 1 for any change.
    """

    is_incremental = False

    def __init__(self, stage: AnyStage, context: Context, *, is_logged: bool = True, first: Any = None) -> None:
        self.stage = stage
        self.context = context
        self.sources = [context.stages[source] for source in stage.sources]
        self.is_logged = is_logged and stage.size > 1
        self.layers = [Layer(context.memory, stage.size, np.float64 if stage.kind == "f" else np.int64, first)]
        self.now, self.kept = self.layers[0].now, self.layers[0].kept
        self.count = context.memory.reserve()
        # One more, since the log is written before it is known whether a cell belongs there.
        self.log = context.memory.reserve((stage.size + 1) * self.is_logged)
        self.is_in_log = context.memory.reserve(stage.size * self.is_logged, np.int8)
        self.whole = context.library.declare(inline=stage.size <= 1 and getattr(stage, "terms", 2) <= 1)

    def add_layer(self, dtype: DTypeLike) -> Region:
        self.layers.append(Layer(self.context.memory, self.stage.size, dtype))
        return self.layers[-1].now

    def evaluate(self, code: Code) -> None:
        """Compute every cell from the candidate's cells of the sources."""

    def follow(self, code: Code) -> None:
        """Bring the cells from their kept values to the candidate's, by the logs of the sources."""

    def needs_evaluating(self, code: Code) -> Number:
        """Whether following the changes would cost more than evaluating, or cannot be done."""
        return code.number(False)

    def before_keeping(self, code: Code) -> None:
        """Update what prices moves from the kept solution. All stages still have their old kept cells."""

    def define_whole(self) -> None:
        with self.context.library.define(self.whole) as code:
            self.evaluate(code)
            self.log_differences(code)

    def has_changed_sources(self, code: Code) -> Number:
        has_changed = code.number(False)
        for source in self.sources:
            has_changed |= source.count(code)[0] > 0
        return has_changed

    def update(self, code: Code) -> None:
        if not self.is_incremental:
            with code.when(self.has_changed_sources(code)):
                code.call(self.whole)
            return
        with code.either(self.needs_evaluating(code)) as (evaluating, following):
            with evaluating:
                code.call(self.whole)
            with following:
                self.follow(code)
                if not self.is_logged:
                    self.log_differences(code)

    def log_differences(self, code: Code) -> None:
        count = code.variable(0)
        with code.loop(0, self.stage.size) as cell:
            has_changed = code.number(False)
            for layer in self.layers:
                has_changed |= layer.has_changed(code, cell)
            if self.is_logged:
                self.log(code)[count.get()] = cell
                self.is_in_log(code)[cell] = 0
            count.set(count.get() + has_changed if self.is_logged else count.get() | has_changed)
        self.count(code)[0] = count.get()

    def enter_in_log(self, code: Code, cell: Number) -> None:
        if self.is_logged:
            count = self.count(code)[0]
            self.log(code)[count] = cell
            self.count(code)[0] = count + 1 - self.is_in_log(code)[cell]
            self.is_in_log(code)[cell] = 1

    @contextlib.contextmanager
    def each_logged(self, code: Code) -> Iterator[Number]:
        """Without a log, every cell."""
        if self.is_logged:
            with code.loop(0, self.count(code)[0], is_short=True) as entry:
                yield self.log(code)[entry]
        else:
            with code.loop(0, self.stage.size) as cell:
                yield cell

    def settle(self, code: Code, *, keeping: bool) -> None:
        """Keep the changes or undo them, and empty the log."""
        with self.each_logged(code) as cell:
            for layer in self.layers:
                source, target = (layer.now, layer.kept) if keeping else (layer.kept, layer.now)
                target.bits(code)[cell] = source.bits(code)[cell]
            if self.is_logged:
                self.is_in_log(code)[cell] = 0
        self.count(code)[0] = 0


class SolutionCode(StageCode[Stage]):
    """The workspace writes these cells, and logs each one that it changes."""

    def __init__(self, stage: Stage, context: Context) -> None:
        super().__init__(stage, context)
        self.is_logged = True
        self.log = context.memory.reserve(stage.size + 1)
        self.is_in_log = context.memory.reserve(stage.size, np.int8)

    def settle(self, code: Code, *, keeping: bool) -> None:
        """It is only ever kept here. After a long change, such as a reversal, copying all of x is faster."""
        with code.either(self.count(code)[0] * CELLS_COPIED_AT_ONCE > self.stage.size + 16) as (all_cells, logged):
            with all_cells, code.loop(0, self.stage.size) as cell:
                self.kept(code)[cell] = self.now(code)[cell]
            with logged, self.each_logged(code) as cell:
                self.kept(code)[cell] = self.now(code)[cell]
        self.count(code)[0] = 0
