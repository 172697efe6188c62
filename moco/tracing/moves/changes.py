"""The candidate as a list of changes to the kept solution. Its arrays lie in the memory of the generated code."""

import numpy as np
from numpy.typing import NDArray

from moco.compiler.marks import State, copy_numbers, kernel
from moco.tracing.generation.program import Program


class Changes(State):
    """The first `count[0]` cells of `log` are those in which `now` differs from `kept`.

    A new order of a permutation is first given as segments of the kept one. Its cells are written by `spell_out`, which
    a sum along a path does not need.
    """

    negative_indices = False

    def __init__(self, program: Program, block: NDArray[np.uint8]) -> None:
        self.now = program.solution.now.within(block)
        self.kept = program.solution.kept.within(block)
        self.log = program.solution.log.within(block)
        self.count = program.solution.count.within(block)
        self.segments = program.context.segments.within(block)
        self.segment_count = program.context.segment_count.within(block)
        # The part whose segments are still to be spelt out. It is empty if there is none.
        self.start = self.stop = 0

    @kernel(inline=True)
    def set(self, cell: int, value: int) -> None:
        """The cell has its kept value so far."""
        self.now[cell] = value
        self.log[self.count[0]] = cell
        self.count[0] += value != self.kept[cell]

    @kernel(inline=True)
    def is_untouched(self, cell: int) -> bool:
        return bool(self.now[cell] == self.kept[cell])

    @kernel(inline=True)
    def drop(self) -> None:
        for entry in range(self.count[0]):
            cell = self.log[entry]
            self.now[cell] = self.kept[cell]
        self.count[0] = self.segment_count[0] = self.stop = 0

    @kernel
    def find(self) -> None:
        """For a candidate that was written without a log."""
        count = 0
        for cell in range(len(self.now)):
            self.log[count] = cell
            count += self.now[cell] != self.kept[cell]
        self.count[0] = count
        self.segment_count[0] = self.stop = 0

    @kernel(inline=True)
    def add_segment(self, start: int, stop: int, is_reversed: bool) -> None:
        """The kept cells from `start` to just before `stop` come next."""
        if start < stop:
            at = 2 * self.segment_count[0]
            self.segments[at + is_reversed] = start
            self.segments[at + 1 - is_reversed] = stop - 1
            self.segment_count[0] += 1

    @kernel(inline=True)
    def end_segments(self, start: int, stop: int) -> None:
        """They fill the part from `start` to `stop`. Its two ends are written, for the edge that closes a tour."""
        self.start, self.stop = start, stop
        self.set(start, self.kept[self.segments[0]])
        self.set(stop - 1, self.kept[self.segments[2 * self.segment_count[0] - 1]])

    @kernel
    def spell_out(self) -> None:
        if self.stop == 0:
            return
        count = 0
        cell = self.start
        for segment in range(self.segment_count[0]):
            first, last = self.segments[2 * segment], self.segments[2 * segment + 1]
            step = 1 if first <= last else -1
            length = (last - first) * step + 1
            if first != cell or step < 0:
                self._copy_segment(first, step, cell, length, count)
                count += length
                # A reversal may leave one cell where it was.
                middle = (first - cell) // 2
                if step < 0 and (first - cell) % 2 == 0 and 0 <= middle < length:
                    count -= 1
                    self.log[count + 1 - length + middle] = self.log[count]
            cell += length
        self.count[0] = count
        self.stop = 0

    @kernel
    def _copy_segment(self, first: int, step: int, cell: int, length: int, logged: int) -> None:
        """In loops so plain that they become vector instructions."""
        now, kept, log = self.now, self.kept, self.log
        if step > 0:
            for offset in range(length):
                now[cell + offset] = kept[first + offset]
        else:
            for offset in range(length):
                now[cell + offset] = kept[first - offset]
        for offset in range(length):
            log[logged + offset] = cell + offset

    @kernel
    def restore(self) -> None:
        copy_numbers(self.kept, self.now)
        self.count[0] = self.segment_count[0] = self.stop = 0
