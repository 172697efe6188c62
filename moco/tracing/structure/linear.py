"""A model that is linear in the components of x, as a `LinearModel`."""

import contextlib
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from moco.arrays import Floats, Ints
from moco.core.linear import LinearModel
from moco.encodings.permutation import Permutation
from moco.encodings.sequence import Sequence
from moco.encodings.subset import Subset
from moco.tracing.graph.algebra import as_addends
from moco.tracing.graph.expressions import Node, apply, constant
from moco.tracing.graph.stages import Graph, Solution, Stage, Store, Sum
from moco.tracing.structure.components import KNOWN_ENCODINGS, Components
from moco.tracing.structure.planning import as_elements
from moco.tracing.structure.separable import MOST_ENTRIES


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
    def __init__(self, components: Components) -> None:
        self._components = components
        self._stages: dict[Stage, Rows] = {}

    def rows_of(self, value: Node, count: int) -> Rows:
        matrix = csr_array((count, self._components.size))
        offsets = np.zeros(count)
        for addend in as_addends(value):
            weights = np.broadcast_to(addend.weight.data, count).astype(np.float64)
            if not addend.factors:
                offsets += weights
            elif (own := self._components.matrix(addend.value, constant(np.arange(count)), count, count)) is not None:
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
        matrix = self._components.matrix(stage.value, stage.key, stage.terms, stage.size)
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


def linear_objectives(graph: Graph, signs: Floats) -> list[Floats]:
    """What each of the solution's components costs, in each objective that is linear and not constant.

    The costs are in standard deviations, and infinite for a value that is not allowed.
    """
    found = []
    for components in [each for each in Components.choices_for(graph.solution) if each.are_tabulated][:1]:
        for sign, objective in zip(signs, graph.objectives, strict=True):
            with contextlib.suppress(_NotLinearError):
                costs = _Reader(components).rows_of(objective, 1).matrix.toarray()[0]
                found += [components.tabulated(sign * costs / costs.std())] if costs.std() > 0 else []
    return found


def first_not_linear(graph: Graph, names: Collection[str]) -> str | None:
    """What keeps a model from being linear, in words. `names` are those of the objectives."""
    choices = Components.choices_for(graph.solution)
    if not choices:
        return _why_no_components(graph.solution)
    reasons = [_first_not_linear_in(components, graph, names) for components in choices]
    return reasons[-1] if all(reasons) else None


def _why_no_components(solution: Solution) -> str:
    for kind in (type(part.encoding) for part in solution.parts):
        if kind not in KNOWN_ENCODINGS:
            *others, last = (each.__name__ for each in KNOWN_ENCODINGS)
            return (
                f"it uses the encoding {kind.__name__}, and a linear model may use only {', '.join(others)} and {last}"
            )
    return f"its encoding has more than {MOST_ENTRIES:,} pairs of an element and a value"


def _first_not_linear_in(components: Components, graph: Graph, names: Collection[str]) -> str | None:
    reader = _Reader(components)
    what = ""
    try:
        for name, objective in zip(names, graph.objectives, strict=True):
            what = f"the objective {name}"
            reader.rows_of(_without_other_objectives(objective), 1)
        for name, terms in zip(graph.constraint_names, map(as_elements, graph.constraints), strict=True):
            what = f"the constraint {name}"
            reader.constraints_of(terms.value, terms.count)
    except _NotLinearError:
        each = "are each a constant times one integer" if components.is_amount.any() else "each depend on one element"
        return f"{what} is not a sum of terms that {each} of x"
    return None


def _without_other_objectives(objective: Node) -> Node:
    """The objectives were traced as one array, so each is a constant choice among them all."""
    while objective.operation == "where" and objective.operands[0].is_constant:
        objective = objective.operands[1 if objective.operands[0].data.all() else 2]
    return objective


