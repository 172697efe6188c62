"""Sheets that are laid out for paper."""

import random
import string
from pathlib import Path

import matplotlib
import openpyxl
import pytest

from moco.io import Printout, Section
from moco.io.printing import printed_sheets
from moco.io.printing.layout import layout_of
from moco.io.printing.paper import margin_text
from moco.io.printing.text_widths import text_width, wrapped
from moco.io.tables.spreadsheets import write_xlsx

# A4 within margins of 44 points, upright and sideways.
HEIGHTS = {False: 842 - 88, True: 595 - 88}


def prose(generator, words):
    return " ".join("".join(generator.choices(string.ascii_letters, k=generator.randint(1, 12))) for _ in range(words))


def test_no_letter_is_measured_narrower_than_adobe_gives_it():
    """Arial has the widths of Helvetica."""
    metrics = Path(matplotlib.get_data_path(), "fonts/pdfcorefonts/Helvetica.afm").read_text()
    fields = [line.split() for line in metrics.splitlines() if line.startswith("C ")]
    widths = {chr(int(each[1])): int(each[4]) for each in fields if 32 <= int(each[1]) < 127}
    assert len(widths) == 95
    assert all(width <= text_width(letter, 1000) < width + 170 for letter, width in widths.items())


@pytest.mark.parametrize("seed", range(20))
def test_wrapping_loses_no_letter_and_overruns_no_line(seed):
    generator = random.Random(seed)
    text = f"{prose(generator, 20)}\n{'W' * generator.randint(0, 60)} {prose(generator, 5)}"
    width = generator.uniform(30, 300)
    lines = wrapped(text, 10, width)
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert max(text_width(line, 10) for line in lines) <= width + 1e-3


@pytest.mark.parametrize("seed", range(10))
def test_every_page_fits_the_paper_and_has_its_title_and_header(seed):
    generator = random.Random(seed)
    header = ["No.", *(f"Column {number}" for number in range(generator.randint(1, 6)))]
    sections = [
        Section(
            f"Part {part}",
            [
                [str(row), *(prose(generator, generator.choice([0, 1, 2, 5] * 20 + [200])) for _ in header[1:])]
                for row in range(generator.randint(1, 70))
            ],
            warnings=[prose(generator, 300)] * (part == 0),
            below=["Total"],
        )
        for part in range(3)
    ]
    layout = layout_of(Printout("Parts", header, sections), "Monday")
    assert layout.grid.size * layout.grid.scale >= 9
    for section, pages in zip(sections, layout.pages, strict=True):
        for page in pages:
            assert sum(band.height for band in page) <= HEIGHTS[layout.grid.paper.is_landscape]
            assert page[1].cells[0].startswith(section.title) and header in [band.cells for band in page]
        rows = [band.cells for page in pages for band in page if band.style == "row"]
        for column in range(len(header)):
            printed, given = ("".join(row[column] for row in each) for each in (rows, section.rows))
            assert "".join(printed.split()) == "".join(given.split())


def test_columns_are_stacked_only_where_that_saves_pages():
    def layout_for(count, stackable):
        row = ["Brookfield Delicatessen", "Harbourside Promenade", *["Refrigerated\ngoods"] * 6]
        header = ["Stop", "Address", *"ABCDEF"]
        return layout_of(Printout("Stops", header, [Section("Van", [row] * count)], stackable), "")

    assert layout_for(3, [1]).pages[0][0][1].cells[:2] == ["Stop", "Address"]
    assert layout_for(22, []).page_count == 2
    [page] = layout_for(22, [1]).pages[0]
    assert [band.cells[0] for band in page[1:3]] == ["Stop / Address", "Brookfield Delicatessen\nHarbourside Promenade"]


def test_more_pages_than_a_sheet_has_breaks_go_on_in_another(tmp_path, monkeypatch):
    monkeypatch.setattr(printed_sheets, "MOST_PAGES_IN_A_SHEET", 3)
    sections = [Section(f"Van {number}", [["a"]]) for number in range(7)]
    write_xlsx(tmp_path / "a.xlsx", {"Plan": [["id"], ["a"]]}, printouts=[Printout("Vans", ["Stop"], sections)])
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Plan", "Vans", "Vans 2", "Vans 3", "Contents"]
    assert [len(book[name].row_breaks.brk) for name in book.sheetnames[1:4]] == [2, 2, 0]
    links = [row for row in book["Contents"].iter_rows() if row[0].hyperlink]
    assert [row[0].value for row in links] == list("1234567")
    for page, name, _ in links:
        sheet, cell = page.hyperlink.location.split("!")
        assert book[sheet.strip("'")][cell].value == name.value


def test_a_table_that_is_too_wide_prints_its_first_columns_and_says_so(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", {"Front": [[f"objective {number}" for number in range(40)], [1.5] * 40]})
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Front"]
    first_left_out = sheet[sheet.print_area.partition("!")[2].replace("$", "")][0][-1].offset(column=1).value
    assert sheet.oddFooter.left.text == f"The columns from {first_left_out} on do not fit the page."


@pytest.mark.parametrize("text", ["&" * 500, "R&D &P &G &[Picture]\n&A", "x" * 119 + "&&&"])
def test_no_text_is_a_code_in_a_pages_header(text):
    assert "&" not in margin_text(text).replace("&&", "") and len(margin_text(text)) < 250
