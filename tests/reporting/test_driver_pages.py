"""The pages that drivers are handed. The plans are given, and their times can be worked out by hand."""

import csv
import datetime
import itertools
import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import moco
from moco_problems import MDMTSP, VRP, Vehicle

# Along a line, at a minute for each unit of distance.
STOPS = """ID,Customer name,Street,Town,x,y,Demand (crates),Pickup (crates),Opens,Closes,Service time,Tel,Comments,Route
D,West bakery,1 Oven Road,Ashby,0,0,,,,,,,,
A,Corner Shop,127 Harbour Quay,Ashby,10,0,6,,06:10,06:10,5,0600000001,=1+1,north
B,Market Deli,44 Station Road,Brookfield,20,0,5,2,07:00,11:30,5,0600000002,Back door &P,north
C,Hill Cafe,2 Hill Lane,Calder,30,0,8,,,,5,,,south
E,Night Bar,9 Dock Street,Calder,0,40,3,,,23:50,5,,,south
"""
VANS = """Vehicle,Capacity (crates),Shift start,Break minutes,Break from,Break until,Reloads,Reload minutes
Blue van [A&B]/1,12,06:00,30,07:00,07:10,1,15
Night van,12,23:30,,,,,
"""
BLUE = "Blue van [A&B]/1"
ROUTES = {BLUE: ["A", "B", "D", "C"], "Night van": ["E"]}
DAY = "vrp stops.csv --fleet vans.csv --speed 60 --depot D"


@pytest.fixture(autouse=True)
def in_a_folder_with_the_day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stops.csv").write_text(STOPS)
    Path("vans.csv").write_text(VANS)


def day(**options):
    return VRP.read("stops.csv", fleet="vans.csv", speed=60, depot=["D"], **options)


def priced(routes=ROUTES, problem=None):
    return moco.evaluate(problem or day(), {"routes": [{"vehicle": k, "stops": v} for k, v in routes.items()]})


def pages_of(plan, sheet="Drivers", **presentation):
    """For each printed page, its lines, with | between the cells."""
    plan.export("plan.xlsx", **presentation)
    cells = openpyxl.load_workbook("plan.xlsx")[sheet]
    lines = ["|".join(cell or "" for cell in row).rstrip("|") for row in cells.values]
    tops = [1, *(each.id for each in cells.row_breaks.brk), len(lines)]
    return [lines[top:end] for top, end in itertools.pairwise(tops)]


def rows_of(plan):
    plan.export("plan.csv")
    with open("plan.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_page_has_the_whole_day_of_its_vehicle():
    assert pages_of(priced(), title="West bakery", date="Monday")[0] == [
        "West bakery  |  Monday",
        BLUE,
        "No.|Arrive|Stop|Address|Window|Deliver crates|Pick up crates|Notes|Phone",
        "|06:00|Leave West bakery, 1 Oven Road, Ashby. To deliver on this trip: 11 crates.",
        "1|06:10|Corner Shop (A)|127 Harbour Quay, Ashby|06:10-06:10|6||=1+1|0600000001",
        "2|06:25|Market Deli (B)|44 Station Road, Brookfield|07:00-11:30|5|2|Wait 35 min. Back door &P|0600000002",
        "|07:05|BREAK of 30 min, from 07:05 to 07:35.",
        "3|07:55|RELOAD at West bakery, 1 Oven Road, Ashby, and leave at 08:10. To deliver on this trip: 8 crates.",
        "4|08:40|Hill Cafe (C)|2 Hill Lane, Calder||8",
        "|09:15|Back at West bakery, 1 Oven Road, Ashby.",
        "Total: 3 stops, distance 100.0, 3 h 15 min (06:00 to 09:15).",
        "Delivered: 19 crates. Picked up: 2 crates. Most on board: 11 of 12 crates.",
    ]


def test_the_workbook_opens_at_the_pages_and_keeps_the_plan_first():
    priced().export("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Plan", "Drivers", "Contents", "Summary", "Objectives"]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == ["Drivers"] == [book.active.title]
    assert "edit the sheet Plan" in book.active["A1"].value
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} == {"s", "n"}
    summary = dict(zip(*list(book["Summary"].values)[:2], strict=True))
    assert (summary["load_crates"], summary["capacity_crates"], summary["break"]) == (11, 12, "07:05-07:35")


