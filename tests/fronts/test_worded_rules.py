import numpy as np
import pytest

import moco
from moco.cli.printing import describe_plan, picked_point

PLACES = moco.Layer([], [], [])


def result_of(objectives, values, **sketch):
    solutions = [{"sites": ["a"]}] * len(values)
    sketch = moco.Sketch(PLACES, PLACES, **sketch)
    return moco.Result("p", "feasible", objectives, np.array(values, float), solutions, 1, 1, 1, sketch=sketch)


def days():
    objectives = (moco.minimise("cost"), moco.minimise("longest_day"))
    return result_of(objectives, [[10, 200], [11, 175], [12, 170], [13, 120]], units={"longest_day": "min"})


def sites(floor=0):
    values = [[floor + cost, covered] for cost, covered in [(0, 2000), (12, 2100), (68, 3800), (85, 4000), (145, 4080)]]
    objectives = (moco.minimise("cost"), moco.maximise("covered"))
    figures = {"units": {"covered": "people", "cost": "£"}, "totals": {"covered": 4400}}
    return result_of(objectives, values, sites=moco.Sites("sites"), words={"covered": "coverage"}, **figures)


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        ("longest day", 3),
        ("shortest longest day", 3),
        ("cheapest", 0),
        ("recommended", 1),
        ("least cost with longest day under 172", 2),
        ("cheapest with longest day under 3 hours", 1),
        ("cost with longest_day<=2h", 3),
        ("cost with longest day under 2:50", 2),
        ("cost with longest day at most 2h55", 1),
        ("cost with longest day under 170 min", 2),
    ],
)
def test_a_rule_in_the_words_of_the_output(rule, row):
    assert days().pick(rule) == row


@pytest.mark.parametrize(
    ("rule", "words"),
    [("cost with longest day under 2 days", "Give minutes"), ("recommended with cost under 10", "does not keep")],
)
def test_a_rule_that_cannot_be_followed(rule, words):
    with pytest.raises(moco.InputError, match=words):
        days().pick(rule)


def test_a_limit_takes_the_words_of_a_rule():
    assert days().pick(objective="longest day", limit="cost at most 12") == 2


def test_a_share_without_its_sign_is_not_taken_in_silence(caplog):
    with pytest.raises(moco.InputError, match=r"Write 90% .* 90 people"):
        sites().pick("least cost with coverage at least 90")
    assert [sites().pick(f"cost with coverage at least {bound}") for bound in ("90%", "90 people", "3000")] == [3, 0, 2]
    assert picked_point(sites(), "cost with covered>=90") == 0
    assert "means 90 of 4,400 people" in caplog.text


def test_the_cost_of_sites_that_every_plan_has_does_not_move_the_balanced_plan():
    assert [sites(floor).pick("balanced") for floor in (0, 1, 26, 5000)] == [3] * 4


def test_the_sign_of_a_currency_leads():
    result = sites()
    assert describe_plan(result.objectives[:1], [1050000], result.sketch) == "cost £1,050,000"
