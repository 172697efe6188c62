"""What is to be printed, with nothing of how."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    """A table that begins on a new page. If it runs on, each page repeats its title and its header.

    Attributes:
        title: In large letters.
        rows: The cells of each row. In a row that is shorter than the header, the last cell spans the rest.
        marked: The numbers, from 0, of the rows that are to stand out.
        warnings: Lines in a heavy frame, under the title of each page.
        above: Lines before the table.
        below: Lines after it.
        summary: A few words for the list of contents.
    """

    title: str
    rows: Sequence[Sequence[str]]
    marked: Sequence[int] = ()
    warnings: Sequence[str] = ()
    above: Sequence[str] = ()
    below: Sequence[str] = ()
    summary: str = ""


@dataclass(frozen=True)
class Printout:
    """A sheet of a workbook that is meant for paper.

    Attributes:
        name: The name of the sheet.
        header: The header that the tables of all its sections share.
        sections: In the order of their pages.
        stackable: The numbers of the columns whose text may go under that of the column before, to save pages.
        amounts: The numbers of the columns that are set to the right, so that their digits line up.

    Examples:
        >>> Printout("Jobs", ["Job", "Due"], [Section("Lathe", [["weld", "09:30"], ["Lunch"]])]).sections[0].title
        'Lathe'
    """

    name: str
    header: Sequence[str]
    sections: Sequence[Section]
    stackable: Sequence[int] = ()
    amounts: Sequence[int] = ()
