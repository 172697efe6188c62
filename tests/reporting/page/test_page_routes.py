"""Routes on the page."""

from pathlib import Path

import moco
from tests.reporting.test_infeasible_plans import STOPS
from tests.reporting.test_path_format import Trips


def test_the_page_marks_the_route(command, open_page):
    Path("stops.csv").write_text(STOPS)
    Path("today.csv").write_text("driver,id\nAnn,a\nAnn,b\nBo,c\n")
    command("evaluate mdmtsp stops.csv today.csv --max-length 23 --export p.html")
    titles = open_page("p.html").locator("summary").all_inner_texts()
    assert ["--max-length is 23" in title for title in titles] == [True, False]


def test_the_page_gives_a_path_its_name_and_its_times(command, open_page):
    named = {"trips": [{"salesman": "Blue", "start": "yard", "calls": ["b", "a"]}]}
    moco.evaluate(Trips(), named).export("plan.html")
    page = open_page("plan.html")
    assert page.inner_text("summary") == "Salesman Blue from yard: 2 stops, distance 12, 35 minutes"
    assert page.locator("#plan tr > :nth-child(4)").all_inner_texts() == ["arrives (min)", "0", "10", "19", "35"]
