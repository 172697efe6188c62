"""A problem of pymoo as one of moco."""

import json
import math
import numbers
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np

from moco import (
    Assignment,
    Binary,
    Composite,
    Encoding,
    InputError,
    Integers,
    Permutation,
    Problem,
    Reals,
    minimise,
)
from moco.arrays import Floats, Ints
from moco.authoring import LARGEST_NUMBER, quote, unknown_name

Variables = Literal["binary", "integer", "real", "permutation", "cycle"]

_KNOWN_ORDERS: dict[str, Variables] = {"TravelingSalesman": "cycle", "FlowshopScheduling": "permutation"}
# For a value that is not finite, which pymoo allows where a constraint is broken.
WORST_VALUE = 1e30
WIDEST_INTEGER = 2**31 - 1


def from_pymoo(problem: Any, variables: Variables | None = None) -> Problem:
    """Convert a pymoo problem for moco.

    Args:
        problem: An instance of pymoo's `Problem`. If it has `vars`, a solution is a dict by their names.
        variables: "binary", "integer", "real", "permutation" or "cycle". By default its `vtype` says it, and without
            one they are real, as in pymoo. pymoo does not say whether integers form a permutation, so this is needed
            where they could.

    Returns:
        A moco problem with the objectives f1, f2, ..., and the summed constraints as its violation.

    Raises:
        InputError: If `problem` is not pymoo's, or its variables are unbounded or of an unclear kind.
    """
    if not all(hasattr(problem, name) for name in ("n_var", "n_obj", "evaluate")):
        raise InputError(f"{quote(problem)} is not a pymoo problem. Give an instance of pymoo's Problem.")
    if variables not in (None, *get_args(Variables)):
        raise unknown_name("kind of variables", variables, get_args(Variables))
    if getattr(problem, "vars", None):
        if variables in ("permutation", "cycle"):
            raise InputError(f"The vars of {problem.name()} say what its variables are. Leave out variables=.")
        return _FromNamedVariables(problem)
    variables = variables or _guess_variables(problem)
    return _FromReals(problem) if variables == "real" else _FromPymoo(problem, variables)


def _guess_variables(problem: Any) -> Variables:
    for kind in type(problem).__mro__:
        if kind.__module__.startswith("pymoo.") and kind.__name__ in _KNOWN_ORDERS:
            return _KNOWN_ORDERS[kind.__name__]
    remedy = "Give variables='binary', 'integer', 'real', 'permutation' or 'cycle'."
    if problem.vtype in (bool, np.bool_):
        return "binary"
    if problem.vtype is None or np.issubdtype(problem.vtype, np.floating):
        return "real"
    if not np.issubdtype(problem.vtype, np.integer):
        raise InputError(f"The variables of {problem.name()} are not marked as bool, int or float. {remedy}")
    if not problem.has_bounds() or (np.all(problem.xl == 0) and np.isin(problem.xu - problem.n_var, (-1, 0)).all()):
        raise InputError(f"The integers of {problem.name()} may be a permutation. {remedy}")
    return "integer"


def _require_bounds(problem: Any, variables: str) -> None:
    if not problem.has_bounds() or not (np.isfinite(problem.xl).all() and np.isfinite(problem.xu).all()):
        raise InputError(f"The {variables} of {problem.name()} have no bounds. Set its xl and xu.")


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
            _require_bounds(problem, "integers")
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


class _FromReals(_FromPymoo):
    encoding: Reals

    def __init__(self, problem: Any) -> None:
        _require_bounds(problem, "real variables")
        super().__init__(problem, "binary")
        self.encoding = Reals(problem.xl, problem.xu, problem.n_var)

    def _evaluated(self, x: Ints) -> Any:
        return self._problem.evaluate(self.encoding.of(x), return_values_of=["F", "G", "H"])

    def decode(self, x: Ints) -> Any:
        return self.encoding.decode(x)

    def encode(self, solution: Any) -> Any:
        return self.encoding.checked(solution.tolist() if isinstance(solution, np.ndarray) else solution)