@pytest.mark.parametrize("is_soft", [False, True])
def test_a_late_stop_is_marked_on_its_own_page_and_in_the_table(is_soft):
    plan = priced(problem=day(minimise="cost,lateness" if is_soft else "cost"))
    blue, night = map("\n".join, pages_of(plan))
    assert "LATE" not in blue and "BROKEN" not in blue
    assert ("LIMIT BROKEN" in night) != is_soft and "LATE: at 1 stop, by 20 min" in night
    assert "1|00:10\nnext day|Night Bar (E)|9 Dock Street, Calder|by 23:50|3||LATE by 20 min." in night
    rows = {row["id"]: row for row in rows_of(plan)}
    assert [rows["E"][name] for name in ("arrival", "late_minutes")] == ["24:10", "20.0"]
    assert rows["E"]["note"] == "24:10 is 00:10 next day."
    assert [rows["B"][name] for name in ("window", "wait_minutes", "late_minutes")] == ["07:00-11:30", "35.0", ""]
    assert [rows["B"][name] for name in ("delivered_crates", "collected_crates")] == ["5.0", "2.0"]
    assert bool(rows["E"].get("broken_limit")) != is_soft and not rows["B"].get("broken_limit")


@pytest.mark.parametrize("second", [(40, 45), (12, 18), (12, 20)])
def test_lateness_is_that_of_the_objective_where_there_are_two_windows(second):
    hours = {"closes": [999, 5], "opens_2": [float("inf"), second[0]], "closes_2": [float("inf"), second[1]]}
    plan = priced({"1": ["2"]}, VRP([(0, 0), (20, 0)], speed=60, minimise="lateness", **hours))
    assert float(rows_of(plan)[1]["late_minutes"] or 0) == plan.values[0] == max(0, 20 - second[1])


def test_stops_that_are_left_out_have_a_sheet_and_break_no_page():
    plan = priced({BLUE: ["A", "B"]})
    assert plan.broken
    assert not re.search("BROKEN|CHECK|feasible|misses", "".join(pages_of(plan)[0]))
    assert pages_of(plan, "Unserved")[0][1:] == [
        "2 stops not served",
        "Stop|Address|Window|Deliver crates|Reason",
        f"Hill Cafe (C)|2 Hill Lane, Calder||8|{plan.solution['unserved'][0]['reason']}",
        f"Night Bar (E)|9 Dock Street, Calder|by 23:50|3|{plan.solution['unserved'][1]['reason']}",
    ]
    assert {row["id"] for row in rows_of(plan) if row["broken_limit"]} == {"C", "E"}


def test_a_fault_of_the_whole_plan_is_on_every_page():
    pages = pages_of(priced({BLUE: ["A", "B"], "Night van": ["C", "C"]}))
    assert all("CHECK THE PLAN: It visits 1 stop more than once" in page[2] for page in pages)


def test_changes_have_a_sheet_and_are_marked_for_their_drivers():
    plan = priced({BLUE: ["A", "B"], "Night van": ["C"]})
    plan.solution["routes"][1]["driver"] = "Ann"
    plan.solution["changes"] = {
        "added": [{"id": "A", "to": BLUE}],
        "dropped": [{"id": "Z", "from": BLUE}],
        "moved": [{"id": "C", "from": BLUE, "to": "Night van"}, {"id": "E", "from": "Night van", "to": None}],
    }
    blue, night = pages_of(plan, columns="id,arrival")
    assert {"A|06:10|NEW.", "No longer on this route: Hill Cafe (C), now on Night van; Z."} <= set(blue)
    assert {"Night van, driver Ann", f"C|00:00\nnext day|NEW, from {BLUE}."} <= set(night)
    assert pages_of(plan, "Changes")[0][3:] == [
        f"added|Corner Shop (A)||{BLUE}",
        f"moved|Hill Cafe (C)|{BLUE}|Night van",
        "moved|Night Bar (E)|Night van|unserved",
        f"dropped|Z|{BLUE}",
    ]


