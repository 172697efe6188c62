"""An algorithm as textbooks write it: a loop that makes solutions and evaluates them."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from moco import Algorithm, InputError, PluginError, Run
from moco.arrays import Floats, Ints
from moco_algorithms.components.batch_operators import BatchOperators, run_with_operators
from moco_algorithms.components.requirements import require


class Toolbox:
    """The problem, as a `PlainAlgorithm` sees it. No method changes the solutions that it is given.

    Attributes:
        rng: The run's seeded random generator.
        encoding: The problem's encoding.
    """

    def __init__(self, run: Run, batch: BatchOperators) -> None:
        self.rng = run.rng
        self.encoding = run.problem.encoding
        self._run = run
        self._service = batch
        self._starts = [run.archive.solution(row).astype(np.int64) for row in range(run.archive.size)]

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self._run.progress

    def new(self) -> Ints:
        """Return the next solution of a warm start, or else a random one."""
        return self._starts.pop() if self._starts else self._only(self._service.randomise(1))

    def mutate(self, x: ArrayLike) -> Ints:
        """Apply the encoding's mutation.

        Args:
            x: A solution.

        Returns:
            A mutated copy of `x`.

        Raises:
            PluginError: If `x` is not valid in the encoding.
        """
        return self._only(self._service.mutate(self._row(x)))

    def cross(self, x: ArrayLike, partner: ArrayLike) -> Ints:
        """Apply the encoding's crossover.

        Args:
            x: The first parent.
            partner: The second parent.

        Returns:
            One child of the two.

        Raises:
            InputError: If the encoding has no crossover.
            PluginError: If a parent is not valid in the encoding.
        """
        require(self._run, "this algorithm", "a crossover", self.encoding.offers("crossover"))
        return self._only(self._service.cross(self._row(x), self._row(partner)))

    def evaluate(self, x: ArrayLike) -> tuple[Floats, float]:
        """Count one evaluation, and offer `x` to the run's front. Once the budget is spent, this ends the algorithm.

        Args:
            x: A solution.

        Returns:
            The objectives, with maximised ones negated so that less is better, and the violation.

        Raises:
            PluginError: If `x` is not valid in the encoding.
        """
        values, violations = self._service.evaluate(self._row(x))
        return values[0, : len(self._run.problem.objectives)], float(violations[0])

    def _row(self, x: ArrayLike) -> Ints:
        try:
            return self.encoding.checked(x)[None]
        except InputError as fault:
            raise PluginError(f"The algorithm made an invalid solution: {fault}. Mend its operators.") from None

    @staticmethod
    def _only(rows: Ints) -> Ints:
        return np.array(rows[0])


class PlainAlgorithm(Algorithm):
    """Write `evolve` in plain Python. It runs on one thread, and a preference only picks the recommended point.

    Examples:
        >>> import moco
        >>> class Bits(moco.Problem):
        ...     objectives = [moco.maximise("ones")]
        ...     encoding = moco.Binary(4)
        ...     def evaluate(self, x):
        ...         return [x.sum()]
        >>> class HillClimbing(PlainAlgorithm):
        ...     def evolve(self, tools):
        ...         x = tools.new()
        ...         while True:
        ...             x = min(x, tools.mutate(x), key=lambda each: tools.evaluate(each)[0][0])
        >>> moco.solve(Bits(), algorithm=HillClimbing(), evaluations=200, seed=1).solutions[0]
        [1, 1, 1, 1]
    """

    @abstractmethod
    def evolve(self, tools: Toolbox) -> None:
        """Search. This may loop for ever, since `tools.evaluate` ends it once the budget is spent.

        Args:
            tools: Makes, changes and evaluates solutions.
        """

    def search(self, run: Run) -> None:
        run_with_operators(run, lambda batch: self.evolve(Toolbox(run, batch)))
