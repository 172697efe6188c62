"""An algorithm that the user has configured in pymoo. It is loaded only for one, so this module imports pymoo."""

import contextlib
import copy
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.algorithm import Algorithm as PymooAlgorithm
from pymoo.core.mating import Mating
from pymoo.core.mixed import MixedVariableMating
from pymoo.core.termination import NoTermination
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.termination.max_gen import MaximumGenerationTermination

from moco import Algorithm, InputError, MocoError, PluginError, Problem, Run
from moco.arrays import Ints
from moco.authoring import describe_error, quote
from moco_algorithms.bridges.base import run_with_restarts, seeding_the_global_generators
from moco_algorithms.bridges.pymoo_algorithms import MOST_TRIES_FOR_NEW_CHILDREN, run_to_its_end
from moco_algorithms.bridges.pymoo_parts import RowCrossover, RowMutation, RowProblem, RowSampling
from moco_algorithms.bridges.pymoo_variables import Variables
from moco_algorithms.components.batch_operators import BatchOperators
from moco_algorithms.components.requirements import require

_FOR_REAL_NUMBERS = {
    *("FloatRandomSampling", "LatinHypercubeSampling", "LHS"),
    *("SimulatedBinaryCrossover", "SBX", "ParentCentricCrossover", "PCX"),
    *("PolynomialMutation", "PM", "GaussianMutation", "GM"),
}
# Their tournaments ignore the seed where violations tie.
_UNSEEDED_TOURNAMENTS = ("pymoo.algorithms.moo.nsga3", "pymoo.algorithms.moo.unsga3")
_PYMOOS_TRIES_FOR_NEW_CHILDREN = 100
# Under a budget of time. After these it starts again.
GENERATIONS_OF_RVEA = 500


