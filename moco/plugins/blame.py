"""Turns a failure in a user's code into a message that names their line and the solution that caused it."""

import linecache
import re
import traceback
from typing import TYPE_CHECKING

from moco.errors import PluginError
from moco.plugins.origins import place_to_blame

if TYPE_CHECKING:
    from moco.arrays import Ints
    from moco.problem import Problem

MOST_CHARACTERS_OF_A_SOLUTION = 1000

# What a plugin's method raises when a solution is not of the form that it expects.
SIGNS_OF_A_MISFIT = (LookupError, TypeError, ValueError)

_NUMBA_PLACE = re.compile(r'(?:File "|Raised from )([^"\n]+?)(?:", line | \()(\d+)')
_NUMBA_NOISE = ("Failed in ", "During: ", "Pass ", "File ", "- Resolution failure", "Traceback")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def describe_line(file: str, line: int) -> str:
    source = linecache.getline(file, line).strip()
    return f"{file}, line {line}" + (f": {source}" if source else "")


def describe_error(error: BaseException) -> str:
    """The error, and the last line of the user's that it passed through."""
    frames = reversed(traceback.extract_tb(error.__traceback__))
    blamed = place_to_blame((frame.filename, frame.lineno or 0) for frame in frames)
    place = f" ({describe_line(*blamed)})" if blamed else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + place


def failed_method(error: BaseException, *owners: object) -> str | None:
    """Of the methods that moco's base classes ask of these objects, the last that the error passed through."""
    found = None
    for frame, _ in traceback.walk_tb(error.__traceback__):
        name, first = frame.f_code.co_name, frame.f_locals.get("self")
        if any(first is owner for owner in owners) and not _is_core(frame.f_globals.get("__name__")):
            bases = [base for base in type(first).__mro__ if _is_core(base.__module__)]
            found = f"{type(first).__name__}.{name}" if any(name in vars(base) for base in bases) else found
    return found


def describe_failure(error: BaseException, problem: "Problem", called: str) -> str:
    """The method that was `called` may have passed the work on to another, which then takes the blame."""
    method = failed_method(error, problem, problem.encoding) or f"{type(problem).__name__}.{called}"
    return f"{method} raised {describe_error(error)}"


def method_failure(error: BaseException, problem: "Problem", called: str) -> PluginError:
    return PluginError(f"{describe_failure(error, problem, called)}. Mend it there.")


def _is_core(module: object) -> bool:
    return str(module).partition(".")[0] == "moco"


def describe_solution(x: "Ints") -> str:
    text = str(x.tolist())
    return text if len(text) <= MOST_CHARACTERS_OF_A_SOLUTION else f"{text[:MOST_CHARACTERS_OF_A_SOLUTION]}..."


def cannot_compile(error: Exception) -> PluginError:
    """numba's message runs to pages. Its first sentence and the first place in the user's code are what matters."""
    text = _COLOURS.sub("", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith(_NUMBA_NOISE)] or [type(error).__name__]
    cause = " ".join(lines[:2]) if lines[0].endswith(":") else lines[0]
    cause = cause.partition(" Raised from")[0]
    blamed = place_to_blame((file, int(line)) for file, line in _NUMBA_PLACE.findall(text))
    place = f"\n  at {describe_line(*blamed)}" if blamed else ""
    if "must all have the same dtype" in text or "only supported on float" in text:
        cause = "@ and np.dot take only two arrays of floats there. Write the sum as a loop."
    return PluginError(
        f"A kernel cannot be compiled: {cause[:300]}{place}\n"
        "Kernels use numbers, NumPy arrays, math, and other functions marked @moco.kernel. Rewrite it with those, "
        "or remove @moco.kernel to run as plain Python."
    )
