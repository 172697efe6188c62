"""The commands and their options. Each imports what it needs only when it runs."""

import logging
import sys
from typing import Annotated

import typer

from moco.errors import MocoError
from moco.version import __version__

BAD_INPUT, NOTHING_FEASIBLE, INTERRUPTED = 2, 3, 130

# A problem's own flags are not known until it is loaded.
_WITH_PROBLEM_FLAGS = {"allow_extra_args": True, "ignore_unknown_options": True}

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
cache_app = typer.Typer(no_args_is_help=True, help="The cache of compiled searches.", rich_markup_mode=None)
app.add_typer(cache_app, name="cache")

Words = Annotated[list[str], typer.Argument(metavar="PROBLEM FILE [PROBLEM'S OPTIONS]", show_default=False)]
Pairs = list[str] | None
Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Draw the front and the plan: .png, .svg or .pdf.")]
Everything = Annotated[bool, typer.Option("--all", help="Print every point and the whole plan, however long.")]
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
    algorithm: Annotated[str, typer.Option(metavar="NAME", help="See 'moco list'.")] = "auto",
    settings: Annotated[Pairs, typer.Option("--set", metavar="KEY=VALUE", help="A setting of the algorithm.")] = None,
    scalariser: Annotated[str | None, typer.Option(metavar="NAME", help="Without one, the search is Pareto.")] = None,
    weights: Annotated[str | None, typer.Option(metavar="0.7,0.3", help="One preference, on scaled values.")] = None,
    ideal: Annotated[str | None, typer.Option(metavar="A,B", help="The best values; else estimated.")] = None,
    nadir: Annotated[str | None, typer.Option(metavar="A,B", help="The worst values; else estimated.")] = None,
    limit: Annotated[Pairs, typer.Option(metavar="'NAME<=X'", help="A bound on an objective (epsilon).")] = None,
    order: Annotated[str | None, typer.Option(metavar="A,B", help="Objectives by priority (lexicographic).")] = None,
    objective: Annotated[str | None, typer.Option(metavar="NAME", help="Spend the whole budget on this one.")] = None,
    time: Annotated[str | None, typer.Option(metavar="SECONDS", help="The search's budget. Default: 10.")] = None,
    evaluations: Annotated[str | None, typer.Option(metavar="N", help="A budget that can be repeated.")] = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help="Default: a new one, which is recorded.")] = None,
    threads: Annotated[str | None, typer.Option(metavar="N", help="Default: all cores.")] = None,
    processes: Annotated[str | None, typer.Option(metavar="N", help="For a slow evaluate in plain Python.")] = None,
    start: Annotated[str | None, typer.Option(metavar="RESULT", help="Continue from a saved result.")] = None,
    options: Options = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Save the result as JSON.")] = None,
    plot: Plot = None,
    everything: Everything = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Find the Pareto front of the problem in FILE, and recommend a plan.

    PROBLEM is an installed one, or file.py:Class. 'moco list PROBLEM' gives its own options,
    such as --salesmen for mdmtsp.
    """
    from moco.cli.solving import solve_file
    from moco.settings import Keyword, parse_pairs

    request: dict[str, object] = {"algorithm": algorithm, "settings": parse_pairs(settings or [], "--set")}
    request |= {"scalariser": scalariser, "weights": weights, "ideal": ideal, "nadir": nadir, "limit": limit}
    request |= {"order": order, "objective": objective, "start": start}
    # Converted here and not by Typer, so that 1e6 is a whole number and every fault reads alike.
    numbers = [("time", float, time), ("evaluations", int, evaluations), ("seed", int, seed), ("threads", int, threads)]
    numbers.append(("processes", int, processes))
    request |= {name: Keyword(name, kind, None).convert(text, f"--{name}") for name, kind, text in numbers}
    result = solve_file(words, options or [], _flags_of(context), request, out, plot, everything, quiet)
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
    if result.recommended is None:
        raise typer.Exit(NOTHING_FEASIBLE)


@app.command()
def show(
    file: Annotated[str, typer.Argument(metavar="RESULT", show_default=False)],
    point: Annotated[int | None, typer.Option(metavar="N", help="Show this point, not the recommended one.")] = None,
    plot: Plot = None,
    everything: Everything = False,
) -> None:
    """Print a saved result, and draw it."""
    from moco.cli.printing import print_result
    from moco.cli.solving import check_outputs
    from moco.errors import InputError
    from moco.result import Result

    check_outputs(None, plot, [file])
    result = Result.load(file)
    if point is not None and not 0 <= point < len(result.values):
        raise InputError(f"--point is {point}, and the front has {len(result.values)} points. They count from 0.")
    if plot is not None:
        result.plot(plot, point)
    print_result(result, point, everything)


@app.command("list")
def list_plugins(name: Annotated[str | None, typer.Argument(metavar="[NAME]", show_default=False)] = None) -> None:
    """List the problems, algorithms and scalarisers, or just one, with their options and settings."""
    from moco.cli.listing import print_plugins

    print_plugins(name)


@app.command(context_settings=_WITH_PROBLEM_FLAGS)
def generate(
    context: typer.Context,
    words: Annotated[list[str], typer.Argument(metavar="PROBLEM [PROBLEM'S OPTIONS]", show_default=False)],
    options: Options = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Write a random instance. 'moco list PROBLEM' gives the options, such as --stops and --seed."""
    from moco.cli.problem_flags import parse_problem_call
    from moco.io.files import check_output, user_output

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


@app.command(context_settings=_WITH_PROBLEM_FLAGS)
def check(context: typer.Context, words: Words, options: Options = None) -> None:
    """Verify a plugin on the problem in FILE: its operators, its prices, its compiled code, and its speed."""
    from moco.cli.problem_flags import parse_problem_call
    from moco.testing.problems import describe_speed, passed_checks

    problem = parse_problem_call(words, options or [], _flags_of(context), "read").make()
    for line in passed_checks(problem):
        print(f"ok: {line}", flush=True)
    print(f"speed: {describe_speed(problem)}")


@cache_app.command("clear")
def clear_cache() -> None:
    """Delete the compiled searches. The next run compiles again."""
    from moco.compiler import cache

    try:
        print(f"Deleted {cache.clear()} compiled loops from {cache.folder()}.")
    except OSError as error:
        raise MocoError(f"{cache.folder()}: it cannot be cleared ({error.strerror}). Check its rights.") from None


def _flags_of(context: typer.Context) -> list[str]:
    return [flag for parameter in context.command.params for flag in parameter.opts if flag.startswith("--")]


def run(arguments: list[str]) -> int:
    """Run a command, and give its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    logging.getLogger("moco").addHandler(handler)
    try:
        app(arguments, prog_name="moco")
    except SystemExit as ending:
        return int(ending.code or 0)
    except MocoError as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("Error: The input does not fit in memory. Use a smaller one, or fewer threads.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        logging.getLogger("moco").removeHandler(handler)
    return 0
