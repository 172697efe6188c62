"""Where the street background comes from."""

import logging
import re
from dataclasses import dataclass

from moco.errors import InputError, quote
from moco.reporting.geometry import Geometry

logger = logging.getLogger("moco")

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# The hosts that a content security policy can name.
_ADDRESS = re.compile(
    r"(?P<scheme>https?://)(?P<any>\{s\}\.)?(?P<host>[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::(?P<port>\d{1,5}))?)[/?][^\s#]*",
    re.IGNORECASE | re.ASCII,
)
_FIELD = re.compile(r"\{(?:[zxysr]|-y)\}")


@dataclass(frozen=True)
class Tiles:
    """`host` is for the reader, and `source` for the content security policy."""

    template: str
    host: str
    source: str


def checked_tiles(template: str) -> Tiles:
    def refusal(fault: str) -> InputError:
        example = "https://tiles.example.org/{z}/{x}/{y}.png"
        return InputError(f"--tiles is {quote(template)}, which {fault}. Give an address such as {example}.")

    if not isinstance(template, str) or not template.lower().startswith(("http://", "https://")):
        raise refusal("does not start with http:// or https://")
    if missing := [field for field in ("{z}", "{x}", "{y}") if field not in template.replace("{-y}", "{y}")]:
        raise refusal(f"lacks {' and '.join(missing)}")
    if unknown := re.search(r"\{[^{}]*\}|[{}]", _FIELD.sub("", template)):
        raise refusal(f"has {quote(unknown[0])}, and the page fills in only {{z}}, {{x}}, {{y}}, {{s}} and {{r}}")
    match = _ADDRESS.fullmatch(template)
    if match is None or int(match["port"] or 0) > 65535:
        raise refusal("is not a server's name or IPv4 address and a path, without spaces, # or a password")
    return Tiles(template, match["host"], f"{match['scheme']}{'*.' if match['any'] else ''}{match['host']}")


def tiles_for(geometry: Geometry | None, template: str | None) -> Tiles | None:
    """None unless the places have longitudes and latitudes."""
    tiles = checked_tiles(OPENSTREETMAP if template is None else template)
    if geometry and geometry.sketch.geographic and geometry.sketch.has_positions:
        return tiles
    if template is not None:
        logger.warning("--tiles is not used: streets need the columns lat and lon, and the input has none.")
    return None
