"""Whatever a run does not use is named, and nothing is changed without a word."""

import csv
import io
import re
import zipfile

import networkx
import numpy as np
import pytest
import xlsxwriter
import xlwt

import moco
from moco.errors import nearest_name
from moco.io import Dialect, Source, read_table
from moco.io.tables.spreadsheets import without_guards, write_csv, write_xlsx
from moco_problems import MDMTSP, MOSCP
from tests.io.test_tables import ods, xlsx

STOPS = [["id", "x", "y", "vans"], ["D", 0, 0, 1], ["a", 3, 4, ""], ["b", 6, 0, ""]]
HOMES = "id,demand\nMill,1\nOld Farm,20\nQuay,300\n"


def unused_in(caplog):
    """What the notices name as not used."""
    named = re.findall(r": the (?:column|sheet|id|edge attribute)s? (.*) (?:is|are) not used", caplog.text)
    return [name.strip("'") for names in named for name in names.split(", ")]


def lengths_of(problem):
    nodes = np.arange(problem.travelled.count)
    return problem.travelled.measure(nodes[:, None], nodes).tolist()


def test_every_unused_column_is_named_once_whatever_it_holds(write, caplog):
    header = ["id", "From", "x", "y", "vans", "When", "Remark", "Blank", "", "", *(f"c{n}" for n in range(15))]
    rows = [["D", "", 0, 0, 1, "", "", "", "", ""], ["a", "08:30", 1, 1, "", "2026-01-05", "rear door", "", "7", ""]]
    MDMTSP.read(write(xlsx(A=[header, *rows])))
    assert unused_in(caplog) == ["From", "When", "Remark", "Blank", "9", *header[10:]]


def test_a_table_that_is_used_whole_gets_no_notice(write, caplog):
    MDMTSP.read(write(xlsx(A=STOPS)))
    MDMTSP.read(write("sep=;\nid;x;y;vans\nD;0;0;1\na;1;1;\n"))
    assert caplog.text == ""


def test_a_column_with_a_role_is_named_if_nothing_reads_it(write, caplog):
    class Jobs(moco.Problem):
        def evaluate(self, x):
            return [0]

        @classmethod
        def read(cls, path):
            read_table(path, {"due": ["due"], "weight": ["weight"]}).reals("due")
            return cls()

    path = write("due,weight,owner\n3,1,Ann\n")
    Jobs.read(path)
    assert unused_in(caplog) == ["weight", "owner"]
    caplog.clear()
    read_table(path, {"due": ["due"], "weight": ["weight"]})
    assert unused_in(caplog) == ["owner"]


def test_rows_above_the_header_are_named(write, caplog):
    MDMTSP.read(write("Monday's round\n\nc,9,9\nid,x,y,vans\nD,0,0,1\na,1,1,\n"))
    assert "lines 1, 3 are not used" in caplog.text
    MDMTSP.read(write(xlsx(A=[["Monday"], *STOPS])))
    assert "row 1 is not used" in caplog.text


def test_the_sheets_that_no_option_reads_are_named(write, caplog):
    depots = [["id", "x", "y"], ["E", 9, 9]]
    book = write(xlsx(Stops=STOPS, Depots=depots, Prices=[["rye", 2]], Hidden=STOPS), "book.xlsx")
    MDMTSP.read(book, depot_file=book)
    assert unused_in(caplog) == ["Prices", "Hidden"]


