"""Ant colony optimisation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moco import Aim, Algorithm, PluginError, Run, Search, State, Stint, kernel, setting
from moco.arrays import Floats, Ints
from moco.authoring import describe_error
from moco.kernels import below, copy_numbers
from moco_algorithms.components.agenda import follow_agenda
from moco_algorithms.components.aims import best_start, inner_aim, regrets, wants_a_front
from moco_algorithms.components.requirements import require, require_room
from moco_algorithms.components.scanning import Descent
from moco_algorithms.components.unused import note_unused_mutation

MOST_ROUNDS = 100
ITERATIONS_IN_A_ROUND = 50
# The chance that a converged colony builds its best solution again. It sets the least pheromone.
CHANCE_OF_THE_BEST = 0.05
ITERATIONS_FOR_A_TURN_OF_THE_BEST = 5
ITERATIONS_BEFORE_A_RESTART = 250
GUIDES = 4
LEAST_DESIRABILITY = 1e-6


@dataclass
class ACO(Algorithm):
    """A MAX-MIN ant system on the encoding's components. In Pareto mode the front lays the pheromone."""

    ants: int = setting(10, "solutions built between two updates of the pheromone", least=1, most=10**6)
    alpha: float = setting(1.0, "the power of the pheromone; 0 ignores it", least=0, most=10)
    beta: float = setting(3.0, "the power of the problem's heuristic, if it has one", least=0, most=10)
    evaporation: float = setting(0.1, "the share of the pheromone that an update replaces", least=1e-6, most=1)
    local_search: bool | None = setting(None, "descend from each ant's solution (default: if the problem prices moves)")
    patience: int = setting(5, "failed moves for each element before a descent moves on", least=1, most=10**6)

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "aco")
        encoding = run.problem.encoding
        require(run, "aco", "step-by-step construction", encoding.offers("build"))
        require_room(encoding, "aco")
        descends = not run.searches[0].work.prices_by_evaluating if self.local_search is None else self.local_search
        patience = self.patience * encoding.size * descends
        follow_agenda(
            run,
            [Colony(run, search, self, patience).task for search in run.searches],
            steps_in_a_round=ITERATIONS_IN_A_ROUND * self.ants * (1 + patience),
            most_rounds=MOST_ROUNDS,
            pareto_aim=lambda run, turn: inner_aim(run, by_weights=0.5, turn=turn),
            pareto_starts_at_ends=True,
        )


