"""A matplotlib style, read and checked. It is held as plain data, so that a study can store it."""

import io
import json
import logging
import os
import re
from pathlib import Path
from typing import Any

from moco.errors import InputError, quote, unknown_name
from moco.formatting import printable
from moco.io.files.reading import read_text
from moco.reporting.plots import COLOURS, FIXED_SETTINGS, Style, drawing

NO_STYLE = "default"

logger = logging.getLogger("moco")

# A comment begins at a # that is not within double quotation marks.
_BEFORE_A_COMMENT = re.compile(r'(?:[^#"]|"[^"]*"|")*')
# They concern windows and dates, and a whole matplotlibrc has them.
_NOT_OF_FIGURES = re.compile(r"backend.*|interactive|toolbar|timezone|date\.epoch|(webagg|tk|macosx|keymap)\..*")


def _style_file(given: object, folder: Path) -> Path | None:
    """The file that `given` names, or None if it is a style's name."""
    import matplotlib.style

    if isinstance(given, str) and (given == NO_STYLE or given in matplotlib.style.library):
        return None
    if not isinstance(given, str | os.PathLike) or "\0" in os.fspath(given):
        raise InputError(f'The style is {quote(given)}. Give the name of a matplotlib style, as "ggplot", or a file.')
    path = folder / os.path.expanduser(given)
    if isinstance(given, str) and not os.path.isfile(path) and not re.search(r"[/\\]|\.mplstyle$", given):
        known = [NO_STYLE, *matplotlib.style.available]
        raise InputError(f"{unknown_name('style', given, known)} There is no such file either.")
    return path


def read_style(given: Any, folder: Path = Path()) -> Style:
    """`given` is a style's name, or a file in `folder`."""
    import matplotlib.style

    path = _style_file(given, folder)
    settings: Any = dict(matplotlib.style.library.get(given, {})) if path is None else _settings_in(path)
    if COLOURS in settings:
        settings[COLOURS] = settings[COLOURS].by_key().get("color", ["black"])
    style: Style = json.loads(json.dumps(settings, default=str))
    try_out(style, given, "Correct it.")
    return style


def _settings_in(path: Path) -> dict[str, Any]:
    """matplotlib's own reader passes over a bad line, and would fetch an address."""
    import matplotlib

    settings: Any = matplotlib.RcParams()
    for number, line in enumerate(read_text(path).split("\n"), 1):
        key, colon, value = map(str.strip, _BEFORE_A_COMMENT.findall(line)[0].partition(":"))
        place = f"{path}, line {number}"
        if not (key or colon) or _NOT_OF_FIGURES.fullmatch(key):
            continue
        if not colon:
            raise InputError(f"{place}: {quote(key)} has no colon. Write a setting as in font.size: 9.")
        if key not in matplotlib.rcParams:
            raise InputError(f"{place}: matplotlib has no setting {quote(key)}. Correct it, or take the line out.")
        try:
            settings[key] = value[1:-1] if re.fullmatch('".*"', value) else value
        except (ValueError, TypeError, RuntimeError) as error:
            remedy = "Write a colour without its #." if not value and "#" in line else "Correct the value."
            raise InputError(f"{place}: {key} cannot be {quote(value)} ({_cause(error)}). {remedy}") from None
        if key in FIXED_SETTINGS and settings[key] != FIXED_SETTINGS[key]:
            logger.warning("%s: %s is not used, since moco lays out its figures with plain TrueType text.", place, key)
    return dict(settings)


def try_out(style: Style, place: object, remedy: str) -> None:
    """Some values fail only once something is drawn."""
    from matplotlib import font_manager
    from matplotlib.figure import Figure

    try:
        with drawing(style):
            font = font_manager.FontProperties()
            try:
                font_manager.findfont(font, fallback_to_default=False, rebuild_if_missing=False)
            except ValueError:
                raise ValueError(f"no font of the family {', '.join(font.get_family())} is installed") from None
            figure = Figure()
            axes = figure.subplots()
            axes.plot([0, 1], "o-", label="a")
            axes.legend()
            figure.savefig(io.BytesIO(), format="pdf")
    except Exception as error:
        raise InputError(f"{place}: nothing can be drawn in this style ({_cause(error)}). {remedy}") from None


def _cause(error: Exception) -> str:
    return printable(re.sub(r"^Key \S+: ", "", " ".join(str(error).split()))[:160])
