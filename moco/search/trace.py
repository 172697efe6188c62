"""How a front grew during a run."""

import numpy as np

from moco.arrays import Floats

# Shares of the budget, evenly spaced on a logarithmic axis. The run's end is the last.
CHECKPOINTS = tuple(np.geomspace(0.005, 1.0, 24)[:-1].tolist())


class Trace:
    """Looks at the front at fixed shares of the budget, so that under a budget of evaluations it repeats."""

    def __init__(self) -> None:
        self._looks: list[tuple[float, int, Floats]] = []
        self._next: float = CHECKPOINTS[0]

    def is_due(self, fraction: float) -> bool:
        return fraction >= self._next

    def evaluations_to_next_look(self, spent: int, budget: float) -> float:
        return max(1.0, float(np.ceil(self._next * budget)) - spent)

    def add(self, fraction: float, seconds: float, evaluations: int, values: Floats) -> None:
        self._looks.append((seconds, evaluations, values))
        self._next = next((share for share in CHECKPOINTS if share > fraction), np.inf)

    def moments(self) -> list[tuple[float, int]]:
        """The seconds and evaluations of each look, also of those that saw nothing new."""
        return [(seconds, evaluations) for seconds, evaluations, _ in self._looks]

    def arrivals(self, objectives: int) -> Floats:
        """A row for each point that was seen: the seconds and evaluations by which it was there, and its values."""
        tables = [np.empty((0, 2 + objectives))]
        for seconds, evaluations, values in self._looks:
            tables.append(np.column_stack([np.tile([seconds, evaluations], (len(values), 1)), values]))
        rows = np.vstack(tables)
        return rows[np.sort(np.unique(rows[:, 2:], axis=0, return_index=True)[1])]
