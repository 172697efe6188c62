"""Turns a failure in a user's code into a message that names their line."""

import linecache
import traceback

from moco.system.origins import place_to_blame


def describe_line(file: str, line: int) -> str:
    source = linecache.getline(file, line).strip()
    return f"{file}, line {line}" + (f": {source}" if source else "")


def describe_error(error: BaseException) -> str:
    """Describe an exception from a user's code in one line.

    Args:
        error: The exception.

    Returns:
        Its type and text, and the last line of the user's code that it passed through.
    """
    frames = reversed(traceback.extract_tb(error.__traceback__))
    blamed = place_to_blame((frame.filename, frame.lineno or 0) for frame in frames)
    place = f" ({describe_line(*blamed)})" if blamed else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + place
