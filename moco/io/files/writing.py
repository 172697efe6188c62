"""Writing a user's file: a failure gets a message, and no input is replaced."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from moco.errors import InputError
from moco.system.paths import PathLike, atomic_output, is_stream, temporary_beside


@contextlib.contextmanager
def user_output(path: PathLike) -> Iterator[BinaryIO]:
    """An `atomic_output` whose failure is a message for the user."""
    try:
        with atomic_output(path) as file:
            yield file
    except OSError as error:
        raise _cannot_write(path, error) from None


def inputs_in(record: Mapping[str, Any], folder: str = "") -> list[PathLike]:
    """The files that a run's record names, as seen from here and from `folder`, in case all were moved together."""
    options = record.get("options")
    inputs = record.get("inputs")
    names = [record.get("file"), *(options.values() if isinstance(options, dict) else ())]
    names += inputs if isinstance(inputs, list) else []
    paths = [os.path.join(start, name) for name in names if isinstance(name, str) for start in {"", folder}]
    return [path for path in paths if os.path.isfile(path)]


def check_output(path: PathLike, keep: Iterable[PathLike] = ()) -> None:
    """Refuse now, before any work is done, a path that cannot be written or that names one of the files to `keep`."""
    try:
        if is_stream(path):
            return
        target = Path(path).resolve()
        if target.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
        for other in map(Path, keep):
            if target == other.resolve() or (target.exists() and other.exists() and target.samefile(other)):
                raise InputError(f"{path}: moco already uses that file, as an input or an output. Choose another name.")
        if not target.parent.exists():
            raise InputError(f"{path}: its folder does not exist. Create the folder, or choose another path.")
        if target.exists():
            open(target, "ab").close()
        probe = temporary_beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{path}: the file cannot be written ({error.strerror}). Choose another path.")
