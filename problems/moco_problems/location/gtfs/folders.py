"""Where a feed's files lie: together, in one folder of a zip file or of the disk."""

import os
from pathlib import Path, PurePosixPath

from moco import InputError
from moco.authoring import some_of, unknown_name
from moco.io import PathLike, ZipArchive, is_zip, note_unused, read_bytes

ESSENTIAL_FILES = ("stops.txt", "stop_times.txt", "trips.txt")
# On disk the search stops there, since the folder may be someone's whole home.
PATTERNS_ON_DISK = ("*", "*/*.txt", "*/*/*.txt")
TOP = PurePosixPath()


def is_feed(given: object) -> bool:
    """Any folder, and a zip file that holds a feed's files or further zip files."""
    if not isinstance(given, str | os.PathLike):
        return False
    path = _split_choice(given)[0]
    if not os.path.isfile(path):
        return os.path.isdir(path)
    try:
        with open(path, "rb") as file:
            if not is_zip(file.read(4)):
                return False
    except OSError:
        return False
    names = _members(ZipArchive(path, read_bytes(path)))
    return any(name.name in ESSENTIAL_FILES or (name.suffix == ".zip" and name.parts[0] != "xl") for name in names)


class FeedFolder:
    """The folder whose files are read: the one that `FILE#FOLDER` names, else the top, else the only feed's."""

    def __init__(self, given: PathLike) -> None:
        self._root, choice = _split_choice(given)
        self._archive = None if os.path.isdir(self._root) else ZipArchive(self._root, read_bytes(self._root))
        self._members = _members(self._archive) if self._archive else _files_in(Path(self._root))
        self._folder = self._choose(choice)
        self.path = self._root if self._folder == TOP else os.path.join(self._root, self._folder)
        self.names = sorted(name.name for name in self._members if name.parent == self._folder)

    def read(self, name: str) -> bytes:
        """Empty if there is no such file."""
        if (member := self._members.get(self._folder / name)) is None:
            return b""
        return self._archive.read(member) if self._archive else read_bytes(member)

    def note_the_rest(self) -> None:
        """Names the other folders, and the files at the top if the feed lies deeper."""
        others = [name for name in self._members if name.parent != self._folder]
        advice = f"A feed's files lie together, and moco reads those in {self.path}."
        note_unused(self._root, "folder", sorted(str(name.parent) for name in others if name.parent != TOP), advice)
        note_unused(self._root, "file", sorted(name.name for name in others if name.parent == TOP), advice)

    def _choose(self, choice: str | None) -> PurePosixPath:
        with_stops = {name.parent for name in self._members if name.name == "stops.txt"}
        feeds = sorted(with_stops or {name.parent for name in self._members if name.name in ESSENTIAL_FILES})
        if not feeds and (packed := sorted(str(name) for name in self._members if name.suffix == ".zip")):
            remedy = "Unpack it, and give one of those" if self._archive else "Give one of those"
            raise InputError(f"{self._root}: it holds no feed's files, but the zip files {some_of(packed)}. {remedy}.")
        if choice is not None:
            if PurePosixPath(choice) not in feeds:
                raise InputError(f"{self._root}: {unknown_name('folder with a feed', choice, map(str, feeds))}")
            return PurePosixPath(choice)
        if TOP in feeds or not feeds:
            return TOP
        if len(feeds) > 1:
            example = f"{self._root}#{feeds[0]}" if self._archive else os.path.join(self._root, feeds[0])
            raise InputError(
                f"{self._root}: the folders {some_of(list(map(str, feeds)))} each hold a feed. "
                f"Choose one, as in {example!r}."
            )
        return feeds[0]


def _split_choice(given: PathLike) -> tuple[str, str | None]:
    path = os.fspath(given)
    root, mark, folder = path.rpartition("#")
    return (root, folder) if mark and not os.path.exists(path) and os.path.exists(root) else (path, None)


def _members(archive: ZipArchive) -> dict[PurePosixPath, str]:
    """The name in the archive of each file. Some programs for Windows part folders by backslashes."""
    names = {name.replace("\\", "/").lstrip("/"): name for name in archive.names}
    paths = {PurePosixPath(plain): name for plain, name in names.items() if plain and not plain.endswith("/")}
    return {path: name for path, name in paths.items() if not _is_hidden(path)}


def _files_in(root: Path) -> dict[PurePosixPath, str]:
    files = {path.relative_to(root): str(path) for pattern in PATTERNS_ON_DISK for path in root.glob(pattern)}
    paths = {PurePosixPath(name.as_posix()): path for name, path in files.items() if os.path.isfile(path)}
    return {name: path for name, path in paths.items() if not _is_hidden(name)}


def _is_hidden(path: PurePosixPath) -> bool:
    """What an operating system adds by itself."""
    return path.name.startswith(".") or "__MACOSX" in path.parts
