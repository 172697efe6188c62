"""A problem's `evaluate` on a user's `concurrent.futures` executor, which may be threads, processes or a cluster."""

import functools
from concurrent.futures import Executor
from typing import Any

from moco.arrays import Floats, Ints
from moco.core.pricing import evaluated
from moco.core.problem import Problem
from moco.errors import InputError, MocoError, PluginError, quote
from moco.search.costly.processes import packed
from moco.system.blame import describe_error


def checked_executor(executor: Any) -> Executor:
    """A Dask client stands for its executor."""
    executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"The executor is {quote(executor)}. Give one of concurrent.futures, such as ProcessPoolExecutor(4)."
        )
    checked: Executor = executor
    return checked


def workers_of(executor: Any) -> int | None:
    """The interface has no such count. The standard pools and Dask's executor keep it under these names."""
    if hasattr(getattr(executor, "_client", None), "nthreads"):
        return sum(executor._client.nthreads().values()) or None
    count: int | None = getattr(executor, "_max_workers", None)
    return count


class ExecutorCalls:
    """The executor stays the user's, who shuts it down."""

    def __init__(self, problem: Problem, executor: Executor) -> None:
        self._name = problem.name
        self._task = _Task(problem)
        self._executor = executor

    def evaluated(self, x: Ints) -> tuple[Floats, Floats]:
        try:
            answer = self._executor.submit(self._task, x.copy()).result()
        except MocoError:
            raise
        except Exception as error:
            failure = PluginError(
                f"The executor gave no result for {self._name}: {describe_error(error)}. Check that it is running, and "
                "that its workers have moco. Run without it to see whether evaluate crashes."
            )
            # Dask replaces a worker that a task has killed. The standard pools are broken for good.
            failure._is_skippable = type(error).__name__ == "KilledWorker"
            raise failure from error
        if isinstance(answer, MocoError):
            raise answer
        return answer


class _Task:
    """Threads share the problem. Other workers get a copy with the user's code, which they unpack once."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, x: Ints) -> tuple[Floats, Floats] | MocoError:
        """A failure is returned, since a cluster would log each one that is raised."""
        try:
            return evaluated(self._problem, x)
        except MocoError as error:
            return error

    def __reduce__(self) -> Any:
        return _unpacked, (self._parcel,)

    @functools.cached_property
    def _parcel(self) -> bytes:
        return packed(self._problem, "use a ThreadPoolExecutor")


@functools.lru_cache(maxsize=1)
def _unpacked(parcel: bytes) -> _Task:
    from moco.plugins.shipping import unpack

    return _Task(*unpack(parcel))
