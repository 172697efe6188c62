"""Moves in a permutation, each given as segments of the kept order."""

from moco.arrays import Ints
from moco.compiler.marks import State, kernel
from moco.encodings.permutation import KINDS_OF_BLOCK
from moco.kernels.permutations import numbered_pair, pairs_among
from moco.tracing.moves.changes import Changes
from moco.tracing.moves.holders import Holders
from moco.tracing.moves.kinds import INSERT, MOVE_BLOCK, OR_OPT, REVERSE, TWO_OPT, Draws

LONGEST_OR_OPT = 3


class OrderMoves(State):
    """`near[start + item]` lists the near neighbours of an item. The nearest are listed more than once."""

    negative_indices = False

    def __init__(self, changes: Changes, holders: Holders, draws: Draws, near: Ints) -> None:
        self.changes = changes
        self.holders = holders
        self.draws = draws
        self.near = near
        # Of the part that is being changed.
        self.start = self.stop = 0

    @kernel
    def count(self, kind: int, size: int) -> int:
        if kind == REVERSE:
            return pairs_among(size)
        if kind in (INSERT, MOVE_BLOCK):
            return size * size * (1 if kind == INSERT else KINDS_OF_BLOCK)
        return int(2 * size * self.near.shape[1] * (1 if kind == TWO_OPT else LONGEST_OR_OPT))

    @kernel(inline=True)
    def make(self, kind: int, start: int, stop: int, number: int) -> bool:
        self.start, self.stop = start, stop
        size = stop - start
        if kind == REVERSE:
            low, high = numbered_pair(number, size)
            return self._reverse(start + low, start + high + 1)
        rest, offset = divmod(number, size)
        if kind in (INSERT, MOVE_BLOCK):
            block, target = divmod(rest, size)
            length = 1 if kind == INSERT else 2 + (block & 1)
            gap = target if target < offset else target + length
            return self._shift(start + offset, start + offset + length, start + gap, block & 2 > 0)
        position = start + offset
        is_forward = rest & 1 > 0
        rest, rank = divmod(rest >> 1, self.near.shape[1])
        other = self._position_near(position, rank)
        if kind == TWO_OPT:
            first, second = self._gap(position, is_forward), self._gap(other, is_forward)
            return self._reverse(min(first, second), max(first, second))
        self.draws.begin(number)
        if kind == OR_OPT:
            return self._or_opt(position, other, 1 + rest % LONGEST_OR_OPT, is_forward)
        return self._or_exchange(position, other, is_forward)

    @kernel(inline=True)
    def _position_near(self, position: int, rank: int) -> int:
        return int(self.holders.cells[self.start + self.near[self.start + self.changes.kept[position], rank]])

    @kernel(inline=True)
    def _gap(self, position: int, is_after: bool) -> int:
        """A gap has the number of the position after it. As on a tour, the one before the first is the last."""
        return position + 1 if is_after else position if position > self.start else self.stop

    @kernel(inline=True)
    def _reverse(self, low: int, high: int) -> bool:
        if high - low < 2:
            return False
        changes = self.changes
        changes.add_segment(self.start, low, False)
        changes.add_segment(low, high, True)
        changes.add_segment(high, self.stop, False)
        changes.end_segments(self.start, self.stop)
        return True

    @kernel
    def _shift(self, low: int, high: int, gap: int, is_reversed: bool) -> bool:
        """Move the items from `low` to just before `high` into a gap outside them."""
        if low < self.start or max(high, gap) > self.stop or low <= gap <= high:
            return False
        changes = self.changes
        changes.add_segment(self.start, min(low, gap), False)
        changes.add_segment(high, gap, False)
        changes.add_segment(low, high, is_reversed)
        changes.add_segment(gap, low, False)
        changes.add_segment(max(high, gap), self.stop, False)
        changes.end_segments(self.start, self.stop)
        return True

    @kernel(inline=True)
    def _or_opt(self, position: int, other: int, length: int, is_forward: bool) -> bool:
        """A short run that ends at `position` goes to one side of `other`, with that end next to it."""
        low = position if is_forward else position + 1 - length
        is_after = self.draws.below(2) == 1
        return self._shift(low, low + length, other + is_after, is_after != is_forward)

    @kernel(inline=True)
    def _or_exchange(self, position: int, other: int, is_forward: bool) -> bool:
        """The 3-opt move that reverses nothing, as a chain: each new edge frees an item, which seeks a neighbour."""
        first = self._gap(position, is_forward)
        second = self._gap(other, not is_forward)
        freed = second - 1 if is_forward else second if second < self.stop else self.start
        third = self._gap(self._position_near(freed, self.draws.below(self.near.shape[1])), not is_forward)
        # Going round the tour, the gaps must come in this order. Otherwise it would fall apart.
        rises = int(first < second) + int(second < third) + int(third < first)
        if first == second or second == third or third == first or rises != 1 + is_forward:
            return False
        low, high = min(first, second, third), max(first, second, third)
        return self._shift(low, first + second + third - low - high, high, False)
