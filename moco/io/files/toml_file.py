"""Reading a TOML file."""

import tomllib
from typing import Any

from moco.errors import InputError
from moco.system.paths import PathLike


def parse_toml(path: PathLike, text: str, remedy: str = "Mend it there") -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: this is not TOML: {str(error)[:100]}. {remedy}.") from None
