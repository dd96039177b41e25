"""The waits on which the other browser tests rest."""

import os
import signal
import sys

import pytest
from playwright.sync_api import TimeoutError, expect

from tests.support.dashboard import PATIENCE_MS, buses, enter, settle
from tests.support.shuttle import shuttle


def test_a_locator_waits_for_an_old_twin_to_go_and_fails_if_it_stays(page):
    page.set_content('<p data-stale="true" data-retained="true">old</p><p>new</p>')
    with pytest.raises(AssertionError):
        expect(page.locator("p")).to_have_text("new", timeout=100)
    expect(page.get_by_text("old")).to_have_count(1)
    page.evaluate("setTimeout(() => document.querySelector('p').remove(), 300)")
    expect(page.locator("p")).to_have_text("new")


@pytest.mark.skipif(sys.platform == "win32", reason="it halts a process by a signal")
def test_a_page_has_not_settled_while_the_server_owes_an_answer(page, dashboard):
    server = dashboard(shuttle())
    os.kill(server.process.pid, signal.SIGSTOP)
    enter(page, "Battery", 120)
    page.set_default_timeout(1000)
    with pytest.raises(TimeoutError):
        settle(page)
    page.set_default_timeout(PATIENCE_MS)
    os.kill(server.process.pid, signal.SIGCONT)
    settle(page)
    assert buses(page).inner_text() == "2"
