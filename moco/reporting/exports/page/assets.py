"""The styles and the script that the page holds."""

import base64
import hashlib
from dataclasses import dataclass
from importlib.resources import files

# In the order in which they run.
SCRIPTS = (
    *("elements", "figures", "plans", "labels", "front", "choosing", "summary"),
    *("map", "streets", "drawing", "overview", "lists", "start"),
)


@dataclass(frozen=True)
class Assets:
    """`digest` is for the content security policy, under which no other script can run."""

    style: str
    script: str
    digest: str


def assets_of(*, has_map: bool) -> Assets:
    style = _text("page.css") + _text("plan/plan.css")
    ours = "".join(_text(f"plan/{name}.js") for name in SCRIPTS)
    script = f'(() => {{\n"use strict";\n{ours}}})();\n'
    if has_map:
        style = _text("vendor/leaflet/leaflet.css") + style
        script = f"/* Leaflet\n{_text('vendor/leaflet/LICENSE')}*/\n{_text('vendor/leaflet/leaflet.js')}\n{script}"
    return Assets(style, script, base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())


def _text(name: str) -> str:
    """Lines end in \\n, as they do for a browser when it computes the digest."""
    return files("moco.reporting").joinpath(f"templates/{name}").read_text(encoding="utf-8")
