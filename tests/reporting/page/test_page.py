"""The page, by clicking on it."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import moco
from moco_problems import MDMTSP
from tests.reporting.page.support import PHONE, clipped, column, result_of, texts
from tests.support.hostile_places import HOSTILE, write_hostile_places

CALLS = {
    "routes": "mdmtsp places.csv",
    "cover": "moscp places.csv --radius 6",
    "terminals": "terminals places.csv --max-sites 3 --r1 3 --r2 7",
    "queues": "queue-cover queues.toml",
}


@pytest.fixture
def command(command):
    write_hostile_places()
    return command


def solved(command, call, more=""):
    with pytest.MonkeyPatch.context() as patch:
        # No export depends on the search, so only what other tests compile anyway is compiled.
        if not (is_routing := call.startswith("mdmtsp")):
            patch.setattr("moco.solver.can_compile", lambda *_: False)
        status, _, errors = command(
            f"solve {call} --evaluations {20000 if is_routing else 600} --seed 1 --out r.json {more}"
        )
    assert status == 0, errors
    return moco.Result.load("r.json")


@pytest.mark.parametrize("name", CALLS)
def test_a_click_on_the_front_shows_that_plan_and_text_stays_text(name, command, open_page):
    result = solved(command, CALLS[name], "--export plans.html")
    page = open_page("plans.html")
    assert page.inner_text("#chosen").startswith("Recommended")
    assert page.locator("#front .point").count() == len(result.values) > 1
    drawn = set()
    for point in (0, len(result.values) - 1):
        page.locator(f'#front [data-point="{point}"]').click(force=True)
        assert page.get_attribute("#front .chosen", "data-point") == str(point)
        drawn.add(page.inner_html("#map"))
    assert len(drawn) == 2
    listed = page.locator("#plan details").first.locator("td:first-child").all_inner_texts()
    solution = result.solutions[-1]
    if name == "routes":
        assert listed[1:-1] == solution["routes"][0]["stops"]
    else:
        assert solution.get("services", [solution])[0]["sites"][0] in page.locator("#plan summary").first.inner_text()
    assert {*HOSTILE, "<b>Phone"} <= set(page.locator("td, th").all_text_contents())
    assert (page.locator("script").count(), page.locator("b, r").count()) == (2, 0)


@pytest.mark.slow
def test_todays_plan_is_a_point_of_the_page(command, open_page):
    solved(command, CALLS["routes"])
    Path("today.csv").write_text("depot,id\n=1+1,a\n=1+1,b\n")
    assert command("evaluate mdmtsp places.csv today.csv --against r.json --export page.html --plot p.svg")[0] == 3
    page = open_page("page.html")
    assert page.inner_text("#saving").endswith("It keeps every limit, and yours does not.")
    page.locator("#front .own").click(force=True)
    assert page.inner_text("#chosen") == "Your plan" and page.is_hidden("#saving")
    assert page.locator("#map .route").count() == 1
    assert "It misses 10 stops" in page.locator(".note").first.inner_text()
    assert all(text in Path("p.svg").read_text(encoding="utf-8") for text in ("[red]$x$", "Your plan"))


def plans_of(problem, *plans):
    return [
        moco.evaluate(problem, {"routes": [{"depot": "D", "stops": list(stops)} for stops in plan]}) for plan in plans
    ]


@pytest.fixture
def rectangle(write):
    return write("id,x,y,salesmen\nD,0,0,2\na,3,0,\nb,3,4,\nc,0,4,\n", "north_side.csv")


def test_buttons_and_keys_choose_a_plan_and_the_page_says_what_it_saves(rectangle, tmp_path, open_page):
    problem = MDMTSP.read(rectangle, min_stops=0, speed=6)
    *plans, own = plans_of(problem, ["abc", ""], ["a", "bc"], ["b", "ac"])
    own.export(tmp_path / "p.html", result_of(plans, run={"file": "C:\\plans\\north_side.csv"}), date="1 March")
    page = open_page(tmp_path / "p.html")
    assert (page.title(), page.inner_text("#date")) == ("Route plan for north side: 3 stops", "1 March")
    # A unit takes 10 minutes. The plans have routes of 14 and 0 units, of 6 and 12, and the user's of 10 and 12.
    assert texts(page, "#figures .value") == ["2 h 20 min", "2 h 20 min", "14", "3 of 3"]
    assert page.inner_text("#saving") == (
        "Against your plan, this one saves 1 h 20 min (36%) in total time and adds 20 min (17%) in longest day."
    )
    assert all(share in page.inner_text("#trade-off") for share in ("29%", "14%"))
    page.get_by_role("button", name="longest day: 2 h", exact=False).nth(1).press("Enter")
    assert texts(page, "#figures .value")[:2] == ["3 h", "2 h"]
    assert page.inner_text("#saving") == "Against your plan, this one saves 40 min (18%) in total time."
    page.press("#front", "ArrowRight")
    assert texts(page, '#named [aria-pressed="true"] strong') == ["Your plan"]
    assert "Your plan" in page.locator("#front .label").all_text_contents()


def test_an_own_plan_keeps_its_distances_after_the_rows_were_sorted(rectangle, write, tmp_path, open_page):
    header, *rows = rectangle.read_text().splitlines()
    [found] = plans_of(MDMTSP.read(rectangle, rounding="tsplib"), ["a", "bc"])
    [own] = plans_of(MDMTSP.read(write("\n".join([header, *rows[::-1]])), rounding="tsplib"), ["ac", "b"])
    own.export(tmp_path / "p.html", result_of([found]))
    page = open_page(tmp_path / "p.html")
    page.get_by_role("button", name="Your plan").click()
    assert column(page, "Leg") == ["", "3", "5", "4", "", "5", "5"]


def test_long_and_hostile_text_is_shown_whole_on_a_phone(tmp_path, open_page):
    long = "<img src=x onerror=alert(1)></script><!--" + "W" * 40
    ids = [f"{long}{number}" for number in range(3)]
    layers = [moco.Layer(ids[:1], [4], [52]), moco.Layer(ids[1:], [4.1, 3.9], [52, 52.1], {long: [long, "{{ 1 }}"]})]
    sketch = moco.Sketch(*layers, moco.Paths("routes", "depot", "stops", True), True, clock=moco.Clock(2, [5, 5]))
    sketch = replace(sketch, units={long: long, "distance": long})
    solutions = [{"routes": [{"salesman": long, "depot": ids[0], "stops": stops}]} for stops in (ids[1:], ids[2:])]
    objectives, values = (moco.minimise(long), moco.maximise("b")), np.array([[1e9, 1], [2e9, 2]])
    result = moco.Result("x", "feasible", objectives, values, solutions, 0, 1, 1.0, sketch=sketch, notes=[long])
    result.export(tmp_path / "p.html", title=long, date=long)
    page = open_page(tmp_path / "p.html", **PHONE)
    for button in page.locator("#named button").all():
        button.tap()
        assert clipped(page) == []
    page.locator("#map .hub").tap(force=True)
    assert page.inner_text("#pointed") == ids[0]
    assert page.title() == page.inner_text("h1") == page.inner_text("#overview .name") == long
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_plans_share_their_routes_and_a_full_page_still_spans_the_front(monkeypatch, tmp_path, open_page):
    stops = [str(number) for number in range(60)]
    layers = moco.Layer(["D"], [0], [0]), moco.Layer(stops, range(60), [1] * 60)
    sketch = moco.Sketch(*layers, moco.Paths("routes", "depot", "stops", True))
    solutions = [
        {"routes": [{"depot": "D", "stops": each} for each in (stops[:20], stops[20:cut], stops[cut:])]}
        for cut in range(21, 60)
    ]
    values = np.array([[row + 100.0, 200 - row] for row in range(39)])
    objectives = (moco.minimise("a"), moco.minimise("b"))
    result = moco.Result("x", "feasible", objectives, values, solutions, 5, 1, 1.0, sketch=sketch)

    def exported():
        result.export(tmp_path / "p.html")
        return json.loads(re.search('application/json">(.*?)</script>', (tmp_path / "p.html").read_text("utf-8"))[1])

    assert len(exported()["parts"]) == 1 + 2 * 39
    monkeypatch.setattr("moco.reporting.exports.page.plans.MOST_CHARACTERS", 12_000)
    held = [plan["point"] for plan in exported()["plans"]]
    assert {0, 5, 38} < set(held) and len(held) < 30 and np.diff(held).max() <= 8
    assert f"This page holds {len(held)} of the 39 plans" in open_page(tmp_path / "p.html").inner_text("footer")
