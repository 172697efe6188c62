"""Solutions in the form that pymoo's own operators expect. This module imports pymoo."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from moco import Assignment, Composite, Encoding, InputError, Integers, Permutation, Problem, Reals, Sequence, Subset
from moco.arrays import Ints


class Variables:
    """They are `x` itself, but truth values for a subset, floats for `Reals`, and for a problem that came from pymoo
    whatever it had there. Named variables are dicts only `by_name`, since few operators take those.

    Attributes:
        source: The problem from pymoo, or else None.
        kind: bool, int, float or dict.
        are_amounts: Whether any numbers between the bounds make a solution, once they are rounded.
    """

    def __init__(self, problem: Problem, *, by_name: bool) -> None:
        self._problem = problem
        encoding = self._encoding = problem.encoding
        source = getattr(problem, "_problem", None)
        self.source: Any = source if isinstance(source, PymooProblem) else None
        has_names = bool(getattr(self.source, "vars", None))
        self._are_decoded = self.source is not None and (by_name or not has_names)
        self.have_constraints = type(problem).violation is not Problem.violation
        if self.source is not None:
            self.have_constraints = self.source.has_constraints()
        self.are_amounts = _holds_amounts(encoding)
        self.kind: type = bool if isinstance(encoding, Subset) else float if isinstance(encoding, Reals) else int
        self.kind = dict if by_name and has_names else self.kind
        self.bounds: Any = bounds_of(encoding)
        if self.source is not None and self._are_decoded and self.source.has_bounds():
            self.bounds = self.source.xl, self.source.xu

    def shown(self, rows: Ints) -> Any:
        if self._are_decoded:
            return np.array([self._problem.decode(x) for x in rows], object if self.kind is dict else self.kind)
        if isinstance(self._encoding, Reals):
            return np.array([self._encoding.of(x).ravel() for x in rows])
        return rows.astype(self.kind)

    def read(self, variables: Any) -> Ints:
        """Raises an `InputError` with the fault."""
        if self.kind is not dict:
            numbers = np.asarray(variables, np.float64)
            if self.kind is not float and not (np.isfinite(numbers) & (numbers == np.round(numbers))).all():
                raise InputError("it holds a number that is not whole")
            variables = numbers if self.kind is float else numbers.astype(np.int64)
        return self._encoding.checked(self._problem.encode(variables) if self._are_decoded else variables)

    def read_valid(self, population: Any) -> tuple[list[int], Ints]:
        """The places of those that are valid, and their solutions. A repair may still mend the others."""
        found = {}
        for place, variables in enumerate(population):
            try:
                found[place] = self.read(variables)
            except InputError:
                continue
        return list(found), np.array(list(found.values()), np.int64).reshape(len(found), self._encoding.size)

    def describe(self, problem: Any) -> None:
        """Tell a pymoo problem of them. Users' operators also read its data, so it has the attributes of theirs."""
        problem.vtype = self.kind
        if self.kind is dict:
            problem.vars = self.source.vars
            problem.xl, problem.xu = self.bounds
        elif self.bounds is not None:
            problem.xl, problem.xu = (np.array(bound, np.float64) for bound in self.bounds)
        problem.stands_for = self.source or self._problem


def _holds_amounts(encoding: Encoding) -> bool:
    if isinstance(encoding, Composite):
        return all(map(_holds_amounts, encoding.parts.values()))
    if isinstance(encoding, Subset):
        return encoding.least == 0 and encoding.most == encoding.size
    return isinstance(encoding, Assignment | Integers | Reals)


def bounds_of(encoding: Encoding) -> Any:
    return (encoding.low, encoding.high) if isinstance(encoding, Reals) else _bounds_of_x(encoding)


def _bounds_of_x(encoding: Encoding) -> Any:
    """In two rows. None if they are not known."""
    if isinstance(encoding, Composite):
        parts = list(map(_bounds_of_x, encoding.parts.values()))
        return None if any(part is None for part in parts) else np.hstack(parts)
    if isinstance(encoding, Integers):
        return np.array([encoding.low, encoding.high])
    if isinstance(encoding, Reals):
        return np.array([encoding.checked(bound) for bound in (encoding.low, encoding.high)])
    zeros = np.zeros(encoding.size, np.int64)
    if isinstance(encoding, Assignment):
        return np.array([zeros, encoding.choices - 1])
    if isinstance(encoding, Sequence):
        return np.array([zeros, zeros + len(encoding.counts) - 1])
    if isinstance(encoding, Subset | Permutation):
        return np.array([zeros, zeros + (1 if isinstance(encoding, Subset) else encoding.size - 1)])
    return None
