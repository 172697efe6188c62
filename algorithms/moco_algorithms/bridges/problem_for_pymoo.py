"""A problem of moco as one of pymoo."""

from typing import Any

import numpy as np
from numpy.random import Generator

from moco import (
    Encoding,
    InputError,
    Problem,
    Reals,
)
from moco.arrays import Floats, Ints
from moco.authoring import quote, read_only, signs_of
from moco_algorithms.bridges.base import require_library


def to_pymoo(problem: Problem) -> Any:
    """Convert a moco problem for pymoo.

    pymoo's own operators do not know the encoding, so give the algorithm these: `NSGA2(**converted.operators)`.
    For `Reals` the variables are the floats, and pymoo's own operators work too. Otherwise they are `x`.

    Args:
        problem: Any moco problem.

    Returns:
        A pymoo problem, with maximised objectives negated and the violation as its one constraint.

    Raises:
        InputError: If pymoo is not installed, or `problem` is not a `moco.Problem`.
    """
    require_library("pymoo")
    from moco_algorithms.bridges.pymoo_parts import RowCrossover, RowMutation, RowProblem, RowSampling
    from moco_algorithms.bridges.pymoo_variables import bounds_of

    if not isinstance(problem, Problem):
        raise InputError(f"{quote(problem)} is not a problem. Give an instance of a subclass of moco.Problem.")
    encoding = problem.encoding
    signs = signs_of(problem.objectives)

    def price(rows: Any) -> tuple[Floats, Floats]:
        values = np.empty((len(rows), len(signs)))
        violations = np.empty(len(rows))
        for index, x in enumerate(read_only(_solutions_in(rows, encoding))):
            values[index] = problem.evaluate(x)
            violations[index] = problem.violation(x)
        return values * signs, violations

    def sample(count: int, rng: Generator) -> Any:
        rows = np.zeros((count, encoding.size), np.int64)
        for row in rows:
            encoding.randomise(row, rng)
        return _variables_of(rows, encoding)

    def cross(parents: Any, partners: Any, rng: Generator) -> Any:
        rows = _solutions_in(parents, encoding)
        for row, partner in zip(rows, _solutions_in(partners, encoding), strict=True):
            encoding.crossover(row, partner, rng)
        return _variables_of(rows, encoding)

    def mutate(parents: Any, rng: Generator) -> Any:
        rows = _solutions_in(parents, encoding)
        for row in rows:
            encoding.mutate(row, rng)
        return _variables_of(rows, encoding)

    operators = {
        "sampling": RowSampling(sample),
        "crossover": RowCrossover(cross, 0.9),
        "mutation": RowMutation(mutate, 1),
    }
    constrained = type(problem).violation is not Problem.violation
    converted = RowProblem(encoding.size, len(signs), price, operators, constrained=constrained)
    if (bounds := bounds_of(encoding)) is not None:
        converted.xl, converted.xu = (np.zeros(encoding.size) + bound for bound in bounds)
    if isinstance(encoding, Reals):
        converted.vtype = float
    return converted


def _solutions_in(rows: Any, encoding: Encoding) -> Ints:
    solutions = np.zeros((len(rows), encoding.size), np.int64)
    for x, row in zip(solutions, rows, strict=True):
        is_x = not isinstance(encoding, Reals) and (row == np.round(row)).all()
        try:
            x[:] = encoding.checked(row.astype(np.int64 if is_x else np.float64))
        except InputError as fault:
            raise InputError(f"pymoo made an invalid solution: {fault}. Give it the problem's operators.") from None
    return solutions


def _variables_of(solutions: Ints, encoding: Encoding) -> Any:
    if not isinstance(encoding, Reals):
        return solutions
    return np.array([encoding.of(x) for x in solutions]).reshape(solutions.shape)
