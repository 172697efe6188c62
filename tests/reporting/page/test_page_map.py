"""The map's scale, and its street background."""

import io
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image

import moco
from moco_problems import MDMTSP

EARTH = "id,lat,lon\nD,60,10\na,60,10.2\n"


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        picture = io.BytesIO()
        Image.new("RGB", (256, 256), "tan").save(picture, "png")
        self.send_response(200 if self.path.startswith("/tiles/") else 404)
        self.end_headers()
        self.wfile.write(picture.getvalue() if self.path.startswith("/tiles/") else b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as running:
        running.asked, running.origin = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture
def export(write, tmp_path):
    def export_page(places, **options):
        plan = moco.evaluate(MDMTSP.read(write(places)), {"routes": [{"depot": "D", "stops": ["a"]}]})
        plan.export(tmp_path / "p.html", **options)
        return tmp_path / "p.html"

    return export_page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("places", "length"),
    [(EARTH, 11.12), ("id,lat,lon\nD,60,179.9\na,60,-179.9\n", 11.12), ("id,x,y\nD,7000,5\na,7300,5\n", 300)],
    ids=["earth", "date line", "plane"],
)
def test_the_scale_measures_the_route_at_every_zoom(places, length, export, open_page):
    page = open_page(export(places))
    bars = set()
    page.focus("#map")
    for zoom_out in (lambda: None, lambda: page.click(".leaflet-control-zoom-out"), lambda: page.press("#map", "-")):
        zoom_out()
        pixels = page.locator("#map .route").evaluate("route => route.getBBox().width")
        bar = float(page.inner_text("#scale").split()[0]), page.locator("#scale div").bounding_box()["width"]
        assert pixels * bar[0] / bar[1] == pytest.approx(length, rel=0.02)
        bars.add(bar)
    assert len(bars) == 3
    assert page.is_visible("#streets") == ("lat" in places)


@pytest.mark.slow
def test_streets_are_fetched_only_while_the_reader_wants_them(server, export, open_page):
    page = open_page(export(EARTH, tiles=server.origin + "/tiles/{z}/{x}/{y}.png"), server.origin)
    page.click(".leaflet-control-zoom-out")
    assert f"127.0.0.1:{server.server_port}, which tells that server where" in page.inner_text("#streets-warning")
    assert server.asked == [] and "OpenStreetMap" not in page.inner_text("body")

    page.check("#streets")
    page.wait_for_function("() => !document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')")
    asked = {tuple(map(int, re.findall(r"\d+", path))) for path in server.asked}
    zoom = min(asked)[0]
    # The depot's tile, by the formula of Web Mercator.
    x, y = (10 + 180) / 360, (1 - math.asinh(math.tan(math.radians(60))) / math.pi) / 2
    assert (zoom, int(x * 2**zoom), int(y * 2**zoom)) in asked
    assert "© OpenStreetMap contributors" in page.inner_text(".leaflet-control-attribution")
    assert page.is_hidden("#streets-failure")

    page.uncheck("#streets")
    page.click(".leaflet-control-zoom-in")
    assert page.locator(".leaflet-tile, .leaflet-control-attribution").count() == 0


@pytest.mark.slow
def test_the_page_says_so_when_tiles_fail(server, export, open_page):
    page = open_page(export(EARTH, tiles=server.origin + "/missing/{z}/{x}/{y}.png"), server.origin)
    page.check("#streets")
    page.wait_for_selector("#streets-failure")
    assert "could not be loaded" in page.inner_text("#streets-failure")
    assert page.locator("#map .route").count() == 1


@pytest.mark.parametrize(
    ("places", "tiles", "source"),
    [
        (EARTH, None, " https://tile.openstreetmap.org"),
        (EARTH, "https://{s}.maps.example:8443/{z}/{x}/{-y}{r}.png?key=a;b'c", " https://*.maps.example:8443"),
        ("id,x,y\nD,0,0\na,1,1\n", "https://maps.example/{z}/{x}/{y}.png", ""),
    ],
)
def test_the_policy_allows_only_the_tile_server_and_the_pages_script(places, tiles, source, export, caplog):
    policy = re.search('Policy" content="(.*?)"', export(places, tiles=tiles).read_text("utf-8"))[1].split("; ")
    assert policy[:2] == ["default-src 'none'", f"img-src data:{source}"]
    assert re.fullmatch(r"script-src 'sha256-\S+'", policy[3])
    assert ("--tiles is not used" in caplog.text) == (not source)


@pytest.mark.parametrize(
    ("tiles", "fault"),
    [
        ("file:///tiles/{z}/{x}/{y}.png", "does not start with http"),
        ("https://maps.example/{z}/{x}.png", "lacks {y}"),
        ("https://maps.example/{z}/{x}/{y}.png?key={key}", "has '{key}'"),
        ("https://me:word@maps.example/{z}/{x}/{y}.png", "is not a server's name"),
        ("https://maps.example; script-src */{z}/{x}/{y}.png", "is not a server's name"),
        ("https://maps.example:99999/{z}/{x}/{y}.png", "is not a server's name"),
    ],
)
def test_a_wrong_address_of_tiles_is_refused(tiles, fault, export):
    with pytest.raises(moco.InputError, match=re.escape(fault)):
        export(EARTH, tiles=tiles)
