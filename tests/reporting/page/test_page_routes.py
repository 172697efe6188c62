"""Routes on the page: timelines, loads, faults and changes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import moco
from moco_problems import VRP
from tests.reporting.page.support import PHONE, appraised_day, clipped, column, result_of, texts
from tests.reporting.test_infeasible_plans import STOPS
from tests.reporting.test_path_format import Trips


@pytest.fixture
def day(tmp_path):
    return appraised_day(tmp_path)


def spans_of(page, row):
    """Each span's kind, and its start and end as they are drawn against the clock axis, in minutes."""
    ticks = [60 * int(text[:2]) + int(text[3:]) for text in texts(page, ".ticks span")]
    axis = page.locator(".ticks").bounding_box()
    found = []
    for span in page.locator(".timeline").nth(row).locator(".span").all():
        box = span.bounding_box()
        ends = [(x - axis["x"]) / axis["width"] for x in (box["x"], box["x"] + box["width"])]
        found.append((span.get_attribute("data-kind"), *(round(ticks[0] + x * (ticks[-1] - ticks[0])) for x in ends)))
    return sorted(found, key=lambda span: span[1])


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, PHONE], ids=["desk", "phone"])
def test_the_days_are_drawn_on_one_clock(options, day, tmp_path, open_page):
    day.export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html", **options)
    assert spans_of(page, 0) == [
        *(("driving", 480, 760), ("service", 510, 520), ("waiting", 560, 600), ("service", 600, 620)),
        *(("break", 620, 650), ("reload", 700, 715), ("late", 735, 740)),
    ]
    assert spans_of(page, 1) == [("driving", 540, 575), ("service", 555, 560)]
    legend = texts(page, "#overview .legend .key")
    assert legend == [
        "Driving",
        "At a stop",
        "Waiting",
        "Break",
        "Reloading",
        "At a stop, late",
    ]
    page.click('.span[data-kind="break"]')
    assert texts(page, ".told")[0] == "Break: b School, 10:20 to 10:50"
    assert clipped(page) == []


@pytest.mark.slow
def test_loads_windows_and_faults_are_shown(day, tmp_path, open_page):
    day.export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html")
    assert texts(page, ".bar") == ["60 of 60 crates", "200 of 400 kg", "70 of 60 crates: 10 over", "100 kg, no limit"]
    assert texts(page, ".bar.over") == ["70 of 60 crates: 10 over"]
    assert page.locator(".fill").nth(1).get_attribute("style") == "width: 50%"
    van = page.locator("#plan table").first
    assert column(van, "Name") == ["Bakery", "Hotel", "School", "Bakery", "Kiosk", "Bakery"]
    assert column(van, "Arrives") == ["", "08:30", "09:20", "11:40", "12:15", "12:40"]
    assert column(van, "Window") == ["", "by 08:30", "10:00\u201312:00", "", "by 10:00", ""]
    assert column(van, "Late") == ["", "", "", "", "2 h 15 min late", ""]
    assert column(van, "Remarks")[2:4] == ["Waits 40 min; Break of 30 min", "Reload"]
    assert texts(page, "#left-out li") == [f"e Farm: {day.solution['unserved'][0]['reason']}"]
    assert texts(page, "#legend .key") == ["Green van", "Truck", "Depot", "Late", "Not served"]
    assert texts(page, ".map-label") == ["Green van", "Truck", "Bakery"]
    assert page.locator("#map .left-out").get_attribute("d").count("M") == 1
    page.locator("#map .flag").click(force=True)
    assert page.inner_text("#pointed").startswith(
        "c Kiosk · Green van · arrives 12:15 · leaves 12:20 · 2 h 15 min late"
    )
    page.get_by_role("button", name="Truck").click()
    routes = page.locator("#map .route").all()
    assert [route.get_attribute("stroke-opacity") for route in routes] == ["0.15", "1"]
    assert routes[0].get_attribute("stroke") == "#238b45"


def test_the_plan_that_comes_nearest_says_what_it_breaks(day, tmp_path, open_page):
    nearest = {"values": day.values.tolist(), "violation": 99.0, "solution": day.solution}
    result = replace(result_of([day]), values=np.empty((0, 2)), solutions=[], recommended=None, least_violating=nearest)
    result.export(tmp_path / "p.html")
    found, *faults = texts(open_page(tmp_path / "p.html"), "#faults li")
    assert found.startswith("No feasible plan was found.")
    assert faults == ["Not served: 1 stop.", *(text for route in day.solution["routes"] for text in route["broken"])]


def test_a_night_shift_has_the_times_of_a_clock(write, tmp_path, open_page):
    places = write("id,Customer name,x,y,kind\nD,,0,0,depot\na,Late Bar,90,0,\n", "places.csv")
    night = VRP.read(places, fleet=write("vehicle,start,shift_start\nOwl,D,23:00\n", "fleet.csv"), speed=60)
    moco.evaluate(night, {"routes": [{"vehicle": "Owl", "stops": ["a"]}]}).export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html")
    assert column(page, "Name") == ["", "Late Bar", ""]
    assert column(page, "Arrives") == ["", "00:30 next day", "02:00 next day"]
    assert texts(page, ".ticks span")[::2] == ["23:00", "00:00", "01:00", "02:00"]


def test_changes_from_the_previous_plan_are_listed_and_marked(day, tmp_path, open_page):
    changes = {
        "added": [{"id": "a", "to": "Green van"}, {"id": "e", "to": None}],
        "dropped": [{"id": "<b>z", "from": "Truck"}],
        "moved": [{"id": "d", "from": "Green van", "to": "Truck"}],
    }
    replace(day, solution=day.solution | {"changes": changes}).export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html")
    assert texts(page, "#changes :is(h3, li)") == [
        *("Added: 2 stops", "a Hotel: to Green van", "e Farm: not served"),
        *("Dropped: 1 stop", "<b>z: from Truck", "Moved: 1 stop", "d Inn: from Green van to Truck"),
    ]
    assert page.locator("#map .changed").get_attribute("d").count("M") == 3


def test_on_paper_the_page_has_the_sheets_width_and_no_controls(day, tmp_path, open_page):
    day.export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    frame, flag = (page.locator(each).bounding_box() for each in ("#map", "#map .flag"))
    assert frame["x"] < flag["x"] < frame["x"] + frame["width"] and frame["width"] <= 700
    assert page.is_hidden("#whole-map")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("#map").bounding_box()["width"] > 700


def test_the_page_marks_the_route_that_is_too_long(command, open_page):
    Path("stops.csv").write_text(STOPS)
    Path("today.csv").write_text("driver,id\nAnn,a\nAnn,b\nBo,c\n")
    command("evaluate mdmtsp stops.csv today.csv --max-length 23 --export p.html")
    page = open_page("p.html")
    for rows in ("#plan summary", "#overview .row"):
        assert ["--max-length is 23" in text for text in texts(page, rows)] == [True, False]
    assert texts(page, ".bar") == ["38 km", "1.89 km"]


def test_a_plugins_path_gets_its_name_and_its_times(tmp_path, open_page):
    named = {"trips": [{"salesman": "Blue", "start": "yard", "calls": ["b", "a"]}], "changes": 3, "unserved": 1}
    moco.evaluate(Trips(), named).export(tmp_path / "plan.html")
    page = open_page(tmp_path / "plan.html")
    assert texts(page, "summary") == ["Blue: from yard, 2 stops, distance 12, 35 min"]
    assert column(page, "Arrives after") == ["", "10 min", "19 min", "35 min"]