@dataclass(init=False)
class Configured(Algorithm):
    """Each start takes a new copy of the user's object. The fields are what a result records of it."""

    pop_size: int | None
    n_offsprings: int | None
    sampling: str | None
    crossover: str | None
    mutation: str | None

    def __init__(self, algorithm: Any) -> None:
        self._name = type(algorithm).__name__
        if not isinstance(algorithm, PymooAlgorithm):
            raise InputError(f"pymoo's {self._name} is not an algorithm. Give one such as NSGA2(pop_size=100).")
        if algorithm.problem is not None:
            raise InputError(f"This {self._name} has been set up for a problem before. Give a new one.")
        self._algorithm = algorithm
        self.pop_size, self.n_offsprings = (getattr(algorithm, name, None) for name in ("pop_size", "n_offsprings"))
        self._operators = {role: _name_of(operator) for role, operator in _operators_of(algorithm).items()}
        self.sampling, self.crossover, self.mutation = map(self._operators.get, ("sampling", "crossover", "mutation"))
        self.n_offsprings = None if self.n_offsprings == self.pop_size else self.n_offsprings

    def adapt(self, problem: Problem) -> Problem:
        algorithm, variables = self._algorithm, self._variables(problem)
        if self._is_by_name and variables.kind is not dict:
            raise InputError(
                f"This {self._name} breeds pymoo's mixed variables, and {problem.name} has no vars. Leave out its "
                "sampling, mating and eliminate_duplicates, to get the encoding's operators."
            )
        if not (self._is_by_name or _breeds(algorithm) or variables.kind is float):
            raise InputError(
                f"{self._name} has no crossover and mutation that the encoding's could replace, so it runs only on "
                f"Reals. For the {type(problem.encoding).__name__} of {problem.name}, take NSGA2 or GA."
            )
        count = len(problem.objectives)
        if count > 1 and self._is_for_one_objective:
            raise InputError(f"{self._name} is for one objective, and {problem.name} has {count}. Take NSGA2.")
        directions = getattr(algorithm, "ref_dirs", None)
        if directions is not None and np.shape(directions)[-1] != max(2, count):
            raise InputError(
                f"The ref_dirs of {self._name} are for {np.shape(directions)[-1]} objectives, and {problem.name} has "
                f"{count}. Make them for {max(2, count)}."
            )
        return problem

    def search(self, run: Run) -> None:
        variables = self._variables(run.problem)
        replaced = self._unsuitable_operators(variables)
        if "crossover" in replaced:
            require(run, self._name, "a crossover", run.problem.encoding.offers("crossover"))
        run.notes += self._notes(replaced)
        run_with_restarts(run, partial(self._evolve, variables, replaced, self._termination(run)))

    def _termination(self, run: Run) -> Any:
        """RVEA's schedule needs a last generation."""
        if not isinstance(self._algorithm, RVEA):
            return NoTermination()
        evaluations = run.budget.evaluations
        generations = evaluations / self._algorithm.n_offsprings if evaluations < math.inf else GENERATIONS_OF_RVEA
        return MaximumGenerationTermination(max(2, math.ceil(generations)))

    def _variables(self, problem: Problem) -> Variables:
        return Variables(problem, by_name=self._is_by_name)

    @property
    def _is_by_name(self) -> bool:
        return isinstance(getattr(self._algorithm, "mating", None), MixedVariableMating)

    @property
    def _is_for_one_objective(self) -> bool:
        modules = [kind.__module__ for kind in type(self._algorithm).__mro__]
        is_single = any(".soo." in module for module in modules) and not any(".moo." in module for module in modules)
        return is_single or type(getattr(self._algorithm, "survival", None)).__name__ == "FitnessSurvival"

    def _unsuitable_operators(self, variables: Variables) -> list[str]:
        """Those for real numbers, where the variables are none and nothing rounds to them."""
        if variables.kind in (float, dict):
            return []
        rounds_all = isinstance(self._algorithm.repair, RoundingRepair)

        def suits(operator: Any) -> bool:
            if type(operator).__name__ not in _FOR_REAL_NUMBERS or not _is_pymoos(operator):
                return True
            is_rounded = rounds_all or operator.repair is not None or operator.vtype is int
            return is_rounded and variables.are_amounts

        return [role for role, operator in _operators_of(self._algorithm).items() if not suits(operator)]

    def _notes(self, replaced: list[str]) -> list[str]:
        notes = []
        if replaced:
            names = ", ".join(self._operators[role] for role in replaced)
            notes.append(f"{self._name} has operators for real numbers ({names}), so the encoding's take their place.")
        termination = self._algorithm.termination
        if isinstance(termination, tuple) or type(termination).__name__.startswith(("Maximum", "TimeBased")):
            notes.append(f"The termination of {self._name} is not used. The budget ends the run.")
        if self._algorithm.seed is not None:
            notes.append(f"The seed of {self._name} is not used. Give it to moco.solve, or list it in the study.")
        return notes

    def _evolve(
        self, variables: Variables, replaced: list[str], termination: Any, batch: BatchOperators, seed: int
    ) -> None:
        parts = [self._algorithm, *_operators_of(self._algorithm).values(), getattr(self._algorithm, "repair", None)]
        is_all_pymoos = all(_is_pymoos(part) for part in parts if part is not None)
        try:
            algorithm, termination = copy.deepcopy((self._algorithm, termination))
            _replace_operators(algorithm, replaced, variables, batch)
            _steady(algorithm)
            with contextlib.nullcontext() if is_all_pymoos else seeding_the_global_generators(seed):
                problem = self._problem(variables, replaced, batch)
                run_to_its_end(algorithm.setup(problem, termination=termination, seed=seed))
        except MocoError:
            raise
        except Exception as error:
            # A failure of the model has its own message.
            if getattr(batch.search.work, "is_evaluating", False):
                raise
            raise PluginError(
                f"pymoo's {self._name} raised {describe_error(error)}. Check its settings and its operators."
            ) from error

    def _problem(self, variables: Variables, replaced: list[str], batch: BatchOperators) -> RowProblem:
        takes_constraints = variables.have_constraints and not isinstance(self._algorithm, MOEAD)
        count = 1 if self._is_for_one_objective else batch.objectives

        def price(population: Any) -> Any:
            rows = np.array([self._solution(variables, replaced, each) for each in population])
            values, violations = (
                batch.evaluate(rows) if takes_constraints else (batch.evaluate_with_penalty(rows), None)
            )
            return values[:, :count], violations

        size = len(variables.source.vars) if variables.kind is dict else batch.size
        problem = RowProblem(size, count, price, {}, constrained=takes_constraints)
        variables.describe(problem)
        return problem

    def _solution(self, variables: Variables, replaced: list[str], made: Any) -> Ints:
        try:
            return variables.read(made)
        except InputError as fault:
            kept = ", ".join(name for role, name in self._operators.items() if role not in replaced) or "its repair"
            raise PluginError(
                f"{self._name} made {quote(made.tolist() if isinstance(made, np.ndarray) else made)} with {kept}: "
                f"{str(fault).rstrip('.')}. Leave out the operators that do not suit the encoding, to get its own."
            ) from None