def test_ids_that_differ_only_by_case_or_spaces_are_pointed_out(write, caplog):
    ids = ["D", "Old Farm", "old farm", "Quay 1", "Quay\xa01", "Mill"]
    problem = MDMTSP.read(write("id,x,y\n" + "".join(f"{name},{row},0\n" for row, name in enumerate(ids))))
    assert problem.stop_ids == ids[1:]
    assert "'Old Farm' and 'old farm'; 'Quay 1' and 'Quay\\xa01'." in caplog.text


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (
            "id,MILL,OLD FARM,QUAY\nMill,0,1,2\nOld Farm,1,0,3\nQuay,2,3,0\n",
            "'OLD FARM' where the places have 'Old Farm'",
        ),
        (
            "id,Mill,OldFarm,Quay\nMill,0,1,2\nOld Farm,1,0,3\nQuay,2,3,0\n",
            "'OldFarm' where the places have 'Old Farm'",
        ),
        ("id,Mil,Old Frm,Quai\nMill,0,1,2\nOld Farm,1,0,3\nQuay,2,3,0\n", "'Quai' where the places have 'Quay'"),
        ("id,Mill,Old Farm,Quai\nMill,0,1,2\nOld Farm,1,0,3\nQuay,2,3,0\n", "'Quai' where the places have 'Quay'"),
        ("from,to,km\nH1,Mill,1\nH1,Old Farm,2\nH2,Quay,1\n", "none of its distances.*'H1', 'H2'"),
        ("from,to,km\nmill,quay,1\nmill,old farm,2\n", "'mill' where the places have 'Mill'"),
    ],
    ids=range(6),
)
def test_a_matrix_that_misses_the_ids_is_refused_with_the_nearest_spellings(matrix, words, write):
    with pytest.raises(moco.InputError, match=words):
        MOSCP.read(write(HOMES), matrix=write(matrix, "m.csv"), radius=5)


def test_a_matrix_names_the_ids_and_the_diagonal_that_it_does_not_use(write, caplog):
    matrix = ",D,a,A,z\nD,9,2,5,5\na,2,9,5,5\nA,5,5,9,5\nz,5,5,5,9\n"
    assert lengths_of(MDMTSP.read(write("id,vans\nD,1\na,\n"), matrix=write(matrix, "m.csv"))) == [[0, 2], [2, 0]]
    assert unused_in(caplog) == ["A", "z"]
    assert "'a' and 'A'" in caplog.text
    assert "from places to themselves are not used" in caplog.text


@pytest.mark.parametrize("name", ["a; rear", "a|1", "a;7"])
@pytest.mark.parametrize("row", range(3))
def test_a_separator_in_an_id_does_not_split_a_matrix(name, row, write):
    ids = ["p", "q", "r"]
    ids[row] = name
    lengths = [[0, 12, 300], [11, 0, 17], [31, 18, 0]]
    matrix = "".join(
        ",".join(map(str, [label, *cells])) + "\n" for label, cells in zip(["id", *ids], [ids, *lengths], strict=True)
    )
    places = write(xlsx(A=[["id", "vans"], [ids[0], ""], [ids[1], ""], [ids[2], 1]]))
    assert lengths_of(MDMTSP.read(places, matrix=write(matrix, "m.csv"))) == lengths


@pytest.mark.parametrize(
    ("matrix", "covered"),
    [
        (",Mill,Old Farm,Quay\nMill,0,1,inf\nOld Farm,inf,0,1\nQuay,1,1e308,0\n", 21),
        (",Mill,Old Farm,Quay\nMill,0,,\nOld Farm,1,0,\nQuay,1,1,0\n", 321),
    ],
    ids=["one-way ring", "triangle"],
)
def test_only_a_half_that_is_left_out_is_mirrored(matrix, covered, write):
    problem = MOSCP.read(write(HOMES), matrix=write(matrix, "m.csv"), radius=5)
    assert moco.evaluate(problem, {"sites": ["Mill"]}).values[1] == covered


def test_a_strict_table_has_no_margins_and_no_other_spellings():
    text = "name (old),name,days\n-,WKD,1\n-,WKE,0\n-,SUM,1\n"
    table = Source("calendar.txt", Dialect(strict=True), text=text).table({"id": ["name"], "days": ["days"]})
    assert (table.ids("id"), table.counts("days")) == (["WKD", "WKE", "SUM"], [1, 0, 1])


def written_with_formulas(stored):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["id", "x", "y", "demand"], ["a", 0, 0, 0], ["b", 1, 1]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, 3, "=B3*70", value=stored)
    return content.getvalue()


def edited(content, member, change):
    source = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name).decode()) if name == member else source.read(name))
    return result.getvalue()


