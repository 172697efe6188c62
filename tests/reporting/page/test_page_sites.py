"""Sites on the page."""

from dataclasses import replace

import pytest

import moco
from moco_problems import MOSCP
from tests.reporting.page.support import PHONE, clipped, texts

TOWNS = """id,Name,x,y,Population,Cost (£),candidate,open
h1,Elm,0,3,3000,0,0,0
h2,Oak,4,0,1000,0,0,0
h3,Ash,20,1,4000,0,0,0
h4,Far,50,0,2000,0,0,0
s1,Old Hall,0,0,0,5000,1,1
s2,New Hall,20,0,0,120000,1,0
s3,Mill,40,0,0,90000,1,0
"""


@pytest.mark.slow
def test_sites_have_their_names_people_and_costs(write, tmp_path, open_page):
    plan = moco.evaluate(MOSCP.read(write(TOWNS, "towns.csv"), radius=5), {"sites": ["s1", "s2"]})
    plan.export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html", **PHONE)
    assert texts(page, "#figures dd") == ["£125,000", "80%", "8,000 of 10,000 people", "2", "1 existing, 1 new"]
    assert sorted(texts(page, "#overview .row")) == [
        "s1 Old Hall existing, cost £5,000, 2 places, greatest distance 4 4,000 people, 40% of all",
        "s2 New Hall new, cost £120,000, 1 place, greatest distance 1 4,000 people, 40% of all",
    ]
    assert texts(page, "#plan summary")[-1] == "Not covered: 1 place, 2,000 people"
    assert [page.locator(f"#map .{shape}").count() for shape in ("existing", "new", "left-out")] == [1, 1, 1]
    assert {"Existing site", "New site", "Not covered"} < set(texts(page, "#legend .key"))
    assert clipped(page) == []

    hubs = plan.sketch.hubs
    limited = replace(hubs, figures={"capacity": [3500.0 if site == "s1" else 5000.0 for site in hubs.ids]})
    replace(plan, sketch=replace(plan.sketch, hubs=limited)).export(tmp_path / "p.html")
    assert sorted(texts(open_page(tmp_path / "p.html"), ".bar")) == [
        "4,000 of 3,500 people: 500 over",
        "4,000 of 5,000 people",
    ]


@pytest.mark.slow
def test_sites_without_positions_are_listed_without_a_map(write, tmp_path, open_page):
    moco.evaluate(MOSCP.read(write("1 0 1\n0 1 1\n0 1 0\n")), {"sites": ["1"]}).export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html")
    assert page.is_hidden("#map") and "Leaflet 1" not in (tmp_path / "p.html").read_text("utf-8")
    assert [text.split(":")[0] for text in texts(page, "#plan summary")] == ["Site 1", "Not covered"]
