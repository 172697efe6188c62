"""Where the trace may differ from NumPy in the last digits of a float, since it adds in another order."""

from moco.tracing.graph.expressions import Node, nodes_in
from moco.tracing.graph.stages import Graph, KernelCall, Ordering, Stage, Sum

_JUMPING = {"floor", "ceil", "rint", "trunc", "sign", "remainder", "floor_divide"}


class Rounding:
    """`stages` are those that may differ. The graph `has_jumps` if such a difference can grow into a large one."""

    def __init__(self, graph: Graph) -> None:
        self.stages: set[Stage] = set()
        self.has_jumps = False
        for stage in graph.stages:
            is_rounded = self._visit(stage.nodes) or (not stage.nodes and bool(self.stages & set(stage.sources)))
            self.has_jumps |= is_rounded and isinstance(stage, Ordering | KernelCall)
            if is_rounded or (isinstance(stage, Sum) and not stage.is_exact):
                self.stages.add(stage)
        self._visit((*graph.objectives, *(terms.value for terms in graph.constraints)))

    def _visit(self, roots: tuple[Node, ...]) -> bool:
        rounded: set[Node] = set()
        for node in nodes_in(roots):
            if node.source in self.stages or rounded & set(node.operands):
                if node.operands and (node.kind != "f" or node.operation in _JUMPING):
                    self.has_jumps |= not _is_test_for_emptiness(node)
                else:
                    rounded.add(node)
        return bool(rounded & set(roots))


def _is_test_for_emptiness(node: Node) -> bool:
    """A sum of terms that cannot be negative is exactly 0 where they all are, in any order."""
    first, *others = node.operands
    is_such_a_sum = first.is_leaf and isinstance(first.source, Sum) and first.source.value.bounds.low >= 0
    return is_such_a_sum and all(other.is_always(0) for other in others) and node.kind == "b"
