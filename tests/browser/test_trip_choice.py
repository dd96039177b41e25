"""A choice of trips on the Timetable page is not lost on the way to the plan."""

from playwright.sync_api import expect

from evsp_core.workspace.importing import upload_timetable
from tests.support.dashboard import buses, button, figure, go_to, open_page, settle
from tests.support.shuttle import open_work, shuttle
from tests.support.town import town_feed


def type_day(page, day):
    settle(page)
    page.get_by_role("spinbutton").last.click()
    page.keyboard.type(day)


def test_a_date_that_was_not_applied_outlasts_a_change_of_page_and_is_planned(page, unstarted_server, tmp_path):
    workspace = open_work(unstarted_server.home, shuttle())
    upload_timetable(workspace, "town.zip", town_feed(tmp_path).read_bytes())
    server = unstarted_server.start()
    open_page(page, server, "/timetable")
    expect(figure(page, "Trips")).to_have_text("3")
    type_day(page, "02")
    page.get_by_text("Import report").click()
    expect(page.get_by_text("not applied yet")).to_be_visible()
    go_to(page, "Plan")
    expect(buses(page)).to_have_text("3")
    go_to(page, "Timetable")
    expect(page.get_by_text("not applied yet")).to_be_visible()
    type_day(page, "09")
    button(page, "Plan this timetable").click()
    expect(buses(page)).to_have_text("2")
    go_to(page, "Timetable")
    expect(page.get_by_role("heading", name="Saturday, 2024-03-09")).to_be_visible()
    expect(page.get_by_text("not applied yet")).to_have_count(0)
