"""An algorithm that was configured in pymoo, on moco's problems."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer, Real
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import moco
from moco.study.checking import check_study
from moco_algorithms.bridges import from_pymoo
from tests.support.toy_problems import Toy, encodings

DIRECTIONS = get_reference_directions("das-dennis", 2, n_partitions=11)


def solve(problem, algorithm, evaluations=200, seed=1):
    return moco.solve(problem, algorithm=algorithm, evaluations=evaluations, seed=seed)


class Capped(Toy):
    """Its violations tie."""

    def violation(self, x):
        return float(x[0] < 5)


@pytest.mark.parametrize("kind", [NSGA2, SMSEMOA, SPEA2, NSGA3, UNSGA3, MOEAD, RVEA])
def test_runs_repeat_and_leave_the_object_as_it_was(kind):
    algorithm = kind(pop_size=12) if kind in (NSGA2, SMSEMOA, SPEA2) else kind(DIRECTIONS)
    before = set(vars(algorithm)), pickle.dumps(algorithm.mating.crossover), algorithm.n_gen
    first, again, other = (solve(Capped(moco.Permutation(9)), algorithm, 120, seed) for seed in (1, 1, 2))
    assert first.solutions == again.solutions != other.solutions
    assert (first.evaluations, first.run["algorithm"], first.run["settings"]["pop_size"]) == (120, kind.__name__, 12)
    assert "(FloatRandomSampling, SBX, PM), so the encoding's take their place" in "".join(first.notes)
    assert before == (set(vars(algorithm)), pickle.dumps(algorithm.mating.crossover), algorithm.n_gen)
    assert algorithm.problem is None


@pytest.mark.parametrize("name", ["sequence", "binary", "assignment"])
def test_it_finds_a_small_front(name):
    problem = Toy(encodings(3 if name == "binary" else 4)[name])
    found = solve(problem, NSGA2(pop_size=12), 150).values * problem.signs
    assert sorted(found.tolist()) == sorted(problem.exact_front().tolist())


def test_its_settings_are_kept():
    sizes = []
    algorithm = NSGA2(pop_size=10, n_offsprings=3, callback=lambda each: sizes.append((len(each.pop), len(each.off))))
    solve(Toy(moco.Permutation(12)), algorithm, 40)
    assert sizes[:3] == [(10, 10), (10, 3), (10, 3)]


@pytest.mark.parametrize(
    ("encoding", "sampling", "crossover", "mutation"),
    [
        (moco.Permutation(8), PermutationRandomSampling(), OrderCrossover(), InversionMutation()),
        (moco.Binary(12), BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation()),
        (
            moco.Integers(-3, 9, n=4),
            IntegerRandomSampling(),
            SBX(vtype=float, repair=RoundingRepair()),
            PM(vtype=float, repair=RoundingRepair()),
        ),
    ],
)
def test_operators_that_suit_the_encoding_are_kept(encoding, sampling, crossover, mutation):
    result = solve(Toy(encoding), NSGA2(pop_size=10, sampling=sampling, crossover=crossover, mutation=mutation))
    assert not any("real numbers" in note for note in result.notes)
    assert result.run["settings"]["crossover"] == type(crossover).__name__
    assert result.evaluations == 200


def test_a_users_operator_sees_the_problems_data_and_a_seeded_numpy():
    tables = []

    class Shuffle(Mutation):
        def _do(self, problem, rows, **keywords):
            tables.append(problem.table)
            return np.array([np.random.permutation(row) for row in rows])

    problem = Toy(moco.Permutation(9))
    first, again = (solve(problem, NSGA2(pop_size=10, mutation=Shuffle())) for _ in range(2))
    assert first.solutions == again.solutions
    assert tables[0] is problem.table


@pytest.mark.parametrize("kind", [GA, DE])
def test_on_real_numbers_it_keeps_its_own_operators(kind):
    class Bowl(moco.Problem):
        objectives = (moco.minimise("height"),)
        encoding = moco.Reals(-5, 5, n=2)

        def evaluate(self, x):
            return ((self.encoding.of(x) - 1.5) ** 2).sum()

    result = solve(Bowl(), kind(pop_size=15), 500)
    assert (result.notes, result.solutions[0]) == ([], pytest.approx([1.5, 1.5], abs=0.1))


def test_mixed_variables_are_bred_by_name():
    class Mixed(ElementwiseProblem):
        def __init__(self):
            variables = {"n": Integer(bounds=(3, 9)), "kind": Choice(options=["a", "b"]), "r": Real(bounds=(0, 1))}
            super().__init__(vars=variables, n_obj=1)

        def _evaluate(self, x, out, *arguments, **keywords):
            out["F"] = abs(x["n"] - 7) + (x["kind"] == "a") + x["r"]

    for algorithm in (MixedVariableGA(pop_size=12), GA(pop_size=12)):
        [best] = solve(from_pymoo(Mixed()), algorithm, 300).solutions
        assert best == {"n": 7, "kind": "b", "r": pytest.approx(0, abs=0.1)}


def used():
    algorithm = NSGA2(pop_size=4)
    minimize(get_problem("zdt1"), algorithm, ("n_gen", 1), copy_algorithm=False)
    return algorithm


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: NSGA2(pop_size=9, crossover=TwoPointCrossover()), "with TwoPointCrossover: it does not hold each"),
        (lambda: NSGA2(pop_size=9, mutation=BitflipMutation()), "with BitflipMutation: .* Leave out the operators"),
        (lambda: NSGA2(pop_size=9, selection="best"), "pymoo's NSGA2 raised TypeError"),
        (DE, "runs only on Reals"),
        (GA, "GA is for one objective"),
        (MixedVariableGA, "has no vars"),
        (lambda: NSGA3(get_reference_directions("das-dennis", 3, n_partitions=2)), "are for 3 objectives"),
        (lambda: NSGA2, r"Give an instance: NSGA2\(\)"),
        (SBX, "SBX is not an algorithm"),
        (used, "has been set up for a problem before"),
    ],
)
def test_what_does_not_suit_is_refused(make, message):
    with pytest.raises(moco.MocoError, match=message):
        solve(Toy(moco.Permutation(7)), make())


def test_its_termination_and_seed_give_way_with_a_note():
    algorithm = NSGA2(pop_size=8, seed=4)
    algorithm.termination = ("n_gen", 2)
    result = solve(Toy(moco.Permutation(9)), algorithm)
    assert result.evaluations == 200
    assert sum("is not used" in note for note in result.notes) == 2


@pytest.mark.slow
def test_a_study_takes_such_objects(tmp_path):
    def study(size):
        algorithms = [NSGA2(pop_size=size), NSGA2(pop_size=6)]
        return {"instance": [Toy(moco.Permutation(8))], "algorithm": algorithms, "seeds": 1, "evaluations": 60}

    first, same, other = ([each.key for each in check_study(study(size)).design.contenders] for size in (9, 9, 10))
    assert first == same
    assert (other[0] == first[0], other[1] == first[1]) == (False, True)
    runs = moco.compare(study(9), tmp_path, workers=1, quiet=True).runs
    assert list(runs.algorithm) == ["NSGA2 (pop_size=9)", "NSGA2 (pop_size=6)"]
    assert list(runs.points) == [len(solve(Toy(moco.Permutation(8)), NSGA2(pop_size=n), 60).values) for n in (9, 6)]
