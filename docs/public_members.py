"""Has the reference show just those members of a class that are pinned as public."""

from pathlib import Path
from typing import Any

import griffe

PINNED = Path(__file__).parents[1] / "tests" / "samples" / "public-api.txt"


class PublicMembers(griffe.Extension):
    def __init__(self) -> None:
        paths = [line.split()[0].split(".") for line in PINNED.read_text(encoding="utf-8").splitlines()]
        self._names = {path[-1] for path in paths}
        self._members = {tuple(path[-2:]) for path in paths}

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if cls.name not in self._names:
            return
        # A private base has no entry of its own, so its members are shown as the public class's.
        for base in cls.mro():
            if base.name not in self._names:
                for name in base.members.keys() - cls.members.keys():
                    cls.set_member(name, griffe.Alias(name, base.members[name], parent=cls))
        for name in list(cls.members):
            if name != "__init__" and (cls.name, name) not in self._members:
                cls.del_member(name)
