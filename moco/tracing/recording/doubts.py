"""Likely mistakes in a model that can be traced all the same."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from moco.encodings.numbers import GRID, Reals
from moco.system.blame import describe_line
from moco.system.origins import Place
from moco.tracing.graph.expressions import leaves_in, nodes_in
from moco.tracing.graph.stages import Graph, KernelCall, Ordering, part_read_by

BINARY_INDEX = "x holds 0 and 1, so as an index it reads only items 0 and 1. To select items, write values[x == 1]."
RAW_REALS = (
    f"The model computes with x itself, which for Reals counts steps from 0 to {GRID:,}. For the real numbers, write "
    "self.encoding.of(x), or self.encoding.NAME.of(x) for a part of a Composite."
)

_doubts: ContextVar[list[str]] = ContextVar("doubts")


@contextlib.contextmanager
def collecting_doubts() -> Iterator[list[str]]:
    token = _doubts.set([])
    try:
        yield _doubts.get()
    finally:
        _doubts.reset(token)


def doubt(text: str, place: Place | None = None) -> None:
    """Note a warning, once for each line."""
    warning = text + (f" ({describe_line(*place)})" if place else "")
    if warning not in (doubts := _doubts.get([])):
        doubts.append(warning)


def reads_raw_reals(graph: Graph) -> bool:
    """`Reals.of` divides by the grid's size. A kernel may call it unseen, and sorting the steps sorts the numbers."""
    if not any(isinstance(part.encoding, Reals) for part in graph.solution.parts):
        return False
    stages = graph.stages
    arguments = {source for stage in stages if isinstance(stage, KernelCall) for source in stage.sources}
    computing = [stage for stage in stages if stage not in arguments and not isinstance(stage, Ordering)]
    roots = [*graph.objectives, *(terms.value for terms in graph.constraints)]
    nodes = nodes_in([*roots, *(node for stage in computing for node in stage.nodes)])
    scaled = set(leaves_in(node for node in nodes if node.operation == "divide" and node.operands[1].is_always(GRID)))
    parts = [part_read_by(node) for node in nodes if node not in scaled]
    return any(part and isinstance(part.encoding, Reals) for part in parts)
