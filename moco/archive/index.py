"""The index of an archive of three objectives or more. It is compiled by itself, and called by address.

So it is compiled even where the search is plain Python, and no loop grows by it.
"""

import logging
from typing import Any

import numpy as np

from moco.archive.crowding import Crowding
from moco.archive.kd_tree import ROOT, KdTree
from moco.archive.sorted_rows import WEIGHT_OF_OTHER_MARGINS
from moco.archive.tree_search import MOST_FOUND, BestRows, first_within
from moco.arrays import Floats, Ints
from moco.compiler import machine_code
from moco.compiler.addresses import Callback, call_at
from moco.compiler.binding import Binder
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.tolerance import slack

DOMINATOR, DOMINATED, WITHIN, INSERT, REMOVE, MOST_CROWDED, DEPTH, NEIGHBOURS, BEST = range(9)
# The fields of a request. The answer takes the place of `ROW`.
KIND, ROW, NUMBER = range(3)
# Of the other terms of a Tchebycheff score. It only breaks ties.
AUGMENTATION = 1e-9

logger = logging.getLogger("moco")


class Index(State):
    """Makes the requests. It has one layout for any number of objectives, and is never called for fewer than three."""

    negative_indices = False

    def __init__(self, rows: Floats) -> None:
        self.request = np.zeros(3, np.int64)
        self.first, self.second = np.zeros((2, rows.shape[1]))
        self.found_rows = np.zeros(MOST_FOUND, np.int64)
        self.found_scores = np.zeros(MOST_FOUND)
        # A list hides it from compiled code.
        self._servers = [_Server(self, rows)] if rows.shape[1] > 2 else []
        self._link()

    def _link(self) -> None:
        self.function = self.argument = 0
        self._code: Callback | Binder | None = None
        for server in self._servers:
            if machine_code.is_disabled():
                self._code = Callback(server.serve)
                self.function = self._code.address
            else:
                self._code = Binder(_announce_compiling)
                self.function, self.argument = self._code.addresses_of(server, _Server.serve)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_code": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._link()

    def copy_from(self, other: "Index") -> None:
        for own, others in zip(self._servers, other._servers, strict=True):
            own.tree.copy_from(others.tree)

    def reorder(self, order: Ints) -> None:
        self._servers[0].tree.reorder(order)

    @kernel(inline=True)
    def ask(self, kind: int, row: int = 0, number: int = 0) -> int:
        """`_Server.serve` says what each kind reads, also from `first` and `second`."""
        request = self.request
        request[KIND] = kind
        request[ROW] = row
        request[NUMBER] = number
        call_at(self.function, self.argument)
        return int(request[ROW])

    @kernel(inline=True)
    def ask_about(self, kind: int, point: Floats, row: int = 0) -> int:
        copy_numbers(point, self.first)
        return self.ask(kind, row)


class _Server(State):
    """Python never sees its numbers change, so the tree keeps all that lasts in arrays."""

    negative_indices = False

    def __init__(self, index: Index, rows: Floats) -> None:
        self.request, self.first, self.second = index.request, index.first, index.second
        self.tree = KdTree(rows)
        self.best = BestRows(self.tree)
        self.best.rows, self.best.scores = index.found_rows, index.found_scores
        self.crowding = Crowding(self.tree)
        # A local search stays in one region, so the last answer is a good place to begin the next search.
        self.near = 0

    @kernel
    def serve(self) -> None:
        """Only an insertion may find the tree empty."""
        kind, row = self.request[KIND], self.request[ROW]
        if self.near >= self.tree.counts[ROOT]:
            self.near = 0
        if kind == DOMINATOR:
            row = self._dominator(row)
        elif kind in (DOMINATED, WITHIN):
            row = self._within(kind == DOMINATED)
        elif kind == INSERT:
            self.tree.insert(row)
            self.near = row
        elif kind == REMOVE:
            self.tree.remove(row)
        elif kind == MOST_CROWDED:
            row = self.crowding.most_crowded()
        else:
            row = self._best(kind, row)
        self.request[ROW] = row

    @kernel(inline=True)
    def _dominator(self, skipped: int) -> int:
        """A row that is as good as the point in `first`."""
        point = self.first
        is_worse = self.near == skipped
        for objective in range(len(point)):
            point[objective] += slack(point[objective])
            is_worse |= self.tree.rows[self.near, objective] > point[objective]
        if not is_worse:
            return self.near
        row = first_within(self.tree, point, point, False, self.near, skipped)
        self.near = row if row >= 0 else self.near
        return row

    @kernel(inline=False)
    def _within(self, is_open: bool) -> int:
        """A row from `first` to `second`. If the box `is_open`, a row that the point in `first` is as good as."""
        if is_open:
            for objective in range(len(self.first)):
                self.first[objective] -= slack(self.first[objective])
                self.second[objective] = np.inf
        return first_within(self.tree, self.first, self.second, True, self.near, -1)

    @kernel(inline=False)
    def _best(self, kind: int, row: int) -> int:
        """The depth of `first` in the units `second`, the best row for the weights `first`, or a row's neighbours."""
        tree, best = self.tree, self.best
        best.is_distance = kind == NEIGHBOURS
        best.augmentation = WEIGHT_OF_OTHER_MARGINS if kind == DEPTH else AUGMENTATION
        best.most_term = 0.0 if kind == DEPTH else np.inf
        for objective in range(tree.objectives):
            rate = 1.0 / tree.range_of(objective) if tree.range_of(objective) > 1e-300 else 0.0
            if kind == DEPTH:
                reference, rate = self.first[objective], 1.0 / self.second[objective]
            elif kind == BEST:
                reference, rate = tree.lows[ROOT, objective], rate * self.first[objective]
            else:
                reference = tree.rows[row, objective]
            best.reference[objective], best.rates[objective] = reference, rate
        if kind == NEIGHBOURS:
            best.find(self.request[NUMBER], row)
        else:
            best.find(1, self.near)
        self.near = best.rows[0] if best.rows[0] >= 0 else self.near
        return int(best.rows[0])


def _announce_compiling() -> None:
    logger.info("Compiling the archive for three objectives and more. This happens once, and is not in the budget.")
