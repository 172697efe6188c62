"""The checkpoint's file: a header, and a line with a checksum for each record.

The header gives the length that has surely reached the disk. A shorter file has been cut. Beyond that length, a last
line without its end is one that was being written when the process died.
"""

import contextlib
import errno
import logging
import os
import re
import sys
import threading
import time
import weakref
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import msgspec

from moco.errors import InputError
from moco.io.files.writing import user_output
from moco.search.checkpoints.records import Heading, Record
from moco.system.paths import PathLike

FORMAT = 1
# Each record reaches the system at once, and so outlives the process. A loss of power needs this too.
SECONDS_BETWEEN_SYNCS = 1.0

_DECODER = msgspec.json.Decoder(Record)

logger = logging.getLogger("moco")


class CheckpointFile:
    """Reading changes nothing. Only one object has the file open at a time, and any thread may write through that.

    Attributes:
        gives_way: Whether it is closed when this process opens the file again. Otherwise that is refused.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = path
        # An evaluate may change the working folder.
        self._place = Path(path).resolve()
        self.gives_way = False
        self._file: BinaryIO | None = None
        self._length = 0
        self._synced = 0.0
        self._has_warned = False
        self._lock = threading.RLock()

    @property
    def is_open(self) -> bool:
        return self._file is not None

    def read(self) -> list[Record]:
        """Empty if there is no such file yet."""
        if not self._place.exists():
            return []
        for other in list(_OPEN_FILES):
            if other.gives_way and other._place == self._place:
                other.close()
        file = self._open()
        header = file.readline(100)
        if not (version := re.match(rb"moco checkpoint (\d+) ", header)):
            raise self.refusal("this is not a checkpoint" if header else "it is empty")
        if int(version[1]) > FORMAT:
            raise InputError(f"{self.path}: it has format {int(version[1])}, from a newer moco. Upgrade moco-opt.")
        stated = re.fullmatch(rb"moco checkpoint 1 (\d{15}) \w{8}\n", header)
        if not stated or header != _header(int(stated[1])):
            raise self.refusal("its first line is damaged")
        self._length = len(header)
        records = []
        for number, line in enumerate(file, 2):
            if line.endswith(b"\n"):
                records.append(self._record_in(line, number))
                self._length += len(line)
        if self._length < int(stated[1]) or not records or not isinstance(records[0], Heading):
            raise self.refusal("it is damaged, since a part is missing")
        return records

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause}. To begin a new run, give another checkpoint, or delete this one.")

    def replace(self, records: Iterable[Record]) -> None:
        """What was there stays whole until the new file is."""
        lines = list(map(_line, records))
        length = len(_header(0)) + sum(map(len, lines))
        with self._lock:
            with user_output(self._place) as file:
                file.writelines([_header(length), *lines])
                # Windows does not replace a file that is open.
                self._close()
            self._open()
            self._length = length

    def append(self, record: Record) -> None:
        line = _line(record)
        with self._lock:
            if self._file is None:
                return
            try:
                self._file.seek(self._length)
                self._file.write(line)
                self._file.truncate()
                self._length += len(line)
                if time.monotonic() - self._synced > SECONDS_BETWEEN_SYNCS:
                    self._sync(self._file)
            except OSError as error:
                self.warn_once(f"{self.path}: the file cannot be written ({error.strerror}).")

    def warn_once(self, cause: str) -> None:
        """A full disk must not end the search that the file was to protect."""
        if not self._has_warned:
            logger.warning("%s The search continues, but the checkpoint is missing its latest progress.", cause)
        self._has_warned = True

    def close(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            try:
                if self._file is not None and self._synced:
                    self._sync(self._file)
            finally:
                self._close()

    def _sync(self, file: BinaryIO) -> None:
        os.fsync(file.fileno())
        file.seek(0)
        file.write(_header(self._length))
        file.flush()
        self._synced = time.monotonic()

    def _open(self) -> BinaryIO:
        try:
            self._file = open(self._place, "r+b")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{self.path}: the file cannot be opened ({error.strerror}). Choose another.") from None
        if _is_locked_elsewhere(self._file):
            raise InputError(
                f"{self.path}: another run is using it. Wait for that run, or give each run its own checkpoint."
            )
        _OPEN_FILES.add(self)
        return self._file

    def _close(self) -> None:
        _OPEN_FILES.discard(self)
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def _record_in(self, line: bytes, number: int) -> Record:
        if line[:9] == _checksum(line[9:-1]):
            with contextlib.suppress(msgspec.DecodeError):
                record: Record = _DECODER.decode(line[9:-1])
                return record
        raise self.refusal(f"it is damaged in line {number}")


_OPEN_FILES: weakref.WeakSet[CheckpointFile] = weakref.WeakSet()


def _let_go_in_a_fork() -> None:
    """A forked worker would share the lock, and may outlive a run that is killed."""
    for each in list(_OPEN_FILES):
        if each._file is not None:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), each._file.fileno(), inheritable=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_a_fork)


def _header(length: int) -> bytes:
    digits = b"%015d" % length
    return b"moco checkpoint %d %s %s\n" % (FORMAT, digits, _checksum(digits).strip())


def _line(record: Record) -> bytes:
    text = msgspec.json.encode(record)
    return _checksum(text) + text + b"\n"


def _checksum(text: bytes) -> bytes:
    return b"%08x " % zlib.crc32(text)


def _is_locked_elsewhere(file: BinaryIO) -> bool:
    """Takes the lock if it is free."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network drives have no locks.
        return error.errno in (errno.EACCES, errno.EAGAIN)
    return False
