"""Reading a TOML file."""

import tomllib
from typing import Any

from moco.errors import InputError
from moco.system.paths import PathLike


def parse_toml(path: PathLike, text: str, remedy: str = "Correct that line") -> dict[str, Any]:
    """Parse the text of a TOML file.

    Args:
        path: What messages call the file.
        text: Its text.
        remedy: The advice that ends the message on a fault.

    Returns:
        Its top-level table.

    Raises:
        InputError: If the text is not TOML.
    """
    try:
        return tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: this is not TOML: {str(error)[:100]}. {remedy}.") from None
