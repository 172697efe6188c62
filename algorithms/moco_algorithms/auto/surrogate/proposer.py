"""Breeds offspring of the best solutions on the model, and proposes those that promise most."""

from collections.abc import Callable, Sequence

import numpy as np
from threadpoolctl import ThreadpoolController

from moco import Run
from moco.arrays import Floats, Ints
from moco_algorithms.auto.surrogate.acquisition import Criterion, Feasibility, Hypervolume, Scalar, spread_rays
from moco_algorithms.auto.surrogate.features import Describer
from moco_algorithms.auto.surrogate.history import LARGEST_VALUE, History
from moco_algorithms.auto.surrogate.model import Model, Prediction
from moco_algorithms.auto.surrogate.parameters import SurrogateParameters
from moco_algorithms.components.aims import needs_ends, preferred_aim, regrets

LEAST_PARENTS = 8
LEAST_EVALUATIONS_FOR_A_MODEL = 3
DRAWS_FOR_EACH_OFFSPRING = 3

IsNew = Callable[[Ints], bool]


class SurrogateSearch:
    """A steady-state evolutionary algorithm, with the encoding's operators."""

    def __init__(self, run: Run, parameters: SurrogateParameters) -> None:
        self._run = run
        self._parameters = parameters
        self._rng = run.rng
        self._encoding = run.problem.encoding
        self._describer = Describer(self._encoding, run.rng)
        self._history = History(len(run.problem.objectives))
        self._model = Model(self._describer, parameters, run.rng)
        self._ready: list[Ints] = []
        self._libraries = ThreadpoolController()

    def learn(self, x: Ints, values: Floats | None, constraints: Floats) -> None:
        minimised = None if values is None else values * self._run.preference.signs
        self._history.add(x, self._describer.components_of(x), minimised, constraints)

    def propose(self, count: int, is_new: IsNew, pending: Sequence[Ints]) -> list[Ints]:
        parameters = self._parameters
        known = self._history.count
        ready = [x for x in self._ready if is_new(x)]
        initial = np.clip(self._run.budget.evaluations / 10, *parameters.initial_solutions)
        if known < LEAST_EVALUATIONS_FOR_A_MODEL or known + len(pending) < initial:
            ready = self._different(count, self._random_solution, is_new, set())
        elif len(ready) < count:
            usual = min(2 + known // parameters.evaluations_for_one_more_in_a_batch, parameters.largest_batch)
            # Threads only slow such small matrices down, and their number would change the rounding.
            with self._libraries.limit(limits=1, user_api="blas"), np.errstate(over="ignore", invalid="ignore"):
                ready += self._batch(max(count - len(ready), usual), is_new, [*pending, *ready])
        self._ready = ready[count:]
        return ready[:count]

    def _batch(self, count: int, is_new: IsNew, pending: Sequence[Ints]) -> list[Ints]:
        ranks = self._history.ranks()
        self._model.fit(self._history, ranks)
        criteria = self._criteria(ranks, count)
        distinct = list(dict.fromkeys(criteria))
        if pending:
            believed = self._model.predict(pending)
            for criterion in distinct:
                criterion.believe(believed)
        offspring, prediction = self._breed(ranks, criteria, is_new, {x.tobytes() for x in pending})
        chosen: list[int] = []
        for criterion in criteria[: len(offspring)]:
            gains = criterion.gains(prediction)
            gains[chosen] = -np.inf
            chosen.append(int(gains.argmax()))
            for each in distinct:
                each.believe(prediction.take(slice(chosen[-1], chosen[-1] + 1)))
        return [offspring[row] for row in chosen]

    def _criteria(self, ranks: Ints, count: int) -> list[Criterion]:
        """One for each solution of a batch."""
        run, parameters, history = self._run, self._parameters, self._history
        weight = float(self._rng.choice(parameters.deviation_weights))
        feasible = history.values[history.violations == 0].clip(-LARGEST_VALUE, LARGEST_VALUE)
        front = feasible[ranks[history.violations == 0] == 0]
        objectives = history.values.shape[1]
        if not len(front):
            return [Feasibility(np.zeros((1, objectives)), weight)] * count
        if objectives == 1:
            return [Scalar(front, weight, lambda values: values[:, 0])] * count
        if run.preference.mode == "single" and (
            run.progress > parameters.share_before_a_preference or not needs_ends(run)
        ):
            aim = preferred_aim(run)
            return [Scalar(front, weight, lambda values: regrets(run, aim, values * run.preference.signs))] * count
        ideal = front.min(axis=0)
        # A front of one point has no extent, and the solutions behind it show the scale.
        ranges = np.maximum(np.ptp(front, axis=0), (np.median(feasible, axis=0) - ideal) / 2)
        ranges[ranges == 0] = 1.0
        first_reached = (feasible <= ideal + parameters.gain_that_unsettles * ranges).argmax(axis=0)
        is_settled = len(feasible) - first_reached > parameters.evaluations_to_settle
        least = np.where(is_settled & (self._rng.random() < parameters.trust_in_a_settled_end), ideal, -np.inf)
        rays = spread_rays(parameters.directions, objectives, self._rng)
        whole = Hypervolume(front, weight, ideal + parameters.reference_point * ranges, rays * ranges, least)
        rates = (np.eye(objectives)[self._rng.integers(objectives)] + parameters.tie_break_at_an_end) / ranges
        end = Scalar(front, weight, lambda values: np.maximum(values, least) @ rates)
        return [end if draw < parameters.share_at_the_ends else whole for draw in self._rng.random(count)]

    def _breed(
        self, ranks: Ints, criteria: Sequence[Criterion], is_new: IsNew, taken: set[bytes]
    ) -> tuple[list[Ints], Prediction]:
        """The first generation comes from the best evaluated solutions, and each later one from the most promising."""
        parameters = self._parameters
        size = parameters.offspring + parameters.offspring_for_each_proposal * len(criteria)
        best_first = ranks.argsort(kind="stable")[: max(LEAST_PARENTS, np.count_nonzero(ranks == 0))]
        partners = parents = [self._history.solutions[row] for row in best_first]
        offspring: list[Ints] = []
        no_values = self._history.values[:0]
        prediction = Prediction(no_values, no_values, np.empty(0))
        for generation in range(self._rng.choice(parameters.generations)):
            if generation:
                orders = {each: (-each.gains(prediction)).argsort(kind="stable") for each in dict.fromkeys(criteria)}
                each_has = -(-(parameters.parents_on_the_model + len(criteria)) // len(criteria))
                turns = [(each, criteria[:turn].count(each) * each_has) for turn, each in enumerate(criteria)]
                rows = [row for each, first in turns for row in orders[each][first : first + each_has]]
                parents = [offspring[row] for row in rows]
            children = self._different(size, lambda: self._child(parents, partners + parents), is_new, taken)  # noqa: B023
            if not children:
                break
            offspring += children
            prediction = prediction.joined(self._model.predict(children))
        return offspring, prediction

    def _child(self, parents: Sequence[Ints], partners: Sequence[Ints]) -> Ints:
        rng, encoding = self._rng, self._encoding
        mutation, borrowing, _ = self._parameters.operator_shares
        operator, first, second, again = rng.random(4)
        x = parents[int(first * len(parents))].copy()
        is_recombined = operator >= mutation and encoding.offers("crossover")
        if is_recombined:
            recombine = encoding.borrow if operator < mutation + borrowing else encoding.crossover
            recombine(x, partners[int(second * len(partners))], rng)
        if not is_recombined or again < 0.3:
            encoding.mutate(x, rng)
        return x

    def _random_solution(self) -> Ints:
        x = np.zeros(self._encoding.size, np.int64)
        self._encoding.randomise(x, self._rng)
        return x

    @staticmethod
    def _different(count: int, make: Callable[[], Ints], is_new: IsNew, taken: set[bytes]) -> list[Ints]:
        """Up to `count` new solutions. They join `taken`."""
        made: list[Ints] = []
        for _ in range(DRAWS_FOR_EACH_OFFSPRING * count):
            if len(made) == count:
                break
            x = make()
            if (key := x.tobytes()) not in taken and is_new(x):
                made.append(x)
            taken.add(key)
        return made
