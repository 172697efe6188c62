"""A compiled check of a solution, since an encoding's own `fault` is plain Python."""

import numpy as np

from moco.arrays import Ints
from moco.compiler.marks import State, kernel
from moco.core.encoding import Encoding
from moco.encodings.allowed import NOT_LISTED, ChoiceLists
from moco.encodings.amounts import Amounts
from moco.encodings.assignment import Assignment
from moco.encodings.composite import Composite
from moco.encodings.permutation import Permutation
from moco.encodings.routes import Routes
from moco.encodings.sequence import Sequence
from moco.encodings.subset import Subset


class QuickCheck(State):
    """It knows the rules of moco's encodings. Under any other rule it vouches for no solution.

    Attributes:
        low, high: The bounds of each cell.
        sums: Rows of a span's start and end, and the least and the most that its cells add up to.
        orders: Rows of the start and end of a span that holds items, and of its items' span in `counts`.
        counts: How often each item occurs.
        lists: The choices that each cell may take. An empty list allows all.
    """

    negative_indices = False

    def __init__(self, encoding: Encoding) -> None:
        self.low, self.high = np.zeros((2, encoding.size), np.int64)
        self.sums, self.orders = np.zeros((2, 0, 4), np.int64)
        self.counts = np.zeros(0, np.int64)
        self._allowed: dict[int, Ints] = {}
        self.knows_the_rules = True
        self._add(encoding, 0)
        self.left = self.counts.copy()
        self.lists = ChoiceLists([self._allowed.get(cell, ()) for cell in range(encoding.size) if self._allowed])

    def _add(self, encoding: Encoding, start: int) -> None:
        end = start + encoding.size
        # A subclass with its own `fault` may have further rules.
        rules = type(encoding).fault
        if isinstance(encoding, Composite) and rules is Composite.fault:
            for part in encoding.parts.values():
                self._add(part, start)
                start += part.size
        elif rules is Permutation.fault:
            self._add_order(start, np.ones(encoding.size, np.int64))
        elif isinstance(encoding, Subset) and rules is Subset.fault:
            self.high[start:end] = 1
            self._add_sum(start, end, encoding.least, encoding.most)
        elif isinstance(encoding, Assignment) and rules is Assignment.fault:
            self.high[start:end] = encoding.choices - 1
            if (lists := encoding._choice_lists).longest:
                self._allowed |= {start + element: lists.list_of(element) for element in range(encoding.size)}
        elif isinstance(encoding, Amounts) and rules is Amounts.fault:
            self.low[start:end], self.high[start:end] = encoding._least, encoding._most
        elif isinstance(encoding, Sequence) and rules is Sequence.fault:
            self._add_order(start, encoding.counts)
        elif isinstance(encoding, Routes) and rules is Routes.fault:
            middle = start + encoding.stops
            self._add_order(start, np.ones(encoding.stops, np.int64))
            self.low[middle:end], self.high[middle:end] = encoding.min_stops, encoding.max_stops
            self._add_sum(middle, end, encoding.stops, encoding.stops)
        else:
            self.knows_the_rules = False

    def _add_order(self, start: int, counts: Ints) -> None:
        end = start + int(counts.sum())
        self.high[start:end] = len(counts) - 1
        self.orders = np.vstack([self.orders, [start, end, len(self.counts), len(self.counts) + len(counts)]])
        self.counts = np.append(self.counts, counts)

    def _add_sum(self, start: int, end: int, least: int, most: int) -> None:
        self.sums = np.vstack([self.sums, [start, end, least, most]])

    @kernel
    def vouches_for(self, x: Ints) -> bool:
        is_valid = self.knows_the_rules
        for cell in range(len(x)):
            is_valid &= (self.low[cell] <= x[cell]) & (x[cell] <= self.high[cell])
        return is_valid and self._keeps_the_sums(x) and self._has_all_items(x) and self._is_listed(x)

    @kernel
    def _is_listed(self, x: Ints) -> bool:
        for cell in range(len(x) if self.lists.longest else 0):
            if self.lists.count(cell) > 0 and self.lists.rank_of(cell, x[cell]) == NOT_LISTED:
                return False
        return True

    @kernel
    def _keeps_the_sums(self, x: Ints) -> bool:
        for span in range(len(self.sums)):
            total = 0
            for cell in range(self.sums[span, 0], self.sums[span, 1]):
                total += x[cell]
            if not self.sums[span, 2] <= total <= self.sums[span, 3]:
                return False
        return True

    @kernel
    def _has_all_items(self, x: Ints) -> bool:
        for span in range(len(self.orders)):
            first = self.orders[span, 2]
            for item in range(first, self.orders[span, 3]):
                self.left[item] = self.counts[item]
            for cell in range(self.orders[span, 0], self.orders[span, 1]):
                self.left[first + x[cell]] -= 1
                if self.left[first + x[cell]] < 0:
                    return False
        return True
