"""Any text as LaTeX that prints it, with no package, and about how wide it comes out."""

import itertools
import math
import re
import unicodedata

from moco.formatting import printable

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon varphi"
_GREEK += " chi psi omega"
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_SIGNS = "infty approx leq geq neq pm times rightarrow mu"
_COMMANDS = {
    character: f"$\\{name}$"
    for characters, names in (
        ("αβγδεζηθικλμνξπρστυφχψω", _GREEK),
        ("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITAL_GREEK),
        ("∞≈≤≥≠±\N{MULTIPLICATION SIGN}→µ", _SIGNS),
    )
    for character, name in zip(characters, names.split(), strict=True)
}
_COMMANDS |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_COMMANDS |= {"<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\char34}", "\N{MINUS SIGN}": "$-$"}
_COMMANDS |= {"\N{NO-BREAK SPACE}": "~", "°": r"$^\circ$", "²": "$^2$", "³": "$^3$"}
_COMMANDS |= {character: f"{{{character}}}" for character in "[]*`"}
_COMMANDS |= {character: "\\" + character for character in "&%$#_{}"}
# LaTeX's default fonts lack them.
_COMMANDS |= {character: rf"{{\fontencoding{{T1}}\selectfont {character}}}" for character in "ąĄęĘįĮųŲðÐþÞđĐ«»„"}
_OTHERS_IN_EVERY_FONT = "șȘțȚßæÆøØœŒłŁ£€§…—“”\N{LATIN SMALL LETTER DOTLESS I}\N{EN DASH}\u2018\u2019"
_LAST_ACCENTED_LETTER = "ž"
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")


def latex_text(text: str, width: float = math.inf) -> str:
    """A line may end inside a word that is wider than `width`, in ems."""
    return " ".join(r"\allowbreak{}".join(map(_word, _pieces(word, width))) for word in _normal(text).split(" "))


def _pieces(word: str, width: float) -> list[str]:
    """It breaks after a sign, and anywhere in a part that is still too wide."""
    if width_of(word) <= width:
        return [word]
    parts = re.findall(r"[^=:/_]*[=:/_]|[^=:/_]+", word)
    return [piece for part in parts for piece in (part if width_of(part) > width else [part])]


def width_of(text: str) -> float:
    """In ems, and rather too much than too little."""
    return sum(map(_width, _normal(text)))


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text))


def _width(character: str) -> float:
    if not _is_known(character):
        return 0.65 * len(_code(character))
    if character in " .,:;'()[]ijlft-":
        return 0.36
    if character.isascii() and (character.isdigit() or character.islower()) and character not in "mw":
        return 0.52
    return 1.05 if character in "MW∞→…—" else 0.8


def _is_known(character: str) -> bool:
    if character.isascii() or character in _COMMANDS or character in _OTHERS_IN_EVERY_FONT:
        return True
    return character <= _LAST_ACCENTED_LETTER and bool(_ACCENTED.fullmatch(unicodedata.normalize("NFD", character)))


def _code(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def _word(word: str) -> str:
    pieces = []
    for is_known, group in itertools.groupby(word, _is_known):
        letters = "".join(group)
        if is_known:
            # Two hyphens would become a dash, and so on.
            pieces.append(re.sub(r"([-',])(?=\1)", r"\1{}", "".join(_COMMANDS.get(each, each) for each in letters)))
            continue
        # pdfLaTeX would stop at them. Only XeTeX and LuaTeX have \Umathchar.
        codes = r"\allowbreak{}".join(map(_code, letters))
        shown = "".join(each if unicodedata.category(each) != "Cs" else _code(each) for each in letters)
        pieces.append(rf"{{\ifdefined\Umathchar{{{shown}}}\else{{{codes}}}\fi}}")
    return "".join(pieces)
