"""What a problem is."""

import dataclasses
import functools
import inspect
import logging
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar

from numpy.typing import NDArray

from moco.arrays import Floats
from moco.compiler.marks import kernel
from moco.core.comparison import Comparison
from moco.core.encoding import Encoding
from moco.core.evaluable import Values, default, is_overridden
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.linear import LinearModel
from moco.core.objectives import Objective
from moco.core.pricing import priced
from moco.core.sketch import Sketch, Ways
from moco.core.workspace import Workspace
from moco.errors import PluginError, quote
from moco.formatting import format_number
from moco.io.files.reading import noting_inputs
from moco.io.files.unused import reporting_unused

_LIKE_VIOLATION = ("violations", "violate", "constraint", "constraints", "is_feasible", "feasible")

logger = logging.getLogger("moco")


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
    # Takes the place of the plain difference in one objective.
    compared_by = Comparison()
    # Where objectives share a unit: the factor of each in a sum that users care about. A front gets its best point.
    natural_sum: Sequence[float] | None = None
    # What a decoded solution takes in a file, if that is far more than `x` does. It bounds the size of a front.
    solution_bytes = 0
    # What users should know about their input. Results repeat it.
    input_notes: Sequence[str] = ()
    # What to say of an unknown option that matches a pattern.
    _missing_features: ClassVar[Mapping[str, str]] = {}
    # What `read` was given. Results record it.
    _source: dict[str, Any] | None = None

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A name that was given is inherited, so that a subclass can start from its parent's results.
        if not hasattr(cls, "name") or any(cls.name == base.__name__ for base in cls.__mro__[1:]):
            cls.name = vars(cls).get("name", cls.__name__)
        if isinstance(read := vars(cls).get("read"), classmethod):
            cls.read = classmethod(_recording_its_source(read.__func__))  # type: ignore[attr-defined]

    @abstractmethod
    def evaluate(self, x: NDArray[Any]) -> Values:
        """The objectives of `x`, a borrowed, read-only int64 array. Mark it `@moco.kernel` to compile the search."""

    @default
    @kernel
    def violation(self, x: NDArray[Any]) -> float:
        """How far `x` is from feasible: 0 if it is."""
        return 0.0

    def workspace(self) -> Workspace:
        """A new workspace for one search. Override it to price changes without a full evaluation."""
        return EvaluatingWorkspace(self)

    def heuristic(self, weights: Floats) -> Any:
        """For ants: how promising each component of the encoding looks under these weights, as an array of numbers
        of 0 or more. None if there is no such knowledge."""
        return None

    def linear_model(self) -> LinearModel | None:
        """For `exact`: the problem as a mixed-integer linear model, if it has one."""
        return None

    @default
    def verify(self, x: NDArray[Any]) -> tuple[Values, float]:
        """The objectives and violation of a solution that is about to be reported, by plain code."""
        return self.evaluate(x), self.violation(x)

    def decode(self, x: NDArray[Any]) -> Any:
        """`x` in the user's terms, as data that JSON can hold."""
        return self.encoding.decode(x)

    def encode(self, solution: Any) -> Any:
        """The reverse of `decode`. Raises `InputError` with the reason if `solution` does not fit this problem."""
        return solution

    def carry_over(self, solution: Any) -> Any:
        """For a warm start: `x` for a solution that `encode` refuses, as one made for other data. None gives it up."""
        return None

    def appraise(self, solution: Any) -> tuple[Values, Any, list[str]]:
        """For `moco evaluate`: the objectives of a user's own plan, the plan as `decode` would give it, and a sentence
        for each limit that it breaks."""
        x = self.encoding.checked(self.encode(solution))
        values, violation = priced(self, x, by="verify")
        return values, self.decode(x), [f"It breaks the constraints by {format_number(violation)}."] * (violation > 0)

    def _advice_when_infeasible(self, nearest: NDArray[Any]) -> list[str]:
        """Notes for a run that found nothing feasible, given its least violating solution."""
        return []

    def sketch(self) -> Sketch | None:
        """How to draw and export solutions, if they are routes or sites."""
        return None

    def ways_used(self, solutions: Iterable[Any]) -> Ways | None:
        """The distances that these solutions use, unless those are straight lines on the sketch."""
        return None


def sketch_for(problem: Problem, solutions: Iterable[Any]) -> Sketch | None:
    sketch = problem.sketch()
    return sketch and dataclasses.replace(sketch, ways=problem.ways_used(solutions) or sketch.ways)


def _recording_its_source(read: Callable[..., Problem]) -> Callable[..., Problem]:
    @functools.wraps(read)
    def recording(cls: type[Problem], /, *arguments: Any, **options: Any) -> Problem:
        with noting_inputs() as inputs, reporting_unused():
            problem = read(cls, *arguments, **options)
        first_parameter = "".join(list(inspect.signature(read).parameters)[1:2])
        path = arguments[0] if arguments else options.pop(first_parameter, None)
        if isinstance(problem, Problem) and isinstance(path, str | os.PathLike):
            # A graph or a DataFrame is too large to keep.
            given = {
                key: type(value).__name__ if hasattr(value, "edges") or hasattr(value, "iloc") else value
                for key, value in options.items()
            }
            names = [os.path.abspath(name) for name in (path, *inputs) if os.path.isfile(name)]
            problem._source = {"file": os.fspath(path), "options": given, "inputs": list(dict.fromkeys(names))}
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
    if not is_overridden(problem.violation) and (
        found := [n for n in _LIKE_VIOLATION if callable(getattr(problem, n, None))]
    ):
        logger.warning("moco does not call %s.%s. If it is a constraint, name it violation.", name, found[0])
