"""The exit statuses, and the options and help that commands of several files share."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer
from typer.core import TyperCommand

from moco.cli import completion

Function = TypeVar("Function", bound=Callable[..., Any])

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


class _PlainCommand(TyperCommand):
    """Its help shows each argument by its metavar alone. Typer would add braces, dots and a Python type."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(str(each.metavar) for each in self.params if each.param_type_name == "argument")]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"argument": [], "option": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                kind = parameter.param_type_name
                sections[kind].append((str(parameter.metavar), record[1]) if kind == "argument" else record)
        for kind, rows in sections.items():
            if rows:
                with formatter.section(f"{kind.capitalize()}s"):
                    formatter.write_dl(rows)


class Commands(typer.Typer):
    """A group of commands whose help is plain text."""

    def __init__(self, **options: Any) -> None:
        super().__init__(rich_markup_mode=None, **options)

    def command(self, name: str | None = None, **options: Any) -> Callable[[Function], Function]:
        return super().command(name, cls=_PlainCommand, **options)


def example_text(*commands: str) -> str:
    """The end of a command's help. The backspace keeps Typer from joining the lines."""
    heading = "Example:" if len(commands) == 1 else "Examples:"
    return "\n".join(["\b", heading, *(f"  {command}" for command in commands)])


def flags_of(context: typer.Context) -> list[str]:
    return [flag for parameter in context.command.params for flag in parameter.opts if flag.startswith("--")]
