"""The loop of every ant system: each ant builds a solution and improves it, and then the pheromone is updated."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from moco import Aim, PluginError, Run, Search, State, kernel
from moco.arrays import Floats
from moco.authoring import describe_error
from moco.kernels import copy_numbers
from moco_algorithms.components.local_search import Descent

LEAST_DESIRABILITY = 1e-6


class AntSettings(Protocol):
    """The ants of an iteration, the powers of the pheromone and of the heuristic, and the rate of evaporation."""

    ants: int
    alpha: float
    beta: float
    evaporation: float


class AntColony(State, ABC):
    """A subclass says how the pheromone is updated.

    Attributes:
        pheromone, desirability, attraction: They have an entry for each of the encoding's components. The desirability
            comes from the problem's heuristic. An ant chooses components by their attraction, which combines the two.
        idle_iterations: The iterations since `best` last improved.
    """

    def __init__(self, run: Run, search: Search, settings: AntSettings, patience: int) -> None:
        """`patience` is that of the descent from each ant's solution. With 0 there is no descent."""
        encoding = run.problem.encoding
        self.search = search
        self.encoding = run.problem.encoding
        self.descent = Descent(search, patience)
        self.is_done = False
        self.ants = settings.ants
        self.alpha, self.beta = float(settings.alpha), float(settings.beta)
        self.evaporation = float(settings.evaporation)
        self.pheromone, self.desirability, self.attraction = np.ones((3, encoding.components))
        # Room for the components of one solution.
        self.components = np.zeros(2 * encoding.size, np.int64)
        self.iteration_best = np.zeros(encoding.size, np.int64)
        self.iteration_best_violation = self.iteration_best_score = 0.0
        self.best = np.zeros(encoding.size, np.int64)
        self.best_violation = self.best_score = np.inf
        self.ants_done = self.iterations = self.idle_iterations = 0
        self.run = run
        self.advance = run.bind(self, AntColony.loop, int)

    def heuristic_for(self, aim: Aim) -> Floats | None:
        """What the problem's `heuristic` gives for weights that suit `aim`."""
        problem = self.run.problem
        weights = aim.weights
        if weights is None:
            # A limit weighs more the nearer it is to the ideal.
            ideal, nadir = self.run.scale
            limits = self.run.preference.signs * np.inf if aim.limits is None else aim.limits
            weights = 1 - np.clip((limits - ideal) / (nadir - ideal), 0, 1)
            weights[aim.objective] = max(0.1, 1 - weights.sum())
        try:
            given = problem.heuristic(weights / weights.sum()) if self.beta else None
            return None if given is None else np.asarray(given, np.float64)
        except Exception as error:
            raise PluginError(f"{problem.name}.heuristic raised {describe_error(error)}. Fix that method.") from error

    def set_desirability(self, heuristic: Floats) -> None:
        name = self.run.problem.name
        heuristic = heuristic.ravel()
        if (unusable := heuristic[~((heuristic >= 0) & np.isfinite(heuristic))]).size:
            raise PluginError(f"{name}.heuristic gives {unusable[0]}. Return finite numbers of 0 or more.")
        if len(heuristic) != len(self.pheromone):
            raise PluginError(
                f"{name}.heuristic gives {len(heuristic)} numbers. Return one for each "
                f"of the {len(self.pheromone)} components."
            )
        self.desirability[:] = np.maximum(heuristic / (heuristic.max() or 1.0), LEAST_DESIRABILITY) ** self.beta
        np.multiply(self.pheromone**self.alpha, self.desirability, out=self.attraction)

    @kernel
    def loop(self, steps: int) -> None:
        search = self.search
        descent = self.descent
        for _ in range(steps):
            if self.is_done:
                return
            if descent.is_active:
                descent.step()
            else:
                self.encoding.build(search.solution, self.attraction, search.rng)
                search.begin_from_offspring()
                descent.start()
            if descent.is_active:
                continue
            self._record_ant()
            if self.ants_done == self.ants:
                self.ants_done = 0
                self.iterations += 1
                self.idle_iterations += 1
                self.update_pheromone()
                self._update_attraction()

    @abstractmethod
    def update_pheromone(self) -> None:
        """A kernel that is called after each iteration."""

    @kernel
    def after_ant(self) -> None:
        """It is called after each ant, for a colony in which all of them lay pheromone."""

    @kernel
    def _record_ant(self) -> None:
        search = self.search
        merit = (search.kept_total_violation, search.kept_score)
        if self.ants_done == 0 or merit < (self.iteration_best_violation, self.iteration_best_score):
            self.iteration_best_violation, self.iteration_best_score = merit
            search.work.store(self.iteration_best, True)
        if merit < (self.best_violation, self.best_score):
            self.best_violation, self.best_score = merit
            copy_numbers(self.iteration_best, self.best)
            self.idle_iterations = 0
        self.after_ant()
        self.ants_done += 1

    @kernel
    def _update_attraction(self) -> None:
        # The loop is faster on locals than on fields.
        pheromone = self.pheromone
        desirability = self.desirability
        attraction = self.attraction
        alpha = self.alpha
        for component in range(len(pheromone)):
            level = pheromone[component] if alpha == 1.0 else pheromone[component] ** alpha
            attraction[component] = level * desirability[component]
