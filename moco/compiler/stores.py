"""Where machine code is kept between processes: in the user's cache, and in the package itself."""

from pathlib import Path
from typing import Protocol

from moco.compiler import baseline, cache, machine_code, overloads
from moco.compiler.recipes import digest_of

SHIPPED_FOLDER = Path(__file__).with_name("shipped")


class Store(Protocol):
    def read(self, digest: str) -> bytes | None: ...

    def write(self, digest: str, code: bytes) -> None: ...


class UsersCache:
    """Code for this very processor."""

    def read(self, digest: str) -> bytes | None:
        code = cache.read(digest_of(digest, machine_code.machine()))
        return None if code is None or overloads.may_be_hidden() else code

    def write(self, digest: str, code: bytes) -> None:
        if not overloads.may_be_hidden():
            cache.write(digest_of(digest, machine_code.machine()), code)


class ShippedCode:
    """Code for the baseline processor. Only the package's build writes it.

    It gives the same results as the cache's, since no kernel of moco's lets LLVM reorder or fuse operations on floats.
    """

    def __init__(self, folder: Path = SHIPPED_FOLDER) -> None:
        self._folder = folder

    def path_of(self, digest: str) -> Path:
        return self._folder / f"{digest}.bin"

    def read(self, digest: str) -> bytes | None:
        code = cache.read_checked(self.path_of(digest), digest)
        return code if code and machine_code.has_features(baseline.FEATURES) else None

    def write(self, digest: str, code: bytes) -> None:
        cache.write_checked(self.path_of(digest), digest, code)


# They are read in this order, and new code is written to the first.
in_use: list[Store] = [UsersCache(), ShippedCode()]
