"""`moco check`: each check that a plugin passes, and its speed."""

import gc
import time

import numpy as np

from moco.arrays import read_only
from moco.core.evaluable import is_overridden
from moco.core.problem import Problem
from moco.formatting import counted
from moco.search.compilable import can_compile
from moco.solver import solve
from moco.testing.problems import passed_checks

SPEED_SECONDS = 0.5
MOST_SAMPLES = 100


def print_checks(problem: Problem) -> None:
    gc.enable()
    for line in passed_checks(problem):
        print(f"ok: {line}", flush=True)
    print(f"constraint: {_describe_constraint(problem)}")
    print(f"speed: {_describe_speed(problem)}")


def _describe_constraint(problem: Problem) -> str:
    """No check can tell that a constraint is the wrong way round, but its author can."""
    if not is_overridden(problem.violation):
        return "none, since it has no method named violation"
    x = np.zeros(problem.encoding.size, np.int64)
    rng = np.random.default_rng(1)
    violations: list[float] = []
    deadline = time.perf_counter() + SPEED_SECONDS
    while len(violations) < MOST_SAMPLES and (not violations or time.perf_counter() < deadline):
        problem.encoding.randomise(x, rng)
        violations.append(problem.violation(read_only(x)))
    text = f"{sum(each <= 0 for each in violations)} of {counted(len(violations), 'random solution')} keep it"
    if any(isinstance(each, bool | np.bool_) for each in violations):
        return f"{text}. True counts as broken; how far it is broken would guide the search better"
    return text + (". A negative violation counts as feasible" if min(violations) < 0 else "")


def _describe_speed(problem: Problem) -> str:
    result = solve(problem, time=SPEED_SECONDS, threads=1, seed=1)
    if not can_compile(problem):
        advice = "in plain Python. Mark evaluate, and violation if it has one, @moco.kernel to compile the search"
    elif problem.workspace().prices_by_evaluating:
        advice = "compiled. Moves of your own that price a change would be faster still"
    else:
        advice = "compiled, with its own moves"
    return f"{result.evaluations / result.seconds:,.0f} evaluations a second on one thread, {advice}"
