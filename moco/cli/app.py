"""The commands and their options. Each imports what it needs only when it runs."""

import logging
import os
import sys
from typing import Annotated

import typer

from moco.cli import completion, study_commands
from moco.cli.conventions import BAD_INPUT, INTERRUPTED, NOTHING_FEASIBLE, Quiet
from moco.errors import MocoError
from moco.version import __version__

# A problem's own flags are not known until it is loaded.
_WITH_PROBLEM_FLAGS = {"allow_extra_args": True, "ignore_unknown_options": True}

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
cache_app = typer.Typer(no_args_is_help=True, help="The cache of compiled searches.", rich_markup_mode=None)
app.add_typer(cache_app, name="cache")

Words = Annotated[
    list[str],
    typer.Argument(metavar="PROBLEM FILE [PROBLEM'S OPTIONS]", show_default=False, autocompletion=completion.problems),
]
Pairs = list[str] | None
Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Draw the front and the plan: .png, .svg or .pdf.")]
Exports = Annotated[
    Pairs,
    typer.Option("--export", metavar="FILE", help="Write the plan: .csv, .xlsx, .geojson, .html or .sol. Repeatable."),
]
Everything = Annotated[bool, typer.Option("--all", help="Print every point and the whole plan, however long.")]
PlanColumns = Annotated[Pairs, typer.Option("--plan-column", metavar="ROLE=HEADER", help="As --column, for a plan.")]
Options = Annotated[Pairs, typer.Option("--option", metavar="KEY=VALUE", help="An option of the problem.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"moco {__version__}")
        raise typer.Exit


@app.callback()
def _moco(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Multi-objective combinatorial optimisation."""


@app.command(context_settings=_WITH_PROBLEM_FLAGS)
def solve(
    context: typer.Context,
    words: Words,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="See 'moco list'.", autocompletion=completion.algorithms)
    ] = "auto",
    settings: Annotated[Pairs, typer.Option("--set", metavar="KEY=VALUE", help="A setting of the algorithm.")] = None,
    scalariser: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Without one, the search is Pareto.", autocompletion=completion.scalarisers),
    ] = None,
    weights: Annotated[str | None, typer.Option(metavar="0.7,0.3", help="One preference, on scaled values.")] = None,
    ideal: Annotated[str | None, typer.Option(metavar="A,B", help="The best values; else estimated.")] = None,
    nadir: Annotated[str | None, typer.Option(metavar="A,B", help="The worst values; else estimated.")] = None,
    limit: Annotated[Pairs, typer.Option(metavar="'NAME<=X'", help="A bound on an objective (epsilon).")] = None,
    order: Annotated[str | None, typer.Option(metavar="A,B", help="Objectives by priority (lexicographic).")] = None,
    objective: Annotated[str | None, typer.Option(metavar="NAME", help="Spend the whole budget on this one.")] = None,
    time: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="The search's budget. Default: 10, or a paper's rule.")
    ] = None,
    evaluations: Annotated[str | None, typer.Option(metavar="N", help="A budget that can be repeated.")] = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help="Default: a new one, which is recorded.")] = None,
    threads: Annotated[str | None, typer.Option(metavar="N", help="Default: all cores.")] = None,
    processes: Annotated[str | None, typer.Option(metavar="N", help="For a slow evaluate in plain Python.")] = None,
    start: Annotated[str | None, typer.Option(metavar="RESULT", help="Begin with a saved result or a plan.")] = None,
    columns: PlanColumns = None,
    options: Options = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Save the result as JSON.")] = None,
    plot: Plot = None,
    exports: Exports = None,
    everything: Everything = False,
    quiet: Quiet = False,
) -> None:
    """Find the Pareto front of the problem in FILE, and recommend a plan.

    PROBLEM is an installed one, or file.py:Class. 'moco solve PROBLEM --help' adds its own options,
    such as --salesmen for mdmtsp.

    --pick RULE and --shortlist N choose what to print and export, and --title, --date, --columns and --tiles how it
    looks. 'moco show --help' describes them.

    --checkpoint FILE keeps the run's progress in a file. If the run is killed, the same command goes on from there.
    --on-error skip goes on when a plugin's evaluate fails for a solution.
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
    result = solve_file(words, options or [], _flags_of(context), request, outputs, everything, quiet)
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
    if result.recommended is None:
        raise typer.Exit(NOTHING_FEASIBLE)


@app.command()
def show(
    file: Annotated[str, typer.Argument(metavar="RESULT", show_default=False)],
    pick: Annotated[
        str | None,
        typer.Option(
            metavar="RULE",
            help="Show the plan that a rule picks: closeness, knee, balanced, aspirations ('nearest 500,80'), "
            "weights (0.7,0.3), an objective (total), or a limit ('least total with longest under 200').",
        ),
    ] = None,
    point: Annotated[int | None, typer.Option(metavar="N", help="Show this point, not the recommended one.")] = None,
    shortlist: Annotated[int | None, typer.Option(metavar="N", help="List N plans that stand for the front.")] = None,
    plot: Plot = None,
    exports: Exports = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading of the page and the sheets.")] = None,
    date: Annotated[str | None, typer.Option(metavar="TEXT", help="The day that the plan is for.")] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The columns of the drivers' pages, in order: headers of the input, or order, arrival, departure, "
            "wait, stop, id, name, address, phone, window, load, demand, pickup, distance, notes.",
        ),
    ] = None,
    tiles: Annotated[
        str | None, typer.Option(metavar="URL", help="Of the page's street background. Default: OpenStreetMap's.")
    ] = None,
    everything: Everything = False,
) -> None:
    """Print a saved result, and draw or export a plan of it."""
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


@app.command(context_settings=_WITH_PROBLEM_FLAGS)
def evaluate(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="PROBLEM FILE PLAN [PROBLEM'S OPTIONS]", show_default=False, autocompletion=completion.problems
        ),
    ],
    columns: PlanColumns = None,
    against: Annotated[str | None, typer.Option(metavar="RESULT", help="Say what this front would save.")] = None,
    options: Options = None,
    plot: Plot = None,
    exports: Exports = None,
    everything: Everything = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the values, the broken limits and the plan.")] = False,
) -> None:
    """Price your own plan, given in the form that --export writes, and name the limits that it breaks.

    --title, --date, --columns and --tiles say how the exports look. 'moco show --help' describes them.
    """
    from moco.cli.appraising import evaluate_file
    from moco.cli.outputs import Outputs
    from moco.cli.problem_flags import flag_of, parse_problem_call, take_yielding_flags
    from moco.core.settings import parse_pairs
    from moco.reporting.presentation import PRESENTATION_OPTIONS

    presentation, words = take_yielding_flags(words, PRESENTATION_OPTIONS)
    outputs = Outputs(None, plot, exports or [], presentation)
    core_flags = [*_flags_of(context), *map(flag_of, PRESENTATION_OPTIONS)]
    call = parse_problem_call(words, options or [], core_flags, "read", with_plan=True)
    if evaluate_file(call, parse_pairs(columns or [], "--plan-column"), against, outputs, everything, as_json).broken:
        raise typer.Exit(NOTHING_FEASIBLE)