def test_a_stored_zero_counts_only_if_it_was_computed(write):
    def demands(content):
        return read_table(write(content), {"demand": ["demand"]}).reals("demand").tolist()

    with pytest.raises(moco.InputError, match="row 3: column 'demand' is a formula that was never computed"):
        demands(written_with_formulas(0))
    assert demands(written_with_formulas(70)) == [0, 70]
    recalculated = edited(written_with_formulas(0), "xl/workbook.xml", lambda xml: xml.replace("fullCalcOnLoad", "x"))
    assert demands(recalculated) == [0, 0]


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r'<c (r="\w+") (t="e")', r"<c \2 \1", xml),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: xml.replace('"', "'"),
        lambda xml: xml.replace("#N/A", "#SPILL!"),
    ],
    ids=["prefix", "order", "no addresses", "single quotes", "a newer error"],
)
def test_an_error_cell_is_found_however_the_xml_spells_it(respell, write):
    content = xlsx(A=[["id", "x", "y", "vans"], ["D", 0, 0, 1], ["a", 1, 1, "#N/A"], ["b", 2, 2, 0]])
    with pytest.raises(moco.InputError, match="row 3: column 'vans' is '#"):
        MDMTSP.read(write(edited(content, "xl/worksheets/sheet1.xml", respell)))


def test_an_error_cell_is_no_blank_in_xls_and_ods(write):
    rows = [["id", "x", "y", "vans"], ["D", 0, 0, 1], ["a", 1, 1, "FAULT"], ["b", 2, 2, 0]]
    book = xlwt.Workbook()
    sheet = book.add_sheet("One", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    sheet.row(2).set_cell_error(3, "#DIV/0!")
    book.save(content := io.BytesIO())
    # As LibreOffice writes it.
    fault = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" '
        'calcext:value-type="error"><text:p>#DIV/0!'
    )
    in_ods = edited(ods(rows), "content.xml", lambda xml: re.sub("<table:table-cell[^>]*><text:p>FAULT", fault, xml))
    for each in (content.getvalue(), in_ods):
        with pytest.raises(moco.InputError, match="row 3: column 'vans' is '#DIV/0!'"):
            MDMTSP.read(write(each))


@pytest.mark.parametrize(
    ("system", "header", "corner", "step"),
    [
        ("epsg:4647", "x,y", (32_500_000, 5_800_000), 100),
        ("EPSG:25832", "x,y", (500_000, 5_800_000), 100),
        ("epsg:7844", "lon,lat", (151.2, -33.9), 0.001),
        ("WGS84", "lon,lat", (5.1, 52.1), 0.001),
    ],
)
def test_a_graphs_system_is_told_by_its_coordinates(system, header, corner, step, write, caplog):
    graph = networkx.Graph(crs=system)
    for node in range(3):
        graph.add_node(node, x=corner[0] + node * step, y=corner[1])
    graph.add_edges_from([(0, 1), (1, 2)], length=110, lanes=2)
    places = f"id,{header},vans\nD,{corner[0]},{corner[1]},1\na,{corner[0] + 2 * step},{corner[1]},\n"
    assert lengths_of(MDMTSP.read(write(places), graph=graph)) == [[0, 220], [220, 0]]
    assert unused_in(caplog) == ["lanes"]


def test_what_a_sheet_cannot_hold_is_named(tmp_path, caplog):
    rows = [["route", "shape"], *([route, "x" * (40_000 if route == 7 else 1)] for route in range(1100))]
    write_xlsx(tmp_path / "plan.xlsx", {"Plan": rows}, paged="Plan")
    assert "from row 1,026 on" in caplog.text
    assert "1 cell cut short, under 'shape'" in caplog.text


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_of_a_csv_file_starts_a_formula_under_either_separator(separator, tmp_path):
    texts = ["a;=1+1;", "b; @SUM(1)", 'c;"+1"', "d\n=2", "=3", "e;f"]
    write_csv(tmp_path / "plan.csv", [["id", text] for text in texts])
    with open(tmp_path / "plan.csv", newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))] == []
    assert separator == ";" or list(map(without_guards, cells[1::2])) == texts


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--scalarizer", "--scalariser"),
        ("--tiem", "--time"),
        ("--evals", "--evaluations"),
        ("--max-lenght", "--max-length"),
        ("--length", "--max-length"),
        ("--salesman", "--salesmen"),
        ("--capacity", None),
        ("--max-load", None),
        ("--max-weight", None),
        ("--lines", None),
        ("--shift", None),
        ("--budget", None),
    ],
)
def test_a_name_is_suggested_only_if_it_is_close(typed, meant):
    known = ["scalariser", "time", "evaluations", "max-length", "max-stops", "salesmen", "limit", "sheet", "quiet"]
    assert nearest_name(typed, [f"--{name}" for name in known]) == meant


