"""Pictures of a result. matplotlib is slow to import, so only drawing imports it."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moco.errors import InputError
from moco.fronts.front import Front
from moco.io.files.writing import user_output
from moco.reporting.plan import ReportedPlan
from moco.system.paths import PathLike

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def picture_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise InputError(f"{path}: the name does not say what kind of picture to draw. End it in .png, .svg or .pdf.")
    return ending


def save_plot(path: PathLike, result: Front | None, plan: ReportedPlan, own_plan: ReportedPlan | None = None) -> None:
    ending = picture_format(path)

    from moco.reporting.plots.figure import draw

    with drawing():
        figure = draw(result, plan, own_plan)
        with user_output(path) as file:
            figure.savefig(file, format=ending, dpi=130)


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Users' ids and names stay text: "$x$" is not a formula."""
    import matplotlib

    settings: Any = {"text.parse_math": False, "text.usetex": False, "agg.path.chunksize": 5000}
    settings |= {"figure.constrained_layout.use": False, "figure.autolayout": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
