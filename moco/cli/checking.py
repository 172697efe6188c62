"""`moco check`: each check that a plugin passes, and its speed."""

import gc
import re
import time
from collections.abc import Iterator

import numpy as np

from moco.arrays import Ints, read_only
from moco.compiler import machine_code
from moco.compiler.binding import Binder
from moco.compiler.marks import is_kernel
from moco.core.constraints import excess_of, has_named_constraints, model_methods
from moco.core.evaluable import is_incremental, is_overridden, tracer_of
from moco.core.pricing import named_constraints
from moco.core.problem import Problem
from moco.errors import PluginError
from moco.formatting import counted, format_number, printable
from moco.search.compilable import can_compile
from moco.solver import solve
from moco.testing.problems import passed_checks
from moco.tracing.model import TracedModel

SPEED_SECONDS = 0.5
MOST_SAMPLES = 100


def print_checks(problem: Problem) -> None:
    gc.enable()
    for line in passed_checks(problem):
        print(f"ok: {line}", flush=True)
    for line in _describe_constraints(problem):
        print(printable(line))
    if model := _describe_model(problem):
        print(f"model: {model}")
    print(f"speed: {_describe_speed(problem)}")


def _random_solutions(problem: Problem) -> Iterator[Ints]:
    """As many as can be priced in a moment."""
    x = np.zeros(problem.encoding.size, np.int64)
    rng = np.random.default_rng(1)
    deadline = time.perf_counter() + SPEED_SECONDS
    for _ in range(MOST_SAMPLES):
        problem.encoding.randomise(x, rng)
        yield read_only(x)
        if time.perf_counter() > deadline:
            return


def _describe_constraints(problem: Problem) -> Iterator[str]:
    """No check can tell that a constraint is the wrong way round, but its author can."""
    if has_named_constraints(problem):
        samples = [named_constraints(problem, x) for x in _random_solutions(problem)]
        for name in dict.fromkeys(name for sample in samples for name in sample):
            excesses = [excess_of(sample.get(name, np.zeros(0))) for sample in samples]
            broken = [excess for excess in excesses if excess > 0]
            amount = f"; the others break it by {format_number(np.median(broken))} (median)" if broken else ""
            yield f"constraint {name}: {_count_kept(excesses)}{amount}"
    elif not is_overridden(problem.violation):
        yield "constraint: none, since it has no method named violations or violation"
    if is_overridden(problem.violation):
        violations = [problem.violation(x) for x in _random_solutions(problem)]
        remark = ". A negative violation counts as feasible" if min(violations) < 0 else ""
        if any(isinstance(each, bool | np.bool_) for each in violations):
            remark = ". True counts as broken; returning the amount of the violation would guide the search better"
        yield f"constraint: {_count_kept(violations)}{remark}"


def _count_kept(violations: list[float]) -> str:
    return f"{sum(each <= 0 for each in violations)} of {counted(len(violations), 'random solution')} keep it"


def _describe_model(problem: Problem) -> str | None:
    """What tracing does for a marked model, or would do for one in plain Python."""
    methods = [getattr(problem, name) for name in model_methods(problem)]
    is_marked = tracer_of(problem) is not None
    if is_marked and not all(is_kernel(each) or is_incremental(each) for each in methods):
        return f"not traced until each of {' and '.join(model_methods(problem))} is marked"
    if not is_marked and (is_kernel(problem.evaluate) or not problem.workspace().prices_by_evaluating):
        return None
    try:
        whole = "; ".join(TracedModel(problem, Binder(checked="all")).whole_parts)
    except PluginError as error:
        return re.sub(r"^\S+ (?=cannot be traced)", "it ", str(error))
    if not is_marked:
        advice = f"it can be traced. Mark {' and '.join(model_methods(problem))} @moco.incremental"
        return advice + (f". Each move would evaluate whole: {whole}" if whole else ", for a far faster search")
    pricing = f"evaluates whole: {whole}" if whole else "is priced by what it changes"
    if problem.linear_model() is not None:
        return f"traced, and linear. Each move {pricing}"
    return f"traced. Each move {pricing}. It is not linear: {problem._why_not_linear()}"


def _describe_speed(problem: Problem) -> str:
    result = solve(problem, time=SPEED_SECONDS, threads=1, seed=1)
    if machine_code.is_disabled():
        advice = "in plain Python, since NUMBA_DISABLE_JIT is set"
    elif not can_compile(problem):
        advice = "in plain Python. To compile the search, mark the model @moco.incremental or @moco.kernel"
    elif not problem.workspace().prices_by_evaluating:
        advice = "compiled, with its own moves"
    elif tracer_of(problem):
        advice = "compiled"
    else:
        advice = "compiled. @moco.incremental, or moves of your own that price a change, would be faster still"
    return f"{result.evaluations / result.seconds:,.0f} evaluations a second on one thread, {advice}"
