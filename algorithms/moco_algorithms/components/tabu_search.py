"""The loop of tabu search: make the best move that does not undo a recent one, even if it is worse."""

import math
from functools import partial

import numpy as np

from moco import Aim, Run, Search, State, Stint, kernel
from moco.arrays import Ints
from moco_algorithms.components.adaptive_selection import AdaptiveSelector
from moco_algorithms.components.aims import best_start, inner_aim
from moco_algorithms.components.local_search import NEGLIGIBLE_LOSS, SHARPNESS, Scan
from moco_algorithms.components.scheduling import Task, follow_agenda

NO_MOVE = -1
# Pairs of an element and a value share so many slots. Two that collide only make a move tabu a little too often.
SLOTS = 2**16
PENALTY_FACTOR = 1.1
# The share of a sample that is divided evenly among the neighbourhoods. The rest goes by their rates of improvement.
EVENLY_SAMPLED = 0.1
NEIGHBOURHOOD_MEMORY = 0.98
# A factor on the default tenure, where a count is tightened and the violations have no weights.
TENURE_WITHOUT_WEIGHTS = 0.6
USUAL_SAMPLE = 5000
# Where a move costs a whole evaluation, a sample has so many moves for each element.
EVALUATED_MOVES_FOR_AN_ELEMENT = 2
MOST_ROUNDS = 40
# The rounds for which a tightened count is sought in one way. Each failure doubles them.
FIRST_PATIENCE = 3
ITERATIONS_IN_A_ROUND = 200
AIMS_BY_WEIGHTS = 0.5


def search_by_tabu(run: Run, sample: int | None = None, tenure: int | None = None) -> None:
    """Spend the run's budget."""
    size = run.problem.encoding.size
    is_slow = run.searches[0].work.prices_by_evaluating
    sample = sample or (EVALUATED_MOVES_FOR_AN_ELEMENT * size if is_slow else USUAL_SAMPLE)
    follow_agenda(
        run,
        [TabuSearch(run, search, sample, tenure).task_for for search in run.searches],
        steps_in_a_round=ITERATIONS_IN_A_ROUND * min(sample, run.searches[0].numbered_moves),
        most_rounds=MOST_ROUNDS,
        pareto_aim=lambda run, turn: inner_aim(run, AIMS_BY_WEIGHTS),
        pareto_starts_at_ends=True,
    )


