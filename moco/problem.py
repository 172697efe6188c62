"""What a problem is."""

import functools
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.encodings.base import Encoding
from moco.errors import PluginError, quote
from moco.evaluating import EvaluatingWorkspace
from moco.objectives import Objective
from moco.sketch import Sketch
from moco.workspace import Workspace

Values = Sequence[float] | Floats | Ints | float


class Problem(ABC):
    """Data, objectives and constraints. A search never changes it.

    Two optional class methods serve the command line, which turns their typed keywords into flags:
    `read(path, *, ...)` gives the problem in a file, and `generate(*, ...)` the text of a random file.
    """

    name: str
    objectives: Sequence[Objective]
    encoding: Encoding
    # A problem's kernels get a trial before the search, and those that write to arrays check their indices all through
    # it. A well-tested problem may be trusted, and is then spared both.
    is_trusted = False
    # What `read` was given. Results record it.
    _source: dict[str, Any] | None = None

    def __init_subclass__(cls) -> None:
        # A name that was given is inherited, so that a subclass can start from its parent's results.
        if not hasattr(cls, "name") or any(cls.name == base.__name__ for base in cls.__mro__[1:]):
            cls.name = vars(cls).get("name", cls.__name__)
        if isinstance(read := vars(cls).get("read"), classmethod):
            cls.read = classmethod(_recording_its_source(read.__func__))  # type: ignore[attr-defined]

    @abstractmethod
    def evaluate(self, x: Ints) -> Values:
        """The objectives of `x`, a borrowed, read-only int64 array. Mark it `@moco.kernel` to compile the search."""

    @kernel
    def violation(self, x: Ints) -> float:
        """How far `x` is from feasible: 0 if it is."""
        return 0.0

    def workspace(self) -> Workspace:
        """A new workspace for one search. Override it to price changes without a full evaluation."""
        return EvaluatingWorkspace(self)

    def heuristic(self, weights: Floats) -> Any:
        """For ants: how promising each component of the encoding looks under these weights, as an array of numbers
        of 0 or more. None if there is no such knowledge."""
        return None

    def verify(self, x: Ints) -> tuple[Values, float]:
        """The objectives and violation of a solution that is about to be reported, by plain code."""
        return self.evaluate(x), self.violation(x)

    def decode(self, x: Ints) -> Any:
        """`x` in the user's terms, as data that JSON can hold."""
        return self.encoding.decode(x)

    def encode(self, solution: Any) -> Any:
        """The reverse of `decode`. Raises `InputError` with the reason if `solution` does not fit this problem."""
        return solution

    def sketch(self) -> Sketch | None:
        """How to draw solutions, if they can be drawn."""
        return None


def _recording_its_source(read: Callable[..., Problem]) -> Callable[..., Problem]:
    @functools.wraps(read)
    def recording(cls: type[Problem], path: Any, *arguments: Any, **options: Any) -> Problem:
        problem = read(cls, path, *arguments, **options)
        if isinstance(problem, Problem) and isinstance(path, str | os.PathLike):
            problem._source = {"file": os.fspath(path), "options": options}
        return problem

    return recording


def require_problem(problem: object) -> None:
    """Refuse a problem that lacks what a search relies on."""
    if not isinstance(problem, Problem):
        raise PluginError(f"{quote(problem)} is not a problem. Give an instance of a subclass of moco.Problem.")
    name, objectives = type(problem).__name__, getattr(problem, "objectives", None)
    if not isinstance(objectives, Sequence) or not objectives or not all(isinstance(o, Objective) for o in objectives):
        raise PluginError(
            f"{name}.objectives is {quote(objectives)}. Give a list, as in objectives = [moco.minimise('cost')]."
        )
    names = [objective.name for objective in objectives]
    if len(set(names)) < len(names):
        raise PluginError(f"{name} has two objectives of one name. Rename one.")
    if not isinstance(getattr(problem, "encoding", None), Encoding):
        raise PluginError(f"{name} has no encoding. Set self.encoding, for example to moco.Permutation(n).")
