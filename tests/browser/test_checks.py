"""The list of checks on the pages."""

import re

from playwright.sync_api import expect

from tests.support.dashboard import enter, go_to, open_page, open_plan, settle
from tests.support.priced import short_of_plugs, with_trips_left_out
from tests.support.shuttle import open_work

PROOF = re.compile(r"proven\sminimal|no extra bus", re.I)


def visit(page, title):
    go_to(page, title)
    expect(page.get_by_role("heading", name=title, exact=True)).to_be_visible()
    settle(page)


def expect_failed_checks(page):
    for words in ("6 of 30 trips left out", "1 bus not refilled by morning"):
        expect(page.get_by_text(re.compile(words.replace(" ", r"\s"))).first).to_be_in_viewport()
    expect(page.get_by_text(PROOF).first).to_be_visible()


def expect_no_claim(page):
    expect(page.get_by_text("No plan for these settings").first).to_be_visible()
    settle(page)
    expect(page.get_by_text("out of date").first).to_be_visible()
    expect(page.get_by_text(PROOF)).to_have_count(0)
    expect(page.get_by_text("not checked yet")).to_have_count(0)


def test_every_page_has_the_failed_checks_on_its_first_screen_and_no_proof_once_out_of_date(page, unstarted_server):
    workspace = open_work(unstarted_server.home, with_trips_left_out(short_of_plugs(), 6))
    workspace.draft.edit(lambda scenario: scenario.changed(depots=[scenario.depots[0].changed(capacity=2)]))
    workspace.replanner.refresh()
    workspace.save("One plug")
    server = unstarted_server.start()
    open_page(page, server, "/compare")
    expect_failed_checks(page)
    page.get_by_role("tab", name="Cost").click()
    expect(page.get_by_text("The investment is")).to_be_visible()
    settle(page)
    expect_failed_checks(page)
    for title in ("Rotations", "Charging"):
        visit(page, title)
        expect_failed_checks(page)
    open_plan(page, server)
    expect_failed_checks(page)

    enter(page, "Battery (kWh)", 100)  # which takes more buses than the depot has room for
    expect_no_claim(page)
    for title in ("Rotations", "Charging"):
        visit(page, title)
        expect_no_claim(page)
