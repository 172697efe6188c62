"""The evaluations so far, as the model's training data and the offspring's parents."""

import moocore
import numpy as np

from moco.arrays import Floats, Ints

# Past so many, the poorer half is dropped.
MOST_ENTRIES = 4000
# A value that lies further behind the median, in distances from the best to the median, is taken for a penalty.
FARTHEST_VALUE = 6.0
LARGEST_VALUE = 1e100


class History:
    """Values are minimised. They are infinite where the evaluation has failed, as is the violation."""

    def __init__(self, objectives: int) -> None:
        self.count = 0
        self.solutions: list[Ints] = []
        self.components: list[Ints] = []
        self.values = np.empty((0, objectives))
        self.violations = np.empty(0)
        self._constraints: list[Floats] = []

    def add(self, x: Ints, components: Ints, values: Floats | None, constraints: Floats) -> None:
        if len(self.solutions) == MOST_ENTRIES:
            self._keep(np.sort(self.best_first()[: MOST_ENTRIES // 2]))
        self.count += 1
        self.solutions.append(x.copy())
        self.components.append(components)
        self._constraints.append(constraints)
        self.values = np.vstack([self.values, np.full(self.values.shape[1], np.inf) if values is None else values])
        self.violations = np.append(self.violations, np.inf if values is None else constraints[constraints > 0].sum())

    def _keep(self, rows: Ints) -> None:
        self.solutions, self.components, self._constraints = (
            [column[row] for row in rows] for column in (self.solutions, self.components, self._constraints)
        )
        self.values, self.violations = self.values[rows], self.violations[rows]

    def ranks(self) -> Ints:
        """The non-dominated front of each feasible solution, from 0. The others follow, by their violation."""
        is_feasible = self.violations == 0
        ranks = np.zeros(len(is_feasible), np.int64)
        if is_feasible.any() and self.values.shape[1] > 1:
            ranks[is_feasible] = moocore.pareto_rank(self.values[is_feasible])
        elif is_feasible.any():
            ranks[is_feasible] = np.unique(self.values[is_feasible, 0], return_inverse=True)[1]
        ranks -= ranks[is_feasible].min(initial=1) * is_feasible
        behind = ranks[is_feasible].max(initial=-1) + 1
        ranks[~is_feasible] = behind + np.unique(self.violations[~is_feasible], return_inverse=True)[1]
        return ranks

    def best_first(self) -> Ints:
        return self.ranks().argsort(kind="stable")

    def objective_targets(self, rows: Ints) -> list[Floats]:
        """A column for each objective, which is not finite where there is nothing to learn from."""
        return [_without_outliers(column) for column in self.values[rows].T]

    def constraint_targets(self, rows: Ints, most: int) -> list[Floats]:
        """Columns that are above 0 where a solution is infeasible or has failed. None is given that never is."""
        has_failed = np.isinf(self.violations[rows])
        given = [self._constraints[row] for row in rows[~has_failed]]
        columns = []
        if len(set(map(len, given))) == 1 and (is_broken := (np.array(given) > 0).any(axis=0)).sum() <= most:
            columns = list(np.array(given).T[is_broken])
        elif any((each > 0).any() for each in given):
            columns = [np.array([each[each > 0].sum() or each.max(initial=-np.inf) for each in given])]
        targets = [np.full(len(rows), np.nan) for _ in columns]
        for target, column in zip(targets, columns, strict=True):
            target[~has_failed] = _signed(column)
        return targets + [np.where(has_failed, 1.0, -1.0)] * int(has_failed.any())


def _without_outliers(column: Floats) -> Floats:
    finite = column[np.isfinite(column)].clip(-LARGEST_VALUE, LARGEST_VALUE)
    if not len(finite):
        return column
    middle = np.median(finite)
    farthest = middle + FARTHEST_VALUE * (middle - finite.min()) if middle > finite.min() else LARGEST_VALUE
    return np.where(np.isfinite(column), column.clip(-LARGEST_VALUE, farthest), np.nan)


def _signed(column: Floats) -> Floats:
    """A violation that stops at 0 would leave every feasible solution on the edge."""
    typical = min(np.median(column[column > 0]), LARGEST_VALUE)
    if not (column[np.isfinite(column)] < 0).any():
        column = np.where(column > 0, column, -column[column > 0].min())
    signed: Floats = np.arcsinh(column.clip(-1e3 * typical, 1e3 * typical) / typical / 2)
    return signed
