"""Progress on standard error: a live bar on a terminal, and a line now and then elsewhere."""

import sys
import time
from typing import Any

SECONDS_BEFORE_THE_FIRST_LINE = 1.0
SECONDS_BETWEEN_LINES = 5.0
SECONDS_BETWEEN_BARS = 0.09


class ProgressDisplay:
    def __init__(self) -> None:
        self.is_live = sys.stderr.isatty()
        self._live: Any = None
        self._next: float | None = None
        if self.is_live:
            from rich.console import Console
            from rich.live import Live

            # Drawn only when it is told, since a drawing thread would hold the GIL against a search.
            self._live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)

    @property
    def is_due(self) -> bool:
        """The clock starts when this is first asked."""
        if self._next is None:
            self._next = time.monotonic() + (0.0 if self.is_live else SECONDS_BEFORE_THE_FIRST_LINE)
        return time.monotonic() >= self._next

    def show(self, fraction: float, text: str, detail: str = "") -> None:
        self._next = time.monotonic() + (SECONDS_BETWEEN_BARS if self.is_live else SECONDS_BETWEEN_LINES)
        if self.is_live:
            self._draw(fraction, f"{fraction:4.0%}  {text}", detail)
        else:
            print(f"{fraction:4.0%}  {text}  {detail}".rstrip(), file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._live is not None:
            self._live.stop()

    def _draw(self, fraction: float, text: str, detail: str) -> None:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        bar = Table.grid(padding=(0, 1))
        bar.add_row(ProgressBar(1.0, fraction, width=30), Text(text))
        self._live.start()
        self._live.update(Group(bar, Text(detail)) if detail else bar, refresh=True)
