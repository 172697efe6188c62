"""Loads a class from a user's own file, named as `file.py:Class`."""

import hashlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from moco.blame import describe_error
from moco.errors import InputError, PluginError, unknown_name

_PREFIX = "moco_file_"


def names_a_file(name: str) -> bool:
    return name.endswith(".py") or ".py:" in name


def load_class(reference: str, base: type) -> Any:
    """Without `:Class`, the file must define just one subclass of `base`."""
    file, _, name = (reference, "", "") if reference.endswith(".py") else reference.rpartition(":")
    module = _run_file(Path(file))
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type) and issubclass(value, base)}
    own = [key for key, value in classes.items() if value.__module__ == module.__name__]
    if name in classes or (not name and len(own) == 1):
        return classes[name or own[0]]
    if not own or hasattr(module, name):
        raise InputError(f"{reference} is no subclass of moco.{base.__name__}. Derive a class from that, and name it.")
    if not name:
        raise InputError(f"{file} defines {' and '.join(own)}. Name one, as in {file}:{own[0]}.")
    raise InputError(f"{file}: {unknown_name('class', name, own)}")


def loaded_files() -> list[ModuleType]:
    return [module for name, module in list(sys.modules.items()) if name.startswith(_PREFIX)]


def _run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    # Not the file's own name, which may be that of a library.
    name = _PREFIX + hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]
    specification = importlib.util.spec_from_file_location(name, path)
    assert specification is not None
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    # As for a script, the files beside it can be imported.
    if str(path.resolve().parent) not in sys.path:
        sys.path.append(str(path.resolve().parent))
    try:
        # From the source, since cached bytecode can miss an edit within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except Exception as error:
        raise PluginError(f"{path} cannot be imported: {describe_error(error)}. Mend it there.") from error
    return module
