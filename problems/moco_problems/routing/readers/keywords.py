"""The keywords and sections of a TSPLIB or VRPLIB file, and which of them were used."""

import re

from moco import InputError
from moco.authoring import quote
from moco.io import Line, note_unused

# They describe the file, and change no problem.
_REMARKS = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_USUAL_KEYS = (
    *_REMARKS,
    "TYPE",
    "DIMENSION",
    "CAPACITY",
    "VEHICLES",
    "SALESMEN",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
)
_KEY_LINE = re.compile(r"([A-Za-z_][\w -]*):(.*)")
MOST_LINES_NAMED = 10


class Keywords:
    """A key is kept as a line of its value's words. Asking for a key or a section marks it as used."""

    def __init__(self, lines: list[Line]) -> None:
        self.path = lines[0].path
        self.keys: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        self.used = set(_REMARKS)
        self._replaced: list[tuple[str, int]] = []
        self._after_the_end: list[Line] = []
        section: list[Line] | None = None
        for index, line in enumerate(lines):
            word = line.fields[0].partition(":")[0].upper()
            if section is not None and word[:1].isdigit():
                section.append(line)
            elif word == "EOF":
                self._after_the_end = lines[index + 1 :]
                break
            elif word.endswith("_SECTION"):
                if word in self.sections:
                    raise line.error(f"{word} is repeated. Join the two, or remove one.")
                rest = " ".join(line.fields)[len(word) :].lstrip(" :").split()
                section = self.sections[word] = [line._replace(fields=rest)] if rest else []
            elif (key := _key_of(line)) is not None:
                name, value = key
                if name in self.keys and name not in _REMARKS:
                    self._replaced.append((name, self.keys[name].number))
                self.keys[name] = line._replace(fields=value.split() or [""])
                # A remark may stand among a section's lines.
                section = section if name == "COMMENT" else None
            elif section is None:
                raise line.error(f"{quote(' '.join(line.fields))} is in no section. Write it as 'KEY : value'.")
            else:
                section.append(line)

    def key(self, name: str) -> Line:
        if name not in self.keys:
            raise InputError(f"{self.path}: {name} is missing. Is the file cut off? Add the line '{name} : ...'.")
        self.used.add(name)
        return self.keys[name]

    def word(self, name: str) -> str:
        return self.key(name).fields[0].upper()

    def choice(self, name: str, choices: tuple[str, ...]) -> str:
        if self.word(name) not in choices:
            line = self.key(name)
            raise line.error(f"the {name} {quote(line.fields[0])} is not supported. Use one of: {', '.join(choices)}.")
        return self.word(name)

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise InputError(f"{self.path}: there is no {name}. Is the file cut off? Get a whole copy.")
        self.used.add(name)
        return self.sections[name]

    def note_replaced(self, names: tuple[str, ...], flag: str) -> None:
        """Names those of them that the file has, since the option `flag` takes their place."""
        for noun, present in (("keyword", self.keys), ("section", self.sections)):
            note_unused(self.path, noun, [name for name in names if name in present], f"{flag} is given instead.")
        self.used.update(names)

    def note_the_rest(self, advice_on_loads: str = "") -> None:
        """Names all that was not asked for."""
        for noun, present in (("keyword", self.keys), ("section", self.sections)):
            names = [name for name in present if name not in self.used]
            has_loads = any(word in name for name in names for word in ("CAPACITY", "DEMAND", "WINDOW"))
            note_unused(self.path, noun, names, advice_on_loads * has_loads)
        for name in dict(self._replaced):
            numbers = [number for each, number in self._replaced if each == name]
            note_unused(self.path, "line", numbers, f"{name} is given again, on line {self.keys[name].number}.")
        numbers = [line.number for line in self._after_the_end if line.fields != ["EOF"]]
        note_unused(self.path, "line", numbers, "The file ends at EOF.", most=MOST_LINES_NAMED)


def starts_with_a_keyword(lines: list[Line]) -> bool:
    line = lines[0]
    return ":" in "".join(line.fields[:2]) and (_key_of(line) or ("",))[0] in _USUAL_KEYS


def _key_of(line: Line) -> tuple[str, str] | None:
    """Its name and its value. LKH also takes a usual key without a colon."""
    if line.fields[0].upper() in _USUAL_KEYS:
        return line.fields[0].upper(), " ".join(line.fields[1:]).lstrip(":=")
    match = _KEY_LINE.fullmatch(" ".join(line.fields))
    return match and (match[1].rstrip().upper(), match[2])