class TabuSearch(State):
    """Glover's tabu search, with a random tenure as in Taillard's. An iteration prices a sample of each neighbourhood.

    An element may not return to a value that it has just left. A move is tabu if more than half of the elements that
    it changes would, unless its solution enters the archive.

    Where the objective counts the values in use, one is taken out of use whenever the solution is feasible, and the
    moves are judged by their violation alone. That is how Hertz and de Werra colour a graph.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search, sample: int, tenure: int | None) -> None:
        self.search = search
        self.scan = Scan(search)
        self.sample = sample
        self.tenure = -1 if tenure is None else tenure
        count = search.work.neighbourhoods
        self.neighbourhoods = AdaptiveSelector(count, prior_reward=1, prior_effort=sample)
        self.quotas = np.full(count, sample)

        self.iteration = 0
        self.tabu_until = np.zeros(SLOTS, np.int64)
        self.current = np.zeros_like(search.solution)
        self.cells, self.values = np.zeros((2, len(self.current)), np.int64)
        self.is_applied = False
        self.is_tightened = False
        self.weighs_violations = run.searches.index(search) % 2 == 1

        self.next_neighbourhood = self.priced = self.ties = 0
        self.best_neighbourhood = self.best_number = NO_MOVE
        self.best_loss = math.inf

        self._run = run
        self._additions_at_start = -1
        self._rounds_left = self._patience = FIRST_PATIENCE
        self.advance = run.bind(self, TabuSearch.loop, int)

    def task_for(self, aim: Aim) -> Task:
        """A tightened count may take many rounds to reach. Weights help on some graphs and harm on others, so a search
        that stays stuck begins again the other way."""
        if self.is_tightened and self._run.archive.additions == self._additions_at_start:
            self._rounds_left -= 1
            if self._rounds_left > 0:
                return self._go_on
            self.weighs_violations = not self.weighs_violations
            self._patience *= 2
        self._rounds_left = self._patience
        self._additions_at_start = self._run.archive.additions
        return partial(self._start_and_go_on, aim, best_start(self._run, aim))

    def start(self, aim: Aim, start: Ints | None) -> None:
        self.search.work.sharpness = SHARPNESS
        self._run.begin(self.search, aim, start)
        self.is_tightened = False
        self.advance(0)

    def _start_and_go_on(self, aim: Aim, start: Ints | None, stint: Stint) -> None:
        self.start(aim, start)
        self._go_on(stint)

    def _go_on(self, stint: Stint) -> None:
        selector = self.neighbourhoods
        for steps in stint:
            selector.update_chances(np.full(len(selector), EVENLY_SAMPLED / len(selector)))
            self.quotas[:] = np.ceil(self.sample * np.diff(selector.cumulative_chances, prepend=0.0))
            self.advance(steps)

    @kernel
    def loop(self, steps: int) -> None:
        """With no steps, it takes the search's solution as a new start."""
        if steps == 0:
            self.search.work.store(self.current, True)
            self._begin_iteration()
        for _ in range(steps):
            if self.scan.left > 0:
                self._try_a_move()
            elif self.next_neighbourhood == 0 and self._tighten():
                self._begin_iteration()
            elif self.next_neighbourhood < len(self.quotas):
                self._open_next_neighbourhood()
            else:
                self._make_best_move()
                self._begin_iteration()

    @kernel
    def _begin_iteration(self) -> None:
        self.iteration += 1
        self.scan.left = self.next_neighbourhood = self.priced = 0
        self.best_number = NO_MOVE
        self.best_loss = math.inf

    @kernel(inline=False)
    def _tighten(self) -> bool:
        search = self.search
        if not search.work.can_tighten or search.kept_violation > 0.0:
            return False
        search.save()
        if not search.work.tighten_count(search.rng):
            return False
        search.work.measure()
        search.count_step(False)
        search.assess()
        search.settle(True, True)
        search.work.store(self.current, True)
        self.is_tightened = True
        return True

    @kernel
    def _open_next_neighbourhood(self) -> None:
        scan = self.scan
        scan.open(self.next_neighbourhood)
        scan.left = min(scan.count, self.quotas[scan.neighbourhood])
        self.neighbourhoods.fade(scan.neighbourhood, NEIGHBOURHOOD_MEMORY)
        self.neighbourhoods.record(scan.neighbourhood, 0.0, float(scan.left))
        self.next_neighbourhood += 1

    @kernel(inline=True)
    def _try_a_move(self) -> None:
        """Note the next move if it is the best so far that is allowed. Equals have the same chance."""
        search = self.search
        if not self.scan.price_next():
            return
        self.priced += 1
        self.is_applied = False
        loss = self._loss()
        margin = NEGLIGIBLE_LOSS * (search.step_cost + search.cost(0.0, search.kept_total_violation))
        if loss <= self.best_loss + margin and self._is_allowed():
            self.ties = self.ties + 1 if loss >= self.best_loss - margin else 1
            if self.ties == 1 or search.rng.random() * self.ties < 1.0:
                self.best_loss = loss
                self.best_neighbourhood = self.scan.neighbourhood
                self.best_number = self.scan.number
        search.settle(False, self.is_applied)

    @kernel(inline=True)
    def _loss(self) -> float:
        search = self.search
        loss = search.assess()
        if search.work.can_tighten and search.kept_violation > 0.0:
            return search.cost(0.0, search.total_violation - search.kept_total_violation)
        return loss

    @kernel(inline=False)
    def _is_allowed(self) -> bool:
        search = self.search
        if search.archive.wants(search.minimised, search.work.violation):
            return True
        count = self._list_changes()
        returning = 0
        for entry in range(count):
            returning += self.tabu_until[_slot(self.cells[entry], self.values[entry])] > self.iteration
        return count > 0 and 2 * returning <= count

    @kernel
    def _list_changes(self) -> int:
        """If the workspace cannot say what its move changes, the move is made, and the solutions are compared."""
        work = self.search.work
        count = work.list_changed_cells(self.cells, self.values)
        if count >= 0:
            return count
        work.apply()
        self.is_applied = True
        work.store(self.values, False)
        count = 0
        for cell in range(len(self.current)):
            if self.values[cell] != self.current[cell]:
                self.cells[count] = cell
                self.values[count] = self.values[cell]
                count += 1
        return count

    @kernel(inline=False)
    def _make_best_move(self) -> None:
        search = self.search
        if self.best_number == NO_MOVE or not search.work.price(self.best_neighbourhood, self.best_number):
            return
        search.count_step(True)
        search.assess()
        self.is_applied = False
        factor = TENURE_WITHOUT_WEIGHTS if self.is_tightened and not self.weighs_violations else 1.0
        mean_tenure = self.tenure if self.tenure >= 0 else factor * math.sqrt(self.priced)
        for entry in range(self._list_changes()):
            cell = self.cells[entry]
            tenure = round(mean_tenure * (0.5 + search.rng.random()))
            self.tabu_until[_slot(cell, self.current[cell])] = self.iteration + 1 + tenure
            self.current[cell] = self.values[entry]
        search.settle(True, self.is_applied)
        if self.best_loss < 0.0:
            self.neighbourhoods.record(self.best_neighbourhood, 1.0, 0.0)
        if not self.is_tightened or (self.weighs_violations and self.best_loss >= 0.0):
            search.adapt_penalty(PENALTY_FACTOR)


@kernel
def _slot(cell: int, value: int) -> int:
    return (cell * 40_503 + value * 28_657) % SLOTS
