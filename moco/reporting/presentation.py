"""What the user says about the look of an export."""

from collections.abc import Sequence
from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Presentation:
    """The keywords of `Result.export`, which describes them. None leaves the choice to the export."""

    title: str | None = None
    date: str | None = None
    columns: Sequence[str] | str | None = None
    tiles: str | None = None


PRESENTATION_OPTIONS = tuple(each.name for each in fields(Presentation))
