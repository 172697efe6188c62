"""HiGHS in a `ChildProcess`, which receives a model and then jobs, and sends what it finds. It does not import moco.

HiGHS hears a request to stop only now and then, and on a large model not for minutes. A process can be ended at once.
"""

import math
import queue
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
MOST_NODES = 2**31 - 1
# A relaxation is only a guide, and under a budget of evaluations nothing else would end it.
MOST_ITERATIONS_OF_A_RELAXATION = 50_000
# These find good solutions early, and make a proof take two to three times as long.
HEURISTICS = [f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")]


def serve(requests: queue.SimpleQueue[Any], send: Callable[[dict[str, Any]], None]) -> None:
    model = requests.get()
    highs = _loaded(model)
    is_mip = model["is_whole"].any()
    objective_rows = range(highs.getNumRow() - model["objectives"], highs.getNumRow())
    is_relaxed = model["is_relaxed"]
    del model
    last_bound = -math.inf

    def report_bound(event: Any) -> None:
        nonlocal last_bound
        if event.data_out.mip_dual_bound > last_bound:
            last_bound = event.data_out.mip_dual_bound
            send({"bound": last_bound, "nodes": event.data_out.mip_node_count})

    highs.cbMipInterrupt.subscribe(report_bound)
    highs.cbMipImprovingSolution.subscribe(lambda event: send({"solution": np.array(event.data_out.mip_solution)}))
    send({"status": "ready"})
    while True:
        job = requests.get()
        last_bound = -math.inf
        # Without whole variables, the limit of HiGHS is on all runs together.
        job["seconds"] += 0.0 if is_mip else highs.getRunTime()
        if (excluded := job.pop("excluded", None)) is not None:
            _exclude(highs, excluded > 0.5)
        for row, limit in zip(objective_rows, job.pop("limits"), strict=True):
            highs.changeRowBounds(row, -math.inf, limit)
        # A relaxation goes on from the last basis.
        if not is_relaxed:
            highs.clearSolver()
        send(_solved(highs, **job))


def _loaded(model: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    variables = np.arange(len(model["lowest"]), dtype=np.int32)
    starts, columns, factors = model["matrix"]
    options = dict(OPTIONS)
    if model["has_many_jobs"]:
        options |= dict.fromkeys([*HEURISTICS, "mip_allow_restart", "mip_detect_symmetry"], False)
    if model["is_relaxed"]:
        options["simplex_iteration_limit"] = MOST_ITERATIONS_OF_A_RELAXATION
    for name, value in options.items():
        highs.setOptionValue(name, value)
    outcomes = [
        highs.addVars(len(variables), model["lowest"], model["highest"]),
        highs.changeColsIntegrality(len(variables), variables, model["is_whole"].astype(np.uint8)),
        highs.addRows(
            len(starts) - 1, model["row_lowest"], model["row_highest"], len(factors), starts[:-1], columns, factors
        ),
    ]
    if highspy.HighsStatus.kError in outcomes:
        raise SystemExit("it refuses the model, whose numbers may be too large")
    return highs


def _exclude(highs: Any, is_one: Any) -> None:
    """From now on, some variable must differ from this solution's."""
    columns = np.arange(len(is_one), dtype=np.int32)
    highs.addRow(1.0 - is_one.sum(), math.inf, len(columns), columns, np.where(is_one, -1.0, 1.0))


def _solved(
    highs: Any, costs: Any, seconds: float, nodes: float, seed: int, presolve: bool, cutoff: float = math.inf
) -> dict[str, Any]:
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    settings = {"time_limit": seconds, "mip_max_nodes": int(min(nodes, MOST_NODES)), "objective_bound": cutoff}
    for name, value in (settings | {"random_seed": seed, "presolve": "on" if presolve else "off"}).items():
        highs.setOptionValue(name, value)
    highs.run()
    info = highs.getInfo()
    statuses = highspy.HighsModelStatus
    status = {statuses.kOptimal: "optimal", statuses.kInfeasible: "infeasible"}.get(highs.getModelStatus(), "open")
    answer = {"status": status, "nodes": max(info.mip_node_count, 0)}
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        answer["solution"] = np.array(highs.getSolution().col_value)
    if status == "optimal":
        answer["bound"] = info.objective_function_value
        if highs.getSolution().dual_valid:
            answer["reduced_costs"] = np.array(highs.getSolution().col_dual)
    elif status == "open" and info.mip_node_count >= 0:
        answer["bound"] = info.mip_dual_bound
    return answer
