"""Pictures of a result. matplotlib is slow to import, so only drawing imports it."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

from moco.errors import InputError
from moco.fronts.front import Front
from moco.io.files.writing import user_output
from moco.reporting.plan import ReportedPlan
from moco.system.paths import PathLike

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
COLOURS: Final = "axes.prop_cycle"
FIXED_SETTINGS = {
    # Users' ids and names stay text: "$x$" is not a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    # Embedded TrueType, since many publishers refuse Type 3 fonts and missing ones.
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
}

# matplotlib's settings, with a list of colours under COLOURS.
Style = dict[str, Any]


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
def drawing(style: Style | None = None) -> Iterator[None]:
    """The caller's own settings are back afterwards."""
    import matplotlib.rcsetup

    settings: Any = (style or {}) | FIXED_SETTINGS | {"agg.path.chunksize": 5000}
    if COLOURS in settings:
        settings[COLOURS] = matplotlib.rcsetup.cycler(color=settings[COLOURS])
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
