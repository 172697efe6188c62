"""The exit statuses, and the options that commands of several files share."""

from typing import Annotated

import typer

BAD_INPUT = 2
NOTHING_FEASIBLE = 3
INTERRUPTED = 130

Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
