"""How large an input may be. Each limit is checked before the memory is taken."""

import contextlib
import os

from moco.errors import InputError

MOST_BYTES = 2**30
MOST_ROWS = 10_000_000
MOST_CELLS = 100_000_000
MOST_UNPACKED_BYTES = 2**31
# Real tables pack to a fiftieth at best.
MOST_PACKING = 300
BYTES_THAT_MAY_PACK_ANYHOW = 2**26
MOST_DISTANCES = 30_000**2
# A matrix is read, checked and put in the search's order.
BYTES_FOR_A_DISTANCE = 32
# Where the system does not say, as on Windows.
ASSUMED_MEMORY = 2**34


def require_at_most(path: object, count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"{path}: it has more than {most:,} {what}, which is moco's limit. Give only the part needed.")


def require_room_for_distances(origins: int, destinations: int) -> None:
    memory = ASSUMED_MEMORY
    with contextlib.suppress(AttributeError, ValueError, OSError):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    most = min(MOST_DISTANCES, memory // BYTES_FOR_A_DISTANCE)
    if origins * destinations > most:
        raise InputError(
            f"A matrix of {origins:,} by {destinations:,} distances would not fit in memory. The limit here is "
            f"{most:,}. Use fewer places, or straight lines, which need no matrix."
        )
