"""Processes that run a slow, plain-Python `evaluate` side by side."""

import pickle
import queue
import signal
import traceback
from collections.abc import Callable
from typing import Any

from moco.arrays import Floats, Ints
from moco.core.failures import describe_solution
from moco.core.pricing import evaluated
from moco.core.problem import Problem
from moco.errors import InputError, PluginError
from moco.system.blame import describe_error
from moco.system.children import ChildProcess
from moco.system.interrupts import TERMINATIONS


def packed(problem: Problem, alternative: str) -> bytes:
    from moco.plugins.shipping import pack

    try:
        return pack(problem)
    except Exception as error:
        raise InputError(
            f"{problem.name} cannot be sent to other processes: {describe_error(error)}. "
            f"Open files and connections inside evaluate, or {alternative}."
        ) from None


class Workers:
    """Processes that each hold a copy of the problem. They are started afresh, and never import the user's script."""

    def __init__(self, problem: Problem, count: int) -> None:
        self._name = problem.name
        self._children = [ChildProcess(__file__, is_isolated=False) for _ in range(count)]
        self._idle: queue.SimpleQueue[ChildProcess | None] = queue.SimpleQueue()
        self._is_closed = False
        try:
            self._copy = packed(problem, "leave out --processes")
            for child in self._children:
                child.send(self._copy)
        except BaseException:
            self.close()
            raise

    def wait_until_ready(self) -> None:
        """Their start is not in the budget."""
        for child in self._children:
            self._answer_of(child)
            self._idle.put(child)

    def evaluated(self, x: Ints) -> tuple[Floats, Floats]:
        child = self._idle.get()
        try:
            if child is None:
                child = self._replacement()
            child.send(x)
            outcome: tuple[Floats, Floats] = self._answer_of(child, x)
            return outcome
        finally:
            self._idle.put(child if child and child.exit_status is None else None)

    def close(self) -> None:
        self._is_closed = True
        for child in self._children:
            child.close()

    def _replacement(self) -> ChildProcess:
        """For a process that has died of a solution."""
        if self._is_closed:
            raise PluginError(f"The processes that evaluate {self._name} have been ended.")
        child = ChildProcess(__file__, is_isolated=False)
        self._children.append(child)
        child.send(self._copy)
        self._answer_of(child)
        return child

    def _answer_of(self, child: ChildProcess, x: Ints | None = None) -> Any:
        try:
            answer, remote_traceback = child.receive()
        except ChildProcessError:
            child.close()
            where = "" if x is None else f" at x = {describe_solution(x)}"
            error = PluginError(
                f"A process that evaluates {self._name} died{where}. Run without --processes to see why."
            )
            error._is_skippable = x is not None and not self._is_closed
            raise error from None
        if remote_traceback is not None:
            raise pickle.loads(answer) from RuntimeError(remote_traceback)
        return answer


def serve(requests: queue.SimpleQueue[Any], send: Callable[[object], None]) -> None:
    """The program of each of the `Workers`. It sends an answer and None, or an error and its traceback."""
    import cloudpickle

    from moco.plugins.shipping import unpack

    # These reach the whole process group, and the run decides what follows.
    for number in (signal.SIGINT, *TERMINATIONS):
        signal.signal(number, signal.SIG_IGN)
    problem = None
    while True:
        try:
            if problem is None:
                [problem] = unpack(requests.get())
                send((None, None))
            send((evaluated(problem, requests.get()), None))
        except Exception as error:
            # The error's class may be the user's own.
            send((cloudpickle.dumps(error), traceback.format_exc()))
