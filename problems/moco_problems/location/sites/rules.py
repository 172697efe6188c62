"""Limits on which sites may be open together: a budget, and a least spacing."""

import logging
import math
from collections.abc import Iterator

import numpy as np

from moco import InputError, LinearModel, State, kernel
from moco.arrays import Floats, Ints
from moco.authoring import format_number, number_from_zero, quote, unit_of
from moco.kernels import NO_SITE, Coverage, Distances, OpenSites
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.checks import unit_in_words

# A limit includes its edge, whatever the rounding of a sum or a distance.
TOLERANCE = 1e-10
MOST_PAIRS_NAMED = 10
METRES_IN_A_KM = 1000

logger = logging.getLogger("moco")


class SiteRules:
    """The `prices` of the open sites, existing ones included, add up to the `budget` at most.

    Two open sites *clash* if the way from either to the other is shorter than `spacing`, unless both exist already.
    `apart` has the distances among the candidates.
    """

    negative_indices = False

    def __init__(
        self,
        candidates: Candidates,
        prices: Floats | None = None,
        budget: float | None = None,
        spacing: float = 0.0,
        apart: Distances | None = None,
    ) -> None:
        self.free = candidates.free
        self.prices = np.zeros(candidates.count) if prices is None or budget is None else np.array(prices)
        self.budget = math.inf if budget is None else number_from_zero("--budget", budget)
        self.typical_price = float(self.prices.mean()) or 1.0
        self.cheapest = float(self.prices[: self.free].min()) if self.free else 0.0
        self.most_spent = self.budget + TOLERANCE * (self.budget + self.typical_price)
        self.spacing = float(spacing)
        self.nearest_allowed = self.spacing * (1 - TOLERANCE)
        self.apart = apart or Distances.plane([(0, 0)])
        if (sunk := self.prices[self.free :].sum()) > self.most_spent:
            raise InputError(
                f"--budget is {format_number(self.budget)}, and the sites that are already open cost "
                f"{format_number(sunk)}. Open sites count too. Raise --budget, or leave their costs blank if they are "
                "already paid for."
            )

    def violation(self, sites: Ints) -> float:
        """The clashes, and what is overspent in typical prices."""
        overspent = max(self.prices[sites].sum() - self.most_spent, 0.0)
        return float(overspent / self.typical_price + len(self._clashes(sites)))

    def faults(self, sites: Ints, ids: list[str]) -> Iterator[str]:
        if (spent := self.prices[sites].sum()) > self.most_spent:
            yield f"It costs {format_number(spent)}, and --budget is {format_number(self.budget)}."
        clashes = self._clashes(sites)
        for first, second in clashes[:MOST_PAIRS_NAMED]:
            gap = min(self.apart.measure(np.array([first, second]), np.array([second, first])))
            pair = f"{quote(ids[first])} and {quote(ids[second])}"
            yield f"{pair} are {self._length(gap)} apart, and --spacing is {self._length(self.spacing)}."
        if len(clashes) > MOST_PAIRS_NAMED:
            yield f"{len(clashes):,} pairs in all are nearer than --spacing."

    def advice(self) -> Iterator[str]:
        """A spacing that no two sites keep is probably in another unit."""
        if not 0 < (widest := self.apart.extent) < self.spacing:
            return
        yield (
            f"--spacing is read in {unit_in_words(self.apart)}, and no two sites are more than about "
            f"{self._length(float(f'{widest:.2g}'))} apart. "
        ) + (
            f"For {format_number(self.spacing)} m, give --spacing {format_number(self.spacing / METRES_IN_A_KM)}."
            if unit_of(self.apart) == "km" and self.spacing / METRES_IN_A_KM < widest
            else "Lower it."
        )

    def _length(self, length: float) -> str:
        return f"{format_number(length)} {unit_of(self.apart)}".rstrip()

    def constrain(self, model: LinearModel, is_open: Ints) -> None:
        if math.isfinite(self.budget):
            model.add(
                model.rows(1, highest=self.budget / self.typical_price), is_open, self.prices / self.typical_price
            )
        clashes = self._clashes(np.arange(len(is_open)))
        model.add(model.rows(len(clashes), highest=1.0)[:, None], is_open[clashes])

    def _clashes(self, sites: Ints) -> Ints:
        """A row for each pair."""
        if not self.spacing:
            return np.empty((0, 2), np.int64)
        is_near = self.apart.measure(sites[:, None], sites) < self.nearest_allowed
        pairs: Ints = sites[np.argwhere(np.triu(is_near | is_near.T, 1))]
        return np.asarray(pairs[pairs.min(axis=1) < self.free])

    @kernel(inline=True)
    def clash(self, first: int, second: int) -> bool:
        if first == second or min(first, second) >= self.free:
            return False
        return self.apart.between(first, second) < self.nearest_allowed or (
            not self.apart.symmetric and self.apart.between(second, first) < self.nearest_allowed
        )


