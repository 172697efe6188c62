"""One thread's annealing of the parts of a very large solution, each in a nested run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from moco import Aim, Part, Run, Search, Stint
from moco.arrays import Floats, Ints
from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.components.adaptive_selection import AdaptiveSelector
from moco_algorithms.components.annealing import Annealer, MoveAnnealer, StepMix, geometric


@dataclass(frozen=True)
class WholeAim:
    """An aim, with what the whole solution has reached under it. A maximum is of an objective that is minimised."""

    aim: Aim
    values: Floats
    rates: Floats
    bounds: Floats
    is_maximum: NDArray[np.bool_]

    @classmethod
    def of(cls, search: Search, aim: Aim) -> Self:
        work = search.work
        is_maximum = np.isin(np.arange(len(work.values)), work.maximum_objectives)
        return cls(aim, search.kept_values.copy(), work.rates.copy(), work.best_possible.copy(), is_maximum)

    def for_part(self, values: Floats, share: float, parameters: Parameters) -> Aim:
        """The part has these values, and this share of all elements."""
        objective, limits = self.aim.objective, self.aim.limits
        if objective is None:
            return Aim(rates=np.where(self.is_maximum, share, 1.0) * self.rates)
        if limits is not None:
            limits = np.where(self.is_maximum, limits, values + share * (limits - self.values))
        if not self.is_maximum[objective] or self.is_maximum.all():
            return Aim(objective=objective, limits=limits)
        # A maximum is no concern of most of a solution, which is to stay good in a sum.
        other = int(self.is_maximum.argmin())
        floor = np.fmax(self.bounds[objective], parameters.share_of_the_maximum * self.values[objective])
        if values[objective] <= floor:
            limits = np.full(len(values), np.inf) if limits is None else limits
            limits[objective] = floor
            return Aim(objective=other, limits=limits)
        rates = np.zeros(len(values))
        rates[objective] = 1.0
        rates[other] = parameters.rate_beside_a_maximum * values[objective] / (abs(values[other]) or 1.0)
        return Aim(rates=rates, limits=limits)


@dataclass(frozen=True)
class Stage:
    """One round. `solutions` takes the result of each part, and keeps None for one that is to stay as it is."""

    aim: WholeAim
    mix: StepMix
    schedule: CoolingSchedule
    parts: Sequence[Part]
    solutions: list[Ints | None]


class PartAnnealer:
    """What it learns of the neighbourhoods, it takes from one part to the next."""

    def __init__(self, run: Run, search: Search, parameters: Parameters) -> None:
        self._run = run
        self._parameters = parameters
        # Of its searches, without the making of the parts.
        self.evaluations = 0
        self.seconds = 0.0
        self._neighbourhoods = AdaptiveSelector(
            max(1, search.work.neighbourhoods), prior_reward=1, prior_effort=parameters.moves_for_an_improvement
        )

    def anneal(self, stage: Stage, numbers: Sequence[int], stint: Stint) -> None:
        whole = sum(part.size for part in stage.parts)
        left = sum(stage.parts[number].size for number in numbers)
        for number in numbers:
            if stint.evaluations_left < 3 or not stint.has_time:
                return
            part = stage.parts[number]
            before = stint.progress
            problem, start = part.make()
            least = self._parameters.least_search_over_making * (stint.progress - before)
            share = min(1.0, max(part.size / left, least / max(1.0 - stint.progress, 1e-9)))
            with self._run.nested(problem, stint, share) as run:
                stage.solutions[number] = self._anneal_part(run, stage, start, part.size / whole)
            left -= part.size

    def _anneal_part(self, run: Run, stage: Stage, start: Ints, share: float) -> Ints | None:
        """Its last solution, unless that breaks the constraints or the limits by more than the first."""
        if run.budget.evaluations < 3:
            return None
        [search] = run.searches
        work, parameters, schedule = search.work, self._parameters, stage.schedule
        neighbourhoods = self._neighbourhoods
        even = np.full(len(neighbourhoods), parameters.evenly_drawn_moves / len(neighbourhoods))
        neighbourhoods.update_chances(even, neighbourhoods.mean_efforts)
        annealer = (Annealer if stage.mix.rebuilds else MoveAnnealer)(run, search, neighbourhoods)
        run.begin(search, Aim(objective=0), start)
        aim = stage.aim.for_part(search.kept_values, share, parameters)
        violations = partial(_violations, search, aim, run.preference.signs)
        at_first = violations()

        def task(stint: Stint) -> None:
            work.sharpness = schedule.sharpness[0]
            annealer.start(aim, start, stage.mix)
            search.offers_the_accepted = search.offers_the_refused = False
            may_be_broken = False
            for steps in stint:
                annealer.temperature = work.typical_change * schedule.temperature_at(stint.progress)
                work.sharpness = geometric(*schedule.sharpness, stint.progress)
                is_sound = (violations() <= at_first).all()
                may_be_broken |= not is_sound
                if may_be_broken and stint.progress > parameters.share_before_mending:
                    if is_sound:
                        return
                    annealer.penalty_factor = parameters.mending_factor
                annealer.advance(steps)

        self.seconds -= run.seconds
        run.round(1.0, [task])
        self.seconds += run.seconds
        self.evaluations += run.evaluations
        return search.solution.copy() if (violations() <= at_first).all() else None


def _violations(search: Search, aim: Aim, signs: Floats) -> Floats:
    excess = 0.0 if aim.limits is None else np.maximum(signs * (search.kept_values - aim.limits), 0.0)
    return np.append(excess, search.kept_violation)
