"""`moco evaluate`: the user's own plan, priced and set against a front."""

import dataclasses
import json
import shlex
import sys
from collections.abc import Iterator

import numpy as np

from moco.cli.outputs import Outputs
from moco.cli.printing import describe_plan, solution_lines, written
from moco.cli.problem_flags import flag_of
from moco.core.problem import Problem
from moco.errors import InputError
from moco.formatting import printable
from moco.fronts.result_file import plain_data
from moco.fronts.trade_offs import named_plans
from moco.plugins.calls import ProblemCall
from moco.reporting.own_plans.appraisal import Appraisal, evaluate
from moco.reporting.plan import for_printing, notes_on
from moco.result import Result


def evaluate_file(
    call: ProblemCall,
    columns: dict[str, str],
    against: str | None,
    outputs: Outputs,
    everything: bool,
    as_json: bool,
) -> Appraisal:
    *files, plan = call.files
    problem = outputs.read_problem(dataclasses.replace(call, files=files), [plan, against])
    appraisal = evaluate(problem, plan, column=columns, encoding=call.options.get("encoding"))
    front = None if against is None else Result.load(against)
    better = [] if front is None else appraisal.better_points(front)
    if front is not None and not _is_priced_alike(problem, front):
        print(f"{against} is not comparable, and is left out: {_how_it_differs(problem, front)}.", file=sys.stderr)
        front = None
        better = []
    if as_json:
        fields = {"objectives": appraisal.objectives, "values": appraisal.values, "feasible": not appraisal.broken}
        fields |= {"broken": appraisal.broken, "better_points": better, "solution": appraisal.solution}
        print(json.dumps(fields, default=plain_data))
    else:
        print("\n".join(_lines(appraisal, front, better, everything)))
        if against is None and problem.sketch() is not None:
            print("\nTo see what moco's plans would save, solve with --out RESULT, and add --against RESULT here.")
    outputs.write(appraisal, front)
    return appraisal


def _is_priced_alike(problem: Problem, front: Result) -> bool:
    try:
        return bool(np.allclose(evaluate(problem, front).values, front.values[front.recommended], 1e-6))
    except InputError:
        return False


def _how_it_differs(problem: Problem, front: Result) -> str:
    ours = json.loads(json.dumps((problem._source or {}).get("options", {}), default=plain_data))
    theirs = given if isinstance(given := front.run.get("options"), dict) else {}
    differing = [name for name in {**ours, **theirs} if ours.get(name) != theirs.get(name)]
    to_add = [flag for name in differing for flag in _as_flags(name, theirs.get(name))]
    to_drop = [flag for name in differing for flag in _as_flags(name, ours.get(name))]
    steps = [
        f"{verb} {' '.join(flags)}"
        for verb, listed, other in (("add", to_add, to_drop), ("leave out", to_drop, to_add))
        if (flags := [flag for flag in listed if flag not in other])
    ]
    if not steps:
        return "it was found with other figures or distances. Solve this input again, and compare with that"
    return printable(f"it was found with other options. To compare with it, {' and '.join(steps)}")


def _as_flags(name: str, value: object) -> list[str]:
    if value is None or isinstance(value, bool):
        return [flag_of(name)] if value else []
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, each in value.items()]
    texts = [
        str(each).removesuffix(".0" * isinstance(each, float))
        for each in (value if isinstance(value, list) else [value])
    ]
    return [f"{flag_of(name)} {shlex.quote(text)}" for text in texts]


def _lines(appraisal: Appraisal, front: Result | None, better: list[int], everything: bool) -> Iterator[str]:
    yield f"Your plan: {describe_plan(appraisal.objectives, appraisal.values, appraisal.sketch)}"
    yield from solution_lines(for_printing(appraisal.solution, appraisal.sketch), everything)
    kept = f"It keeps every limit of {printable(appraisal.problem)} under these options. Nothing else was checked."
    yield from ("", "It breaks these limits:" if appraisal.broken else kept)
    yield from (f"  {printable(fault)}" for fault in appraisal.broken)
    for note in notes_on(appraisal.solution, appraisal.sketch):
        yield from ("", f"Note: {printable(note)}")
    if front is None:
        return
    none = "No plan of the front beats it" + ", but they all keep the limits" * bool(appraisal.broken) + "."
    yield from ("", "Plans of the front that are as good in every objective:" if better else none)
    recommended, *others = named_plans(front)
    labels = {row: f"  point {row}" for row in better}
    labels.setdefault(recommended.row, f"The recommended one, point {recommended.row}")
    for plan in others:
        if plan.name != "balanced":
            labels.setdefault(plan.row, f"The one with the {printable(plan.name)}, point {plan.row}")
    for row, label in labels.items():
        is_marked = row == recommended.row and row in better
        yield f"{label}: {_changes(appraisal, front, row)}" + "  <- recommended" * is_marked


def _changes(appraisal: Appraisal, front: Result, row: int) -> str:
    parts = []
    for objective, old, new in zip(appraisal.objectives, appraisal.values, front.values[row], strict=True):
        share = f", {(new - old) / abs(old):+.1%}" if old else ""
        [difference] = written([new - old], objective, appraisal.sketch)
        change = "the same" if np.isclose(old, new, 1e-9) else f"{'+' * bool(new > old)}{difference}{share}"
        parts.append(f"{describe_plan([objective], [new], appraisal.sketch, with_shares=False)} ({change})")
    return ", ".join(parts)
