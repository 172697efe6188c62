"""`moco solve`: from a file to a result, printed, saved and drawn."""

import gc
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from moco.cli.printing import print_result
from moco.cli.problem_flags import parse_problem_call
from moco.cli.progress import progress_display
from moco.errors import InputError, PluginError
from moco.interrupts import on_interrupt
from moco.io.files import check_output
from moco.plots import picture_format
from moco.problem import require_problem
from moco.result import Result


def check_outputs(out: str | None, plot: str | None, inputs: Sequence[str], start: str | None = None) -> None:
    """`out` may replace `start`, whose solutions it holds or betters."""
    if out is not None:
        check_output(out, inputs)
    if plot is not None:
        picture_format(plot)
        check_output(plot, [*inputs, *filter(None, (out, start))])


def solve_file(
    words: list[str],
    pairs: list[str],
    core_flags: Sequence[str],
    request: dict[str, Any],
    out: str | None,
    plot: str | None,
    everything: bool,
    quiet: bool,
) -> Result:
    call = parse_problem_call(words, pairs, core_flags, "read")
    check_outputs(out, plot, call.files, request["start"])
    for name in set(call.keywords) & set(request) - set(call.options):
        if request[name] not in (None, "auto", {}):
            print(f"--{name} goes to the search. For the problem's own, give --option {name}=VALUE.", file=sys.stderr)
    problem = call.make()

    from moco.solver import solve

    gc.freeze()
    gc.enable()
    require_problem(problem)
    try:
        with progress_display(problem.objectives, quiet) as callback:
            result = solve(problem, callback=callback, **request)
    except PluginError as error:
        if error.result is not None and out is not None:
            _save(error.result, out)
            print(f"The front up to the error is in {out}.", file=sys.stderr)
        raise
    if result.recommended is None and result.least_violating is None:
        print("Stopped before any solution was found. Nothing was written.", file=sys.stderr)
        return result
    try:
        if out is not None:
            # A second Ctrl-C must not lose what the first one kept.
            with on_interrupt(lambda: None):
                _save(result, out)
    finally:
        print_result(result, None, everything)
    if plot is not None:
        result.plot(plot)
    return result


def _save(result: Result, path: str) -> None:
    """The path was writable before the search. If it no longer is, the result still must not be lost."""
    try:
        result.save(path)
    except InputError as error:
        spare = Path(tempfile.mkdtemp(prefix="moco-"), "result.json")
        result.save(spare)
        raise InputError(f"{error} The result is in {spare} instead.") from None
