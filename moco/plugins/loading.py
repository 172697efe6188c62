"""Loads a class or a function from a user's own file, named as `file.py:name`."""

import hashlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from moco.errors import InputError, PluginError, unknown_name
from moco.system.blame import describe_error

_PREFIX = "moco_file_"
# Those that were added to sys.path.
_folders: set[str] = set()


def names_a_file(name: str) -> bool:
    return name.endswith(".py") or ".py:" in name


def load_class(reference: str, base: type, *, or_object: bool = False) -> Any:
    """Without `:Class`, the file must define just one subclass of `base`. `or_object` also takes a named object."""
    file, name = _file_and_name(reference)
    module = _run_file(Path(file))
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type) and issubclass(value, base)}
    own = [key for key, value in classes.items() if value.__module__ == module.__name__]
    if name in classes or (not name and len(own) == 1):
        return classes[name or own[0]]
    if or_object and hasattr(module, name) and not callable(getattr(module, name)):
        return getattr(module, name)
    if not own or hasattr(module, name):
        raise InputError(f"{reference} is not a subclass of moco.{base.__name__}. Name a class that is one.")
    if not name:
        raise InputError(f"{file} defines {' and '.join(own)}. Name one, as in {file}:{own[0]}.")
    raise InputError(f"{file}: {unknown_name('class', name, own)}")


def load_function(reference: str) -> Any:
    """Without `:function`, the file must define just one."""
    file, name = _file_and_name(reference)
    module = _run_file(Path(file))
    functions = {key: value for key, value in vars(module).items() if callable(value) and not isinstance(value, type)}
    own = [key for key, value in functions.items() if getattr(value, "__module__", None) == module.__name__]
    if name in functions or (not name and len(own) == 1):
        return functions[name or own[0]]
    if not own or hasattr(module, name):
        raise InputError(f"{reference} is not a function. Name a function of that file.")
    if not name:
        raise InputError(f"{file} defines {' and '.join(own)}. Name one, as in {file}:{own[0]}.")
    raise InputError(f"{file}: {unknown_name('function', name, own)}")


def _file_and_name(reference: str) -> tuple[str, str]:
    file, _, name = (reference, "", "") if reference.endswith(".py") else reference.rpartition(":")
    return file, name


def is_loaded_file(module: str) -> bool:
    return module.startswith(_PREFIX)


def _let_it_import_from(folder: Path) -> None:
    """As for a script, the files beside it can be imported: after libraries, and before those of another plugin."""
    others = _folders - {str(folder)}
    for top in {name.partition(".")[0] for name in sys.modules if not is_loaded_file(name)} if others else ():
        if (folder / f"{top}.py").is_file() or (folder / top).is_dir():
            names = getattr(sys.modules.get(top), "__dict__", {})
            if str(Path(next(iter(names.get("__path__") or [names.get("__file__") or "."]))).parent) in others:
                for name in [name for name in sys.modules if name.partition(".")[0] == top]:
                    del sys.modules[name]
    if str(folder) in _folders or str(folder) not in sys.path:
        _folders.add(str(folder))
        sys.path[:] = [*(each for each in sys.path if each not in _folders), str(folder), *sorted(others)]


def _run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    # Not the file's own name, which may be that of a library.
    name = _PREFIX + hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]
    specification = importlib.util.spec_from_file_location(name, path)
    assert specification is not None
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    _let_it_import_from(path.resolve().parent)
    try:
        # From the source, since cached bytecode can miss an edit within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise PluginError(f"{path} cannot be imported: {describe_error(error)}. Fix that file.") from error
    return module
