"""Every operator of an encoding keeps solutions valid, and does the same compiled and interpreted."""

from collections.abc import Callable
from functools import partial

import numpy as np

from moco.arrays import read_only
from moco.compiler.binding import Binder
from moco.compiler.marks import State, kernel
from moco.core.encoding import Encoding
from moco.core.failures import describe_solution, failed_method
from moco.errors import MocoError, PluginError
from moco.kernels.sampling import below
from moco.search.compilable import is_compilable
from moco.system.blame import describe_error

RANDOMISE, MOVE, MUTATE, CROSSOVER, BORROW, BUILD, RUIN, PLACE = range(8)
NAMES = ("randomise", "move", "mutate", "crossover", "borrow", "build", "ruin", "place")
# Ants on more components than this take too long in plain Python.
MOST_COMPONENTS = 100_000


class _Driver(State):
    def __init__(self, encoding: Encoding, seed: int) -> None:
        self.encoding = encoding
        self.rng = np.random.default_rng(seed)
        self.x, self.mate, self.loose = np.zeros((3, encoding.size), np.int64)
        self.partner = read_only(self.mate)
        self.found = np.zeros(2 * encoding.size, np.int64)
        self.attraction = read_only(self.rng.uniform(0.1, 1.0, min(encoding.components, MOST_COMPONENTS)))
        self.loose_count = self.found_count = 0

    @kernel
    def operate(self, operator: int, neighbourhood: int) -> bool:
        encoding = self.encoding
        x = self.x
        rng = self.rng
        if operator == RANDOMISE:
            encoding.randomise(self.mate, rng)
            encoding.randomise(x, rng)
        elif operator == MOVE:
            return encoding.move(x, neighbourhood, below(encoding.moves_in(neighbourhood), rng))
        elif operator == MUTATE:
            encoding.mutate(x, rng)
        elif operator == CROSSOVER:
            encoding.crossover(x, self.partner, rng)
        elif operator == BORROW:
            encoding.borrow(x, self.partner, rng)
        elif operator == BUILD:
            encoding.build(x, self.attraction, rng)
            self.found_count = encoding.components_of(x, self.found)
        elif operator == RUIN:
            self.loose_count = encoding.ruin(x, 1 + below(8, rng), self.loose, rng)
        elif self.loose_count > 0:
            self.loose_count -= 1
            element = self.loose[self.loose_count]
            return encoding.place(x, element, below(encoding.places_for(element), rng))
        return True


def check_encoding(encoding: Encoding, *, rounds: int = 30, seed: int = 1, compiled: bool = True) -> None:
    """Check that each operator of an encoding keeps solutions valid.

    Args:
        encoding: The encoding to check.
        rounds: How often each operator is run.
        seed: The seed of the random choices.
        compiled: Whether to run the kernels compiled too, with bounds checks, and compare.

    Raises:
        PluginError: At the first fault. The message names the fault.
    """
    for neighbourhood in range(encoding.neighbourhoods):
        if encoding.moves_in(neighbourhood) < 1:
            raise PluginError(f"{type(encoding).__name__}.moves_in({neighbourhood}) is below 1. Return 1 or more.")
    plain = _Driver(encoding, seed)
    trace = _run(plain, partial(_Driver.operate, plain), rounds)
    if compiled and is_compilable(encoding):
        fast = _Driver(encoding, seed)
        fast_trace = _run(fast, Binder(checked="all").bind(fast, _Driver.operate, int, int), rounds)
        for (name, ours), (_, theirs) in zip(trace, fast_trace, strict=True):
            if ours != theirs:
                raise PluginError(
                    f"{name} gives different solutions compiled and in plain Python. Draw only with rng.random() or "
                    "moco.kernels.below, and look for overflow."
                )


def _run(driver: _Driver, operate: Callable[[int, int], bool], rounds: int) -> list[tuple[str, int]]:
    encoding = driver.encoding
    trace = []
    steps = [(RANDOMISE, 0), *((MOVE, each) for each in range(encoding.neighbourhoods) for _ in range(4))]
    steps += [(operator, 0) for operator in (MUTATE, BORROW, CROSSOVER, BORROW, RUIN, *[PLACE] * 4)]
    steps += [(BUILD, 0)] * (encoding.offers("build") and encoding.components <= MOST_COMPONENTS)
    for operator, neighbourhood in steps * rounds:
        name = f"{type(encoding).__name__}.{NAMES[operator]}"
        name += f" in neighbourhood {neighbourhood}" if operator == MOVE else ""
        before = driver.x.copy()
        context = "" if operator in (RANDOMISE, BUILD) else f" from x = {describe_solution(before)}"
        try:
            has_moved = operate(operator, neighbourhood)
        except MocoError:
            raise
        except Exception as error:
            method = failed_method(error, encoding, *getattr(encoding, "parts", {}).values()) or name
            name = name if name.partition(" ")[0] == method else method
            raise PluginError(f"{name} raised {describe_error(error)}{context}. Fix that method.") from error
        if fault := encoding.fault(driver.x):
            raise PluginError(f"{name} made {describe_solution(driver.x)}{context}: {fault}. Keep solutions valid.")
        if not has_moved and not np.array_equal(driver.x, before):
            raise PluginError(f"{name} returned False and yet changed x{context}. Change x only if the move is valid.")
        found = driver.found[: driver.found_count]
        if ((found < 0) | (found >= encoding.components)).any():
            raise PluginError(
                f"{type(encoding).__name__}.components_of is not within 0 to components - 1. Fix that method."
            )
        trace.append((name, hash(driver.x.tobytes())))
    return trace
