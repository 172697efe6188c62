"""The program of a process that performs jobs. It learns where the code goes before it imports numba."""

import logging
import os
import pickle
import queue
from collections.abc import Callable
from pathlib import Path
from typing import Any

from moco.compiler import baseline
from moco.errors import MocoError


def serve(requests: "queue.SimpleQueue[Any]", send: Callable[[object], None]) -> None:
    """Each job is answered with why it has failed, if it has, and the digests of all the code so far."""
    shipping_folder: Path | None = requests.get()
    if shipping_folder is not None:
        os.environ.update(NUMBA_CPU_NAME=baseline.NAME, NUMBA_CPU_FEATURES="")
    from moco.compiler import binding, stores

    stores.in_use[:] = [stores.UsersCache() if shipping_folder is None else stores.ShippedCode(shipping_folder)]
    logging.disable()
    while True:
        failure = None
        try:
            pickle.loads(requests.get()).perform()
        except MocoError as error:
            failure = str(error)
        send((failure, binding.digests_in_memory()))
