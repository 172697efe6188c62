"""Metrics that take long. Python hears no Ctrl-C inside moocore, so they run on a thread while the caller waits."""

import contextvars
import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import partial, wraps
from typing import ParamSpec, TypeVar

POLL_SECONDS = 0.1
LONG_SECONDS = 10.0

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_is_abandoned = contextvars.ContextVar[threading.Event | None]("is_abandoned", default=None)

logger = logging.getLogger("moco")


def interruptible(metric: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    @wraps(metric)
    def wait_for_metric(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        return on_threads([partial(metric, *arguments, **keywords)])[0]

    return wait_for_metric


def on_threads(tasks: Sequence[Callable[[], _Value]]) -> list[_Value]:
    """The result of each task. The threads are daemons, since those of a pool would keep the program from ending."""
    is_abandoned = threading.Event()
    futures = [Future[_Value]() for _ in tasks]

    def perform(task: Callable[[], _Value], future: Future[_Value]) -> None:
        _is_abandoned.set(is_abandoned)
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error)

    try:
        for task, future in zip(tasks, futures, strict=True):
            threading.Thread(target=perform, args=(task, future), daemon=True).start()
        # Windows delivers no signal during a wait.
        while wait(futures, POLL_SECONDS).not_done:
            stop_if_abandoned()
    finally:
        is_abandoned.set()
    return [future.result() for future in futures]


def stop_if_abandoned() -> None:
    """For long loops, so that a metric does not go on in a notebook's background after Ctrl-C."""
    if (event := _is_abandoned.get()) is not None and event.is_set():
        raise KeyboardInterrupt


def announce_if_long(task: str, seconds: float, remedy: str) -> None:
    """`seconds` is a forecast from the size of the task."""
    if seconds > LONG_SECONDS:
        logger.warning("%s will take an estimated %s or more. Ctrl-C stops it. %s", task, duration(seconds), remedy)


def duration(seconds: float) -> str:
    return f"{round(seconds, -1):.0f} seconds" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
