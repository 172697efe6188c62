"""Basic variable neighbourhood search on fuzzy numbers (Rahdar, Ghanbari and Ghorbani-Moghadam)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from moco import Aim, Comparison, InputError, Problem, Run, fuzzy, kernel, setting
from moco_algorithms.components import BudgetGuard, PaperMethod, PerturbationSearch, best_start, with_workspace
from moco_problems.location.sites import SWAP
from moco_problems.location.terminals.model import Terminals
from moco_problems.location.terminals.workspace import TerminalWorkspace


class Swaps(TerminalWorkspace):
    """A random start, and swaps of an open terminal for any closed one."""

    def __init__(self, problem: Terminals) -> None:
        super().__init__(problem, problem.passengers)
        self.kinds = np.array([SWAP])
        self.neighbourhoods = 1
        self.encoding = problem.encoding
        self.vector = np.zeros(problem.encoding.size, np.int64)

    @kernel
    def construct(self, rng: Generator) -> None:
        self.encoding.randomise(self.vector, rng)
        self.load(self.vector)


@dataclass
class FuzzyBVNS(PaperMethod):
    """For terminals with --sites: basic VNS, which compares the fuzzy service by Kerre's method."""

    max_vns: int = setting(
        30, "stop when the shakes have reached l_max this many times without a gain (ours)", least=1, most=10**9
    )
    l_max: int = setting(5, "the most swaps in a shake (ours)", least=1, most=10**6)
    max_ls: int = setting(500, "failed swaps in a row that end a local search (ours)", least=1, most=10**9)
    ranking: Literal["yager", "kerre"] = setting("kerre", "how to compare fuzzy service; it overrides --ranking")

    def adapt(self, problem: Problem) -> Problem:
        adapted = with_workspace(problem, Terminals, Swaps)
        if len(adapted.objectives) > 1:
            raise InputError("fuzzy-bvns chooses a fixed number of terminals. Give --sites in place of --max-sites.")
        adapted.compared_by = fuzzy.Kerre(0, maximised=True) if self.ranking == "kerre" else Comparison()
        return adapted

    def prepare(self, run: Run) -> Callable[[BudgetGuard], None]:
        loop = PerturbationSearch(run, run.searches[0], self.l_max, self.max_ls, most_cycles=self.max_vns)
        aim = Aim(objective=0)
        start = best_start(run, aim)

        def method(budget: BudgetGuard) -> None:
            loop.start(aim, start)
            budget.run_until_done(loop.advance, loop)

        return method
