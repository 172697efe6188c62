"""Values as a study file writes them. The standard library only reads TOML."""

import json
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from moco.errors import InputError, quote
from moco.study.entries import is_list


def toml_pairs(values: Mapping[str, Any]) -> list[str]:
    """TOML has no None, which leaves a key at its default."""
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', str(key)) else toml_value(str(key))} = {toml_value(value)}"
        for key, value in values.items()
        if value is not None
    ]


def toml_value(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return str(value)
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return f"{{ {', '.join(toml_pairs(value))} }}"
    if is_list(value):
        return f"[{', '.join(map(toml_value, value))}]"
    raise InputError(f'{quote(value)} cannot be written to best.toml. Give it by name, as in "file.py:name".')
