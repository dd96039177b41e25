"""The list of checks on the pages."""

import re

from playwright.sync_api import expect

from tests.support.dashboard import Server, go_to, open_plan, settle
from tests.support.priced import short_of_plugs, with_trips_left_out
from tests.support.shuttle import open_work

FAILED = [re.compile(text.replace(" ", r"\s")) for text in ("6 of 30 trips left out", "1 bus not refilled by morning")]


def planned(home):
    workspace = open_work(home, with_trips_left_out(short_of_plugs(), 6))
    workspace.refresh()
    return workspace


def expect_failed_checks(page):
    for words in FAILED:
        expect(page.get_by_text(words).first).to_be_in_viewport()


def test_failed_checks_are_on_the_first_screen_of_every_page_with_a_fleet(page, tmp_path):
    planned(tmp_path / "home").save("One plug")
    with Server(tmp_path / "home") as server:
        open_plan(page, server)
        expect_failed_checks(page)
        for title in ("Rotations", "Charging", "Compare"):
            go_to(page, title)
            expect(page.get_by_role("heading", name=title, exact=True)).to_be_visible()
            settle(page)
            expect_failed_checks(page)
        page.get_by_role("tab", name="Cost").click()
        expect(page.get_by_text("The investment is")).to_be_visible()
        settle(page)
        expect_failed_checks(page)
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


def test_no_page_claims_a_proof_for_a_plan_that_is_out_of_date(page, tmp_path):
    too_small = [short_of_plugs().scenario.depots[0].changed(capacity=1)]
    planned(tmp_path / "home").edit(lambda scenario: scenario.changed(depots=too_small))
    with Server(tmp_path / "home") as server:
        for path in ("", "/rotations", "/charging"):
            page.goto(server.url + path)
            expect(page.get_by_text("No plan for these settings").first).to_be_visible()
            settle(page)
            expect(page.get_by_text("out of date").first).to_be_visible()
            expect(page.get_by_text(re.compile(r"proven\sminimal|no extra bus", re.I))).to_have_count(0)
    assert "Traceback" not in server.log.read_text(), server.log.read_text()
