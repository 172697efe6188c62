"""What cannot be traced, and the limits of a trace."""

import inspect
from types import FrameType

from moco.system.origins import Place

MOST_TERMS = 30_000_000
# A loop of Python's is unrolled, so these three stop a long one.
MOST_OPERATIONS = 20_000
MOST_DEPTH = 120
MOST_COMPILED_OPERATIONS = 1500

USE_A_KERNEL = "move that part into a function marked @moco.kernel, which is then evaluated whole"
AVOID_LOOPS = f"Write a loop over items as operations on whole arrays, or {USE_A_KERNEL}"


class UntraceableError(BaseException):
    """It is no `Exception`, so that no handler in the model can swallow it and leave a wrong trace."""

    def __init__(self, operation: str, remedy: str = "") -> None:
        super().__init__(operation)
        self.operation = operation
        self.remedy = remedy or f"Write it with the operations that the manual lists, or {USE_A_KERNEL}"


def is_library(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] in ("moco", "numpy", "scipy")


def current_place() -> Place | None:
    """The line of the model that is being traced."""
    frame = inspect.currentframe()
    while frame and is_library(frame):
        frame = frame.f_back
    return (frame.f_code.co_filename, frame.f_lineno) if frame else None
