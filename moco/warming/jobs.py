"""What there is to compile ahead, in pieces that processes can do side by side."""

import inspect
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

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


def problem_job(name: str, load: Loader, algorithm: str | Algorithm) -> Job:
    # A wrong name is refused before any process starts.
    load()
    return Job(name, partial(_samples_of, name, load), algorithm)


def plugin_jobs(algorithm: str | Algorithm) -> list[Job]:
    return [
        Job("traced models", plugin_samples.shared_by_traces, algorithm),
        Job("models that are kernels", plugin_samples.shared_by_kernels, algorithm),
        Job("models with a workspace", plugin_samples.shared_by_workspaces, algorithm),
    ]


def _samples_of(name: str, load: Loader) -> list[Problem]:
    """A built-in problem names its own. Any other is made with its defaults."""
    problem = load()
    if samples := vars(problem).get("_samples"):
        return [_read(name, problem, source, options) for source, options in samples]
    if not hasattr(problem, "read") and _takes(problem):
        return [problem_call(name, problem, "read", [], {}).make()]
    if _takes(getattr(problem, "generate", None)) and _takes(getattr(problem, "read", None), "path"):
        return [_read(name, problem, {}, {})]
    raise InputError("It cannot be made without your data. To compile it, solve it once, with --evaluations 100.")


def _read(name: str, problem: type[Problem], source: str | Mapping[str, Any], options: Mapping[str, Any]) -> Any:
    """`source` is an example, or the options of `generate`."""
    with tempfile.TemporaryDirectory() as folder:
        path = example(source) if isinstance(source, str) else Path(folder, "sample.txt")
        if not isinstance(source, str):
            path.write_text(problem_call(name, problem, "generate", [], source).make(), encoding="utf-8")
        return problem_call(name, problem, "read", [str(path)], options).make()


def _takes(function: Any, *arguments: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    return True
