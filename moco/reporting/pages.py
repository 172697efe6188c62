"""HTML pages that need no other file."""

import json
from typing import Any

from moco.io.files.writing import user_output
from moco.system.paths import PathLike

_COMPACT = (",", ":")


def write_page(path: PathLike, template: str, **values: Any) -> None:
    """Every value is escaped, so that users' text stays text."""
    import jinja2

    loader = jinja2.PackageLoader("moco.reporting")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": _COMPACT}
    with user_output(path) as file:
        for piece in environment.get_template(template).generate(**values):
            file.write(piece.encode(errors="backslashreplace"))


def json_size(value: Any) -> int:
    """The characters that a template's `tojson` makes of it, which writes each of <, >, & and ' as six."""
    text = json.dumps(value, separators=_COMPACT)
    return len(text) + 5 * sum(map(text.count, "<>&'"))
