"""What a study's report says about how its runs went."""

from pymoo.algorithms.moo.nsga2 import NSGA2

import moco
from moco_algorithms import PlainAlgorithm


class Once(PlainAlgorithm):
    def evolve(self, tools):
        tools.evaluate(tools.new())


def test_replaced_operators_and_unspent_budgets_reach_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr(moco.StudyResult, "write_report", lambda self: None)

    class Places(moco.Problem):
        objectives = (moco.minimise("first"), moco.minimise("last"))
        encoding = moco.Permutation(9)

        def evaluate(self, x):
            return x[0], x[-1]

    plan = {"seeds": 2, "evaluations": 60, "solutions": False, "instance": [Places()]}
    moco.compare(plan | {"algorithm": [NSGA2(pop_size=10), Once(), "random"]}, tmp_path, workers=1, quiet=True)
    notes = moco.StudyResult.load(tmp_path).notes
    [replaced] = [note for note in notes if "operators for real numbers" in note]
    assert replaced.startswith("From runs of NSGA2, first on Places: ")
    assert "The median run of Once ended by itself, with less than half of its budget spent." in notes
