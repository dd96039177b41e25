"""`server` is a dashboard with saved work of its own; `page` is a blank tab: `page.goto(server.url + "/compare")`."""

import os

import pytest

from evsp_core.solvers.warm_up import warm_up
from tests.support.dashboard import Server, find_chromium, open_browser, open_tab


def pytest_itemcollected(item):
    """On overloaded cores Streamlit now and then drops a click. A second try is listed as RERUN in the summary."""
    item.add_marker(pytest.mark.flaky(reruns=1))


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        if os.environ.get("EVSP_REQUIRE_BROWSER") == "1":
            pytest.fail("Chromium is not installed, and EVSP_REQUIRE_BROWSER=1 allows no skip")
        pytest.skip("Chromium is not installed")
    warm_up()  # once, so that no test waits for the compiler
    with open_browser() as browser:
        yield browser


@pytest.fixture
def server(browser, tmp_path):
    """Started on first use of the test's own `tmp_path / "home"`. `restart()` kills it and starts it again."""
    with Server(tmp_path / "home") as server:
        yield server
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def page(browser):
    with open_tab(browser) as page:
        yield page
