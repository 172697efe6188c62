"""The page, by clicking on it."""

import csv
from pathlib import Path

import numpy as np
import pytest

import moco

HOSTILE = ["=1+1", "</script><script>alert(1)</script>", "[red]$x$", "@a", "<r>دو</r>", "007"]
SERVICE = 'name = "bank"\nsites = 2\nradius = [5, 9]\nservice_rate = 90\nmax_queue = 2\nconfidence = 0.5\nrate = 1\n'
CALLS = {
    "routes": "mdmtsp places.csv",
    "open, timed routes": "mdmtsp places.csv --open --speed 30 --service-time 5 --min-stops 0",
    "rounded": "mdmtsp places.csv --rounding tsplib",
    "cover": "moscp places.csv --radius 6",
    "terminals": "terminals places.csv --max-sites 3 --r1 3 --r2 7",
    "queues": "queue-cover queues.toml",
}


@pytest.fixture
def command(command):
    rng, ids = np.random.default_rng(3), [*HOSTILE, *"abcdefgh"]
    with open("places.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [["id", "lat", "lon", "salesmen", "demand", "Address", "Order", "<b>Phone"]]
            + [
                [
                    name,
                    *(rng.uniform(0, 0.15, 2) + np.array([52, 4])).round(5),
                    2 * (row < 2),
                    row + 1,
                    HOSTILE[row % 6],
                    99 - row,
                    f"020{row}",
                ]
                for row, name in enumerate(ids)
            ]
        )
    near = SERVICE.replace("bank", "post").replace("5, 9", "2, 4")
    Path("queues.toml").write_text(f'nodes = "places.csv"\n[[service]]\n{SERVICE}[[service]]\n{near}')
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


@pytest.mark.parametrize("name", ["routes", "cover", "queues"])
def test_a_click_on_the_front_shows_that_plan_and_text_stays_text(name, command, open_page):
    result = solved(command, CALLS[name], "--export plans.html")
    page = open_page("plans.html")
    assert page.inner_text("#chosen").startswith("Recommended: ")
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
        assert solution.get("services", [solution])[0]["sites"][0] in page.locator("summary").first.inner_text()
    assert {*HOSTILE, "<b>Phone"} <= set(page.locator("td, th").all_inner_texts())
    assert (page.locator("script").count(), page.locator("b, r").count()) == (2, 0)
    before = page.get_attribute("#map", "viewBox")
    page.hover("#map")
    page.mouse.wheel(0, -100)
    page.wait_for_function("before => document.getElementById('map').getAttribute('viewBox') !== before", arg=before)


def test_todays_plan_is_a_point_of_the_page(command, open_page):
    solved(command, CALLS["routes"])
    Path("today.csv").write_text("depot,id\n=1+1,a\n=1+1,b\n")
    assert command("evaluate mdmtsp places.csv today.csv --against r.json --export page.html --plot p.svg")[0] == 3
    page = open_page("page.html")
    page.locator("#front .own").click(force=True)
    assert page.inner_text("#chosen").startswith("Your plan: ")
    assert page.locator("#map .route").count() == 1
    assert "It misses 10 stops" in page.locator(".note").first.inner_text()
    assert all(text in Path("p.svg").read_text(encoding="utf-8") for text in ("[red]$x$", "Your plan"))
