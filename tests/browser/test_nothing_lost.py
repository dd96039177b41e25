"""What the planner types or clicks arrives, however soon the next thing follows."""

import re
from dataclasses import replace

from playwright.sync_api import expect

from evsp_core.store import Store
from evsp_core.workspace.edits import change_bus
from tests.support.dashboard import (
    buses,
    button,
    choose,
    enter,
    go_to,
    on_map,
    open_page,
    open_plan,
    pixel_of,
    settle,
    site,
    stored,
    type_in_cells,
)
from tests.support.shuttle import EAST, WEST, charger, open_work, shuttle
from tests.support.waiting import wait_for

THREE = [charger(), charger("West", WEST), charger("North", (52.56, 13.35))]
# Both events leave the browser within a few milliseconds, sooner than any hand or any script's next step.
THEN_LEAVE = """(element, [key, title]) => {
    key ? element.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true})) : element.click();
    const links = [...document.querySelectorAll('[data-testid="stTopNavLink"]')];
    setTimeout(() => setTimeout(() => links.find((link) => link.textContent.includes(title)).click()));
}"""
# A browser that is busy runs its timers late, and so sends the cell long after the click.
THEN_LEAVE_AND_STALL = """(editor) => {
    editor.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter", bubbles: true}));
    document.querySelector('[data-testid="stTopNavLink"][href$="timetable"]').click();
    for (const end = performance.now() + 500; performance.now() < end; );
}"""
# The old page sends a value right behind the change of page, before any answer can have come.
LEAVE_THEN_ENTER = """(field) => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
        WebSocket.prototype.send = send;
        send.call(this, message);
        queueMicrotask(() => field.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter", bubbles: true})));
    };
    document.querySelector('[data-testid="stTopNavLink"][href$="timetable"]').click();
}"""


