"""Each encoding against a list of all its solutions."""

import collections
import itertools

import numpy as np
import pytest

import moco
from moco.kernels import roulette, stride_through
from moco.testing import check_encoding
from tests.support.toy_problems import all_solutions, encodings

SMALL = encodings(4) | {
    "one item": moco.Permutation(1),
    "cycle of one": moco.Permutation(1, cycle=True),
    "cycle of two": moco.Permutation(2, cycle=True),
    "cycle of five": moco.Permutation(5, cycle=True),
    "one bit": moco.Binary(1),
    "none of them": moco.Subset(3, 0),
    "all of them": moco.Subset(3, 3),
    "all but one": moco.Subset(4, 3),
    "at most none": moco.Subset(3, 0, at_most=True),
    "at most one": moco.Subset(4, 1, at_most=True),
    "no choice": moco.Assignment(2, 1),
    "allowed": moco.Assignment(3, allowed=[[2, 0], [1, 2, 10**9], [3]]),
    "matrix": moco.Assignment((2, 2), [[2, 3], [1, 2]]),
    "repeats": moco.Sequence([2, 0, 1, 2]),
    "two repeated": moco.Sequence([3, 2]),
    "one repeated": moco.Sequence([3]),
    "integers": moco.Integers([-2, 7, 0, -1], [1, 7, 2, 0]),
    "one integer": moco.Integers(-20, 20),
    "fixed integers": moco.Integers(3, 3, n=2),
    "one stop": moco.Routes(1, 3),
    "idle routes": moco.Routes(3, 3),
    "tight routes": moco.Routes(4, 2, min_stops=2, max_stops=2),
    "capped routes": moco.Routes(4, 3, max_stops=2),
    "one part": moco.Composite(only=moco.Binary(3)),
    "nested": moco.Composite(inner=moco.Composite(a=moco.Binary(2), b=moco.Permutation(2)), tour=moco.Routes(2, 2)),
}


@pytest.fixture(params=SMALL)
def encoding(request):
    return SMALL[request.param]


def random_solution(encoding, rng):
    x = np.zeros(encoding.size, np.int64)
    encoding.randomise(x, rng)
    return x


def neighbours(encoding, x, neighbourhood):
    moved = (x.copy() for _ in itertools.count())
    pairs = zip(range(encoding.moves_in(neighbourhood)), moved, strict=False)
    return [tuple(y) for number, y in pairs if encoding.move(y, neighbourhood, number)]


def components(encoding, x):
    found = np.zeros(2 * encoding.size, np.int64)
    return set(found[: encoding.components_of(x, found)].tolist())


def test_every_operator_keeps_solutions_valid(encoding):
    check_encoding(encoding, rounds=60, compiled=False)


@pytest.mark.parametrize("name", encodings(4))
def test_larger_solutions_stay_valid(name):
    check_encoding(encodings(17)[name], compiled=False)


@pytest.mark.slow
def test_compiled_operators_do_what_interpreted_ones_do():
    parts = encodings(9)
    parts = {name.replace(" ", "_"): part for name, part in parts.items() if name != "composite"}
    check_encoding(moco.Composite(**parts), rounds=40)


def test_fault_accepts_just_the_solutions():
    for encoding in (moco.Permutation(3), moco.Subset(3, 2), moco.Assignment(3, [1, 2, 3]), moco.Routes(2, 2)):
        grid = itertools.product(range(-1, 4), repeat=encoding.size)
        assert {x for x in grid if not encoding.fault(np.array(x))} == set(map(tuple, all_solutions(encoding)))


def test_random_solutions_reach_all(encoding):
    everything, rng = set(map(tuple, all_solutions(encoding))), np.random.default_rng(0)
    assert {tuple(random_solution(encoding, rng)) for _ in range(60 * len(everything))} == everything


def test_moves_connect_all_solutions_and_each_is_a_change(encoding):
    reached = [tuple(all_solutions(encoding)[0])]
    for x in reached:
        for neighbourhood in range(encoding.neighbourhoods):
            found = neighbours(encoding, np.array(x), neighbourhood)
            assert x not in found
            reached += set(found) - set(reached)
    assert set(reached) == set(map(tuple, all_solutions(encoding)))


