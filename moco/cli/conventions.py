"""The exit statuses, and the options and help that commands of several files share."""

from typing import Annotated

import typer

BAD_INPUT = 2
NOTHING_FEASIBLE = 3
INTERRUPTED = 130

Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]


def example_text(*commands: str) -> str:
    """The end of a command's help. The backspace keeps Typer from joining the lines."""
    heading = "Example:" if len(commands) == 1 else "Examples:"
    return "\n".join(["\b", heading, *(f"  {command}" for command in commands)])
