"""A message about a plugin names the method or the argument that is at fault."""

import numpy as np
import pytest

import moco


class Seats(moco.Problem):
    objectives = (moco.minimise("noise"),)
    encoding = moco.Assignment(3, 2)

    def evaluate(self, x):
        return (x.sum(),)


def failing(base, method, error):
    def fail(self, *arguments):
        raise error

    fail.__code__ = fail.__code__.replace(co_name=method)
    return type("Faulty", (base,), {method: fail})


@pytest.mark.parametrize("error", [KeyError("slip"), ZeroDivisionError("slip")])
@pytest.mark.parametrize("method", ["appraise", "encode", "decode", "verify", "violation", "evaluate"])
def test_pricing_a_plan_blames_the_method_that_raised(method, error):
    with pytest.raises(moco.MocoError, match=rf"Faulty\.{method} raised {type(error).__name__}") as caught:
        moco.evaluate(failing(Seats, method, error)(), [0, 1, 0])
    assert ("input's ids" in str(caught.value)) == (method == "encode" and isinstance(error, KeyError))


@pytest.mark.parametrize("error", [KeyError("slip"), ZeroDivisionError("slip")])
@pytest.mark.parametrize("method", ["encode", "carry_over"])
def test_a_start_blames_the_method_that_raised(method, error):
    with pytest.raises(moco.MocoError, match=rf"Faulty\.{method} raised"):
        moco.solve(failing(Seats, method, error)(), start=[[0, 1]], evaluations=5)


def test_a_faulty_sketch_is_named_and_costs_only_the_map():
    result = moco.solve(failing(Seats, "sketch", KeyError("slip"))(), evaluations=50, seed=1)
    assert (result.values.tolist(), "Faulty.sketch raised KeyError" in result.notes[0]) == ([[0]], True)


def test_what_verify_returns_is_blamed_on_verify():
    class Faulty(Seats):
        def verify(self, x):
            return (1, 2), 0

    with pytest.raises(moco.PluginError, match=r"Faulty\.verify returned"):
        moco.evaluate(Faulty(), [0, 1, 0])


@pytest.mark.parametrize("method", ["components_of", "places_for", "borrow"])
def test_a_check_of_an_encoding_blames_the_operator_that_raised(method):
    with pytest.raises(moco.PluginError, match=rf"Faulty\.{method} raised"):
        moco.testing.check_encoding(failing(moco.Assignment, method, KeyError())(4, 3), compiled=False)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "lns", "sa", "vns", "pls", "aco", "ga", "memetic"])
def test_an_own_mutation_is_called_or_noted(algorithm):
    class Resetting(moco.Assignment):
        def mutate(self, x, rng):
            calls.append(1)

    calls, problem = [], Seats()
    problem.encoding = moco.Composite(seat=Resetting(9, 4), flag=moco.Binary(2))
    notes = moco.solve(problem, algorithm=algorithm, evaluations=3500, seed=1).notes
    notes = [note for note in notes if "random ones" not in note]
    assert [f"{algorithm} does not call Resetting.mutate" in note for note in notes] == [True] * (not calls)
    assert not moco.solve(Seats(), algorithm=algorithm, evaluations=20, seed=1).notes


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: moco.Assignment(2, [[5, 6, 7], [8]]), "counts of choices: one"),
        (lambda: moco.Assignment(2, [[5, 6], [7, 8]]), "counts of choices: one"),
        (lambda: moco.Assignment(2, [{5, 6}, {8}]), "counts of choices: one"),
        (lambda: moco.Assignment(2, {"a": 2, "b": 3}), "counts of choices: one"),
        (lambda: moco.Assignment(2, [3, np.arange(2)]), "counts of choices: one"),
        (lambda: moco.Assignment((2, 0.5), 4), "whole number"),
        (lambda: moco.Permutation(["a", "b"]), "whole number"),
        (lambda: moco.Permutation(3, cycle=np.arange(3)), "True or False"),
        (lambda: moco.Subset(5, [1, 2]), "whole number"),
        (lambda: moco.Subset(5, 2, at_most=[1, 2]), "True or False"),
        (lambda: moco.Binary(np.ones((2, 2))), "whole number"),
        (lambda: moco.Routes(6, 2, max_stops=[3, 4]), "whole number"),
        (lambda: moco.Composite(moco.Binary(2)), "need names"),
        (lambda: moco.Composite(flags=[moco.Binary(2)]), "Give an encoding"),
    ],
)
def test_an_ill_shaped_argument_of_an_encoding_is_told_what_to_be(make, advice):
    with pytest.raises(moco.InputError, match=advice):
        make()
