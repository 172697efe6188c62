"""numba's errors, cut down to what a user can act on."""

import re

from moco.errors import PluginError
from moco.system.blame import describe_line
from moco.system.origins import place_to_blame

_NUMBA_PLACE = re.compile(r'(?:File "|Raised from )([^"\n]+?)(?:", line | \()(\d+)')
_NUMBA_NOISE = ("Failed in ", "During: ", "Pass ", "File ", "- Resolution failure", "Traceback")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def cannot_compile(error: Exception) -> PluginError:
    """numba's message runs to pages. Its first sentence and the first place in the user's code are what matters."""
    text = _COLOURS.sub("", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith(_NUMBA_NOISE)] or [type(error).__name__]
    cause = " ".join(lines[:2]) if lines[0].endswith(":") else lines[0]
    cause = cause.partition(" Raised from")[0]
    blamed = place_to_blame((file, int(line)) for file, line in _NUMBA_PLACE.findall(text))
    place = f"\n  at {describe_line(*blamed)}" if blamed else ""
    if "must all have the same dtype" in text or "only supported on float" in text:
        cause = "@ and np.dot take only two arrays of floats there. Write the sum as a loop."
    return PluginError(
        f"A kernel cannot be compiled: {cause[:300]}{place}\n"
        "Kernels use numbers, NumPy arrays, math, and other functions marked @moco.kernel. Rewrite it with those, "
        "or remove @moco.kernel to run as plain Python."
    )