class LinearForm:
    """Each component is a variable, except that a cell with two choices needs just one: that of the second.

    Attributes:
        is_variable: Whether a component has a variable. They come in the same order.
    """

    def __init__(self, components: Components, objectives: list[Rows], constraints: list[Rows]) -> None:
        self.components = components
        self._objectives = objectives
        self._constraints = constraints
        self._firsts = components.firsts[:-1]
        self.is_variable = np.ones(components.size, np.bool_)
        self.is_variable[self._firsts[components.counts == 2]] = False

    @classmethod
    def of(cls, graph: Graph) -> "LinearForm | None":
        return next(filter(None, (cls._in(each, graph) for each in Components.choices_for(graph.solution))), None)

    @classmethod
    def _in(cls, components: Components, graph: Graph) -> "LinearForm | None":
        reader = _Reader(components)
        try:
            objectives = [reader.rows_of(objective, 1) for objective in graph.objectives]
            elements = map(as_elements, graph.constraints)
            constraints = [rows for terms in elements for rows in reader.constraints_of(terms.value, terms.count)]
        except _NotLinearError:
            return None
        is_finite = all(
            np.isfinite(rows.matrix.data).all() and (rows.offsets < np.inf).all() for rows in objectives + constraints
        )
        return cls(components, objectives, constraints) if is_finite else None

    def model(self) -> LinearModel:
        model = LinearModel()
        solution, cells = self.components.solution, self.components.owners[self.is_variable]
        is_amount = self.components.is_amount[cells]
        variables = model.variables(
            len(cells),
            lowest=np.where(is_amount, solution.lows[cells], 0),
            highest=np.where(is_amount, solution.highs[cells], 1),
        )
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
        """What each of the solution's components adds to the relaxation's optimum at least, by the reduced costs."""
        components = self.components
        costs = np.zeros(components.size)
        costs[self.is_variable] = reduced_costs
        return components.tabulated(costs - np.minimum.reduceat(costs, self._firsts)[components.owners])

    def decode(self, values: Floats) -> Ints:
        """Each cell takes the value of its largest component, or its amount."""
        components = self.components
        shares = np.zeros(components.size)
        shares[self.is_variable] = values
        without_variable = np.flatnonzero(~self.is_variable)
        shares[without_variable] = 1 - shares[without_variable + 1]
        largest = np.lexsort((-shares, components.owners))[self._firsts]
        return np.where(components.is_amount, np.rint(shares[largest]).astype(np.int64), components.values[largest])

    def _over_variables(self, rows: Rows) -> tuple[Any, Floats]:
        numbers: Ints = np.cumsum(self.is_variable) - self.is_variable
        signs = np.where(self.is_variable, 1.0, -1.0)
        shape = len(signs), int(self.is_variable.sum())
        matrix = csr_array(rows.matrix @ csr_array((signs, (np.arange(len(signs)), numbers)), shape))
        matrix.eliminate_zeros()
        return matrix, rows.offsets + rows.matrix @ (signs < 0).astype(np.float64)

    def _rules_of_the_encoding(self) -> list[tuple[Rows, float, float]]:
        solution, owners, values = self.components.solution, self.components.owners, self.components.values
        components = np.arange(len(owners))

        def counts(groups: Ints, members: Ints, size: int) -> Rows:
            return Rows(csr_array((np.ones(len(members)), (groups, members)), (size, len(components))), np.zeros(size))

        choosing = components[~self.components.is_amount[owners]]
        cells, groups = np.unique(owners[choosing], return_inverse=True)
        rules: list[tuple[Rows, float, float]] = [(counts(groups, choosing, len(cells)), 1, 1)]
        for part in solution.parts:
            own = components[(owners >= part.start) & (owners < part.stop)]
            encoding = part.encoding
            if isinstance(encoding, Permutation):
                rules.append((counts(values[own], own, part.size), 1, 1))
            elif isinstance(encoding, Sequence):
                occurrences = counts(values[own], own, len(encoding.counts))
                rules.append((Rows(occurrences.matrix, -encoding.counts.astype(np.float64)), 0, 0))
            elif isinstance(encoding, Subset) and (encoding.least > 0 or encoding.most < part.size):
                rules.append(
                    (counts(np.zeros(part.size, np.int64), own[values[own] == 1], 1), encoding.least, encoding.most)
                )
        return rules
