"""The user's options, as far as they decide which parts of a file are used."""

from dataclasses import dataclass

from moco.io import Travel


@dataclass(frozen=True)
class Options:
    """`has_salesmen` and `has_depots` say that the user's take the place of the file's."""

    travel: Travel
    rounding: str | None = None
    has_salesmen: bool = False
    has_depots: bool = False
    is_timed: bool = False
    usual_sheets: tuple[str, ...] = ("stops",)
    count_flag: str = "--salesmen"
