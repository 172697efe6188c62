"""Recombination of cycles, which pass on their edges and not their positions."""

import numpy as np
from numpy.random import Generator

from moco.arrays import Ints
from moco.compiler.marks import kernel
from moco.kernels.permutations import position_of, reverse, shift
from moco.kernels.sampling import below

LONGEST_CHAIN = 12
CHANCE_TO_END_A_CHAIN = 0.15


@kernel
def edge_crossover(cycle: Ints, partner: Ints, rng: Generator) -> None:
    """Walk along the parents' edges, those that both have first. At a dead end, go to the next unvisited item."""
    count = len(cycle)
    own = cycle.copy()
    # For each item: its follower and predecessor in the one parent, then in the other.
    links = np.empty((count, 4), np.int64)
    for position in range(count):
        links[own[position - 1], 0] = own[position]
        links[own[position], 1] = own[position - 1]
        links[partner[position - 1], 2] = partner[position]
        links[partner[position], 3] = partner[position - 1]
    is_visited = np.zeros(count, np.bool_)
    fallback = below(count, rng)
    item = own[fallback]
    side = 0
    next_switch = 0
    for position in range(count - 1):
        cycle[position] = item
        is_visited[item] = True
        # Long stretches of one parent meet far fewer dead ends than a new draw at each step does.
        if position == next_switch:
            side = 2 - side
            next_switch = position + 1 + below(count // 2, rng)
        ahead = links[item, side]
        behind = links[item, side + 1]
        other_ahead = links[item, 2 - side]
        other_behind = links[item, 3 - side]
        if not is_visited[behind] and (is_visited[ahead] or behind in (other_ahead, other_behind)):
            item = behind
        elif not is_visited[ahead]:
            item = ahead
        else:
            item = other_behind if is_visited[other_ahead] else other_ahead
            while is_visited[item]:
                fallback = fallback + 1 if fallback + 1 < count else 0
                item = own[fallback]
    cycle[count - 1] = item


@kernel
def follow_edges(cycle: Ints, partner: Ints, rng: Generator) -> None:
    """Cut an edge that the partner lacks, then make 2-opt moves that each give the loose end an edge of the partner's.

    As in Lin and Kernighan's chains, the last one may close the cycle with an edge that the partner has too.
    """
    count = len(cycle)
    partner_positions = np.empty(count, np.int64)
    for position in range(count):
        partner_positions[partner[position]] = position
    cut = below(count, rng)
    for _ in range(count):
        if not _are_neighbours(partner_positions, cycle[cut - 1], cycle[cut]):
            break
        cut = cut + 1 if cut + 1 < count else 0
    if _are_neighbours(partner_positions, cycle[cut - 1], cycle[cut]) or count < 4:
        return
    shift(cycle, 0, count - cut, cut)
    if rng.random() < 0.5:
        reverse(cycle, 0, count)
    for _ in range(LONGEST_CHAIN):
        place = partner_positions[cycle[count - 1]]
        wanted = partner[place - 1]
        other = partner[(place + 1) % count]
        if wanted == cycle[count - 2] or (other != cycle[count - 2] and rng.random() < 0.5):
            wanted = other
        reverse(cycle, position_of(cycle, wanted) + 1, count)
        if _are_neighbours(partner_positions, cycle[0], cycle[count - 1]) or rng.random() < CHANCE_TO_END_A_CHAIN:
            break


@kernel
def _are_neighbours(positions: Ints, item: int, other: int) -> bool:
    return abs(positions[item] - positions[other]) in (1, len(positions) - 1)
