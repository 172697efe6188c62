"""`@moco.incremental`. The rest of this package is imported only when a marked problem is solved."""

from collections.abc import Callable
from typing import Any, TypeVar

from moco.errors import PluginError

Method = TypeVar("Method", bound=Callable[..., Any])


class _Tracer:
    """What a problem and a search ask of a marked method. Both lie below this package, or load before it is needed."""

    @staticmethod
    def model(problem: Any, binder: Any, *, skips_failures: bool = False) -> Any:
        from moco.tracing.model import TracedModel

        return TracedModel(problem, binder, skips_failures=skips_failures)

    @staticmethod
    def linear_model(problem: Any) -> Any:
        from moco.tracing.recording.running import trace
        from moco.tracing.structure.linear import LinearForm

        form = LinearForm.of(trace(problem))
        return form and form.model()

    @staticmethod
    def why_not_linear(problem: Any) -> str:
        from moco.tracing.recording.running import trace
        from moco.tracing.structure.linear import first_not_linear

        names = [objective.name for objective in problem.objectives]
        return (
            first_not_linear(trace(problem), names)
            or "it has an entry that is not finite, or its objectives add up too many separate sums"
        )


def incremental(method: Method, /) -> Method:
    """Mark a problem's `evaluate` or `violations`, written in NumPy, so that a move is priced by what it changes.

    Each solve traces the method once, on a symbolic `x`, and compiles the trace. Called from Python, it stays the plain
    method. Code that cannot be traced gets a `PluginError` with its line, and with what to write instead.

    Args:
        method: The method to mark. It must not branch on values that depend on `x`.

    Returns:
        The same method.

    Raises:
        PluginError: If it is given anything but a function.

    Examples:
        >>> import moco
        >>> class Luggage(moco.Problem):
        ...     objectives = (moco.maximise("worth"),)
        ...     encoding = moco.Binary(3)
        ...
        ...     @moco.incremental
        ...     def evaluate(self, x):
        ...         return x @ [5, 4, 1]
        ...
        ...     @moco.incremental
        ...     def violations(self, x):
        ...         return {"weight": x @ [2, 3, 9] - 10}
        >>> moco.solve(Luggage(), evaluations=200, seed=1).solutions
        [[1, 1, 0]]
    """
    if not hasattr(method, "__code__"):
        raise PluginError("@moco.incremental takes no arguments. Put it directly above def evaluate or def violations.")
    method.__moco_incremental__ = _Tracer  # type: ignore[attr-defined]
    return method
