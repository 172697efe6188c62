"""The ways in which people write a model. Each is traced, and follows the moves as NumPy would."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_matrix, csr_array

import moco
from moco.compiler.binding import Binder
from moco.tracing.generation.penalties import ConflictsCode
from moco.tracing.model import TracedModel
from tests.support.traced_models import model_of, traced_workspace, walk

N = 14
rng = np.random.default_rng(1)
D = rng.integers(1, 50, (N, N))
LINKS = 1 * (rng.random((N, N)) < 0.3)


def helper(table, x):
    return table[x, np.arange(len(x))]


@moco.kernel
def makespan(times, order):
    first = second = 0
    for job in order:
        first += times[0, job]
        second = max(first, second) + times[1, job]
    return second


DATA = {"n": N, "D": D, "S": D + D.T, "R": rng.random((N, N)), "A": LINKS, "w": D[0], "r": rng.normal(size=N)}
DATA |= {"u": rng.integers(N, size=80), "v": rng.integers(N, size=80), "c": rng.integers(-5, 9, 80), "j": np.arange(N)}
DATA |= {"csr": csr_array(LINKS), "coo": coo_matrix(LINKS), "frame": pd.DataFrame(D), "column": pd.Series(D[1])}
DATA |= {"rows": D.tolist(), "named": {"cost": D}, "xy": rng.random((N, 2)), "narrow": D.astype(np.float32)}
DATA |= {"helper": helper, "makespan": makespan, "math": math}

ORDER, CHOICE, BITS = moco.Permutation(N), moco.Assignment(N, 4), moco.Binary(N)
IDIOMS = {
    ORDER: [
        *("(D * S[np.ix_(x, x)]).sum()", "np.sum(R * D[x][:, x])", "(D * R[x[:, None], x]).sum()"),
        *("np.einsum('ij,ij->', D, D[x][:, x])", "np.trace(D @ S[x][:, x])", "(c * D[x[u], x[v]]).sum()"),
        *("S[x, np.roll(x, -1)].sum()", "D[x, np.roll(x, 1)].sum()", "R[x[:-1], x[1:]].sum() + R[x[-1], x[0]]"),
        *("sum(D[x[i], x[(i + 1) % n]] for i in range(n))", "sum(D[a, b] for a, b in zip(x[:-1], x[1:]))"),
        *("D[np.r_[0, x], np.r_[x, 0]].sum()", "D[np.append(0, x), np.append(x, 0)].sum()", "D[x[:-1], x[1:]].max()"),
        *("np.linalg.norm(np.diff(xy[x], axis=0), axis=1).sum()", "np.hypot(*(xy[x] - xy[np.roll(x, 1)]).T).sum()"),
        *("np.abs(np.diff(w[x])).sum()", "(w[x] * np.maximum(np.cumsum(D[1][x]) - 9 * D[2][x], 0)).sum()"),
        *("np.abs(np.argsort(x)[u] - np.argsort(x)[v]).sum()", "np.triu(D[x][:, x], 1).sum()", "w[x] @ j"),
        *("makespan(D, x) + D[x, j].sum()", "w[x].reshape(2, -1).sum(axis=1).max()", "helper(D, x).sum()"),
        "np.bincount(np.clip(makespan(D, x).astype(int) - 400 - x, 0, 5), minlength=6).max()",
        *(
            f"np.maximum(np.convolve(w[x], [1, 2, 3, 1], '{mode}') - 150, 0).sum()"
            for mode in ("full", "same", "valid")
        ),
        "np.lib.stride_tricks.sliding_window_view(np.pad(w[x], (0, 2), 'wrap'), 3).sum(axis=1).max()",
        "np.abs(np.diff(np.pad(r[x], 1, constant_values=7))).sum()",
        *("np.take(w, x) @ j", "w.take(x).dot(j)", "np.asarray(rows)[x, j].sum()", "named['cost'][j, x].sum()"),
        *("frame.to_numpy()[j, x].sum()", "column.values[x] @ j", "float(max(D[x, j].max(), 30))"),
    ],
    CHOICE: [
        *(
            "D[x, j].sum()",
            "np.bincount(x, weights=w, minlength=4).max()",
            "np.bincount(x, weights=r, minlength=4).std()",
        ),
        *("len(np.unique(x))", "np.unique(x).size", "x.max() + 1", "np.count_nonzero(np.bincount(x))"),
        *("max(w[x == k].sum() for k in range(4))", "((x[:, None] == np.arange(4)).T @ w).max()"),
        *("(np.eye(4)[x].T @ w).min()", "(D * (x[:, None] == x)).sum()", "w[np.unique(x)].sum() + R[x, j].sum()"),
        *("(np.diff(x) != 0).sum()", "np.ptp(np.bincount(x, minlength=4))", "np.isin(x, [1, 3]) @ w"),
        *("math.sqrt(D[x, j].sum())", "np.take_along_axis(D, x[:, None], 1).mean()", "np.sort(D[x, j])[-3:].sum()"),
        *("np.where(x == 1, r, np.fmax(w ** (x + 0.5), 0)).sum()", "np.fmin(r / (x - 0.5), 1).sum()"),
        *("np.select([x == 0, x == 2], [w, r], 1).sum()", "(x.reshape(2, -1)[0] == x.reshape(2, -1)[1]).sum()"),
    ],
    BITS: [
        *("w @ x", "w.dot(x)", "np.dot(x, r)", "(w * x).sum()", "w[x == 1].sum()", "w[x.astype(bool)].sum()"),
        *("x @ D @ x", "(2 * x - 1) @ R @ (2 * x - 1)", "(c * (x[u] != x[v])).sum()", "c[x[u] ^ x[v] == 1].sum()"),
        *("w[A @ x > 0].sum()", "w[csr @ x > 0].sum()", "w @ (coo.dot(x) >= 1)", "x @ (csr @ x)", "(x @ csr).max()"),
        *("A[:, x == 1].any(axis=1).sum()", "np.where(x == 1, D, 99).min(axis=1).sum()", "abs(r @ x)"),
        *(
            "D[np.flatnonzero(x)].sum()",
            "D[np.ix_(x == 1, x == 0)].sum()",
            "np.log1p(R @ x).sum()",
            "(narrow @ x).max()",
        ),
    ],
    moco.Subset(N, 4): ["D[:, x == 1].min(axis=1).sum()", "R[x == 1].min(axis=0).max()", "w[x > 0].mean()"],
    moco.Routes(N - 3, 3): ["np.bincount(np.repeat(np.arange(3), x[-3:]), weights=w[x[:-3]], minlength=3).max()"],
    moco.Composite(order=moco.Permutation(N), kind=moco.Assignment(N, 3)): [
        "S[x[:n], np.roll(x[:n], 1)].sum() + D[self.encoding.kind.of(x), j].sum()",
        "D[x[:n], j].sum() + R[x[n:], j].sum()",
        "D[self.encoding.kind.of(x)[self.encoding.order.of(x)], j].sum()",
    ],
}
CASES = [(encoding, line) for encoding, lines in IDIOMS.items() for line in lines]
# Only rewriting the source reaches these.
NEED_THEIR_SOURCE = ["np.array(rows)[x, j].sum() + [3, 1, 4, 1][x[0]]", "frame.iloc[x, 0] @ j", "len(set(x))"]
NEED_THEIR_SOURCE += ["column[x == 1].sum()", "frame.add_prefix('c').loc[x > 1, 'c3'].sum() + column.loc[x == 0].sum()"]


@pytest.mark.parametrize(("encoding", "line"), CASES, ids=[line for _, line in CASES])
def test_an_idiom_is_traced(encoding, line):
    assert walk(model_of(encoding, line, **DATA), steps=80) > 20


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "line"), CASES, ids=[line for _, line in CASES])
def test_an_idiom_is_traced_without_its_source(encoding, line):
    assert walk(model_of(encoding, line, has_source=False, **DATA), steps=40) > 10


@pytest.mark.parametrize("line", NEED_THEIR_SOURCE)
def test_lists_and_frames_are_indexed_by_x(line):
    assert walk(model_of(CHOICE, line, **DATA), steps=40) > 10


@pytest.mark.parametrize(
    ("encoding", "line", "stage"),
    [
        (ORDER, "np.sum(R * D[x][:, x])", "PairSum"),
        (BITS, "x @ D @ x", "PairSum"),
        (BITS, "c[x[u] != x[v]].sum()", "PairSum"),
        (ORDER, "R[x[:-1], x[1:]].sum() + R[x[-1], x[0]]", "PathSum"),
        (ORDER, "sum(D[x[i], x[(i + 1) % n]] for i in range(n))", "PathSum"),
        (ORDER, "np.linalg.norm(np.diff(xy[x], axis=0), axis=1).sum()", "PathSum"),
        (ORDER, "D[np.r_[0, x], np.r_[x, 0]].sum()", "PathSum"),
        (BITS, "(R @ x).max()", "Columns"),
    ],
)
def test_the_structure_is_found_however_it_is_written(encoding, line, stage):
    stages = TracedModel(model_of(encoding, line, **DATA), Binder()).plan.stages
    assert stage in {type(each).__name__ for each in stages}


@pytest.mark.parametrize(
    "clashes",
    [
        "(x[a] == x[b]).sum()",
        "1 * (x[a] == x[b])",
        "np.count_nonzero(x[a] == x[b])",
        "np.triu(S > 30, 1) * (x[:, None] == x).astype(int)",
    ],
)
def test_conflicts_are_priced_from_a_table(clashes):
    a, b = np.nonzero(np.triu(D + D.T > 30, 1))
    problem = model_of(CHOICE, "D[x, j].sum()", f"dict(clashes={clashes})", a=a, b=b, **DATA)
    stages = traced_workspace(problem).model.program.context.stages.values()
    assert any(isinstance(each, ConflictsCode) for each in stages)
    assert walk(problem, steps=600) > 200


def test_a_table_of_gains_comes_and_goes():
    problem = model_of(ORDER, "(D * S[np.ix_(x, x)]).sum() + (R * D[np.ix_(x, x)]).sum()", **DATA)
    work = traced_workspace(problem)
    work.construct(rng)
    work.keep()
    for step in range(3000):
        # Stretches in which every move is kept, and others in which few are.
        if work.propose(0, rng) and step % (1 if step % 600 < 200 else 15) == 0:
            reported = work.values[0]
            work.apply()
            work.keep()
            assert reported == pytest.approx(problem.evaluate(work.kept), rel=1e-12)


def test_data_is_read_again_at_each_solve():
    problem = model_of(BITS, "r @ x", r=np.ones(N))
    assert moco.solve(problem, evaluations=2000, seed=1).values.tolist() == [[0]]
    problem.evaluate.__globals__["r"][:3] = -2
    assert moco.solve(problem, evaluations=2000, seed=1).values.tolist() == [[-6]]


def test_chains_leave_a_permutation_beside_them_valid():
    encoding = moco.Composite(order=moco.Permutation(6), kind=moco.Assignment(8, 4))
    assert walk(model_of(encoding, "D[j[:6], x[:6]].sum() + S[j[:8], x[6:]].sum()", **DATA), steps=1500) > 500


def test_a_subclass_of_an_encoding_may_hold_other_numbers():
    class Thousands(moco.Permutation):
        def randomise(self, x, rng):
            x[:] = 1000 * rng.permutation(len(x))

        def fault(self, x):
            return None

    problem = model_of(Thousands(N), "np.argsort(x, kind='stable') @ j + np.abs(np.diff(x)).sum()", **DATA)
    work = traced_workspace(problem)
    work.construct(rng)
    for _ in range(20):
        work.keep()
        if work.propose(1, rng):
            work.apply()
            assert work.values[0] == problem.evaluate(work.candidate)


@pytest.mark.parametrize(
    ("objective", "is_a_count"),
    [
        ("len(np.unique(x[:n]))", True),
        ("x[:n].max()", True),
        ("np.array([1, 1, 1, 1, 1, 50])[np.bincount(x[:n], minlength=6) > 0].sum()", False),
        ("len(np.unique(x[:n])) + D[x[n:], j].sum()", False),
    ],
)
def test_only_a_plain_count_of_values_is_tightened(objective, is_a_count):
    encoding = moco.Composite(bins=moco.Assignment(N, 6), order=moco.Permutation(N))
    problem = model_of(encoding, objective, "{'room': np.bincount(x[:n], w, 6) - 90}", **DATA)
    assert traced_workspace(problem).can_tighten == is_a_count
