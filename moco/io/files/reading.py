"""Reading a user's file as bytes, or as text in whatever encoding it has."""

import codecs
import contextlib
import hashlib
import logging
import os
from collections.abc import Iterator
from contextvars import ContextVar

from moco.errors import InputError, quote
from moco.io.files.limits import MOST_BYTES, MOST_ROWS, require_at_most
from moco.system.paths import PathLike

_BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8"}
_BYTE_ORDER_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_CONTROL_CHARACTERS = [chr(code) for code in range(32) if chr(code) not in "\t\n\r\f\v"]
_files_read: ContextVar[list[PathLike] | None] = ContextVar("files_read", default=None)

logger = logging.getLogger("moco")


@contextlib.contextmanager
def noting_inputs() -> Iterator[list[PathLike]]:
    """Lists the files that are read meanwhile. One input may name others, and no output may replace those."""
    paths: list[PathLike] = []
    token = _files_read.set(paths)
    try:
        yield paths
    finally:
        _files_read.reset(token)
        if (outer := _files_read.get()) is not None:
            outer += paths


def read_bytes(path: PathLike) -> bytes:
    if (paths := _files_read.get()) is not None:
        paths.append(path)
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            require_at_most(path, size, MOST_BYTES, "bytes")
            # A pipe has no size.
            content = file.read(size or MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        if os.path.isdir(path):
            raise InputError(f"{path}: this is a folder. Give a file.") from None
        raise InputError(f"{path}: the file cannot be read ({error.strerror}). Check its path and rights.") from None
    require_at_most(path, len(content), MOST_BYTES, "bytes")
    return content


def read_text(path: PathLike, *, may_be_empty: bool = False, encoding: str | None = None) -> str:
    """The text of a file, with every kind of line end as LF. `encoding` is for text that is not Unicode."""
    return decode_text(path, read_bytes(path), may_be_empty=may_be_empty, encoding=encoding)


def decode_text(path: object, content: bytes, *, may_be_empty: bool = False, encoding: str | None = None) -> str:
    unicode = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    if unicode is None and content[:4].count(0) == 2 and content[0:1] != content[1:2]:
        unicode = "utf-16-le" if content[0] else "utf-16-be"
    if unicode is None and b"\0" in content:
        raise _not_text(path, content[:100_000].decode("latin-1"), "\0")
    try:
        text, is_guessed = content.decode(unicode or "utf-8"), False
    except UnicodeDecodeError as error:
        if unicode:
            line = content[: error.start].decode(unicode, "replace").count("\n") + 1
            raise InputError(f"{path}, line {line}: the text is damaged or cut off. Save the file again.") from None
        text, is_guessed = _in_code_page(path, content, encoding or "cp1252"), encoding is None
    # DOS ended text files with Ctrl-Z.
    text = text.rstrip("\x1a").lstrip("\ufeff")
    if found := [character for character in _CONTROL_CHARACTERS if character in text]:
        raise _not_text(path, text, found[0])
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    require_at_most(path, text.count("\n"), MOST_ROWS + 1, "lines")
    if not may_be_empty and (not text or text.isspace()):
        raise InputError(f"{path}: the file is empty. Give a file with data in it.")
    if is_guessed:
        logger.warning("%s is not Unicode, so it is read as cp1252. For another code page, give --encoding.", path)
    return text


def _not_text(path: object, text: str, character: str) -> InputError:
    if sum(map(text[:1000].count, _CONTROL_CHARACTERS)) > len(text[:1000]) / 25 or character not in text:
        return InputError(f"{path}: this is a binary file, not text. Give a text file, or a whole xlsx, xls or ods.")
    line = text.count("\n", 0, text.index(character)) + 1
    return InputError(
        f"{path}, line {line}: it holds the control character {character!r}, as a binary file does. Delete it."
    )


def _in_code_page(path: object, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the text is neither Unicode nor {encoding}. Name its code page, as in "
            "--encoding cp1256, or save it as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding is {quote(encoding)}. Give a code page, such as cp1250 or cp1256.") from None


def digest_of_file(path: PathLike) -> str:
    """Of its content. A folder has none."""
    if not os.path.isfile(path):
        return ""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
