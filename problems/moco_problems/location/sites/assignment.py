"""A plan's assignment of customers to sites.

A problem makes it in `_decode_with`, through an `Assign`. So a large front is saved from the numbers themselves.
"""

from collections.abc import Callable, Sequence
from typing import Any

from moco.arrays import Ints

# Takes the ids of the sketch's places and hubs, and each place's row among the hubs, or -1.
Assign = Callable[[Sequence[str], Sequence[str], Ints], Any]


def by_id(customers: Sequence[str], sites: Sequence[str], servers: Ints) -> dict[str, str]:
    return {customer: sites[site] for customer, site in zip(customers, servers.tolist(), strict=True) if site >= 0}
