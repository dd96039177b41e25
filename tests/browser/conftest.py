"""`server` is a dashboard with saved work of its own; `page` is a blank tab: `open_page(page, server, "/compare")`."""

import os

import pytest

from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.workspace.bus_edits import switch_curve
from tests.support.dashboard import (
    Server,
    find_chromium,
    open_browser,
    open_plan,
    open_warm_context,
    open_warm_tab,
    reserved_port,
)
from tests.support.shuttle import charger, open_work, shuttle


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        if os.environ.get("EVSP_REQUIRE_BROWSER") == "1":
            pytest.fail("Chromium is not installed, and EVSP_REQUIRE_BROWSER=1 allows no skip")
        pytest.skip("Chromium is not installed")
    warm_up("ilp")  # once, so that no test waits for the compiler
    warm_up(scenario=shuttle(chargers=[charger(plugs=1)]).scenario)
    warm_up(scenario=switch_curve(shuttle().scenario, "Bus", on=True))
    with open_browser(sharing=True) as browser:
        yield browser


@pytest.fixture(scope="session")
def port():
    """One for all dashboards of this process, since the browser knows a script by its address."""
    with reserved_port() as port:
        yield port


@pytest.fixture(scope="session")
def warm_context(browser, port):
    with open_warm_context(browser, port) as context:
        yield context


@pytest.fixture
def unstarted_server(browser, port, tmp_path):
    """Its saved work is in `tmp_path / "home"`. Once started, it is stopped after the test and must log no error."""
    server = Server(tmp_path / "home", port=port)
    yield server
    server.stop()
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def server(unstarted_server):
    """Started on an empty folder, so it shows the sample."""
    return unstarted_server.start()


@pytest.fixture
def page(warm_context):
    """Its context serves all tests, so a test that would change that takes `open_tab(browser)`."""
    with open_warm_tab(warm_context) as page:
        yield page


@pytest.fixture
def dashboard(page, unstarted_server):
    """Open the Plan page on a problem of the test's own."""

    def start(problem):
        open_work(unstarted_server.home, problem)
        open_plan(page, unstarted_server.start())
        return unstarted_server

    return start
