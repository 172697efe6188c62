"""A result as plain text, on standard output."""

import re
import shlex
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from moco.arrays import evenly_spaced
from moco.core.constraints import describe_broken
from moco.core.objectives import Objective, describe_values, signs_of
from moco.core.sketch import Sketch
from moco.formatting import aligned, counted, format_number, per_cent, printable
from moco.fronts.front import USED_UP
from moco.fronts.picking import pick, serves_nobody
from moco.fronts.rules import criteria_of
from moco.fronts.run_limits import RunLimits
from moco.fronts.shares import note_missing_per_cent
from moco.fronts.spreading import ends_of, spread_rows
from moco.fronts.trade_offs import MOST_OBJECTIVES_TO_NAME, NamedPlan, named_plans, trade_off
from moco.reporting.incomplete import INCOMPLETE, left_out, note_idle_pick
from moco.reporting.plan import for_printing, notes_on
from moco.reporting.wording import SERVES_NOBODY, cautions_for
from moco.result import Result

MOST_POINTS = 25
# Of a longer front of routes or sites, only the plans that have a name are printed.
MOST_PLANS = 10
MOST_ENTRIES = 50
MOST_ITEMS = 200
MOST_DECIMALS = 6

_CURRENCY = re.compile(r"[A-Z]{3}|[A-Z]{0,2}[$£€¥₹]|kr\.?|zł")


def picked_point(result: Result, rule: str | None, *, keeps_run_limits: bool = False) -> int | None:
    """None without a rule, or if the result has only its nearest plan."""
    if rule is not None and result.least_violating and not len(result.values):
        criteria_of(result.objectives, rule, sketch=lambda: result.sketch)
        note_idle_pick(result, rule)
        return None
    limits = list(RunLimits.of(result).texts) if keeps_run_limits else []
    if rule is not None:
        limits += criteria_of(result.objectives, rule, sketch=lambda: result.sketch).get("limit", [])
    note_missing_per_cent(dict.fromkeys(limits), result.sketch)
    return None if rule is None else pick(result, rule, keeps_run_limits=keeps_run_limits)


def print_result(result: Result, point: int | None, everything: bool, shortlist: list[int] | None = None) -> None:
    """Long fronts and plans are cut short, unless `everything` is asked for. A `shortlist` stands for the front."""
    print("\n".join(_lines(result, result.recommended if point is None else point, everything, shortlist)))


def _lines(result: Result, point: int | None, everything: bool, shortlist: list[int] | None) -> Iterator[str]:
    seed = f", seed {printable(result.run['seed'])}" if "seed" in result.run else ""
    effort = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.2f} s{seed}"
    lack = left_out(result)
    status = INCOMPLETE.lower() if lack and result.status == "unknown" else result.status
    yield f"{printable(result.problem)}: {status}, {effort}"
    if result.stopped_by == USED_UP:
        yield "The run ended early, since it found no solution that it had not evaluated."
    if result.bound is not None and result.status != "optimal":
        yield f"Not proved optimal. {_bound(result)}"
    if serves_nobody(result):
        yield SERVES_NOBODY
    elif point is not None:
        yield from ("", f"Pareto front: {counted(len(result.values), 'point')}")
        yield from _front(result, point, everything, shortlist)
        label = "Recommended" if point == result.recommended else "Chosen"
        values = describe_plan(result.objectives, result.values[point], result.sketch)
        yield from ("", f"{label}: point {point}, {values}")
        yield from map(printable, cautions_for(result, result.values[point]))
        yield from solution_lines(for_printing(result.solutions[point], result.sketch), everything)
    elif (nearest := result.least_violating) and lack:
        yield lack
        yield from ("", f"It has {describe_plan(result.objectives, nearest['values'], result.sketch)}:")
        yield from solution_lines(for_printing(nearest["solution"], result.sketch), everything)
    elif nearest:
        if result.status == "infeasible":
            yield "No solution is feasible. Loosen the constraints."
        else:
            yield "No feasible solution was found. Loosen the constraints, or search for longer."
        values = describe_plan(result.objectives, nearest["values"], result.sketch)
        broken = describe_broken(result.broken or {"the limits": nearest["violation"]})
        yield from ("", f"The nearest has {values}, and breaks {printable(broken)}:")
        yield from solution_lines(for_printing(nearest["solution"], result.sketch), everything)
    shown = (result.least_violating or {}).get("solution") if point is None else result.solutions[point]
    for note in [*result.notes, *notes_on(shown, result.sketch)]:
        yield from ("", f"Note: {printable(note)}")


