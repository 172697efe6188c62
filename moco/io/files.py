"""Reading a user's file, and writing one so that a failure loses nothing."""

import codecs
import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from moco.errors import InputError

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_CONTROL_CHARACTERS = [chr(code) for code in range(32) if chr(code) not in "\t\n\r\f\v"]


def read_text(path: PathLike) -> str:
    """The text of a file that has some, with every kind of line end as LF."""
    try:
        content = Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Give a file.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}). Check its path and rights.") from None
    encoding = _BYTE_ORDER_MARKS.get(content[:2], "utf-8-sig")
    # DOS ended text files with Ctrl-Z.
    text = content.decode(encoding, errors="replace").rstrip("\x1a")
    if any(character in text for character in _CONTROL_CHARACTERS):
        raise InputError(f"{path}: this is a binary file, not text. If it is a spreadsheet, save it as CSV.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{path}, line {line}: the text is not valid Unicode. Save the file as UTF-8.")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Give a file with data in it.")
    return text


@contextlib.contextmanager
def atomic_output(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    if _is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    temporary = _temporary_beside(target)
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


@contextlib.contextmanager
def user_output(path: PathLike) -> Iterator[BinaryIO]:
    """An `atomic_output` whose failure is a message for the user."""
    try:
        with atomic_output(path) as file:
            yield file
    except OSError as error:
        raise _cannot_write(path, error) from None


def check_output(path: PathLike, keep: Iterable[PathLike] = ()) -> None:
    """Refuse now, before any work is done, a path that cannot be written or that names one of the files to `keep`."""
    try:
        if _is_stream(path):
            return
        target = Path(path).resolve()
        if target.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
        for other in map(Path, keep):
            if target == other.resolve() or (target.exists() and other.exists() and target.samefile(other)):
                raise InputError(f"{path}: this command already uses that file. Give the output another name.")
        if not target.parent.exists():
            raise InputError(f"{path}: its folder does not exist. Create the folder, or choose another path.")
        if target.exists():
            open(target, "ab").close()
        probe = _temporary_beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None


def _is_stream(path: PathLike) -> bool:
    """A device or a pipe must be written to, not replaced."""
    return Path(path).is_char_device() or Path(path).is_fifo()


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")


def _cannot_write(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{path}: the file cannot be written ({error.strerror}). Choose another path.")
