"""`violations` at each step of a plugin."""

import json

import numpy as np
import pytest

import moco
from moco.core.pricing import priced
from tests.support.toy_problems import all_solutions
from tests.support.traced_models import model_of

MARKS = ["", "@moco.kernel", "@moco.incremental"]
rng = np.random.default_rng(3)
PROFIT, GRAMS, TONNES = rng.integers(1, 100, (3, 12)) * [[1], [1e6], [1e-6]]


@pytest.mark.slow
@pytest.mark.parametrize("mark", MARKS)
def test_constraints_of_different_scales_are_met_at_the_optimum(mark):
    constraints = (
        "{'grams': (GRAMS * x).sum() - 2.5e8, 'tonnes': (TONNES * x).sum() - 2.505e-4, 'apart': x[:2] + x[2:4] - 1}"
    )
    names = {"PROFIT": PROFIT, "GRAMS": GRAMS, "TONNES": TONNES}
    problem = model_of(moco.Binary(12), "-(PROFIT * x).sum()", constraints, mark=mark, **names)
    best = min(
        values[0] for values, excess in (priced(problem, x) for x in all_solutions(problem.encoding)) if not excess
    )
    result = moco.solve(problem, evaluations=20_000, seed=1)
    assert (result.values.tolist(), result.broken) == ([[best]], {})


@pytest.mark.slow
@pytest.mark.parametrize("mark", MARKS)
def test_what_is_broken_is_named_and_saved(mark, tmp_path):
    constraints = "{'fine': x - 1, 'room': np.array([2, -5, 3]) + x[0], 'staff': 12.5 - x[1:].sum()}"
    result = moco.solve(model_of(moco.Binary(12), "x.sum()", constraints, mark=mark), evaluations=3000, seed=1)
    assert result.broken == {"room": 5, "staff": 1.5}
    assert result.least_violating["violation"] == 6.5
    result.save(tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text())["broken"] == result.broken
    assert moco.Result.load(tmp_path / "result.json").broken == result.broken


def test_the_command_names_what_is_broken(command, write):
    problem = model_of(moco.Binary(3), "x.sum()", "{'room': 4 - x.sum(), 'staff': 2}", mark="")
    head = "import moco\n" + problem.source
    write(head + "    objectives = [moco.minimise('f')]\n    encoding = moco.Binary(3)\n", "model.py")
    write("[0, 1, 0]", "plan.json")
    status, printed, _ = command("solve model.py:Model --evaluations 200")
    assert (status, "breaks room by 1 and staff by 2" in printed) == (3, True)
    assert "It breaks room by 3." in "".join(command("evaluate model.py:Model plan.json")[1:])


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ("{'load': x.sum() <= 3}", r"gave True or False for 'load'.*load - capacity"),
        ("x.sum() - 3", "Return a dict by name"),
        ("{'load': x * np.nan}", "gave nan for 'load'"),
    ],
)
def test_a_wrong_form_is_refused(mark, returned, message):
    with pytest.raises(moco.PluginError, match=message):
        moco.solve(model_of(moco.Binary(12), "x.sum()", returned, mark=mark), evaluations=10)


class Released(moco.Problem):
    objectives = (moco.maximise("ones"),)
    encoding = moco.Binary(4)

    def evaluate(self, x):
        return x.sum()


class WithAList(Released):
    violations = ("too heavy", "too late")


class WithBoth(Released):
    def violation(self, x):
        return x.sum() - 3

    def violations(self, x):
        return ["too many"] * int(x.sum() > 3)


class WithAHelper(Released):
    def violations(self, x):
        return {"soft": 1}

    def evaluate(self, x):
        return x.sum() + self.violations(x)["soft"]


class Weighing(moco.EvaluatingWorkspace):
    def __init__(self, problem):
        super().__init__(problem)
        self.constraint_weights = np.ones(3)


class WithAWorkspace(Released):
    def workspace(self):
        return Weighing(self)


@pytest.mark.parametrize(
    ("problem", "best"), [(WithAList(), 4), (WithBoth(), 3), (WithAHelper(), 5), (WithAWorkspace(), 4)]
)
def test_a_plugin_that_uses_the_name_for_something_else_keeps_working(problem, best):
    assert moco.solve(problem, evaluations=200, seed=1).values.tolist() == [[best]]


class Loads(moco.Problem):
    objectives = (moco.maximise("profit"),)
    encoding = moco.Binary(12)

    def __init__(self):
        self.profit, self.use = PROFIT, np.array([GRAMS / 2.5e8, TONNES / 2.505e-4])

    def evaluate(self, x):
        return self.profit @ x

    def violations(self, x):
        return {"load": self.use @ x - 1}


class Flips(moco.EvaluatingWorkspace):
    reports_constraints = True

    def moves_in(self, neighbourhood):
        return 12

    def price(self, neighbourhood, number):
        self.flipped = self.kept ^ (np.arange(12) == number)
        self.values[0] = PROFIT @ self.flipped
        self.report_constraints(self.problem.use @ self.flipped - 1)
        return True

    def apply(self):
        self.candidate[:] = self.flipped


class FastLoads(Loads):
    def workspace(self):
        return Flips(self)


def test_moves_of_ones_own_report_the_elements():
    problem = FastLoads()
    moco.testing.check_problem(problem, steps=100)
    best = max(problem.evaluate(x) for x in all_solutions(problem.encoding) if problem.violation(x) == 0)
    assert moco.solve(problem, evaluations=20_000, seed=1).values.tolist() == [[best]]


def test_elements_without_a_weight_still_count():
    work = Flips(FastLoads())
    work.report_constraints(np.array([2.0, -1.0, 3.0]))
    assert work.violation == 5