def test_the_neighbourhoods_are_the_textbook_ones():
    order, pairs = list(range(6)), list(itertools.combinations(range(6), 2))
    swaps = [tuple({a: b, b: a}.get(item, item) for item in order) for a, b in pairs]
    reversals = [(*order[:a], *order[a : b + 1][::-1], *order[b + 1 :]) for a, b in pairs]
    inserts = {tuple(np.insert(np.delete(order, a), b, a)) for a, b in itertools.permutations(order, 2)}
    sequence, x = moco.Permutation(6), np.arange(6)
    assert set(neighbours(sequence, x, 0)) == inserts
    assert sorted(neighbours(sequence, x, 1)) == sorted(swaps)
    assert sorted(neighbours(sequence, x, 2)) == sorted(reversals)
    bits = np.array([1, 0, 0, 1, 0])
    within_two = {tuple(y) for y in all_solutions(moco.Binary(5)) if 1 <= np.abs(y - bits).sum() <= 2}
    assert sorted(y for each in range(3) for y in neighbours(moco.Binary(5), bits, each)) == sorted(within_two)


@pytest.mark.parametrize("operator", ["crossover", "borrow"])
@pytest.mark.parametrize("name", encodings(4))
def test_a_child_takes_after_both_parents(name, operator):
    encoding, rng = encodings(20)[name], np.random.default_rng(0)
    counts = collections.Counter()
    for _ in range(60):
        parent, partner = random_solution(encoding, rng), random_solution(encoding, rng)
        child = parent.copy()
        getattr(encoding, operator)(child, partner, rng)
        ours, theirs, its = (components(encoding, x) for x in (parent, partner, child))
        counts.update(ours=len(its & ours - theirs), theirs=len(its & theirs - ours), new=len(its - ours - theirs))
        if name in ("binary", "exactly k", "at most k", "assignment"):
            assert ours & theirs <= its <= ours | theirs
    assert min(counts["ours"], counts["theirs"]) > 60
    assert counts["ours"] + counts["theirs"] > counts["new"]


def test_twins_have_a_child_like_themselves(encoding):
    rng = np.random.default_rng(0)
    for operator in [encoding.crossover, encoding.borrow] * 10:
        parent = random_solution(encoding, rng)
        child = parent.copy()
        operator(child, parent, rng)
        assert components(encoding, child) == components(encoding, parent)


def test_ants_follow_a_strong_trail(encoding):
    rng = np.random.default_rng(0)
    for _ in range(20):
        trail, built = components(encoding, random_solution(encoding, rng)), np.zeros(encoding.size, np.int64)
        attraction = np.full(encoding.components, 1e-9)
        attraction[list(trail)] = 1.0
        encoding.build(built, attraction, rng)
        assert components(encoding, built) == trail


def test_the_roulette_is_fair_and_a_stride_meets_every_number():
    rng = np.random.default_rng(0)
    draws = [roulette(np.array([5.0, 9.0, 1.0, 4.0]), np.array([3, 0, 2]), rng) for _ in range(10_000)]
    assert np.bincount(draws) / 10_000 == pytest.approx([0.4, 0.5, 0.1], abs=0.02)
    for count in range(1, 70):
        assert set(np.arange(count) * stride_through(count, rng) % count) == set(range(count))


def test_a_composite_names_its_parts():
    encoding = moco.Composite(order=moco.Permutation(3), chosen=moco.Subset(2, 1))
    x = encoding.checked({"chosen": [0, 1], "order": [2, 0, 1]})
    assert (x.tolist(), encoding.chosen.of(x).tolist()) == ([2, 0, 1, 0, 1], [0, 1])
    assert encoding.decode(x) == {"order": [2, 0, 1], "chosen": [0, 1]}
    assert "part chosen, it chooses 2 items, not 1" in encoding.fault(np.array([2, 0, 1, 1, 1]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: moco.Permutation(0), "1 or more"),
        (lambda: moco.Binary(2.5), "whole number"),
        (lambda: moco.Subset(3, 4), "at most 3"),
        (lambda: moco.Assignment(3, [2, 2]), "one for each"),
        (lambda: moco.Assignment(2, [2, 0]), "1 or more"),
        (lambda: moco.Routes(5, 2, max_stops=2), "cannot hold"),
        (lambda: moco.Composite(), "no parts"),
        (lambda: moco.Composite(a=3), "Give an encoding"),
        (lambda: moco.Composite(move=moco.Binary(2)), "Rename"),
        (lambda: moco.Composite(a=moco.Binary(1)).checked({"b": [1]}), "exactly the parts a"),
    ],
)
def test_bad_encodings(make, message):
    with pytest.raises(moco.InputError, match=message):
        make()


def test_an_element_that_is_placed_where_it_is_changes_nothing():
    encoding = moco.Routes(4, 2)
    for x in all_solutions(encoding):
        for position, stop in enumerate(x[:4]):
            placed = x.copy()
            assert not encoding.place(placed, stop, position + (position >= x[4]))
            assert placed.tolist() == x.tolist()
        assert moco.Routes.join(encoding.split(x)).tolist() == x.tolist()
