"""The commands and their options. Each imports what it needs only when it runs."""

import os
import sys
from typing import Annotated

import typer

from moco.cli import cache_commands, completion, plugin_commands, study_commands
from moco.cli.conventions import (
    BAD_INPUT,
    INTERRUPTED,
    NOTHING_FEASIBLE,
    WITH_PROBLEM_FLAGS,
    Commands,
    Options,
    Pairs,
    Quiet,
    Words,
    example_text,
    flags_of,
)
from moco.cli.streams import showing_the_log, surviving_lost_streams
from moco.errors import MocoError
from moco.version import __version__

app = Commands(no_args_is_help=True, pretty_exceptions_enable=False)
app.add_typer(plugin_commands.app)
app.add_typer(cache_commands.app, name="cache")

Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Draw the front and the plan: .png, .svg or .pdf.")]
Exports = Annotated[
    Pairs,
    typer.Option("--export", metavar="FILE", help="Write the plan: .csv, .xlsx, .geojson, .html or .sol. Repeatable."),
]
Everything = Annotated[bool, typer.Option("--all", help="Print every point and the whole plan, however long.")]
PlanColumns = Annotated[
    Pairs,
    typer.Option(
        "--plan-column", metavar="ROLE=HEADER", help="Say which column of a plan's table has a role, as in id=Shop."
    ),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"moco {__version__}")
        raise typer.Exit


