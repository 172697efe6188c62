"""A model that cannot be traced is refused with its line and a remedy. None is slow or wrong in silence."""

import re
import runpy
import time

import numpy as np
import pytest

import moco
from moco.tracing.recording.running import trace
from tests.support.traced_models import model_of, traced_workspace, walk

W = np.arange(1.0, 9.0)


def branching(x):
    if x[0] > 0:
        return 1
    return 0


def assigning(x):
    load = np.zeros(8)
    load[x] = 1
    return load.sum()


def adding_at(x):
    load = np.zeros(8)
    np.add.at(load, x, W)
    return load.max()


def swallowing(x):
    try:
        return 1 if x[0] else 2
    except Exception:
        return 0


def looping(x):
    done = 0
    for step in range(5000):
        done = np.maximum(done, W[x[step % 8]]) + 1
    return done


def changing_a_view(x):
    costs = W[x]
    first = costs[:4]
    first += 1
    return costs.sum()


NAMES = {each.__name__: each for each in (branching, assigning, adding_at, swallowing, looping, changing_a_view)}


@pytest.mark.parametrize(
    ("line", "place", "operation", "remedy"),
    [
        ("branching(x)", "if x[0] > 0:", "a branch", "np.where"),
        ("swallowing(x)", "return 1 if x[0] else 2", "a branch", "np.where"),
        ("assigning(x)", "load[x] = 1", "an assignment", "np.bincount"),
        ("adding_at(x)", "np.add.at(load, x, W)", "np.add.at", "np.bincount"),
        ("looping(x)", "done = np.maximum", "a chain of more than", "@moco.kernel"),
        ("np.median(W[x])", "np.median", "np.median", "np.sort"),
        ("W[: x[0]].sum()", "W[: x[0]]", "a slice whose ends depend on x", "mask"),
        ("dict(enumerate(W))[x[0]]", "dict(", "a key of a dict", "NumPy array"),
        ("np.diff(W[x > 1]).sum()", "np.diff", "a selection whose length depends on x", "np.where"),
    ],
)
def test_the_error_names_the_line_the_operation_and_the_remedy(line, place, operation, remedy):
    with pytest.raises(moco.PluginError, match=r"Model\.evaluate cannot be traced") as raised:
        moco.solve(model_of(moco.Assignment(8, 8), line, W=W, **NAMES), evaluations=10)
    cause, at, advice = str(raised.value).splitlines()
    assert operation in cause
    assert place in at
    assert remedy in advice


@pytest.mark.parametrize(
    "line", ["changing_a_view(x)", "W[x].sum() + np.random.default_rng().random()", "(small[x] * 2).sum()"]
)
def test_a_trace_that_differs_from_the_method_is_refused(line):
    problem = model_of(moco.Assignment(8, 8), line, W=W, small=np.arange(200, 208, dtype=np.uint8), **NAMES)
    with pytest.raises(moco.PluginError, match="The trace of Model differs from its plain methods"):
        moco.solve(problem, evaluations=10)


def test_too_large_a_trace_is_refused_before_it_is_built():
    problem = model_of(moco.Binary(6000), "np.broadcast_to(x, (6000, 6000)).sum()")
    started = time.process_time()
    with pytest.raises(moco.PluginError, match=r"36,000,000 terms, since a trace allows 30,000,000(.|\n)*sparse"):
        traced_workspace(problem)
    assert time.process_time() - started < 10


def test_a_binary_x_as_an_index_gets_a_warning(caplog):
    traced_workspace(model_of(moco.Binary(8), ["W[x].sum()", "W[x].max()"], W=W))
    assert caplog.text.count("write values[x == 1]") == 1


@moco.kernel
def first_of(x):
    return x[0] / 2e9


REALS = moco.Reals(0, 1, n=8)
MIXED = moco.Composite(on=moco.Binary(8), level=moco.Reals(-1, 3, n=(2, 4)))


