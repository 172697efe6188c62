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

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.capabilities import SearchHints
from moco.core.constraints import has_named_constraints, own_violation, summed_violations, warn_of_ignored_constraints
from moco.core.encoding import Encoding
from moco.core.evaluable import Values, default, tracer_of
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.linear import LinearModel
from moco.core.objectives import Objective
from moco.core.pricing import broken_by, priced
from moco.core.sketch import Sketch, Ways
from moco.core.workspace import Workspace
from moco.errors import PluginError, quote
from moco.formatting import format_number
from moco.io.files.reading import noting_inputs
from moco.io.files.unused import reporting_unused

MOST_OBJECTIVES_TO_SEARCH = 64


class Problem(SearchHints, ABC):
    """The base class of a problem: its data, objectives and constraints. A search never changes a problem.

    A subclass needs only `objectives`, `encoding` and `evaluate`. Its constraints go in `violations(self, x)`, which
    returns a dict with a number or an array for each name, where 0 or less is feasible.

    Two optional class methods serve the command line, which turns their typed keywords into flags.
    `read(path, *, ...)` returns the problem that a file holds. `generate(*, ...)` returns the text of a random file.

    Examples:
        >>> import moco
        >>> class Luggage(moco.Problem):
        ...     objectives = (moco.minimise("weight"), moco.maximise("worth"))
        ...     encoding = moco.Binary(3)
        ...
        ...     def evaluate(self, x):
        ...         return x @ [2, 3, 9], x @ [5, 4, 1]
        >>> moco.solve(Luggage(), evaluations=200, seed=1).values.tolist()
        [[0.0, 0.0], [2.0, 5.0], [5.0, 9.0], [14.0, 10.0]]
    """

    name: str
    """What results call the problem. By default it is the class's name."""
    objectives: Sequence[Objective]
    """Made by `moco.minimise` and `moco.maximise`, in the order of the values of `evaluate`."""
    encoding: Encoding
    """The shape of a solution."""
    input_notes: Sequence[str] = ()
    """Notes on the input that users should see. They are added to each result's notes."""
    checkpoint_key: str | None = None
    """If it is set, a checkpoint recognises the problem by this key, and not by its data and code."""
    # What to say of an unknown option that matches a pattern.
    _missing_features: ClassVar[Mapping[str, str]] = {}
    # To compile ahead: an example or the options of `generate`, and those of `read`, for each form of the workspace.
    _samples: ClassVar[Sequence[tuple[str | Mapping[str, Any], Mapping[str, Any]]]] = ()
    # Whether a run without a preference recommends the point that the rule "balanced" picks.
    _recommends_balanced: ClassVar[bool] = False
    # What `read` was given. Results record it.
    _source: dict[str, Any] | None = None
    # Whether its input had no ids, so that its rows were numbered.
    _numbers_its_rows = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A name that was given is inherited, so that a subclass can start from its parent's results.
        if not hasattr(cls, "name") or any(cls.name == base.__name__ for base in cls.__mro__[1:]):
            cls.name = vars(cls).get("name", cls.__name__)
        if own_violation(cls) is None and has_named_constraints(cls):
            cls.violation = summed_violations  # type: ignore[method-assign]
        elif cls.violation is summed_violations:
            cls.violation = own_violation(cls) or Problem.violation  # type: ignore[method-assign]
        if isinstance(read := vars(cls).get("read"), classmethod):
            cls.read = classmethod(_recording_its_source(read.__func__))  # type: ignore[attr-defined]

    @abstractmethod
    def evaluate(self, x: NDArray[Any]) -> Values:
        """Compute the objectives of a solution. Mark it `@moco.incremental` or `@moco.kernel` to compile the search.

        Args:
            x: A read-only int64 array. moco reuses it, so copy it if you want to keep it.

        Returns:
            A number for each objective. It is finite, unless the solution is infeasible.
        """

    @default
    @kernel
    def violation(self, x: NDArray[Any]) -> float:
        """Measure how far a solution is from feasible. A graded value guides the search better than 0 or 1.

        Args:
            x: A solution.

        Returns:
            0 or less if it is feasible.
        """
        return 0.0

    def workspace(self) -> Workspace:
        """Make the workspace of one search. Override it to price changes without a full evaluation.

        Returns:
            A new workspace at each call.
        """
        return EvaluatingWorkspace(self)

    def heuristic(self, weights: Floats) -> Any:
        """Tell the ants of `aco` how promising each component of the encoding looks.

        Args:
            weights: How much each objective counts.

        Returns:
            An array of numbers of 0 or more, or None to give the ants no guidance.
        """
        return None

    def linear_model(self) -> LinearModel | None:
        """Give `exact` the problem as a mixed-integer linear model.

        Returns:
            The model, or None if there is none. By default it is derived from a linear `@moco.incremental` problem.
        """
        tracer = tracer_of(self)
        model: LinearModel | None = tracer and tracer.linear_model(self)
        return model

    @default
    def verify(self, x: NDArray[Any]) -> tuple[Values, float]:
        """Evaluate a solution again before it is reported. By default this calls `evaluate` and `violation`.

        Args:
            x: A solution.

        Returns:
            Its objectives, and its violation.
        """
        return self.evaluate(x), self.violation(x)

    def decode(self, x: NDArray[Any]) -> Any:
        """Put a solution in the user's terms.

        Args:
            x: A solution.

        Returns:
            Data that JSON can hold.
        """
        return self.encoding.decode(x)

    def encode(self, solution: Any) -> Any:
        """Turn a solution in the user's terms, such as one of `result.solutions`, into `x`: the reverse of `decode`.

        Args:
            solution: As `decode` gives it.

        Returns:
            `x`, or anything that the encoding's `checked` turns into `x`. By default that is the solution itself.

        Raises:
            InputError: With the reason, if `solution` does not fit this problem.
        """
        return solution

    def carry_over(self, solution: Any) -> Any:
        """Repair a starting solution that `encode` refuses, such as one that was made for other data.

        Args:
            solution: In the user's terms.

        Returns:
            `x`, or None if the solution cannot be repaired.
        """
        return None

    def appraise(self, solution: Any) -> tuple[Values, Any, list[str]]:
        """Evaluate a user's own plan, for `moco evaluate`.

        Args:
            solution: In the user's terms.

        Returns:
            Its objectives, the plan as `decode` would give it, and a sentence for each limit that it breaks.

        Raises:
            InputError: If the plan does not fit this problem.
        """
        x = checked_x(self, solution)
        values, violation = priced(self, x, by="verify")
        broken = broken_by(self, x) or {"the constraints": violation}
        sentences = [f"It breaks {name} by {format_number(amount)}." for name, amount in broken.items() if amount > 0]
        return values, self.decode(x), sentences

    def _why_not_linear(self) -> str:
        """Empty unless the model is traced."""
        tracer = tracer_of(self)
        return tracer.why_not_linear(self) if tracer else ""

    def _best_conceivable(self) -> dict[str, float]:
        """By objective, a value that no solution betters. It only words advice, and proves no status."""
        return {}

    def _advice_when_infeasible(self, nearest: NDArray[Any]) -> list[str]:
        """Notes for a run that found nothing feasible, given its least violating solution."""
        return []

    def _note_matching_by_row(self, plan: str) -> None:
        if self._numbers_its_rows:
            logging.getLogger("moco").warning(
                "%s is matched to the input by row number, since the input has no ids. That is wrong if rows were "
                "added, deleted or sorted. Name the ids with --column id=Header, in both runs.",
                plan,
            )

    def _in_terms_of(self, start: Any, is_alone: bool) -> Callable[[Any], Any] | None:
        """What rewrites a decoded solution with the names of the foremost starting one, if anything does."""
        return None

    def _describe_repair(self, start: Any, repaired: NDArray[Any]) -> str | None:
        """Sentences on what `carry_over` has changed."""
        return None

    def sketch(self) -> Sketch | None:
        """Say how to draw and export solutions, if they are paths or sites.

        Returns:
            The places and how a solution refers to them, or None.
        """
        return None

    def ways_used(self, solutions: Iterable[Any]) -> Ways | None:
        """Give the distances that some solutions use, for maps and exports.

        Args:
            solutions: As `decode` gives them.

        Returns:
            The ways between places that they use, or None if those are straight lines on the sketch.
        """
        return None


