"""The commands that list, start and check problems, and give example inputs. Each imports what it needs as it runs."""

import os
import sys
from typing import Annotated

import typer

from moco.cli import completion
from moco.cli.conventions import WITH_PROBLEM_FLAGS, Commands, Options, Words, example_text, flags_of

app = Commands()


@app.command("list", epilog=example_text("moco list", "moco list vrp"))
def list_plugins(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="List only this one: a name, or file.py:Class.",
            show_default=False,
            autocompletion=completion.plugins,
        ),
    ] = None,
) -> None:
    """List the problems, algorithms and scalarisers.

    Each problem comes with its options, and each algorithm and scalariser with its settings. A setting that is marked
    (ours) belongs to a paper's method, and the paper does not give its value.
    """
    from moco.cli.listing import print_plugins

    print_plugins(name)


@app.command(
    context_settings=WITH_PROBLEM_FLAGS, epilog=example_text("moco generate mdmtsp --stops 500 --out stops.csv")
)
def generate(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="PROBLEM [PROBLEM'S OPTIONS]",
            help="A problem from 'moco list', or your own as file.py:Class.",
            show_default=False,
            autocompletion=completion.problems,
        ),
    ],
    options: Options = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="The file to write. Default: standard output.")
    ] = None,
) -> None:
    """Write a random input file for a problem.

    'moco generate PROBLEM --help' lists the problem's options, such as --stops and --seed.
    """
    from moco.cli.problem_flags import parse_problem_call
    from moco.io.files.writing import check_output, user_output

    call = parse_problem_call(words, options or [], flags_of(context), "generate")
    if out is not None:
        check_output(out)
    text = call.make()
    if out is None:
        sys.stdout.write(text)
        return
    with user_output(out) as file:
        file.write(text.encode())


@app.command(epilog=example_text("moco new job-shop"))
def new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The name of the problem and of its new folder.", show_default=False)
    ],
) -> None:
    """Create a package for a problem of your own.

    The folder NAME gets a small working problem for you to change, an example input, tests and a README.
    """
    from moco.cli.scaffold import write_plugin

    print(write_plugin(name))


@app.command(epilog=example_text("moco examples"))
def examples(
    folder: Annotated[str, typer.Argument(metavar="[FOLDER]", help="Where to put them.")] = "examples",
) -> None:
    """Copy the example files that the manual uses.

    They are inputs, studies and models. A file that already exists is never replaced.
    """
    from moco.examples import copy_examples

    for name in copy_examples(folder):
        print(f"{name} is there already and differs, so it stays as it is.", file=sys.stderr)
    print(f"The examples are in {folder}. Try: moco solve mdmtsp {os.path.join(folder, 'towns.csv')}")
    print(f"To plan from a workbook, try: moco solve vrp {os.path.join(folder, 'monday.xlsx')} --export monday.html")


@app.command(context_settings=WITH_PROBLEM_FLAGS, epilog=example_text("moco check examples/gallery/tour.py:Tour"))
def check(context: typer.Context, words: Words, options: Options = None) -> None:
    """Test a problem of your own, and measure its speed.

    moco checks that the operators make valid solutions, that the value computed for each move agrees with evaluate, and
    that the compiled code agrees with plain Python.
    """
    from moco.cli.checking import print_checks
    from moco.cli.problem_flags import parse_problem_call

    print_checks(parse_problem_call(words, options or [], flags_of(context), "read").make())
