"""Ids that look the same to a reader, and are different to a program."""

import logging
import re
import unicodedata
from collections.abc import Iterable

from moco.errors import quote

MOST_NAMED = 10

_SPACES = re.compile("[^\\S\0]|[\u200b-\u200f\u061c\u202a-\u202e\u2060\ufeff]")

logger = logging.getLogger("moco")


def folded(names: list[str]) -> list[str]:
    """Each name without its case and its spaces."""
    # As one text, since a million calls would take seconds.
    text = "\0".join(names)
    if text.count("\0") >= len(names):
        text = "\0".join(name.replace("\0", " ") for name in names)
    return _SPACES.sub("", unicodedata.normalize("NFKC", text).casefold()).split("\0")[: len(names)]


def note_similar_ids(path: object, ids: Iterable[str]) -> None:
    """Give a notice if some ids differ only by case or spaces, since they may be meant as one.

    Args:
        path: The file that holds them.
        ids: The ids, which may repeat.
    """
    distinct = list(dict.fromkeys(ids))
    keys = folded(distinct)
    if len(set(keys)) == len(keys):
        return
    groups: dict[str, list[str]] = {}
    for key, name in zip(keys, distinct, strict=True):
        groups.setdefault(key, []).append(name)
    alike = [" and ".join(map(quote, names[:MOST_NAMED])) for names in groups.values() if len(names) > 1]
    listed = "; ".join(alike[:MOST_NAMED])
    if len(alike) > MOST_NAMED:
        listed += f"; and {len(alike) - MOST_NAMED:,} more"
    logger.warning(
        "%s: these ids differ only by case or spaces, and count as different: %s. "
        "If they mean the same place, spell them alike.",
        path,
        listed,
    )
