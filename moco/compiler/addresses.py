"""Calls by address. A loop that calls a model in this way is compiled once, whatever the model."""

import ctypes
from collections.abc import Callable
from typing import Any

from moco.errors import PluginError

# As `moco.compiler.libraries.FUNCTION`.
_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
# numba's statuses for a function that has returned a value, and None.
SUCCESSES = (0, -2)


def call_at(address: int, argument: int) -> None:
    """Call a compiled function of one address. It works in kernels, where its exception is passed on too."""
    result, exception = ctypes.c_int64(), ctypes.c_int64()
    if _FUNCTION(address)(ctypes.byref(result), ctypes.byref(exception), argument) not in SUCCESSES:
        raise PluginError("a kernel raised an exception")


class Callback:
    """A plain function that compiled code can call at `address`, as long as this object lasts. It must not raise."""

    def __init__(self, function: Callable[[], None]) -> None:
        def call(*_: Any) -> int:
            function()
            return 0

        self._pointer = _FUNCTION(call)
        self.address = int(ctypes.cast(self._pointer, ctypes.c_void_p).value or 0)
