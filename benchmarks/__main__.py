import argparse
import sys
from pathlib import Path

from benchmarks import (
    costly,
    general,
    location,
    many_objectives,
    matrix,
    move_speed,
    papers,
    planning,
    plugins,
    reading,
    routing,
    running,
    scale,
    starting,
    studies,
    versus,
    vrp,
)
from benchmarks.common import Bench, Verdict

TARGETS = {
    "ends": routing.ends,
    "longest": routing.longest,
    "large": routing.large,
    "capped": routing.capped,
    "many-stops": scale.many_stops,
    "many-clustered": scale.clustered_stops,
    "two-threads": scale.two_threads,
    "many-orders": scale.many_orders,
    "solvers": versus.solvers,
    "middle": routing.middle,
    "exact": routing.exact_fronts,
    "tsplib": routing.tsplib,
    "kroB100": routing.narrow_optimum,
    "vrp": vrp.short_runs,
    "vrp-long": vrp.long_runs,
    "vrp-rival": vrp.beside_pyvrp,
    "vrp-rival-long": vrp.longer_beside_pyvrp,
    "vrp-large": vrp.very_large,
    "vrp-fronts": vrp.two_objectives,
    "vrp-ends": vrp.cost_ends,
    "made-day": planning.cheapest_plan,
    "new-shops": planning.new_shops,
    "large-exports": planning.large_exports,
    "launch": running.launch,
    "first-run": starting.first_runs,
    "start-up": starting.warm_runs,
    "packaged-code": starting.packaged_code,
    "install": starting.install,
    "overrun": running.overrun,
    "repeat": running.repeatability,
    "traced": general.traced,
    "counts": general.counts,
    "shops": general.shops,
    "move-speed": move_speed.moves_a_second,
    "edit-loop": general.edit_loop,
    "growth": general.growth,
    "many-fronts": many_objectives.fronts,
    "many-long": many_objectives.long_run,
    "many-rivals": many_objectives.beside_pymoo,
    "many-methods": many_objectives.methods,
    "many-plain": many_objectives.plain_python,
    "many-proofs": many_objectives.proofs,
    "archive": many_objectives.archive,
    "plugins": plugins.fronts,
    "libraries": plugins.beside_general_libraries,
    "methods": plugins.methods,
    "ga-speed": plugins.ga_speed,
    "ablations": plugins.ablations,
    "few-evaluations": costly.few_evaluations,
    "processes": costly.processes,
    "cover-fronts": location.cover_fronts,
    "most-covered": location.most_covered,
    "full-cover": location.full_cover,
    "two-costs": location.two_costs,
    "terminals": location.terminals,
    "fuzzy-queues": location.fuzzy_queues,
    "crisp-queues": location.crisp_queues,
    "many-customers": location.many_customers,
    "large-saves": location.large_saves,
    "medians": location.medians,
    "matrix": matrix.every_method,
    "papers": papers.notebooks,
    "workers": studies.workers,
    "many-runs": studies.many_runs,
    "example-study": studies.example,
    "tuning": studies.tuning,
    "large-fronts": studies.large_fronts,
    "million-rows": reading.million_rows,
    "choice": studies.choice,
}


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Measure moco against its targets.")
    parser.add_argument("data", type=Path, help="the folder with best_known.csv")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"any of {', '.join(TARGETS)}; default: all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", metavar="TEXT", help="only the files whose name holds this")
    arguments = parser.parse_args()
    if not (arguments.data / "best_known.csv").is_file():
        parser.error(f"{arguments.data} has no best_known.csv. Give the folder of the benchmark data.")
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"unknown target {unknown.pop()}. Choose from: {', '.join(TARGETS)}.")

    bench = Bench(arguments.data, arguments.seed, arguments.only)
    verdicts: list[Verdict] = []
    for name in arguments.targets or TARGETS:
        print(f"\n== {name}", flush=True)
        verdicts += TARGETS[name](bench)
    print("\n| target | wanted | measured | |\n|---|---|---|---|")
    for verdict in verdicts:
        print(f"| {verdict.target} | {verdict.wanted} | {verdict.measured} | {'met' if verdict.met else 'MISSED'} |")
    return 0 if all(verdict.met for verdict in verdicts) else 1


sys.exit(main())
