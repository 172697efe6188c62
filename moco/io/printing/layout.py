"""A printout's columns, the heights of its rows, and its pages."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from moco.io.printing.paper import LANDSCAPE, PORTRAIT, SMALLEST_LEGIBLE_SIZE, TEXT_SHARE, USUAL_SIZE, Paper
from moco.io.printing.printout import Printout, Section
from moco.io.printing.text_widths import (
    BOLD_IS_WIDER,
    LINE_SPACING,
    longest_word,
    text_width,
    width_in_two_lines,
    wrapped,
)

Style = Literal["heading", "title", "warning", "text", "total", "header", "row", "marked", "across"]
BOLD_STYLES = ("title", "warning", "total", "header", "marked")

ROW_PADDING = 4.0
# Where that saves a page. Heights are rounded to pixels, and this leaves one.
TIGHT_ROW_PADDING = 1.0
# Beside the text of a cell. A narrow column of figures is centred, and any other is indented.
INDENTED_PADDING = 13.0
CENTRED_PADDING = 8.0
WIDEST_CENTRED = 75.0
# A column of prose is not made narrower than this, nor wider for the sake of one word.
NARROWEST_PROSE = 75.0
LONGEST_WORD = 110.0
# A taller row might not fit under the top of a page, so it goes on in the next.
MOST_LINES_IN_A_ROW = 16
MOST_LINES_OF_A_TITLE = 4
MOST_LINES_OF_WARNINGS = 8
TITLE_SIZE = 16


class Band(NamedTuple):
    """A row of the sheet. If it has fewer cells than there are columns, the last spans the rest."""

    style: Style
    cells: Sequence[str]
    height: float


Page = list[Band]


class _Need(NamedTuple):
    """A column's widths, in units of the font's size: the least, one that does for most cells, and one for all."""

    least: float
    usual: float
    most: float
    is_centred: bool


@dataclass(frozen=True)
class Grid:
    """The columns of a printout. They are wider than the paper if they fit in no other way, and are then shrunk."""

    paper: Paper
    size: int
    widths: list[float]
    is_centred: list[bool]
    row_padding: float = ROW_PADDING

    @property
    def scale(self) -> float:
        return min(1.0, round(self.paper.width / sum(self.widths), 3))

    def size_of(self, style: Style) -> int:
        return {"title": TITLE_SIZE, "warning": USUAL_SIZE + 1}.get(style, self.size)

    def bands(self, style: Style, cells: Sequence[str]) -> list[Band]:
        """One, unless the text is too tall for a row."""
        size = self.size_of(style)
        last = len(cells) - 1
        widths = [*self.widths[:last], sum(self.widths[last:])]
        is_centred = self.is_centred if len(cells) == len(self.widths) else [*self.is_centred[:last], False]
        measured = size * (BOLD_IS_WIDER if style in BOLD_STYLES else 1.0)
        lines = [
            wrapped(cell, measured, width * TEXT_SHARE - (CENTRED_PADDING if centred else INDENTED_PADDING))
            for cell, width, centred in zip(cells, widths, is_centred, strict=True)
        ]
        count = max(map(len, lines))
        if count <= MOST_LINES_IN_A_ROW:
            return [Band(style, cells, self._height(style, count))]
        parts = [[each[at : at + MOST_LINES_IN_A_ROW] for each in lines] for at in range(0, count, MOST_LINES_IN_A_ROW)]
        return [Band(style, list(map("\n".join, part)), self._height(style, max(map(len, part)))) for part in parts]

    def line(self, style: Style, text: str, most_lines: int) -> Band:
        """Across the page. It is cut short, since every page repeats it."""
        size = self.size_of(style) * BOLD_IS_WIDER
        lines = wrapped(text, size, sum(self.widths) * TEXT_SHARE - INDENTED_PADDING)
        if len(lines) > most_lines:
            text = "\n".join(lines[:most_lines])[:-4] + "..."
        return Band(style, [text], self._height(style, min(len(lines), most_lines)))

    def _height(self, style: Style, lines: int) -> float:
        return lines * self.size_of(style) * LINE_SPACING + self.row_padding


@dataclass(frozen=True)
class Layout:
    grid: Grid
    # For each section.
    pages: list[list[Page]]

    @property
    def page_count(self) -> int:
        return sum(map(len, self.pages))

    @property
    def long_sections(self) -> int:
        return sum(len(pages) > 1 for pages in self.pages)


def layout_of(printout: Printout, heading: str) -> Layout:
    """Of the legible ones, that in which the fewest sections run on. `heading` is above each title."""
    layouts = []
    for layout in _legible_layouts(_tidied(printout), heading):
        if not layout.long_sections:
            return layout
        layouts.append(layout)
    return min(layouts, key=lambda each: (each.long_sections, each.page_count))


def _legible_layouts(printout: Printout, heading: str) -> Iterator[Layout]:
    """The clearest first. If none is legible, the one that is shrunk least."""
    forms = [(form, _needs(form)) for form in (printout, *([_stacked(printout)] if printout.stackable else []))]
    grids = [
        (form, _grid(paper, size, needs))
        for size in (USUAL_SIZE, SMALLEST_LEGIBLE_SIZE)
        for form, needs in forms
        for paper in (PORTRAIT, LANDSCAPE)
    ]
    legible = [(form, grid) for form, grid in grids if grid.scale == 1]
    tight = [(form, replace(grid, row_padding=TIGHT_ROW_PADDING)) for form, grid in legible]
    for form, grid in legible + tight or grids[-1:]:
        yield Layout(grid, [_pages(grid, heading, form.header, section) for section in form.sections])


def _stacked(printout: Printout) -> Printout:
    def stack(cells: Sequence[str], between: str = "\n") -> list[str]:
        stacked: list[str] = []
        for column, cell in enumerate(cells):
            if column in printout.stackable:
                stacked[-1] = between.join(filter(None, [stacked[-1], cell]))
            else:
                stacked.append(cell)
        return stacked

    sections = [replace(section, rows=list(map(stack, section.rows))) for section in printout.sections]
    return Printout(printout.name, stack(printout.header, " / "), sections)


def _tidied(printout: Printout) -> Printout:
    def tidy(texts: Sequence[str]) -> list[str]:
        return [text if text.isprintable() else re.sub(r"\r\n?", "\n", text).replace("\t", " ") for text in texts]

    sections = [replace(section, rows=list(map(tidy, section.rows))) for section in printout.sections]
    return replace(printout, header=tidy(printout.header), sections=sections)


def _needs(printout: Printout) -> list[_Need]:
    count = len(printout.header)
    columns: list[list[tuple[str, float]]] = [[] for _ in range(count)]
    for section in printout.sections:
        marked = set(section.marked)
        for number, row in enumerate(section.rows):
            for column, cell in zip(columns, row if len(row) == count else row[:-1], strict=False):
                if cell:
                    column.append((cell, BOLD_IS_WIDER if number in marked else 1.0))
    return list(map(_need, printout.header, columns))


def _need(header: str, cells: list[tuple[str, float]]) -> _Need:
    """Each cell comes with the size of its letters, which is more than 1 if they are bold."""
    widths = [text_width(*cell) for cell in cells] or [0.0]
    word = max([width_in_two_lines(header, BOLD_IS_WIDER), *(longest_word(*cell) for cell in set(cells))])
    least = max(min(word, LONGEST_WORD / USUAL_SIZE), min(max(widths), NARROWEST_PROSE / USUAL_SIZE))
    most = max(least, *widths)
    has_figures = 2 * sum(text[0].isdigit() for text, _ in cells) >= len(cells)
    usual = max(least, float(np.quantile(widths, 0.9)))
    return _Need(least, usual, most, has_figures and most * USUAL_SIZE <= WIDEST_CENTRED)


def _grid(paper: Paper, size: int, needs: list[_Need]) -> Grid:
    least, usual, most, is_centred = map(np.array, zip(*needs, strict=True))
    padding = np.where(is_centred, CENTRED_PADDING, INDENTED_PADDING)
    widths = (least * size + padding) / TEXT_SHARE
    for wanted in (usual, most):
        # No one column of long notes takes all that is spare.
        lacking = np.clip((wanted * size + padding) / TEXT_SHARE - widths, 0.0, paper.width / 4)
        if lacking.any():
            widths += lacking * np.clip((paper.width - widths.sum()) / lacking.sum(), 0.0, 1.0)
    shares = widths * np.where(is_centred, 0.3, 1.0)
    widths += max(0.0, paper.width - widths.sum()) * shares / shares.sum()
    return Grid(paper, size, widths.tolist(), is_centred.tolist())


def _pages(grid: Grid, heading: str, header: Sequence[str], section: Section) -> list[Page]:
    def top(number: int, count: int) -> Page:
        title = f"{section.title} (page {number} of {count})" if count > 1 else section.title
        warnings = "\n".join(section.warnings)
        return [
            *([grid.line("heading", heading, MOST_LINES_OF_A_TITLE)] if heading else []),
            grid.line("title", title, MOST_LINES_OF_A_TITLE),
            *([grid.line("warning", warnings, MOST_LINES_OF_WARNINGS)] if warnings else []),
        ]

    head = grid.bands("header", header)[:1]
    room = grid.paper.height / grid.scale - _height(top(99, 99))
    pages: list[Page] = [[]]
    used = 0.0
    for block in _blocks(grid, head, section):
        if pages[-1] and used + _height(block) > room:
            pages.append(list(head))
            used = _height(head)
        pages[-1] += block
        used += _height(block)
    return [top(number, len(pages)) + page for number, page in enumerate(pages, 1)]


def _blocks(grid: Grid, head: list[Band], section: Section) -> Iterator[list[Band]]:
    """The bands that stay on one page."""
    yield from ([band] for line in section.above for band in grid.bands("text", [line]))
    marked = set(section.marked)
    table = list(head)
    for number, row in enumerate(section.rows):
        table += grid.bands("marked" if number in marked else "row" if len(row) == len(grid.widths) else "across", row)
    below = [
        band for number, line in enumerate(section.below) for band in grid.bands("text" if number else "total", [line])
    ]
    yield from ([band] for band in table[:-1])
    # The totals are not left alone on a page.
    yield [table[-1], *below[:1]]
    yield from ([band] for band in below[1:])


def _height(bands: Sequence[Band]) -> float:
    return sum(band.height for band in bands)
