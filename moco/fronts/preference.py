"""What the user asks of a run: the whole front, a sweep of preferences, or one preference."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from moco.arrays import Floats, Ints, numbers_in
from moco.core.objectives import Objective, signs_of
from moco.core.settings import convert_all, keywords_of, parse_pairs
from moco.core.tolerance import BEYOND_DRIFT, slacks
from moco.errors import InputError, quote
from moco.fronts.shares import SketchSource, no_sketch, own_name, plain_limit, without_per_cent
from moco.plugins import registry
from moco.scalarisers import Epsilon, Fuzzy, Lexicographic, Ranked, Scalariser, Sum, Weighted

Numbers = Sequence[float] | Floats | str
Names = Sequence[str] | str


@dataclass(frozen=True)
class Preference:
    """`ideal` and `nadir` are None where they are to be estimated. All arrays are in the problem's own signs."""

    mode: Literal["pareto", "sweep", "single"]
    scalariser: Scalariser
    weights: Floats
    signs: Floats
    ideal: Floats | None = None
    nadir: Floats | None = None
    # Of the weights as they were given. `weights` add up to 1.
    weight_sum: float = 1.0

    def scale(self, front: Floats) -> tuple[Floats, Floats]:
        """The ideal and the nadir: as given, else those of `front`. They differ in every objective."""
        minimised = front * self.signs if len(front) else np.zeros((1, len(self.signs)))
        ideal = minimised.min(axis=0) if self.ideal is None else self.ideal * self.signs
        nadir = minimised.max(axis=0) if self.nadir is None else self.nadir * self.signs
        # Where the front has no extent, any width ranks its points alike; this one suits the values' size.
        width = np.where(ideal == 0, 1.0, 0.01 * np.abs(ideal))
        flat = nadir - ideal <= BEYOND_DRIFT * slacks(ideal)
        if self.nadir is None:
            nadir = np.where(flat, ideal + width, nadir)
        elif self.ideal is None:
            ideal = np.where(flat, nadir - width, ideal)
        return ideal * self.signs, nadir * self.signs

    def recommend(self, front: Floats, opens_nothing: Callable[[int], bool] = lambda row: False) -> int:
        """The best row of `front` under the one preference, or else the row of highest Gaussian closeness."""
        return self.best_among(front, np.arange(len(front)), opens_nothing)

    def best_among(self, front: Floats, rows: Ints, opens_nothing: Callable[[int], bool]) -> int:
        """A plan that opens nothing wins only where the user's own weights, order or limit prefer it to all others."""
        judge = self.scalariser if self.mode == "single" else Fuzzy()
        terms = self.weights, *self.scale(front)
        best = int(rows[judge.best(front[rows], *terms)])
        if len(rows) == 1 or isinstance(judge, Ranked) or not opens_nothing(best):
            return best
        others = rows[rows != best]
        second = int(others[judge.best(front[others], *terms)])
        is_wanted = not isinstance(judge, Fuzzy) and self._prefers(judge, front[best], front[second], terms)
        return best if is_wanted else second

    @staticmethod
    def _prefers(judge: Scalariser, first: Floats, second: Floats, terms: tuple[Floats, ...]) -> bool:
        scores = judge.score(first, *terms), judge.score(second, *terms)
        return scores[0] < scores[1] and not math.isclose(*scores)


