"""A real dashboard and a real browser, for the browser tests and the benchmark."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from evsp_core.model.scenario import Scenario
from evsp_core.resources import APP_DIR
from evsp_core.store import Store
from tests.support.forking import CAN_FORK, ForkedStreamlit

PATIENCE_MS = 60_000
# Every request beyond this computer fails at once, which also keeps automated panning off the public tile servers.
# Playwright's own routing would do that too, but it switches the cache off and so distorts timings.
_FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server", "--disable-gpu"]
# A page also looks idle just after a click and between two runs, so it must stay so for a while.
_QUIET = """(quiet) => {
    const idle = document.querySelector('[data-testid="stApp"][data-test-script-state="notRunning"]')
        && !document.querySelector('[data-stale="true"]')
        && !/still searching|Planning[^.]*…|plan is being made|Preparing the solver/.test(document.body.textContent);
    quiet.polls = idle ? quiet.polls + 1 : 0;
    return quiet.polls > 8;
}"""
# Without a graphics card, drawing the signs that a page is loading takes the processor away from the server.
_NO_ANIMATIONS = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`*, ::before, ::after {
        animation-duration: 0s !important; animation-iteration-count: 1 !important;
    }`);
    document.adoptedStyleSheets.push(sheet);
}"""

Pixel = tuple[float, float]


def find_chromium() -> str | None:
    """The headless shell comes first, since it builds no window for each tab."""
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


class Server:
    """`streamlit run app.py` on a free loopback port, with its saved work in `home`.

    A `cold` one imports everything itself, as a planner's does.
    """

    def __init__(self, home: Path, *, cold: bool = False) -> None:
        self.home = home
        self.cold = cold or not CAN_FORK
        self.log = home.with_name(home.name + ".log")
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self) -> Self:
        arguments = ["run", "app.py", f"--server.port={self.port}", "--server.headless=true"]
        environment = os.environ | {"EVSP_HOME": str(self.home)}
        self.process: subprocess.Popen[bytes] | ForkedStreamlit
        with self.log.open("ab") as log:
            if self.cold:
                command = [sys.executable, "-m", "streamlit", *arguments]
                self.process = subprocess.Popen(command, cwd=APP_DIR, env=environment, stdout=log, stderr=log)
            else:
                self.process = ForkedStreamlit(arguments, APP_DIR, environment, self.log)
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.1)
        self.stop()
        raise RuntimeError(f"The dashboard did not start:\n{self.log.read_text()}")

    def stop(self) -> None:
        """End it as a crash would, with no chance to tidy up."""
        self.process.kill()
        self.process.wait()

    def restart(self) -> None:
        self.stop()
        self.start()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()


@contextmanager
def open_browser() -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def open_tab(browser: Browser, **options: Any) -> Iterator[Page]:
    """A laptop's screen."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, **options)
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(_NO_ANIMATIONS)
    yield context.new_page()
    context.close()


def settle(page: Page) -> None:
    """Wait until the page's script has run to its end, and no planning goes on behind it."""
    page.wait_for_function(_QUIET, arg={"polls": 0}, polling=50)


def go_to(page: Page, title: str) -> None:
    """Change page by the top bar."""
    page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    expect(page).to_have_title(f"{title} · Electric bus planner")


def on_map(page: Page, selector: str) -> Locator:
    return page.frame_locator("iframe").locator(selector)


def site(page: Page, name: str) -> Locator:
    """The marker of a charger or depot."""
    return page.frame_locator("iframe").get_by_label(name, exact=True)


def centre(locator: Locator) -> Pixel:
    box = locator.bounding_box()
    assert box
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def pixel_of(page: Page, place: tuple[float, float]) -> Pixel:
    """Where on the screen the map shows this latitude and longitude."""
    frame = page.locator("iframe").bounding_box()
    assert frame
    point = on_map(page, "#map_div").evaluate("(_, place) => window.map.latLngToContainerPoint(place)", list(place))
    return frame["x"] + point["x"], frame["y"] + point["y"]


def drag(page: Page, start: Pixel, end: Pixel) -> None:
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def button(page: Page, name: str) -> Locator:
    return page.get_by_role("button", name=re.compile(rf"(^|\s){re.escape(name)}(\s|$)")).filter(visible=True).first


def enter(page: Page, label: str, value: float) -> None:
    field = page.get_by_role("spinbutton", name=label)
    field.fill(str(value))
    field.press("Enter")


def stored(server: Server) -> Scenario:
    draft = Store(server.home).draft()
    assert draft
    return draft.problem.scenario


def type_in_cells(table: Locator, column: int, *texts: str) -> None:
    """Down a column from the first row, without waiting for the server."""
    page, editor = table.page, table.page.locator(".gdg-input")

    def wait_for_cursor(column: int, row: int) -> None:
        expect(table.get_by_test_id(f"glide-cell-{column}-{row}")).to_have_attribute("aria-selected", "true")

    table.scroll_into_view_if_needed()
    table.click(position={"x": 100, "y": 50}, delay=100)
    expect(table.locator(":focus")).to_have_count(1)
    page.keyboard.press("Control+Home")
    wait_for_cursor(0, 0)
    for step in range(column):
        page.keyboard.press("ArrowRight")
        wait_for_cursor(step + 1, 0)
    for row, text in enumerate(texts):
        wait_for_cursor(column, row)
        page.keyboard.press("Enter")
        editor.fill(text)
        page.keyboard.press("Enter")
        expect(editor).to_have_count(0)


def figure(page: Page, label: str) -> Locator:
    """While a page is drawn again, the old figure may still stand below the new one."""
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue").first


def buses(page: Page) -> Locator:
    return figure(page, "Buses")


def open_plan(page: Page, server: Server) -> None:
    """The Plan page, with its map and its plan drawn."""
    page.goto(server.url)
    expect(on_map(page, ".site.depot").first).to_be_visible()
    expect(page.get_by_text("Why ").first).to_be_attached(timeout=5 * PATIENCE_MS)
    settle(page)
