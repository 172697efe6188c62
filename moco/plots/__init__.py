"""Pictures of a result. matplotlib is slow to import, so only drawing imports it."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from moco.errors import InputError, whole_number
from moco.io.files import PathLike, user_output

if TYPE_CHECKING:
    from moco.result import Result

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def picture_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise InputError(f"{path}: the name does not say what kind of picture to draw. End it in .png, .svg or .pdf.")
    return ending


def save_plot(result: "Result", path: PathLike, point: int | None = None) -> None:
    ending = picture_format(path)
    if not len(result.values) and result.least_violating is None:
        raise InputError("The result holds no solution, so there is nothing to draw. Solve for longer.")
    if point is not None:
        point = whole_number("The point", point, 0, len(result.values) - 1)

    import matplotlib

    from moco.plots.figure import draw

    # Users' ids and names stay text: "$x$" is not a formula.
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "agg.path.chunksize": 5000}):
        figure = draw(result, result.recommended if point is None else point)
        with user_output(path) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(file, format=ending, dpi=130)
