"""`moco solve`: from a file to a result, printed, saved and drawn."""

import contextlib
import gc
import itertools
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moco.cli.outputs import Outputs
from moco.cli.printing import picked_point, print_result
from moco.cli.problem_flags import flag_of, parse_problem_call, take_yielding_flags
from moco.cli.progress import progress_display
from moco.core.problem import Problem
from moco.core.settings import Keyword
from moco.errors import InputError, PluginError, whole_number
from moco.fronts.picking import shortlist
from moco.fronts.rules import criteria_of
from moco.io.files.writing import user_output
from moco.reporting.own_plans.reading import read_start
from moco.reporting.presentation import PRESENTATION_OPTIONS
from moco.result import Result
from moco.system.interrupts import exit_status, on_interrupt

if TYPE_CHECKING:
    from moco.search.monitor import Progress


def solve_file(
    words: list[str],
    pairs: list[str],
    core_flags: Sequence[str],
    request: dict[str, Any],
    outputs: Outputs,
    everything: bool,
    quiet: bool,
) -> Result:
    yielding = ["pick", "shortlist", "checkpoint", "on_error", *PRESENTATION_OPTIONS]
    flags, words = take_yielding_flags(words, yielding)
    call = parse_problem_call(words, pairs, [*core_flags, *map(flag_of, yielding)], "read")
    outputs = replace(outputs, presentation={name: flags[name] for name in PRESENTATION_OPTIONS if name in flags})
    for name in set(call.keywords) & set(request) - set(call.options):
        if request[name] not in (None, "auto", {}):
            print(
                f"--{name} goes to the search. To set the problem's own {name}, give --option {name}=VALUE.",
                file=sys.stderr,
            )
    request |= {name: flags[name] for name in ("checkpoint", "on_error") if name in flags}
    problem = outputs.read_problem(call, [request.get("checkpoint")], start=request["start"])
    # A faulty choice is refused before the search.
    criteria_of(problem.objectives, flags.get("pick"), sketch=problem.sketch)
    listed = Keyword("shortlist", int, None).convert(flags.get("shortlist"), "--shortlist")
    choice = flags.get("pick"), None if listed is None else whole_number("--shortlist", listed, 1)
    if columns := request.pop("start_columns"):
        if request["start"] is None:
            raise InputError("--plan-column names the columns of a plan. Give that plan as --start.")
        request["start"] = read_start(problem, request["start"], columns)

    gc.freeze()
    gc.enable()
    with on_interrupt(_break_off) as heard:
        try:
            result = _solve_and_write(problem, request, choice, outputs, everything, quiet)
        except KeyboardInterrupt:
            if not heard:
                raise
    if heard:
        raise SystemExit(exit_status(heard[0]))
    return result


def _break_off() -> None:
    raise KeyboardInterrupt


def _solve_and_write(
    problem: Problem,
    request: dict[str, Any],
    choice: tuple[str | None, int | None],
    outputs: Outputs,
    everything: bool,
    quiet: bool,
) -> Result:
    """Once the search has begun, no signal keeps a file from being written."""
    from moco.solver import solve

    has_begun = False

    def report(progress: "Progress") -> None:
        nonlocal has_begun
        has_begun = True
        if show is not None:
            show(progress)

    with contextlib.ExitStack() as printing, on_interrupt(lambda: None if has_begun else _break_off()):
        try:
            with progress_display(problem.objectives, quiet) as show:
                result = solve(problem, callback=report, **request)
                has_begun = True
        except PluginError as error:
            if error.result is not None and outputs.out is not None:
                _save(error.result, outputs.out, request["start"])
                print(f"The front up to the error is in {outputs.out}.", file=sys.stderr)
            raise
        if result.recommended is None and result.least_violating is None and not result.failed:
            print("Stopped before any solution was found. Nothing was written.", file=sys.stderr)
            return result
        # Printed even if a file fails, and last: it may wait for a reader, and must then be open to signals.
        rule, listed = choice
        point = rows = None
        printing.callback(lambda: print_result(result, point, everything, rows))
        if outputs.out is not None:
            _save(result, outputs.out, request["start"])
        if result.recommended is None and result.least_violating is None:
            if outputs.plot or outputs.exports:
                print("Every evaluation failed, so there is nothing to draw or export.", file=sys.stderr)
            return result
        point = picked_point(result, rule, keeps_run_limits=True)
        rows = None if listed is None else shortlist(result, listed, point)
        outputs.write(result, point, shortlist=listed)
    return result


def _save(result: Result, path: str, start: object) -> None:
    """The path was writable before the search. If it no longer is, the result still must not be lost."""
    try:
        if result.run.get("unused_starts") and isinstance(start, str):
            _keep_if_replaced(start, Path(path))
        result.save(path)
    except InputError as error:
        spare = Path(tempfile.mkdtemp(prefix="moco-"), "result.json")
        result.save(spare)
        raise InputError(f"{error} The result is in {spare} instead.") from None


def _keep_if_replaced(start: str, out: Path) -> None:
    """A result that lacks some of its starting solutions must not take the place of their only copy."""
    if out.exists() and Path(start).exists() and out.samefile(start):
        copies = (out.with_name(f"{out.stem}.start{number}{out.suffix}") for number in itertools.count(1))
        copy = next(path for path in copies if not path.exists())
        with user_output(copy) as file:
            file.write(out.read_bytes())
        print(f"The run did not reach every solution of {start}, so that file is kept as {copy}.", file=sys.stderr)
