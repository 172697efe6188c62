"""The non-dominated solutions found so far."""

import numpy as np

from moco.arrays import Floats, Ints
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.comparison import Comparison
from moco.core.tolerance import slack

BYTE_LIMIT = 128 * 2**20
MOST_POINTS = 100_000
WEIGHT_OF_OTHER_MARGINS = 0.1

# Slots below this one encode slots of the mirrored archive: see `home_slot`.
NO_SLOT = -1
LEAST_VIOLATING_SLOT = 0
NO_ROW = -1


class Archive(State):
    """The non-dominated points found so far: rows of minimised values, sorted by the first objective.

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
        self.last_dominator = 0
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
        self.lowest = np.empty(objectives)
        self.highest = np.empty(objectives)
        self.lowest_row = np.empty(objectives, np.int64)

    @property
    def values(self) -> Floats:
        return self.rows[: self.size]

    def solution(self, row: int) -> Ints:
        solution: Ints = self.solutions[self.slots[row]]
        return solution

    @property
    def least_violating(self) -> Ints | None:
        return self.solutions[LEAST_VIOLATING_SLOT] if self.size == 0 and self.least_violation < np.inf else None

    def mirror(self, other: "Archive") -> None:
        """Copy another archive's points without their solutions, so as to collect only what is new to it.

        Args:
            other: The archive to copy. It can later `absorb` this one.
        """
        self.size = other.size
        self.rows[: self.size] = other.values
        self.compared[: self.size] = other.compared[: self.size]
        self.slots[: self.size] = NO_SLOT - 1 - other.slots[: self.size]
        self.explored[: self.size] = other.explored[: self.size]
        self.least_violation = other.least_violation
        self.slots_used = 1
        self.free_count = 0

    @kernel
    def absorb(self, other: "Archive") -> None:
        """Merge another archive into this one.

        Args:
            other: The archive whose own solutions are offered.
        """
        self.thinned = self.thinned or other.thinned
        if other.least_violation < self.least_violation:
            self.least_violation = other.least_violation
            copy_numbers(other.least_violating_values, self.least_violating_values)
            copy_numbers(other.solutions[LEAST_VIOLATING_SLOT], self.solutions[LEAST_VIOLATING_SLOT])
        for row in range(other.size):
            copy_numbers(other.rows[row], self.absorbed_values)
            copy_numbers(other.compared[row], self.offered)
            if other.slots[row] > NO_SLOT and self.wants(self.absorbed_values, 0.0):
                slot = self.add(self.absorbed_values, 0.0)
                copy_numbers(other.solutions[other.slots[row]], self.solutions[slot])
            own_row = self.row_of(self.absorbed_values) if other.explored[row] > 0 else NO_ROW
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
        row = self._rows_up_to(values[0]) - 1
        while row >= 0 and self.rows[row, 0] == values[0]:
            objective = 1
            while objective < self.objectives and self.rows[row, objective] == values[objective]:
                objective += 1
            if objective == self.objectives:
                return row
            row -= 1
        return NO_ROW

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
        start = 0
        end = self.size
        if self.objectives == 2:
            # Down the rows, one margin shrinks and the other grows, so the lesser peaks where they cross.
            low = 0
            high = self.size
            while low < high:
                middle = (low + high) >> 1
                if (values[0] - self.rows[middle, 0]) * units[1] > (values[1] - self.rows[middle, 1]) * units[0]:
                    low = middle + 1
                else:
                    high = middle
            start = max(low - 1, 0)
            end = min(low + 1, self.size)
        depth = 0.0
        for row in range(start, end):
            least = total = (values[0] - self.rows[row, 0]) / units[0]
            if least < 0.0:
                break
            for objective in range(1, self.objectives):
                margin = (values[objective] - self.rows[row, objective]) / units[objective]
                least = min(least, margin)
                total += margin
            if least >= 0.0:
                depth = max(depth, least + WEIGHT_OF_OTHER_MARGINS * (total - least))
        return depth

    @kernel
    def wants(self, values: Floats, violation: float) -> bool:
        """Tell whether a point would enter. This takes logarithmic time for one or two objectives.

        Args:
            values: A point, with every objective minimised.
            violation: Its total violation: 0 if it is feasible.

        Returns:
            True if no entry is as good.
        """
        if violation > 0.0:
            return self.size == 0 and violation < self.least_violation
        rival = self._tied_row(values) if len(self.offered) > 0 else NO_ROW
        if rival != NO_ROW and self.comparison.shortfall(self.offered, self.compared[rival]) >= 0.0:
            return False
        # A local search stays in one region, where the entry that dominated its last point mostly dominates the next.
        last = self.last_dominator
        if self.objectives > 2 and last < self.size and last != rival and self._is_as_good(last, values, 0):
            return False
        end = self._rows_up_to(values[0] + slack(values[0]))
        # With two objectives, the last of these rows is the best of them in the second.
        start = max(end - 1, 0) if self.objectives <= 2 and rival == NO_ROW else 0
        for row in range(end - 1, start - 1, -1):
            if row != rival and self._is_as_good(row, values, 1):
                self.last_dominator = row
                return False
        return True

    @kernel(inline=True)
    def _is_as_good(self, row: int, values: Floats, objective: int) -> bool:
        """In `objective` and all after it."""
        while objective < self.objectives and _as_good(self.rows[row, objective], values[objective]):
            objective += 1
        return objective == self.objectives

    @kernel(inline=False)
    def _tied_row(self, values: Floats) -> int:
        """The entry that ties with `values` in every objective but the compared one, or `NO_ROW`."""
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
            self._drop_most_crowded()
        if self.free_count > 0:
            self.free_count -= 1
            slot: int = self.free_slots[self.free_count]
        else:
            slot = self.slots_used
            self.slots_used += 1
        position = self._rows_up_to(values[0])
        for row in range(self.size, position, -1):
            self._copy_row(row - 1, row)
        for objective in range(self.objectives):
            self.rows[position, objective] = values[objective]
        copy_numbers(self.offered, self.compared[position])
        self.slots[position] = slot
        self.explored[position] = 0
        self.additions += 1
        self.size += 1
        return slot

    @kernel
    def _rows_up_to(self, first_value: float) -> int:
        low = 0
        high = self.size
        while low < high:
            middle = (low + high) >> 1
            if self.rows[middle, 0] <= first_value:
                low = middle + 1
            else:
                high = middle
        return low

    @kernel
    def _drop_dominated_by(self, values: Floats) -> None:
        remaining = self._rows_up_to(values[0] - 2 * slack(values[0]) - 1e-300)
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
    def _drop_most_crowded(self) -> None:
        for objective in range(self.objectives):
            self.lowest[objective] = np.inf
            self.highest[objective] = -np.inf
            for row in range(self.size):
                self.highest[objective] = max(self.highest[objective], self.rows[row, objective])
                if self.rows[row, objective] < self.lowest[objective]:
                    self.lowest[objective] = self.rows[row, objective]
                    self.lowest_row[objective] = row
        dropped = 1
        least_crowding_distance = np.inf
        for row in range(1, self.size - 1):
            crowding_distance = 0.0
            for objective in range(self.objectives):
                value = self.rows[row, objective]
                spread = self.highest[objective] - self.lowest[objective]
                if row == self.lowest_row[objective]:
                    crowding_distance = np.inf
                elif spread > 0.0:
                    around = abs(value - self.rows[row - 1, objective]) + abs(value - self.rows[row + 1, objective])
                    crowding_distance += around / spread
            if crowding_distance < least_crowding_distance:
                dropped = row
                least_crowding_distance = crowding_distance
        self._drop(dropped)
        self.thinned = True

    @kernel
    def _drop(self, dropped: int) -> None:
        self._release(dropped)
        self.size -= 1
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
