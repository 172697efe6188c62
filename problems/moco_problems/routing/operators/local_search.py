"""The classic moves between neighbouring stops."""

from numpy.random import Generator

from moco import kernel
from moco.kernels import below
from moco_problems.routing.changes import Exchange
from moco_problems.routing.evaluator import CostEvaluator
from moco_problems.routing.plan import Plan

TWO_OPT, OR_OPT, CROSS_EXCHANGE, CHANGE_DEPOT = range(4)
LONGEST_SEGMENT = 3
# A random move pairs a stop with one of so many neighbours, or with this chance, with a depot.
NEIGHBOURS_DRAWN = 16
DEPOT_CHANCE = 0.05
# A scan pairs each stop with so many neighbours and depots, in every variant of the move.
NEIGHBOURS_SCANNED = 8
DEPOTS_SCANNED = 6
# How many variants each move has, in the order of the constants. The workspace counts the moves by its length.
# They are: three bits; two directions and a size; those, a second size and a reversal; just one.
VARIANTS = (8, 4 * LONGEST_SEGMENT, 8 * LONGEST_SEGMENT**2, 1)
# A random variant is drawn from so many, whatever `VARIANTS` says, so a move takes its digits by mask or remainder.
MANY_VARIANTS = 1 << 20


class LocalSearch:
    """2-opt and 2-opt*, Or-opt, swap and cross-exchange, and moving a tour to another depot or place for its depot.

    Each move is described as an `Exchange`, which stays in `exchange` until the next one is priced.
    """

    negative_indices = False

    def __init__(self, plan: Plan, evaluator: CostEvaluator) -> None:
        self.plan = plan
        self.evaluator = evaluator
        self.exchange = Exchange(plan)
        self.neighbours_drawn = min(NEIGHBOURS_DRAWN, plan.near.shape[1])
        self.neighbours_scanned = min(NEIGHBOURS_SCANNED, plan.near.shape[1])
        self.partners_scanned = self.neighbours_scanned + min(DEPOTS_SCANNED, plan.routes)

    @kernel
    def propose(self, move: int, rng: Generator) -> bool:
        plan = self.plan
        stop = plan.draw_stop(rng)
        draw = rng.random()
        if draw < DEPOT_CHANCE or plan.stops == 1:
            neighbour = plan.stops + below(plan.routes, rng)
        else:
            neighbour = plan.near[stop, int(draw * draw * self.neighbours_drawn)]
        return self._price_beside(move, stop, neighbour, below(MANY_VARIANTS, rng))

    @kernel
    def moves_in(self, move: int) -> int:
        return self.plan.stops * self.partners_scanned * VARIANTS[move]

    @kernel
    def price(self, move: int, number: int) -> bool:
        plan = self.plan
        number, stop = divmod(number, plan.stops)
        variant, rank = divmod(number, self.partners_scanned)
        if rank < self.neighbours_scanned:
            neighbour = plan.near[stop, rank]
        else:
            neighbour = plan.stops + (plan.route[stop] + rank - self.neighbours_scanned) % plan.routes
        return self._price_beside(move, stop, neighbour, 1 if move == CHANGE_DEPOT else variant)

    @kernel
    def _price_beside(self, move: int, stop: int, neighbour: int, variant: int) -> bool:
        """The digits of `variant` pick among the moves that put `stop` beside `neighbour`."""
        self.evaluator.refresh()
        self.exchange.is_reversal = False
        if move == TWO_OPT:
            self._describe_two_opt(stop, neighbour, variant)
        elif move == CHANGE_DEPOT:
            self._describe_depot_change(stop, neighbour, variant)
        elif move in (OR_OPT, CROSS_EXCHANGE):
            self._describe_segment_move(stop, neighbour, variant, move == CROSS_EXCHANGE)
        else:
            return False
        return self._is_a_move() and self.evaluator.report_exchange(self.exchange)

    @kernel
    def _is_a_move(self) -> bool:
        """False if nothing would change, or the two gaps overlap."""
        plan = self.plan
        exchange = self.exchange
        if exchange.is_reversal:
            return exchange.size(0) >= 2
        if exchange.size(0) + exchange.size(1) == 0:
            return False
        before = exchange.before[0]
        other_before = exchange.before[1]
        return bool(
            plan.route[before] != plan.route[other_before]
            or exchange.end_position(0) <= plan.position[other_before]
            or exchange.end_position(1) <= plan.position[before]
        )

    @kernel
    def _describe_two_opt(self, stop: int, neighbour: int, variant: int) -> None:
        """Cut an edge at each. Two routes then exchange their tails or their heads, or a head for a tail."""
        plan = self.plan
        exchange = self.exchange
        cuts_before = variant & 1 != 0
        is_head_for_tail = variant & 2 != 0
        gives_tail = variant & 4 != 0
        if cuts_before:
            stop = plan.previous[stop]
        depot = plan.stops + plan.route[stop]
        other_depot = plan.stops + plan.route[neighbour]
        if depot == other_depot:
            if cuts_before:
                neighbour = plan.previous[neighbour]
            if plan.position[stop] > plan.position[neighbour]:
                stop, neighbour = neighbour, stop
            exchange.is_reversal = True
            exchange.set_gap(0, stop, plan.next[neighbour], True)
            return
        if is_head_for_tail == cuts_before:
            neighbour = plan.previous[neighbour]
        if gives_tail:
            exchange.set_gap(0, stop, depot, is_head_for_tail)
        else:
            exchange.set_gap(0, depot, plan.next[stop], is_head_for_tail)
        if gives_tail == is_head_for_tail:
            exchange.set_gap(1, other_depot, plan.next[neighbour], is_head_for_tail)
        else:
            exchange.set_gap(1, neighbour, other_depot, is_head_for_tail)

    @kernel
    def _describe_segment_move(self, stop: int, neighbour: int, variant: int, is_swap: bool) -> None:
        """A segment that ends in `stop` goes beside `neighbour`, in exchange for the one there if `is_swap`."""
        forwards = variant & 1 != 0
        other_forwards = variant & 2 != 0
        size = 1 + (variant >> 2) % LONGEST_SEGMENT
        rest = (variant >> 2) // LONGEST_SEGMENT
        other_size = 1 + (rest >> 1) % LONGEST_SEGMENT if is_swap else 0
        anchor = self.plan.previous[stop] if forwards else self.plan.next[stop]
        self._set_gap_beside(0, anchor, size, forwards, forwards != other_forwards)
        self._set_gap_beside(1, neighbour, other_size, other_forwards, rest & 1 != 0)

    @kernel
    def _set_gap_beside(self, gap: int, anchor: int, size: int, forwards: bool, is_reversed: bool) -> None:
        """The gap holds `size` stops, or fewer if the route ends first."""
        links = self.plan.next if forwards else self.plan.previous
        end = links[anchor]
        for _ in range(size):
            if end < self.plan.stops:
                end = links[end]
        self.exchange.set_gap(gap, anchor if forwards else end, end if forwards else anchor, is_reversed)

    @kernel
    def _describe_depot_change(self, stop: int, neighbour: int, variant: int) -> None:
        """Two routes trade all their stops, or one route starts at `stop` and ends with the stops before it."""
        plan = self.plan
        exchange = self.exchange
        depot = plan.stops + plan.route[stop]
        other_depot = plan.stops + (plan.route[neighbour] if variant & 1 else (variant >> 2) % plan.routes)
        if depot == other_depot:
            exchange.set_gap(0, depot, stop, False)
            exchange.set_gap(1, plan.previous[depot], depot, False)
        else:
            exchange.set_gap(0, depot, depot, False)
            exchange.set_gap(1, other_depot, other_depot, False)
