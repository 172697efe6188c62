"""Parallel coordinates, the table and the shortlist."""

import numpy as np
import pytest

import moco

OBJECTIVES = (moco.minimise("cost"), moco.maximise("<b>cover"), moco.minimise("risk"), moco.maximise("reach"))


def result_of(values, objectives=OBJECTIVES):
    values = np.array(sorted(np.array(values, float).tolist()))
    solutions = [[row] for row in range(len(values))]
    return moco.Result("x", "feasible", objectives[: values.shape[1]], values, solutions, len(values) // 2, 1, 1.0)


def large(objectives=3, count=3000):
    points = np.abs(np.random.default_rng(1).normal(size=(count, objectives)))
    shares = 1 - points / np.linalg.norm(points, axis=1, keepdims=True)
    return result_of(([400, 95, 2, 9000][:objectives] + shares * [600, -40, 8, -5000][:objectives]).round(3))


@pytest.mark.slow
def test_brushing_narrows_the_table_and_a_row_shows_its_plan(open_page, tmp_path):
    result = large()
    result.export(tmp_path / "page.html")
    page = open_page(tmp_path / "page.html")
    assert page.locator("#rows tr").count() == 7

    box = page.locator("#parallel .handle").nth(1).bounding_box()
    page.mouse.move(box["x"] + 16, box["y"] + box["height"] - 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 16, box["y"] + 0.8 * box["height"], steps=3)
    page.mouse.up()
    least = float(page.get_by_label("<b>cover from").input_value())
    assert 85 < least < 94
    page.get_by_label("risk to").fill("8")
    page.get_by_label("risk to").press("Enter")
    within = np.flatnonzero((result.values[:, 1] >= least) & (result.values[:, 2] <= 8))
    assert page.inner_text("#matches").startswith(f"{len(within)} of 3,000 plans")
    assert page.locator("#front .point:not(.outside)").count() == len(within)
    assert int(page.get_attribute("#front .chosen", "data-point")) in within

    page.get_by_role("button", name="risk", exact=True).click()
    page.locator("#rows tr").first.click()
    safest = within[result.values[within, 2].argmin()]
    assert page.inner_text("#chosen").startswith(f"Plan {safest}, one of 3,000")
    assert page.locator("#plan td").last.inner_text().replace(",", "") == str(safest)
    assert page.locator("b").count() == 0

    page.click("#clear")
    assert page.locator("#front .outside").count() == 0
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
