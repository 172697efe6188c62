"""A model that is linear in the components of x, as a `LinearModel`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from moco.arrays import Floats, Ints
from moco.core.linear import LinearModel
from moco.encodings.assignment import Assignment
from moco.encodings.permutation import Permutation
from moco.encodings.subset import Binary, Subset
from moco.tracing.graph.algebra import as_addends
from moco.tracing.graph.expressions import Node, apply, constant
from moco.tracing.graph.stages import Graph, Solution, Stage, Store, Sum
from moco.tracing.structure.planning import as_elements
from moco.tracing.structure.separable import MOST_ENTRIES, linear_matrix


class _NotLinearError(Exception):
    pass


@dataclass(frozen=True)
class Rows:
    """Values that are `matrix @ components + offsets`, where a component is 1 if its cell has its value."""

    matrix: Any
    offsets: Floats

    def times(self, left: Any) -> "Rows":
        return Rows(csr_array(left @ self.matrix), left @ self.offsets)


class _Reader:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._stages: dict[Stage, Rows] = {}

    def rows_of(self, value: Node, count: int) -> Rows:
        matrix = csr_array((count, self._solution.first_components[-1]))
        offsets = np.zeros(count)
        for addend in as_addends(value):
            weights = np.broadcast_to(addend.weight.data, count).astype(np.float64)
            if not addend.factors:
                offsets += weights
            elif (
                own := linear_matrix(addend.value, constant(np.arange(count)), count, count, self._solution)
            ) is not None:
                matrix = matrix + own
            elif len(addend.factors) == 1 and addend.factors[0].is_leaf:
                source = self._of_stage(addend.factors[0].source)
                numbers = np.broadcast_to(addend.factors[0].data, count)
                if np.diff(source.matrix.indptr)[numbers].sum() > MOST_ENTRIES:
                    raise _NotLinearError
                matrix = matrix + diags_array(weights) @ source.matrix[numbers]
                offsets += weights * source.offsets[numbers]
            else:
                raise _NotLinearError
        return Rows(csr_array(matrix), offsets)

    def _of_stage(self, stage: Stage) -> Rows:
        if stage not in self._stages:
            self._stages[stage] = self._read(stage)
        return self._stages[stage]

    def _read(self, stage: Stage) -> Rows:
        if isinstance(stage, Store):
            return self.rows_of(stage.value, stage.terms)
        if not isinstance(stage, Sum):
            raise _NotLinearError
        matrix = linear_matrix(stage.value, stage.key, stage.terms, stage.size, self._solution)
        if matrix is not None:
            return Rows(csr_array(matrix, dtype=np.float64), np.zeros(stage.size))
        if not stage.key.is_constant:
            raise _NotLinearError
        places = np.broadcast_to(stage.key.data, stage.terms), np.arange(stage.terms)
        return self.rows_of(stage.value, stage.terms).times(
            csr_array((np.ones(stage.terms), places), (stage.size, stage.terms))
        )

    def constraints_of(self, value: Node, count: int) -> list[Rows]:
        """`abs(a) - b` and `maximum(a, c) - b` are at most 0 if two linear values are. `a & b` is `a + b - 1`."""
        try:
            return [self.rows_of(value, count)]
        except _NotLinearError:
            addends = as_addends(value)
            factors = addends[0].factors
            are_flags = all(each.bounds.is_whole and each.bounds.low >= 0 and each.bounds.high <= 1 for each in factors)
            if len(addends) == 1 and len(factors) > 1 and are_flags and addends[0].weight.bounds.low > 0:
                total = reduce(partial(apply, "add"), factors, constant(1 - len(factors)))
                return [self.rows_of(total, count)]
            for addend in addends:
                kink = addend.factors[0] if len(addend.factors) == 1 and addend.weight.bounds.low >= 0 else None
                if kink is not None and kink.operation in ("absolute", "fabs", "maximum"):
                    sides = (
                        kink.operands
                        if kink.operation == "maximum"
                        else (*kink.operands, apply("multiply", kink.operands[0], -1))
                    )
                    sums = [apply("multiply", addend.weight, side) for side in sides]
                    for other in addends:
                        sums = sums if other is addend else [apply("add", each, other.value) for each in sums]
                    return [rows for each in sums for rows in self.constraints_of(each, count)]
            raise


def linear_objectives(graph: Graph) -> list[Floats]:
    """What each component adds to each objective, for those that are linear."""
    found = []
    for objective in graph.objectives if _has_components(graph.solution) else ():
        try:
            found.append(_Reader(graph.solution).rows_of(objective, 1).matrix.toarray()[0])
        except _NotLinearError:
            found.append(np.zeros(graph.solution.first_components[-1]))
    return found


def first_not_linear(graph: Graph, names: Sequence[str]) -> str | None:
    """What keeps a model from being linear, in words. `names` are those of the objectives."""
    if not _has_components(graph.solution):
        return "its encoding is too large, or not made of Permutation, Assignment, Binary and Subset"
    reader = _Reader(graph.solution)
    what = ""
    try:
        for name, objective in zip(names, graph.objectives, strict=True):
            what = f"the objective {name}"
            reader.rows_of(objective, 1)
        for name, terms in zip(graph.constraint_names, map(as_elements, graph.constraints), strict=True):
            what = f"the constraint {name}"
            reader.constraints_of(terms.value, terms.count)
    except _NotLinearError:
        return f"{what} is not a sum of look-ups"
    return None


def _has_components(solution: Solution) -> bool:
    is_known = all(type(part.encoding) in (Assignment, Permutation, Subset, Binary) for part in solution.parts)
    return is_known and solution.first_components[-1] <= MOST_ENTRIES


class LinearForm:
    """Each component is a variable, except that a cell with two choices needs just one: that of its value 1.

    Attributes:
        owners: The cell of each component.
        is_variable: Whether a component has a variable. They come in the same order.
    """

    def __init__(self, solution: Solution, objectives: list[Rows], constraints: list[Rows]) -> None:
        self._solution = solution
        self._objectives = objectives
        self._constraints = constraints
        self.owners = np.repeat(np.arange(solution.size), solution.choices)
        self.is_variable = np.ones(len(self.owners), np.bool_)
        self.is_variable[solution.first_components[:-1][solution.choices == 2]] = False

    @classmethod
    def of(cls, graph: Graph) -> "LinearForm | None":
        if not _has_components(graph.solution):
            return None
        reader = _Reader(graph.solution)
        try:
            objectives = [reader.rows_of(objective, 1) for objective in graph.objectives]
            elements = map(as_elements, graph.constraints)
            constraints = [rows for terms in elements for rows in reader.constraints_of(terms.value, terms.count)]
        except _NotLinearError:
            return None
        is_finite = all(
            np.isfinite(rows.matrix.data).all() and (rows.offsets < np.inf).all() for rows in objectives + constraints
        )
        return cls(graph.solution, objectives, constraints) if is_finite else None

    def model(self) -> LinearModel:
        model = LinearModel()
        variables = model.variables(int(self.is_variable.sum()))
        for rows in self._objectives:
            matrix, offsets = self._over_variables(rows)
            model.objective(variables, matrix.toarray()[0], constant=offsets[0])
        for rows, lowest, highest in [
            *((rows, -np.inf, 0) for rows in self._constraints),
            *self._rules_of_the_encoding(),
        ]:
            matrix, offsets = self._over_variables(rows)
            is_needed = np.isfinite(offsets) & ((np.diff(matrix.indptr) > 0) | (offsets > highest))
            listed = matrix[is_needed].tocoo()
            numbers = model.rows(
                listed.shape[0], lowest=lowest - offsets[is_needed], highest=highest - offsets[is_needed]
            )
            model.add(numbers[listed.row], listed.col, listed.data)
        model.decode = self.decode
        return model

    def regrets(self, reduced_costs: Floats) -> Floats:
        """For each component, what it adds to the relaxation's optimum at least, by the variables' reduced costs."""
        costs = np.zeros(len(self.owners))
        costs[self.is_variable] = reduced_costs
        regrets: Floats = costs - np.minimum.reduceat(costs, self._solution.first_components[:-1])[self.owners]
        return regrets

    def decode(self, values: Floats) -> Ints:
        """Each cell takes the value of its largest component."""
        firsts = self._solution.first_components[:-1]
        shares = np.zeros(len(self.owners))
        shares[self.is_variable] = values
        without_variable = np.flatnonzero(~self.is_variable)
        shares[without_variable] = 1 - shares[without_variable + 1]
        order = np.lexsort((-shares, self.owners))
        x: Ints = order[firsts] - firsts
        return x

    def _over_variables(self, rows: Rows) -> tuple[Any, Floats]:
        numbers: Ints = np.cumsum(self.is_variable) - self.is_variable
        signs = np.where(self.is_variable, 1.0, -1.0)
        shape = len(signs), int(self.is_variable.sum())
        matrix = csr_array(rows.matrix @ csr_array((signs, (np.arange(len(signs)), numbers)), shape))
        matrix.eliminate_zeros()
        return matrix, rows.offsets + rows.matrix @ (signs < 0).astype(np.float64)

    def _rules_of_the_encoding(self) -> list[tuple[Rows, float, float]]:
        solution = self._solution
        components = np.arange(len(self.owners))
        values = components - solution.first_components[self.owners]

        def counts(groups: Ints, members: Ints, size: int) -> Rows:
            return Rows(csr_array((np.ones(len(members)), (groups, members)), (size, len(components))), np.zeros(size))

        rules: list[tuple[Rows, float, float]] = [(counts(self.owners, components, solution.size), 1, 1)]
        for part in solution.parts:
            own = components[(self.owners >= part.start) & (self.owners < part.stop)]
            encoding = part.encoding
            if isinstance(encoding, Permutation):
                rules.append((counts(values[own], own, part.size), 1, 1))
            elif isinstance(encoding, Subset) and (encoding.least > 0 or encoding.most < part.size):
                rules.append(
                    (counts(np.zeros(part.size, np.int64), own[values[own] == 1], 1), encoding.least, encoding.most)
                )
        return rules
