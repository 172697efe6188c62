"""The example inputs and plugins that ship with moco."""

from pathlib import Path

from moco.errors import InputError, unknown_name
from moco.io.files.writing import user_output
from moco.system.paths import PathLike


def example(name: str) -> Path:
    """Find an example that ships with moco. `moco examples` copies them all.

    Args:
        name: Its file name, such as "towns.csv".

    Returns:
        Its path.

    Raises:
        InputError: If there is no such example.
    """
    if name not in (files := _files()):
        raise unknown_name("example", name, files)
    return files[name]


def copy_examples(target: PathLike) -> list[str]:
    """Returns the names of the files that were there already and differ, which stay as they are."""
    folder = Path(target)
    kept = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in _files().items():
            if not (folder / name).exists():
                (folder / name).parent.mkdir(exist_ok=True)
                with user_output(folder / name) as file:
                    file.write(source.read_bytes())
            elif (folder / name).read_bytes() != source.read_bytes():
                kept.append(name)
    except OSError as error:
        raise InputError(f"{target}: the examples cannot go there ({error.strerror}). Choose another folder.") from None
    return kept


def _files() -> dict[str, Path]:
    package = Path(__file__).parent
    # A wheel has them inside the package, and a checkout beside it.
    folder = package / "example_files" if (package / "example_files").is_dir() else package.parent / "examples"
    paths = [*sorted(folder.glob("[!._]*")), *sorted(folder.glob("gallery/[!._]*"))]
    return {path.relative_to(folder).as_posix(): path for path in paths if path.is_file()}
