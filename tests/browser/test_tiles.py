import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support.dashboard import on_map, pixel_of
from tests.support.shuttle import shuttle
from tests.support.waiting import wait_for

COLOUR = (250, 200, 120)


@pytest.fixture
def tiles(monkeypatch):
    """The zoom, x, y and Referer of each request to a tile server of our own, whose tiles are all of one colour."""
    requests = []
    Image.new("RGB", (256, 256), COLOUR).save(png := io.BytesIO(), "PNG")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append((*map(int, self.path.removesuffix(".png").split("/")[1:]), self.headers["Referer"]))
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write(png.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("EVSP_TILES", f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield requests
        server.shutdown()


def test_the_tiles_of_the_town_are_fetched_and_seen_under_the_network(page, tiles, dashboard):
    server = dashboard(shuttle())
    expect(on_map(page, "img.leaflet-tile-loaded").first).to_be_visible()
    expect(on_map(page, ".leaflet-control-attribution")).to_contain_text("© OpenStreetMap contributors")

    def tinted():
        red, green, blue = Image.open(io.BytesIO(page.screenshot())).getpixel(pixel_of(page, (52.51, 13.35)))[:3]
        return red > green > blue + 10

    wait_for(tinted)  # tiles fade in
    # At zoom 14, the middle of the line lies on tile 8799, 5375. Tiles of a view that nobody sees are not asked for.
    assert (14, 8799, 5375, server.url + "/") in tiles
    assert {(zoom, referer) for zoom, _, _, referer in tiles} == {(14, server.url + "/")}
