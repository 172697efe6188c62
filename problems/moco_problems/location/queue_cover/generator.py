"""Random instances."""

import math
from typing import Annotated

import numpy as np

from moco.authoring import whole_number
from moco_problems.common.scatter import MOST_PLACES, SIDE, generator_for, scatter

NODES_PER_SERVER = 8
MEAN_RATE = 6


def random_file(
    *,
    nodes: Annotated[int, "how many nodes"] = 40,
    services: Annotated[int, "how many services"] = 2,
    clusters: Annotated[int, "gather the nodes in this many towns; 0 spreads them evenly"] = 0,
    seed: Annotated[int, "the same seed gives the same file"] = 1,
) -> str:
    """Make a random instance, whose servers can take about four fifths of the demand.

    Args:
        services: How many services.
        nodes: How many nodes.
        clusters: Gather them in this many towns. With 0 they are spread evenly.
        seed: The same seed gives the same text.

    Returns:
        The text of a TOML file that holds its table of nodes.

    Raises:
        InputError: If a number is out of range.
    """
    count = whole_number("--nodes", nodes, 1, MOST_PLACES)
    rng = generator_for(seed)
    names = [chr(ord("a") + number) for number in range(whole_number("--services", services, 1, 20))]
    points = scatter(count, clusters, rng)
    columns = [rng.integers(100, 1001, count)]
    blocks = []
    for name in names:
        modes = rng.integers(2, 2 * MEAN_RATE - 1, count)
        columns += [modes - rng.integers(0, 3, count), modes, modes + rng.integers(0, 4, count)]
        sites = math.ceil(count / NODES_PER_SERVER * rng.uniform(0.7, 1.3))
        radius = SIDE / math.sqrt(sites) * rng.uniform(0.3, 0.5)
        rate = max(15, round(MEAN_RATE * count / sites))
        blocks.append(
            f'[[service]]\nname = "{name}"\nsites = {min(sites, count)}\nradius = [{radius:.0f}, {2 * radius:.0f}]\n'
            f"service_rate = [{rate - 3}, {rate}, {rate + 3}]\nmax_customers = [2, 3, 4]\nconfidence = 0.1\n"
        )
    header = ",".join(["id,x,y,population", *(f"{name}_low,{name},{name}_high" for name in names)])
    cells = zip(points.tolist(), np.column_stack(columns).tolist(), strict=True)
    rows = [f"N{row},{x:.3f},{y:.3f},{','.join(map(str, rest))}" for row, ((x, y), rest) in enumerate(cells, 1)]
    return "\n".join(['nodes = """', header, *rows, '"""', "", "\n".join(blocks)])
