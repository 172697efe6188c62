"""The exit statuses, and the options and help that commands of several files share."""

from typing import Annotated

import typer

from moco.cli import completion

BAD_INPUT = 2
NOTHING_FEASIBLE = 3
INTERRUPTED = 130

# A problem's own flags are not known until it is loaded.
WITH_PROBLEM_FLAGS = {"allow_extra_args": True, "ignore_unknown_options": True}

Words = Annotated[
    list[str],
    typer.Argument(
        metavar="PROBLEM FILE [PROBLEM'S OPTIONS]",
        help="A problem from 'moco list', or your own as file.py:Class; then its input file, if it reads one.",
        show_default=False,
        autocompletion=completion.problems,
    ),
]
Pairs = list[str] | None
Options = Annotated[
    Pairs,
    typer.Option("--option", metavar="KEY=VALUE", help="Give the problem an option, even one named like a flag here."),
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]


def example_text(*commands: str) -> str:
    """The end of a command's help. The backspace keeps Typer from joining the lines."""
    heading = "Example:" if len(commands) == 1 else "Examples:"
    return "\n".join(["\b", heading, *(f"  {command}" for command in commands)])


def flags_of(context: typer.Context) -> list[str]:
    return [flag for parameter in context.command.params for flag in parameter.opts if flag.startswith("--")]
