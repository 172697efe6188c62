"""Ejection chains whose candidate lists come from the nearest points of the front."""

import numpy as np

from moco import (
    Assignment,
    Binary,
    Composite,
    Encoding,
    Integers,
    Permutation,
    Run,
    Search,
    Sequence,
    State,
    Subset,
    kernel,
)
from moco.kernels import below
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.components.adaptive_selection import AdaptiveSelector
from moco_algorithms.components.directions import RandomDirection

LONGEST_CHAIN = 12
# Each visit to a point, up to this one, is longer than the last.
MOST_DEEPENING = 5
# A part with more values for each of its cells is left out, since they are all visited for each point.
MOST_VALUES_FOR_A_CELL = 20


def _parts_of(encoding: Encoding, start: int = 0) -> list[tuple[slice, int, bool]]:
    """The cells of each part that chains suit, its count of values, and whether one cell may change alone."""
    cells = slice(start, start + encoding.size)
    if type(encoding) is Composite:
        inner = encoding.parts.items()
        return [each for name, part in inner for each in _parts_of(part, start + getattr(encoding, name).start)]
    if type(encoding) is Assignment and encoding.most_choices <= MOST_VALUES_FOR_A_CELL * encoding.size:
        return [(cells, encoding.most_choices, True)]
    if type(encoding) is Integers and encoding.low.min() >= 0 and encoding.high.max() < MOST_VALUES_FOR_A_CELL:
        return [(cells, int(encoding.high.max()) + 1, True)]
    if type(encoding) is Sequence:
        return [(cells, len(encoding.counts), False)]
    if type(encoding) is Permutation and not encoding.cycle:
        return [(cells, encoding.size, False)]
    return [(cells, 2, type(encoding) is Binary)] if type(encoding) in (Binary, Subset) else []


def suits_chains(run: Run) -> bool:
    return run.searches[0].work.can_price_cells and bool(_parts_of(run.problem.encoding))


