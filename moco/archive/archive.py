"""The non-dominated solutions found so far."""

import numpy as np

from moco.arrays import Floats, Ints
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.comparison import Comparison
from moco.core.tolerance import slack

BYTE_LIMIT = 128 * 2**20
MOST_POINTS = 100_000
WEIGHT_OF_OTHER_LEADS = 0.1

# A lower slot than this stands for a slot of the archive that this one mirrors.
NO_SLOT = -1
LEAST_VIOLATING_SLOT = 0
NO_ROW = -1


class Archive(State):
    """Rows of minimised values, sorted by the first, each with a slot for its solution.

    `add` hands out the slot, and the caller fills it when it must, since most entries are soon replaced. Until
    something feasible arrives, the least violating solution is kept apart. A full archive drops its most crowded
    point, never the best of an objective, and sets `thinned`. For each row, `explored` has a bit for each
    neighbourhood that a search has scanned around it.

    Between points that tie in all other objectives, a `comparison` decides, by the newcomer's values in `offered`.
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
        self.arriving = np.empty(objectives)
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
        """Take the values of `other` without its solutions, so as to collect only what is new to it."""
        self.size = other.size
        self.rows[: self.size] = other.values
        self.compared[: self.size] = other.compared[: self.size]
        self.slots[: self.size] = NO_SLOT - 1 - other.slots[: self.size]
        self.explored[: self.size] = other.explored[: self.size]
        self.least_violation = other.least_violation
        self.slots_used, self.free_count = 1, 0

    @kernel
    def absorb(self, other: "Archive") -> None:
        """Add the solutions that `other` holds."""
        self.thinned = self.thinned or other.thinned
        if other.least_violation < self.least_violation:
            self.least_violation = other.least_violation
            copy_numbers(other.least_violating_values, self.least_violating_values)
            copy_numbers(other.solutions[LEAST_VIOLATING_SLOT], self.solutions[LEAST_VIOLATING_SLOT])
        for row in range(other.size):
            copy_numbers(other.rows[row], self.arriving)
            copy_numbers(other.compared[row], self.offered)
            if other.slots[row] > NO_SLOT and self.wants(self.arriving, 0.0):
                slot = self.add(self.arriving, 0.0)
                copy_numbers(other.solutions[other.slots[row]], self.solutions[slot])
            own_row = self.row_of(self.arriving) if other.explored[row] > 0 else NO_ROW
            if own_row != NO_ROW:
                self.explored[own_row] |= other.explored[row]

    @kernel
    def row_of(self, values: Floats) -> int:
        """The entry with just these values, or `NO_ROW`."""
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
        """Where the mirrored archive holds the solution of a row. Negative if this one holds it."""
        return int(NO_SLOT - 1 - self.slots[row])

    @kernel
    def depth(self, values: Floats, units: Floats) -> float:
        """How far `values` lie behind the entry that dominates them most, in `units`. 0 if none does.

        An entry's lead is its least in any objective, plus a little of the others, so that a tie in one hides nothing.
        """
        start, end = 0, self.size
        if self.objectives == 2:
            # Down the rows, one lead shrinks and the other grows. The lesser peaks where they cross: look only there.
            low, high = 0, self.size
            while low < high:
                middle = (low + high) >> 1
                if (values[0] - self.rows[middle, 0]) * units[1] > (values[1] - self.rows[middle, 1]) * units[0]:
                    low = middle + 1
                else:
                    high = middle
            start, end = max(low - 1, 0), min(low + 1, self.size)
        depth = 0.0
        for row in range(start, end):
            least = total = (values[0] - self.rows[row, 0]) / units[0]
            if least < 0.0:
                break
            for objective in range(1, self.objectives):
                lead = (values[objective] - self.rows[row, objective]) / units[objective]
                least, total = min(least, lead), total + lead
            if least >= 0.0:
                depth = max(depth, least + WEIGHT_OF_OTHER_LEADS * (total - least))
        return depth

    @kernel
    def wants(self, values: Floats, violation: float) -> bool:
        """Whether no entry is as good. This takes logarithmic time for one or two objectives."""
        if violation > 0.0:
            return self.size == 0 and violation < self.least_violation
        rival = self._rival_of(values) if len(self.offered) > 0 else NO_ROW
        if rival != NO_ROW and self.comparison.shortfall(self.offered, self.compared[rival]) >= 0.0:
            return False
        # A walk stays in one region, where the entry that dominated its last point mostly dominates the next.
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
    def _rival_of(self, values: Floats) -> int:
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
        """Enter values that the archive `wants`. Returns the slot for their solution."""
        if violation > 0.0:
            self.least_violation = violation
            copy_numbers(values, self.least_violating_values)
            return LEAST_VIOLATING_SLOT
        rival = self._rival_of(values) if len(self.offered) > 0 else NO_ROW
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
        self.slots[position], self.explored[position] = slot, 0
        self.additions += 1
        self.size += 1
        return slot

    @kernel
    def _rows_up_to(self, first_value: float) -> int:
        low, high = 0, self.size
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
            self.lowest[objective], self.highest[objective] = np.inf, -np.inf
            for row in range(self.size):
                self.highest[objective] = max(self.highest[objective], self.rows[row, objective])
                if self.rows[row, objective] < self.lowest[objective]:
                    self.lowest[objective], self.lowest_row[objective] = self.rows[row, objective], row
        victim, least_room = 1, np.inf
        for row in range(1, self.size - 1):
            room = 0.0
            for objective in range(self.objectives):
                value, spread = self.rows[row, objective], self.highest[objective] - self.lowest[objective]
                if row == self.lowest_row[objective]:
                    room = np.inf
                elif spread > 0.0:
                    around = abs(value - self.rows[row - 1, objective]) + abs(value - self.rows[row + 1, objective])
                    room += around / spread
            if room < least_room:
                victim, least_room = row, room
        self._drop(victim)
        self.thinned = True

    @kernel
    def _drop(self, victim: int) -> None:
        self._release(victim)
        self.size -= 1
        for row in range(victim, self.size):
            self._copy_row(row + 1, row)

    @kernel
    def _release(self, row: int) -> None:
        if self.slots[row] > NO_SLOT:
            self.free_slots[self.free_count] = self.slots[row]
            self.free_count += 1

    @kernel
    def _copy_row(self, source: int, target: int) -> None:
        self.slots[target], self.explored[target] = self.slots[source], self.explored[source]
        for objective in range(self.objectives):
            self.rows[target, objective] = self.rows[source, objective]
        for column in range(len(self.offered)):
            self.compared[target, column] = self.compared[source, column]


@kernel
def _as_good(value: float, rival: float) -> bool:
    return value <= rival + slack(rival)