def test_mdmtsp_shows_the_users_windows_and_loads_and_says_what_it_has_not_planned():
    problem = MDMTSP.read("stops.csv", depot=["D"], salesmen=2, speed=60, max_length=85)
    plan = moco.evaluate(problem, {"routes": [{"depot": "D", "stops": stops} for stops in (["A", "B"], ["C", "E"])]})
    short, long = pages_of(plan)
    assert short[1:3] == [
        "Route 1",
        "Times are hours and minutes after leaving. The plan takes no account of the stops' opening hours.",
    ]
    assert "2|00:25|Market Deli (B)|44 Station Road, Brookfield|07:00-11:30|5|2|Back door &P|0600000002" in short
    assert long[2].startswith("LIMIT BROKEN: Route 2") and "--max-length is 85" in long[2]


@pytest.mark.parametrize(
    ("dates", "printed"),
    [(["2027-03-01", "2027-03-01"], "2027-03-01"), (["", "1/3/27"], "1/3/27"), (["1/3/27", "2/3/27"], None)],
)
def test_the_date_is_the_inputs_if_it_has_only_one(dates, printed):
    plan = priced({"1": ["2", "3"]}, VRP([(0, 0), (1, 0), (2, 0)], columns={"Delivery date": ["", *dates]}))
    days = [datetime.date.today()]
    heading = pages_of(plan)[0][0]
    days.append(datetime.date.today())
    assert heading in ([printed] if printed else [f"Printed on {each}" for each in days])


@pytest.mark.parametrize(
    ("columns", "header", "row"),
    [
        ("Town, ARRIVAL,customer_name", "Town|Arrive|Customer name|Remarks", "Ashby|06:10|Corner Shop"),
        (["Shop no", "x", "departure", "notes"], "Shop no|x|Leave|Notes", "A|10|06:15|=1+1"),
        ("notes", "Notes", "=1+1"),
    ],
)
def test_columns_are_chosen_among_mocos_and_the_inputs(columns, header, row):
    page = pages_of(priced(), columns=columns)[0]
    assert (page[2], page[4]) == (header, row)
    assert any("BREAK of 30 min, from 07:05" in line for line in page)


def test_a_header_with_a_comma_can_be_chosen_and_so_can_a_load_that_the_day_lacks():
    plan = priced({"1": ["2"]}, VRP([(0, 0), (1, 0)], columns={"Floor, door": ["", "2, left"]}))
    assert pages_of(plan, columns="Floor, door,pickup,id")[0][2] == "Floor, door|Pickup|ID"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--export a.xlsx --columns arrival,Twon",
            "Unknown column 'Twon'. Did you mean 'Town'? moco's own columns are order,",
        ),
        ("--export a.xlsx --columns ,", "names no column"),
        ("--export a.sol", "these have names"),
    ],
)
def test_what_cannot_be_exported_is_refused_before_the_search(flags, message, command, monkeypatch):
    monkeypatch.setattr("moco.solver.solve", lambda *_, **__: pytest.fail("It searched."))
    status, _, errors = command(f"solve {DAY} {flags}")
    assert status == 2 and message in errors


@pytest.mark.parametrize(
    ("exports", "unused"),
    [("", "title columns"), ("a.csv", "title columns"), ("a.html", "columns"), ("a.csv a.xlsx", "")],
)
def test_an_option_that_no_export_uses_is_named_once(exports, unused, command):
    priced().export("plan.csv")
    flags = " ".join(f"--export {name}" for name in exports.split())
    errors = command(f"evaluate {DAY} plan.csv --title Monday --columns stop {flags}")[2]
    assert re.findall(r"--(\w+) has no effect", errors) == unused.split()


