"""Paths, and writing to one so that a failure leaves what was there."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_output(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    if is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    temporary = temporary_beside(target)
    try:
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def is_stream(path: PathLike) -> bool:
    """A device or a pipe must be written to, not replaced."""
    return Path(path).is_char_device() or Path(path).is_fifo()


def temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")
