"""IF-MDMTSP (Yousefzadeh, Cheshomi and Heydari, 2023), and its baseline FL-MTSP (Trigui et al., 2016)."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from moco import Aim, InputError, Problem, Run, Scalariser, setting
from moco.arrays import Ints
from moco.scalarisers import Fuzzy, Mamdani
from moco_algorithms.components import (
    BudgetGuard,
    ChainAnnealer,
    ChainSchedule,
    GenerationSettings,
    PaperMethod,
    with_workspace,
)
from moco_problems.papers.routing.allocation import Allocator
from moco_problems.papers.routing.one_tour import EVERY_ROUTE, OneTour, TourGA
from moco_problems.routing.model import MDMTSP

MOST_STOPS = 5000
SHORTEST = Aim(objective=0)

Improver = Callable[[BudgetGuard, Ints], None]


class _TwoPhases(PaperMethod):
    def adapt(self, problem: Problem) -> Problem:
        adapted = with_workspace(problem, MDMTSP, OneTour)
        if adapted.encoding.stops > MOST_STOPS:
            raise InputError(
                f"This method takes cubic time, so it accepts up to {MOST_STOPS:,} stops. Use --algorithm auto."
            )
        if adapted.pin_weight:
            raise InputError(
                "This method allocates the stops by its own rule, so it cannot keep pins. Use --algorithm auto."
            )
        return adapted

    def _ranking(self) -> Scalariser:
        return Fuzzy()

    @abstractmethod
    def _improver(self, run: Run) -> Improver | None:
        """What improves the tour in focus, if anything is to."""

    def prepare(self, run: Run) -> Callable[[BudgetGuard], None]:
        problem = run.problem
        search = run.searches[0]
        ranking = self._ranking()
        work = search.work
        assert isinstance(problem, MDMTSP) and isinstance(work, OneTour)
        ranking.prepare(problem.objectives)
        allocator = Allocator(problem, search, ranking, starts_at_lower=isinstance(ranking, Fuzzy))
        allocate = run.bind(allocator, Allocator.allocate, int)
        write_plan = run.bind(allocator, Allocator.write_plan)
        improve = self._improver(run)

        def method(budget: BudgetGuard) -> None:
            try:
                budget.run_until_done(allocate, allocator)
            finally:
                write_plan()
                run.begin(search, SHORTEST, search.solution)
                # The plan is the outcome of the last step, which was counted.
                search.full_evaluations -= search.evaluations > 1
            plan = search.solution.copy()
            for route in range(problem.encoding.routes):
                if improve and plan[work.stops + route] > 1:
                    work.focus_on(route, plan)
                    improve(budget, plan)
                    plan = work.shortest.copy()
                    work.focus = EVERY_ROUTE
                    budget.check()
                    run.begin(search, SHORTEST, plan)

        return method


@dataclass
class IFSA(_TwoPhases):
    """For mdmtsp: IF-MDMTSP, which allocates stops by Gaussian closeness, and then anneals each tour."""

    temperatures: int = setting(250, "temperatures for each tour; 0 skips the annealing", least=0, most=10**9)
    moves: int = setting(15, "moves at each temperature", least=1, most=10**9)
    start_temperature: float = setting(0.025, "the first temperature, as a relative change in length", least=0)
    cooling: float = setting(0.99, "the factor from one temperature to the next", least=0, most=1)

    def _improver(self, run: Run) -> Improver | None:
        if not self.temperatures:
            return None
        annealer = ChainAnnealer(run, ChainSchedule(self.temperatures, self.moves, self.cooling))
        return lambda budget, plan: annealer.anneal(budget, SHORTEST, plan, self.start_temperature)


@dataclass
class IFGA(_TwoPhases):
    """For mdmtsp: IF-MDMTSP, which allocates stops by Gaussian closeness, and then improves each tour by a GA."""

    population: int = setting(50, "the size of the population (ours)", least=2, most=10**6)
    generations: int = setting(200, "generations for each tour; 0 skips the GA (ours)", least=0, most=10**9)
    crossover: float = setting(0.9, "the chance that a child has two parents (ours)", least=0, most=1)
    mutation: float = setting(0.2, "the chance of an inversion (ours)", least=0, most=1)
    elite: float = setting(0.04, "the share of a generation that survives unchanged (ours)", least=0, most=1)

    def _improver(self, run: Run) -> Improver | None:
        if not self.generations:
            return None
        settings = GenerationSettings(
            self.population, self.crossover, self.mutation, self.elite, generations=self.generations
        )
        ga = TourGA(run, settings)
        return lambda budget, plan: ga.evolve(budget, SHORTEST, [plan])


@dataclass
class FLMTSP(IFGA):
    """For mdmtsp: FL-MTSP, which allocates stops by fuzzy rules, and then improves each tour by a GA."""

    terms: int = setting(2, "K: how many fuzzy terms, such as low and high, each objective has", least=2, most=100)

    def _ranking(self) -> Scalariser:
        return Mamdani(self.terms)
