import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace.edits import change_depot
from evsp_core.workspace.sample import sample_problems
from tests.support.dashboard import (
    buses,
    button,
    centre,
    choose,
    drag,
    enter,
    go_to,
    on_map,
    open_plan,
    pixel_of,
    settle,
    site,
    stored,
    type_in_cells,
    wait_for_ticks,
)
from tests.support.shuttle import EAST, FAR, WEST, charger, hard_problem, open_work, shuttle
from tests.support.waiting import wait_for

VIEW = "() => [window.map.getCenter().lat.toFixed(3), window.map.getCenter().lng.toFixed(3), window.map.getZoom()]"
NORTH = (52.56, 13.35)


def test_the_first_screen_is_the_solved_sample_and_a_drag_changes_its_fleet(page, unstarted_server):
    unstarted_server.cold = True
    server = unstarted_server.start()
    open_plan(page, server)
    first = Store(server.home).draft().plan.buses
    expect(buses(page)).to_have_text(str(first))
    for shown in (page.locator("iframe"), buses(page), button(page, "Optimise"), page.get_by_text("Try it")):
        expect(shown).to_be_in_viewport(ratio=1)
    expect(page.get_by_text(f"Why {first} buses?")).to_be_in_viewport(ratio=1)
    expect(on_map(page, ".leaflet-control-attribution")).to_contain_text("© OpenStreetMap contributors")

    frame = page.locator("iframe").bounding_box()
    name = sample_problems()[0].scenario.chargers[0].name
    drag(page, centre(site(page, name)), (frame["x"] + frame["width"] - 20, frame["y"] + 80))
    expect(buses(page)).not_to_have_text(str(first))
    settle(page)
    change = int(buses(page).inner_text()) - first
    expect(page.get_by_test_id("stMetricDelta")).to_have_text(f"{change:+}")
    expect(page.get_by_text(re.compile("Change (un)?proven"))).to_be_in_viewport(ratio=1)
    button(page, "Undo").click()
    expect(buses(page)).to_have_text(str(first))
    expect(site(page, name)).to_be_visible()


def test_quick_drags_all_arrive_snap_and_leave_the_view_alone(page, dashboard):
    server = dashboard(shuttle(chargers=[charger("A", FAR), charger("B", (52.8, 13.0))]))
    expect(buses(page)).to_have_text("3")
    x, y = pixel_of(page, (52.7, 13.7))
    on_map(page, "#map_div").evaluate("(box) => { window.map.once('moveend', () => box.classList.add('at-rest')); }")
    drag(page, (x, y), (x + 40, y))  # pan
    expect(on_map(page, ".at-rest")).to_be_attached()  # the map glides on
    view = on_map(page, "#map_div").evaluate(VIEW)

    a, b = centre(site(page, "A")), centre(site(page, "B"))
    east, west, north = (pixel_of(page, place) for place in (EAST, WEST, NORTH))
    drag(page, a, (west[0] - 5, west[1] + 5))
    drag(page, b, north)
    drag(page, west, (east[0] + 5, east[1] + 5))  # A again, while its first move is still on the way
    expect(site(page, "East")).to_be_visible()
    expect(buses(page)).to_have_text("1")
    moved_a, moved_b = stored(server).chargers
    assert (moved_a.name, moved_a.place) == ("East", EAST)
    assert (moved_b.name, moved_b.place) == ("B", pytest.approx(NORTH, abs=0.005))
    assert on_map(page, "#map_div").evaluate(VIEW) == view

    go_to(page, "Timetable")
    expect(page.locator("iframe")).to_have_count(0)
    go_to(page, "Plan")
    expect(site(page, "East")).to_be_visible()
    assert on_map(page, "#map_div").evaluate(VIEW) == view

    x, y = centre(site(page, "Depot"))
    drag(page, (x, y), (x - 60, y))
    expect(page.get_by_text(re.compile(r"Deadheads: [1-9]"))).to_be_visible()
    assert stored(server).depots[0].lon < WEST[1] - 0.01


