"""Keeps plans that beat a listed record, once code that shares nothing with moco has priced them from the raw file.

A kept route lists places by their order in the file, from 0, and starts with its depot.
"""

import json
import math
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).with_name("records")
# The records are listed with four decimals.
LEAST_GAIN = 1e-3

Point = tuple[float, float]


def price(data: Path, plan: dict[str, Any]) -> float:
    """Raises ValueError unless every salesman has a stop, and every stop has one visit."""
    points, crews, is_att = _read(data / plan["file"])
    routes = plan["routes"]
    if Counter(route[0] for route in routes) != dict(enumerate(crews)) or min(map(len, routes)) < 2:
        raise ValueError(f"The plan for {plan['file']} does not give each salesman a route.")
    if sorted(stop for route in routes for stop in route[1:]) != list(range(len(crews), len(points))):
        raise ValueError(f"The plan for {plan['file']} does not visit each stop once.")

    def leg(origin: int, destination: int) -> float:
        (x, y), (other_x, other_y) = points[origin], points[destination]
        square = (x - other_x) ** 2 + (y - other_y) ** 2
        return math.ceil(math.sqrt(square / 10)) if is_att else math.sqrt(square)

    lengths = [math.fsum(leg(*pair) for pair in pairwise([*route, route[0]])) for route in routes]
    return max(lengths) if plan["objective"] == "longest" else math.fsum(lengths)


def _read(path: Path) -> tuple[list[Point], list[int], bool]:
    header, *rows = (line.split() for line in path.read_text().splitlines() if line.strip())
    points = [(float(row[1]), float(row[2])) for row in rows if len(row) >= 3]
    if path.parent.name == "mtsp":
        return points, [int(header[-1])], header[1] == "ATT"
    return points, [int(row[3]) for row in rows[: int(header[2])]], False


def keep_if_best(data: Path, file: str, objective: str, record: float, routes: list[list[int]]) -> None:
    plan: dict[str, Any] = {"file": file, "objective": objective, "listed": record, "value": None, "routes": routes}
    plan["value"] = price(data, plan)
    path = FOLDER / f"{Path(file).stem}-{objective}.json"
    best = json.loads(path.read_text())["value"] if path.exists() else record
    if plan["value"] < best - LEAST_GAIN:
        FOLDER.mkdir(exist_ok=True)
        path.write_text(json.dumps(plan, separators=(",", ":")) + "\n")
