"""The scalarisers that are a formula, and share one kernel."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from moco.arrays import Floats
from moco.compiler.marks import kernel
from moco.core.objectives import Objective, index_of, signs_of
from moco.core.scalariser import Scalariser
from moco.core.settings import setting
from moco.core.tolerance import slack, slacks
from moco.errors import InputError, quote
from moco.fuzzy import gaussian

WEIGHTED, TCHEBYCHEFF, FUZZY, FUZZY_NADIR_WIDTH, RANKED = range(5)

# The share of the summed losses that keeps a weakly dominated point from tying with the best.
AUGMENTATION = 1e-6
# In a ranked score, an objective counts this much less than the one before it, and this much less than a limit.
RANK_STEP = 1e-4


class _BuiltIn(Scalariser):
    """The built-in scalarisers are one kernel with different data, so that switching compiles nothing."""

    kind = WEIGHTED
    # Only `Ranked` fills these, but a compiled loop fits only objects with the same fields.
    priorities = limits = signs = np.empty(0)

    @kernel
    def score(self, values: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> float:
        total = largest = 0.0
        for objective in range(len(values)):
            span = nadir[objective] - ideal[objective]
            loss = (values[objective] - ideal[objective]) / span
            if self.kind == WEIGHTED:
                total += weights[objective] * loss
            elif self.kind == TCHEBYCHEFF:
                total += AUGMENTATION * loss
                largest = max(largest, weights[objective] * loss) if objective else weights[0] * loss
            elif self.kind == RANKED:
                excess = max(0.0, (values[objective] - self.limits[objective]) / span)
                total += self.priorities[objective] * loss + excess / RANK_STEP
            else:
                if self.kind == FUZZY_NADIR_WIDTH and nadir[objective] != 0.0:
                    loss *= abs(span / nadir[objective])
                total += weights[objective] * (1.0 - gaussian(max(loss, 0.0), 0.0, 1.0))
        return total + largest


@dataclass
class Weighted(_BuiltIn):
    """The weighted sum of the scaled objectives."""

    sweeps = True


@dataclass
class Sum(Weighted):
    """The sum of the objectives in their own units, with weights if they are given."""

    sweeps = False


@dataclass
class Tchebycheff(_BuiltIn):
    """The largest weighted, scaled objective. It can reach concave parts of a front."""

    sweeps = True
    kind = TCHEBYCHEFF


@dataclass
class Fuzzy(_BuiltIn):
    """A compromise: the point with the highest Gaussian closeness to the ideal.

    The score is one minus the mean, over the objectives, of exp(-((value - ideal) / width)² / 2).

    Args:
        width: The Gaussian's width: "range" for nadir - ideal, or "nadir" for the nadir itself.
    """

    width: Literal["range", "nadir"] = setting("range", "the Gaussian's width: nadir - ideal, or the nadir itself")

    def __post_init__(self) -> None:
        self.kind = FUZZY if self.width == "range" else FUZZY_NADIR_WIDTH

    def closeness(self, values: Sequence[float], ideal: Sequence[float], nadir: Sequence[float]) -> float:
        """Measure how close a point is to the ideal. A point fuzzy-dominates those of lower closeness.

        Args:
            values: The point.
            ideal: The best value of each objective.
            nadir: The worst value of each.

        Returns:
            The mean Gaussian membership, from 0 to 1.

        Examples:
            >>> round(float(Fuzzy().closeness([0, 10], ideal=[0, 0], nadir=[10, 10])), 3)
            0.803
        """
        point, centre, far = (np.asarray(numbers, np.float64) for numbers in (values, ideal, nadir))
        return 1.0 - self.score(point, np.full(len(point), 1 / len(point)), centre, far)


class Ranked(_BuiltIn):
    """The base of `Epsilon` and `Lexicographic`: objectives in order of priority, under limits.

    `best` follows the order exactly. `score` approximates it by a weighted sum.
    """

    kind = RANKED
    order: Sequence[str] = ()
    limit: Sequence[str] = ()

    def prepare(self, objectives: Sequence[Objective]) -> None:
        self.signs = signs_of(objectives)
        self.limits = self.signs * np.inf
        for text in self.limit:
            objective, bound = parse_limit(text, objectives)
            if self.signs[objective] * bound < self.signs[objective] * self.limits[objective]:
                self.limits[objective] = bound
        named = [index_of(objectives, name) for name in self.order]
        if len(set(named)) < len(named):
            raise InputError(f"The order {quote(','.join(self.order))} names an objective twice. Name each once.")
        others = [objective for objective in range(len(objectives)) if objective not in named]
        self.ranking = named + sorted(others, key=lambda objective: bool(np.isfinite(self.limits[objective])))
        self.priorities = np.empty(len(objectives))
        self.priorities[self.ranking] = RANK_STEP ** np.arange(len(objectives))

    def excess(self, front: Floats) -> Floats:
        """Measure by how much points break the limits.

        Args:
            front: A row of values for each point.

        Returns:
            How far each value lies beyond its limit, or 0.
        """
        beyond: Floats = (front - self.limits) * self.signs
        return np.where(beyond > slacks(front), beyond, 0.0)

    def best(self, front: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> int:
        rows = np.arange(len(front))
        excess = (self.excess(front) / np.abs(nadir - ideal)).sum(axis=1)
        for key in (excess, *(front * self.signs).T[self.ranking]):
            least = key[rows].min()
            rows = rows[key[rows] <= least + slack(least)]
        return int(rows[0])


@dataclass
class Epsilon(Ranked):
    """The best value of the first objective without a limit, among the points that keep the limits.

    Args:
        limit: Bounds, such as `["longest<=200"]`.
        order: The name of the objective to improve, then of those that break ties.
    """

    sweeps = True
    limit: Sequence[str] = setting((), "a bound such as longest<=200; also given by --limit")
    order: Sequence[str] = setting((), "the objective to improve, then those that break ties; also given by --order")


@dataclass
class Lexicographic(Ranked):
    """The best value of the first objective; the next ones break ties.

    Args:
        order: The names of objectives, most important first.
    """

    order: Sequence[str] = setting((), "objectives, most important first; also given by --order")


def parse_limit(text: str, objectives: Sequence[Objective]) -> tuple[int, float]:
    """The objective and the bound in `name<=number`, or `name>=number` for an objective to maximise."""
    match = re.fullmatch(r"\s*([^<>]+?)\s*([<>]=)(.+)", text)
    try:
        bound = float(match[3]) if match else math.nan
    except ValueError:
        bound = math.nan
    if not match or not math.isfinite(bound):
        mentioned = [each for each in objectives if re.search(rf"(?<!\w){re.escape(each.name)}(?!\w)", text)]
        named = max(mentioned, key=lambda each: len(each.name), default=objectives[-1])
        example = f"{named.name}{'<=' if named.sense == 'min' else '>='}200"
        raise InputError(f"The limit {quote(text)} cannot be read. Write it as '{example}', with a number but no unit.")
    objective = index_of(objectives, match[1])
    sense, relation = ("minimised", "<=") if objectives[objective].sense == "min" else ("maximised", ">=")
    if match[2] != relation:
        raise InputError(f"The limit {quote(text)} points the wrong way: {match[1]} is {sense}. Use {relation}.")
    return objective, bound
