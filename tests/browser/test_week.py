from playwright.sync_api import expect

from tests.support.dashboard import buses, button, settle
from tests.support.harbour import tables
from tests.support.weekend import TWO_TYPES, work_on


def test_a_week_is_planned_exported_and_opened(page, unstarted_server, tmp_path):
    work_on(tmp_path, bus_types=TWO_TYPES)
    page.goto(unstarted_server.start().url + "/timetable")
    page.get_by_role("link", name="Add the weekend").click()
    expect(button(page, "Plan the week")).to_be_visible()
    settle(page)
    button(page, "Plan the week").click()
    expect(page.get_by_text("The week takes 5 buses, proven minimal")).to_be_visible()
    expect(page.locator(".st-key-week_days")).to_contain_text("Sat 2024-03-16")
    settle(page)
    with page.expect_download() as started:
        button(page, "GTFS").click()
    assert len({trip["block_id"] for trip in tables(started.value.path().read_bytes())["trips"]}) == 4 + 3 + 1
    settle(page)

    page.locator(".st-key-open_saturday button").click()
    expect(buses(page)).to_have_text("3")
