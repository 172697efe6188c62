"""Rewrites a graph into the stages that are fastest to keep up to date. Its values stay the same."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from moco.tracing.graph.algebra import Product, as_addends, as_product
from moco.tracing.graph.building import storing, summing
from moco.tracing.graph.expressions import Node, apply, as_kind, cells, constant, leaves_in, taken, with_sources
from moco.tracing.graph.joining import groups_alike, joined, merged
from moco.tracing.graph.stages import (
    ArrayArgument,
    Graph,
    KernelCall,
    KernelResult,
    Solution,
    Stage,
    Sum,
    Terms,
    TermStage,
    in_order,
    stages_behind,
)
from moco.tracing.structure.pairs import conflicts_in, split_off_pairs, split_off_path
from moco.tracing.structure.rounding import Rounding
from moco.tracing.structure.separable import as_table, cells_read
from moco.tracing.structure.stages import Penalty

# One array of so many sums, such as a value for each objective, is searched for structure sum by sum.
MOST_SUMS_APART = 8


@dataclass(frozen=True)
class Plan:
    """`stages` are in the order in which they are updated. The first is x.

    It `has_jumps` if the last digits of a sum of floats can decide a comparison, or which way a value is rounded.
    """

    solution: Solution
    stages: list[Stage]
    objectives: list[Node]
    penalties: list[Penalty]
    has_jumps: bool

    @property
    def calls_kernels(self) -> bool:
        return any(isinstance(stage, KernelCall) for stage in self.stages)

    @property
    def elements(self) -> int:
        return sum(penalty.terms for penalty in self.penalties)


def plan_of(graph: Graph) -> Plan:
    solution = graph.solution
    graph = replace(graph, constraints=_by_form([as_elements(terms) for terms in graph.constraints]))
    better: dict[Stage, Stage] = {}
    plain: dict[Stage, Stage] = {}
    for stage in graph.stages:
        same = _reading(stage, better)
        better[stage] = _with_structure(same, solution, plain) if isinstance(same, Sum) else same
        plain[better[stage]] = same
    objectives = with_sources(graph.objectives, better)
    rounding = Rounding(graph)
    rounded = {better[stage] for stage in rounding.stages}
    penalties = []
    first = 0
    for terms in graph.constraints:
        [value] = with_sources([terms.value], better)
        penalties.append(
            Penalty(
                size=terms.count,
                kind="f",
                bounds=value.bounds,
                place=terms.place,
                terms=terms.count,
                value=value,
                first_element=first,
                rounded_leaves=[leaf for leaf in leaves_in([value]) if leaf.source in rounded],
                conflicts=conflicts_in(value, terms.count, solution),
            )
        )
        first += terms.count
    stages = in_order([*stages_behind(objectives, [solution]), *penalties])
    return Plan(solution, stages, objectives, penalties, rounding.has_jumps)


def as_elements(terms: Terms) -> Terms:
    """A sum of terms that cannot be negative is 0 only if each is, so each can have a weight of its own.

    Elements with a constant factor of 0 are dropped.
    """
    product = as_product(terms.value)
    stage = product.factors[0].source if len(product.factors) == 1 and product.factors[0].is_leaf else None
    if terms.count == 1 and isinstance(stage, Sum) and stage.size == 1 and stage.value.bounds.low >= 0:
        weight = constant(product.weight.data.reshape(()))
        if weight.bounds.low > 0:
            return Terms(apply("multiply", stage.value, weight), stage.terms, terms.place)
    # As in a dense matrix of conflicts.
    needed = np.flatnonzero(np.broadcast_to(product.weight.data != 0, terms.count))
    if 0 < len(needed) < terms.count and terms.value.bounds.is_finite:
        return Terms(taken([terms.value], terms.count, needed)[0], len(needed), terms.place)
    return terms


def _by_form(constraints: list[Terms]) -> list[Terms]:
    return [merged([constraints[member] for member in members]) for members in groups_alike(constraints)]


def _reading(stage: Stage, better: dict[Stage, Stage]) -> Stage:
    """A copy that reads the stages which have taken the place of its sources."""
    if isinstance(stage, TermStage):
        value, key = with_sources(stage.nodes, better)
        return replace(stage, value=value, key=key)
    if isinstance(stage, KernelCall):
        arguments = [
            replace(each, stage=better[each.stage]) if isinstance(each, ArrayArgument) else each
            for each in stage.arguments
        ]
        call = replace(stage, arguments=arguments)
        call.results = [replace(result, call=call) for result in stage.results]
        return call
    if isinstance(stage, KernelResult):
        result: Stage = better[stage.call].results[stage.call.results.index(stage)]  # type: ignore[attr-defined]
        return result
    return stage


def _with_structure(stage: Sum, solution: Solution, plain: dict[Stage, Stage]) -> Stage:
    groups = cells_read([stage.value])
    if stage.size > MOST_SUMS_APART or not stage.key.is_constant or (groups is not None and len(groups) < 2):
        return as_table(stage, solution)
    totals = []
    has_structure = False
    for cell in range(stage.size):
        own = np.flatnonzero(np.broadcast_to(stage.key.data == cell, stage.terms))
        [value] = taken([stage.value], stage.terms, own)
        pieces: list[Stage] = []
        for addend in as_addends(value):
            found = _pieces_of(addend, len(own), stage, solution, plain)
            has_structure |= found is not None
            pieces += found or [summing(addend.value, constant(0), len(own), 1, stage.place)]
        tables = [
            as_table(each, solution) if type(each) is Sum else each for each in pieces if getattr(each, "terms", 1)
        ]
        total = reduce(lambda left, right: apply("add", left, right), [cells(each, 0) for each in tables], constant(0))
        totals.append(Terms(as_kind(total, stage.kind), 1))
    return storing(joined(totals), stage.size, stage.place) if has_structure else stage


def _pieces_of(
    addend: Product, terms: int, stage: Sum, solution: Solution, plain: dict[Stage, Stage]
) -> list[Stage] | None:
    addend, terms = _multiplied_out(addend, terms, plain)
    return split_off_path(addend.value, terms, solution, stage.place) or split_off_pairs(
        addend, terms, solution, stage.place
    )


def _multiplied_out(addend: Product, terms: int, plain: dict[Stage, Stage]) -> tuple[Product, int]:
    """In `x @ Q @ x` each term has a factor that is itself a sum. Multiplied out, the terms are pairs."""
    for place, factor in enumerate(addend.factors):
        inner = plain.get(factor.source) if factor.is_leaf else None
        if not isinstance(inner, Sum) or not inner.key.is_constant or len(np.unique(factor.data)) != terms or terms < 2:
            continue
        owners = np.full(inner.size, -1)
        owners[factor.data] = np.arange(terms)
        owners = np.broadcast_to(owners[inner.key.data], inner.terms)
        used = np.flatnonzero(owners >= 0)
        others = Product(addend.weight, addend.factors[:place] + addend.factors[place + 1 :])
        [outer] = taken([others.value], terms, owners[used])
        [value] = taken([inner.value], inner.terms, used)
        return as_product(apply("multiply", outer, value)), len(used)
    return addend, terms