def describe_plan(
    objectives: Sequence[Objective], values: Iterable[float], sketch: Sketch | None, *, with_shares: bool = True
) -> str:
    """As in "cost 12 EUR, covered 7000 people (85%)"."""
    parts = []
    for objective, value in zip(objectives, values, strict=True):
        unit = sketch.units.get(objective.name) if sketch else None
        share = _share(objective, value, sketch) * with_shares
        [figure] = written([value], objective, sketch)
        parts.append(f"{printable(objective.name)} {printable(_with_its_unit(figure, unit or ''))}{share}")
    return ", ".join(parts)


def _with_its_unit(figure: str, unit: str) -> str:
    """A currency's sign leads, as it does in the lines of the plan."""
    if not (len(unit) == 1 and _CURRENCY.fullmatch(unit) and (match := re.fullmatch(r"(-?)(\d+)(\.\d+)?", figure))):
        return f"{figure} {unit}".rstrip()
    return f"{match[1]}{unit}{int(match[2]):,}{match[3] or ''}"


def written(values: Sequence[float], objective: Objective, sketch: Sketch | None) -> list[str]:
    """Whole minutes, and money to the cent; with more digits where those tell the values apart, or from 0."""
    unit = sketch.units.get(objective.name, "") if sketch else ""
    exact = list(map(format_number, values))
    is_money = _CURRENCY.fullmatch(unit) is not None
    if (is_money or unit == "min") and all(abs(value) < 1e15 for value in values):
        is_whole = all(float(value).is_integer() for value in values)
        for decimals in range(2 * (is_money and not is_whole), MOST_DECIMALS):
            texts = [f"{value + 0.0:.{decimals}f}" for value in values]
            if len({0.0, *map(float, texts)}) >= len({0.0, *map(float, exact)}):
                return texts
    return exact


def _share(objective: Objective, value: float, sketch: Sketch | None) -> str:
    total = sketch.totals.get(objective.name) if sketch else None
    return f" ({per_cent(value / total)})" if total else ""


def _bound(result: Result) -> str:
    bound = result.bound
    if isinstance(bound, list) and len(bound) == len(result.objectives) and all(type(each) is float for each in bound):
        return f"No solution does better than {describe_values(result.objectives, bound)}."
    return f"The bound on the optimum is {format_number(bound) if type(bound) is float else printable(bound)}."


def _front(result: Result, point: int, everything: bool, shortlist: list[int] | None) -> Iterator[str]:
    count = len(result.values)
    named = named_plans(result)
    minimised = result.values * signs_of(result.objectives)
    if shortlist is not None or everything:
        rows = shortlist or list(range(count))
    elif result.sketch is not None and count > MOST_PLANS and len(result.objectives) <= MOST_OBJECTIVES_TO_NAME:
        rows = sorted({point, *(plan.row for plan in named)})
    elif len(result.objectives) > 2:
        rows = sorted(spread_rows(minimised, MOST_POINTS, [point, *(plan.row for plan in named), *ends_of(minimised)]))
    else:
        rows = sorted({*evenly_spaced(count, MOST_POINTS), point, *(plan.row for plan in named)})
    table = [["point", *(_heading(objective.name, result.sketch) for objective in result.objectives)]]
    columns = [_figures(result, rows, number) for number in range(len(result.objectives))]
    table += map(list, zip(map(str, rows), *columns, strict=True))
    header, *lines = aligned(table)
    yield header
    best = minimised.min(axis=0)
    for row, line in zip(rows, lines, strict=True):
        remarks = ["chosen"] * (row == point != result.recommended)
        if shortlist is None:
            remarks += [_remark(plan) for plan in named if plan.row == row]
        else:
            remarks += ["recommended"] * (row == result.recommended)
            remarks += [f"best {result.objectives[each].name}" for each in np.flatnonzero(minimised[row] == best)]
        yield f"{line}  <- {printable(', '.join(remarks))}" if remarks else line
    if len(rows) < count:
        yield f"  ({len(rows)} of {count} points; {'--point N shows one' if shortlist else '--all prints every one'})"
    if trade := trade_off(result):
        yield from ("", printable(f"{trade.sentence}: --pick {shlex.quote(trade.rule)}"))


