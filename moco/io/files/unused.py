"""The one rule for input that a run does not use: a notice names it.

What is unused is known only when all reading is done, since a later step may take a column or a sheet. So a reader
calls `track`, and the notices come at the end of `reporting_unused`. All other notices wait for that end too, so
that a reading that fails gives its one message and nothing else.
"""

import contextlib
import logging
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextvars import ContextVar

from moco.errors import quote

MOST_NAMED = 100

# It is given the parts of one input that were used, and names the others.
Report = Callable[[set[Hashable]], None]
_Tracked = dict[Hashable, tuple[Report, set[Hashable]]]

_tracked: ContextVar[_Tracked | None] = ContextVar("tracked", default=None)
_held_notices: ContextVar[list[logging.LogRecord] | None] = ContextVar("held_notices", default=None)


def _passes_now(record: logging.LogRecord) -> bool:
    held = _held_notices.get()
    if held is None or record.levelno != logging.WARNING:
        return True
    held.append(record)
    return False


logger = logging.getLogger("moco")
logger.addFilter(_passes_now)


def note_unused(path: object, noun: str, names: Iterable[object], advice: str = "", *, most: int = MOST_NAMED) -> None:
    """Give the notice that parts of an input are not used. With no names, there is none.

    Args:
        path: The file that holds them.
        noun: What one of them is, such as "column" or "section".
        names: Their names, or their numbers.
        advice: Sentences that follow, such as how to have them used.
        most: How many are named. The rest are counted.
    """
    distinct = list(dict.fromkeys(names))
    if not distinct:
        return
    listed = ", ".join(map(quote, distinct[:most]))
    if len(distinct) > most:
        listed += f" and {len(distinct) - most:,} more"
    subject = f"{noun} {listed} is" if len(distinct) == 1 else f"{noun}s {listed} are"
    article = "" if isinstance(distinct[0], int) else "the "
    logger.warning("%s", f"{path}: {article}{subject} not used. {advice}".rstrip())


@contextlib.contextmanager
def reporting_unused() -> Iterator[None]:
    """Gives the notices for what is read meanwhile, unless the reading fails. Of nested ones, the outermost does."""
    if _tracked.get() is not None:
        yield
        return
    tracked: _Tracked = {}
    held: list[logging.LogRecord] = []
    tracked_token = _tracked.set(tracked)
    held_token = _held_notices.set(held)
    try:
        yield
    finally:
        _tracked.reset(tracked_token)
        _held_notices.reset(held_token)
    for record in held:
        logger.handle(record)
    for report, used in tracked.values():
        report(used)


def track(key: Hashable, report: Report, assumed: Iterable[Hashable]) -> set[Hashable]:
    """The set to which a reader adds the parts that it uses. Readers of one input share it by their `key`.

    Outside `reporting_unused` nobody says when the reading ends, so the notice comes at once, for all but `assumed`.
    """
    tracked = _tracked.get()
    if tracked is None:
        report(set(assumed))
        return set()
    return tracked.setdefault(key, (report, set()))[1]
