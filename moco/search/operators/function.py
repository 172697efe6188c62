"""An operator in plain Python: its form, a call with every check, and what a few calls show."""

import inspect
import numbers
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from moco.core.encoding import Encoding
from moco.core.failures import describe_solution
from moco.core.settings import readable
from moco.errors import InputError, PluginError, quote
from moco.formatting import counted
from moco.search.operators.arguments import Arguments, Form
from moco.system.blame import describe_error

FORMS: dict[str, tuple[Form, ...]] = {
    "mutation": ("x, rng",),
    "crossover": ("x, partner, rng",),
    "move": ("x, rng", "x, neighbourhood, number"),
}
TRIAL_CALLS = 8
MOST_DRAWS_TO_COUNT = 200
REPEATS_TO_COUNT = 20


class OperatorFunction:
    def __init__(self, role: str, function: Callable[..., Any], encoding: Encoding) -> None:
        if not callable(function) or isinstance(function, type):
            raise InputError(
                f"The {role} is {quote(readable(function))}. Give a function of ({FORMS[role][0]}), or name one as "
                "file.py:function."
            )
        if any(kind.__module__.startswith("pymoo.") for kind in type(function).__mro__):
            raise InputError(
                f"The {role} is pymoo's {type(function).__name__}. Give it to a pymoo algorithm, as in "
                f"algorithm=NSGA2({'crossover' if role == 'crossover' else 'mutation'}=...), or give a function of "
                f"({FORMS[role][0]})."
            )
        self.function = function
        self.encoding = encoding
        self.title = f"The {role} {readable(function)}"
        self._plain = getattr(function, "py_func", function)
        self.form = self._form_among(FORMS[role])
        self.returns_numbers = False
        self.repeats = True

    def _form_among(self, forms: tuple[Form, ...]) -> Form:
        try:
            signature = inspect.signature(self._plain)
        except ValueError:
            return forms[0]
        for form in forms:
            try:
                signature.bind(*form.split(", "))
            except TypeError:
                continue
            return form
        wanted = " or ".join(f"({form})" for form in forms)
        raise InputError(f"{self.title} takes ({', '.join(signature.parameters)}). Have it take {wanted}.")

    def call(self, arguments: Arguments) -> None:
        """Leaves a valid solution in `arguments.x`."""
        arguments.prepare()
        try:
            result = self._plain(*arguments.listed(self.form))
        except (Exception, SystemExit) as error:
            changes_the_partner = self.form == "x, partner, rng" and "read-only" in str(error)
            remedy = (
                "Make one child: change x, and leave partner as it is" if changes_the_partner else "Fix that function"
            )
            raise self.failure(arguments, f"raised {describe_error(error)}", remedy) from error
        if isinstance(result, numbers.Number | np.bool_):
            self.returns_numbers = True
            if isinstance(result, bool | np.bool_) and not result and (arguments.x != arguments.before).any():
                raise self.failure(arguments, "returned False and yet changed x", "Return False only before changing x")
        elif result is not None:
            arguments.x[:] = self._as_solution(result, arguments)
        self.require_valid(arguments)

    def _as_solution(self, result: Any, arguments: Arguments) -> Any:
        try:
            x = np.array(result)
        except ValueError:
            x = np.empty(0)
        is_numbers = x.shape == arguments.x.shape and x.dtype.kind in "biuf"
        if not is_numbers or not ((np.abs(x) < 2**62).all() and (x == np.round(x * 1)).all()):
            are_several = x.ndim == 2 and x.shape[1] == len(arguments.x)
            shown = f"a list of {counted(len(x), 'solution')}" if are_several else " ".join(quote(result).split())
            remedy = f"Change x in place, or return one solution of {len(arguments.x)} whole numbers"
            raise self.failure(arguments, f"returned {shown}", remedy)
        return x

    def require_valid(self, arguments: Arguments) -> None:
        if fault := self.encoding.fault(arguments.x):
            raise self.failure(arguments, f"made {describe_solution(arguments.x)}", f"Keep solutions valid: {fault}")

    def failure(self, arguments: Arguments, what: str, remedy: str) -> PluginError:
        given = f"x = {describe_solution(arguments.before)}"
        if self.form == "x, partner, rng":
            given += f" and partner = {describe_solution(arguments.partner)}"
        elif self.form == "x, neighbourhood, number":
            given += f", neighbourhood {arguments.numbers[0]} and number {arguments.numbers[1]}"
        return PluginError(f"{self.title} {what} for {given}. {remedy}.")

    def try_out(self, moves: list[int]) -> None:
        """Most faults show at once, and so before any run. `moves` are the counts of the neighbourhoods."""
        arguments = Arguments(self.encoding.size)
        rng = np.random.default_rng(0)
        for neighbourhood, count in enumerate(moves):
            for _ in range(TRIAL_CALLS):
                self.encoding.randomise(arguments.before, rng)
                self.encoding.randomise(arguments.mate, rng)
                arguments.numbers[:] = neighbourhood, rng.integers(count)
                self.call(arguments)
                made = arguments.x.copy()
                self.call(arguments)
                self.repeats &= np.array_equal(made, arguments.x)

    def estimate_neighbours(self) -> int:
        """How many solutions a random move reaches from one, judged by how often its results repeat."""
        seen: Counter[bytes] = Counter()
        repeats = 0
        for neighbour in self._neighbours_of_a_random_solution():
            repeats += seen[neighbour]
            seen[neighbour] += 1
            if repeats >= REPEATS_TO_COUNT:
                break
        draws = seen.total()
        return max(1, draws * (draws - 1) // (2 * max(repeats, 1)))

    def _neighbours_of_a_random_solution(self) -> Iterator[bytes]:
        arguments = Arguments(self.encoding.size)
        self.encoding.randomise(arguments.before, np.random.default_rng(0))
        for seed in range(MOST_DRAWS_TO_COUNT):
            arguments.numbers[1] = seed
            self.call(arguments)
            if (arguments.x != arguments.before).any():
                yield arguments.x.tobytes()
