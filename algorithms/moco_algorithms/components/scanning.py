"""The scan of a neighbourhood, the descent that is made of scans, and the kick that undoes one."""

from moco import Search, State, kernel
from moco.kernels import below, stride_through

# A smaller change of cost, relative to a typical step, is rounding.
NO_LOSS = 1e-9
# A comparison may have cycles, so a descent is bounded, at this many gains for each element.
MOST_GAINS = 100
PRESSURE_STEP = 1.5
MOVES_FOR_AN_OBSERVATION = 16
ENDLESS = 2**62
# Of a stand-in for a flat objective: close to the truth, and still aware of the runners-up.
SHARPNESS = 64.0


@kernel
def kick(search: Search) -> bool:
    """Make a random move, whatever it costs. False if the draw was no move."""
    if not search.work.propose(below(search.work.neighbourhoods, search.rng), search.rng):
        return False
    search.count_step(True)
    search.assess()
    search.settle(True, False)
    return True


class Scan(State):
    """Every move of one neighbourhood once, in a scattered order."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.neighbourhood = self.count = self.left = self.number = self.stride = 0

    @kernel
    def open(self, neighbourhood: int) -> None:
        self.neighbourhood = neighbourhood
        self.count = self.search.work.moves_in(neighbourhood)
        self.left = max(self.count, 1)
        self.number, self.stride = below(self.count, self.search.rng), stride_through(self.left, self.search.rng)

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
    """Variable neighbourhood descent, in its pipe form: take the first move that gains, and stay in a neighbourhood
    while it gains. It ends when all of them in turn have failed.

    It gives a neighbourhood up after `patience` moves in a row without a gain, or else after all of them.
    """

    def __init__(self, search: Search, patience: int = ENDLESS) -> None:
        self.search = search
        self.scan = Scan(search)
        self.patience = min(patience, ENDLESS)
        self.is_active = False
        self.gains_left = self.neighbourhoods_left = 0
        search.work.sharpness = SHARPNESS

    @kernel
    def start(self) -> None:
        self.is_active = self.search.work.neighbourhoods > 0 and self.patience > 0
        self.gains_left = MOST_GAINS * len(self.search.solution)
        self.neighbourhoods_left = self.search.work.neighbourhoods
        if self.is_active:
            self._open(0)

    @kernel
    def step(self) -> None:
        search, scan = self.search, self.scan
        if scan.price_next():
            gains = search.assess() < -NO_LOSS * search.step_cost
            search.settle(gains, False)
            if gains:
                self.gains_left -= 1
                self.neighbourhoods_left = search.work.neighbourhoods
                # The count of moves may depend on the solution.
                if search.work.moves_in(scan.neighbourhood) != scan.count:
                    scan.open(scan.neighbourhood)
                scan.left = min(scan.count, self.patience)
        if scan.left == 0 and self.neighbourhoods_left > 1:
            self.neighbourhoods_left -= 1
            self._open((scan.neighbourhood + 1) % search.work.neighbourhoods)
        if scan.left == 0 or self.gains_left == 0:
            self.is_active = False
            search.adapt_penalty(PRESSURE_STEP)

    @kernel
    def _open(self, neighbourhood: int) -> None:
        self.scan.open(neighbourhood)
        self.scan.left = min(self.scan.left, self.patience)
