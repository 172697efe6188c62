"""Moves priced a second: the workspace of a traced model, against one that is written by hand.

One loop drives both. It prices random moves of one kind, has the search assess each, and keeps one in twenty. The
bare figure is that of the same loop without the search.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

import moco
from benchmarks import general_models as models
from benchmarks.common import Bench, Verdict
from moco.arrays import Ints
from moco.kernels import below, copy_numbers

MOVES = 1_000_000
REPEATS = 7
MOVES_FOR_A_KEEP = 20


class Covering(moco.Problem):
    objectives = (moco.maximise("demand"),)

    def __init__(self, covers: Ints, demand: Ints, sites: int) -> None:
        self.covers, self.demand = covers, demand
        self.encoding = moco.Subset(covers.shape[1], sites)

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return self.demand[self.covers @ x > 0].sum()


class ByHand(moco.Workspace):
    """Just enough to make moves from `x`. `value` is its objective, and `priced` that after the move."""

    negative_indices = False

    def __init__(self, problem: Any, x: Ints) -> None:
        super().__init__(problem)
        self.x = x
        self.first = self.second = self.excess = 0
        self.value = self.priced = int(problem.evaluate(x))

    @moco.kernel
    def keep(self) -> None:
        self.value = self.priced

    @moco.kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        is_a_move = self.price_at_random(rng)
        self.values[0] = self.priced
        self.violation = float(max(self.excess, 0))
        return is_a_move

    def price_at_random(self, rng: Generator) -> bool:
        raise NotImplementedError

    @moco.kernel
    def store(self, x: Ints, kept: bool) -> None:
        copy_numbers(self.x, x)

    @moco.kernel
    def undo(self) -> None:
        pass

    load = construct = measure = NotImplemented


class QuadraticSwaps(ByHand):
    def __init__(self, problem: Any, x: Ints) -> None:
        super().__init__(problem, x)
        self.flow, self.distance = problem.flow, problem.distance

    @moco.kernel
    def price_at_random(self, rng: Generator) -> bool:
        x, flow, distance = self.x, self.flow, self.distance
        i, j = self.first, self.second = divmod(below(len(x) ** 2, rng), len(x))
        a, b = x[i], x[j]
        change = (flow[i, i] - flow[j, j]) * (distance[b, b] - distance[a, a])
        change += (flow[i, j] - flow[j, i]) * (distance[b, a] - distance[a, b])
        for k in range(len(x)):
            if k != i and k != j:
                change += (flow[k, i] - flow[k, j]) * (distance[x[k], b] - distance[x[k], a])
                change += (flow[i, k] - flow[j, k]) * (distance[b, x[k]] - distance[a, x[k]])
        self.priced = self.value + change
        return i != j

    @moco.kernel
    def apply(self) -> None:
        self.x[self.first], self.x[self.second] = self.x[self.second], self.x[self.first]


class CutFlips(ByHand):
    def __init__(self, problem: Any, x: Ints) -> None:
        super().__init__(problem, x)
        ends = np.append(problem.first, problem.second)
        order = np.argsort(ends)
        self.starts = np.searchsorted(ends[order], np.arange(len(x) + 1))
        self.neighbours = np.append(problem.second, problem.first)[order]
        self.weights = np.tile(problem.weight * (problem.first != problem.second), 2)[order]

    @moco.kernel
    def price_at_random(self, rng: Generator) -> bool:
        node = self.first = below(len(self.x), rng)
        change = 0
        for edge in range(self.starts[node], self.starts[node + 1]):
            change += self.weights[edge] * (1 - 2 * (self.x[node] ^ self.x[self.neighbours[edge]]))
        self.priced = self.value + change
        return True

    @moco.kernel
    def apply(self) -> None:
        self.x[self.first] ^= 1


class AgentChanges(ByHand):
    def __init__(self, problem: Any, x: Ints) -> None:
        super().__init__(problem, x)
        self.cost, self.use = problem.cost, problem.use
        self.over = problem.violations(x)["capacity"].astype(np.int64)

    @moco.kernel
    def price_at_random(self, rng: Generator) -> bool:
        new, job = self.second, self.first = divmod(below(self.cost.size, rng), len(self.x))
        old, over = self.x[job], self.over
        self.priced = self.value + self.cost[new, job] - self.cost[old, job]
        self.excess = max(over[new] + self.use[new, job], 0) - max(over[new], 0)
        self.excess += max(over[old] - self.use[old, job], 0) - max(over[old], 0)
        return bool(new != old)

    @moco.kernel
    def apply(self) -> None:
        job, new = self.first, self.second
        self.over[self.x[job]] -= self.use[self.x[job], job]
        self.over[new] += self.use[new, job]
        self.x[job] = new


class KnapsackFlips(ByHand):
    def __init__(self, problem: Any, x: Ints) -> None:
        super().__init__(problem, x)
        self.profit, self.weights = problem.profit, problem.weight.T.copy()
        self.over = problem.violations(x)["capacity"]

    @moco.kernel
    def price_at_random(self, rng: Generator) -> bool:
        item = self.first = below(len(self.x), rng)
        sign = 1 - 2 * self.x[item]
        excess = 0
        for row in range(len(self.over)):
            excess += max(self.over[row] + sign * self.weights[item, row], 0)
        self.excess = excess
        self.priced = self.value + sign * self.profit[item]
        return True

    @moco.kernel
    def apply(self) -> None:
        for row in range(len(self.over)):
            self.over[row] += (1 - 2 * self.x[self.first]) * self.weights[self.first, row]
        self.x[self.first] ^= 1


class SiteSwaps(ByHand):
    def __init__(self, problem: Any, x: Ints) -> None:
        super().__init__(problem, x)
        sites, self.customers = (each.copy() for each in np.nonzero(problem.covers.T))
        self.starts = np.searchsorted(sites, np.arange(len(x) + 1))
        self.demand, self.counts = problem.demand, problem.covers @ x
        self.open, self.closed = np.flatnonzero(x), np.flatnonzero(x == 0)

    @moco.kernel(inline=True)
    def _count(self, site: int, step: int) -> int:
        """Gives the demand that is newly covered, or no longer."""
        demand = 0
        for entry in range(self.starts[site], self.starts[site + 1]):
            customer = self.customers[entry]
            demand += self.demand[customer] * (self.counts[customer] == (step < 0))
            self.counts[customer] += step
        return demand

    @moco.kernel
    def price_at_random(self, rng: Generator) -> bool:
        self.first, self.second = divmod(below(len(self.open) * len(self.closed), rng), len(self.closed))
        entering = self.closed[self.second]
        change = -self._count(self.open[self.first], -1)
        for entry in range(self.starts[entering], self.starts[entering + 1]):
            change += self.demand[self.customers[entry]] * (self.counts[self.customers[entry]] == 0)
        self._count(self.open[self.first], 1)
        self.priced = self.value + change
        return True

    @moco.kernel
    def apply(self) -> None:
        leaving, entering = self.open[self.first], self.closed[self.second]
        self._count(leaving, -1)
        self._count(entering, 1)
        self.open[self.first], self.closed[self.second] = entering, leaving
        self.x[leaving], self.x[entering] = 0, 1


class Reversals(ByHand):
    def __init__(self, problem: Any, x: Ints) -> None:
        super().__init__(problem, x)
        self.distance = problem.distance

    @moco.kernel
    def price_at_random(self, rng: Generator) -> bool:
        x, distance = self.x, self.distance
        i, j = divmod(below(len(x) ** 2, rng), len(x))
        low, high = self.first, self.second = min(i, j), max(i, j)
        a, b, c, d = x[low], x[min(low + 1, high)], x[high], x[high + 1 if high + 1 < len(x) else 0]
        self.priced = self.value + distance[a, c] + distance[b, d] - distance[a, b] - distance[c, d]
        return low < high

    @moco.kernel
    def apply(self) -> None:
        x = self.x
        for step in range((self.second - self.first) // 2):
            low, high = self.first + 1 + step, self.second - step
            x[low], x[high] = x[high], x[low]


class Driver(moco.State):
    def __init__(self, search: moco.Search, neighbourhood: int) -> None:
        self.search = search
        self.neighbourhood = neighbourhood

    @moco.kernel
    def loop(self, moves: int, is_bare: bool) -> None:
        search = self.search
        priced = 0
        while priced < moves:
            if search.work.propose(self.neighbourhood, search.rng):
                priced += 1
                is_kept = priced % MOVES_FOR_A_KEEP == 0
                if not is_bare:
                    search.count_step(True)
                    search.assess()
                    # The best so far needs a move that can be undone, and so is left out of the race.
                    search.minimised[0] = np.inf
                    search.settle(is_kept, False)
                elif is_kept:
                    search.work.apply()
                    search.work.keep()


@dataclass
class Race(moco.Algorithm):
    """It leaves the best speed of each side in `rates`: in the search and bare, the traced one first."""

    by_hand: Any = None
    neighbourhood: int = 0
    rates: list[list[float]] = field(default_factory=list)

    def search(self, run: moco.Run) -> None:
        search = run.searches[0]
        run.round(1.0, [lambda stint: run.begin(search, moco.Aim(objective=0))])
        by_hand = self.by_hand(run.problem, search.solution.copy())
        rival = moco.Search(run.problem, by_hand, run.preference, run.archive, np.random.default_rng(1))
        run.point(rival, moco.Aim(objective=0))
        loops = [run.bind(Driver(each, self.neighbourhood), Driver.loop, int, bool) for each in (search, rival)]
        for each in (search, rival):
            each.archive.add(np.zeros(1), 0.0)
        seconds = np.zeros((REPEATS, 2, 2))
        for repeat, is_bare, side in np.ndindex(seconds.shape):
            started = time.process_time()
            loops[side](MOVES, bool(is_bare))
            seconds[repeat, is_bare, side] = time.process_time() - started
        search.archive.mirror(run.archive)
        if by_hand.value != run.problem.evaluate(by_hand.x):
            raise AssertionError(f"{self.by_hand.__name__} prices its moves wrongly")
        self.rates[:] = (MOVES / seconds.min(axis=0)).tolist()


def _cases() -> Iterator[tuple[str, moco.Problem, type[ByHand], int]]:
    rng = np.random.default_rng(1)

    def table(*shape: int) -> Ints:
        return rng.integers(1, 100, shape)

    yield "quadratic assignment, 100, swap", models.QuadraticAssignment(*table(2, 100, 100)), QuadraticSwaps, 0
    cut = models.MaximumCut(2000, *rng.integers(2000, size=(2, 20_000)), table(20_000))  # type: ignore[call-arg]
    yield "maximum cut, 20,000 edges, flip", cut, CutFlips, 0
    agents = models.GeneralisedAssignment(table(20, 400), table(20, 400), np.full(20, 1000))
    yield "generalised assignment, 20 x 400, change", agents, AgentChanges, 0
    yield "knapsack, 30 x 500, flip", models.Knapsack(table(500), table(30, 500), np.full(30, 12_500)), KnapsackFlips, 0
    covers = (rng.random((2000, 500)) < 0.02).astype(np.int64)
    yield "covering, 2,000 x 500, swap", Covering(covers, table(2000), 40), SiteSwaps, 0
    distance = table(1000, 1000)
    yield "tour, 1,000, reverse", models.Tour(distance + distance.T), Reversals, 4


def moves_a_second(bench: Bench) -> Iterator[Verdict]:
    for label, problem, by_hand, neighbourhood in _cases():
        if bench.only in label:
            race = Race(by_hand, neighbourhood)
            moco.solve(problem, algorithm=race, evaluations=10, threads=1, seed=bench.seed)
            (traced, written), (bare, bare_written) = race.rates
            measured = f"{traced / 1e6:.1f} million against {written / 1e6:.1f}: {traced / written:.2f}"
            measured += f"; bare, {bare / bare_written:.2f}"
            yield Verdict(label, "a third of the moves by hand", measured, 3 * traced >= written)
