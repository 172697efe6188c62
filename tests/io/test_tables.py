"""Tables as they are really saved give what the clean file gives."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas
import pytest
import xlwt

import moco
from moco.io import read_table
from moco.io.files import limits
from moco_problems import MDMTSP, MOSCP, QueueCover, Terminals

ROWS = [
    ["id", "x", "y", "salesmen", "demand", "name"],
    ["D", 0.5, 1234.5, 2, 1500, "Dépôt"],
    ["007", 1.234, -4, "", 2000000, "Café, Zoë"],
    ["060.10", 12345.25, 8, 0, 40, "€uro"],
    ["8", 10, 0.125, "", 7, "x"],
]
PERSIAN = str.maketrans("0123456789.,", "۰۱۲۳۴۵۶۷۸۹\u066b\u066c")
ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")


def text(rows=ROWS, between=",", number=str):
    cells = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    return "".join(between.join(f'"{cell}"' if between in cell else cell for cell in row) + "\n" for row in cells)


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("One")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods(rows):
    pandas.DataFrame([[*row, *[""] * (9 - len(row))] for row in rows]).to_excel(
        content := io.BytesIO(), engine="odf", header=False, index=False
    )
    return content.getvalue()


def swapped(number):
    return f"{number:,}".translate(str.maketrans(".,", ",."))


TOTALS = ["Total", "", "", 2, 2001547, ""]
FRAMED = [["Stops of May"], [], *(["", *row[:2], "", *row[2:]] for row in [*ROWS[:3], [], *ROWS[3:], TOTALS])]
FORMS = {
    "semicolons and decimal commas": lambda: text(between=";", number=swapped),
    "tabs and decimal commas": lambda: text(between="\t", number=swapped),
    "thousands": lambda: text(number="{:,}".format),
    "spaces for thousands": lambda: text(between=";", number=lambda each: swapped(each).replace(".", "\u202f")),
    "apostrophes for thousands": lambda: text(number=lambda each: f"{each:,}".replace(",", "\u2019")),
    "Persian": lambda: text(number=lambda each: "\u200f" + f"{each:,}".translate(PERSIAN)),
    "Arabic": lambda: text(number=lambda each: str(each).translate(ARABIC)),
    "money": lambda: text(number=lambda each: f"{each} €"),
    "UTF-16": lambda: text(between="\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-32": lambda: text().encode("utf-32"),
    "cp1252": lambda: text().replace("\n", "\r").encode("cp1252"),
    "title, gaps and totals": lambda: "sep=,\n" + text(FRAMED),
    "synonyms and units": lambda: text(
        [["Stop ID", "X_km", "Y in m", " VEHICLES ", "Demand\n(t)", "name"], *ROWS[1:]]
    ).replace("Demand\n(t)", '"Demand\n(t)"'),
    "a row of units": lambda: text([ROWS[0], ["", "km", "km", "-", "(t)", ""], *ROWS[1:]]),
    "xlsx": lambda: xlsx(Notes=[["Ask Zoë"]], Hidden=ROWS[:2], May=FRAMED),
    "xlsx of text": lambda: xlsx(
        May=[[cell if isinstance(cell, str) else swapped(cell) for cell in row] for row in ROWS]
    ),
    "xls": lambda: xls(FRAMED),
    "ods": lambda: ods(FRAMED),
}


def all_that_is_read(source, **options):
    routing, cover = MDMTSP.read(source, **options), MOSCP.read(source, radius=5, **options)
    stops = Terminals.read(source, sites=1, r1=5, **options)
    sketch = routing.sketch()
    places = [(layer.ids, layer.x, layer.y, layer.columns["name"]) for layer in (sketch.hubs, sketch.places)]
    return places, routing.encoding.routes, cover.weights.tolist(), stops.passengers.tolist()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_what_the_clean_file_gives(form, write):
    clean = all_that_is_read(write(text()))
    assert clean[0][1][:2] == (["007", "060.10", "8"], [1.234, 12345.25, 10])
    assert all_that_is_read(write(FORMS[form]())) == clean


def test_a_dataframe_gives_the_same(write):
    frame = pandas.DataFrame(ROWS[1:], columns=ROWS[0]).replace({"salesmen": {"": np.nan}})
    assert all_that_is_read(frame) == all_that_is_read(frame.set_index("id")) == all_that_is_read(write(text()))
    frame.loc[2, "x"] = np.nan
    with pytest.raises(moco.InputError, match="The DataFrame, row 3: column 'x' is empty"):
        MDMTSP.read(frame)


def test_every_reader_of_tables_takes_a_workbook(write):
    write(xlsx(Old=ROWS[:3], New=ROWS), "nodes.xlsx")
    service = 'name = "a"\nsites = 1\nradius = 5\nservice_rate = 30\nmax_queue = 2\nconfidence = 0.5\nrate = 0\n'
    queues = write(f'nodes = "nodes.xlsx"\n[[service]]\n{service}', "queues.toml")
    assert QueueCover.read(queues, sheet="new").population.tolist() == [1500, 2000000, 40, 7]
    marks = MOSCP.read(
        write(xlsx(A=[["Who covers whom"], ["", "S", "T", "demand"], ["a", 1, 0, 2.125], ["b", 1, 1, 3]]))
    )
    assert (marks.candidates.ids, marks.weights.tolist()) == (["S", "T"], [2.125, 3])
    assert read_table(write(xls(ROWS)), {"load": ["demand"]}).counts("load") == [1500, 2000000, 40, 7]


@pytest.mark.parametrize(
    ("between", "cells", "options", "expected", "is_noticed"),
    [
        (",", ["1.234", "5"], {}, 1.234, False),
        (",", ['"1,234"', "5"], {}, None, False),
        (",", ['"1,234"', "5"], {"decimal": "point"}, 1234, False),
        (",", ['"1,234"', "5"], {"decimal": "comma"}, 1.234, False),
        (",", ['"1,234"', '"5,5"'], {}, 1.234, False),
        (",", ['"1,234"', "5.5"], {}, 1234, True),
        (",", ['"1,23,456"', "5"], {}, 123456, False),
        (",", ["1.234", "5"], {"decimal": "comma"}, 1234, False),
        (",", ["1.234", "5.5"], {"decimal": "comma"}, 1.234, False),
        (";", ["1.234", "850"], {}, None, False),
        (";", ["1.234", "2.500"], {}, None, False),
        (";", ["1.234", "0.500"], {}, 1.234, False),
        (";", ["1.234", "2,5"], {}, 1234, True),
        (";", ["1,234", "5"], {}, 1.234, True),
        ("\t", ["1,234", "5"], {}, None, False),
    ],
)
def test_a_doubtful_mark_is_never_guessed_silently(between, cells, options, expected, is_noticed, write, caplog):
    table = read_table(
        write(f"id{between}load\n1.5{between}{cells[0]}\nb{between}{cells[1]}\n"),
        {"id": ["id"], "load": ["load"]},
        **options,
    )
    if expected is None:
        with pytest.raises(moco.InputError, match=r"line 2: .*'1.234' in column 'load'.* --decimal"):
            table.reals("load")
    else:
        assert (table.reals("load")[0], "--decimal" in caplog.text) == (expected, is_noticed)


@pytest.mark.parametrize(
    "cell", ["1,2,3", "1.2.3", "12 34", "1,234.5,6", "about 5", "5%", "#DIV/0!", "1_000", "--5", "²"]
)
def test_what_is_no_number_is_quoted(cell, write):
    with pytest.raises(moco.InputError) as raised:
        read_table(write(f'id\tload\na\t1\nb\t"{cell}"\n'), {"load": ["load"], "id": ["id"]}).reals("load")
    assert f"line 3: column 'load' is {cell!r}" in str(raised.value)


def test_a_latitude_has_no_thousands(write, caplog):
    problem = MDMTSP.read(write('id,Latitude,lng\na,"52,520","13,405"\nb,"48,137","11,575"\n'))
    assert (problem.sketch().hubs.y, caplog.text) == ([52.52], "")


def test_text_that_is_not_unicode_gets_a_notice_or_its_code_page(write, caplog):
    path = write("id,x,y\nمخزن,0,0\nب,1,1\n".encode("cp1256"))
    assert (MDMTSP.read(path, encoding="cp1256").depot_ids, caplog.text) == (["مخزن"], "")
    assert MDMTSP.read(path).depot_ids != ["مخزن"]
    assert "cp1252" in caplog.text and "--encoding" in caplog.text
    for name in ("klingon", "base64"):
        with pytest.raises(moco.InputError, match="Give a code page"):
            MDMTSP.read(path, encoding=name)


def test_of_two_sheets_with_a_table_the_user_chooses(write):
    path = write(xlsx(May=ROWS[:4], June=[*ROWS, ["9", "far", 1]]), "book.xlsx")
    assert MDMTSP.read(path, sheet="may").stop_ids == MDMTSP.read(f"{path}#May").stop_ids == ["007", "060.10"]
    for sheet, words in [
        (None, "'May' and 'June' .* --sheet"),
        ("Jun", "Did you mean 'June'"),
        ("June", "sheet 'June', row 6: column 'x' is 'far'"),
    ]:
        with pytest.raises(moco.InputError, match=words):
            MDMTSP.read(path, sheet=sheet)


@pytest.mark.parametrize(
    ("stops", "depots", "expected"),
    [
        ("id,x,y,Depot\na,0,0,\nD,5,5,yes\nb,1,1,no\n", None, "D"),
        ("id,x,y,Type,Vans\na,0,0,shop,\nD,5,5,Depot,2\nb,1,1,shop,\n", None, "D D"),
        ("id,x,y\na,0,0\nb,1,1\n", "Depot,x,y,Vehicles\nD,5,5,2\nE,9,9,\n", "D D"),
        ("id,x,y\na,0,0\nD,5,5\nb,1,1\n", "id\nD\n", "D"),
        ("id,x,y\na,0,0\nD,5,5\nb,1,1\n", "id,x,y\nD,5,5\n", "D"),
        ("id,x,y\na,0,0\nb,1,1\n", "id,x,y\na,5,5\n", "a"),
    ],
)
def test_depots_come_as_a_column_or_a_second_file(stops, depots, expected, write):
    problem = MDMTSP.read(write(stops), depot_file=depots and write(depots, "depots.csv"))
    assert ([problem.depot_ids[each] for each in problem.route_depots], problem.stop_ids) == (
        expected.split(),
        ["a", "b"],
    )
    assert (problem.sketch().hubs.x, problem.sketch().places.x) == ([5], [0, 1])


def test_one_workbook_may_hold_stops_and_depots(write):
    path = write(
        xlsx(
            Depots=[["id", "x", "y", "phone"], ["D", 5, 5, "020"], ["E", 7, 7, ""]],
            Stops=[["id", "x", "y"], [1, 0, 0], [2, 1, 1]],
        )
    )
    problem = MDMTSP.read(path, depot_file=path, depot="D")
    assert (problem.depot_ids, problem.stop_ids, problem.sketch().hubs.columns) == (
        ["D"],
        ["1", "2"],
        {"phone": ["020"]},
    )
    with pytest.raises(moco.InputError, match="x,y in both tables, or lat,lon in both"):
        MDMTSP.read(path, depot_file=write("id,lat,lon\nD,5,5\n", "depots.csv"))


def rezipped(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name in old.namelist():
            archive.writestr(
                name, change(old.read(name)) if "sheet1" in name or name == "content.xml" else old.read(name)
            )
    return new.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rezipped(xlsx(A=ROWS), lambda xml: xml + b" " * 2**27), "bytes when unpacked"),
        (lambda: rezipped(xlsx(A=ROWS), lambda xml: xml.replace(b'r="F5"', b'r="XFD1048576"')), "stray cells"),
        (
            lambda: rezipped(
                ods(ROWS),
                lambda xml: xml.replace(
                    b"<table:table-row>", b'<table:table-row table:number-rows-repeated="999999999">'
                ),
            ),
            "cells|damaged|more than|is 'x'|already",
        ),
        (lambda: xlsx(A=ROWS)[:2000], "damaged"),
        (lambda: xls(ROWS)[:1500], "damaged"),
        (lambda: xlsx(A=[]), "is empty"),
        (lambda: "id,x,y" + "\n" * (limits.MOST_ROWS + 9), "10,000,001 lines"),
        (lambda: "id,x,y" + "," * 200_000 + "\n" + "a,1,1\n" * 1000, "100,000,000 cells"),
    ],
)
def test_what_is_too_large_or_damaged_is_refused(make, words, write):
    with pytest.raises(moco.InputError, match=words):
        MDMTSP.read(write(make()))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(moco.InputError, match="1,073,741,824 bytes"):
        MDMTSP.read(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("content", "options", "depots", "stops", "notice"),
    [
        (
            "id,brand,x,y,vans\nD,,0,0,1\na,,1,1,\nE,Total,9,7,1\n",
            {"min_stops": 0},
            "D E",
            "a",
            "column 'brand' is not used",
        ),
        (
            "id,x,y,load\nD,0,0,1\na,1,1,2\nTotal load,,,3\nSource: our office\n",
            {},
            "D",
            "a",
            "line 5 is not used. It is taken for a note",
        ),
        ("Kunde,x,y\n3,0,0\n1,1,1\n", {}, "1", "2", "give --column id=Kunde"),
        ("id,x,y,Pallets\na,0,0,\nD,1,1,2\n", {}, "a", "D", "No row is marked as a depot"),
        ("id,x,y,No. of vehicles\na,0,0,\nD,1,1,1\n", {}, "D", "a", ""),
        ("id,x,y,vans,depot\na,0,0,,old\nD,1,1,1,\n", {"column": {"depot": ""}}, "D", "a", "column 'depot' is not"),
        (
            "id,x,y,vans,shape\nD,0,0,1," + "9" * 200_000 + "\nCafe\u0301,1,1,,\n",
            {},
            "D",
            "Caf\xe9",
            "column 'shape' is not",
        ),
    ],
    ids=range(7),
)
def test_no_row_is_lost_or_mistaken_in_silence(content, options, depots, stops, notice, write, caplog):
    problem = MDMTSP.read(write(content), **options)
    assert (problem.depot_ids, problem.stop_ids) == (depots.split(), stops.split())
    assert notice in caplog.text if notice else not caplog.text


@pytest.mark.parametrize(("cell", "words"), [("#N/A", "'#N/A'"), ("=1+1", "never computed")])
def test_an_error_in_a_workbook_is_no_blank(cell, words, write):
    with pytest.raises(moco.InputError, match=f"row 3: column 'vans' is .*{words}"):
        MDMTSP.read(write(xlsx(A=[["id", "x", "y", "vans"], ["a", 0, 0, 1], ["b", 1, 1, cell], ["c", 2, 2, 0]])))


def test_a_workbooks_numbers_are_carried_as_numbers(write):
    problem = MDMTSP.read(
        write(xlsx(A=[["id", "x", "y", "pallets", ""], ["D", 0, 0, 1, ""], ["b", 1, 1, 2.5, "rear door"]]))
    )
    assert problem.sketch().places.columns == {"pallets": [2.5], "column 5": ["rear door"]}


def test_named_columns_reach_a_depot_file_that_has_them(write):
    depots, column = (
        write("id,Breite,Laenge\nD,52,4\n", "depots.csv"),
        {"lat": "Breite", "lon": "Laenge", "id": "Kunde"},
    )
    assert MDMTSP.read(write("Kunde,Breite,Laenge\na,52,5\n"), depot_file=depots, column=column).sketch().hubs.x == [4]


def test_a_table_is_parsed_from_text():
    roles = {"id": ["id"], "due": ["due"]}
    assert moco.io.parse_table("a.csv", "id,due\n07,2.5\n", roles, {}).reals("due").tolist() == [2.5]
    assert moco.io.parse_table("a.csv", "1 2\n3 4\n", roles, {}) is None


def test_a_reader_can_give_the_notice_of_unused_columns_itself(write, caplog):
    table = read_table(write("id,colour\na,red\n"), {"id": ["id"]})
    caplog.clear()
    table.say_how_it_is_read(["colour"])
    assert "'colour' is not used" in caplog.text
