"""The part of a `Problem` that workspaces and pricing rely on. `Problem` is built on them, so they cannot name it."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeGuard, TypeVar

from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.core.comparison import Comparison
from moco.core.encoding import Encoding
from moco.core.objectives import Objective

Values = Sequence[float] | Floats | Ints | float
Method = TypeVar("Method", bound=Callable[..., Any])

_DEFAULTS: list[object] = []


class Evaluable(Protocol):
    @property
    def objectives(self) -> Sequence[Objective]: ...
    @property
    def encoding(self) -> Encoding: ...
    @property
    def compared_by(self) -> Comparison: ...

    def evaluate(self, x: NDArray[Any]) -> Values: ...
    def violation(self, x: NDArray[Any]) -> float: ...
    def verify(self, x: NDArray[Any]) -> tuple[Values, float]: ...


def default(method: Method) -> Method:
    """Marks a method of `Problem` that stands in until a subclass has its own."""
    _DEFAULTS.append(method)
    return method


def is_overridden(method: object) -> bool:
    """Whether a problem's bound method is its own, and not the default."""
    return getattr(method, "__func__", method) not in _DEFAULTS


def tracer_of(problem: object) -> Any:
    """What `@moco.incremental` has left on a method of the problem, or None. Tracing is built on this package."""
    methods = (getattr(problem, name, None) for name in ("evaluate", "violations", "violation"))
    return next((method.__moco_incremental__ for method in methods if is_incremental(method)), None)


def is_incremental(method: object) -> TypeGuard[Any]:
    return inspect.isroutine(method) and hasattr(method, "__moco_incremental__")
