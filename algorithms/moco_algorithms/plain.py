"""An algorithm as textbooks write it: a loop that makes solutions and evaluates them."""

import bisect
import hashlib
import itertools
from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from moco import Algorithm, InputError, PluginError, Run
from moco.arrays import Floats, Ints
from moco.authoring import quote
from moco.kernels import below, stride_through
from moco_algorithms.components.batch_operators import BatchOperators, run_with_operators
from moco_algorithms.components.requirements import require


class Toolbox:
    """What a `PlainAlgorithm` uses to make, vary and evaluate solutions. No method changes its arguments.

    Attributes:
        rng: The run's seeded random generator.
        encoding: The problem's encoding.
        objectives: The number of objectives.
    """

    def __init__(self, run: Run, batch: BatchOperators) -> None:
        self.rng = run.rng
        self.encoding = run.problem.encoding
        self.objectives = len(run.problem.objectives)
        self._run = run
        self._service = batch
        self._starts = [run.archive.solution(row).astype(np.int64) for row in range(run.archive.size)]

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self._run.progress

    @property
    def archive(self) -> list[tuple[Ints, Floats]]:
        """The front so far: each feasible solution that nothing dominates, with its values as `evaluate` gives them."""
        return self._service.front()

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

    def neighbours(self, x: ArrayLike, neighbourhood: int | None = None) -> Iterator[Ints]:
        """Go through the solutions that are one of the encoding's moves away, in a scattered order.

        Args:
            x: A solution.
            neighbourhood: One kind of move, from 0 to `encoding.neighbourhoods - 1`. By default all.

        Returns:
            An iterator, which makes each neighbour when it is asked for. None comes twice, and none is `x`.

        Raises:
            PluginError: If `x` is not valid in the encoding, or there is no such neighbourhood.
        """
        kinds: Sequence[int] = range(self.encoding.neighbourhoods)
        if neighbourhood is not None and neighbourhood not in kinds:
            raise PluginError(f"There is no neighbourhood {quote(neighbourhood)}. Give one from 0 to {len(kinds) - 1}.")
        return self._neighbours(self._row(x)[0], kinds if neighbourhood is None else [int(neighbourhood)])

    def _neighbours(self, x: Ints, kinds: Sequence[int]) -> Iterator[Ints]:
        ends = list(itertools.accumulate(int(self.encoding.moves_in(kind)) for kind in kinds))
        count = ends[-1] if ends else 0
        # By a stride, since a shuffled list of all moves may not fit the memory.
        first, stride = below(count, self.rng), stride_through(max(count, 1), self.rng)
        seen = {_digest(x)}
        for step in range(count):
            number = (first + step * stride) % count
            place = bisect.bisect_right(ends, number)
            neighbour = x.copy()
            is_move = self.encoding.move(neighbour, kinds[place], number - (ends[place - 1] if place else 0))
            if is_move and (digest := _digest(neighbour)) not in seen:
                seen.add(digest)
                yield neighbour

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
        return values[0, : self.objectives], float(violations[0])

    def _row(self, x: ArrayLike) -> Ints:
        try:
            return self.encoding.checked(x)[None]
        except InputError as fault:
            raise PluginError(f"The algorithm made an invalid solution: {fault}. Fix its operators.") from None

    @staticmethod
    def _only(rows: Ints) -> Ints:
        return np.array(rows[0])


def _digest(x: Ints) -> bytes:
    return hashlib.blake2b(x.tobytes(), digest_size=16).digest()


class PlainAlgorithm(Algorithm):
    """A base class for an algorithm in plain Python: subclass it, and write `evolve`.

    The algorithm runs on one thread, and a preference only picks the recommended point.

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
