"""Two annealing methods for set covering (Taghavifard and Shahsavari)."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from moco import Aim, Problem, Run, Workspace, kernel, setting
from moco.arrays import Floats, Ints
from moco.kernels import NO_SITE, CoverCounts, below
from moco_algorithms.components import BudgetGuard, ChainAnnealer, ChainSchedule, PaperMethod, with_workspace
from moco_problems.location.moscp.model import MOSCP
from moco_problems.location.sites import FLIP, SWAP, SiteMoves

ANY_AIM = Aim(objective=0)
# Running totals drift, and a smaller change, relatively, is none.
NO_CHANGE = 1e-11


class Flips(SiteMoves):
    """One bit at a time, and never to an infeasible vector. Where all must be covered, a start has every site open."""

    def __init__(self, problem: MOSCP) -> None:
        super().__init__(problem, CoverCounts(problem.coverage, problem.weights))
        self.kinds = np.array([FLIP])
        self.neighbourhoods = 1
        self.encoding = problem.encoding
        self.vector = np.zeros(problem.encoding.size, np.int64)

    @kernel
    def construct(self, rng: Generator) -> None:
        self.encoding.randomise(self.vector, rng)
        if self.covers_all and self.most == self.free + self.fixed:
            self.vector[:] = 1
        self.load(self.vector)
        while self.rule_violations.after(NO_SITE, NO_SITE) > 0.0:
            self.flip(self.sites.opened[self.fixed + below(self.sites.count - self.fixed, rng)])

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        if not self.price(neighbourhood, int(rng.random() * self.free)):
            return False
        if self.rule_violations.is_needed and self.rule_violations.after(self.entering, self.leaving) > 0.0:
            return False
        return not self.covers_all or self.leaving == NO_SITE or self.sites.loss[self.leaving] == 0.0


def _workspace_of(problem: MOSCP) -> Workspace:
    """The paper knows no capacities, distances or fixed count. For those, the problem's own workspace makes the flips,
    or swaps where no flip is possible."""
    if not (problem.capacities or problem.nearness) and len(problem.costs):
        return Flips(problem)
    work = MOSCP.workspace(problem)
    assert isinstance(work, SiteMoves)
    work.kinds = np.array([FLIP if work.least < work.most else SWAP])
    work.neighbourhoods = 1
    return work


@dataclass
class _Annealing(PaperMethod):
    cooling: float = setting(0.95, "the factor from one temperature to the next", least=0, most=1)
    temperatures: int = setting(100, "the number of temperatures (ours)", least=1, most=10**9)
    chain: int | None = setting(None, "moves at each temperature (default: sites plus customers)", least=1, most=10**9)
    patience: int = setting(
        20, "leave a temperature after this many moves in a row without a gain", least=1, most=10**9
    )
    start_temperature: float | None = setting(
        None, "the first temperature (default: by White's rule; see samples)", least=0
    )
    samples: int = setting(
        10,
        "the number of random plans whose standard deviation is the first temperature (White's rule)",
        least=2,
        most=10**6,
    )

    def adapt(self, problem: Problem) -> Problem:
        return with_workspace(problem, MOSCP, _workspace_of)

    def _schedule(self, run: Run) -> ChainSchedule:
        problem = run.problem
        assert isinstance(problem, MOSCP)
        length = self.chain or problem.coverage.sites + problem.coverage.customers
        return ChainSchedule(self.temperatures, length, self.cooling, self.patience)

    def _sample(self, run: Run, budget: BudgetGuard) -> Floats:
        search = run.searches[0]
        values = []
        for _ in range(self.samples):
            budget.check()
            search.encoding.randomise(search.solution, search.rng)
            run.begin(search, ANY_AIM, search.solution)
            values.append(search.kept_values.copy())
        return np.array(values)


def _given_start(run: Run) -> Ints | None:
    return run.archive.solution(run.preference.recommend(run.values)).copy() if run.archive.size else None


@dataclass
class WeightedSA(_Annealing):
    """For moscp: one annealing run for each pair of whole weights, on unscaled objectives."""

    most_weight: int = setting(5, "the largest weight W; pairs run from (0, 1) to (W, W) (ours)", least=1, most=1000)

    def prepare(self, run: Run) -> Callable[[BudgetGuard], None]:
        annealer = ChainAnnealer(run, self._schedule(run))
        start = _given_start(run)
        signs = run.preference.signs

        def method(budget: BudgetGuard) -> None:
            for weights in filter(any, itertools.product(range(self.most_weight + 1), repeat=len(signs))):
                rates = np.array(weights, np.float64)
                temperature = self.start_temperature
                if temperature is None:
                    temperature = float(np.std(self._sample(run, budget) @ (rates * signs)))
                annealer.anneal(budget, Aim(rates=rates), start, temperature)

        return method


@dataclass
class ParetoSA(_Annealing):
    """For moscp: one annealing run, which accepts any neighbour that the current plan does not dominate."""

    rule: Literal[1, 2, 3] = setting(
        3, "the first temperature is the deviation (1) of the objectives' sum, (2) averaged over them, or (3) of each"
    )

    def prepare(self, run: Run) -> Callable[[BudgetGuard], None]:
        annealer = ParetoAnnealer(run, self._schedule(run))
        start = _given_start(run)

        def method(budget: BudgetGuard) -> None:
            given = self.start_temperature
            annealer.scales[:] = start_temperatures(self._sample(run, budget), self.rule) if given is None else given
            annealer.anneal(budget, ANY_AIM, start, 1.0)

        return method


def start_temperatures(samples: Floats, rule: int) -> Floats:
    """One for each objective, from rows of their values."""
    deviations: Floats = samples.std(axis=0)
    if rule == 3:
        return deviations
    return np.full_like(deviations, samples.sum(axis=1).std() if rule == 1 else deviations.mean())


class ParetoAnnealer(ChainAnnealer):
    """An objective's temperature is its entry of `scales` times the chain's."""

    def __init__(self, run: Run, schedule: ChainSchedule) -> None:
        self.scales = np.ones(len(run.problem.objectives))
        super().__init__(run, schedule)

    @kernel
    def accepts(self, loss: float, is_main_phase: bool) -> bool:
        """A dominated neighbour must pass one draw in every objective, and so in the one where it loses most."""
        search = self.search
        if search.work.violation > search.kept_violation:
            return False
        worst = 0.0
        gains = False
        for objective in range(len(self.scales)):
            before = search.kept_values[objective]
            change = search.goal.signs[objective] * (search.work.values[objective] - before)
            if abs(change) > NO_CHANGE * abs(before):
                gains = gains or change < 0.0
                worst = max(worst, change / max(self.scales[objective], 1e-100))
        return self.metropolis_step(0.0 if gains else worst, gains)
