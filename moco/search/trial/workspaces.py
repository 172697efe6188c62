"""Every change that a workspace makes is valid, and priced as a recomputation prices it."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from moco.compiler.binding import Binder
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.failures import describe_solution, failed_method
from moco.core.objectives import signs_of
from moco.core.pricing import DISAGREEMENT, disagree, priced
from moco.core.problem import Problem
from moco.core.workspace import Workspace
from moco.errors import MocoError, PluginError
from moco.kernels.sampling import below
from moco.search.workspaces import Workspaces
from moco.system.blame import describe_error

CONSTRUCT, LOAD, PRICE, PROPOSE, KEEP, UNDO = range(6)
STEPS_FROM_ONE_START = 25


class _Driver(State):
    """`reported` is the values and then the violation, as the workspace gave them before any recomputation."""

    def __init__(self, problem: Problem, work: Workspace, seed: int) -> None:
        self.work = work
        self.rng = np.random.default_rng(seed)
        self.given, self.kept, self.candidate = np.zeros((3, problem.encoding.size), np.int64)
        self.reported = np.zeros(len(problem.objectives) + 1)
        self.number = 0

    @kernel
    def act(self, action: int, neighbourhood: int) -> bool:
        work = self.work
        if action == CONSTRUCT:
            work.construct(self.rng)
        elif action == LOAD:
            work.load(self.given)
        elif action == KEEP:
            work.keep()
        elif action == UNDO:
            work.undo()
        else:
            if work.moves_in(neighbourhood) < 1:
                return False
            self.number = below(work.moves_in(neighbourhood), self.rng)
            if not (
                work.price(neighbourhood, self.number) if action == PRICE else work.propose(neighbourhood, self.rng)
            ):
                return False
        is_start = action in (CONSTRUCT, LOAD)
        is_move = action in (PRICE, PROPOSE)
        if is_move:
            self._record_report()
            work.apply()
        else:
            work.retune()
        if is_start or (is_move and not work.prices_by_evaluating):
            work.measure()
        if is_start:
            self._record_report()
        work.store(self.kept, True)
        work.store(self.candidate, False)
        return True

    @kernel
    def change(self, recombining: bool) -> bool:
        work = self.work
        is_priced = recombining and work.prices_recombinations and self.rng.random() < 0.5
        if recombining:
            work.meet(self.given)
            if not (work.price_recombination(self.rng) if is_priced else work.recombine(self.rng)):
                return False
        else:
            work.ruin(3.0, self.rng)
            while not work.recreate(self.rng):
                work.measure()
        if is_priced:
            self._record_report()
            work.apply()
        work.measure()
        if not is_priced:
            self._record_report()
        work.store(self.candidate, False)
        return True

    @kernel
    def _record_report(self) -> None:
        copy_numbers(self.work.values, self.reported[:-1])
        self.reported[-1] = self.work.violation


class WorkspaceCheck:
    """With a `binder` the workspace runs compiled. If `thorough`, all is also compared with the problem's `verify`."""

    def __init__(self, workspaces: Workspaces, binder: Binder | None, *, thorough: bool, seed: int = 1) -> None:
        self._workspaces = workspaces
        problem = self._problem = workspaces.problem
        self._binder = binder
        self._thorough = thorough
        self._seed = seed
        driver = self._driver = _Driver(problem, workspaces.make_for(binder), seed)
        work = driver.work
        if work.prices_recombinations and type(work).price_recombination is Workspace.price_recombination:
            raise PluginError(f"{type(work).__name__} sets prices_recombinations. Give it a price_recombination too.")
        is_inherited = type(work).recombine is EvaluatingWorkspace.recombine
        self._rebuilds = work.can_rebuild and not work.rebuilds_by_evaluating
        self._recombines = work.can_recombine and not is_inherited
        self._act = self._bind(_Driver.act, int, int)
        self._change = self._bind(_Driver.change, bool) if self._rebuilds or self._recombines else None
        self._doing = ""
        self.changes = 0

    def run(self, steps: int, seconds: float = math.inf) -> None:
        deadline = time.perf_counter() + seconds
        for step in range(steps):
            try:
                self._step(step)
            except Exception as error:
                if self._binder is not None:
                    # Compiled code gives no traceback, and plain Python does.
                    WorkspaceCheck(self._workspaces, None, thorough=self._thorough, seed=self._seed).run(step + 1)
                    reason = error if isinstance(error, MocoError) else f"{self._doing}: {describe_error(error)}."
                    raise PluginError(
                        f"{self._problem.name} fails only when compiled. {reason} Look for a number that starts as 0 "
                        "and should start as 0.0, for an overflow, or for an array that is read before it is filled."
                    ) from error
                if isinstance(error, MocoError):
                    raise
                method = failed_method(error, self._driver.work, self._problem.encoding) or self._doing
                what = method if self._doing.startswith(method) else f"In {self._doing.rstrip(',')}, {method}"
                raise PluginError(f"{what} raised {describe_error(error)}. Fix that method.") from error
            if time.perf_counter() > deadline:
                return

    def _bind(self, loop: Callable[..., bool], *types: type) -> Callable[..., bool]:
        return partial(loop, self._driver) if self._binder is None else self._binder.bind(self._driver, loop, *types)

    def _step(self, step: int) -> None:
        driver = self._driver
        work = self._driver.work
        name = type(work).__name__
        before = driver.kept.copy()
        starts, turn = divmod(step, STEPS_FROM_ONE_START)
        if turn == 0:
            self._doing = f"{name}.{'load' if starts % 2 else 'construct'}"
            is_made = self._act(LOAD if starts % 2 else CONSTRUCT, 0)
            driver.given[:] = before if starts else driver.candidate
        elif turn % 5 == 0 and self._change is not None:
            recombining = self._recombines and (turn % 2 == 0 or not self._rebuilds)
            self._doing = f"{name}.{'recombine' if recombining else 'recreate'}"
            is_made = self._change(recombining)
        elif work.neighbourhoods:
            neighbourhood = below(work.neighbourhoods, driver.rng)
            self._doing = f"{name}'s move in neighbourhood {neighbourhood}"
            is_made = self._act(PRICE if turn % 2 else PROPOSE, neighbourhood)
            self._doing += f", number {driver.number}," if turn % 2 else ""
        else:
            return
        if is_made:
            self.changes += 1
            self._compare_with_recomputation(f" from x = {describe_solution(before)}" if turn else "")
            self._settle(turn == 0 or driver.rng.random() < 0.5, before)

    def _compare_with_recomputation(self, origin: str) -> None:
        driver = self._driver
        problem = self._problem
        if fault := problem.encoding.fault(driver.candidate):
            raise PluginError(
                f"{self._doing} made {describe_solution(driver.candidate)}{origin}: {fault}. Keep solutions valid."
            )
        truth = np.append(driver.work.values, driver.work.violation)
        if self._thorough:
            truth = np.append(*priced(problem, driver.candidate, by="verify"))
            if type(driver.work) is EvaluatingWorkspace:
                self._doing = "evaluate"
                origin = f" for x = {describe_solution(driver.candidate)}"
        bounds = driver.work.best_possible
        values = truth[:-1]
        is_better = signs_of(problem.objectives) * (bounds - values) > DISAGREEMENT * np.maximum(np.abs(values), 1.0)
        if truth[-1] == 0 and is_better.any():
            raise PluginError(
                f"{type(driver.work).__name__}.best_possible is {bounds.tolist()}, and x = "
                f"{describe_solution(driver.candidate)} has the values {values.tolist()}. Loosen the bound."
            )
        if disagree(driver.reported, truth):
            raise PluginError(
                f"{self._doing}{origin} predicts the values {driver.reported[:-1].tolist()} and the violation "
                f"{driver.reported[-1]:g}, and a recomputation gives {truth[:-1].tolist()} and {truth[-1]:g}. "
                "Make the two agree."
            )

    def _settle(self, keeping: bool, before: np.ndarray) -> None:
        driver = self._driver
        expected = driver.candidate.copy() if keeping else before
        self._doing = f"{type(driver.work).__name__}.{'keep' if keeping else 'undo'}"
        self._act(KEEP if keeping else UNDO, 0)
        if not (np.array_equal(driver.kept, expected) and np.array_equal(driver.candidate, expected)):
            raise PluginError(
                f"After {self._doing}, the solution is not {describe_solution(expected)}. Fix that method."
            )
