"""A real dashboard and a real browser, for the browser tests and the benchmark."""

import os
import re
import shutil
import socket
import string
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from pathlib import Path
from typing import Any, Self

from playwright.sync_api import (
    Browser,
    BrowserContext,
    Error,
    Locator,
    LocatorAssertions,
    Page,
    expect,
    sync_playwright,
)
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg, ForwardMsgMetadata, RunIdentity

from evsp_core.model.scenario import Scenario
from evsp_core.resources import APP_DIR
from evsp_core.store import Store
from tests.support.forking import CAN_FORK, ForkedStreamlit

PATIENCE_MS = 60_000
# Every request beyond this computer fails at once, which also keeps automated panning off the public tile servers.
# Playwright's own routing would do that too, but it switches the cache off and so distorts timings.
_FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server", "--disable-gpu"]
# Tabs share a process, and with it the scripts that it has compiled. Its heap is roomy, so that it seldom collects.
_SHARING = [
    "--process-per-site",
    "--js-flags=--no-flush-bytecode --min-semi-space-size=64 --initial-old-space-size=512",
]
_MESSAGES = BackMsg, ClientState, ForwardMsg, ForwardMsgMetadata, RunIdentity
# The page looks idle until the server has answered a click, however long that takes. So the messages are followed.
# A fragment that runs on a timer does not make the page busy, or a slow machine would never find it idle.
_FOLLOW_RUNS = string.Template("""{
    const runs = (window.runs = { asked: null, running: false, ticks: 0 });
    const fields = (bytes) => {  // of a protobuf message, by their numbers
        const found = {};
        let at = 0;
        const varint = () => {
            for (let value = 0, scale = 1; ; scale *= 128) {
                value += (bytes[at] & 127) * scale;
                if (!(bytes[at++] & 128)) return value;
            }
        };
        while (at < bytes.length) {
            const tag = varint(), value = varint();
            found[tag >> 3] = tag & 7 ? bytes.subarray(at, (at += value)) : value;
        }
        return found;
    };
    window.WebSocket = class extends WebSocket {
        constructor(...settings) {
            super(...settings);
            this.addEventListener("message", ({ data }) => {
                const { $new_session: start, $script_finished: end, $metadata: about } = fields(new Uint8Array(data));
                const wholePage = start && !fields(fields(about)[$run])[$fragment_ids];
                if (wholePage) Object.assign(runs, { asked: null, running: true });
                if (end === undefined || end === $early) return;
                runs.running = false;
                if (runs.asked === "fragment") runs.asked = null;
                if (end === $fragment) runs.ticks++;
            });
        }
        send(message) {
            const rerun = fields(message)[$rerun_script], request = rerun && fields(rerun);
            if (request && !request[$is_auto_rerun]) {
                runs.asked = request[$fragment_id]?.length ? (runs.asked ?? "fragment") : "page";
            }
            super.send(message);
        }
    };
}""").substitute(
    {field.name: field.number for message in _MESSAGES for field in message.DESCRIPTOR.fields},
    early=ForwardMsg.FINISHED_EARLY_FOR_RERUN,
    fragment=ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY,
)
# A widget sends its value on a timer of up to 150 ms. The polls are timers too, so they wait for it on any machine.
_QUIET = """(quiet) => {
    quiet.polls = window.runs?.asked || window.runs?.running ? 0 : quiet.polls + 1;
    return quiet.polls > 5
        && document.querySelector('[data-test-script-state="notRunning"][data-test-connection-state="CONNECTED"]')
        && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')
        && !(quiet.words && new RegExp(quiet.words).test(document.body.textContent));
}"""
_PLANNING = "still searching|Planning[^.]*…|plan is being made|Preparing the solver"
# Without a graphics card, drawing the signs that a page is loading takes the processor away from the server.
# An expander slides open by script. One that is slow to start is scrolled to reach a button, which then slips from
# under the click.
_NO_ANIMATIONS = """{
    const animate = Element.prototype.animate;
    Element.prototype.animate = function (keyframes) { return animate.call(this, keyframes, { duration: 0 }); };
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`*, ::before, ::after {
        animation-duration: 0s !important; animation-iteration-count: 1 !important;
    }
    [data-testid="stExpander"] details { height: auto !important; }
    [data-stale] { transition: none !important; }
    [data-testid="stStatusWidget"] { visibility: hidden; }
    input, textarea { caret-animation: manual; }`);
    document.adoptedStyleSheets.push(sheet);
}"""

Pixel = tuple[float, float]