def _heading(objective: str, sketch: Sketch | None) -> str:
    unit = sketch.units.get(objective) if sketch else None
    return printable(f"{objective} ({unit})" if unit else objective)


def _figures(result: Result, rows: list[int], column: int) -> list[str]:
    objective, values = result.objectives[column], result.values[rows, column].tolist()
    pairs = zip(written(values, objective, result.sketch), values, strict=True)
    return [text + _share(objective, value, result.sketch) for text, value in pairs]


def _remark(plan: NamedPlan) -> str:
    return plan.name if plan.rule in (None, plan.name) else f"{plan.name} (--pick {shlex.quote(plan.rule or '')})"


def solution_lines(solution: Any, everything: bool, depth: int = 1) -> Iterator[str]:
    """A line for each field, or for each entry of a field that lists records."""
    for name, value in solution.items() if isinstance(solution, dict) else [("solution", solution)]:
        if not _lists_records(value):
            yield from _wrapped(f"{printable(name)}: {_inline(value, everything)}", depth)
            continue
        shown = value if everything else value[:MOST_ENTRIES]
        for number, entry in enumerate(shown, 1):
            if depth == 1 and any(map(_lists_records, entry.values())):
                yield from ("", *solution_lines(entry, everything, depth + 1))
            else:
                yield from _wrapped(f"{number}. {_inline(entry, everything)}", depth + (depth > 1))
        if len(shown) < len(value):
            yield from _wrapped(f"({len(value) - len(shown)} more; --all prints them)", depth)


def _lists_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(entry, dict) for entry in value)


def _wrapped(text: str, depth: int) -> list[str]:
    width = max(40, shutil.get_terminal_size((120, 24)).columns)
    indent = "  " * depth
    return textwrap.wrap(text, width, initial_indent=indent, subsequent_indent=indent + "    ", break_on_hyphens=False)


def _is_an_assignment(value: dict[Any, Any]) -> bool:
    """Of many things to a few."""
    return all(isinstance(item, str) for item in value.values()) and len(set(value.values())) < len(value)


def _inline(value: Any, everything: bool, depth: int = 0) -> str:
    if isinstance(value, dict) and _is_an_assignment(value):
        groups: dict[str, list[str]] = {}
        for name in list(value)[: None if everything else MOST_ITEMS]:
            groups.setdefault(value[name], []).append(name)
        text = "; ".join(f"{_inline(names, True)} -> {printable(target)}" for target, names in groups.items())
        return text + (" ... (--all prints the rest)" if len(value) > MOST_ITEMS and not everything else "")
    if isinstance(value, dict) and depth < 4:
        parts = [
            f"{printable(name)}{f' ({len(item)}):' if isinstance(item, list) else ''} "
            + _inline(item, everything, depth + 1)
            for name, item in value.items()
        ]
        return ", ".join(parts) or "none"
    if isinstance(value, list) and depth < 4:
        items = [_inline(item, everything, depth + 1) for item in (value if everything else value[:MOST_ITEMS])]
        separator = ", " if any(" " in item for item in items) else " "
        return (separator.join(items) or "none") + (" ... (--all prints the rest)" if len(items) < len(value) else "")
    return format_number(value) if isinstance(value, float) else printable(value)
