"""Processes that run a slow, plain-Python `evaluate` side by side."""

import pickle
import queue
import signal
import traceback
from collections.abc import Callable
from typing import Any

from moco.arrays import Floats, Ints
from moco.core.pricing import evaluated
from moco.core.problem import Problem
from moco.errors import InputError, PluginError
from moco.system.blame import describe_error
from moco.system.children import ChildProcess
from moco.system.interrupts import TERMINATIONS


class Workers:
    """Processes that each hold a copy of the problem. They are started afresh, and never import the user's script."""

    def __init__(self, problem: Problem, count: int) -> None:
        from moco.plugins.shipping import pack

        try:
            copy = pack(problem)
        except Exception as error:
            raise InputError(
                f"{problem.name} cannot be sent to other processes: {describe_error(error)}. "
                "Open files and connections inside evaluate, or leave out --processes."
            ) from None
        self._name = problem.name
        self._children = [ChildProcess(__file__, is_isolated=False) for _ in range(count)]
        self._idle: queue.SimpleQueue[ChildProcess] = queue.SimpleQueue()
        try:
            for child in self._children:
                child.send(copy)
            # Their start is not in the budget.
            for child in self._children:
                self._answer_of(child)
        except BaseException:
            self.close()
            raise

    def evaluated(self, x: Ints) -> tuple[Floats, Floats]:
        child = self._idle.get()
        child.send(x)
        outcome: tuple[Floats, Floats] = self._answer_of(child)
        return outcome

    def close(self) -> None:
        for child in self._children:
            child.close()

    def _answer_of(self, child: ChildProcess) -> Any:
        try:
            answer, remote_traceback = child.receive()
        except ChildProcessError:
            raise PluginError(
                f"A process that evaluates {self._name} died. Run without --processes to see why."
            ) from None
        finally:
            self._idle.put(child)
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
