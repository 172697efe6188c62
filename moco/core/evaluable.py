"""The part of a `Problem` that workspaces and pricing rely on. `Problem` is built on them, so they cannot name it."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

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
    return getattr(method, "__func__", None) not in _DEFAULTS