@pytest.mark.parametrize("option", ["--capacity 9", "--option capacity=9", "--max-load=9"])
def test_an_option_that_routing_lacks_is_said_to_be_lacking(option, command, write):
    write("id,x,y\nD,0,0\na,1,1\n", "stops.csv")
    status, _, errors = command(f"solve mdmtsp stops.csv {option}")
    assert (status, "has no capacities" in errors, "Did you mean" in errors) == (2, True, False)


def test_a_read_that_fails_gives_no_notices(write, caplog):
    places = write("Monday's round\nid,vans,colour\nD,1,red\na,,\nA,,\n")
    with pytest.raises(moco.InputError, match="no distances for 'A'"):
        MDMTSP.read(places, matrix=write(",D,a\nD,0,1\na,1,0\n", "m.csv"))
    assert caplog.text == ""
    MDMTSP.read(places, matrix=write(",D,a,A\nD,0,1,1\na,1,0,1\nA,1,1,0\n", "m.csv"))
    assert [caplog.text.count(words) for words in ("for a title", "differ only by case", "'colour'")] == [1, 1, 1]


def test_an_unused_sheet_of_distances_is_pointed_to_its_option(write, caplog):
    matrix = [["", "D", "a", "b"], ["D", 0, 7, 8], ["a", 7, 0, 9], ["b", 8, 9, 0]]
    book = write(xlsx(Stops=STOPS, Matrix=matrix), "book.xlsx")
    MDMTSP.read(book)
    assert f"give --matrix '{book}#Matrix'" in caplog.text
    assert lengths_of(MDMTSP.read(book, matrix=f"{book}#Matrix"))[0] == [0, 9, 7]


def test_only_a_table_of_places_is_said_to_be_copied_to_exports(write, caplog):
    MOSCP.read(write("site,customer,distance,road\nS,a,1,A4\nS,b,2,B7\nT,a,3,C1\n"), radius=2)
    assert (unused_in(caplog), "exports" in caplog.text) == (["road"], False)
    MOSCP.read(write("id,x,y,demand,road\nS,0,0,1,A4\nT,5,0,1,B7\n"), radius=2)
    assert "copies the rest to exports" in caplog.text


@pytest.mark.parametrize(
    ("matrix", "speed", "minutes", "is_unknown"),
    [
        ("seconds,D,a\nD,0,120\na,120,0\n", None, 4, False),
        ("Time (h),D,a\nD,0,2\na,2,0\n", None, 240, False),
        ("m,D,a\nD,0,500\na,500,0\n", 30, 2, False),
        ("from/to,D,a\nD,0,3\na,3,0\n", None, 6, False),
        ("from,to,Duration (ms)\nD,a,90000\na,D,90000\n", None, 3, False),
        ("from,to,Duration (ticks)\nD,a,5\na,D,5\n", None, 10, True),
        ("time_days,D,a\nD,0,5\na,5,0\n", None, 10, True),
    ],
    ids=range(7),
)
def test_the_unit_of_a_matrix_is_used_or_named(matrix, speed, minutes, is_unknown, write, caplog):
    problem = MDMTSP.read(write("id,vans\nD,1\na,\n"), matrix=write(matrix, "m.csv"), speed=speed, service_time=0)
    assert moco.evaluate(problem, {"routes": [{"depot": "D", "stops": ["a"]}]}).values[0] == pytest.approx(minutes)
    assert ("is not known, so its numbers are taken as minutes" in caplog.text) == is_unknown


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("D,0,1,2\na,0,0,0\nb,2,3,0\n", ["from 'a'"]),
        ("D,0,1,0\na,1,0,0\nb,2,3,0\n", ["to 'b'"]),
        ("D,0,0,2\na,0,0,2\nb,2,2,0\n", []),
        ("D,0,0,0\na,1,0,0\nb,2,3,0\n", []),
    ],
    ids=["row", "column", "one address", "triangle"],
)
def test_a_place_whose_distances_are_all_zero_is_named(rows, named, write, caplog):
    MDMTSP.read(write("id,vans\nD,1\na,\nb,\n"), matrix=write(",D,a,b\n" + rows, "m.csv"))
    assert re.findall("every distance (.*) is 0", caplog.text) == named
