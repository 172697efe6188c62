"""Kernels check no bounds, so before a compiled search a user's are run for a moment with checks."""

import time

import numpy as np

from moco.arrays import read_only
from moco.compiler.binding import Binder
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.evaluating import is_usable
from moco.core.pricing import compiled_failure
from moco.core.weights import ConstraintWeights
from moco.encodings.composite import users_encodings
from moco.errors import PluginError
from moco.search.trial.encodings import check_encoding
from moco.search.trial.workspaces import WorkspaceCheck
from moco.search.workspaces import Workspaces

SECONDS = 0.05
MOST_CHANGES = 2000
MOST_SAMPLES_AT_ONCE = 8192


def run_trial(workspaces: Workspaces) -> None:
    problem = workspaces.problem
    for encoding in users_encodings(problem.encoding):
        check_encoding(encoding, rounds=3, compiled=False)
    binder = Binder(workspaces.loops.announce_compiling, checked="all")
    if workspaces.is_users_own and not workspaces.skips_failures:
        WorkspaceCheck(workspaces, binder, thorough=False).run(MOST_CHANGES, SECONDS)
        return
    if workspaces.model is not None and not workspaces.model.plan.calls_kernels:
        return
    sampler = _Sampler(workspaces, binder)
    sample = binder.bind(sampler, _Sampler.sample, int)
    count = 1
    started = time.perf_counter()
    while count <= MOST_SAMPLES_AT_ONCE and time.perf_counter() - started < SECONDS / 2:
        try:
            sample(count)
            count *= 2
        except Exception as error:
            # The search would not notice an index out of range, and so could not skip it.
            if isinstance(error, IndexError) or not workspaces.skips_failures:
                raise compiled_failure(problem, sampler.x, error) from error


class _Sampler(State):
    def __init__(self, workspaces: Workspaces, binder: Binder) -> None:
        problem = workspaces.problem
        self.encoding = workspaces.encoding
        self.rng = np.random.default_rng(0)
        self.x = np.zeros(problem.encoding.size, np.int64)
        self.borrowed = read_only(self.x)
        self.evaluator = workspaces.compiled_evaluator(ConstraintWeights(0), binder, self.x)
        self.values = np.zeros(len(problem.objectives))

    @kernel
    def sample(self, count: int) -> None:
        for _ in range(count):
            self.encoding.randomise(self.x, self.rng)
            copy_numbers(self.evaluator.evaluate(self.borrowed), self.values)
            if not is_usable(self.values, float(self.evaluator.violation(self.borrowed))):
                raise PluginError("a value is not finite")