def test_chargers_are_added_removed_and_brought_back_and_their_names_stay_text(page, dashboard):
    name = "<b>Ost</b> ${1+1} {% x %} {{ y }} **_div** \"'`"
    dashboard(shuttle(east=name, name=name))
    page.mouse.click(*pixel_of(page, EAST))
    expect(on_map(page, ".choice strong")).to_have_text(name)
    on_map(page, "text=Add a charger here").click()
    expect(buses(page)).to_have_text("1")

    settle(page)
    site(page, name).click()
    on_map(page, "text=Remove charger").click()
    expect(buses(page)).to_have_text("3")
    expect(on_map(page, ".site.charger")).to_have_count(0)
    button(page, "Undo").click()
    expect(buses(page)).to_have_text("1")
    expect(site(page, name)).to_be_visible()

    settle(page)
    on_map(page, "text=+ Add charger").click()
    page.mouse.click(*pixel_of(page, (52.51, 13.32)))
    expect(site(page, "Near West")).to_be_visible()
    button(page, "at busiest termini").click()
    expect(site(page, "West")).to_be_visible()

    button(page, "Save").click()
    button(page, "Save as").click()
    settle(page)
    page.get_by_label("Name of the new scenario").fill(name)
    button(page, "Save as new").click()
    expect(page.get_by_role("alert").filter(has_text="already has")).to_contain_text(f"named '{name}'.")


def test_the_plan_follows_a_second_depot_a_capacity_a_second_bus_type_and_a_curve(page, dashboard):
    # From the north a bus has the energy for three trips, and from West for four.
    problem = shuttle(battery_kwh=85)
    server = dashboard(replace(problem, scenario=change_depot(problem.scenario, "Depot", {"lat": 52.56, "lon": 13.35})))
    expect(buses(page)).to_have_text("4")
    on_map(page, "text=+ Add depot").click()
    page.mouse.click(*pixel_of(page, (52.55, 13.34)))
    expect(page.get_by_text(re.compile(r"Depot 2:\s4\sbuses"))).to_be_visible()
    settle(page)
    (x, y), here, west = centre(site(page, "Depot 2")), pixel_of(page, (52.55, 13.34)), pixel_of(page, WEST)
    drag(page, (x, y), (x + west[0] - here[0], y + west[1] - here[1]))
    expect(buses(page)).to_have_text("3")
    expect(page.get_by_text(re.compile(r"Depot 2:\s3\sbuses"))).to_be_visible()
    assert stored(server).depots[1].place == pytest.approx(WEST, abs=0.002)

    settle(page)
    type_in_cells(page.get_by_test_id("stDataFrame").last, 3, "2")
    expect(page.get_by_text(re.compile(r"Depot:\s0\sof\s2\sbuses"))).to_be_attached()
    settle(page)
    site(page, "Depot 2").click()
    on_map(page, "text=Remove depot").click()
    expect(page.get_by_text("No plan for these settings").first).to_be_visible()
    settle(page)
    expect(page.get_by_text("Planning for your edit")).to_have_count(0)
    assert [depot.capacity for depot in stored(server).depots] == [2]
    button(page, "Undo").click()
    settle(page)
    expect(page.get_by_text("No plan for these settings")).to_have_count(0)

    page.get_by_text("Bus types", exact=True).click()
    choose(page, "Lines of a new type", re.compile("^1$"))
    page.keyboard.press("Escape")
    button(page, "Add bus type").click()
    expect(page.get_by_text(re.compile(r"Type 2:\s3\sbuses"))).to_be_visible()
    settle(page)
    page.get_by_text("Presets", exact=True).click()
    page.get_by_text("At the depot", exact=True).click()
    expect(page.get_by_text("500 kWh")).to_be_visible()
    button(page, "Apply preset").click()
    expect(buses(page)).to_have_text("1")
    settle(page)
    page.get_by_text("Charging curve", exact=True).click()
    page.get_by_text("Limit power by a curve").click()
    settle(page)
    enter(page, "Power at point 3", 25)
    wait_for(lambda: (100, 25) in (stored(server).bus_types[1].charging_curve or ()))
    settle(page)
    expect(page.get_by_role("spinbutton", name="Power at point 3")).to_have_value("25")
    go_to(page, "Rotations")
    expect(page.get_by_text("Type 2 · Depot 2 · Out from")).to_be_visible()
    assert [bus.charging_curve for bus in stored(server).bus_types] == [None, ((0, 300), (80, 300), (100, 25))]


