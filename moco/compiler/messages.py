"""numba's errors, cut down to what a user can act on."""

import re

from moco.errors import PluginError
from moco.system.blame import describe_line
from moco.system.origins import place_to_blame

_NUMBA_PLACE = re.compile(r'(?:File "|Raised from )([^"\n]+?)(?:", line | \()(\d+)')
_NUMBA_NOISE = ("Failed in ", "During: ", "Pass ", "File ", "- Resolution failure", "Traceback")
_PRODUCT_OF_INTEGERS = re.compile("must all have the same dtype|only supported on float|unsupported dtype for <BLAS")
_TWO_INDICES_OF_A_ROW = re.compile(r">>> getitem\((readonly )?array\(\w+, 1d, \w\), (Uni)?Tuple")
_UNMARKED_HELPER = re.compile(r"Untyped global name '(\w+)':.*<class 'function'>")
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
    if _PRODUCT_OF_INTEGERS.search(text):
        cause = "@ and np.dot take only two arrays of floats there. Write the sum as a loop, or as (a * b).sum()."
    elif _TWO_INDICES_OF_A_ROW.search(text):
        cause = "it gives a flat array several indices. x itself is flat: for a matrix, write self.encoding.of(x)."
    elif helper := _UNMARKED_HELPER.search(text):
        cause = f"it calls {helper[1]}, which is plain Python. Mark that function @moco.kernel."
    return PluginError(
        f"A kernel cannot be compiled: {cause[:300]}{place}\n"
        "Kernels use numbers, NumPy arrays, math, and other functions marked @moco.kernel. Rewrite it with those, "
        "or remove @moco.kernel to run as plain Python."
    )
