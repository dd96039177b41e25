import re

from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.awkward import awkward, named
from tests.support.dashboard import go_to, on_map, open_plan, settle, site, stored
from tests.support.disk import full_disk
from tests.support.shuttle import open_work, solved
from tests.support.waiting import wait_for

RENDERED = 'img[src$="zz"], .katex, a[href$="zz"]'


def shows(place, *names):
    """Each of them as typed, and no name anywhere on the page as markup."""
    settle(getattr(place, "page", place))
    for name in names:
        typed = re.compile("\u2060?".join(map(re.escape, named(name))).replace("/", r"\/"))
        expect(place.get_by_text(typed).first).to_be_attached()
    expect(place.locator(RENDERED)).to_have_count(0)


def enter_battery(page, kwh):
    page.get_by_role("spinbutton", name="Battery").fill(str(kwh))
    page.keyboard.press("Enter")


def test_names_stay_text_on_every_page_and_neither_a_second_tab_nor_a_full_disk_spoils_work(page, unstarted_server):
    workspace = open_work(unstarted_server.home, awkward())
    for problem in (awkward("second", 150), awkward()):
        workspace.store.save(workspace.draft.timetable_id, problem, solved(problem).plan)
    workspace.open_scenario(workspace.store.scenarios()[1].id)
    server = unstarted_server.start()
    open_plan(page, server)
    shows(page, "timetable", "solo", "yard", "plug", "trip11")
    buttons = page.get_by_test_id("stDataFrame").first.get_by_test_id("stElementToolbarButton")
    expect(buttons.filter(has=page.get_by_label("Download as CSV"))).to_have_css("display", "none")
    site(page, named("plug")).hover()
    shows(on_map(page, "#map_div"), "plug")

    other = page.context.new_page()
    other.goto(server.url + "/timetable")
    shows(other, "timetable")
    go_to(other, "Rotations")
    shows(other.locator(".st-key-gantt"), "early")
    other.get_by_text("Can we keep today's rotations?").click()
    shows(other, "scenario", "west", "block")
    go_to(other, "Charging")
    shows(other, "shed")
    expect(other.get_by_role("combobox", name="Charger to show")).to_have_value(named("night"))
    go_to(other, "Compare")
    shows(other.get_by_test_id("stTable").last, "second", "plug")
    shows(other, "scenario")
    other.get_by_role("tab", name="Cost").click()
    settle(other)
    other.get_by_text("Prices", exact=True).click()
    expect(other.get_by_role("spinbutton", name="without battery")).to_have_count(2)
    shows(other, "duo")

    go_to(other, "Plan")
    enter_battery(other, 90)
    expect(other.get_by_role("button", name="Save", exact=False).first).to_be_enabled()
    wait_for(lambda: stored(server).bus_types[0].battery_kwh == 90)
    settle(other)
    enter_battery(page, 100)
    expect(page.get_by_text("Another tab had changed the scenario")).to_be_visible()
    settle(page)
    expect(page.get_by_role("spinbutton", name="Battery")).to_have_value("90")

    page.get_by_text("Chargers from a file").click()
    settle(page)
    enter_battery(other, 95)
    wait_for(lambda: stored(server).bus_types[0].battery_kwh == 95)
    other.reload()
    expect(other.get_by_role("spinbutton", name="Battery")).to_have_value("95")
    settle(other)
    other.close()
    table = {"name": "chargers.csv", "mimeType": "text/csv", "buffer": b"name,lat,lon,kW\nNew,52.5,13.4,50\n"}
    page.locator(".st-key-chargers_upload input").set_input_files(table)
    expect(page.get_by_test_id("stExpander").get_by_text("Another tab had changed")).to_be_visible()
    settle(page)
    with full_disk(server.process.pid):
        enter_battery(page, 110)
        expect(page.get_by_text("Check that the disk has room")).to_be_visible()
        settle(page)
        expect(page.get_by_role("spinbutton", name="Battery")).to_have_value("95")
    assert Store(server.home).draft().problem.scenario.bus_types[0].battery_kwh == 95
