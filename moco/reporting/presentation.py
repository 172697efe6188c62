"""What the user says about the look of an export."""

import csv
import datetime
from collections.abc import Sequence
from dataclasses import dataclass, fields

from moco.core.sketch import Sketch
from moco.errors import InputError, quote
from moco.io.tables.headers import plain_header

DATE_HEADERS = ("date", "deliverydate", "deliveryday", "visitdate", "servicedate", "routedate", "plandate", "datum")


@dataclass(frozen=True)
class Presentation:
    """The keywords of `Result.export`, which describes them. None leaves the choice to the export."""

    title: str | None = None
    date: str | None = None
    columns: Sequence[str] | str | None = None
    tiles: str | None = None

    def chosen_columns(self, sketch: Sketch) -> list[str] | None:
        """In text, a header that holds a comma is written as it is, or in double quotes."""
        if self.columns is None:
            return None
        if isinstance(self.columns, str):
            names = _split(self.columns, [*sketch.places.columns, *sketch.hubs.columns])
        elif isinstance(self.columns, Sequence) and all(isinstance(name, str) for name in self.columns):
            names = list(self.columns)
        else:
            raise InputError(f"columns is {quote(self.columns)}. Give a list of names, or text separated by commas.")
        if not any(name.strip() for name in names):
            raise InputError("--columns names no column. Give some, as in arrival,stop,address, or leave it out.")
        return [name.strip() for name in names if name.strip()]

    def day(self, sketch: Sketch | None) -> str:
        """The date that was given, else the input's own if it has just one, else today's as the day of printing."""
        if self.date:
            return str(self.date)
        columns = {plain_header(header): cells for header, cells in (sketch.places.columns if sketch else {}).items()}
        for cells in (columns[header] for header in DATE_HEADERS if header in columns):
            if len(dates := set(map(_date_text, set(cells))) - {""}) == 1:
                return dates.pop()
        return f"Printed on {datetime.date.today().isoformat()}"


def _split(text: str, headers: Sequence[str]) -> list[str]:
    for header in sorted((header for header in headers if "," in header), key=len, reverse=True):
        if f'"{header}"' not in text:
            text = text.replace(header, f'"{header}"')
    return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))


def _date_text(cell: str | float) -> str:
    return cell.strip().removesuffix("00:00:00").rstrip(" T") if isinstance(cell, str) else f"{cell:.15g}"


PRESENTATION_OPTIONS = tuple(each.name for each in fields(Presentation))