@app.command()
def metrics(
    files: Annotated[list[str], typer.Argument(metavar="FRONT...", show_default=False)],
    reference: Annotated[str | None, typer.Option(metavar="FRONT", help="The front to measure against.")] = None,
    ref_point: Annotated[str | None, typer.Option(metavar="9,9", help="Of the hypervolume. Keeps own units.")] = None,
    maximise: Annotated[Pairs, typer.Option(metavar="N", help="An objective to maximise, counted from 1.")] = None,
    ideal: Annotated[str | None, typer.Option(metavar="A,B", help="The values that are scaled to 0.")] = None,
    nadir: Annotated[str | None, typer.Option(metavar="A,B", help="The values that are scaled to 1.")] = None,
    columns: Annotated[str | None, typer.Option(metavar="2,3", help="The columns that are objectives.")] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, where 1,234 leaves doubt.")
    ] = None,
    runs: Annotated[bool, typer.Option("--runs", help="Blank or # lines part a file into runs. Measure each.")] = False,
    contributions: Annotated[bool, typer.Option("--contributions", help="Add each point's hypervolume.")] = False,
    coverage: Annotated[bool, typer.Option("--coverage", help="Add the set coverage of each pair.")] = False,
    attainment: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Instead, print what this share of the fronts reach.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list, with an object for each front.")] = False,
) -> None:
    """Measure fronts: result files, or files with a line of numbers for each point."""
    from moco.cli.measuring import print_metrics, read_fronts

    fronts, target = read_fronts(files, reference, columns, decimal, runs)
    request = {"ref_point": ref_point, "ideal": ideal, "nadir": nadir}
    extras = {"contributions": contributions, "coverage": coverage}
    print_metrics(fronts, target, maximise or [], attainment, as_json, request | extras)