def _is_pymoos(part: object) -> bool:
    return type(part).__module__.partition(".")[0] == "pymoo"


def _name_of(operator: Any) -> str:
    return "given solutions" if isinstance(operator, np.ndarray) else type(operator).__name__


def _breeds(algorithm: Any) -> bool:
    """Whether its children come from a crossover and a mutation that can be exchanged."""
    mating = getattr(algorithm, "mating", None)
    has_both = isinstance(mating, Mating) and mating.crossover is not None and mating.mutation is not None
    is_users_mating = mating is not None and not _is_pymoos(mating)
    # BRKGA's random keys are real numbers, whatever its operators.
    return (has_both or is_users_mating) and type(algorithm).__name__ != "BRKGA"


def _operators_of(algorithm: Any) -> dict[str, Any]:
    owners = {"sampling": "initialization", "crossover": "mating", "mutation": "mating"}
    found = {role: getattr(getattr(algorithm, owner, None), role, None) for role, owner in owners.items()}
    if isinstance(getattr(algorithm, "mating", None), MixedVariableMating):
        return {"sampling": found["sampling"], "mating": algorithm.mating}
    return {role: operator for role, operator in found.items() if operator is not None}


def _replace_operators(algorithm: Any, roles: list[str], variables: Variables, batch: BatchOperators) -> None:
    """Each keeps its chance. Only valid solutions reach the encoding's kernels."""

    def cross(parents: Any, partners: Any, rng: object) -> Any:
        return variables.shown(batch.cross(*(variables.read_valid(each)[1] for each in (parents, partners))))

    def mutate(children: Any, rng: object) -> Any:
        places, rows = variables.read_valid(children)
        mutated = children.copy()
        if places:
            mutated[places] = variables.shown(batch.mutate(rows))
        return mutated

    if "sampling" in roles:
        algorithm.initialization.sampling = RowSampling(lambda count, rng: variables.shown(batch.start(count)))
    if "crossover" in roles:
        algorithm.mating.crossover = RowCrossover(cross, algorithm.mating.crossover.prob.value)
    if "mutation" in roles:
        algorithm.mating.mutation = RowMutation(mutate, algorithm.mating.mutation.prob.value)


def _steady(algorithm: Any) -> None:
    """As for the bridges by name: runs repeat, and a small problem does not stall them."""
    mating = getattr(algorithm, "mating", None)
    if getattr(mating, "n_max_iterations", None) == _PYMOOS_TRIES_FOR_NEW_CHILDREN:
        algorithm.mating.n_max_iterations = MOST_TRIES_FOR_NEW_CHILDREN
    compare = getattr(getattr(mating, "selection", None), "func_comp", None)
    if compare is not None and _module_of(compare) in _UNSEEDED_TOURNAMENTS:
        algorithm.mating.selection.func_comp = partial(_breaking_ties_first, compare)


def _module_of(function: Any) -> str:
    """pymoo's decorator hides it."""
    inner = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
    return str(getattr(next(filter(callable, inner), function), "__module__", ""))


def _breaking_ties_first(compare: Any, population: Any, pairs: Ints, *, random_state: Any, **keywords: Any) -> Ints:
    """The pairs are in random order, so the first of one is a random choice."""
    first, second = population.get("CV")[:, 0][pairs.T]
    is_open = (first != second) | (first <= 0)
    winners = pairs[:, :1].copy()
    winners[is_open] = compare(population, pairs[is_open], random_state=random_state, **keywords)
    return winners
