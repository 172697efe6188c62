"""What an encoding says of the values of its cells."""

from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.core.encoding import Encoding
from moco.encodings.allowed import ChoiceLists
from moco.encodings.amounts import Amounts
from moco.encodings.assignment import Assignment
from moco.encodings.composite import Composite
from moco.encodings.permutation import Permutation
from moco.encodings.routes import Routes
from moco.encodings.sequence import Sequence
from moco.encodings.steps import MOST_SIZES
from moco.encodings.subset import Subset
from moco.tracing.graph.bounds import ANY_WHOLE
from moco.tracing.graph.stages import Part, Solution

# Tables have a row for each number up to the highest value. These keep them small where values are far apart.
MOST_TABULATED_AMOUNTS = 64
MOST_TABULATED_FOR_A_LISTED_CHOICE = 256


def solution_of(encoding: Encoding) -> Solution:
    parts = _parts_of(encoding, 0)
    domains = [[np.broadcast_to(each, part.size) for each in _domain_of(part.encoding)] for part in parts]
    choices, lows, highs = (np.concatenate(each).astype(np.int64) for each in zip(*domains, strict=True))
    return Solution(
        size=encoding.size, kind="i", bounds=ANY_WHOLE, parts=parts, choices=choices, lows=lows, highs=highs
    )


def has_steps_of_many_sizes(encoding: Any) -> bool:
    return isinstance(encoding, Amounts) and bool(encoding._spans.max() > MOST_SIZES)


def lists_of(encoding: Any) -> ChoiceLists | None:
    """Those of an assignment that was given the allowed choices."""
    is_listed = type(encoding).fault is Assignment.fault and encoding._choice_lists.longest
    return encoding._choice_lists if is_listed else None


def lists_in(solution: Solution) -> ChoiceLists:
    """For all cells. Those whose part has no lists get an empty one."""
    lists: list[Ints] = []
    if any(lists_of(part.encoding) for part in solution.parts):
        for part in solution.parts:
            own = lists_of(part.encoding)
            lists += map(own.list_of, range(part.size)) if own else [np.zeros(0, np.int64)] * part.size
    return ChoiceLists(lists)


def _parts_of(encoding: Encoding, start: int) -> list[Part]:
    if type(encoding) is not Composite:
        return [Part(start, start + encoding.size, encoding)]
    return [
        part
        for name, inner in encoding.parts.items()
        for part in _parts_of(inner, start + getattr(encoding, name).start)
    ]


def _domain_of(encoding: Any) -> tuple[Any, Any, Any]:
    """The count of choices, or 0, and the bounds. A subclass with a `fault` of its own may allow other values."""
    check = type(encoding).fault
    if check is Amounts.fault:
        least, most = encoding._least, encoding._most
        return (most + 1) * (not least.any() and most.max() < MOST_TABULATED_AMOUNTS), least, most
    if lists := lists_of(encoding):
        is_dense = encoding.most_choices <= MOST_TABULATED_FOR_A_LISTED_CHOICE * lists.longest
        return encoding.choices * is_dense, lists.values[lists.starts[:-1]], encoding.choices - 1
    if check is Routes.fault:
        choices: Any = np.repeat([encoding.stops, encoding.max_stops + 1], [encoding.stops, encoding.routes])
    elif check is Assignment.fault:
        choices = encoding.choices
    elif check is Sequence.fault:
        choices = len(encoding.counts)
    elif check in (Permutation.fault, Subset.fault):
        choices = encoding.size if check is Permutation.fault else 2
    else:
        return 0, -(2**31), 2**31
    return choices, 0, choices - 1
