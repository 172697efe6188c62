"""After any moves, keeps and undos, the running values of a random model equal NumPy's."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import moco
from tests.support.traced_models import model_of, walk

SIZE = 24
ENCODINGS = [
    moco.Permutation(SIZE),
    moco.Assignment(SIZE, 5),
    moco.Binary(SIZE),
    moco.Subset(SIZE, 7),
    moco.Permutation(SIZE, cycle=True),
    moco.Assignment(SIZE, [2 + cell % 4 for cell in range(SIZE)]),
    moco.Routes(SIZE - 3, 3),
    moco.Subset(SIZE, 9, at_most=True),
    moco.Composite(order=moco.Permutation(10), kind=moco.Assignment(8, 3), chosen=moco.Binary(6)),
]

# In a form, V stands for a vector, B for a vector of truths, K for one of indices and S for a number.
INDICES = ["x", "x", "x[u]", "np.roll(x, -1)", "x[::-1]", "group[x]", "(x + u) % n", "np.maximum(x, x[v])"]
LOOK_UPS = ["t[K]", "table[K, cells]", "table[K, K]", "t * (x == 1)", "np.where(x[u] == x[v], t, 0)", "t[K] * small"]
RISING = [
    *("(V + V)", "np.minimum(V, V)", "np.maximum(V, V)", "np.where(K < K, V, V)", "V[u]", "V[K]", "np.cumsum(V)"),
    *(
        "np.bincount(K, weights=V, minlength=n)",
        "(links @ V)",
        "np.sort(V)",
        "(V + S)",
        "np.concatenate([V[:9], V[9:]])",
    ),
    *("(table + V).min(axis=1)", "table[K].max(axis=0)", "table[:, K].sum(axis=1)", "np.maximum.accumulate(V)"),
    *("table[:, K != 1].min(axis=1, initial=99)", "np.where(np.bincount(K, weights=V, minlength=n) > 0, t, 0)"),
]
ANY = [
    *RISING,
    "(V - V)",
    "abs(V)",
    "-V",
    "np.where(B, V, V)",
    "np.diff(V, prepend=0)",
    "(B * small)",
    "np.clip(V, -3, 4)",
]
PRODUCTS = ["(V * V)", "(V ** 2)", "(V // 3)", "(V % 4)", "(weights @ V)"]
TRUTHS = ["(V > V)", "(V <= 2)", "(K != K)", "(B & B)", "~B"]
TOTALS = [
    *("V.sum()", "V.sum()", "V.max()", "V.min()", "V[K > 0].sum()", "(S + S)", "len(np.unique(K))", "V[3]"),
    *("table[x, np.roll(x, -1)].sum()", "(weights * table[np.ix_(x, x)]).sum()", "table[x[:-1], x[1:]].sum()"),
]


def eighths(rng, shape):
    """Sums of these are exact in any order."""
    return rng.integers(-40, 40, shape) / 8


def with_some(rng, numbers, rare):
    return np.where(rng.random(numbers.shape) < 0.04, rng.choice(rare, numbers.shape), numbers)


# The numbers of each kind of model, and the forms in which NumPy's own rounding does not decide the result.
KINDS = {
    "whole": (lambda rng, shape: rng.integers(-9, 10, shape), ANY + PRODUCTS),
    "fractions": (eighths, ANY),
    "huge and negative": (lambda rng, shape: with_some(rng, eighths(rng, shape), [2.0**32, -(2.0**32)]), ANY),
    "infinite": (lambda rng, shape: with_some(rng, eighths(rng, shape), [np.inf, np.inf, -np.inf]), ANY),
    "real": (lambda rng, shape: with_some(rng, rng.random(shape), [1e12, 1e19, np.inf]), [*RISING, "(V * V)"]),
}


def expression(rng, vectors, symbol, depth):
    forms = {
        "K": INDICES,
        "V": vectors if depth > 0 and rng.random() < 0.8 else LOOK_UPS,
        "B": TRUTHS if depth > 0 else ["(K != K)"],
        "S": TOTALS if depth > 0 else ["V.sum()"],
    }[symbol]
    form = forms[rng.integers(len(forms))]
    return "".join(f"({expression(rng, vectors, each, depth - 1)})" if each in "KVBS" else each for each in form)


def finite(numbers):
    return np.where(np.isfinite(numbers), numbers, 7.0)


def random_model(kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    numbers, vectors = KINDS[kind]
    names = {"n": SIZE, "cells": np.arange(SIZE), "t": numbers(rng, SIZE), "table": numbers(rng, (SIZE, SIZE))}
    if seed % 3 == 0:
        names["table"] = np.minimum(names["table"], names["table"].T)
    names |= dict(zip(("u", "v", "group"), rng.integers(SIZE, size=(3, SIZE)), strict=True))
    names["small"] = rng.integers(3, size=SIZE)
    names["weights"] = rng.integers(4, size=(SIZE, SIZE))
    names["links"] = csr_array(1 * (rng.random((SIZE, SIZE)) < 0.15))
    objectives = [f"finite({expression(rng, vectors, 'S', 3)})" for _ in range(1 + seed % 2)]
    constraints = f"dict(one=finite({expression(rng, vectors, 'V', 2)}) - 3)" if seed % 4 else None
    encoding = ENCODINGS[seed % len(ENCODINGS)]
    return model_of(encoding, objectives, constraints, has_source=seed % 5 > 0, finite=finite, **names)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 9)) for seed in range(36)])
def test_the_running_values_equal_numpys(kind, seed):
    with np.errstate(all="ignore"):
        assert walk(random_model(kind, seed), seed=seed) > 50
