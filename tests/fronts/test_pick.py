import numpy as np
import pytest

import moco
from moco_problems import MOSCP

ROUTES = [[400, 300], [410, 240], [430, 200], [480, 170], [700, 150]]


def result_of(values, objectives=("total", "longest"), **fields):
    senses = tuple(moco.maximise(name) if name == "covered" else moco.minimise(name) for name in objectives)
    values = np.array(values, float).reshape(-1, len(senses))
    recommended = 0 if len(values) else None
    return moco.Result("p", "feasible", senses, values, list(range(len(values))), recommended, 1, 1.0, **fields)


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        ("total", 0),
        ("longest", 4),
        ("objective=longest", 4),
        ("knee", 3),
        ("1,0", 0),
        ("weights=0.2,0.8", 3),
        ("0.9, 0.1", 1),
        ("longest<=200", 2),
        ("longest<=199", 3),
        ("least total with longest under 250", 1),
        ("longest, total<=450", 2),
        ("total at most 500 and longest at most 210", 2),
        ("knee with total<=430", 1),
        ("0,1 with total<=500", 3),
    ],
)
def test_each_rule_picks_its_point(rule, row):
    assert result_of(ROUTES).pick(rule) == row


def test_keywords_say_the_same_and_senses_are_heeded():
    result = result_of([[0, 0], [1, 70], [3, 90], [9, 100]], ("cost", "covered"))
    assert result.pick(objective="covered") == result.pick("most covered") == result.pick(weights=[0, 1]) == 3
    assert result.pick(limit="covered>=80") == result.pick("least cost with covered over 80") == 2
    assert (result.pick(objective="covered", limit="cost<=2"), result.pick("knee")) == (1, 1)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_closeness_and_the_knee_follow_their_definitions(count):
    directions = np.abs(np.random.default_rng(count).normal(size=(60, count)))
    scaled = np.vstack([1 - np.eye(count), 1 - directions / np.linalg.norm(directions, axis=1)[:, None]])
    result = result_of(scaled * [1, 50, 1e-3, 7][:count] - 3, "abcd"[:count])
    assert result.pick() == result.pick("closeness") == np.exp(-(scaled**2) / 2).sum(axis=1).argmax()
    assert result.pick("knee") == scaled.sum(axis=1).argmin()


def test_a_front_with_no_bulge_gives_its_most_balanced_point():
    assert result_of([[0, 10], [4, 9.5], [7, 7], [10, 0]]).pick("knee") == 2
    assert result_of([[5, 5]]).pick("knee") == result_of([[5]], ["total"]).pick("knee") == 0


def test_a_scale_that_the_run_was_given_holds_and_one_that_it_implied_does_not():
    scale = {"ideal": [0.0, 0.0], "nadir": [1.0, 1.0]}
    assert result_of(ROUTES, **scale, run=scale).pick("1,1") == 2
    assert result_of(ROUTES, **scale).pick("1,1") == 3


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("longest<=100", "the best longest is 150"),
        ("longest>=100", "wrong way"),
        ("most total", "the worst total"),
        ("kne", "Did you mean 'knee'"),
        ("1,2,3", "each of: total, longest"),
        ("knee, total", "Give one"),
        ("1,1 with total", "Weights cannot be combined"),
        (" ", "Give text"),
        (";", "Give text"),
    ],
)
def test_a_bad_rule_gets_a_message(rule, words):
    with pytest.raises(moco.InputError, match=words):
        result_of(ROUTES).pick(rule)


def test_show_prints_the_picked_plan(command):
    result_of(ROUTES).save("r.json")
    result_of([]).save("none.json")
    assert "Chosen: point 2, total 430, longest 200" in command("show r.json --pick longest<=200")[1]
    assert command("show r.json --pick knee --point 1")[0] == command("show none.json --pick knee")[0] == 2


@pytest.mark.parametrize("keywords", [{"limit": 200}, {"objective": 0}])
def test_a_keyword_of_the_wrong_type_gets_a_message(keywords):
    with pytest.raises(moco.InputError):
        result_of(ROUTES).pick(**keywords)


@pytest.mark.parametrize("rule", ["closest 500,500,500", "tchebycheff 1,1,1", "near 1.5, 2,300"])
def test_an_unknown_rule_is_quoted_as_it_was_given(rule):
    with pytest.raises(moco.InputError, match=f"Unknown rule '{rule}'"):
        result_of(ROUTES).pick(rule)


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("wishes", [{}, {"scalariser": "fuzzy"}, {"weights": [1, 1]}, {"scalariser": "tchebycheff"}])
def test_a_plan_that_opens_nothing_is_not_recommended(wishes):
    problem = MOSCP([[0, 0], [1, 0], [2, 0]], radius=9, demand=[4, 5, 6])
    result = moco.solve(problem, evaluations=500, seed=1, **wishes)
    assert result.values.tolist() == [[0, 0], [1, 15]]
    assert [result.recommended, *map(result.pick, ["closeness", "knee", "1,1"])] == [1, 1, 1, 1]
    assert [result.pick(rule) for rule in ("cost", "cost<=0.5", "9,1")] == [0, 0, 0]


@pytest.mark.usefixtures("interpreted")
def test_a_preference_that_asks_for_opening_nothing_gets_a_note():
    result = moco.solve(MOSCP([[0, 0], [1, 0]], radius=9), objective="cost", evaluations=500, seed=1)
    assert (result.recommended, "Opening nothing" in result.notes[-1]) == (0, True)
