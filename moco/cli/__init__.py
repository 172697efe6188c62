"""The `moco` command."""

import gc
import os
import sys


def main() -> None:
    # Start-up imports a few hundred thousand objects that all stay alive, and the collector would keep scanning them.
    gc.disable()
    # Nothing here multiplies matrices, and BLAS's idle threads would spin beside the search.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from moco.cli.app import run

    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