def test_bad_figures_and_files_are_refused_and_unserved_trips_are_shown(page, dashboard):
    server = dashboard(shuttle(chargers=[charger()]))
    enter(page, "Reserve", 120)
    expect(page.get_by_text("Reserve (%) should be less than 100")).to_be_visible()
    settle(page)
    expect(page.get_by_role("spinbutton", name="Reserve")).to_have_value("0")

    table = page.get_by_test_id("stDataFrame").first
    for power, message in [("0", "East: Power (kW) should be greater than 0"), ("75", None)]:
        type_in_cells(table, 3, power)
        expect(page.get_by_text(message) if message else table.locator("td", has_text="75")).to_be_attached()
        settle(page)
    expect(button(page, "Undo")).to_be_enabled()
    assert stored(server).chargers[0].power_kw == 75

    def upload(data):
        file = {"name": "scenario.json", "mimeType": "application/json", "buffer": json.dumps(data).encode()}
        page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(file)

    button(page, "File").click()
    settle(page)
    with page.expect_download() as download:
        button(page, "Download scenario.json").click()
    data = json.loads(download.value.path().read_text())
    assert data["chargers"][0]["power_kw"] == 75
    upload(data | {"charger": []})
    expect(page.get_by_text("did you mean 'chargers'?")).to_be_visible()
    settle(page)
    data["bus_types"][0]["battery_kwh"] = 19
    upload(data)
    expect(page.get_by_text("12 of 12 trips unserved").first).to_be_visible()
    expect(on_map(page, "path.unserved").first).to_be_attached()
    expect(page.get_by_role("heading", name="Unserved trips")).to_be_visible()
    expect(page.get_by_role("spinbutton", name="Battery")).to_have_value("19")


def test_the_ilp_proves_a_fleet_and_saved_and_unsaved_work_survive_a_crash(page, dashboard):
    server = dashboard(shuttle(chargers=[charger(at=FAR)]))  # without any, greedy is proven
    button(page, "Exact (ILP)").click()
    expect(page.get_by_role("spinbutton", name="Time limit")).to_have_value("60")
    page.get_by_text("Greedy", exact=True).click()
    expect(button(page, "Greedy")).to_be_visible()
    expect(page.get_by_text("Improves the plan")).to_have_count(0)
    settle(page)
    page.get_by_test_id("stPopoverBody").get_by_text("Exact (ILP)", exact=True).click()
    expect(page.get_by_text("Improves the plan")).to_be_visible()
    page.keyboard.press("Escape")
    settle(page)
    button(page, "Optimise").click()
    expect(page.get_by_text(re.compile("Finished after .* 3 buses, proven minimal"))).to_be_visible()
    button(page, "Save as").click()
    settle(page)
    page.get_by_label("Name of the new scenario").fill("No chargers")
    button(page, "Save as new").click()
    expect(page.get_by_text("Saved as No chargers")).to_be_visible()
    settle(page)
    enter(page, "Battery", 120)
    expect(buses(page)).to_have_text("2")
    settle(page)

    page.goto("about:blank")
    server.restart()
    page.goto(server.url + "/plan")  # a deep link, which on a cold server bypasses app.py
    expect(buses(page)).to_have_text("2")
    expect(page.get_by_role("spinbutton", name="Battery")).to_have_value("120")
    choose(page, "Open a scenario", "No chargers")
    expect(buses(page)).to_have_text("3")
    expect(page.get_by_text("Proven minimal").first).to_be_visible()

    settle(page)
    store = Store(server.home)
    store.rename(store.scenarios()[0].id, "Renamed")  # as another tab would
    for editor in ("Energy", "Presets"):
        page.get_by_text(editor, exact=True).click()
        settle(page)
        expect(page.get_by_role("combobox", name="Open a scenario")).to_have_value("Renamed")
        expect(page.get_by_test_id("stAlert")).to_have_count(0)
    go_to(page, "Rotations")


def test_a_long_run_shows_progress_outlives_a_reload_and_stops_with_its_best_plan(page, unstarted_server):
    open_work(unstarted_server.home, hard_problem()).draft.set_options(Options(method="ilp", time_limit=3600))
    open_plan(page, server := unstarted_server.start())
    button(page, "Save").click()
    expect(button(page, "Save")).to_be_disabled()
    first = int(buses(page).inner_text())
    button(page, "Optimise").click()
    expect(page.get_by_text(re.compile(r"Best so far \d+ buses; the minimum is between \d+"))).to_be_visible()
    expect(page.locator(".st-key-progress_chart .scatterlayer .trace")).to_have_count(2)

    # An edit during the run must stay, although the progress display keeps rerunning with the old widgets' values.
    battery_kwh = round(0.8 * stored(server).bus_types[0].battery_kwh)  # so small that no luck gives a smaller fleet
    enter(page, "Battery", battery_kwh)
    expect(page.get_by_text("This run is for the settings before")).to_be_visible()
    settle(page)
    wait_for_ticks(page, 2)
    assert stored(server).bus_types[0].battery_kwh == battery_kwh
    button(page, "Undo").click()
    expect(buses(page)).to_have_text(str(first))

    page.reload()
    button(page, "Stop").click()
    report = page.get_by_text(re.compile(r"Stopped after \d+ s"))
    expect(report).to_be_visible()
    found = int(re.search(r"(\d+) buses", report.inner_text())[1])
    assert found <= first
    expect(buses(page)).to_have_text(str(found))
    assert Store(server.home).scenarios()[0].buses == found