def find_chromium() -> str | None:
    """The headless shell comes first, since it builds no window for each tab."""
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def reserved_port() -> Iterator[int]:
    """A free loopback port. On Linux the system gives it to nobody else meanwhile, and a server can still take it."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        if sys.platform != "linux":
            holder.close()
        yield port


class Server:
    """`streamlit run app.py` on a loopback port, with its saved work in `home`.

    A `cold` one imports everything itself, as a planner's does. Unless the environment asks for them, it makes no long
    runs behind the figure, which `settle` would have to wait for.
    """

    def __init__(self, home: Path, *, cold: bool = False, port: int | None = None) -> None:
        self.home = home
        self.cold = cold or not CAN_FORK
        self.log = home.with_name(home.name + ".log")
        with reserved_port() as free:
            self.port = port or free
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self) -> Self:
        arguments = ["run", "app.py", f"--server.port={self.port}", "--server.headless=true"]
        environment = {"EVSP_BACKGROUND_S": "0"} | os.environ | {"EVSP_HOME": str(self.home)}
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
            time.sleep(0.02)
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


def _once_unambiguous(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(*arguments: Any, **options: Any) -> Any:
        deadline = time.monotonic() + (options.get("timeout") or PATIENCE_MS) / 1000
        while True:
            try:
                return method(*arguments, **options)
            except (AssertionError, Error) as error:
                if "strict mode violation" not in str(error) or time.monotonic() > deadline:
                    raise
            time.sleep(0.1)

    return call


@cache
def _wait_out_twins() -> None:
    """Make every locator wait while it matches several elements, as it does while it matches none.

    Until a run ends, Streamlit keeps an element that has moved or changed beside its successor. Playwright would give
    up at once, before it has done or checked anything. Hiding the old element instead would let a check that something
    is gone pass too early.
    """
    for kind in Locator, LocatorAssertions:
        for name, method in list(vars(kind).items()):
            if callable(method) and not name.startswith("_"):
                setattr(kind, name, _once_unambiguous(method))


@contextmanager
def open_browser(*, sharing: bool = False) -> Iterator[Browser]:
    """`sharing` makes it quicker than a planner's, for `open_warm_context`."""
    expect.set_options(timeout=PATIENCE_MS)
    _wait_out_twins()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS + _SHARING * sharing)
        yield browser
        browser.close()


def _new_context(browser: Browser, **options: Any) -> BrowserContext:
    """A laptop's screen."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, **options)
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(_NO_ANIMATIONS + _FOLLOW_RUNS)
    return context


@contextmanager
def open_tab(browser: Browser, **options: Any) -> Iterator[Page]:
    """In a context of its own."""
    with _new_context(browser, **options) as context:
        yield context.new_page()


@contextmanager
def open_warm_context(browser: Browser, port: int) -> Iterator[BrowserContext]:
    """It fetches and compiles the scripts of the dashboards on this port once. Its first tab keeps them in memory."""
    with _new_context(browser) as context:
        keeper = context.new_page()
        keeper.route("**/*", lambda route: route.fulfill(content_type="text/html", body=""))
        keeper.goto(f"http://127.0.0.1:{port}/")
        keeper.unroute_all()
        yield context


@contextmanager
def open_warm_tab(context: BrowserContext) -> Iterator[Page]:
    """Afterwards, all tabs but the first are closed, and what they have stored is forgotten."""
    yield context.new_page()
    keeper, *others = context.pages
    for page in others:
        page.close()
    keeper.evaluate("localStorage.clear()")
    context.clear_cookies()


def wait_until_drawn(page: Page) -> None:
    """Wait until the server has answered all input and the page's script has run to its end."""
    page.wait_for_function(_QUIET, arg={"polls": 0}, polling=50)


def settle(page: Page) -> None:
    """Wait until the page is drawn, and no planning goes on behind it."""
    page.wait_for_function(_QUIET, arg={"polls": 0, "words": _PLANNING}, polling=50)


def wait_for_ticks(page: Page, count: int) -> None:
    """Wait until the fragments on a timer have run so many more times."""
    page.wait_for_function("(ticks) => runs.ticks >= ticks", arg=page.evaluate("runs.ticks") + count, polling=50)


def go_to(page: Page, title: str) -> None:
    """Change page by the top bar at once, and wait until the new one is drawn."""
    page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    expect(page).to_have_title(f"{title} · Electric bus planner")
    wait_until_drawn(page)


def open_page(page: Page, server: Server, address: str) -> None:
    """Follow a deep link such as "/compare", and let the page settle."""
    page.goto(server.url + address)
    settle(page)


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


def choose(page: Page, label: str | re.Pattern[str], option: str | re.Pattern[str]) -> None:
    """Pick from a list once the page has settled. A list that allows several choices stays open."""
    settle(page)
    box = page.get_by_role("combobox", name=label)
    box.scroll_into_view_if_needed()  # before the list opens, since scrolling closes it
    box.hover()
    box.click()
    page.get_by_role("option", name=option).first.click()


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
