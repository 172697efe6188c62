"""The parts of a local search: a random move, the scan of a neighbourhood, and the descent that is made of scans."""

from moco import Search, State, kernel
from moco.kernels import below, stride_through

# A smaller change of cost, relative to a typical step, is a rounding error.
NEGLIGIBLE_LOSS = 1e-9
# A problem's comparison may have cycles, so a descent is bounded.
MOST_GAINS_FOR_AN_ELEMENT = 100
PENALTY_FACTOR = 1.5
MOVES_FOR_AN_OBSERVATION = 16
UNLIMITED = 2**62
# At this sharpness, a workspace's smooth version of a flat objective is close to the truth, and still has a slope.
SHARPNESS = 64.0


@kernel
def make_random_move(search: Search) -> bool:
    """Make it whatever it costs. False if the draw was no move."""
    if not search.work.propose(below(search.work.neighbourhoods, search.rng), search.rng):
        return False
    search.count_step(True)
    search.assess()
    search.settle(True, False)
    return True


class Scan(State):
    """Prices every move of one neighbourhood once, in a scattered order.

    Of the neighbourhood's `count` moves, `left` are still to come. `number` is the last that was priced.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.neighbourhood = self.count = self.left = self.number = self.stride = 0

    @kernel
    def open(self, neighbourhood: int) -> None:
        self.neighbourhood = neighbourhood
        self.count = self.search.work.moves_in(neighbourhood)
        self.left = max(self.count, 1)
        self.number = below(self.count, self.search.rng)
        self.stride = stride_through(self.left, self.search.rng)

    @kernel
    def price_next(self) -> bool:
        """False if the next number is no move."""
        self.left -= 1
        if self.count < 1:
            return False
        self.number += self.stride
        while self.number >= self.count:
            self.number -= self.count
        if not self.search.work.price(self.neighbourhood, self.number):
            return False
        self.search.count_step(True)
        if self.left % MOVES_FOR_AN_OBSERVATION == 0:
            self.search.observe()
        return True


class Descent(State):
    """Variable neighbourhood descent in its pipe form, with first improvement.

    It stays in a neighbourhood while that gains, and leaves it after `patience` moves in a row without a gain, or else
    after all of its moves. It ends when all neighbourhoods in turn have failed.
    """

    def __init__(self, search: Search, patience: int = UNLIMITED) -> None:
        self.search = search
        self.scan = Scan(search)
        self.patience = min(patience, UNLIMITED)
        self.is_active = False
        self.gains_left = self.neighbourhoods_left = 0
        search.work.sharpness = SHARPNESS

    @kernel
    def start(self) -> None:
        self.is_active = self.search.work.neighbourhoods > 0 and self.patience > 0
        self.gains_left = MOST_GAINS_FOR_AN_ELEMENT * len(self.search.solution)
        self.neighbourhoods_left = self.search.work.neighbourhoods
        if self.is_active:
            self._open(0)

    @kernel
    def step(self) -> None:
        search = self.search
        scan = self.scan
        # Try the next move, and make it if it gains.
        if scan.price_next():
            gains = search.assess() < -NEGLIGIBLE_LOSS * search.step_cost
            search.settle(gains, False)
            if gains:
                self.gains_left -= 1
                self.neighbourhoods_left = search.work.neighbourhoods
                # The count of moves may depend on the solution.
                if search.work.moves_in(scan.neighbourhood) != scan.count:
                    scan.open(scan.neighbourhood)
                scan.left = min(scan.count, self.patience)
        # If this neighbourhood has failed, go on to the next.
        if scan.left == 0 and self.neighbourhoods_left > 1:
            self.neighbourhoods_left -= 1
            self._open((scan.neighbourhood + 1) % search.work.neighbourhoods)
        # If all have failed, the solution is a local optimum.
        if scan.left == 0 or self.gains_left == 0:
            self.is_active = False
            search.adapt_penalty(PENALTY_FACTOR)

    @kernel
    def _open(self, neighbourhood: int) -> None:
        self.scan.open(neighbourhood)
        self.scan.left = min(self.scan.left, self.patience)
