"""Searches among the first `size` rows of a front of one or two objectives, sorted by the first."""

import numpy as np

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel

# In the amount of domination.
WEIGHT_OF_OTHER_MARGINS = 0.1


@kernel
def rows_up_to(rows: Floats, size: int, first_value: float) -> int:
    low = 0
    high = size
    while low < high:
        middle = (low + high) >> 1
        if rows[middle, 0] <= first_value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def rows_before_the_line(rows: Floats, size: int, through: tuple[float, float], towards: tuple[float, float]) -> int:
    """How many rows lie before the line that crosses the front, through a point and in a direction."""
    low = 0
    high = size
    while low < high:
        middle = (low + high) >> 1
        if (through[0] - rows[middle, 0]) * towards[1] > (through[1] - rows[middle, 1]) * towards[0]:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def depth_behind(rows: Floats, size: int, values: Floats, units: Floats) -> float:
    start = 0
    end = size
    if rows.shape[1] == 2:
        # Down the rows, one margin shrinks and the other grows, so the lesser peaks where they cross.
        low = rows_before_the_line(rows, size, (values[0], values[1]), (units[0], units[1]))
        start = max(low - 1, 0)
        end = min(low + 1, size)
    depth = 0.0
    for row in range(start, end):
        least = total = (values[0] - rows[row, 0]) / units[0]
        if least < 0.0:
            break
        for objective in range(1, rows.shape[1]):
            margin = (values[objective] - rows[row, objective]) / units[objective]
            least = min(least, margin)
            total += margin
        if least >= 0.0:
            depth = max(depth, least + WEIGHT_OF_OTHER_MARGINS * (total - least))
    return depth


@kernel
def best_of_two_objectives(rows: Floats, size: int, weights: Floats) -> int:
    """Down the rows, one Tchebycheff term grows and the other shrinks, so the larger is least where they cross."""
    ideal = rows[0, 0], rows[size - 1, 1]
    first_rate = weights[0] / (rows[size - 1, 0] - ideal[0])
    second_rate = weights[1] / (rows[0, 1] - ideal[1])
    row = max(1, min(size - 1, rows_before_the_line(rows, size, ideal, (second_rate, first_rate))))
    return row - int((rows[row - 1, 1] - ideal[1]) * second_rate <= (rows[row, 0] - ideal[0]) * first_rate)


@kernel
def list_neighbours(rows: Floats, size: int, row: int, found: Ints, count: int) -> None:
    before, after = row - 1, row + 1
    for place in range(count):
        if after == size or (before >= 0 and _squares(rows, size, row, before) <= _squares(rows, size, row, after)):
            found[place] = before
            before -= 1
        else:
            found[place] = after
            after += 1


@kernel
def _squares(rows: Floats, size: int, row: int, other: int) -> float:
    first = (rows[row, 0] - rows[other, 0]) / (rows[size - 1, 0] - rows[0, 0])
    second = (rows[row, 1] - rows[other, 1]) / (rows[0, 1] - rows[size - 1, 1])
    return float(first * first + second * second)


@kernel
def most_crowded_row(rows: Floats, size: int) -> int:
    """By NSGA-II's crowding distance, which is infinite at the ends."""
    most_crowded = 1
    least = np.inf
    for row in range(1, size - 1):
        distance = (rows[row + 1, 0] - rows[row - 1, 0]) / (rows[size - 1, 0] - rows[0, 0])
        distance += (rows[row - 1, 1] - rows[row + 1, 1]) / (rows[0, 1] - rows[size - 1, 1])
        if distance < least:
            most_crowded, least = row, distance
    return most_crowded
