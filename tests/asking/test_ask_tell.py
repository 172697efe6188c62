import itertools
import math
import random
import subprocess
import sys
import threading

import pytest

import moco
from moco_algorithms import PlainAlgorithm
from tests.support.simulations import TABLE, front_of_calls

OBJECTIVES = [moco.minimise("weight"), moco.maximise("worth")]


class Climbing(PlainAlgorithm):
    def evolve(self, tools):
        x = tools.new()
        while True:
            x = min(x, tools.mutate(x), key=lambda each: tools.evaluate(each)[0][0])


ALGORITHMS = ["auto", "sa", "ga", "aco", "pymoo:nsga2", Climbing()]


def text_of(x):
    return "".join(map(str, x))


def values_of(x):
    return TABLE[:2, : len(x)] @ x


def out_of_order(search, most=math.inf):
    """Keeps a varying number out, and tells a random one of those."""
    rng, out, told = random.Random(1), [], []
    while len(told) < most:
        out += search.ask(rng.randint(1, 4) if len(out) < 6 else 0)
        if not out:
            break
        x = out.pop(rng.randrange(len(out)))
        search.tell(x.tolist(), values_of(x))
        told.append(text_of(x))
    return told


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_solutions_return_in_any_order_and_the_search_repeats(algorithm):
    threads, runs = threading.active_count(), []
    for _ in range(2):
        with moco.AskTell(moco.Binary(12), OBJECTIVES, algorithm=algorithm, evaluations=120, seed=1) as search:
            runs.append(out_of_order(search))
        result = search.result()
        assert len(runs[-1]) == len(set(runs[-1])) == result.evaluations == 120
        assert result.values.tolist() == front_of_calls(runs[-1])
    assert runs[0] == runs[1]
    for thread in threading.enumerate():
        if thread.name.startswith("moco"):
            thread.join(10)
    assert threading.active_count() <= threads


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_without_a_budget_it_ends_when_the_solutions_do(algorithm, monkeypatch):
    monkeypatch.setattr("moco.asking.background.FIRST_BUDGET", 10)
    with moco.AskTell(moco.Binary(6), OBJECTIVES, algorithm=algorithm, seed=1) as search:
        assert sorted(out_of_order(search)) == ["".join(bits) for bits in itertools.product("01", repeat=6)]
        assert search.result().stopped_by == "no new solution"


@pytest.mark.parametrize("algorithm", ["auto", "sa"])
def test_a_checkpoint_continues_as_if_there_had_been_no_break(tmp_path, algorithm):
    def session(checkpoint, most):
        told = []
        arguments = {"algorithm": algorithm, "evaluations": 48, "seed": 2, "checkpoint": checkpoint}
        with moco.AskTell(moco.Binary(20), OBJECTIVES, **arguments) as search:
            while len(told) < most and (batch := search.ask(8)):
                for x in batch[: min(8, most - len(told))]:
                    search.tell(x, None if x[:3].all() else values_of(x))
                    told.append(text_of(x))
            return told, search.result()

    parts = [session(tmp_path / "run.ckpt", most) for most in (19, 2, 100)]
    unbroken, result = session(None, 100)
    assert [x for told, _ in parts for x in told] == unbroken
    assert (parts[-1][1].solutions, parts[-1][1].failed) == (
        result.solutions,
        sum(x.startswith("111") for x in unbroken),
    )


def test_a_later_process_tells_what_an_earlier_one_asked(tmp_path):
    with moco.AskTell(moco.Binary(20), OBJECTIVES, evaluations=5, checkpoint=tmp_path / "run.ckpt") as search:
        asked = search.ask(9)
    with moco.AskTell(moco.Binary(20), OBJECTIVES, evaluations=7, checkpoint=tmp_path / "run.ckpt") as search:
        assert list(map(text_of, search.pending)) == list(map(text_of, asked))
        for x in asked:
            search.tell(x, values_of(x))
        assert len(search.ask(9)) == 2 and search.result().evaluations == 5
    with pytest.raises(moco.InputError, match="another problem"):
        moco.AskTell(moco.Permutation(20), OBJECTIVES, checkpoint=tmp_path / "run.ckpt")