def checked_x(problem: Problem, solution: Any) -> Ints:
    """The valid `x` of a solution in the user's terms."""
    return problem.encoding.checked(problem.encode(solution))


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
            # A graph, a DataFrame or a result is too large to keep.
            given = {
                key: type(value).__name__
                if any(hasattr(value, each) for each in ("edges", "iloc", "solutions"))
                else value
                for key, value in options.items()
            }
            names = [os.path.abspath(name) for name in (path, *inputs) if os.path.isfile(name)]
            problem._source = {"file": os.fspath(path), "options": given, "inputs": list(dict.fromkeys(names))}
        return problem

    return recording


def require_problem(problem: object) -> None:
    """Refuse a problem that lacks what a search relies on."""
    if hasattr(problem, "n_obj") and not isinstance(problem, Problem):
        raise PluginError(
            f"{quote(problem)} is a problem of pymoo's. Convert it with moco_algorithms.bridges.from_pymoo."
        )
    if isinstance(problem, type) and issubclass(problem, Problem):
        call = f"{problem.__name__}.read(path)" if hasattr(problem, "read") else f"{problem.__name__}()"
        raise PluginError(f"{problem.__name__} is a class. Give an instance of it: write {call}.")
    if not isinstance(problem, Problem):
        raise PluginError(f"{quote(problem)} is not a problem. Give an instance of a subclass of moco.Problem.")
    name = type(problem).__name__
    objectives = getattr(problem, "objectives", None)
    if not isinstance(objectives, Sequence) or not objectives or not all(isinstance(o, Objective) for o in objectives):
        raise PluginError(
            f"{name}.objectives is {quote(objectives)}. Give a list in which moco.minimise or moco.maximise makes "
            "each objective, as in objectives = [moco.minimise('cost')]."
        )
    if len(objectives) > MOST_OBJECTIVES_TO_SEARCH:
        raise PluginError(
            f"{name} has {len(objectives):,} objectives, and moco takes up to {MOST_OBJECTIVES_TO_SEARCH}. "
            "Add up those that belong together, or turn some into constraints."
        )
    names = [objective.name for objective in objectives]
    if len(set(names)) < len(names):
        raise PluginError(f"{name} has two objectives with the same name. Rename one.")
    if not isinstance(getattr(problem, "encoding", None), Encoding):
        raise PluginError(f"{name} has no encoding. Set self.encoding, for example to moco.Permutation(n).")
    warn_of_ignored_constraints(problem)