def test_so_many_columns_that_the_letters_shrink_get_a_notice(caplog):
    columns = {f"Remark {number}": ["", "Leave the crates in the yard"] for number in range(14)}
    plan = priced({"1": ["2"]}, VRP([(0, 0), (1, 0)], columns=columns))
    plan.export("plan.xlsx", columns=list(columns)[:6])
    assert caplog.messages == []
    plan.export("plan.xlsx", columns=list(columns))
    assert "with 14 columns" in caplog.text and "Choose fewer" in caplog.text


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_the_plan_is_read_back_with_no_notice_though_the_input_has_a_column_route(name, caplog):
    problem = day()
    plan = priced({BLUE: ["A", "B", "D", "C"]}, problem)
    plan.solution["routes"][0]["driver"] = "Ann"
    plan.export(name)
    caplog.clear()
    [route] = moco.evaluate(problem, name).solution["routes"]
    assert (route["vehicle"], route["stops"], caplog.messages) == (BLUE, ["A", "B", "D", "C"], [])


def converted(ending):
    profile = f"-env:UserInstallation={Path('profile').absolute().as_uri()}"
    line = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", "saved", "plan.xlsx"]
    subprocess.run(line, check=True, capture_output=True, timeout=300)
    return f"saved/plan.{ending}"


def printed_pages(pdf):
    """For each page: its size, and each word with its box."""
    text = subprocess.run(["pdftotext", "-bbox", pdf, "-"], check=True, capture_output=True, text=True).stdout
    for size, body in re.findall(r"<page ([^>]*)>(.*?)</page>", text, re.DOTALL):
        words = [(word, numbers_in(box)) for box, word in re.findall(r"<word ([^>]*)>(.*?)</word>", body)]
        yield numbers_in(size), [(word.replace("&amp;", "&"), box) for word, box in words]


def numbers_in(attributes):
    return list(map(float, re.findall(r'"([-\d.]+)"', attributes)))


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice and poppler")
def test_libreoffice_prints_every_page_legibly_and_saves_a_workbook_that_is_read_back(caplog):
    count = 62
    columns = {
        "Name": [f"Corner Shop of Llanfair{row}" for row in range(count)],
        "Address": [f"{row} Harbour Quay, Ashby-de-la-Zouch" for row in range(count)],
        "Phone": [f"06{row:08}" for row in range(count)],
        "Notes": ["Ring twice; leave the crates in the yard if nobody opens. " * (row % 3) for row in range(count)],
    }
    names = [f"The refrigerated van that is kept at the north yard [{letter}]" for letter in "AB"]
    loads = {"crates": [0] + [3] * (count - 1), "kg": [0] + [25] * (count - 1)}
    fleet = [Vehicle(name=name, capacity=[100, 900], shift_start=360) for name in names]
    places = [(5.1, row) for row in range(count)]
    problem = VRP(places, fleet=fleet, demand=loads, closes=[1400] + [417] * (count - 1), speed=60, columns=columns)
    routes = {names[0]: list(map(str, range(2, 14))), names[1]: list(map(str, range(14, count)))}
    plan = priced(routes, problem)
    expected = pages_of(plan, title="Smith &P Sons", date="Monday")

    pages = list(printed_pages(converted("pdf")))
    texts = [" ".join(word for word, _ in words) for _, words in pages]
    # Then come Contents, Unserved, Summary and Objectives.
    assert len(pages) == len(expected) + 4 and len(expected) > 2
    for (size, words), text in zip(pages, texts, strict=True):
        assert sorted(map(round, size)) == [595, 842]
        # The box of a word is 1.117 times as high as its letters' size.
        assert min(box[3] - box[1] for _, box in words) >= 8.9 * 1.1
        assert "Smith &P Sons | Monday" in text and not {"x", "y", "kind"} & set(text.split())
        for (_, one), (_, other) in itertools.combinations(words, 2):
            assert min(one[2], other[2]) - max(one[0], other[0]) < 0 or abs(one[1] - other[1]) > 9
    assert names[0] in texts[0] and "Total: 12 stops" in texts[0] and "BROKEN" not in texts[0]
    for number, text in enumerate(texts[1 : len(expected)], 1):
        assert f"{names[1]} (page {number} of {len(expected) - 1})" in text and "LIMIT BROKEN" in text
        assert "Arrive" in text and f"Drivers, page {number + 1}" in text
    whole = " ".join(texts).split()
    assert all(whole.count(f"Llanfair{row}") == 1 for row in range(1, count))

    caplog.clear()
    assert moco.evaluate(problem, converted("xlsx")).solution == plan.solution
    assert caplog.messages == []
