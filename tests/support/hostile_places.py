"""Inputs for every built-in problem with a map, whose ids and columns might be taken for code."""

import csv
from pathlib import Path

import numpy as np

HOSTILE = ["=1+1", "</script><script>alert(1)</script>", "[red]$x$", "@a", "<r>دو</r>", "007"]
SERVICE = 'name = "bank"\nsites = 2\nradius = [5, 9]\nservice_rate = 90\nmax_queue = 2\nconfidence = 0.5\nrate = 1\n'


def write_hostile_places():
    rng, ids = np.random.default_rng(3), [*HOSTILE, *"abcdefgh"]
    with open("places.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [["id", "lat", "lon", "salesmen", "demand", "Address", "Order", "<b>Phone"]]
            + [
                [
                    name,
                    *(rng.uniform(0, 0.15, 2) + np.array([52, 4])).round(5),
                    2 * (row < 2),
                    row + 1,
                    HOSTILE[row % 6],
                    99 - row,
                    f"020{row}",
                ]
                for row, name in enumerate(ids)
            ]
        )
    near = SERVICE.replace("bank", "post").replace("5, 9", "2, 4")
    Path("queues.toml").write_text(f'nodes = "places.csv"\n[[service]]\n{SERVICE}[[service]]\n{near}')