class NeighbourChains(State):
    """A *candidate* is a cell with a value that it has in a neighbour, and not in the point itself.

    In a chain, a cell takes a candidate value, a cell that has this value takes one of its own, and so on. After each
    link the chain may be closed, by giving its last cell the value that the first has left. It is priced then, with a
    chance that follows what chains of its kind have lately added to the front.

    Attributes:
        first_keys: For each cell, where the values of its part begin in one numbering of all. -1 if it is left out.
        candidate_cells, candidate_values: Sorted by the key of the value that the cell has. `key_starts` finds those.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search, parameters: Parameters) -> None:
        size = run.problem.encoding.size
        self.search = search
        self.direction = RandomDirection(search)
        self.first_keys = np.full(size, -1)
        self.is_free = np.zeros(size, np.bool_)
        keys = 0
        for cells, values, is_free in _parts_of(run.problem.encoding):
            self.first_keys[cells], self.is_free[cells] = keys, is_free
            keys += values
        self.fewest_neighbours, most = parameters.neighbours_of_chains
        self.neighbours = np.zeros(most, np.int64)
        self.donors = parameters.donors_of_chains
        self.links_for_a_candidate = parameters.links_for_a_candidate
        self.most_additions = parameters.additions_around_a_point

        self.offered = np.zeros((size, self.donors), np.int32)
        self.offered_counts = np.zeros(size, np.int64)
        self.candidate_cells, self.candidate_values = np.zeros((2, size * self.donors), np.int32)
        self.key_starts = np.zeros(keys + 2, np.int64)

        self.cells, self.values = np.zeros((2, LONGEST_CHAIN), np.int64)
        self.length = self.links_left = self.additions_left = self.vacated = self.carried = 0
        # The kinds are the lengths, and then the same for chains that are closed by a value that no neighbour offers.
        self.kinds = AdaptiveSelector(2 * LONGEST_CHAIN, prior_reward=1.0, prior_effort=parameters.chains_for_a_point)
        self.chances = np.ones(len(self.kinds))
        self.leeway = parameters.chain_leeway
        self.memory = parameters.chain_memory
        self.advance = run.bind(self, NeighbourChains.loop, int)

    def restart(self) -> None:
        self.links_left = 0

    @kernel
    def loop(self, steps: int) -> None:
        search = self.search
        for _ in range(steps):
            kind = self._next_chain()
            if kind < 0:
                self._start_from_another_point()
                continue
            search.work.price_cells(self.cells, self.values, self.length)
            search.count_step(True)
            search.note_values()
            before = search.archive.additions
            search.settle(False, False)
            self.kinds.record(kind, float(search.archive.additions - before), 1.0)
            self.additions_left -= search.archive.additions - before

    @kernel(inline=False)
    def _start_from_another_point(self) -> None:
        search = self.search
        row = self.direction.next_row()
        self._collect_offers(row)
        search.resume()
        self.links_left = (
            self.links_for_a_candidate * min(self.direction.visits, MOST_DEEPENING) * self._list_candidates()
        )
        self.additions_left = self.most_additions
        self.length = 0
        best = 0.0
        for kind in range(len(self.chances)):
            self.kinds.fade(kind, self.memory)
            best = max(best, self.kinds.rate(kind))
        for kind in range(len(self.chances)):
            self.chances[kind] = self.leeway * self.kinds.rate(kind) / best

    @kernel
    def _collect_offers(self, row: int) -> None:
        """From some of the nearest points, of a random number of them. It leaves the point in `search.solution`."""
        search = self.search
        x = search.solution
        reach = self.fewest_neighbours * (len(self.neighbours) / self.fewest_neighbours) ** search.rng.random()
        count = search.archive.neighbours(row, self.neighbours[: int(reach)])
        search.fetch(row)
        for cell in range(len(x)):
            self.offered_counts[cell] = 0
        for donor in range(min(self.donors, count)):
            other = donor + below(count - donor, search.rng)
            partner = search.stored(self.neighbours[other])
            self.neighbours[other] = self.neighbours[donor]
            for cell in range(len(x)):
                if (
                    partner[cell] != x[cell]
                    and self.first_keys[cell] >= 0
                    and not self._is_offered(cell, partner[cell])
                ):
                    self.offered[cell, self.offered_counts[cell]] = partner[cell]
                    self.offered_counts[cell] += 1

    @kernel(inline=True)
    def _is_offered(self, cell: int, value: int) -> bool:
        is_found = False
        for place in range(self.offered_counts[cell]):
            is_found |= self.offered[cell, place] == value
        return is_found

    @kernel
    def _list_candidates(self) -> int:
        """A counting sort. Gives their number."""
        x, starts = self.search.solution, self.key_starts
        for key in range(len(starts)):
            starts[key] = 0
        for cell in range(len(x)):
            if self.offered_counts[cell] > 0:
                starts[self.first_keys[cell] + x[cell] + 2] += self.offered_counts[cell]
        for key in range(1, len(starts)):
            starts[key] += starts[key - 1]
        for cell in range(len(x)):
            for place in range(self.offered_counts[cell]):
                key = self.first_keys[cell] + x[cell] + 1
                self.candidate_cells[starts[key]] = cell
                self.candidate_values[starts[key]] = self.offered[cell, place]
                starts[key] += 1
        return int(starts[len(starts) - 1])

    @kernel(inline=True)
    def _next_chain(self) -> int:
        """Add links until the chain is to be priced, and give its kind. -1 once this point has had its share."""
        while self.links_left > 0 and self.additions_left > 0:
            self.links_left -= 1
            draw = self._add_a_link()
            if draw < 0.0:
                self.length = 0
                continue
            last = self.length - 1
            cell = self.cells[last]
            if not self.is_free[cell] and self.search.solution[cell] == self.vacated:
                continue
            is_forced = not self.is_free[cell] and not self._is_offered(cell, self.vacated)
            kind = last + LONGEST_CHAIN * is_forced
            if draw < self.chances[kind]:
                self.values[last] = self.carried if self.is_free[cell] else self.vacated
                return kind
        return -1

    @kernel(inline=True)
    def _add_a_link(self) -> float:
        """Gives what is left of its random draw, from 0 to 1, or -1 if the chain cannot go on."""
        starts, length = self.key_starts, self.length
        if length == LONGEST_CHAIN:
            return -1.0
        first, count = 0, starts[len(starts) - 1]
        is_open = length > 0 and (self.carried != self.vacated or self.is_free[self.cells[length - 1]])
        if length > 0:
            self.values[length - 1] = self.carried
        if is_open:
            key = self.first_keys[self.cells[length - 1]] + self.carried
            if starts[key + 1] > starts[key]:
                first, count = starts[key], starts[key + 1] - starts[key]
            elif not self.is_free[self.cells[length - 1]]:
                return -1.0
            else:
                is_open = False
        draw = self.search.rng.random() * count
        cell = self.candidate_cells[first + int(draw)]
        for link in range(length):
            if self.cells[link] == cell:
                return -1.0
        if not is_open:
            self.vacated = self.search.solution[cell]
        self.cells[length] = cell
        self.carried = self.candidate_values[first + int(draw)]
        self.length = length + 1
        return float(draw - int(draw))
