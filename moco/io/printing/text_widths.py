"""How much room text takes in Arial. A workbook must state its rows' heights, and no program measures for it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

FONT = "Arial"
BOLD_IS_WIDER = 1.09
LINE_SPACING = 1.28

# In units of the font's size, and rounded up.
_LETTERS = {
    0.23: "'ijl",
    0.28: " !,./:;I[\\]ft|\xa0",
    0.36: '"()-`r{}',
    0.5: "*Jcksvxyz^",
    0.56: "0123456789#$?L_abdeghnopqu",
    0.62: "+<=>FTZ~",
    0.67: "&ABEKPSVXY",
    0.73: "CDHNRUw",
    0.78: "GOQ",
    0.89: "%Mm",
    1.02: "@W",
}
_WIDTHS = {letter: width for width, letters in _LETTERS.items() for letter in letters}
_WORD = re.compile(r" *[^ ]+")


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0.0
    if unicodedata.east_asian_width(letter) in "WF" or unicodedata.category(letter) == "So":
        return 1.2
    return _WIDTHS.get(unicodedata.normalize("NFD", letter)[0], 0.85 if letter.isupper() else 0.68)


@lru_cache(2**16)
def _width(text: str) -> float:
    return sum(map(_letter_width, text))


def text_width(text: str, size: float) -> float:
    """Of its longest line."""
    return size * max(map(_width, text.split("\n")))


def longest_word(text: str, size: float) -> float:
    return size * max(map(_width, re.split("[ \n]", text)))


def width_in_two_lines(text: str, size: float) -> float:
    words = text[:200].split()
    halves = ((words[:at], words[at:]) for at in range(len(words) + 1))
    return size * min(max(_width(" ".join(half)) for half in pair) for pair in halves)


@lru_cache(2**12)
def wrapped(text: str, size: float, width: float) -> Sequence[str]:
    """The lines that a cell of that width makes of it. A word is broken only if it is longer than a line."""
    room = width / size + 1e-6
    lines = []
    for paragraph in text.split("\n"):
        if _width(paragraph) <= room:
            lines.append(paragraph)
            continue
        line = ""
        for word in _WORD.findall(paragraph):
            if line and _width(line) + _width(word) > room:
                lines.append(line)
                line, word = "", word.lstrip(" ")
            if _width(word) <= room:
                line += word
                continue
            used = 0.0
            for letter in word:
                if line and used + _letter_width(letter) > room:
                    lines.append(line)
                    line, used = "", 0.0
                line += letter
                used += _letter_width(letter)
        lines.append(line)
    return lines
