import itertools
from functools import partial

import pytest

import moco
from moco_algorithms.components.annealing import Annealer, StepMix
from moco_algorithms.components.perturbation import PerturbationSearch
from moco_algorithms.components.scheduling import Scheduler
from tests.support.toy_problems import Toy

AIM = moco.Aim(objective=0)


def solve_by(method, evaluations, threads=1):
    class Method(moco.Algorithm):
        def search(self, run):
            method(run)
            run.stop("rule")

    moco.solve(Toy(moco.Permutation(8), 1), algorithm=Method(), evaluations=evaluations, seed=1, threads=threads)


@pytest.mark.parametrize("first_temperature", [1e-3, 1e5])
@pytest.mark.parametrize("target", [0.05, 0.4])
def test_the_temperature_adapts_until_the_wanted_share_of_losses_is_accepted(target, first_temperature):
    accepted = []

    def task(annealer, stint):
        annealer.start(AIM, None, StepMix(moves=100))
        annealer.temperature = first_temperature
        annealer.target_acceptance = target
        annealer.least_learning_rate = 0.05
        accepted.extend(annealer.accepts(10.0, True) for _ in range(10_000))

    solve_by(lambda run: run.round(1.0, [partial(task, Annealer(run, run.searches[0]))]), 100)
    assert sum(accepted[5000:]) / 5000 == pytest.approx(target, rel=0.1)


def test_a_perturbation_grows_with_each_failure_until_the_cycles_are_over():
    strengths = []

    def task(loop, stint):
        loop.start(AIM, None)
        while not loop.is_done and len(strengths) < 20_000:
            loop.advance(1)
            strengths.append(loop.strength)

    solve_by(
        lambda run: run.round(1.0, [partial(task, PerturbationSearch(run, run.searches[0], 3, most_cycles=4))]), 10**9
    )
    changes = {(old, new) for old, new in itertools.pairwise(strengths) if old != new}
    assert changes - {(2, 1)} == {(0, 1), (1, 2), (2, 3), (3, 1)}
    assert list(itertools.pairwise(strengths)).count((3, 1)) >= 4
    assert len(strengths) < 20_000


def test_the_scheduler_divides_a_share_equally_among_its_jobs():
    spent = dict.fromkeys("abcdef", 0)

    def task(run, job, stint):
        spent[job] = stint.evaluations_left
        for steps in stint:
            for _ in range(steps):
                run.begin(stint.search, AIM)

    def method(run):
        Scheduler(run, 2).run_jobs("abcdef", 0.5, lambda jobs: [partial(task, run, job) for job in jobs])

    solve_by(method, 1200, threads=2)
    assert list(spent.values()) == pytest.approx([100] * 6, abs=1)
