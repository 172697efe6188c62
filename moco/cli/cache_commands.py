"""The commands under `moco cache`. Each imports what it needs only when it runs."""

from typing import Annotated

import typer

from moco.cli import completion
from moco.cli.conventions import Commands, Pairs, example_text
from moco.errors import MocoError

app = Commands(
    no_args_is_help=True,
    help="Compile searches in advance, or delete compiled ones.",
    epilog=example_text("moco cache warm mdmtsp --algorithm sa", "moco cache clear"),
)


@app.command("warm", epilog=example_text("moco cache warm mdmtsp --algorithm sa --algorithm ga"))
def warm_cache(
    problems: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PROBLEM]...",
            help="Problems from 'moco list', or file.py:Class. Default: all installed problems, and the general "
            "searches that your own models use.",
            show_default=False,
            autocompletion=completion.problems,
        ),
    ] = None,
    algorithms: Annotated[
        Pairs,
        typer.Option(
            "--algorithm",
            metavar="NAME",
            help="The algorithm to compile. Repeatable. Default: auto.",
            autocompletion=completion.algorithms,
        ),
    ] = None,
) -> None:
    """Compile searches now, so that later runs start at once.

    This uses all cores. It is seldom needed for the algorithm auto, whose compiled code comes with moco.
    """
    from moco.cli.warming import warm

    warm(problems or [], algorithms or ["auto"])


@app.command("clear", epilog=example_text("moco cache clear"))
def clear_cache() -> None:
    """Delete the searches that were compiled on this machine.

    They are compiled again when they are needed. The compiled code that came with moco stays.
    """
    from moco.compiler import cache

    try:
        print(f"Deleted {cache.clear()} compiled loops from {cache.folder()}.")
    except OSError as error:
        raise MocoError(f"{cache.folder()}: it cannot be cleared ({error.strerror}). Check its permissions.") from None
