"""The oldest processor that the package's own machine code runs on."""

import platform

_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")

# x86-64-v2 is what NumPy's own wheels ask for. Below it, rounding a number takes a call.
NAME = "x86-64-v2" if _IS_X86 else "generic"
FEATURES = ("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3") if _IS_X86 else ()
