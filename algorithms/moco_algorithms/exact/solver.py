"""One search's link to HiGHS: it sends a subproblem, and puts every solution that comes back into the archive."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moco import Aim, InputError, LinearModel, PluginError, Run, Stint
from moco.arrays import Floats
from moco.authoring import describe_error, step_of
from moco_algorithms.components.highs import Highs
from moco_algorithms.exact.scaling import ScaledRows

# Of an objective without a step, relative to its size: values that differ by less count as one.
RESOLUTION = 1e-6
# An objective's largest factor is scaled to lie between these, far from both the tolerances and the limits of HiGHS.
LARGEST_FACTORS = (1e3, 1e6)
# Beside an objective's largest factor, a smaller step, or without one a smaller value, drowns in those tolerances.
FINEST_STEP = 1e-9
FINEST_VALUE = 1e-4
# On a larger model, presolving takes seconds for each subproblem, in which there is neither a solution nor a bound.
MOST_TERMS_TO_PRESOLVE = 20_000
# 0.1 + 0.2 exceeds 0.3, which HiGHS cannot see. So many such solutions are excluded before a subproblem is given up.
ROUNDING_ERROR = 1e-9
MOST_EXCLUSIONS = 30
# A cutoff lies this much above a known sum, relatively, so that its solution is still found.
CUTOFF_MARGIN = 1e-5


def _implied_step(factors: Floats, model: LinearModel) -> float:
    """A sum over whole variables moves by multiples of its factors' common divisor. 0 if HiGHS cannot resolve that."""
    if factors[~model.is_whole].any():
        return 0.0
    step = step_of(factors)
    return step if step >= FINEST_STEP * np.abs(factors).max(initial=0.0) else 0.0


class Objectives:
    """A model's objectives, minimised. `steps` are 0 where values are not multiples of anything."""

    def __init__(self, run: Run, model: LinearModel) -> None:
        factors, constants = model.objectives()
        signs = run.preference.signs
        if len(constants) != len(signs) or model.decode is None:
            raise PluginError(
                f"{run.problem.name}.linear_model is incomplete. Give it each objective, and a decode function."
            )
        self.factors = factors * signs[:, None]
        self.constants = constants * signs
        self.steps = np.array(
            [step or _implied_step(row, model) for step, row in zip(model.steps, factors, strict=True)]
        )
        ends = self.factors * model.lowest, self.factors * model.highest
        self.lowest = np.minimum(*ends).sum(axis=1) + self.constants
        self.highest = np.maximum(*ends).sum(axis=1) + self.constants
        self.largest = np.where(self.factors.any(axis=1), np.abs(self.factors).max(axis=1, initial=0.0), 1.0)
        coarse, fine = (self.largest / factor for factor in LARGEST_FACTORS)
        self.units = np.where(self.steps > 0, np.clip(self.steps, fine, coarse), coarse)

    def resolution(self, objective: int, value: float) -> float:
        return float(self.steps[objective] or self.noise(value)[objective])

    def resolutions(self, values: Floats) -> Floats:
        return np.where(self.steps > 0, self.steps, self.noise(values))

    def noise(self, values: Floats | float) -> Floats:
        """For each objective, the difference from its value that the tolerances of HiGHS may hide."""
        return RESOLUTION * np.maximum(np.abs(values), 0.01 * self.largest)

    def is_too_fine(self, values: Floats, matters: Any) -> bool:
        sizes = np.where(self.steps > 0, self.steps / FINEST_STEP, np.abs(values) / FINEST_VALUE)
        return bool((matters & (sizes > 0) & (sizes < self.largest)).any())

    def just_above(self, objective: int, value: float) -> float:
        """A limit that admits `value`, and nothing that counts as worse."""
        return value + self.resolution(objective, value) * (0.5 if self.steps[objective] else 1e-3)


@dataclass
class Subproblem:
    """Minimise a weighted sum of the objectives, each at most its limit, in at most a `share` of the budget.

    The answer is the `status`, the true `values` of the best solution, and a `bound` on the sum. It `is_sound` unless
    it holds only within the tolerances of HiGHS. One that `is_a_check` is solved the other way: with or without
    presolving. A `known` sum, of a solution within the limits, spares the search all that is worse.
    """

    weights: Floats
    limits: Floats
    share: float = 1.0
    is_a_check: bool = False
    known: float = math.inf
    status: str = field(default="open", init=False)
    values: Floats | None = field(default=None, init=False)
    is_sound: bool = field(default=True, init=False)
    bound: float = field(default=-math.inf, init=False)

    def is_refuted_by(self, points: Floats, objectives: Objectives) -> bool:
        """Whether one of these feasible points is better than the answer allows."""
        within = points[(points <= self.limits).all(axis=1)]
        if self.status != "optimal" or self.values is None:
            return self.status == "infeasible" and len(within) > 0
        margins = objectives.noise(self.values)
        half_steps = objectives.steps / 2
        # Under a limit, a second weight only breaks ties, which need not be exact.
        is_limited = np.isfinite(self.limits).any()
        margins = np.where(half_steps > 0, half_steps if is_limited else np.minimum(half_steps, margins), margins)
        return bool(((self.values - margins - within) @ self.weights > 0).any())


