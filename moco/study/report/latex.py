"""tables.tex. It needs only booktabs, so decimals are aligned with phantoms, and a table is cut to fit a page."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from moco.study.report import tables
from moco.study.report.findings import Findings
from moco.study.report.latex_text import latex_text, width_of
from moco.study.report.tables import ALIKE, BETTER, WORSE, Cell, Table

# In ems of the tables' font. The first is the text of the class article, which is as narrow as any of one column.
PAGE_WIDTH = 40.5
GAP = 0.72
NARROWEST_WRAPPED = 7.5
MOST_LINES = 44
MOST_ALGORITHMS_ACROSS = 4
# LaTeX holds back only so many tables.
TABLES_BETWEEN_BREAKS = 12

_PREAMBLE = r"""% Needs \usepackage{booktabs}, and nothing else. Take it whole with \input{tables.tex}, or copy a table.
% pdfLaTeX prints a letter that it has no font for as its code, such as [U+4E2D]. XeLaTeX and LuaLaTeX take it."""
# Bold digits that are about as wide as the others.
_SETTING = r"\smallskip\centering\footnotesize\renewcommand{\bfdefault}{b}"
_NARROW_GAPS = r"\setlength{\tabcolsep}{3pt}"
_MARKS = {BETTER: "+", WORSE: "-", ALIKE: r"\approx"}
_MARK_WIDTH = 0.8
_NUMBER = re.compile(r"(?P<whole>[-<]?\d+)(?P<fraction>\.\d+)?(?: \((?P<spread>\d+(?:\.\d+)?)\))?")


@dataclass(frozen=True)
class _Column:
    """The heading and then each row, as LaTeX, and how many lines each takes."""

    alignment: str
    width: float
    entries: list[str]
    lines: list[int]


def latex_lines(findings: Findings) -> Iterator[str]:
    yield _PREAMBLE
    floats = (lines for name, table in _named_tables(findings) if table.rows for lines in _floats(name, table))
    for number, lines in enumerate(floats):
        yield from [r"\clearpage"] * (number > 0 and number % TABLES_BETWEEN_BREAKS == 0)
        yield from ("", *lines)


def _named_tables(findings: Findings) -> Iterator[tuple[str, Table]]:
    instances = findings.design.instances
    is_turned = len(findings.labels) > max(MOST_ALGORITHMS_ACROSS, len(instances))
    for number, indicator in enumerate(tables.indicators_shown(findings), 1):
        table = tables.median_table(findings, indicator)
        yield f"medians{number}", _turned(table) if is_turned else table
    if findings.has_tests:
        yield "wins", tables.wins_table(findings)
    ranks = tables.ranks_table(findings)
    yield "ranks", replace(ranks, key=tables.friedman_finding(findings))
    yield "algorithms", tables.contenders_table(findings)
    yield "scales", tables.scales_table(findings)
    for number, (instance, pairs) in enumerate(zip(instances, findings.pairs, strict=True), 1):
        yield f"pairs{number}", tables.pairs_table(instance.label, pairs)


def _turned(table: Table) -> Table:
    """With a row for each algorithm."""
    grid = [list(map(Cell, table.header)), *table.rows, *[table.footer] * bool(table.footer)]
    header, *rows = map(list, zip(*grid, strict=True))
    return replace(table, header=["algorithm", *(cell.text for cell in header[1:])], rows=rows, footer=[])


def _floats(name: str, table: Table) -> Iterator[list[str]]:
    """The labels are repeated in each part."""
    columns = _columns(table)
    labels, numbers = columns[: table.text_columns], columns[table.text_columns :]
    parts = []
    for across in _cut([each.width + GAP for each in numbers], PAGE_WIDTH - sum(each.width + GAP for each in labels)):
        shown = labels + [numbers[index] for index in across]
        heading, *heights = map(max, zip(*(each.lines for each in shown), strict=True))
        parts += [(shown, down) for down in _cut(heights, MOST_LINES - heading)]
    caption = latex_text(f"{table.caption} {table.key}".strip(), PAGE_WIDTH / 2)
    for number, (shown, down) in enumerate(parts, 1):
        rows = [" & ".join(each.entries[row] for each in shown) + r" \\" for row in (0, *(1 + row for row in down))]
        if table.footer and down[-1] == len(table.rows):
            rows.insert(-1, r"\midrule")
        yield [
            r"\begin{table}[htbp]",
            rf"\caption{{{caption}{f' Part {number} of {len(parts)}.' * (len(parts) > 1)}}}",
            rf"\label{{tab:{name}{f'-{number}' * (number > 1)}}}",
            _SETTING + _NARROW_GAPS * (sum(each.width + 2 * GAP for each in shown) > PAGE_WIDTH),
            rf"\begin{{tabular}}{{{''.join(each.alignment for each in shown)}}}",
            *(r"\toprule", rows[0], r"\midrule", *rows[1:], r"\bottomrule", r"\end{tabular}", r"\end{table}"),
        ]


def _cut(sizes: Sequence[float], room: float) -> list[list[int]]:
    """The indices, in runs that fit."""
    parts: list[list[int]] = [[]]
    used = 0.0
    for index, size in enumerate(sizes):
        # Plus a rounding error, since labels may be wrapped to fill the room exactly.
        if parts[-1] and used + size > room + 1e-9:
            parts.append([])
            used = 0.0
        parts[-1].append(index)
        used += size
    return parts


def _columns(table: Table) -> list[_Column]:
    grid = list(zip(map(Cell, table.header), *table.rows, *[table.footer] * bool(table.footer), strict=True))
    numbers = [_number_column(heading, cells) for heading, *cells in grid[table.text_columns :]]
    wanted = [max(width_of(cell.text) for cell in cells) for cells in grid[: table.text_columns]]
    room = PAGE_WIDTH - sum(each.width + GAP for each in numbers)
    if numbers and room < sum(min(width, NARROWEST_WRAPPED) + GAP for width in wanted):
        # It has to be cut anyway.
        room = 0.45 * PAGE_WIDTH
    widest = _widest(wanted, room - GAP * len(wanted))
    return [*(_text_column(cells, min(width, widest)) for cells, width in zip(grid, wanted, strict=False)), *numbers]


def _widest(wanted: Sequence[float], room: float) -> float:
    """The greatest width of a column at which they all fit."""
    for count, width in zip(range(len(wanted), 0, -1), sorted(wanted), strict=True):
        if width * count > room:
            return room / count
        room -= width
    return math.inf


def _text_column(cells: Sequence[Cell], width: float) -> _Column:
    entries = [_text(cell, width, "t" if row else "b", r"\raggedright") for row, cell in enumerate(cells)]
    return _Column("l", width, entries, [_lines(cell, width) for cell in cells])


def _text(cell: Cell, width: float, anchor: str, alignment: str) -> str:
    is_wrapped = width_of(cell.text) > width
    text = _bold(latex_text(cell.text, width), cell)
    return rf"\parbox[{anchor}]{{{width:.1f}em}}{{{alignment} {text}\strut}}" if is_wrapped else text


def _lines(cell: Cell, width: float) -> int:
    # Words seldom fill a line.
    return 1 if width_of(cell.text) <= width else math.ceil(1.25 * width_of(cell.text) / width)


def _bold(text: str, cell: Cell) -> str:
    return rf"\textbf{{{text}}}" if cell.is_bold else text


def _number_column(heading: Cell, cells: Sequence[Cell]) -> _Column:
    """Set flush right, with every number padded to the most digits after its point."""
    found = [_NUMBER.fullmatch(cell.text) for cell in cells]
    numbers = [each.groupdict("") for each in found if each]
    fraction = max((len(each["fraction"]) for each in numbers), default=0)
    spread = [max((len(_parted(each["spread"])[side]) for each in numbers), default=0) for side in (0, 1)]
    has_marks = any(cell.mark for cell in cells)
    entries = []
    width = 0.0
    for cell, number in zip(cells, found, strict=True):
        if number is None:
            shape = cell.text.replace(" : ", ":")
            entry = _bold(latex_text(shape), cell)
        else:
            entry = _aligned(cell, number.groupdict(""), fraction, *spread)
            shape = number["whole"] + ".".ljust(fraction, "0") + f" (.{'0' * (sum(spread) - 1)})" * any(spread)
        mark = f"$^{{{_MARKS[cell.mark]}}}$" if cell.mark else ""
        entries.append(entry + rf"\makebox[{_MARK_WIDTH}em][l]{{{mark}}}" * has_marks)
        width = max(width, 0.95 * width_of(shape) + _MARK_WIDTH * has_marks)
    width = max(width, min(width_of(heading.text), NARROWEST_WRAPPED))
    title = _text(heading, width, "b", r"\raggedleft")
    return _Column("r", width, [title, *entries], [_lines(heading, width), *[1] * len(cells)])


def _aligned(cell: Cell, number: dict[str, str], fraction: int, spread_whole: int, spread_fraction: int) -> str:
    digits = re.sub("^[-<]", r"$\g<0>$", number["whole"]) + number["fraction"]
    text = _bold(digits, cell)
    if cell.is_bold and len(number["fraction"]) > len(number["whole"]):
        # Bold digits still differ a little in width, so the end that is nearer to the point is the fixed one.
        text = rf"\rlap{{{text}}}{_phantom(re.sub('[1-9]', '0', digits))}"
    text += _padding(number["fraction"], fraction)
    if not number["spread"]:
        return text
    whole, after = _parted(number["spread"])
    return f"{text} {_phantom('0' * (spread_whole - len(whole)))}({whole}{after}){_padding(after, spread_fraction)}"


def _parted(number: str) -> tuple[str, str]:
    whole, point, rest = number.partition(".")
    return whole, point + rest


def _padding(fraction: str, length: int) -> str:
    return _phantom(".".ljust(length, "0")[len(fraction) : length])


def _phantom(text: str) -> str:
    return rf"\phantom{{{text}}}" if text else ""
