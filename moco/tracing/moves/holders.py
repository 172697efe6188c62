"""Which cells of the kept solution hold each value."""

import numpy as np

from moco.arrays import Ints
from moco.compiler.marks import State, kernel
from moco.encodings.assignment import Assignment
from moco.encodings.subset import Binary, Subset
from moco.tracing.graph.stages import Solution
from moco.tracing.moves.changes import Changes

# A cell passes the border of each value between its old and its new one, so a part with more values has no lists.
MOST_VALUES = 10_000


def value_offsets(solution: Solution) -> Ints:
    """Where the values of each part begin in one numbering of all. Each part has one spare, for its last border."""
    counts = [int(solution.choices[part.start : part.stop].max()) for part in solution.parts]
    is_listed = [
        count <= MOST_VALUES and type(part.encoding) in (Assignment, Binary, Subset)
        for count, part in zip(counts, solution.parts, strict=True)
    ]
    return np.concatenate(
        [
            [0],
            np.cumsum([(count + 1) * (listed and count > 0) for count, listed in zip(counts, is_listed, strict=True)]),
        ]
    )


class Holders(State):
    """`cells` lists each part's cells by rising value, so in a permutation `cells[start + item]` holds that item.

    Elsewhere those with a value lie between two `borders`.
    """

    negative_indices = False

    def __init__(self, solution: Solution, changes: Changes) -> None:
        self.changes = changes
        self.starts = np.array([*(part.start for part in solution.parts), solution.size])
        self.parts = np.repeat(np.arange(len(solution.parts)), np.diff(self.starts))
        self.is_permutation = np.array([part.is_permutation for part in solution.parts])
        self.offsets = value_offsets(solution)
        self.borders = np.zeros(self.offsets[-1], np.int64)
        self.cells = np.arange(solution.size)
        self.places = np.arange(solution.size)

    @kernel(inline=True)
    def count_of(self, part: int, value: int) -> int:
        border = self.offsets[part] + value
        return int(self.borders[border + 1] - self.borders[border])

    @kernel(inline=True)
    def holder(self, part: int, value: int, rank: int) -> int:
        return int(self.cells[self.borders[self.offsets[part] + value] + rank])

    @kernel
    def follow(self) -> None:
        """Before the changes are kept."""
        changes = self.changes
        if len(self.is_permutation) == 1 and self.is_permutation[0]:
            cells, now = self.cells, changes.now
            for cell in changes.log[: changes.count[0]]:
                cells[now[cell]] = cell
            return
        for entry in range(changes.count[0]):
            cell = changes.log[entry]
            part = self.parts[cell]
            if self.is_permutation[part]:
                self.cells[self.starts[part] + changes.now[cell]] = cell
            elif self.offsets[part + 1] > self.offsets[part]:
                self._move(cell, self.offsets[part] + changes.kept[cell], self.offsets[part] + changes.now[cell])

    @kernel
    def _move(self, cell: int, old: int, new: int) -> None:
        """At each border on the way, the cell changes places with the one next to it, and the border passes it."""
        is_rising = new > old
        place = self.places[cell]
        for step in range(abs(new - old)):
            border = old + step + 1 if is_rising else old - step
            target = self.borders[border] - is_rising
            self.borders[border] += -1 if is_rising else 1
            if target != place:
                other = self.cells[place] = self.cells[target]
                self.places[other] = place
                place = target
        self.cells[place] = cell
        self.places[cell] = place

    @kernel
    def sort(self) -> None:
        """All afresh, by the candidate."""
        x = self.changes.now
        for part in range(len(self.is_permutation)):
            start, stop = self.starts[part], self.starts[part + 1]
            first, last = self.offsets[part], self.offsets[part + 1]
            if self.is_permutation[part]:
                for cell in range(start, stop):
                    self.cells[start + x[cell]] = cell
            elif last > first:
                for border in range(first, last):
                    self.borders[border] = start * (border == first)
                for cell in range(start, stop):
                    self.borders[first + x[cell]] += 1
                for border in range(first + 1, last):
                    self.borders[border] += self.borders[border - 1]
                for cell in range(start, stop):
                    place = self.borders[first + x[cell]] = self.borders[first + x[cell]] - 1
                    self.cells[place] = cell
                    self.places[cell] = place
