"""The main program of every `ChildProcess`. It imports little, and nothing of moco, so that a child starts quickly."""

import contextlib
import importlib.util
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, BinaryIO


def main() -> None:
    # The pipes move to other descriptors, so that what the program prints or reads does not get among the messages.
    # They stay open to the very end, since their closing tells the parent that this process is gone.
    incoming = os.fdopen(os.dup(0), "rb", closefd=False)
    outgoing = os.fdopen(os.dup(1), "wb", closefd=False)
    program, sys.path[:], sys.argv[:], prints_to = pickle.load(incoming)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(prints_to, 1)
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    if hasattr(os, "register_at_fork"):
        # A fork of this process would otherwise hold the pipe open.
        os.register_at_fork(after_in_child=lambda: os.dup2(2, outgoing.fileno(), inheritable=False))

    def send(message: object) -> None:
        pickle.dump(message, outgoing)
        outgoing.flush()

    specification: Any = importlib.util.spec_from_file_location("moco_child_program", program)
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    module.serve(requests, send)
    os._exit(0)


def kill_group(leader: int) -> None:
    """Kill the process group that this process leads, if any, which holds the programs that it has started."""
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    """The end of the input means that the parent is gone, however it went."""
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        kill_group(os.getpid())
        os._exit(0)


if __name__ == "__main__":
    main()