def resolve_preference(
    objectives: Sequence[Objective],
    *,
    scalariser: str | Scalariser | None = None,
    weights: Numbers | None = None,
    ideal: Numbers | None = None,
    nadir: Numbers | None = None,
    limit: Names | None = None,
    order: Names | None = None,
    objective: str | None = None,
    sketch: SketchSource = no_sketch,
) -> Preference:
    """The preference that the keywords of `solve` describe. Weights, a limit or an order imply their scalariser."""
    if objective is not None:
        if order or weights is not None:
            raise InputError("An objective cannot be combined with weights or an order. Give only one of them.")
        order = [objective]
    if isinstance(limit, Mapping):
        raise InputError(
            f"The limit is {quote(limit)}. Write each as text, such as '{next(iter(limit), 'cost')}<=200'."
        )
    ranking = {
        key: [plain(text, objectives, sketch) for text in split_names(names)]
        for key, names, plain in (("limit", limit, plain_limit), ("order", order, own_name))
        if names
    }
    if scalariser is None and (ranking or weights is not None):
        scalariser = Epsilon() if limit else Lexicographic() if order else Weighted()
    chosen = _with_ranking(make_scalariser(scalariser or Weighted()), ranking)
    if weights is not None and isinstance(chosen, Ranked):
        raise InputError(
            "Weights cannot be combined with a limit or an order. Leave the weights out, or use another scalariser."
        )
    if isinstance(chosen, Ranked) and chosen.limit:
        chosen.limit = [without_per_cent(text, objectives, sketch) for text in chosen.limit]
    chosen.prepare(objectives)

    signs = signs_of(objectives)
    best = _per_objective("ideal", ideal, objectives)
    worst = _per_objective("nadir", nadir, objectives)
    if isinstance(chosen, Sum):
        if best is not None or worst is not None:
            raise InputError("The scalariser sum takes no ideal or nadir. Leave them out, or use weighted.")
        best = np.zeros(len(signs))
        worst = signs.copy()
    if best is not None and worst is not None and (wrong := (worst - best) * signs <= 0).any():
        name = objectives[int(wrong.argmax())].name
        raise InputError(f"The nadir of {name} is not worse than its ideal. Give the best value as the ideal.")
    stated = weights is not None or (isinstance(chosen, Ranked) and bool(chosen.limit or chosen.order))
    mode: Any = "pareto" if scalariser is None else "sweep" if chosen.sweeps and not stated else "single"
    given = _checked_weights(weights, objectives)
    return Preference(mode, chosen, given / given.sum(), signs, best, worst, float(given.sum()))


def make_scalariser(scalariser: str | Scalariser) -> Scalariser:
    """A new one, from a name with any settings, or as a copy."""
    if isinstance(scalariser, str):
        file, mark, rest = scalariser.rpartition(".py:")
        name, _, settings = rest.partition(":")
        name = file + mark + name
        kind = registry.load("scalariser", name, Scalariser)
        given = parse_pairs(split_names(settings), "A setting of the scalariser")
        chosen: Scalariser = kind(**convert_all(keywords_of(kind), given, f"{name} setting"))
    elif isinstance(scalariser, Scalariser):
        chosen = copy.copy(scalariser)
    else:
        raise InputError(f"The scalariser is {quote(scalariser)}. Give a name, or an instance of moco.Scalariser.")
    return chosen


def _with_ranking(chosen: Scalariser, ranking: dict[str, list[str]]) -> Scalariser:
    for key, names in ranking.items():
        if not isinstance(chosen, Epsilon if key == "limit" else Ranked):
            takers = "epsilon" if key == "limit" else "lexicographic or epsilon"
            what = "a limit" if key == "limit" else "an order or one objective"
            raise InputError(f"This scalariser cannot take {what}. Use {takers}, or name no scalariser.")
        setattr(chosen, key, names)
    return chosen


def split_names(names: Names) -> list[str]:
    texts = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return [part.strip() for text in texts for part in str(text).split(",") if part.strip()]


def _per_objective(what: str, given: Numbers | None, objectives: Sequence[Objective]) -> Floats | None:
    if given is None:
        return None
    numbers = numbers_in(given)
    if numbers.shape != (len(objectives),) or not (np.abs(numbers) < 1e150).all():
        names = ", ".join(objective.name for objective in objectives)
        raise InputError(f"The {what} {quote(given)} cannot be used. Give a finite number for each of: {names}.")
    return numbers


def _checked_weights(weights: Numbers | None, objectives: Sequence[Objective]) -> Floats:
    numbers = _per_objective("weights", weights, objectives)
    if numbers is None:
        numbers = np.ones(len(objectives))
    if numbers.min() < 0 or numbers.sum() == 0:
        raise InputError(f"The weights {quote(weights)} cannot be used. Give numbers of 0 or more, not all 0.")
    return numbers
