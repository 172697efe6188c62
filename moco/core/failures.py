"""Names the method of a problem that has failed, and the solution that caused it."""

import contextlib
import re
import traceback

import numpy as np

from moco.arrays import Ints
from moco.core.encoding import Encoding
from moco.core.evaluable import Evaluable
from moco.errors import PluginError
from moco.system.blame import describe_error

MOST_CHARACTERS_OF_A_SOLUTION = 1000

# What a plugin's method raises when a solution is not of the form that it expects.
SIGNS_OF_A_MISFIT = (LookupError, TypeError, ValueError)


def failed_method(error: BaseException, *owners: object) -> str | None:
    """Of the methods that moco's base classes ask of these objects, the last that the error passed through."""
    found = None
    for frame, _ in traceback.walk_tb(error.__traceback__):
        name = frame.f_code.co_name
        first = frame.f_locals.get("self")
        if any(first is owner for owner in owners) and not _is_core(frame.f_globals.get("__name__")):
            bases = [base for base in type(first).__mro__ if _is_core(base.__module__)]
            found = f"{type(first).__name__}.{name}" if any(name in vars(base) for base in bases) else found
    return found


def describe_failure(error: BaseException, problem: Evaluable, called: str) -> str:
    """The method that was `called` may have passed the work on to another, which then takes the blame."""
    method = failed_method(error, problem, problem.encoding) or f"{type(problem).__name__}.{called}"
    return f"{method} raised {describe_error(error)}"


def method_failure(error: BaseException, problem: Evaluable, called: str) -> PluginError:
    return PluginError(f"{describe_failure(error, problem, called)}. Fix that method.")


def remedy_for(error: BaseException, x: Ints, encoding: Encoding) -> str:
    """For an error that a method has raised on `x`."""
    if re.search("too many indices|for array of dimension 1|could not be broadcast|in its core dimension", str(error)):
        with contextlib.suppress(Exception):
            decoded = encoding.decode(x)
            parts = decoded if isinstance(decoded, dict) else {"": decoded}
            for name in (name for name, part in parts.items() if np.ndim(part) > 1):
                view = ".".join(filter(None, ["self.encoding", name, "of(x)"]))
                return f"x itself is flat: for the matrix, write {view}. Fix that method"
    return "Fix that method"


def _is_core(module: object) -> bool:
    return str(module).partition(".")[0] == "moco"


def without_advice(error: object) -> str:
    """For a failure that needs no fix."""
    return str(error).removesuffix(" Fix that method.").removesuffix(" Fix that function.")


def describe_with_reals(x: Ints, encoding: Encoding) -> str:
    """`x` only counts the steps of a real number."""
    with contextlib.suppress(Exception):
        decoded = encoding.decode(x)
        if any(
            np.asarray(part).dtype.kind == "f"
            for part in (decoded.values() if isinstance(decoded, dict) else [decoded])
        ):
            return f"{describe_solution(x)}, which is {_shortened(str(decoded))}"
    return describe_solution(x)


def describe_solution(x: Ints) -> str:
    return _shortened(str(x.tolist()))


def _shortened(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS_OF_A_SOLUTION else f"{text[:MOST_CHARACTERS_OF_A_SOLUTION]}..."
