"""A plain evaluate is called once for each solution, wherever it runs, and those calls are the budget."""

import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import moco
from moco_algorithms import PlainAlgorithm
from tests.support.simulations import Logged, front_of_calls

ALGORITHMS = ["auto", "sa", "ga", "memetic", "vns", "tabu", "pls", "lns", "aco", "moead", "random", "pymoo:nsga2"]


def check_calls(problem, result, count):
    calls = problem.calls()
    assert len(calls) == len(set(calls)) == result.evaluations == result.evaluation_kinds["full"] == count
    assert result.values.tolist() == front_of_calls(calls)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_budget_buys_different_solutions_and_the_run_repeats(tmp_path, algorithm, threads):
    """In so small a space the threads often meet."""
    problems = [Logged(tmp_path / name, 9) for name in "ab"]
    for problem in problems:
        result = moco.solve(problem, algorithm=algorithm, evaluations=130, seed=1, threads=threads)
        check_calls(problem, result, 130)
        assert result.stopped_by == "evaluations"
    assert set(problems[0].calls()) == set(problems[1].calls())


@pytest.mark.parametrize("budget", [{"evaluations": 100}, {"evaluations": 10**9, "threads": 2}, {"time": 600}])
@pytest.mark.parametrize("algorithm", ["auto", "sa", "ga", "pymoo:nsga2"])
def test_a_run_ends_when_a_small_space_is_used_up(tmp_path, algorithm, budget):
    problem = Logged(tmp_path / "calls", 5)
    result = moco.solve(problem, algorithm=algorithm, seed=1, **budget)
    check_calls(problem, result, 32)
    assert (result.stopped_by, result.status) == ("no new solution", "feasible")


def test_a_search_that_stalls_gets_random_solutions_and_a_note(tmp_path):
    problem = Logged(tmp_path / "calls")

    class Stuck(PlainAlgorithm):
        def evolve(self, tools):
            while True:
                tools.evaluate([0] * 24)

    result = moco.solve(problem, algorithm=Stuck(), evaluations=40, seed=1)
    check_calls(problem, result, 40)
    assert "39 of the 40 evaluations went to random ones" in result.notes[0]


def test_known_solutions_are_not_taken_for_a_lack_of_moves(tmp_path):
    """Under a time limit, a quick call of one step is offered thousands."""

    class Twice(PlainAlgorithm):
        def evolve(self, tools):
            while True:
                x = tools.new()
                tools.evaluate(x)
                tools.evaluate(x)

    result = moco.solve(
        Logged(tmp_path / "calls"),
        algorithm=Twice(),
        time=600,
        evaluations=10**6,
        seed=1,
        callback=lambda progress: progress.evaluations > 300,
    )
    assert result.stopped_by == "callback"


def test_a_solution_that_is_twice_in_the_start_is_evaluated_once(tmp_path):
    problem = Logged(tmp_path / "calls")
    result = moco.solve(problem, start=[[1] * 24] * 3, evaluations=20, seed=1)
    check_calls(problem, result, 20)


def test_past_its_memory_the_ledger_forgets_and_still_counts_every_call(tmp_path, monkeypatch):
    monkeypatch.setattr("moco.search.costly.ledger.BYTE_LIMIT", 7000)
    problem = Logged(tmp_path / "calls", 6)
    result = moco.solve(problem, algorithm="random", evaluations=200, seed=1)
    assert len(problem.calls()) == result.evaluations == 200
    assert "The oldest were forgotten" in result.notes[-1]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "sa"])
def test_processes_and_executors_make_the_calls_of_as_many_threads(tmp_path, algorithm):
    called = []
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        for number, where in enumerate(
            [{"threads": 2}, {"processes": 2}, {"executor": threads}, {"executor": processes}]
        ):
            problem = Logged(tmp_path / str(number), 8)
            check_calls(problem, moco.solve(problem, algorithm=algorithm, evaluations=60, seed=1, **where), 60)
            called.append(set(problem.calls()))
    assert called == called[:1] * 4


@pytest.mark.slow
def test_a_dask_client_is_an_executor(tmp_path):
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=3, dashboard_address=None, host="127.0.0.1") as client:
        for number, executor in enumerate([client, client.get_executor()]):
            problem = Logged(tmp_path / str(number))
            result = moco.solve(problem, evaluations=30, seed=1, executor=executor)
            check_calls(problem, result, 30)
            assert result.run["threads"] == 3


@pytest.mark.parametrize("algorithm", ["auto", "ga", "pymoo:nsga2"])
def test_the_workers_of_an_executor_are_all_busy(tmp_path, algorithm):
    all_at_once = threading.Barrier(4, timeout=60)

    class Meeting(Logged):
        def evaluate(self, x):
            all_at_once.wait()
            return super().evaluate(x)

    with ThreadPoolExecutor(4) as pool:
        assert (
            moco.solve(
                Meeting(tmp_path / "calls"), algorithm=algorithm, evaluations=4, seed=1, executor=pool
            ).evaluations
            == 4
        )


def test_what_is_no_executor_or_has_been_shut_down_gets_a_message(tmp_path):
    problem = Logged(tmp_path / "calls")
    with ThreadPoolExecutor(2) as pool, pytest.raises(moco.InputError, match="Leave out processes"):
        moco.solve(problem, executor=pool, processes=2)
    with pytest.raises(moco.PluginError, match="The executor gave no result"):
        moco.solve(problem, executor=pool, on_error="skip")
    for wrong in (4, ThreadPoolExecutor):
        with pytest.raises(moco.InputError, match="Give one of concurrent"):
            moco.solve(problem, executor=wrong)
