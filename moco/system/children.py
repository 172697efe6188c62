"""Child processes, for work that may crash, hang, or have to be ended at once.

`multiprocessing` and the pools built on it do not serve here. They import the user's script again or start helper
processes, and they refuse to start inside a daemon, which a Dask worker is.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from moco.system import child_main

LAST_BYTES_OF_OUTPUT = 8000

_ENDED = object()


class ChildProcess:
    """A new Python process that runs one file, exchanges messages with this process, and ends when this one does.

    The file defines `serve(requests, send)`, which takes messages from the queue `requests` and answers by calling
    `send`. Messages are pickled. The child imports neither the user's script nor the package that holds the file.

    Args:
        program: The path of that file.
        is_isolated: Whether the child has a process group of its own, which Ctrl-C does not reach, and one thread for
            BLAS. What it prints is then kept for error messages. Otherwise it shares this process's group and output.

    Attributes:
        exit_status: None until the child has ended. A negative one is the signal that ended it.
        output: The end of what an isolated child printed, once it has ended.
    """

    def __init__(self, program: str | os.PathLike[str], *, is_isolated: bool = True) -> None:
        self.exit_status: int | None = None
        self.output = ""
        self._output_file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with contextlib.ExitStack() as starting:
            options: dict[str, Any] = {}
            # The child's own standard output carries its messages, so it prints to this descriptor.
            prints_to = 2
            if is_isolated:
                options["stderr"] = self._output_file
                options["env"] = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
                options["start_new_session"] = True
                options["creationflags"] = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
            elif os.name == "posix" and sys.__stdout__ is not None:
                prints_to = os.dup(1)
                starting.callback(os.close, prints_to)
                options["pass_fds"] = [prints_to]
            command = [sys.executable, "-P", child_main.__file__]
            self._process: Any = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self.send((str(Path(program).absolute()), list(map(os.path.abspath, sys.path)), sys.argv, prints_to))

    def send(self, message: object) -> None:
        """Send a message. If the child has ended, the next `receive` says so.

        Args:
            message: Anything that can be pickled.
        """
        with contextlib.suppress(OSError):
            if not self._process.stdin.closed:
                pickle.dump(message, self._process.stdin)
                self._process.stdin.flush()

    def receive(self, timeout: float | None = None) -> Any:
        """Wait for the child's next message.

        Args:
            timeout: The most seconds to wait. The default is no limit.

        Returns:
            The message.

        Raises:
            TimeoutError: If none comes in time. The child keeps running.
            ChildProcessError: If the child has ended. Its text is the last line that an isolated child printed.
        """
        try:
            message = self._messages.get(timeout=timeout)
        except queue.Empty:
            raise TimeoutError from None
        if message is _ENDED:
            self._messages.put(_ENDED)
            raise ChildProcessError(self.output.rpartition("\n")[2])
        return message

    def close(self) -> None:
        """End the child at once, and wait until it is gone. A thread that is in `receive` gets its error."""
        self._kill()
        self._listener.join()
        with contextlib.suppress(OSError):
            self._process.stdin.close()

    def forget_output(self) -> None:
        """Drop what the child has printed so far, so that it is not taken for the cause of a later crash."""
        with contextlib.suppress(ValueError):
            self._output_file.seek(0)
            self._output_file.truncate()

    def _kill(self) -> None:
        if self._process.returncode is None:
            child_main.kill_group(self._process.pid)
            self._process.kill()

    def _listen(self) -> None:
        with self._process.stdout as messages, self._output_file as output:
            try:
                with contextlib.suppress(EOFError, pickle.UnpicklingError):
                    while True:
                        self._messages.put(pickle.load(messages))
            finally:
                self._kill()
                status = self._process.wait()
                output.seek(max(0, output.seek(0, os.SEEK_END) - LAST_BYTES_OF_OUTPUT))
                self.output = output.read().decode(errors="replace").strip()
                self.exit_status = status
                self._messages.put(_ENDED)