class Colony(State):
    """Pheromone lies between `least` and 1. After each iteration one solution lays it: in Pareto mode one of the
    `guides`, the points of the front nearest to the aim; otherwise the iteration's best, or now and then the best
    of all, which is the first guide."""

    def __init__(self, run: Run, search: Search, settings: ACO, patience: int) -> None:
        encoding = run.problem.encoding
        self.search = search
        self.descent = Descent(search, patience)
        self.ants, self.alpha, self.evaporation = settings.ants, float(settings.alpha), float(settings.evaporation)
        self.pheromone, self.desirability, self.attraction = np.ones((3, encoding.components))
        root = CHANCE_OF_THE_BEST ** (1 / encoding.size)
        self.least = min(0.5, (1 - root) / (root * max(1.0, encoding.components / encoding.size - 1)))
        self.found = np.zeros(2 * encoding.size, np.int64)
        self.guides = np.zeros((GUIDES, encoding.size), np.int64)
        self.guide_count = 0
        self.follows_the_front = self.is_done = False
        self.leader = np.zeros(encoding.size, np.int64)
        self.leader_breach = self.leader_score = self.best_breach = self.best_score = 0.0
        self.ants_home = self.iterations = self.idle_iterations = 0
        self.run, self._beta = run, settings.beta
        # Held in a tuple, where compiled code does not look.
        self._heuristic: tuple[Floats | None] = (None,)
        self.advance = run.bind(self, Colony.forage, int)

    def task(self, aim: Aim) -> Callable[[Stint], None]:
        run = self.run
        best, guides = best_start(run, aim), list[Ints]()
        if run.preference.mode == "pareto" and run.archive.size:
            rows = np.argsort(regrets(run, aim, run.values), kind="stable")[1:GUIDES]
            guides = [run.archive.solution(row) for row in rows]
        given = self.ask_heuristic(aim)

        def work(stint: Stint) -> None:
            if given is not None and given is not self._heuristic[0]:
                self._heuristic = (given,)
                self.weigh(given)
            self.descent.is_active, self.ants_home = False, 0
            if wants_a_front(run):
                self.idle_iterations = 0
            self.best_breach = self.best_score = np.inf
            self.follows_the_front = run.preference.mode == "pareto" and wants_a_front(run)
            self.guide_count = 1 + len(guides)
            if best is None:
                run.point(self.search, aim)
            else:
                run.begin(self.search, aim, best)
                self.guides[: self.guide_count] = [best, *guides]
                self.best_breach, self.best_score = self.search.kept_total_violation, self.search.kept_score
            for steps in stint:
                self.advance(steps)

        return work

    def ask_heuristic(self, aim: Aim) -> Floats | None:
        run, problem = self.run, self.run.problem
        weights = aim.weights
        if weights is None:
            # A limit weighs more the nearer it is to the ideal.
            ideal, nadir = run.scale
            limits = run.preference.signs * np.inf if aim.limits is None else aim.limits
            weights = 1 - np.clip((limits - ideal) / (nadir - ideal), 0, 1)
            weights[aim.objective] = max(0.1, 1 - weights.sum())
        try:
            given = problem.heuristic(weights / weights.sum()) if self._beta else None
            return None if given is None else np.asarray(given, np.float64)
        except Exception as error:
            raise PluginError(f"{problem.name}.heuristic raised {describe_error(error)}. Mend it there.") from error

    def weigh(self, given: Floats) -> None:
        problem, promise = self.run.problem, given.ravel()
        if (unusable := promise[~((promise >= 0) & np.isfinite(promise))]).size:
            raise PluginError(f"{problem.name}.heuristic gives {unusable[0]}. Return finite numbers of 0 or more.")
        if len(promise) != len(self.pheromone):
            raise PluginError(
                f"{problem.name}.heuristic gives {len(promise)} numbers. Return one for each "
                f"of the {len(self.pheromone)} components."
            )
        self.desirability[:] = np.maximum(promise / (promise.max() or 1.0), LEAST_DESIRABILITY) ** self._beta
        np.multiply(self.pheromone**self.alpha, self.desirability, out=self.attraction)

    @kernel
    def forage(self, steps: int) -> None:
        search, descent = self.search, self.descent
        for _ in range(steps):
            if self.is_done:
                return
            if descent.is_active:
                descent.step()
            else:
                search.encoding.build(search.solution, self.attraction, search.rng)
                search.begin_from_offspring()
                descent.start()
            if not descent.is_active:
                self._come_home()

    @kernel
    def _come_home(self) -> None:
        search = self.search
        merit = (search.kept_total_violation, search.kept_score)
        if self.ants_home == 0 or merit < (self.leader_breach, self.leader_score):
            self.leader_breach, self.leader_score = merit
            search.work.store(self.leader, True)
        if merit < (self.best_breach, self.best_score):
            self.best_breach, self.best_score = merit
            copy_numbers(self.leader, self.guides[0])
            self.idle_iterations = 0
        self.note_ant()
        self.ants_home += 1
        if self.ants_home == self.ants:
            self.ants_home = 0
            self.iterations += 1
            self.idle_iterations += 1
            self.update_pheromone()

    @kernel
    def note_ant(self) -> None:
        """For a colony in which every ant lays pheromone."""

    @kernel
    def update_pheromone(self) -> None:
        layer = self.leader
        if self.follows_the_front:
            layer = self.guides[below(self.guide_count, self.search.rng)]
        elif self.iterations % ITERATIONS_FOR_A_TURN_OF_THE_BEST == 0:
            layer = self.guides[0]
        pheromone, least = self.pheromone, self.least
        if self.idle_iterations == ITERATIONS_BEFORE_A_RESTART:
            least, self.idle_iterations = 1.0, 0
        remaining = 1.0 - self.evaporation
        for component in range(len(pheromone)):
            pheromone[component] = max(pheromone[component] * remaining, least)
        for component in self.found[: self.search.encoding.components_of(layer, self.found)]:
            pheromone[component] = min(pheromone[component] + self.evaporation, 1.0)
        self.attract()

    @kernel
    def attract(self) -> None:
        pheromone, attraction, desirability, alpha = self.pheromone, self.attraction, self.desirability, self.alpha
        for component in range(len(pheromone)):
            level = pheromone[component] if alpha == 1.0 else pheromone[component] ** alpha
            attraction[component] = level * desirability[component]
