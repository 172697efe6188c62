"""Zip files, which workbooks and timetable feeds are."""

import contextlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator

from moco.errors import InputError
from moco.io.files.limits import (
    BYTES_THAT_MAY_PACK_ANYHOW,
    MOST_BYTES,
    MOST_PACKING,
    MOST_UNPACKED_BYTES,
    require_at_most,
)


class ZipArchive:
    """A zip file that is unpacked in memory. `names` lists its members.

    Args:
        path: What messages call the file.
        content: Its bytes.

    Raises:
        InputError: If it is damaged, or would unpack to too much.
    """

    def __init__(self, path: object, content: bytes) -> None:
        self._path = path
        with self._unpacking():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        self.names = self._zip.namelist()
        most = min(MOST_UNPACKED_BYTES, max(BYTES_THAT_MAY_PACK_ANYHOW, MOST_PACKING * len(content)))
        require_at_most(path, sum(each.file_size for each in self._zip.infolist()), most, "bytes when unpacked")

    def read(self, name: str) -> bytes:
        size = self._zip.getinfo(name).file_size
        require_at_most(f"{self._path}, {name}", size, MOST_BYTES, "bytes")
        # No more than it claims, whatever it holds.
        with self._unpacking(), self._zip.open(name) as member:
            return member.read(size + 1)

    @contextlib.contextmanager
    def _unpacking(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"{self._path}: this binary file is damaged, cut off or locked ({str(error)[:80]}). Save it again."
            ) from None


def is_zip(content: bytes) -> bool:
    """Tell a zip file by its first bytes.

    Args:
        content: The file's bytes.

    Returns:
        Whether it starts as a zip file does.
    """
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