def test_an_edit_and_a_click_outlast_a_change_of_page_at_the_same_instant(page, dashboard):
    server = dashboard(shuttle())
    for kwh in (120, 240, 40):
        field = page.get_by_role("spinbutton", name="Battery")
        field.fill(str(kwh))
        field.evaluate(THEN_LEAVE, ["Enter", "Timetable"])
        expect(page.get_by_text("Import report")).to_be_visible()
        assert stored(server).bus_types[0].battery_kwh == kwh
        go_to(page, "Plan")
        expect(buses(page)).to_have_text(str(240 // kwh))
    button(page, "Save").evaluate(THEN_LEAVE, [None, "Timetable"])
    expect(page.get_by_text("Import report")).to_be_visible()
    assert [entry.name for entry in Store(server.home).scenarios()] == ["Shuttle"]


def test_a_busy_browser_loses_neither_a_typed_cell_nor_the_change_of_page(page, dashboard):
    server = dashboard(shuttle(chargers=THREE))
    type_in_cells(page.get_by_test_id("stDataFrame").first, 4, "9")
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill("8")
    page.locator(".gdg-input").evaluate(THEN_LEAVE_AND_STALL)
    expect(page.get_by_text("Import report")).to_be_visible()
    settle(page)
    expect(page).to_have_url(server.url + "/timetable")
    assert [c.plugs for c in stored(server).chargers] == [9, 8, None]


def test_a_late_value_from_the_old_page_does_not_undo_a_change_of_page(page, dashboard):
    server = dashboard(shuttle())
    field = page.get_by_role("spinbutton", name="Battery")
    field.fill("120")
    field.evaluate(LEAVE_THEN_ENTER)
    expect(page.get_by_text("Import report")).to_be_visible()
    settle(page)
    expect(page).to_have_url(server.url + "/timetable")
    page.go_back()
    expect(field).to_be_visible()


def test_a_column_is_typed_down_and_a_decimal_comma_is_read(page, dashboard):
    server = dashboard(shuttle(chargers=THREE))
    table = page.get_by_test_id("stDataFrame").first

    def column(number):
        return table.locator(f"td[aria-colindex='{number + 1}']")

    type_in_cells(table, 4, "5", "6", "7")
    wait_for(lambda: [c.plugs for c in stored(server).chargers] == [5, 6, 7])
    type_in_cells(table, 3, "22,5", "1,200", "90")
    wait_for(lambda: [c.power_kw for c in stored(server).chargers] == [22.5, 300, 90])
    expect(column(3)).to_have_text(["22.5", "300", "90"])
    settle(page)
    expect(page.get_by_text("West: Power (kW) '1,200' could be a decimal or thousands")).to_be_visible()
    button(page, "Undo").click()
    expect(column(3).last).to_have_text("300")

    settle(page)
    type_in_cells(table, 1, "53,5")
    expect(page.get_by_text("Is “East” really 111 km from the nearest terminus?").first).to_be_attached()
    settle(page)
    box = table.bounding_box()
    table.click(position={"x": box["width"] - 45, "y": 50})
    expect(column(0)).to_have_text(["West", "North"])

    for label, keys, field, value in (
        ("Consumption", "2,3", "consumption_kwh_per_km", 2.3),
        ("Battery", "1,200", "battery_kwh", 1200),
    ):
        settle(page)
        page.get_by_role("spinbutton", name=label).select_text()
        page.keyboard.type(keys + "\n")
        wait_for(lambda: getattr(stored(server).bus_types[0], field) == value)  # noqa: B023
    settle(page)
    enter(page, "Consumption", 23)
    expect(page.get_by_text("Is the consumption of “Bus” really 23 kWh/km?").first).to_be_visible()

    settle(page)
    type_in_cells(table, 4, "9")
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill("8")
    page.locator(".gdg-input").evaluate(THEN_LEAVE, ["Enter", "Timetable"])
    expect(page.get_by_text("Import report")).to_be_visible()
    assert [c.plugs for c in stored(server).chargers] == [9, 8]


def test_a_tab_that_stays_open_over_a_restart_goes_on_working(page, dashboard):
    server = dashboard(shuttle())
    page.mouse.click(*pixel_of(page, EAST))
    on_map(page, "text=Add a charger here").click()
    expect(buses(page)).to_have_text("1")
    settle(page)
    server.restart()
    expect(button(page, "Undo")).to_be_disabled()  # the browser has noticed
    expect(page.get_by_role("spinbutton", name="Battery")).to_be_enabled()  # connected again
    expect(button(page, "Undo")).to_be_disabled()  # the new server has begun to draw
    button(page, "at busiest termini").click()
    expect(site(page, "West")).to_be_visible()
    button(page, "Undo").click()
    expect(on_map(page, ".site.charger")).to_have_count(1)


def test_choices_outlast_a_restart_and_opening_a_scenario_asks_about_unsaved_settings(page, dashboard):
    server = dashboard(shuttle())
    button(page, "Save").click()
    button(page, "Save as").click()
    settle(page)
    page.get_by_label("Name of the new scenario").fill("Second")
    button(page, "Save as new").click()
    settle(page)
    button(page, "Exact (ILP)").click()
    enter(page, "Time limit", 90)
    settle(page)
    page.get_by_test_id("stPopoverBody").get_by_text("Search", exact=True).click()
    expect(button(page, "Search")).to_be_visible()
    page.keyboard.press("Escape")
    enter(page, "Battery", 60)
    go_to(page, "Rotations")
    choose(page, re.compile("Bus$"), "Bus 3")
    go_to(page, "Compare")
    settle(page)
    page.get_by_role("button", name="Remove Shuttle").click()
    expect(page.get_by_text("Choose two or more scenarios")).to_be_visible()

    page.goto("about:blank")
    server.restart()
    open_page(page, server, "/rotations")
    expect(page.get_by_role("combobox", name=re.compile("Bus$"))).to_have_value("Bus 3")
    go_to(page, "Compare")
    expect(page.get_by_text("Choose two or more scenarios")).to_be_visible()
    page.locator(".st-key-saved_1").get_by_role("button", name="Open").click()
    settle(page)
    page.get_by_label("Name to save them under").fill("Small battery")
    button(page, "Save and open").click()
    expect(page.get_by_role("spinbutton", name="Battery")).to_have_value("80")
    expect(page.get_by_text("for up to 90 s")).to_be_visible()
    expect(button(page, "Search")).to_be_visible()
    saved = {entry.name: entry.scenario.bus_types[0].battery_kwh for entry in Store(server.home).scenarios()}
    assert saved == {"Shuttle": 80, "Second": 80, "Small battery": 60}


def test_a_curve_keeps_its_points_while_it_is_off(page, dashboard):
    curve, problem = ((0, 250), (60, 200), (100, 35)), shuttle(chargers=[charger()])
    server = dashboard(replace(problem, scenario=change_bus(problem.scenario, {"charging_curve": curve})))
    expect(page.get_by_text("Power limited by a curve")).to_be_visible()
    page.get_by_text("Charging curve", exact=True).click()
    page.get_by_text("Limit power by a curve").click()
    expect(page.get_by_text("Without a curve the bus")).to_be_visible()
    assert stored(server).bus_types[0].charging_curve is None
    page.reload()
    settle(page)
    page.get_by_text("Charging curve", exact=True).click()
    page.get_by_text("Limit power by a curve").click()
    expect(page.get_by_role("spinbutton", name="Power at point 3")).to_have_value("35")
    assert stored(server).bus_types[0].charging_curve == curve


def test_long_names_are_told_apart_and_a_study_names_what_it_leaves_out(page, unstarted_server):
    long = "Three garages with ten plugs at the main one, on the winter timetable, with a battery of "
    workspace = open_work(unstarted_server.home, shuttle(east="Elsewhere"))
    workspace.save("Other day")
    workspace.use_timetable(shuttle().timetable)
    for kwh in (450, 600):
        workspace.save(f"{long}{kwh}")
    page.set_viewport_size({"width": 1024, "height": 768})
    server = unstarted_server.start()
    open_plan(page, server)
    page.get_by_role("combobox", name="Open a scenario").click()
    option = page.get_by_role("option", name=f"{long}450").locator("div")
    expect(option).to_be_in_viewport(ratio=1)
    assert option.evaluate("(text) => text.scrollWidth <= text.clientWidth")
    page.keyboard.press("Escape")

    open_page(page, server, "/compare?question=Export")
    choose(page, "Scenario to export", f"{long}600")
    choose(page, "Scenarios to compare", "Other day")  # which must not undo that choice
    page.keyboard.press("Escape")
    expect(page.get_by_text("so it leaves out “Other day")).to_be_visible()
    settle(page)
    with page.expect_download() as started:
        button(page, "Workbook").click()
    assert started.value.suggested_filename.endswith("a-battery-of-600.xlsx")
