"""PyVRP on one file, with its own reader and its defaults. It runs as a child, since it may not return."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from moco_problems import VRP

# PyVRP's name for each rounding, and the factor by which that scales the costs. It works in whole numbers.
ROUNDINGS = {"tsplib": ("round", 1), "dimacs": ("dimacs", 10), "thousandths": ("exact", 1000), "none": ("exact", 1000)}
# Reading and setting up are not in its budget.
SECONDS_OF_GRACE = 30
# PyVRP bars a stop to a vehicle by legs of 2**44, with which its local search does not return. This exceeds any plan.
BARRED_LEG = 10**8


class Rival:
    """It starts at once. Only VRPLIB files are read as they are, so the others are written anew in `folder`."""

    def __init__(self, path: Path, problem: VRP, rounding: str, seconds: float, seed: int, folder: Path) -> None:
        if path.suffix != ".vrp":
            path = folder / "converted.vrp"
            path.write_text(as_vrplib(problem), encoding="utf-8")
        name, self._scale = ROUNDINGS[rounding]
        command = [sys.executable, "-m", __name__, str(path), name, str(seconds), str(seed)]
        self._child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def cost(self) -> float:
        """Infinite without a feasible plan. Call it once the budget is spent."""
        try:
            printed, errors = self._child.communicate(timeout=SECONDS_OF_GRACE)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.communicate()
            return np.inf
        if self._child.returncode:
            raise RuntimeError(f"PyVRP has failed, perhaps on its input:\n{errors}")
        return float(printed) / self._scale


def as_vrplib(problem: VRP) -> str:
    """For the files of Solomon, Cordeau, and Li and Lim, whose vehicles differ only in their depot."""
    day = problem.day
    rows = np.append(day.depot_rows, np.sort(day.stop_rows))
    node = dict(zip(rows.tolist(), range(1, len(rows) + 1), strict=True))
    kind = day.kinds[0]
    starts = [node[each.start] for each, names in zip(day.kinds, day.vehicles, strict=True) for _ in names]
    lines = [f"DIMENSION: {len(rows)}", f"VEHICLES: {len(starts)}", f"CAPACITY: {kind.capacity[0]:g}"]
    lines += ["EDGE_WEIGHT_TYPE: EUC_2D"] + [f"VEHICLES_MAX_DURATION: {kind.max_duration:g}"] * (
        kind.max_duration < np.inf
    )
    sections = {"NODE_COORD": day.distances.positions, "DEMAND": day.demand, "SERVICE_TIME": day.service_time[:, None]}
    if day.groups:
        partners = np.zeros((len(rows), 2))
        for delivery, pickup in day.groups:
            partners[delivery, 0], partners[pickup, 1] = node[pickup], node[delivery]
        columns = [day.pickup - day.dropped, day.opens, day.closes, day.service_time, partners]
        sections = {"NODE_COORD": day.distances.positions, "PICKUP_AND_DELIVERY": np.column_stack(columns)}
    elif np.isfinite(day.closes).all():
        sections["TIME_WINDOW"] = np.column_stack([day.opens, day.closes])
    for name, table in sections.items():
        lines += [
            f"{name}_SECTION",
            *(" ".join([str(node[row]), *(f"{cell:.10g}" for cell in table[row])]) for row in rows),
        ]
    lines += ["VEHICLES_DEPOT_SECTION", *(f"{number} {start}" for number, start in enumerate(starts, 1))]
    return "\n".join([*lines, "DEPOT_SECTION", *(str(node[row]) for row in day.depot_rows), "EOF", ""])


if __name__ == "__main__":
    import pyvrp

    file, rounding_name, budget, first_seed = sys.argv[1:]
    data = pyvrp.read(file, rounding_name)
    if data.num_profiles > 1:
        data = data.replace(
            distance_matrices=[matrix.clip(max=BARRED_LEG) for matrix in data.distance_matrices()],
            duration_matrices=[matrix.clip(max=BARRED_LEG) for matrix in data.duration_matrices()],
        )
    print(pyvrp.solve(data, pyvrp.stop.MaxRuntime(float(budget)), int(first_seed), collect_stats=False).cost())