class RuleViolations(State):
    """How far some open `sites` are from keeping the rules. It is told of each flip."""

    negative_indices = False

    def __init__(self, rules: SiteRules, sites: OpenSites) -> None:
        self.rules = rules
        self.is_needed = math.isfinite(rules.budget) or rules.spacing > 0
        self.opened = sites.opened
        self.count = self.clashes = 0
        self.spent = 0.0

    @kernel
    def note_flip(self, site: int, step: int) -> None:
        """`step` is 1 after an opening, and -1 after a closing."""
        self.count += step
        self.spent = self.spent + step * self.rules.prices[site] if self.count > 0 else 0.0
        self.clashes += step * self._clashes_of(site, NO_SITE)

    @kernel
    def _clashes_of(self, site: int, without: int) -> int:
        found = 0
        if self.rules.spacing > 0.0:
            for other in self.opened[: self.count]:
                found += other != without and self.rules.clash(site, other)
        return found

    @kernel(inline=False)
    def after(self, entering: int, leaving: int) -> float:
        """The violation after an interchange. Either site may be `NO_SITE`."""
        spent, clashes = self.spent, self.clashes
        if entering != NO_SITE:
            spent += self.rules.prices[entering]
            clashes += self._clashes_of(entering, leaving)
        if leaving != NO_SITE:
            spent -= self.rules.prices[leaving]
            clashes -= self._clashes_of(leaving, NO_SITE)
        return float(max(spent - self.rules.most_spent, 0.0) / self.rules.typical_price + clashes)

    @kernel(inline=False)
    def allow(self, site: int, still_to_open: int) -> bool:
        """Whether opening it breaks no rule, and leaves enough of the budget for so many more."""
        spent = self.spent + self.rules.prices[site] + max(still_to_open, 0) * self.rules.cheapest
        return bool(spent <= self.rules.most_spent and self._clashes_of(site, NO_SITE) == 0)


def distances_for_spacing(coverage: Coverage, is_apart: bool) -> Distances:
    """Among the candidates. A matrix from sites to customers may lack them, and then straight lines serve."""
    distances = coverage.distances.select(coverage.site_places)
    if not is_apart or not lacks_ways(distances):
        return distances
    straight = straight_lines(distances, METRES_IN_A_KM if distances.unit == "m" else 1)
    if straight is None:
        raise InputError(
            "--spacing needs the distances between the sites, which the matrix lacks. "
            "Add them, or give both tables positions."
        )
    if distances.geographic and distances.unit == "m":
        straight.unit = "m"
    unit = unit_in_words(straight)
    notice = f"The matrix lacks distances between sites, so --spacing is measured in a straight line, in {unit}."
    if unit != unit_in_words(distances):
        notice += f" --r1, --r2 and --fade are in {unit_in_words(distances)}."
    if distances.geographic and not unit_of(distances):
        notice += " If that is metres, head the matrix's lengths 'distance (m)', and --spacing is in metres too."
    logger.warning("%s", notice)
    return straight


def lacks_ways(distances: Distances) -> bool:
    """Whether they are from a matrix that leaves out some pair, both ways."""
    is_matrix = distances.is_given and distances.on_roads is None
    return is_matrix and bool((np.minimum(distances.matrix, distances.matrix.T) >= Distances.NO_WAY).any())


def straight_lines(distances: Distances, units_in_a_km: float = 1.0) -> Distances | None:
    if not len(distances.positions):
        return None
    if not distances.geographic:
        return Distances.plane(distances.positions)
    in_km = Distances.sphere(distances.positions[:, ::-1])
    return Distances.sphere(distances.positions[:, ::-1], radius=units_in_a_km * in_km.scale / 2)
