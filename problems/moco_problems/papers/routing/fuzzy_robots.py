"""IF-MDMTSP (Yousefzadeh, Cheshomi and Heydari, 2023), and its baseline FL-MTSP (Trigui et al., 2016)."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from moco import Aim, InputError, Problem, Run, Scalariser, setting
from moco.arrays import Ints
from moco.scalarisers import Fuzzy, Mamdani
from moco_algorithms.components.classic.chains import Chains
from moco_algorithms.components.classic.generations import Plan
from moco_algorithms.components.classic.method import Pace, PaperMethod, with_workspace
from moco_problems.papers.routing.allocation import Allocator
from moco_problems.papers.routing.one_tour import EVERY_ROUTE, OneTour, TourGenerations
from moco_problems.routing.model import MDMTSP

MOST_STOPS = 5000
SHORTEST = Aim(objective=0)

Improver = Callable[[Pace, Ints], None]


class _TwoPhases(PaperMethod):
    def adapt(self, problem: Problem) -> Problem:
        adapted = with_workspace(problem, MDMTSP, OneTour)
        if adapted.encoding.stops > MOST_STOPS:
            raise InputError(f"This method takes cubic time, and so up to {MOST_STOPS:,} stops. Use auto for more.")
        if adapted.pin_weight:
            raise InputError(
                "This method gives each stop to a salesman by its own rule, and so keeps no pins. Use auto."
            )
        return adapted

    def _ranking(self) -> Scalariser:
        return Fuzzy()

    @abstractmethod
    def _improver(self, run: Run) -> Improver | None:
        """What improves the tour in focus, if anything is to."""

    def prepare(self, run: Run) -> Callable[[Pace], None]:
        problem, search, ranking = run.problem, run.searches[0], self._ranking()
        work = search.work
        assert isinstance(problem, MDMTSP) and isinstance(work, OneTour)
        ranking.prepare(problem.objectives)
        allocator = Allocator(problem, search, ranking, starts_at_lower=isinstance(ranking, Fuzzy))
        allocate, conclude = run.bind(allocator, Allocator.allocate, int), run.bind(allocator, Allocator.conclude)
        improve = self._improver(run)

        def method(pace: Pace) -> None:
            try:
                pace.drive(allocate, allocator)
            finally:
                conclude()
                run.begin(search, SHORTEST, search.solution)
                # The plan is the outcome of the last step, which was counted.
                search.full_evaluations -= search.evaluations > 1
            plan = search.solution.copy()
            for route in range(problem.encoding.routes):
                if improve and plan[work.stops + route] > 1:
                    work.focus_on(route, plan)
                    improve(pace, plan)
                    plan, work.focus = work.shortest.copy(), EVERY_ROUTE
                    pace.allow_one()
                    run.begin(search, SHORTEST, plan)

        return method


@dataclass
class IFSA(_TwoPhases):
    """For mdmtsp: IF-MDMTSP, which allocates by Gaussian closeness, and then anneals each tour."""

    temperatures: int = setting(250, "for each tour; 0 leaves the allocation as it is", least=0, most=10**9)
    moves: int = setting(15, "at each temperature", least=1, most=10**9)
    start_temperature: float = setting(0.025, "on the relative change in length", least=0)
    cooling: float = setting(0.99, "the factor from one temperature to the next", least=0, most=1)

    def _improver(self, run: Run) -> Improver | None:
        if not self.temperatures:
            return None
        chains = Chains(run, temperatures=self.temperatures, length=self.moves, cooling=self.cooling)
        return lambda pace, plan: chains.anneal(pace, SHORTEST, plan, self.start_temperature)


@dataclass
class IFGA(_TwoPhases):
    """For mdmtsp: IF-MDMTSP, which allocates by Gaussian closeness, and then breeds each tour."""

    population: int = setting(50, "(ours)", least=2, most=10**6)
    generations: int = setting(200, "for each tour; 0 leaves the allocation as it is (ours)", least=0, most=10**9)
    crossover: float = setting(0.9, "the chance that a child has two parents (ours)", least=0, most=1)
    mutation: float = setting(0.2, "the chance of an inversion (ours)", least=0, most=1)
    elite: float = setting(0.04, "the share of a generation that stays (ours)", least=0, most=1)

    def _improver(self, run: Run) -> Improver | None:
        if not self.generations:
            return None
        breeding = Plan(self.population, self.crossover, self.mutation, self.elite, generations=self.generations)
        generations = TourGenerations(run, breeding)
        return lambda pace, plan: generations.evolve(pace, SHORTEST, [plan])


@dataclass
class FLMTSP(IFGA):
    """For mdmtsp: FL-MTSP, which allocates by a rule base, and then breeds each tour."""

    terms: int = setting(2, "K, the linguistic terms of each objective", least=2, most=100)

    def _ranking(self) -> Scalariser:
        return Mamdani(self.terms)
