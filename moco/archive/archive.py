"""The non-dominated solutions found so far."""

import numpy as np

from moco.archive import index
from moco.archive.index import Index
from moco.archive.sorted_rows import (
    best_of_two_objectives,
    depth_behind,
    list_neighbours,
    most_crowded_row,
    rows_up_to,
)
from moco.archive.tree_search import MOST_FOUND, NO_ROW
from moco.arrays import Floats, Ints
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.comparison import Comparison
from moco.core.tolerance import slack

BYTE_LIMIT = 128 * 2**20
MOST_POINTS = 100_000

# Slots below this one encode slots of the mirrored archive: see `home_slot`.
NO_SLOT = -1
LEAST_VIOLATING_SLOT = 0


class Archive(State):
    """The non-dominated points found so far: rows of minimised values, sorted by the first objective.

    With three objectives or more, a k-d tree finds the rows. A new one then goes last. `values` sorts them, unless a
    row's number has been asked for or used since then.

    Each row has a slot in `solutions`. `add` returns the slot, and the caller may put off filling it, since most
    entries are soon replaced. Until a solution is feasible, the least violating one is kept apart. A full archive drops
    its most crowded point, never the best of an objective, and sets `thinned`. For each row, `explored` has a bit for
    each neighbourhood that a search has scanned around it.

    Args:
        objectives: The number of objectives.
        solution_size: The length of a solution.
        byte_limit: The memory for the entries, which sets how many fit.
        solution_bytes: The memory that one solution needs, if that is more than 4 bytes for each of its numbers.
        comparison: Decides between points that tie in all other objectives, by the new point's values in `offered`.

    Examples:
        >>> archive = Archive(objectives=2, solution_size=1)
        >>> for point in np.array([[3.0, 3.0], [1.0, 4.0], [2.0, 2.0], [2.0, 5.0]]):
        ...     if archive.wants(point, 0.0):
        ...         slot = archive.add(point, 0.0)
        >>> archive.values.tolist()
        [[1.0, 4.0], [2.0, 2.0]]
    """

    negative_indices = False

    def __init__(
        self,
        objectives: int,
        solution_size: int,
        byte_limit: int = BYTE_LIMIT,
        *,
        solution_bytes: int = 0,
        comparison: Comparison | None = None,
    ) -> None:
        self.objectives = objectives
        entry_bytes = max(4 * solution_size, solution_bytes) + 8 * objectives
        self.capacity = max(objectives + 2, min(MOST_POINTS, byte_limit // entry_bytes))
        self.comparison = comparison or Comparison()
        self.offered = np.zeros(self.comparison.width)
        self.compared = np.empty((self.capacity, self.comparison.width))
        self.is_sorted = True
        self.may_renumber = False
        self.size = 0
        self.thinned = False
        self.least_violation = np.inf
        self.least_violating_values = np.zeros(objectives)
        # Pages that are never written take no memory.
        self.rows = np.empty((self.capacity, objectives))
        self.slots = np.empty(self.capacity, np.int64)
        self.explored = np.empty(self.capacity, np.int64)
        self.additions = 0
        self.solutions = np.empty((self.capacity + 1, solution_size), np.int32)
        self.slots_used = 1
        self.free_slots = np.empty(self.capacity, np.int64)
        self.free_count = 0
        self.absorbed_values = np.empty(objectives)
        self.index = Index(self.rows)

    @property
    def values(self) -> Floats:
        if self.may_renumber:
            self.sort()
        return self.rows[: self.size]

    def solution(self, row: int) -> Ints:
        self.may_renumber = False
        solution: Ints = self.solutions[self.slots[row]]
        return solution

    def sort(self) -> None:
        if not self.is_sorted:
            order = np.argsort(self.rows[: self.size, 0], kind="stable")
            for column in (self.rows, self.slots, self.explored, self.compared):
                column[: self.size] = column.take(order, axis=0)
            self.index.reorder(order)
            self.is_sorted = True

    @property
    def least_violating(self) -> Ints | None:
        return self.solutions[LEAST_VIOLATING_SLOT] if self.size == 0 and self.least_violation < np.inf else None

    def mirror(self, other: "Archive") -> None:
        """Copy another archive's points without their solutions, so as to collect only what is new to it.

        Args:
            other: The archive to copy. It can later `absorb` this one.
        """
        other.sort()
        self.size = other.size
        self.rows[: self.size] = other.values
        self.compared[: self.size] = other.compared[: self.size]
        self.slots[: self.size] = NO_SLOT - 1 - other.slots[: self.size]
        self.explored[: self.size] = other.explored[: self.size]
        self.index.copy_from(other.index)
        self.is_sorted = True
        self.least_violation = other.least_violation
        self.least_violating_values[:] = other.least_violating_values
        self.slots_used = 1
        self.free_count = 0

    @kernel(inline=True)
    def _is_less_violating(self, values: Floats, violation: float) -> bool:
        """The first objective breaks a tie, since a violation that counts things is flat."""
        first = self.least_violating_values[0]
        is_tied = violation == self.least_violation and violation < np.inf
        return bool(violation < self.least_violation or (is_tied and values[0] < first - slack(first)))

    @kernel
    def absorb(self, other: "Archive") -> None:
        """Merge another archive into this one.

        Args:
            other: The archive whose own solutions are offered.
        """
        self.thinned = self.thinned or other.thinned
        if self._is_less_violating(other.least_violating_values, other.least_violation):
            self.least_violation = other.least_violation
            copy_numbers(other.least_violating_values, self.least_violating_values)
            copy_numbers(other.solutions[LEAST_VIOLATING_SLOT], self.solutions[LEAST_VIOLATING_SLOT])
        for row in range(other.size):
            if other.slots[row] > NO_SLOT:
                copy_numbers(other.rows[row], self.absorbed_values)
                copy_numbers(other.compared[row], self.offered)
                if self.wants(self.absorbed_values, 0.0):
                    slot = self.add(self.absorbed_values, 0.0)
                    copy_numbers(other.solutions[other.slots[row]], self.solutions[slot])
            if other.explored[row] > 0:
                # Most points of a mirror are still in the same row.
                values = other.rows[row]
                own_row = row if row < self.size and self._has(row, values) else self.row_of(values)
                if own_row != NO_ROW:
                    self.explored[own_row] |= other.explored[row]

    @kernel
    def row_of(self, values: Floats) -> int:
        """Find a point.

        Args:
            values: A point, with every objective minimised.

        Returns:
            The row with exactly these values, or -1.
        """
        self.may_renumber = False
        if self.size == 0:
            return NO_ROW
        if self.objectives > 2:
            copy_numbers(values, self.index.second)
            return self.index.ask_about(index.WITHIN, values)
        row = max(rows_up_to(self.rows, self.size, values[0]) - 1, 0)
        return row if self._has(row, values) else NO_ROW

    @kernel
    def _has(self, row: int, values: Floats) -> bool:
        objective = 0
        while objective < self.objectives and self.rows[row, objective] == values[objective]:
            objective += 1
        return objective == self.objectives

    @kernel
    def best_for(self, weights: Floats) -> int:
        """Find the best point for a direction.

        Args:
            weights: One of 0 or more for each objective.

        Returns:
            The row with the least Tchebycheff score, with each objective scaled by its range. -1 if there is none.
        """
        self.may_renumber = False
        if self.objectives > 2 and self.size > 0:
            return self.index.ask_about(index.BEST, weights)
        return best_of_two_objectives(self.rows, self.size, weights) if self.size > 1 else self.size - 1

    @kernel
    def neighbours(self, row: int, found: Ints) -> int:
        """List the points that are nearest to one of them, with each objective scaled by its range on the front.

        Args:
            row: That point's row.
            found: The array to fill with their rows, the nearest first.

        Returns:
            How many there are: as many as fit, and at most 255. 0 if there is no such row.
        """
        self.may_renumber = False
        if not 0 <= row < self.size:
            return 0
        count = min(len(found), self.size - 1, MOST_FOUND - 1)
        if self.objectives <= 2:
            list_neighbours(self.rows, self.size, row, found, count)
            return count
        self.index.ask(index.NEIGHBOURS, row, count + 1)
        for place in range(count):
            found[place] = self.index.found_rows[place + 1]
        return count

    @kernel
    def home_slot(self, row: int) -> int:
        """Find the solution of a row that `mirror` copied.

        Args:
            row: A row of this archive.

        Returns:
            Its slot in the mirrored archive. Negative if this one holds the solution.
        """
        return int(NO_SLOT - 1 - self.slots[row])

    @kernel
    def depth(self, values: Floats, units: Floats) -> float:
        """Measure the amount of domination: about how much a point would have to improve to enter.

        An entry dominates by its least margin in any objective, plus a small share of the others, so that a tie in one
        objective hides nothing.

        Args:
            values: A point, with every objective minimised.
            units: The size of one unit of each objective.

        Returns:
            The largest amount by which an entry dominates the point, or 0 if none does.
        """
        if self.objectives > 2:
            copy_numbers(units, self.index.second)
            is_dominated = self.size > 0 and self.index.ask_about(index.DEPTH, values) != NO_ROW
            return 0.0 - self.index.found_scores[0] if is_dominated else 0.0
        return depth_behind(self.rows, self.size, values, units)

    @kernel
    def wants(self, values: Floats, violation: float) -> bool:
        """Tell whether a point would enter.

        Args:
            values: A point, with every objective minimised.
            violation: Its total violation: 0 if it is feasible.

        Returns:
            True if no entry is as good.
        """
        if violation > 0.0:
            return self.size == 0 and self._is_less_violating(values, violation)
        rival = self._tied_row(values) if len(self.offered) > 0 else NO_ROW
        if rival != NO_ROW and self.comparison.shortfall(self.offered, self.compared[rival]) >= 0.0:
            return False
        if self.objectives > 2:
            return self.size == 0 or self.index.ask_about(index.DOMINATOR, values, rival) == NO_ROW
        # The last of these rows is the best of them in the second objective.
        row = rows_up_to(self.rows, self.size, values[0] + slack(values[0])) - 1
        row -= row == rival
        return row < 0 or not _as_good(self.rows[row, self.objectives - 1], values[self.objectives - 1])

    @kernel(inline=False)
    def _tied_row(self, values: Floats) -> int:
        """The entry that ties with `values` in every objective but the compared one, or `NO_ROW`."""
        if self.objectives > 2 and self.size > 0:
            for objective in range(self.objectives):
                reach = np.inf if objective == self.comparison.objective else slack(values[objective])
                self.index.first[objective] = values[objective] - reach
                self.index.second[objective] = values[objective] + reach
            return self.index.ask(index.WITHIN)
        for row in range(self.size):
            ties = True
            for objective in range(self.objectives):
                if objective != self.comparison.objective:
                    ties = ties and abs(self.rows[row, objective] - values[objective]) <= slack(values[objective])
            if ties:
                return row
        return NO_ROW

    @kernel(inline=False)
    def add(self, values: Floats, violation: float) -> int:
        """Enter a point that the archive `wants`, and drop those that it dominates.

        Args:
            values: A point, with every objective minimised.
            violation: Its total violation: 0 if it is feasible.

        Returns:
            The row of `solutions` in which the caller must put the solution.
        """
        if violation > 0.0:
            self.least_violation = violation
            copy_numbers(values, self.least_violating_values)
            return LEAST_VIOLATING_SLOT
        rival = self._tied_row(values) if len(self.offered) > 0 else NO_ROW
        if rival != NO_ROW:
            self._drop(rival)
        self._drop_dominated_by(values)
        if self.size == self.capacity:
            is_indexed = self.objectives > 2
            self._drop(self.index.ask(index.MOST_CROWDED) if is_indexed else most_crowded_row(self.rows, self.size))
            self.thinned = True
        if self.free_count > 0:
            self.free_count -= 1
            slot: int = self.free_slots[self.free_count]
        else:
            slot = self.slots_used
            self.slots_used += 1
        position = self.size if self.objectives > 2 else rows_up_to(self.rows, self.size, values[0])
        for row in range(self.size, position, -1):
            self._copy_row(row - 1, row)
        for objective in range(self.objectives):
            self.rows[position, objective] = values[objective]
        copy_numbers(self.offered, self.compared[position])
        self.slots[position] = slot
        self.explored[position] = 0
        self.additions += 1
        self.size += 1
        if self.objectives > 2:
            self.index.ask(index.INSERT, position)
            self.is_sorted, self.may_renumber = False, True
        return slot

    @kernel
    def _drop_dominated_by(self, values: Floats) -> None:
        if self.objectives > 2:
            while self.size > 0:
                row = self.index.ask_about(index.DOMINATED, values)
                if row == NO_ROW:
                    break
                self._drop(row)
            return
        remaining = rows_up_to(self.rows, self.size, values[0] - 2 * slack(values[0]) - 1e-300)
        for row in range(remaining, self.size):
            objective = 0
            while objective < self.objectives and _as_good(values[objective], self.rows[row, objective]):
                objective += 1
            if objective == self.objectives:
                self._release(row)
            else:
                self._copy_row(row, remaining)
                remaining += 1
        self.size = remaining

    @kernel
    def _drop(self, dropped: int) -> None:
        self._release(dropped)
        self.size -= 1
        if self.objectives > 2:
            self.index.ask(index.REMOVE, dropped)
            self._copy_row(self.size, dropped)
            return
        for row in range(dropped, self.size):
            self._copy_row(row + 1, row)

    @kernel
    def _release(self, row: int) -> None:
        if self.slots[row] > NO_SLOT:
            self.free_slots[self.free_count] = self.slots[row]
            self.free_count += 1

    @kernel
    def _copy_row(self, source: int, target: int) -> None:
        self.slots[target] = self.slots[source]
        self.explored[target] = self.explored[source]
        for objective in range(self.objectives):
            self.rows[target, objective] = self.rows[source, objective]
        for column in range(len(self.offered)):
            self.compared[target, column] = self.compared[source, column]


@kernel
def _as_good(value: float, rival: float) -> bool:
    return value <= rival + slack(rival)