class _FromNamedVariables(_FromPymoo):
    """pymoo's `vars`. Each kind is one part, and `_names` lists its variables in the order of `x`.

    For a discrete variable, `x` holds the place of its value among its options.
    """

    encoding: Composite

    def __init__(self, problem: Any) -> None:
        super().__init__(problem, "binary")
        self._options = {}
        self._bounds = {}
        self._names: dict[str, list[Any]] = {}
        for name, variable in problem.vars.items():
            title = f"The variable {quote(name)} of {self.name}"
            if _is_real(variable):
                self._bounds[name] = _ends_of(variable, title)
            else:
                self._options[name] = _options_of(variable, title)
            kind = "reals" if name in self._bounds else "integers" if type(self._options[name]) is range else "choices"
            self._names.setdefault(kind, []).append(name)
        makers: dict[str, Callable[[list[Any]], Encoding]] = {
            "reals": lambda names: Reals(*np.transpose([self._bounds[name] for name in names])),
            "integers": lambda names: Integers(0, [len(self._options[name]) - 1 for name in names]),
            "choices": lambda names: Assignment(len(names), [len(self._options[name]) for name in names]),
        }
        self.encoding = Composite(**{kind: makers[kind](names) for kind, names in self._names.items()})

    def _evaluated(self, x: Ints) -> Any:
        return [
            rows[0] for rows in self._problem.evaluate(np.array([self._values_in(x)]), return_values_of=["F", "G", "H"])
        ]

    def decode(self, x: Ints) -> Any:
        return {name: _storable(value) for name, value in self._values_in(x).items()}

    def _values_in(self, x: Ints) -> dict[Any, Any]:
        found = {}
        for kind, part in self.encoding.decode(x).items():
            for name, number in zip(self._names[kind], part, strict=True):
                found[name] = number if name in self._bounds else self._options[name][number]
        return {name: found[name] for name in self._problem.vars}

    def encode(self, solution: Any) -> Any:
        if not isinstance(solution, dict) or solution.keys() != self._problem.vars.keys():
            raise InputError(f"A solution of {self.name} is a dict with the keys {quote(list(self._problem.vars))}.")
        for name, (low, high) in self._bounds.items():
            if not isinstance(solution[name], numbers.Real) or not low <= solution[name] <= high:
                raise InputError(
                    f"{quote(name)} cannot be {quote(solution[name])}. Give a number from {low} to {high}."
                )
        given = solution | {name: _place_of(name, solution[name], each) for name, each in self._options.items()}
        return self.encoding.checked({kind: [given[name] for name in names] for kind, names in self._names.items()})


def _storable(option: Any) -> Any:
    """One that JSON cannot hold, such as a function, goes by its name."""
    try:
        json.dumps(option)
    except TypeError:
        return getattr(option, "__name__", None) or repr(option)
    return option


def _place_of(name: Any, value: Any, options: list[Any] | range) -> int:
    wanted = value
    if isinstance(options, range):
        # A range finds an int at once, and anything else by trying each of its numbers.
        is_whole = isinstance(value, numbers.Real) and float(value).is_integer()
        wanted = int(value) if is_whole else options.stop
    elif wanted not in options:
        # As a result file has it.
        options = [json.loads(json.dumps(_storable(option))) for option in options]
    if wanted not in options:
        raise InputError(f"{quote(name)} cannot be {quote(value)}. Give one of {quote(options)}.")
    return options.index(wanted)


def _is_real(variable: Any) -> bool:
    from pymoo.core.variable import Real

    return isinstance(variable, Real)


def _ends_of(variable: Any, title: str) -> tuple[float, float]:
    low, high = np.array(variable.bounds, np.float64).tolist()
    if not np.isfinite([low, high]).all():
        raise InputError(f"{title} has no bounds. Give it both.")
    if low > high:
        raise InputError(f"{title} can take no value. Give its lower bound first.")
    return low, high


def _options_of(variable: Any, title: str) -> list[Any] | range:
    from pymoo.core import variable as kinds

    if isinstance(variable, kinds.Binary):
        return [False, True]
    options: list[Any] | range
    if isinstance(variable, kinds.Choice):
        given = () if variable.options is None else variable.options
        options = [option.item() if isinstance(option, np.generic) else option for option in given]
    elif isinstance(variable, kinds.Integer):
        low, high = _ends_of(variable, title)
        if high - low > WIDEST_INTEGER:
            raise InputError(f"{title} has too many values. Give bounds at most {WIDEST_INTEGER:,} apart, or use Real.")
        options = range(math.ceil(low), math.floor(high) + 1)
    else:
        raise InputError(f"{title} is a {type(variable).__name__}. Use Real, Integer, Binary or Choice.")
    if not options:
        raise InputError(f"{title} can take no value. Give it options, or wider bounds.")
    return options
