"""Reading a user's file as bytes, or as text in whatever encoding it has."""

import contextlib
import hashlib
import logging
import math
import os
from collections.abc import Iterator
from contextvars import ContextVar

from charset_normalizer import from_bytes

from moco.errors import InputError, quote
from moco.io.files.limits import MOST_BYTES, MOST_ROWS, require_at_most
from moco.system.paths import PathLike

# The library takes UTF-16 and UTF-32 only with a byte order mark. Without one, it mistakes cp1252 for them.
_UNICODE = ["utf_8", "utf_16", "utf_32"]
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
    """Read a user's file, and note it as an input, which no output may replace.

    Args:
        path: The file.

    Returns:
        Its content.

    Raises:
        InputError: If it is missing, unreadable or too large.
    """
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
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Check its path and permissions."
        ) from None
    require_at_most(path, len(content), MOST_BYTES, "bytes")
    return content


def read_text(path: PathLike, *, may_be_empty: bool = False, encoding: str | None = None) -> str:
    """Read a user's text file.

    Args:
        path: The file.
        may_be_empty: Whether to accept a file that holds only white space.
        encoding: The code page of text that is not Unicode. Without one, it is read as cp1252, with a notice.

    Returns:
        The text, with every kind of line end as LF.

    Raises:
        InputError: If the file is missing, too large, empty, or not text.
    """
    return decode_text(path, read_bytes(path), may_be_empty=may_be_empty, encoding=encoding)


def decode_text(path: object, content: bytes, *, may_be_empty: bool = False, encoding: str | None = None) -> str:
    r"""Turn the content of a file into text, as `read_text` does.

    Args:
        path: What messages call the file.
        content: Its bytes.
        may_be_empty: Whether to accept a file that holds only white space.
        encoding: The code page of text that is not Unicode. Without one, it is read as cp1252, with a notice.

    Returns:
        The text, with every kind of line end as LF.

    Raises:
        InputError: If the content is too long, empty, or not text.

    Examples:
        >>> decode_text("towns.csv", "Zürich\r\n".encode("utf-16"))
        'Zürich\n'
    """
    code_page = encoding or "cp1252"
    # One --encoding serves all of a problem's files, so Unicode stays a candidate unless it names a byte order.
    candidates = [code_page] if code_page.lower().endswith(("le", "be")) else [*_UNICODE, code_page]
    # A table is not prose, and judged as prose, some UTF-8 passes for cp1252. With a sample of one character and
    # no threshold, the first candidate that decodes the whole file wins.
    match = from_bytes(
        content, steps=1, chunk_size=1, threshold=math.inf, cp_isolation=candidates, preemptive_behaviour=False
    ).best()
    if match is None:
        raise InputError(
            f"{path}: this is a binary file, or text that is damaged or neither Unicode nor {quote(code_page)}. "
            "Give a code page, as in --encoding cp1256, or save it again as UTF-8 or xlsx."
        )
    # DOS ended text files with Ctrl-Z.
    text = str(match).rstrip("\x1a").lstrip("\ufeff")
    _refuse_control_characters(path, text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    require_at_most(path, text.count("\n"), MOST_ROWS + 1, "lines")
    if not may_be_empty and (not text or text.isspace()):
        raise InputError(f"{path}: the file is empty. Give a file with data in it.")
    if encoding is None and match.encoding == code_page:
        logger.warning("%s is not Unicode, so it is read as cp1252. For another code page, give --encoding.", path)
    return text


def _refuse_control_characters(path: object, text: str) -> None:
    found = next((character for character in _CONTROL_CHARACTERS if character in text), None)
    if found is None:
        return
    if sum(map(text[:1000].count, _CONTROL_CHARACTERS)) > len(text[:1000]) / 25:
        raise InputError(
            f"{path}: this is a binary file, or damaged text. Give a whole text file, or a whole xlsx, xls or ods. "
            "For UTF-16 with no byte order mark, give --encoding utf-16-le or utf-16-be."
        )
    line = text.count("\n", 0, text.index(found)) + 1
    raise InputError(
        f"{path}, line {line}: it holds the control character {found!r}, as a binary file does. Delete it."
    )


def digest_of_file(path: PathLike) -> str:
    """The SHA-256 of a file's content, and an empty string for a folder."""
    if not os.path.isfile(path):
        return ""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
