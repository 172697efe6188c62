"""An expression as a sum of products, which is how the structure of a model shows."""

from dataclasses import dataclass
from functools import reduce

from moco.tracing.graph.expressions import Node, apply, as_kind, constant

MOST_ADDENDS = 16


@dataclass(frozen=True)
class Product:
    """A constant `weight` for each term, times `factors` that depend on x."""

    weight: Node
    factors: tuple[Node, ...] = ()

    def times(self, other: "Product") -> "Product":
        return Product(apply("multiply", self.weight, other.weight), self.factors + other.factors)

    @property
    def varying(self) -> Node:
        return reduce(lambda left, right: apply("multiply", left, right), self.factors, constant(1))

    @property
    def value(self) -> Node:
        return apply("multiply", self.weight, self.varying)


MINUS_ONE = Product(constant(-1))


def as_product(node: Node) -> Product:
    """Only finite values are taken apart, since 0 times infinity is not 0."""
    if node.is_constant:
        return Product(as_kind(node, "i") if node.kind == "b" else node)
    operands = node.operands
    if all(operand.bounds.is_finite for operand in operands):
        if node.operation == "multiply" or (node.kind == "b" and node.operation == "bitwise_and"):
            return as_product(operands[0]).times(as_product(operands[1]))
        if node.operation == "negative":
            return MINUS_ONE.times(as_product(operands[0]))
        if _is_widening(node):
            return as_product(operands[0])
        if node.operation == "where":
            condition, if_true, if_false = operands
            if if_false.is_always(0):
                return as_product(condition).times(as_product(if_true))
            if if_true.is_always(0):
                return as_product(apply("logical_not", condition)).times(as_product(if_false))
    return Product(constant(1), (node,))


def as_addends(node: Node) -> list[Product]:
    """A weight is spread over the sum that it multiplies. Products of sums are left as they are."""
    waiting = [as_product(node)]
    addends: list[Product] = []
    while waiting:
        product = waiting.pop()
        factor = product.factors[0] if len(product.factors) == 1 else None
        has_room = len(waiting) + len(addends) < MOST_ADDENDS
        is_sign = product.weight.is_always(1) or product.weight.is_always(-1)
        if factor is None or factor.kind == "b" or not (factor.bounds.is_finite or is_sign) or not has_room:
            addends.append(product)
        elif factor.operation == "where" and factor.operands[0].is_constant and factor.bounds.is_finite:
            for condition, value in zip(
                (factor.operands[0], apply("logical_not", factor.operands[0])), factor.operands[1:], strict=True
            ):
                waiting.append(Product(product.weight).times(as_product(condition)).times(as_product(value)))
        elif factor.operation in ("add", "subtract"):
            weight = Product(product.weight)
            second = as_product(factor.operands[1])
            waiting.append(weight.times(MINUS_ONE.times(second) if factor.operation == "subtract" else second))
            waiting.append(weight.times(as_product(factor.operands[0])))
        elif factor.operation == "divide" and factor.operands[1].is_constant:
            waiting.append(
                Product(apply("divide", product.weight, factor.operands[1])).times(as_product(factor.operands[0]))
            )
        else:
            addends.append(product)
    return addends


def _is_widening(node: Node) -> bool:
    return node.operation == "cast" and "bif".index(node.kind) > "bif".index(node.operands[0].kind)
