"""OR-Library's p-median graphs: `nodes edges p`, and then `i j length` for each edge."""

from typing import Any

import numpy as np

from moco.authoring import counted
from moco.io import Line
from moco.kernels import Distances
from moco_problems.common.reading import check_count

MOST_NODES = 10_000


def looks_like_one(lines: list[Line]) -> bool:
    """The last line may be cut off."""
    return len(lines) > 1 and all(len(line.fields) == 3 for line in lines[: max(2, len(lines) - 1)])


def read_pmed(lines: list[Line]) -> dict[str, Any]:
    from scipy.sparse import coo_array, csgraph

    header, *edges = lines
    header.expect(3, 3, "nodes edges p")
    nodes = header.whole(0, "the number of nodes", 1)
    sites = header.whole(2, "the number of sites", 1)
    if not sites <= nodes <= MOST_NODES:
        raise header.error(
            f"it announces {counted(nodes, 'node')} and {counted(sites, 'site')}. "
            f"Give up to {MOST_NODES:,} nodes, and no more sites than nodes."
        )
    # Of an edge that repeats, either way round, the last counts. The published optima rely on that.
    lengths = {_ends_of(line, nodes): line.amount(2, "the length") for line in edges}
    check_count(header, len(edges), header.whole(1, "the number of edges", 0), "edges")
    ends = np.array(list(lengths), np.int32).reshape(-1, 2)
    graph = coo_array((list(lengths.values()), (ends[:, 0], ends[:, 1])), (nodes, nodes), np.float64)
    places = Distances.from_matrix(csgraph.dijkstra(graph.tocsr(), directed=False))
    return {"places": places, "mean_distance": True, "sites": sites}


def _ends_of(line: Line, nodes: int) -> tuple[int, int]:
    line.expect(3, 3, "i j length")
    first, second = sorted(line.whole(index, "a node", 1) for index in range(2))
    if second > nodes:
        raise line.error(f"the node {second} is not among the {nodes} announced. Correct it.")
    return first - 1, second - 1
