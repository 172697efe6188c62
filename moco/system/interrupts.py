"""Ctrl-C, SIGTERM and SIGHUP as requests to stop, not as an exception or an end at a random place."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator

# Windows has no SIGHUP.
TERMINATIONS = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))
# `timeout` and a closing terminal signal both the process and its group, which is one request.
SECONDS_OF_ONE_REQUEST = 1.0
SECONDS_BEFORE_INSISTING = 2.0

_postponed: list[int] = []


class _Handler:
    def __init__(self, handle: Callable[[], None], heard: list[int]) -> None:
        self.heard = heard
        self._handle = handle
        self._last_termination = -math.inf

    def __call__(self, number: int, frame: object) -> None:
        if number in TERMINATIONS:
            if time.monotonic() - self._last_termination < SECONDS_OF_ONE_REQUEST:
                return
            self._last_termination = time.monotonic()
        self.heard.append(number)
        self._handle()


@contextlib.contextmanager
def on_interrupt(handle: Callable[[], None]) -> Iterator[list[int]]:
    """Call `handle` on Ctrl-C, and on SIGTERM and SIGHUP unless they are ignored or the host program handles them.

    Gives a list that fills with the signals heard, also those of blocks within this one, whose `handle` takes over.
    Only the main thread hears signals, so elsewhere this does nothing.
    """
    outer = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or outer is None:
        yield []
        return
    handler = _Handler(handle, outer.heard if isinstance(outer, _Handler) else [])
    free = [number for number in TERMINATIONS if signal.getsignal(number) == signal.SIG_DFL or _is_handled(number)]
    with contextlib.ExitStack() as restoring:
        for number in (signal.SIGINT, *free):
            restoring.callback(signal.signal, number, signal.signal(number, handler))
        yield handler.heard


@contextlib.contextmanager
def postponing_termination(stop: Callable[[], None]) -> Iterator[None]:
    """As `on_interrupt`, for work that returns what it has. `exit_if_terminated` later honours SIGTERM and SIGHUP.

    Nobody repeats these as a user does Ctrl-C, and SIGKILL may follow, so `stop` is soon called a second time.
    """
    is_outermost = not _is_handled(signal.SIGINT)
    timers: list[threading.Timer] = []

    def handle() -> None:
        if heard[-1] in TERMINATIONS and not timers and hasattr(signal, "pthread_kill"):
            timers.append(
                threading.Timer(SECONDS_BEFORE_INSISTING, signal.pthread_kill, (threading.get_ident(), heard[-1]))
            )
            timers[0].start()
        stop()

    with on_interrupt(handle) as heard:
        try:
            yield
        finally:
            for timer in timers:
                timer.cancel()
                timer.join()
            if is_outermost:
                _postponed.extend(number for number in heard if number in TERMINATIONS)


def exit_if_terminated() -> None:
    """Raises SystemExit if a termination was postponed, so that a loop of solves does not outlive it."""
    if _postponed and threading.current_thread() is threading.main_thread():
        status = exit_status(_postponed[0])
        _postponed.clear()
        raise SystemExit(status)


def exit_status(number: int) -> int:
    """What a shell reports for a program that this signal ended."""
    return 128 + number


def _is_handled(number: int) -> bool:
    return isinstance(signal.getsignal(number), _Handler)
