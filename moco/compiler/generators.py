"""numba's own generators, which compiled code draws on through `np.random` and `random`. Each thread has a pair."""

import contextlib
from collections.abc import Iterator

from numba import _helperlib
from numpy.random import Generator


def seed_this_thread(rng: Generator) -> None:
    for state in _states():
        _helperlib.rnd_seed(state, int(rng.integers(2**32)))


@contextlib.contextmanager
def borrowed(rng: Generator) -> Iterator[None]:
    """Seeds this thread's pair for the block. Afterwards the caller's own draws go on where they were."""
    before = [(state, _helperlib.rnd_get_state(state)) for state in _states()]
    seed_this_thread(rng)
    try:
        yield
    finally:
        for state, content in before:
            _helperlib.rnd_set_state(state, content)


def _states() -> tuple[int, int]:
    return _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
