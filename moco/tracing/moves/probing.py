"""What a few sample solutions show about a model, where its graph does not say."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.encodings.assignment import Assignment
from moco.encodings.permutation import Permutation
from moco.encodings.subset import Binary
from moco.tracing.evaluator import TracedEvaluator
from moco.tracing.graph.domains import lists_of
from moco.tracing.graph.stages import Part, Solution
from moco.tracing.structure.stages import PathSum

SAMPLES = 24
# An insertion is gentle if it changes some output at most so many times as much as a swap does.
MOST_DISRUPTION = 1.3
# Values are amounts if a random one changes some output so many times as much as the next one does.
LEAST_GAIN_OF_A_STEP = 1.5
# A count of values is tried with at most so many in use, and a highest value in so many arrangements.
MOST_VALUES_TRIED = 5
ARRANGEMENTS = 4


class Probe:
    """Its samples are always the same, so a model always gets the same moves."""

    def __init__(self, solution: Solution, model: TracedEvaluator, signs: Floats) -> None:
        self._solution = solution
        self._model = model
        self._signs = np.append(signs, 1.0)
        self._rng = np.random.default_rng(0)

    def suits_insertions(self, part: Part) -> bool:
        """Whether the order of a permutation matters more than the positions, most of which an insertion changes."""

        def change(cells: Ints, is_swap: bool) -> None:
            low, high = sorted(self._rng.choice(part.size, 2, replace=False))
            moved = [low, high] if is_swap else np.arange(low, high + 1)
            cells[moved] = np.roll(cells[moved], 1)

        by_swap, by_insertion = (self._typical_change(part, partial(change, is_swap=way)) for way in (True, False))
        return bool((by_insertion <= MOST_DISRUPTION * by_swap)[by_swap > 0].any() or not by_swap.any())

    def has_amounts(self, part: Part) -> bool:
        """Whether the next value is more like a cell's own than a random one is."""
        choices = self._solution.choices[part.start : part.stop]

        def change(cells: Ints, is_step: bool) -> None:
            cell = self._rng.integers(part.size)
            cells[cell] = abs(cells[cell] - 1) % choices[cell] if is_step else self._rng.integers(choices[cell])

        by_step, by_change = (self._typical_change(part, partial(change, is_step=way)) for way in (True, False))
        return bool((LEAST_GAIN_OF_A_STEP * by_step < by_change).any())

    def counts_values(self, part: Part) -> bool:
        """Whether every objective depends only on how many values are in use, or on the highest, and rises with it."""
        values = self._few_values(part)
        if len(values) < 2:
            return False
        first = self._objectives_with(part, values)
        choices = self._solution.choices[part.start : part.stop].min()
        if self.counts_the_highest(part):
            samples = [values] * ARRANGEMENTS
        else:
            samples = [self._rng.choice(choices, len(values), replace=False) for _ in range(SAMPLES)]
        is_same = all(np.array_equal(self._objectives_with(part, each), first) for each in samples)
        return is_same and bool((self._objectives_with(part, values[:-1]) < first).all())

    def counts_the_highest(self, part: Part) -> bool:
        """Whether such a count, as `x.max() + 1` does, stays the same when a lower value goes."""
        values = self._few_values(part)
        return np.array_equal(self._objectives_with(part, values), self._objectives_with(part, values[1:]))

    def signed_paths(self, paths: list[PathSum]) -> list[tuple[PathSum, float]]:
        """Each with 1 if it should be short, and -1 if long, by the output that follows it most closely."""
        if not paths:
            return []
        lengths = [self._model.program.context.stages[path].now.within(self._model.block) for path in paths]
        samples = [[*self._outputs(self._random_solution()), *(each[0] for each in lengths)] for _ in range(SAMPLES)]
        with np.errstate(all="ignore"):
            links = np.nan_to_num(np.corrcoef(np.transpose(samples)))[-len(paths) :, : -len(paths)]
        return [(path, -1.0 if row[np.abs(row).argmax()] < 0 else 1.0) for path, row in zip(paths, links, strict=True)]

    def _few_values(self, part: Part) -> Ints:
        return np.arange(min(self._solution.choices[part.start : part.stop].min(), part.size, MOST_VALUES_TRIED))

    def _objectives_with(self, part: Part, values: Ints) -> Floats:
        x = self._random_solution()
        rest = self._rng.choice(values, part.size - len(values))
        x[part.start : part.stop] = self._rng.permutation(np.append(values, rest))
        return self._outputs(x)[:-1]

    def _typical_change(self, part: Part, move: Callable[[Ints], Any]) -> Floats:
        x = self._random_solution()
        outputs = [self._outputs(x)]
        for _ in range(SAMPLES):
            move(x[part.start : part.stop])
            outputs.append(self._outputs(x))
        changes: Floats = np.abs(np.diff(outputs, axis=0)).mean(axis=0)
        return changes

    def _outputs(self, x: Ints) -> Floats:
        """The objectives and the violation, all as minimised."""
        model = self._model
        model.x[:] = x
        model.run_unchecked()
        outputs: Floats = np.nan_to_num(model.outputs[:-1], nan=0.0, posinf=0.0, neginf=0.0) * self._signs
        return outputs

    def _random_solution(self) -> Ints:
        """The encodings' own loops are slow in plain Python, so NumPy draws what it can."""
        x = np.zeros(self._solution.size, np.int64)
        for part in self._solution.parts:
            cells = x[part.start : part.stop]
            if type(part.encoding) is Permutation:
                cells[:] = self._rng.permutation(part.size)
            elif type(part.encoding) in (Assignment, Binary) and not lists_of(part.encoding):
                cells[:] = self._rng.integers(self._solution.choices[part.start : part.stop])
            else:
                part.encoding.randomise(cells, self._rng)
        return x
