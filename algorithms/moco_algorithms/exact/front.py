"""The complete front, for any number of objectives. All values here are minimised."""

import math

import numpy as np
from numpy.typing import NDArray

from moco import Run
from moco.arrays import Floats
from moco_algorithms.exact.proof import SHARE_FOR_ENDS, Proof
from moco_algorithms.exact.solver import RESOLUTION, Objectives, Subproblem
from moco_algorithms.exact.zones import Zones

# With two objectives, a zone that is wider than this share of the front is halved first.
WIDEST_TO_SWEEP = 1 / 8
# More points than can be proved in hours would only make the zones slow.
MOST_STARTING_POINTS = 3000
MOST_STARTING_ZONES = 20_000
# While there are many zones, a solver gets several in a round, so that it seldom waits for the others.
MOST_ZONES_IN_A_ROUND = 12
SHARE_OF_ZONES_IN_A_ROUND = 1 / 8
# A step of another objective must weigh this share of a unit of the costs, or HiGHS may not see it.
LEAST_TIE_BREAK = 1e-5
# Of an objective's resolution.
DRIFT = 0.01


class FrontProof:
    """One epsilon-constraint problem for each zone, as in Tamby and Vanderpooten's method.

    It finds the best value of the `free` objective under the zone's other limits. That gives an efficient point, and
    proves every zone below it empty. Unlike in their method, the same objective is always the free one.
    """

    def __init__(self, run: Run, objectives: Objectives, proof: Proof) -> None:
        self._run = run
        self._objectives = objectives
        self._proof = proof
        self._count = len(objectives.steps)
        self._zones = Zones(self._count)
        self._lows = objectives.lowest
        self._efficient: list[Floats] = []
        self._counted: set[bytes] = set()
        self._is_confirmed = True

    def prove(self) -> None:
        run = self._run
        if not self._find_the_ends():
            return
        points = run.archive.values
        for point in run.rng.permutation(points)[:MOST_STARTING_POINTS]:
            if run.is_over or len(self._zones) > MOST_STARTING_ZONES:
                break
            self._split_by(point)
        while len(self._zones) and not run.is_over and self._search_zones():
            pass
        if not len(self._zones) and not run.archive.thinned and self._proof.confirm():
            run.proved = "optimal"
            run.bound = (run.archive.values.min(axis=0) * run.preference.signs + 0.0).tolist()

    def report_what_is_left(self) -> None:
        """Call it once the answers are known to be sound. Of more than two objectives, it keeps only proved points."""
        from scipy.spatial import KDTree

        run = self._run
        points = run.archive.values
        if run.proved or not len(points):
            run.unexplored = 0.0 if run.proved else 1.0
            return
        # The archive may hold a point as the running totals of the heuristic run had it.
        units = DRIFT * self._objectives.resolutions(np.abs(points).max(axis=0))
        efficient = KDTree(np.reshape(self._efficient, (-1, self._count)) / units)
        is_proved = np.isfinite(efficient.query(points / units, distance_upper_bound=1.0)[0])
        if self._count == 2 and self._is_confirmed:
            is_proved |= self._zones.prove_efficient(points, self._just_below(points))
        run.unexplored = self._zones.open_share(*self._box())
        share = f"{100 * run.unexplored:.2g}%" if 0.001 < run.unexplored < 0.995 else ""
        share = f"about {share}" if share else "under 0.1%" if run.unexplored < 0.5 else "nearly all"
        outcome = f"{is_proved.sum():,} of the {len(points):,} points found are proved efficient"
        if self._count > 2 and is_proved.any():
            run.reported = is_proved
            outcome += ", and the result holds only those"
        run.notes.append(
            f"The front is not complete: {share} of the box between its best and worst values is unexplored. "
            f"{outcome}. Give more time, or use auto for many points without a proof."
        )

    def _find_the_ends(self) -> bool:
        """False if nothing is feasible."""
        run, proof, objectives = self._run, self._proof, self._objectives
        share = SHARE_FOR_ENDS * min(proof.solver_count, self._count) / self._count
        ends = [Subproblem(weights, proof.no_limits, share) for weights in np.eye(self._count)]
        self._solve(ends)
        if any(end.status == "infeasible" for end in ends):
            return False
        run.bound = [proof.bound(*pair) for pair in enumerate(ends)]
        self._lows = np.array(run.bound) * run.preference.signs
        for objective, low in enumerate(self._just_below(self._lows, 1e-3)):
            self._zones.rule_out(np.where(np.arange(self._count) == objective, low, np.inf))
        low, high = self._box()
        # The objectives with fewer possible values are the ones to step through.
        counts = [width / step if step else math.inf for width, step in zip(high - low, objectives.steps, strict=True)]
        self._zones.free = int(np.argmax(counts))
        if self._count > 2:
            # An unfinished front is to have its ends, so they are proved efficient first.
            best = [(end.values, end.weights > 0) for end in ends if end.status == "optimal" and end.values is not None]
            efficient = self._break_ties(best)
            self._efficient += efficient * proof.confirm()
        return True

    def _box(self) -> tuple[Floats, Floats]:
        points = self._run.archive.values
        return self._lows, np.maximum(points.max(axis=0) if len(points) else self._objectives.highest, self._lows)

    def _search_zones(self) -> bool:
        """False if a subproblem got no answer."""
        zones, solvers = self._zones, self._proof.solver_count
        count = np.clip(int(SHARE_OF_ZONES_IN_A_ROUND * len(zones) / solvers), 1, MOST_ZONES_IN_A_ROUND) * solvers
        taken = zones.most_remote(int(count), *self._box())
        wanted = zones.limits[taken]
        subproblems = [self._subproblem_for(zone) for zone in taken]
        self._solve(subproblems)
        answered = [pair for pair in zip(subproblems, wanted, strict=True) if _is_answered(pair[0])]
        for subproblem, limits in answered:
            self._learn_from(subproblem, limits)
        efficient = self._efficient_points([each for each, _ in answered if each.values is not None and each.is_sound])
        self._is_confirmed = self._proof.confirm()
        self._efficient += efficient * self._is_confirmed
        return len(answered) == len(subproblems)

    def _subproblem_for(self, zone: int) -> Subproblem:
        objectives, free = self._objectives, self._zones.free
        limits = self._zones.limits[zone].copy()
        limits[free] = np.inf
        if self._count == 2:
            self._halve_if_wide(zone, limits)
        weights = np.zeros(self._count)
        # However far the others move, together they weigh less than one step of the free objective.
        widths = np.maximum(np.minimum(limits, objectives.highest) - self._lows, 0.0) + objectives.resolutions(
            self._lows
        )
        weights[:] = objectives.steps[free] / (2 * (self._count - 1) * widths)
        weights[free] = 1.0
        return Subproblem(weights, limits)

    def _halve_if_wide(self, zone: int, limits: Floats) -> None:
        """With more objectives, the points of the heuristic run cut the front into zones all over it."""
        limited = 1 - self._zones.free
        low, high = (corner[limited] for corner in self._box())
        values = self._run.archive.values[:, limited]
        floor = values[values <= limits[limited]].max(initial=max(low, self._zones.floors[zone, limited]))
        width = min(limits[limited], high) - floor
        if width > max(WIDEST_TO_SWEEP * (high - low), 4 * self._objectives.resolution(limited, high)):
            limits[limited] = floor + width / 2

    def _solve(self, subproblems: list[Subproblem]) -> None:
        points = self._run.archive.values
        for subproblem in subproblems:
            subproblem.known = (points[(points <= subproblem.limits).all(axis=1)] @ subproblem.weights).min(
                initial=np.inf
            )
        self._proof.solve(subproblems)

    def _learn_from(self, subproblem: Subproblem, zone: Floats) -> None:
        zones, free, values = self._zones, self._zones.free, subproblem.values
        empty = subproblem.limits.copy()
        if values is not None:
            empty[free] = max(
                self._just_below(values, 1e-3)[free], zone[free] if values[free] > zone[free] else -np.inf
            )
        zones.rule_out(empty)
        if values is not None:
            point = np.minimum(values, subproblem.limits)
            # HiGHS has overstepped a limit by its tolerance, and would do so again at the next.
            self._split_by(point, RESOLUTION * np.abs(point) * (values > point) * (not subproblem.is_sound))
        if self._count == 2:
            limited = 1 - free
            is_above = zones.limits[:, limited] > subproblem.limits[limited]
            zones.floors[is_above, limited] = np.maximum(zones.floors[is_above, limited], subproblem.limits[limited])

    def _split_by(self, point: Floats, margin: Floats | float = 0.0) -> None:
        below = np.minimum(self._just_below(point) - margin, np.nextafter(point, -np.inf))
        self._zones.split(point, below)

    def _just_below(self, values: Floats, share: float = 0.999) -> Floats:
        """Limits that admit all that counts as better than `values`. Without a step, `share` is of the resolution."""
        objectives = self._objectives
        below: Floats = values - objectives.resolutions(values) * np.where(objectives.steps, 0.5, share)
        return below

    def _efficient_points(self, subproblems: list[Subproblem]) -> list[Floats]:
        """Where the weights cannot break ties, a second subproblem does. Two objectives leave that to the next zone."""
        objectives = self._objectives
        efficient, second_stage = [], []
        for subproblem in subproblems:
            assert subproblem.values is not None
            if subproblem.values.tobytes() in self._counted:
                continue
            self._counted.add(subproblem.values.tobytes())
            weighed_steps = subproblem.weights * objectives.steps
            if weighed_steps.min() > LEAST_TIE_BREAK * (subproblem.weights * objectives.units).max():
                efficient.append(subproblem.values)
            elif self._count > 2:
                second_stage.append((subproblem.values, np.ones(self._count, np.bool_)))
        return efficient + self._break_ties(second_stage)

    def _break_ties(self, points: list[tuple[Floats, NDArray[np.bool_]]]) -> list[Floats]:
        """For each point, an efficient one that is as good in the objectives that are marked."""
        objectives = self._objectives
        subproblems = []
        for values, is_kept in points:
            limits = np.where(is_kept, [objectives.just_above(*pair) for pair in enumerate(values)], np.inf)
            subproblems.append(Subproblem(1 / objectives.resolutions(values), limits))
        self._solve(subproblems)
        efficient = [each.values for each in subproblems if each.status == "optimal" and each.values is not None]
        for values in efficient:
            self._counted.add(values.tobytes())
            self._split_by(values)
        return efficient


def _is_answered(subproblem: Subproblem) -> bool:
    return subproblem.status == "infeasible" or (subproblem.status == "optimal" and subproblem.values is not None)
