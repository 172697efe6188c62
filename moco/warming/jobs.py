"""What there is to compile ahead, in pieces that processes can do side by side."""

import inspect
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from moco.core.problem import Problem
from moco.errors import InputError
from moco.examples import example
from moco.plugins.calls import problem_call
from moco.search.algorithm import Algorithm
from moco.search.compilable import can_compile
from moco.solver import solve
from moco.warming import plugin_samples

# An algorithm binds its loops whatever the budget.
EVALUATIONS = 200

# It gives a problem's class. A child process calls it too, so it must be picklable.
Loader = Callable[[], type[Problem]]


@dataclass(frozen=True)
class Job:
    title: str
    make_samples: Callable[[], Sequence[Problem]]
    algorithm: str | Algorithm

    def perform(self) -> None:
        for problem in self.make_samples():
            if not can_compile(problem):
                raise InputError(
                    "It runs as plain Python. To compile it, mark its model @moco.incremental or @moco.kernel."
                )
            solve(problem, algorithm=self.algorithm, evaluations=EVALUATIONS, seed=1, threads=1)


def problem_jobs(name: str, load: Loader, algorithm: str | Algorithm) -> list[Job]:
    """One for each of a built-in problem's samples. Any other problem is made with its defaults."""
    if samples := load()._samples:
        return [Job(name, partial(_read_sample, load, number), algorithm) for number in range(len(samples))]
    return [Job(name, partial(_default_instance, name, load), algorithm)]


def plugin_jobs(algorithm: str | Algorithm) -> list[Job]:
    return [
        Job("traced models", plugin_samples.shared_by_traces, algorithm),
        Job("models that are kernels", plugin_samples.shared_by_kernels, algorithm),
    ]


def _read_sample(load: Loader, number: int) -> list[Problem]:
    problem = load()
    file, options = problem._samples[number]
    return [problem_call(problem.name, problem, "read", [str(example(file))], options).make()]


def _default_instance(name: str, load: Loader) -> list[Problem]:
    problem = load()
    if not hasattr(problem, "read") and _needs_only(problem):
        return [problem_call(name, problem, "read", [], {}).make()]
    if (
        hasattr(problem, "generate")
        and _needs_only(problem.generate)
        and _needs_only(getattr(problem, "read", 0), "path")
    ):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "sample.txt")
            path.write_text(problem_call(name, problem, "generate", [], {}).make(), encoding="utf-8")
            return [problem_call(name, problem, "read", [str(path)], {}).make()]
    raise InputError("It cannot be made without your data. To compile it, solve it once, with --evaluations 100.")


def _needs_only(function: object, *arguments: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments)  # type: ignore[arg-type]
    except TypeError:
        return False
    return True
