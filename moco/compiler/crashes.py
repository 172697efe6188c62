"""A crash in a kernel ends the process, so all that can be left is a message on how to find its cause.

faulthandler would not do: it gives no advice, and a second thread that crashes cuts its report off.
"""

import contextlib
import ctypes
import faulthandler
import os
import signal
import sys
import threading
from collections.abc import Iterator

from moco.compiler import binding

HOW_TO_FIND = "run again with NUMBA_BOUNDSCHECK=1 in the environment, which finds an index out of range"

# Windows has no SIGBUS.
_SIGNALS = [getattr(signal, name) for name in ("SIGSEGV", "SIGBUS") if hasattr(signal, name)]
# Python's own handlers run only once compiled code has returned, which it then never does.
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
_replaced: dict[int, int | None] = {}
_in_use = threading.Lock()


@ctypes.CFUNCTYPE(None, ctypes.c_int)  # type: ignore[untyped-decorator]
def _on_crash(number: int) -> None:
    try:
        if sys._getframe(1).f_globals is vars(binding):
            os.write(2, f"Error: A compiled kernel crashed, and the run is lost. To see why, {HOW_TO_FIND}.\n".encode())
    finally:
        _set_handler(number, _replaced[number])
        signal.raise_signal(number)


@contextlib.contextmanager
def reported() -> Iterator[None]:
    """A host program that handles these signals itself, as a Java machine does, is left to it."""
    with contextlib.ExitStack() as restoring:
        if _in_use.acquire(blocking=False):
            restoring.callback(_in_use.release)
            for number in _SIGNALS:
                _replaced[number] = _get_handler(number)
                if _replaced[number] is None or faulthandler.is_enabled():
                    restoring.callback(_set_handler, number, _set_handler(number, _on_crash))
        yield