def test_failed_and_infeasible_solutions_stay_off_the_front():
    with moco.AskTell(moco.Binary(9), OBJECTIVES, seed=1) as search:
        assert len(search.result().values) == 0
        failed, far, near, feasible = search.ask(4)
        search.tell(failed, None)
        assert (search.result().failed, search.result().least_violating) == (1, None)
        search.tell(far, [0, 99], violation=[3, -1, 1])
        search.tell(near, [math.inf, 99], violation=2)
        assert search.result().least_violating == {"values": [math.inf, 99], "violation": 2, "solution": near.tolist()}
        search.tell(feasible, (5, 5), violation=-1)
        assert search.result().solutions == [feasible.tolist()]


def test_a_slip_in_telling_gets_a_message_and_loses_nothing():
    with moco.AskTell(moco.Binary(9), OBJECTIVES, seed=1) as search:
        [x] = search.ask()
        slips = [
            ((x[:3], [1, 2]), "is not a solution"),
            ((1 - x, [1, 2]), "was not asked for"),
            ((x, [1]), "each of weight, worth"),
            ((x, [1, math.nan]), "or None if"),
            ((x, [1, math.inf]), "or None if"),
            ((x, ["1", "2"]), "The values are"),
            ((x, [1, 2], True), "The violation is True"),
            ((x, [1, 2], math.nan), "The violation is nan"),
        ]
        for arguments, pattern in slips:
            with pytest.raises(moco.InputError, match=pattern):
                search.tell(*arguments)
        search.tell(x, [1, 2])
        with pytest.raises(moco.InputError, match="has been told already"):
            search.tell(x, [1, 2])
    with pytest.raises(moco.InputError, match="is closed"):
        search.ask()
    with pytest.raises(moco.InputError, match="The encoding is"):
        moco.AskTell(OBJECTIVES, moco.Binary(9))


def test_an_algorithm_that_fails_in_the_background_is_heard():
    class Failing(PlainAlgorithm):
        def evolve(self, tools):
            raise KeyError("slip")

    with moco.AskTell(moco.Binary(9), OBJECTIVES, algorithm=Failing()) as search, pytest.raises(KeyError, match="slip"):
        search.ask()


def test_a_search_that_is_never_closed_lets_the_program_end():
    script = "import moco; search = moco.AskTell(moco.Binary(9), [moco.minimise('a')], algorithm='sa'); search.ask(3)"
    assert subprocess.run([sys.executable, "-c", script], timeout=100).returncode == 0


def test_a_search_that_is_dropped_ends_its_threads():
    search = moco.AskTell(moco.Binary(9), OBJECTIVES, algorithm="sa")
    search.ask(3)
    threads = [thread for thread in threading.enumerate() if thread.name == "moco-ask-tell"]
    del search
    for thread in threads:
        thread.join(60)
    assert len(threads) >= 3 and not any(thread.is_alive() for thread in threads)


def test_opening_a_checkpoint_again_takes_it_over(tmp_path):
    first = moco.AskTell(moco.Binary(9), OBJECTIVES, checkpoint=tmp_path / "run.ckpt")
    asked = first.ask(3)
    with moco.AskTell(moco.Binary(9), OBJECTIVES, checkpoint=tmp_path / "run.ckpt") as second:
        second.tell(asked[0], [1, 1])
        with pytest.raises(moco.InputError, match="a later AskTell has opened"):
            first.tell(asked[1], [2, 2])
        first.close()
        second.tell(asked[2], [3, 3])
    with moco.AskTell(moco.Binary(9), OBJECTIVES, checkpoint=tmp_path / "run.ckpt") as third:
        assert third.result().values.tolist() == [[1, 1], [3, 3]]


def test_earlier_experiments_and_lists_of_real_solutions_are_taken(tmp_path):
    encoding = moco.Reals(0, 10, n=2)
    for count in (3, 5):
        with moco.AskTell(encoding, OBJECTIVES, checkpoint=tmp_path / "run.ckpt") as search:
            search.add([3, 7], [0, 99])
            first, second = search.ask(2)
            search.tell(first.tolist(), encoding.of(first))
            search.tell(encoding.decode(second), encoding.of(second))
            assert (search.result().solutions, search.result().evaluations) == ([[3.0, 7.0]], count)
    with pytest.raises(moco.InputError, match="another encoding"):
        moco.AskTell(moco.Reals(0, 5, n=2), OBJECTIVES, checkpoint=tmp_path / "run.ckpt")
