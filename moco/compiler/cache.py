"""Machine code on disk: a folder for each key. A cache that is damaged or cannot be written only costs time."""

import contextlib
import hashlib
import os
import re
import shutil
from pathlib import Path

import platformdirs

from moco.system.paths import atomic_output

_FILE_NAME = "loop.bin"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    return Path(os.environ.get("MOCO_CACHE_DIR") or platformdirs.user_cache_dir("moco", appauthor=False))


def read(key: str) -> bytes | None:
    return read_checked(folder() / key / _FILE_NAME, key)


def write(key: str, code: bytes) -> None:
    entry = folder() / key
    with contextlib.suppress(OSError):
        if entry.is_file() or (entry / _FILE_NAME).is_dir():
            _remove(entry)
        write_checked(entry / _FILE_NAME, key, code)


def read_checked(path: Path, key: str) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum = content[:_CHECKSUM_BYTES]
    code = content[_CHECKSUM_BYTES:]
    return code if checksum == _checksum(key, code) else None


def write_checked(path: Path, key: str, code: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(path) as file:
        file.write(_checksum(key, code) + code)


def clear() -> int:
    """Delete every entry, and nothing else that the folder holds. Returns how many there were."""
    if not folder().is_dir():
        return 0
    entries = [entry for entry in folder().iterdir() if _is_entry(entry)]
    for entry in entries:
        _remove(entry)
    return len(entries)


def _is_entry(path: Path) -> bool:
    if not re.fullmatch("[0-9a-f]{32}", path.name) or not path.is_dir():
        return False
    return all(_FILE_NAME in file.name for file in path.iterdir())


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _remove(entry: Path) -> None:
    if entry.is_dir():
        shutil.rmtree(entry)
    else:
        entry.unlink()
