"""Start `EVSP app` and fail unless Chromium sees the solved sample and its map: `open_app.py EVSP`."""

import re
import shutil
import socket
import subprocess
import sys
import time

from playwright.sync_api import expect, sync_playwright

PATIENCE_S = 180


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(server: subprocess.Popen, port: int) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    sys.exit("The dashboard did not start.")


def main(evsp: str) -> None:
    port = free_port()
    with subprocess.Popen([evsp, "app", "--no-browser", "--port", str(port)]) as server:
        try:
            wait_for(server, port)
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium-headless-shell"))
                page = browser.new_page()
                page.route("https://**", lambda route: route.abort())  # a check has no business fetching map tiles
                page.goto(f"http://127.0.0.1:{port}")
                expect.set_options(timeout=PATIENCE_S * 1000)
                buses = page.get_by_test_id("stMetric").filter(has_text="Buses").first.get_by_test_id("stMetricValue")
                expect(buses).to_have_text(re.compile(r"\d+"))
                expect(page.frame_locator("iframe").first.locator(".leaflet-marker-icon").first).to_be_visible()
                expect(page.get_by_test_id("stException")).to_have_count(0)
                print(f"The installed dashboard shows {buses.inner_text()} buses.")
        finally:
            server.terminate()


if __name__ == "__main__":
    main(sys.argv[1])
