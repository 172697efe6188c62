"""Models from a line of NumPy, and a walk that compares a traced workspace with the plain methods."""

import itertools
import linecache

import numpy as np
import scipy.sparse

import moco
from moco.compiler.binding import Binder
from moco.core.pricing import priced
from moco.tracing.model import TracedModel

_files = itertools.count()


def model_of(encoding, objectives, constraints=None, *, has_source=True, mark="@moco.incremental", **names):
    """`objectives` are expressions of x and of `names`. `constraints` is the text of a dict."""
    objectives = [objectives] if isinstance(objectives, str) else objectives
    source = (
        f"class Model(moco.Problem):\n    {mark}\n    def evaluate(self, x):\n        return {', '.join(objectives)}\n"
    )
    if constraints:
        source += f"    {mark}\n    def violations(self, x):\n        return {constraints}\n"
    file = f"<model {next(_files)}>"
    if has_source:
        linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    names |= {"__name__": "model", "moco": moco, "np": np, "sparse": scipy.sparse}
    exec(compile(source, file, "exec"), names)
    problem = names["Model"]()
    problem.encoding = encoding
    problem.objectives = [moco.minimise(f"f{number}") for number in range(len(objectives))]
    problem.source = source
    return problem


def traced_workspace(problem):
    """Its kernels run as plain Python, and call the generated code."""
    return TracedModel(problem, Binder()).workspace(Binder())


def walk(problem, steps=200, seed=0, tolerance=1e-9):
    """Makes every kind of change, keeps some and undoes the others. Gives the count of those that were compared."""
    work = traced_workspace(problem)
    rng = np.random.default_rng(seed)
    x, kept, partner = np.zeros((3, problem.encoding.size), np.int64)
    compared = 0
    for step in range(steps):
        problem.encoding.randomise(partner, rng)
        is_start = step % 150 == 0
        action = (
            "load" if is_start else rng.choice(["move", "rebuild", "recombine", "weigh"], p=[0.85, 0.04, 0.04, 0.07])
        )
        if not _change(work, action, partner, rng):
            continue
        reported = np.append(work.values, work.violation)
        assert (work.weighted_violation > 0) == (work.violation > 0), problem.source
        if action == "move":
            work.apply()
        work.store(x, False)
        assert problem.encoding.fault(x) is None
        with np.errstate(all="ignore"):
            truth = np.append(*priced(problem, x))
        np.testing.assert_allclose(
            reported, truth, tolerance, 1e-12, err_msg=f"step {step}, {action}:\n{problem.source}"
        )
        compared += 1
        if is_start or rng.random() < 0.4:
            work.keep()
            kept[:] = x
        else:
            work.undo()
        work.store(x, False)
        assert x.tolist() == kept.tolist()
    return compared


def _change(work, action, partner, rng):
    if action == "move":
        # A search prices many moves that it never applies.
        work.propose(rng.integers(work.neighbourhoods), rng)
        return work.propose(rng.integers(work.neighbourhoods), rng)
    if action == "load":
        work.load(partner)
    elif action == "weigh":
        work.adapt_constraint_weights(1.5, 0.01)
    elif action == "rebuild":
        work.ruin(2.0, rng)
        while not work.recreate(rng):
            work.measure()
    else:
        work.meet(partner)
        work.recombine(rng)
    work.measure()
    return True
