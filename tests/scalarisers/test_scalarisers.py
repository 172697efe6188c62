import math

import numpy as np
import pytest

import moco
from moco.compiler.binding import Binder
from moco.fronts.preference import resolve_preference
from moco.scalarisers import Fuzzy, Tchebycheff

OBJECTIVES = (moco.minimise("cost"), moco.maximise("service"))
# Scaled losses: (0, 1), (0.1, 0.7), (0.55, 0.55), (0.8, 0.1), (1, 0). The middle one is in a concave part.
FRONT = np.array([[100, 0], [110, 30], [155, 45], [180, 90], [200, 100]], float)


def recommended(**request):
    return resolve_preference(OBJECTIVES, **request).recommend(FRONT)


def test_gaussian_closeness_of_the_worked_example():
    fuzzy, low, high = Fuzzy(width="nadir"), (90, 30), (112, 50)
    assert fuzzy.closeness((102, 45), low, high) == pytest.approx(0.9751, abs=5e-5)
    assert fuzzy.closeness((110, 48), low, high) == pytest.approx(0.9607, abs=5e-5)
    parts = [fuzzy.closeness([v], [c], [d]) for v, c, d in zip((102, 45, 110, 48), low * 2, high * 2, strict=True)]
    assert parts == pytest.approx([0.9943, 0.9560, 0.9842, 0.9373], abs=5e-5)
    assert fuzzy.closeness((80, 30), low, high) == 1.0


def test_the_default_width_is_the_range_and_ignores_shifts_and_senses():
    expected = (math.exp(-((12 / 22) ** 2) / 2) + math.exp(-((15 / 20) ** 2) / 2)) / 2
    assert Fuzzy().closeness((102, 45), (90, 30), (112, 50)) == pytest.approx(expected)
    assert Fuzzy().closeness((-898, -45), (-910, -30), (-888, -50)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("request_", "row"),
    [
        ({}, 1),
        ({"scalariser": "weighted", "weights": "0.9,0.1"}, 0),
        ({"weights": (1, 1)}, 1),
        ({"weights": (0, 1)}, 4),
        ({"scalariser": "tchebycheff", "weights": (1, 1)}, 2),
        ({"scalariser": "tchebycheff", "weights": (1, 1), "ideal": "100,100", "nadir": "1100,0"}, 4),
        ({"scalariser": "fuzzy", "weights": (1, 4)}, 3),
        ({"limit": "service>=45"}, 2),
        ({"scalariser": "epsilon", "limit": ["cost <= 179.9"]}, 2),
        ({"limit": ["cost<=190", "cost<=120"]}, 1),
        ({"limit": "service>=500"}, 4),
        ({"order": "service,cost"}, 4),
        ({"scalariser": "lexicographic"}, 0),
        ({"objective": "service"}, 4),
        ({"objective": "cost", "limit": "service>=31"}, 2),
    ],
)
def test_each_preference_picks_its_point(request_, row):
    assert recommended(**request_) == row


def test_lexicographic_order_is_exact_however_small_the_difference():
    objectives = [moco.minimise(name) for name in "abc"]
    front = np.array([[1, 9, 0], [1, 8, 5], [1 + 1e-9, 0, 0], [1000, -1, 0]])
    assert resolve_preference(objectives, order="a,b").recommend(front) == 1


@pytest.mark.parametrize(
    ("request_", "mode"),
    [
        ({}, "pareto"),
        *(({"scalariser": name}, "sweep") for name in ("weighted", "tchebycheff", "epsilon")),
        *(({"scalariser": name}, "single") for name in ("fuzzy", "fuzzy:width=nadir", "lexicographic")),
        ({"scalariser": "tchebycheff", "weights": "1,2"}, "single"),
        ({"scalariser": "epsilon", "limit": "cost<=3"}, "single"),
    ],
)
def test_modes(request_, mode):
    assert resolve_preference(OBJECTIVES, **request_).mode == mode


class Scorer(moco.State):
    def __init__(self, preference):
        self.scalariser, self.weights = preference.scalariser, preference.weights
        self.front = FRONT
        self.ideal, self.nadir = preference.scale(FRONT)

    @moco.kernel
    def score(self, row):
        return self.scalariser.score(self.front[row], self.weights, self.ideal, self.nadir)


def test_the_built_in_ones_share_one_compiled_kernel_that_agrees_with_plain_code():
    compiles = []
    requests = [{"scalariser": name, "weights": (1, 2)} for name in ("weighted", "tchebycheff", "fuzzy")]
    for request in [*requests, {"scalariser": "fuzzy:width=nadir"}, {"limit": "cost<=160"}, {"order": "service"}]:
        preference = resolve_preference(OBJECTIVES, **request)
        scorer = Scorer(preference)
        score = Binder(lambda: compiles.append(1)).bind(scorer, Scorer.score, int)
        scores = [score(row) for row in range(len(FRONT))]
        assert scores == pytest.approx([scorer.score(row) for row in range(len(FRONT))], rel=1e-12)
        assert np.argmin(scores) == preference.recommend(FRONT)
    assert len(compiles) <= 1


@pytest.mark.parametrize("request_", [{}, {"ideal": (500, -5)}, {"nadir": (5, 500)}])
def test_a_scale_always_has_a_width(request_):
    preference = resolve_preference(OBJECTIVES, **request_)
    for front in (FRONT[:1], FRONT[:0], np.zeros((1, 2))):
        ideal, nadir = preference.scale(front)
        assert nadir[0] > ideal[0]
        assert nadir[1] < ideal[1]


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"scalariser": "chebycheff"}, "Did you mean 'tchebycheff'"),
        ({"scalariser": "fuzzy:with=nadir"}, "Did you mean 'width'"),
        ({"scalariser": "fuzzy:width=wide"}, "Choose from: range, nadir"),
        ({"scalariser": Fuzzy}, "instance of moco.Scalariser"),
        ({"weights": "1"}, "for each of: cost, service"),
        ({"weights": "a,b"}, "finite number"),
        ({"weights": (1, math.nan)}, "finite number"),
        ({"weights": (-1, 2)}, "0 or more"),
        ({"weights": (0, 0)}, "not all 0"),
        ({"ideal": (0, 0), "nadir": (1, 1)}, "nadir of service is not worse"),
        ({"limit": "cost<200"}, "Write it as 'cost<=200'"),
        ({"limit": "cost<=nan"}, "Write it as"),
        ({"limit": "cost>=200"}, "Use <="),
        ({"limit": "cots<=200"}, "Did you mean 'cost'"),
        ({"order": "cost,cost"}, "twice"),
        ({"scalariser": "weighted", "limit": "cost<=1"}, "Use epsilon"),
        ({"scalariser": "fuzzy", "objective": "cost"}, "cannot take"),
        ({"objective": "cost", "weights": (1, 1)}, "only one"),
        ({"scalariser": "epsilon", "weights": (1, 1)}, "Weights cannot be combined"),
    ],
)
def test_bad_preferences(request_, message):
    with pytest.raises(moco.InputError, match=message):
        resolve_preference(OBJECTIVES, **request_)


def test_tchebycheff_scores_a_weakly_dominated_point_worse():
    weights_and_scale = np.full(2, 0.5), np.zeros(2), np.ones(2)
    better, worse = (Tchebycheff().score(np.array([0.8, second]), *weights_and_scale) for second in (0.1, 0.2))
    assert better < worse