app.command()(study_commands.compare)
app.command()(study_commands.report)
app.command()(study_commands.tune)


@app.command("list")
def list_plugins(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", show_default=False, autocompletion=completion.plugins)
    ] = None,
) -> None:
    """List the problems, algorithms and scalarisers, or just one, with their options and settings."""
    from moco.cli.listing import print_plugins

    print_plugins(name)


@app.command(context_settings=_WITH_PROBLEM_FLAGS)
def generate(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(metavar="PROBLEM [PROBLEM'S OPTIONS]", show_default=False, autocompletion=completion.problems),
    ],
    options: Options = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Write a random instance. 'moco list PROBLEM' gives the options, such as --stops and --seed."""
    from moco.cli.problem_flags import parse_problem_call
    from moco.io.files.writing import check_output, user_output

    call = parse_problem_call(words, options or [], _flags_of(context), "generate")
    if out is not None:
        check_output(out)
    text = call.make()
    if out is None:
        sys.stdout.write(text)
        return
    with user_output(out) as file:
        file.write(text.encode())


@app.command()
def new(name: Annotated[str, typer.Argument(metavar="NAME", show_default=False)]) -> None:
    """Write a new problem plugin, with a test, to the folder NAME."""
    from moco.cli.scaffold import write_plugin

    print(write_plugin(name))


@app.command()
def examples(folder: Annotated[str, typer.Argument(metavar="[FOLDER]")] = "examples") -> None:
    """Copy the example inputs, study and plugins to FOLDER. No file is replaced."""
    from moco.examples import copy_examples

    for name in copy_examples(folder):
        print(f"{name} is there already and differs, so it stays as it is.", file=sys.stderr)
    print(f"The examples are in {folder}. Try: moco solve mdmtsp {os.path.join(folder, 'towns.csv')}")


@app.command(context_settings=_WITH_PROBLEM_FLAGS)
def check(context: typer.Context, words: Words, options: Options = None) -> None:
    """Verify a plugin on the problem in FILE: its operators, its prices, its compiled code, and its speed."""
    from moco.cli.checking import print_checks
    from moco.cli.problem_flags import parse_problem_call

    print_checks(parse_problem_call(words, options or [], _flags_of(context), "read").make())


@cache_app.command("warm")
def warm_cache(
    problems: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PROBLEM",
            help="From 'moco list', or file.py:Class. Default: all installed ones, and the searches for your own.",
            show_default=False,
            autocompletion=completion.problems,
        ),
    ] = None,
    algorithms: Annotated[
        Pairs,
        typer.Option(
            "--algorithm", metavar="NAME", help="Repeatable. Default: auto.", autocompletion=completion.algorithms
        ),
    ] = None,
) -> None:
    """Compile searches now, on all cores, so that later runs start at once."""
    from moco.cli.warming import warm

    warm(problems or [], algorithms or ["auto"])


@cache_app.command("clear")
def clear_cache() -> None:
    """Delete the searches that were compiled on this machine. Those that came with moco stay."""
    from moco.compiler import cache

    try:
        print(f"Deleted {cache.clear()} compiled loops from {cache.folder()}.")
    except OSError as error:
        raise MocoError(f"{cache.folder()}: it cannot be cleared ({error.strerror}). Check its rights.") from None


def _flags_of(context: typer.Context) -> list[str]:
    return [flag for parameter in context.command.params for flag in parameter.opts if flag.startswith("--")]


def _dispatch(arguments: list[str]) -> None:
    """After a problem's name, the help also lists that problem's options."""
    command, problem, *rest = [*arguments, "", ""]
    try:
        app(arguments, prog_name="moco")
    except SystemExit:
        if command not in ("solve", "evaluate", "generate", "check") or problem[:1] == "-" or "--help" not in rest:
            raise
        print()
        list_plugins(problem)


def run(arguments: list[str]) -> int:
    """Run a command, and give its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write a redirected stream in the local code page, which lacks most scripts.
            is_free = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_free else None, errors="backslashreplace")
    handler = logging.StreamHandler()
    logger = logging.getLogger("moco")
    level = logger.level
    logger.addHandler(handler)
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
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
    return 0