@pytest.mark.parametrize(
    ("encoding", "objective", "constraint", "is_raw"),
    [
        (REALS, "W @ x", None, True),
        (REALS, "W @ self.encoding.of(x)", "x[0] - 0.5", True),
        (MIXED, "x[8:].sum()", None, True),
        (REALS, "W @ self.encoding.of(x)", "self.encoding.of(x)[0] - 0.5", False),
        (REALS, "np.cumsum(self.encoding.of(x) ** 2).max()", None, False),
        (REALS, "W @ W[np.argsort(x, kind='stable')]", None, False),
        (REALS, "first_of(x)", None, False),
        (MIXED, "W @ x[:8] + self.encoding.level.of(x)[1].sum()", None, False),
        (MIXED, "self.encoding.level.of(x)[self.encoding.on.of(x)[0], 2]", None, False),
    ],
)
def test_the_steps_of_reals_used_as_numbers_get_a_warning(encoding, objective, constraint, is_raw):
    problem = model_of(encoding, objective, constraint and f"{{'c': {constraint}}}", W=W, first_of=first_of)
    assert ["self.encoding.of(x)" in doubt for doubt in trace(problem).doubts] == [True] * is_raw


def test_an_index_that_goes_out_of_range_in_the_search_is_named():
    problem = model_of(moco.Binary(40), "-table[x.sum()]", table=np.arange(36))
    with pytest.raises(moco.PluginError, match=r"Model\.evaluate raised IndexError"):
        moco.solve(problem, evaluations=20_000, seed=1)


def test_an_empty_selection_in_the_search_is_named():
    problem = model_of(moco.Binary(40), "x.sum() + W[x == 1].min()", W=np.ones(40))
    with pytest.raises(moco.PluginError, match=r"Model\.evaluate raised ValueError"):
        moco.solve(problem, evaluations=20_000, seed=1)


def test_a_large_part_without_a_delta_is_noted():
    result = moco.solve(model_of(moco.Permutation(100), "np.cumsum(x).sum()"), evaluations=10)
    assert [note for note in result.notes if "evaluates a running total" in note and "np.cumsum(x)" in note]


def test_terms_that_all_read_one_total_are_noted():
    result = moco.solve(model_of(moco.Binary(100), "(np.arange(100) * x).std()"), evaluations=10)
    assert [note for note in result.notes if "evaluates 100 terms" in note]


def test_a_trace_that_rounding_might_excuse_gets_a_warning(caplog):
    problem = model_of(moco.Binary(8), "aliased(x) + (tenths @ x > 0.33)", tenths=W / 10, aliased=aliased)
    traced_workspace(problem)
    assert re.search(r"differs from its plain methods for \d+ of 20", caplog.text)


def aliased(x):
    doubled = alias = 2 * x
    alias += x[0] * x[1]
    return doubled.sum()


MODEL = """
import numpy as np
import moco

class Model(moco.Problem):
    objectives = [moco.minimise("cost")]
    encoding = moco.Binary(100)

    {mark}
    def evaluate(self, x):
        return {line}

    {mark}
    def violations(self, x):
        return dict(least=-x.sum(), most=x.sum() + 1)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mark", "line", "said"),
    [
        ("", "x.sum()", "model: it can be traced. Mark evaluate and violations @moco.incremental"),
        ("", "np.cumsum(x).sum()", "Each move would evaluate whole: a running total"),
        ("", "1 if x[0] else 2", "model: it cannot be traced: it has a branch"),
        ("@moco.incremental", "x.sum()", "model: traced, and linear. Each move is priced by what it changes"),
        ("@moco.incremental", "np.cumsum(x).max()", "model: traced. Each move evaluates whole: a running total"),
    ],
)
def test_the_check_says_what_tracing_would_do(mark, line, said, command, write):
    path = write(MODEL.format(mark=mark, line=line), "model.py")
    status, printed, _ = command(f"check {path}:Model")
    assert status == 0
    assert said in printed
    assert re.search(r"constraint least: (\d+) of \1 random solutions keep it\n", printed)
    assert re.search(r"constraint most: 0 of \d+ random solutions keep it; the others break it by", printed)


def test_a_file_that_has_changed_since_its_import_is_not_traced(write):
    path = write(MODEL.format(mark="@moco.incremental", line="x[0] + x[1]"), "model.py")
    problem = runpy.run_path(str(path))["Model"]()
    path.write_text(path.read_text().replace("x[0] + x[1]", "x[0] - x[1]"))
    problem.source = ""
    assert walk(problem, steps=30) > 5