class Solver:
    def __init__(self, run: Run, model: LinearModel, objectives: Objectives) -> None:
        self._run = run
        self._model = model
        self._objectives = objectives
        self._seed = int(run.rng.integers(2**31 - 1))
        self._presolves = self._is_rounded_off = False
        self._highs = Highs()

    def load(self, rows: ScaledRows, has_many_jobs: bool) -> None:
        from scipy.sparse import csr_array, vstack

        model = self._model
        objectives = self._objectives
        matrix = vstack([rows.matrix, csr_array(objectives.factors / objectives.units[:, None])], "csr")
        # On doubtful constraints, presolving errs the most, and may never end. It is then left to the check.
        self._presolves = matrix.nnz <= MOST_TERMS_TO_PRESOLVE and rows.are_sound and not rows.has_doubtful_constraints
        self._highs.load(model, matrix, rows.scales, has_many_jobs=has_many_jobs)
        self._highs.receive()

    def close(self) -> None:
        self._highs.close()

    def answer(self, subproblem: Subproblem, stint: Stint) -> None:
        """It is still open if the stint ends first. The run is then over, and the process is not used again."""
        objectives = self._objectives
        budget = self._run.budget
        search = stint.search
        costs = subproblem.weights @ objectives.factors
        unit = float((subproblem.weights * objectives.units).max())
        nodes = max(1.0, min(stint.evaluations_left, subproblem.share * budget.evaluations))
        nodes_before = search.nodes
        cutoff = float(subproblem.known - subproblem.weights @ objectives.constants) / unit
        job: dict[str, Any] = {
            "cutoff": cutoff + CUTOFF_MARGIN * max(abs(cutoff), 1e3),
            "costs": costs / unit,
            "limits": (subproblem.limits - objectives.constants) / objectives.units,
            "seconds": subproblem.share * budget.seconds,
            "nodes": nodes,
            "seed": self._seed,
            "presolve": self._presolves != subproblem.is_a_check,
        }
        self._highs.send(**job)
        spent = exclusions = 0
        while message := self._highs.receive_within(stint):
            spent = max(spent, message.get("nodes", 0))
            if "bound" in message:
                subproblem.bound = max(
                    subproblem.bound, message["bound"] * unit + subproblem.weights @ objectives.constants
                )
            if "solution" in message:
                self._enter(message["solution"], subproblem, stint)
            if "status" in message and "solution" in message and self._may_exclude(exclusions):
                exclusions += 1
                self._highs.send(**job, excluded=message["solution"])
            elif "status" in message:
                subproblem.status = message["status"]
                break
        search.nodes = nodes_before + int(min(max(spent, 1), nodes))

    def _may_exclude(self, exclusions: int) -> bool:
        """Whether the last solution breaks a constraint just by rounding, and one more row can rule it out."""
        model = self._model
        is_binary = model.is_whole.all() and (model.lowest >= 0).all() and (model.highest <= 1).all()
        return bool(self._is_rounded_off and is_binary and exclusions < MOST_EXCLUSIONS)

    def _enter(self, variables: Floats, subproblem: Subproblem, stint: Stint) -> None:
        problem = self._run.problem
        search = stint.search
        objectives = self._objectives
        try:
            x = problem.encoding.checked(self._model.decode(variables))  # type: ignore[misc]
        except Exception as error:
            reason = error if isinstance(error, InputError) else describe_error(error)
            raise PluginError(
                f"The decode of {problem.name}.linear_model fails: {reason}. Fix that function."
            ) from error
        self._run.begin(search, Aim(objective=0), x)
        # It was counted as the node that found it.
        search.full_evaluations -= 1
        values = search.kept_values * self._run.preference.signs
        resolutions = objectives.resolutions(values)
        claimed = objectives.factors @ variables + objectives.constants
        matters = (subproblem.weights > 0) | np.isfinite(subproblem.limits)
        allowed = np.minimum(
            claimed + resolutions / 2, subproblem.limits + np.where(objectives.steps, 0.0, resolutions)
        )
        # A trace overlooks a rounding error in a constraint, but the archive then refuses the solution.
        is_refused = search.kept_violation == 0 and search.archive.wants(values, 0.0)
        self._is_rounded_off = is_refused or 0 < search.kept_violation < ROUNDING_ERROR
        is_infeasible = is_refused or search.kept_violation > 0
        subproblem.values = None if is_infeasible else values
        subproblem.is_sound = not (
            is_infeasible or (values > allowed)[matters].any() or objectives.is_too_fine(values, matters)
        )
