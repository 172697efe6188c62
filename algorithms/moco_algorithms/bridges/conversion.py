"""Problems carried between moco and pymoo."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from moco import Assignment, Binary, InputError, Permutation, Problem, minimise
from moco.arrays import Floats, Ints
from moco.authoring import LARGEST_NUMBER, quote, read_only, signs_of, unknown_name
from moco_algorithms.bridges.base import require_library

Variables = Literal["binary", "integer", "permutation", "cycle"]

_KNOWN_ORDERS: dict[str, Variables] = {"TravelingSalesman": "cycle", "FlowshopScheduling": "permutation"}
# For a value that is not finite, which pymoo allows where a constraint is broken.
WORST_VALUE = 1e30


def to_pymoo(problem: Problem) -> Any:
    """Convert a moco problem for pymoo.

    pymoo's own operators do not know the encoding, so give the algorithm these: `NSGA2(**converted.operators)`.

    Args:
        problem: Any moco problem.

    Returns:
        A pymoo problem, with maximised objectives negated and the violation as its one constraint.

    Raises:
        InputError: If pymoo is not installed, or `problem` is not a `moco.Problem`.
    """
    require_library("pymoo")
    from moco_algorithms.bridges.pymoo_parts import RowCrossover, RowMutation, RowProblem, RowSampling

    if not isinstance(problem, Problem):
        raise InputError(f"{quote(problem)} is not a problem. Give an instance of a subclass of moco.Problem.")
    encoding = problem.encoding
    signs = signs_of(problem.objectives)

    def price(rows: Any) -> tuple[Floats, Floats]:
        values = np.empty((len(rows), len(signs)))
        violations = np.empty(len(rows))
        for index, row in enumerate(rows):
            try:
                x = read_only(encoding.checked(row.astype(np.int64) if (row == np.round(row)).all() else row))
            except InputError as fault:
                raise InputError(f"pymoo made no solution: {fault}. Give it the problem's operators.") from None
            values[index] = problem.evaluate(x)
            violations[index] = problem.violation(x)
        return values * signs, violations

    def sample(count: int, rng: Generator) -> Ints:
        rows = np.zeros((count, encoding.size), np.int64)
        for row in rows:
            encoding.randomise(row, rng)
        return rows

    def cross(parents: Ints, partners: Ints, rng: Generator) -> Ints:
        rows = np.array(parents, np.int64)
        for row, partner in zip(rows, np.array(partners, np.int64), strict=True):
            encoding.crossover(row, partner, rng)
        return rows

    def mutate(parents: Ints, rng: Generator) -> Ints:
        rows = np.array(parents, np.int64)
        for row in rows:
            encoding.mutate(row, rng)
        return rows

    operators = {
        "sampling": RowSampling(sample),
        "crossover": RowCrossover(cross, 0.9),
        "mutation": RowMutation(mutate, 1),
    }
    constrained = type(problem).violation is not Problem.violation
    converted = RowProblem(encoding.size, len(signs), price, operators, constrained=constrained)
    if isinstance(encoding, Binary | Assignment | Permutation):
        choices = encoding.choices if isinstance(encoding, Assignment) else 2 if isinstance(encoding, Binary) else None
        converted.xl = np.zeros(encoding.size)
        converted.xu = converted.xl + (encoding.size if choices is None else choices) - 1
    return converted


def from_pymoo(problem: Any, variables: Variables | None = None) -> Problem:
    """Convert a discrete pymoo problem for moco.

    Args:
        problem: An instance of pymoo's `Problem`. If it has `vars`, a solution is a dict by their names.
        variables: "binary", "integer", "permutation" or "cycle". pymoo does not say whether integers form a
            permutation, so this is needed where they could.

    Returns:
        A moco problem with the objectives f1, f2, ..., and the summed constraints as its violation.

    Raises:
        InputError: If `problem` is not pymoo's, or its variables are continuous, unbounded or of an unclear kind.
    """
    if not all(hasattr(problem, name) for name in ("n_var", "n_obj", "evaluate")):
        raise InputError(f"{quote(problem)} is not a pymoo problem. Give an instance of pymoo's Problem.")
    if variables not in (None, "binary", "integer", "permutation", "cycle"):
        raise unknown_name("kind of variables", variables, ("binary", "integer", "permutation", "cycle"))
    if getattr(problem, "vars", None):
        if variables in ("permutation", "cycle"):
            raise InputError(f"The vars of {problem.name()} say what its variables are. Leave out variables=.")
        return _FromNamedVariables(problem)
    return _FromPymoo(problem, variables or _guess_variables(problem))


def _guess_variables(problem: Any) -> Variables:
    for kind in type(problem).__mro__:
        if kind.__module__.startswith("pymoo.") and kind.__name__ in _KNOWN_ORDERS:
            return _KNOWN_ORDERS[kind.__name__]
    remedy = "Give variables='binary', 'integer', 'permutation' or 'cycle'."
    if problem.vtype in (bool, np.bool_):
        return "binary"
    if problem.vtype is None or not np.issubdtype(problem.vtype, np.integer):
        raise InputError(
            f"The variables of {problem.name()} are not marked as bool or int, and moco is discrete. {remedy}"
        )
    if not problem.has_bounds() or (np.all(problem.xl == 0) and np.isin(problem.xu - problem.n_var, (-1, 0)).all()):
        raise InputError(f"The integers of {problem.name()} may be a permutation. {remedy}")
    return "integer"


class _FromPymoo(Problem):
    def __init__(self, problem: Any, variables: Variables) -> None:
        self.name = problem.name()
        self.objectives = tuple(minimise(f"f{number}") for number in range(1, problem.n_obj + 1))
        self._problem = problem
        self._type = bool if variables == "binary" else np.int64
        self._lowest = np.zeros(max(problem.n_var, 0), np.int64)
        # pymoo gives values and constraints in one call, and a search asks for them in two.
        self._last: tuple[bytes, Floats, float] = (b"", np.empty(0), 0.0)
        if variables == "binary":
            self.encoding = Binary(problem.n_var)
        elif variables == "integer":
            if not problem.has_bounds() or not np.isfinite([problem.xl, problem.xu]).all():
                raise InputError(f"The integers of {self.name} have no bounds. Set its xl and xu.")
            self._lowest += np.ceil(problem.xl).astype(np.int64)
            self.encoding = Assignment(problem.n_var, np.floor(problem.xu).astype(np.int64) - self._lowest + 1)
        else:
            self.encoding = Permutation(problem.n_var, cycle=variables == "cycle")

    def evaluate(self, x: Ints) -> list[float]:
        values: list[float] = self._price(x)[1].tolist()
        return values

    def violation(self, x: Ints) -> float:
        return self._price(x)[2]

    def _price(self, x: Ints) -> tuple[bytes, Floats, float]:
        from pymoo.core.individual import calc_cv

        last = self._last
        if last[0] != x.tobytes():
            values, inequalities, equalities = self._evaluated(x)
            violation = float(calc_cv(G=inequalities, H=equalities))
            if violation > 0:
                values = np.where(np.abs(values) < LARGEST_NUMBER, values, WORST_VALUE)
            last = self._last = (x.tobytes(), values, WORST_VALUE if violation >= LARGEST_NUMBER else violation)
        return last

    def _evaluated(self, x: Ints) -> Any:
        return self._problem.evaluate((x + self._lowest).astype(self._type), return_values_of=["F", "G", "H"])

    def decode(self, x: Ints) -> Any:
        return (x + self._lowest).tolist()

    def encode(self, solution: Any) -> Any:
        return np.asarray(solution) - self._lowest


class _FromNamedVariables(_FromPymoo):
    """pymoo's mixed variables. `x` holds the place of each one's value among its options."""

    def __init__(self, problem: Any) -> None:
        super().__init__(problem, "binary")
        self._options = {
            name: _options_of(variable, f"The variable {quote(name)} of {self.name}")
            for name, variable in problem.vars.items()
        }
        self.encoding = Assignment(len(self._options), [len(options) for options in self._options.values()])

    def _evaluated(self, x: Ints) -> Any:
        return [
            rows[0] for rows in self._problem.evaluate(np.array([self.decode(x)]), return_values_of=["F", "G", "H"])
        ]

    def decode(self, x: Ints) -> Any:
        return {name: options[place] for (name, options), place in zip(self._options.items(), x.tolist(), strict=True)}

    def encode(self, solution: Any) -> Any:
        if not isinstance(solution, dict) or solution.keys() != self._options.keys():
            raise InputError(f"A solution of {self.name} is a dict with the keys {quote(list(self._options))}.")
        for name, options in self._options.items():
            if solution[name] not in options:
                raise InputError(f"{quote(name)} cannot be {quote(solution[name])}. Give one of {quote(options)}.")
        return [options.index(solution[name]) for name, options in self._options.items()]


def _options_of(variable: Any, title: str) -> Sequence[Any]:
    from pymoo.core import variable as kinds

    if isinstance(variable, kinds.Binary):
        return [False, True]
    options: Sequence[Any]
    if isinstance(variable, kinds.Choice):
        given = () if variable.options is None else variable.options
        options = [option.item() if isinstance(option, np.generic) else option for option in given]
    elif not isinstance(variable, kinds.Integer):
        raise InputError(
            f"{title} is a {type(variable).__name__}, and moco is discrete. Use Integer, Binary or Choice."
        )
    elif np.isfinite(np.array(variable.bounds, np.float64)).all():
        options = range(int(np.ceil(variable.lb)), int(np.floor(variable.ub)) + 1)
    else:
        raise InputError(f"{title} has no bounds. Give it both.")
    if not options:
        raise InputError(f"{title} can take no value. Give it options, or wider bounds.")
    return options
