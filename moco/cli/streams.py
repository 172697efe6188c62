"""A command's standard output and error, which may go away: a terminal is closed, or the reader of a pipe ends."""

import contextlib
import errno
import logging
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


class _Expendable:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._discarding_if_lost():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._discarding_if_lost():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _discarding_if_lost(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EIO, errno.EPIPE):
                raise
            # What is still in the buffer would fail again when Python ends, and change the exit status.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextlib.contextmanager
def showing_the_log() -> Iterator[None]:
    """Each warning is printed once, though a command may examine a problem several times."""
    shown: set[str] = set()

    def is_news(record: logging.LogRecord) -> bool:
        is_repeat = record.levelno == logging.WARNING and record.getMessage() in shown
        if record.levelno == logging.WARNING:
            shown.add(record.getMessage())
        return not is_repeat

    handler = logging.StreamHandler()
    handler.addFilter(is_news)
    logger = logging.getLogger("moco")
    level = logger.level
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextlib.contextmanager
def surviving_lost_streams() -> Iterator[None]:
    """What is printed to a stream that has gone is dropped, so that the files still get written."""
    out, err = (stream and _Expendable(stream) for stream in (sys.stdout, sys.stderr))
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            yield
        finally:
            for stream in filter(None, (out, err)):
                stream.flush()
