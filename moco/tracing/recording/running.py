"""Runs the methods of a problem on a symbolic x."""

import itertools
import traceback
from dataclasses import replace
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.core.constraints import model_methods
from moco.core.pricing import evaluated, sample_for
from moco.errors import MocoError, PluginError
from moco.system.blame import describe_line
from moco.system.origins import Place, place_to_blame
from moco.tracing.graph.domains import solution_of
from moco.tracing.graph.expressions import nodes_in, taken
from moco.tracing.graph.stages import Graph, Solution, Terms
from moco.tracing.recording.doubts import RAW_REALS, collecting_doubts, doubt, reads_raw_reals
from moco.tracing.recording.failures import (
    AVOID_LOOPS,
    MOST_COMPILED_OPERATIONS,
    MOST_TERMS,
    UntraceableError,
    is_library,
)
from moco.tracing.recording.interception import Tracer
from moco.tracing.recording.symbolic import Symbolic, cells_of, require_size, symbolic
from moco.tracing.recording.traced import Traced, operations_so_far, unwrapped

# Each stage has code to evaluate, follow, keep and undo, beside that of its expression.
OPERATIONS_FOR_A_STAGE = 5


def trace(problem: Any) -> Graph:
    """Raises a `PluginError` that names the line, if a method fails or cannot be traced."""
    with collecting_doubts() as doubts:
        graph = _graph_of(problem)
        if reads_raw_reals(graph):
            doubt(RAW_REALS)
    return replace(graph, doubts=doubts)


def _graph_of(problem: Any) -> Graph:
    solution = solution_of(problem.encoding)
    # Faults that are not the trace's get their usual message.
    sample = sample_for(evaluated, problem)
    objectives = []
    constraints = []
    names: list[str] = []
    for name in model_methods(problem):
        method = getattr(problem, name)
        try:
            result = _run(method, sample, solution)
            place = _place_of(method)
            if name == "evaluate":
                values = symbolic(result).whole("an array of objectives")
                objectives = [taken([values.flat()], values.size, np.array([row]))[0] for row in range(values.size)]
            else:
                named = result if name == "violations" else {name: result}
                constraints += [_as_terms(each, place) for each in named.values()]
                names += named
            graph = Graph(solution, objectives, constraints, names)
            _require_compilable(graph)
        except MocoError:
            raise
        except (UntraceableError, Exception) as error:
            raise _cannot_trace(problem, name, error) from None
    return graph


def _run(method: Any, sample: Ints, solution: Solution) -> Any:
    token = operations_so_far.set(itertools.count())
    try:
        with np.errstate(all="ignore"):
            tracer = Tracer()
            tracer.call(method, sample)
            tracer.begin_tracing()
            result = tracer.call(method, Traced(cells_of(solution, (solution.size,))))
    finally:
        operations_so_far.reset(token)
    return unwrapped(result)


def _as_terms(value: Any, place: Place | None) -> Terms:
    array = symbolic(value)
    return Terms(Symbolic(array.filled(0), array.shape).flat(), array.size, place)


def _place_of(method: Any) -> Place | None:
    code = getattr(method, "__code__", None)
    return code and (code.co_filename, code.co_firstlineno + 1)


def _require_compilable(graph: Graph) -> None:
    """Alike constraints are counted once, since they become one stage."""
    forms = {terms.value.signature: terms.value for terms in graph.constraints}
    stages = Graph(graph.solution, graph.objectives, [Terms(value, 1) for value in forms.values()]).stages
    operations = len(nodes_in([*graph.objectives, *forms.values()]))
    operations += sum(len(nodes_in(stage.nodes)) + OPERATIONS_FOR_A_STAGE for stage in stages)
    if operations > MOST_COMPILED_OPERATIONS:
        raise UntraceableError(
            f"{operations:,} separate operations, since a trace allows {MOST_COMPILED_OPERATIONS:,}", AVOID_LOOPS
        )
    terms = sum(getattr(stage, "terms", 0) for stage in graph.stages) + sum(each.count for each in graph.constraints)
    if terms > 2 * MOST_TERMS:
        require_size((terms,))


def _cannot_trace(problem: Any, name: str, error: BaseException) -> PluginError:
    frames = reversed(list(traceback.walk_tb(error.__traceback__)))
    places = ((frame.f_code.co_filename, line) for frame, line in frames if not is_library(frame))
    place = place_to_blame(places) or _place_of(getattr(problem, name))
    if not isinstance(error, UntraceableError):
        error = UntraceableError(f"an operation that needs a real array ({type(error).__name__}: {error})")
    line = f"\n  at {describe_line(*place)}" if place else ""
    return PluginError(
        f"{type(problem).__name__}.{name} cannot be traced: it has {error.operation}{line}\n"
        f"{error.remedy}. Without @moco.incremental, it runs as plain Python."
    )