@app.callback(epilog=example_text("moco examples", "moco solve mdmtsp examples/towns.csv", "moco solve --help"))
def _moco(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Multi-objective combinatorial optimisation.

    moco searches for the Pareto front of a problem: the plans that no other plan beats in every objective. It then
    recommends one of them. To begin, copy the examples and solve one.
    """


@app.command(
    context_settings=WITH_PROBLEM_FLAGS,
    epilog=example_text(
        "moco solve mdmtsp examples/towns.csv --time 5 --out result.json",
        "moco solve mdmtsp examples/towns.csv --limit 'longest<=2000'",
        "moco solve vrp examples/monday.xlsx --export drivers.xlsx",
    ),
)
def solve(
    context: typer.Context,
    words: Words,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="An algorithm from 'moco list', or file.py:Class.",
            autocompletion=completion.algorithms,
        ),
    ] = "auto",
    settings: Annotated[
        Pairs, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the algorithm. Repeatable.")
    ] = None,
    scalariser: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How to turn the objectives into one score: a scalariser from 'moco list', or file.py:Class.",
            autocompletion=completion.scalarisers,
        ),
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(metavar="0.7,0.3", help="Search for the best weighted sum of the objectives, scaled from 0 to 1."),
    ] = None,
    ideal: Annotated[
        str | None, typer.Option(metavar="A,B", help="The values that are scaled to 0. Default: the front's best.")
    ] = None,
    nadir: Annotated[
        str | None, typer.Option(metavar="A,B", help="The values that are scaled to 1. Default: the front's worst.")
    ] = None,
    limit: Annotated[
        Pairs,
        typer.Option(metavar="'NAME<=X'", help="Search for the best plan with an objective within X. Repeatable."),
    ] = None,
    order: Annotated[
        str | None, typer.Option(metavar="A,B", help="Optimise the objective A, and break ties by B.")
    ] = None,
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help="Spend the whole budget on this objective.")
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(
            metavar="SECONDS",
            help="How long to search. With no budget given, it is 10, but a paper's method stops by its own rule.",
        ),
    ] = None,
    evaluations: Annotated[
        str | None,
        typer.Option(metavar="N", help="Stop after N evaluations. The same seed and threads then give the same front."),
    ] = None,
    seed: Annotated[
        str | None, typer.Option(metavar="N", help="The random seed. Default: a new one, which the result records.")
    ] = None,
    threads: Annotated[
        str | None,
        typer.Option(metavar="N", help="How many threads search. Default: all cores, or 1 for plain Python."),
    ] = None,
    processes: Annotated[
        str | None, typer.Option(metavar="N", help="Run a slow evaluate, written in plain Python, in N processes.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="RESULT", help="Start the search from a saved result, or from a plan's file.")
    ] = None,
    columns: PlanColumns = None,
    options: Options = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Save the result as JSON, for 'moco show'.")] = None,
    plot: Plot = None,
    exports: Exports = None,
    everything: Everything = False,
    quiet: Quiet = False,
) -> None:
    """Search for a problem's Pareto front, and recommend a plan.

    The front is the set of plans that no other plan beats in every objective. To search just one part of it, give
    --objective, --order, --limit or --weights. Ctrl-C ends the search early and keeps the front so far.

    Each problem has options of its own, such as --salesmen for mdmtsp. 'moco solve PROBLEM --help' lists them.

    This command also takes --pick, --shortlist, --title, --date, --columns and --tiles, which choose the plan to print
    and how its exports look. 'moco show --help' describes them.

    For long runs, --checkpoint FILE saves the progress, so that the same command resumes a killed run. With
    --on-error skip, the search continues when your own problem's evaluate fails for a solution.
    """
    from moco.cli.outputs import Outputs
    from moco.cli.solving import solve_file
    from moco.core.settings import Keyword, parse_pairs

    request: dict[str, object] = {"algorithm": algorithm, "settings": parse_pairs(settings or [], "--set")}
    request |= {"scalariser": scalariser, "weights": weights, "ideal": ideal, "nadir": nadir, "limit": limit}
    request |= {
        "order": order,
        "objective": objective,
        "start": start,
        "start_columns": parse_pairs(columns or [], "--plan-column"),
    }
    # Converted here and not by Typer, so that 1e6 is a whole number and every fault reads alike.
    numbers = [("time", float, time), ("evaluations", int, evaluations), ("seed", int, seed), ("threads", int, threads)]
    numbers.append(("processes", int, processes))
    request |= {name: Keyword(name, kind, None).convert(text, f"--{name}") for name, kind, text in numbers}
    outputs = Outputs(out, plot, exports or [])
    result = solve_file(words, options or [], flags_of(context), request, outputs, everything, quiet)
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
    if result.recommended is None:
        raise typer.Exit(NOTHING_FEASIBLE)


@app.command(
    epilog=example_text(
        "moco show result.json --shortlist 5", "moco show result.json --pick balanced --export plan.xlsx"
    )
)
def show(
    file: Annotated[
        str, typer.Argument(metavar="RESULT", help="A file that 'moco solve --out' wrote.", show_default=False)
    ],
    pick: Annotated[
        str | None,
        typer.Option(
            metavar="RULE",
            help="Show the plan that a rule picks: recommended, cheapest, closeness, knee, balanced, aspirations "
            "('nearest 500,80'), weights (0.7,0.3), an objective (total), "
            "or a limit ('least total with longest under 200').",
        ),
    ] = None,
    point: Annotated[int | None, typer.Option(metavar="N", help="Show point N of the front, counted from 0.")] = None,
    shortlist: Annotated[int | None, typer.Option(metavar="N", help="List N plans, spread over the front.")] = None,
    plot: Plot = None,
    exports: Exports = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The heading of an exported web page or workbook.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The day that the plan is for, as exports print it.")
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The columns of the drivers' pages, in order: headers of the input, or order, arrival, departure, "
            "wait, stop, id, name, address, phone, window, load, demand, pickup, distance, notes.",
        ),
    ] = None,
    tiles: Annotated[
        str | None, typer.Option(metavar="URL", help="The map tiles of an .html export. Default: OpenStreetMap's.")
    ] = None,
    everything: Everything = False,
) -> None:
    """Print a saved result, and draw or export one of its plans.

    The plan is the recommended one, unless --pick or --point chooses another. Nothing is searched again, and the input
    file is not needed.
    """
    from moco.cli.outputs import Outputs
    from moco.cli.printing import picked_point, print_result
    from moco.errors import InputError
    from moco.fronts.picking import shortlist as shortlist_of
    from moco.io.files.writing import inputs_in
    from moco.result import Result

    outputs = Outputs(None, plot, exports or [], {"title": title, "date": date, "columns": columns, "tiles": tiles})
    outputs.check([file])
    result = Result.load(file)
    outputs.check(inputs_in(result.run, os.path.dirname(file)))
    outputs.check_exports(result.sketch)
    if pick is not None and point is not None:
        raise InputError("--pick and --point each choose a plan. Give only one of them.")
    point = point if pick is None else picked_point(result, pick)
    if point is not None and not 0 <= point < len(result.values):
        raise InputError(f"--point is {point}, and the front has {len(result.values)} points. They count from 0.")
    rows = None if shortlist is None else shortlist_of(result, shortlist, point)
    outputs.write(result, point, shortlist=shortlist)
    print_result(result, point, everything, rows)


@app.command(
    context_settings=WITH_PROBLEM_FLAGS,
    epilog=example_text("moco evaluate mdmtsp examples/deliveries.csv examples/today.csv"),
)
def evaluate(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="PROBLEM FILE PLAN [PROBLEM'S OPTIONS]",
            help="The problem and its input, as for 'moco solve'; then the file of your plan.",
            show_default=False,
            autocompletion=completion.problems,
        ),
    ],
    columns: PlanColumns = None,
    against: Annotated[
        str | None, typer.Option(metavar="RESULT", help="Compare your plan with the front of a saved result.")
    ] = None,
    options: Options = None,
    plot: Plot = None,
    exports: Exports = None,
    everything: Everything = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the values, the broken limits and the plan as JSON.")
    ] = False,
) -> None:
    """Compute the objectives of a plan of your own.

    PLAN is a table like those that --export writes, or a saved result. moco names each limit that the plan breaks, and
    then exits with status 3.

    --title, --date, --columns and --tiles say how the exports look. 'moco show --help' describes them.
    """
    from moco.cli.appraising import evaluate_file
    from moco.cli.outputs import Outputs
    from moco.cli.problem_flags import flag_of, parse_problem_call, take_yielding_flags
    from moco.core.settings import parse_pairs
    from moco.reporting.presentation import PRESENTATION_OPTIONS

    presentation, words = take_yielding_flags(words, PRESENTATION_OPTIONS)
    outputs = Outputs(None, plot, exports or [], presentation)
    core_flags = [*flags_of(context), *map(flag_of, PRESENTATION_OPTIONS)]
    call = parse_problem_call(words, options or [], core_flags, "read", with_plan=True)
    if evaluate_file(call, parse_pairs(columns or [], "--plan-column"), against, outputs, everything, as_json).broken:
        raise typer.Exit(NOTHING_FEASIBLE)


@app.command(epilog=example_text("moco metrics result.json", "moco metrics ours.json theirs.csv --reference exact.txt"))
def metrics(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FRONT...", help="Result files, or files with a line of numbers for each point.", show_default=False
        ),
    ],
    reference: Annotated[
        str | None, typer.Option(metavar="FRONT", help="The front to measure against, such as the exact one.")
    ] = None,
    ref_point: Annotated[
        str | None,
        typer.Option(metavar="9,9", help="The hypervolume's reference point. Objectives then keep their own units."),
    ] = None,
    maximise: Annotated[Pairs, typer.Option(metavar="N", help="An objective to maximise, counted from 1.")] = None,
    ideal: Annotated[str | None, typer.Option(metavar="A,B", help="The values that are scaled to 0.")] = None,
    nadir: Annotated[str | None, typer.Option(metavar="A,B", help="The values that are scaled to 1.")] = None,
    columns: Annotated[str | None, typer.Option(metavar="2,3", help="The columns that are objectives.")] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, for ambiguous numbers such as 1,234.")
    ] = None,
    runs: Annotated[
        bool, typer.Option("--runs", help="Measure each run in a file separately. Blank or # lines divide the runs.")
    ] = False,
    contributions: Annotated[
        bool, typer.Option("--contributions", help="Also print the hypervolume that each point adds.")
    ] = False,
    coverage: Annotated[
        bool, typer.Option("--coverage", help="Also print the set coverage of each pair of fronts.")
    ] = False,
    attainment: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Print only the attainment surface: what this share of the fronts reach."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list, with an object for each front.")] = False,
) -> None:
    """Measure fronts by hypervolume and other indicators."""
    from moco.cli.measuring import print_metrics, read_fronts

    fronts, target = read_fronts(files, reference, columns, decimal, runs)
    request = {"ref_point": ref_point, "ideal": ideal, "nadir": nadir}
    extras = {"contributions": contributions, "coverage": coverage}
    print_metrics(fronts, target, maximise or [], attainment, as_json, request | extras)


app.command(epilog=example_text("moco compare examples/study.toml --out study"))(study_commands.compare)
app.command(epilog=example_text("moco report study"))(study_commands.report)
app.command(epilog=example_text("moco tune examples/tuning.toml --out tuned"))(study_commands.tune)


def _dispatch(arguments: list[str]) -> None:
    """After a problem's name, the help begins with that problem's options."""
    command, problem, *rest = [*arguments, "", ""]
    if command in ("solve", "evaluate", "generate", "check") and problem[:1] != "-" and "--help" in rest:
        plugin_commands.list_plugins(problem)
        print()
    app(arguments, prog_name="moco")


def run(arguments: list[str]) -> int:
    """Run a command, and give its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write a redirected stream in the local code page, which lacks most scripts.
            is_free = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_free else None, errors="backslashreplace")
    with surviving_lost_streams(), showing_the_log():
        return _status_of(arguments)


def _status_of(arguments: list[str]) -> int:
    try:
        _dispatch(arguments)
    except SystemExit as ending:
        if isinstance(ending.code, int | None):
            return ending.code or 0
        print(f"Error: A plugin ended the program: {ending.code}", file=sys.stderr)
        return BAD_INPUT
    except MocoError as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("Error: The input does not fit in memory. Use a smaller one, or fewer threads.", file=sys.stderr)
        return BAD_INPUT
    except RecursionError:
        print("Error: The input nests too deeply. Give plain lists and tables.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
