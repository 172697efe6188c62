"""Turns a failure in a user's code into a message that names their line and the solution that caused it."""

import linecache
import numbers
import re
import sysconfig
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moco.errors import MocoError, PluginError, quote

if TYPE_CHECKING:
    from moco.arrays import Floats, Ints
    from moco.problem import Problem

MOST_CHARACTERS_OF_A_SOLUTION = 1000

_OUR_PACKAGES = {"moco", "moco_algorithms"}
_LIBRARIES = {"numba", "numpy", "scipy", "loky"}
_NUMBA_PLACE = re.compile(r'(?:File "|Raised from )([^"\n]+?)(?:", line | \()(\d+)')
_NUMBA_NOISE = ("Failed in ", "During: ", "Pass ", "File ", "- Resolution failure", "Traceback")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def is_users(file: str) -> bool:
    path = Path(file).resolve()
    if file.startswith("<frozen") or path.is_relative_to(Path(__file__).resolve().parent):
        return False
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return not (_OUR_PACKAGES | _LIBRARIES) & set(path.parts[-6:-1])
    return "moco_algorithms" not in path.parts and not path.is_relative_to(sysconfig.get_path("stdlib"))


def describe_line(file: str, line: int) -> str:
    source = linecache.getline(file, line).strip()
    return f"{file}, line {line}" + (f": {source}" if source else "")


def describe_error(error: BaseException) -> str:
    """The error, and the last line of the user's that it passed through."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users(frame.filename)]
    place = f" ({describe_line(frames[-1].filename, frames[-1].lineno or 0)})" if frames else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + place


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
    places = [(file, int(line)) for file, line in _NUMBA_PLACE.findall(text) if is_users(file)]
    place = f"\n  at {describe_line(*places[0])}" if places else ""
    if "must all have the same dtype" in text or "only supported on float" in text:
        cause = "@ and np.dot take only two arrays of floats there. Write the sum as a loop."
    return PluginError(
        f"A kernel cannot be compiled: {cause[:300]}{place}\n"
        "Kernels use numbers, NumPy arrays, math, and other functions marked @moco.kernel. Rewrite it with those, "
        "or remove @moco.kernel to run as plain Python."
    )


def priced(problem: "Problem", x: "Ints", by: str = "evaluate") -> tuple["Floats", float]:
    """The values and the violation of `x`, by `evaluate` and `violation` or by `verify`, run as plain Python."""
    import numpy as np

    from moco.arrays import read_only
    from moco.problem import Problem

    x = read_only(x.astype(np.int64))
    method = by = by if type(problem).verify is not Problem.verify else "evaluate"
    try:
        if by == "verify":
            values, violation = problem.verify(x)
        else:
            values = problem.evaluate(x)
            method = "violation"
            violation = problem.violation(x)
    except MocoError:
        raise
    except (Exception, SystemExit) as error:
        raise _failure(problem, method, f"raised {describe_error(error)}", x, "Mend it there") from error
    _check_outcome(problem, x, values, violation)
    return np.array(values, np.float64).reshape(-1), max(float(violation), 0.0)


def compiled_failure(problem: "Problem", x: "Ints", error: BaseException) -> PluginError:
    """Compiled code gives no traceback, and plain Python on the same solution does."""
    try:
        priced(problem, x)
    except PluginError as named:
        return named
    reason = error if isinstance(error, MocoError) else describe_error(error)
    remedy = "Look for an overflow or an array that is read before it is filled, or remove @moco.kernel"
    return _failure(problem, "evaluate", f"fails only when compiled ({reason})", x, remedy)


def _check_outcome(problem: "Problem", x: "Ints", values: Any, violation: Any) -> None:
    count = len(problem.objectives)
    listed = values if isinstance(values, tuple | list) or getattr(values, "ndim", 0) > 0 else [values]
    if len(listed) != count or not all(map(_is_finite, listed)):
        names = ", ".join(objective.name for objective in problem.objectives)
        remedy = f"Return {count} finite number{'s' * (count > 1)}: {names}"
        remedy += ". Each must lie within 1e300" * (len(listed) == count)
        raise _failure(problem, "evaluate", f"returned {quote(_plain(values))}", x, remedy)
    if not _is_finite(violation):
        remedy = "Return one finite number, which is 0 where the solution is feasible"
        raise _failure(problem, "violation", f"returned {quote(_plain(violation))}", x, remedy)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


def _is_finite(value: Any) -> bool:
    value = _plain(value)
    return isinstance(value, numbers.Real) and -1e300 < value < 1e300  # type: ignore[operator]


def _failure(problem: "Problem", method: str, what: str, x: "Ints", remedy: str) -> PluginError:
    error = PluginError(f"{type(problem).__name__}.{method} {what} for x = {describe_solution(x)}. {remedy}.")
    error.solution = x.tolist()
    return error
