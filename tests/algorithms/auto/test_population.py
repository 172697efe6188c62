import itertools

import moco
from moco_algorithms.auto import method
from moco_algorithms.auto.parameters import CoolingSchedule, Parameters
from moco_algorithms.auto.workers import AnnealingWorkers
from tests.support.toy_problems import Toy


def test_the_best_members_of_a_generation_go_on_to_the_next(monkeypatch):
    # Short initial runs let a small budget afford a population.
    parameters = Parameters(initial_schedule=CoolingSchedule(acceptance=(0.4, 0.03), sharpness=(8, 64), sweeps=1))
    generations = []
    anneal = AnnealingWorkers.anneal

    def recorded(workers, individuals, share, schedule, *rest):
        anneal(workers, individuals, share, schedule, *rest)
        if schedule is parameters.generation_schedule:
            generations.append({member: member.values[0] for member in individuals})

    monkeypatch.setattr(method, "Parameters", lambda: parameters)
    monkeypatch.setattr(AnnealingWorkers, "anneal", recorded)
    moco.solve(Toy(moco.Permutation(12), 1), objective="f0", evaluations=4000, seed=1, threads=1)
    assert len(generations) == parameters.generations
    assert len(generations[-1]) < len(generations[0])
    for before, after in itertools.pairwise(generations):
        assert sorted(before[member] for member in after) == sorted(before.values())[: len(after)]
