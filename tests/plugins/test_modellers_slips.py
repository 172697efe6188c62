"""What someone who writes a first model gets wrong, and what moco then says."""

import numpy as np
import pytest

import moco
from moco.compiler.binding import Binder
from moco.compiler.marks import State
from tests.support.traced_models import model_of

pytestmark = pytest.mark.usefixtures("interpreted")

W = np.array([3, 4, 5, 9])


class Bag(moco.Problem):
    objectives = (moco.minimise("w"), moco.maximise("v"))
    encoding = moco.Binary(4)

    def evaluate(self, x):
        return W @ x, W[::-1] @ x


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("culprit", ["(W * x).max()", "(W @ x) ** 2", "x.sum() / (W @ x - 6.5)"])
def test_the_objective_that_is_not_linear_is_named(culprit, place):
    objectives = ["W @ x", "0.5 * x.sum()"]
    objectives.insert(place, culprit)
    with pytest.raises(moco.InputError, match=f"the objective f{place} is not a sum"):
        moco.solve(model_of(moco.Binary(4), objectives, W=W), algorithm="exact")


def test_the_encoding_that_is_not_linear_is_named():
    with pytest.raises(moco.InputError, match="it uses the encoding Reals"):
        moco.solve(model_of(moco.Reals(0, 1, n=4), "self.encoding.of(x).sum()"), algorithm="exact")


@pytest.mark.parametrize(
    "encoding",
    [
        moco.Binary(3),
        moco.Assignment((2, 2), 3),
        moco.Reals(0, 1, n=2),
        moco.Routes(4, 2),
        moco.Composite(a=moco.Permutation(3), b=moco.Reals(0, 1, n=1)),
    ],
)
def test_the_encoding_gives_back_the_x_of_a_result(encoding):
    problem = model_of(encoding, "x @ np.arange(1, x.size + 1)", mark="")
    result = moco.solve(problem, evaluations=8, seed=1)
    x = encoding.checked(result.solutions[0])
    assert (x.dtype, x.shape) == (np.int64, (encoding.size,))
    assert problem.evaluate(x) == result.values[0, 0]


def test_a_start_is_converted_only_once():
    class Letters(moco.Binary):
        def checked(self, solution):
            return super().checked(["ny".index(letter) for letter in solution])

    problem = Bag()
    problem.encoding = Letters(4)
    assert moco.solve(problem, start=["ynny"], evaluations=1).solutions == [[1, 0, 0, 1]]


@pytest.mark.parametrize(
    ("name", "is_warned"),
    [("violatons", True), ("Violations", True), ("contraints", True), ("get_constraints", True), ("variations", False)],
)
def test_a_method_that_is_nearly_named_violations_gets_a_warning(name, is_warned, caplog):
    problem = type("Typo", (Bag,), {"__module__": "model", name: lambda self, x: {"cap": 1}})()
    moco.solve(problem, evaluations=2)
    assert (f"does not call Typo.{name}" in caplog.text) == is_warned


def test_a_helper_that_the_model_calls_gets_no_warning(caplog):
    members = {"count_violations": lambda self, x: 0, "evaluate": lambda self, x: (self.count_violations(x), 0)}
    moco.solve(type("Helped", (Bag,), {"__module__": "model", **members})(), evaluations=2)
    assert "does not call" not in caplog.text


@pytest.mark.parametrize("objective", ["x[0, :].sum()", "x.sum(axis=1).max()", "(np.ones((2, 3)) * x).sum()"])
def test_a_matrix_that_is_used_without_its_view_gets_the_remedy(objective):
    matrix = moco.Assignment((2, 3), 2)
    for encoding, view in ((matrix, "encoding.of"), (moco.Composite(shift=matrix), "encoding.shift.of")):
        with pytest.raises(moco.PluginError, match=f"x itself is flat: for the matrix, write self.{view}"):
            moco.solve(model_of(encoding, objective), evaluations=2)


def test_a_slip_in_the_call_gets_its_own_remedy():
    with pytest.raises(moco.PluginError, match=r"write Bag\(\)"):
        moco.solve(Bag)
    with pytest.raises(moco.PluginError, match=r"moco\.minimise or moco\.maximise makes each"):
        moco.solve(type("Named", (Bag,), {"objectives": ("w", "v")})())
    with pytest.raises(moco.InputError, match="Write it as 'w<=200'"):
        moco.solve(Bag(), limit="w no more than ten")


@pytest.mark.parametrize(("preference", "has_note"), [({"weights": (1, 1)}, True), ({}, False)])
def test_a_note_says_when_only_one_point_is_proved(preference, has_note):
    problem = model_of(moco.Binary(4), ["W @ x", "-W[::-1] @ x"], W=W)
    result = moco.solve(problem, algorithm="exact", seed=1, threads=1, **preference)
    assert result.status == "optimal"
    assert len(result.values) > 1
    assert any("Only the recommended point is proved" in note for note in result.notes) == has_note


def unmarked(count):
    return count


class Slips(State):
    def __init__(self):
        self.numbers = W.copy()

    @moco.kernel
    def helped(self, count):
        return unmarked(count) > 0

    @moco.kernel
    def multiplied(self, count):
        return self.numbers @ self.numbers > count

    @moco.kernel
    def indexed(self, count):
        return self.numbers[0, count] > 0


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (Slips.helped, "calls unmarked, which is plain Python. Mark"),
        (Slips.multiplied, "only two arrays of floats"),
        (Slips.indexed, "x itself is flat"),
    ],
)
def test_a_kernel_that_cannot_be_compiled_gets_its_remedy(method, words):
    with pytest.raises(moco.PluginError, match=words):
        Binder().bind(Slips(), method, int)


def test_a_setting_outside_a_dataclass_gets_a_warning(write, caplog):
    source = "import moco\nclass Forgetful(moco.Algorithm):\n    tenure: int = moco.setting(7, 'In steps')\n"
    path = write(source + "    def search(self, run): pass\n", "forgetful.py")
    with pytest.raises(moco.InputError, match="tenure"):
        moco.solve(Bag(), algorithm=str(path), settings={"tenure": 3}, evaluations=1)
    assert "mark the class @dataclass" in caplog.text
