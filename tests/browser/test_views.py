"""The Timetable, Rotations and Compare pages."""

import csv
import json
import re

import pytest
from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.dashboard import buses, centre, choose, figure, go_to, on_map, open_page, settle
from tests.support.feeds import write_feed
from tests.support.shuttle import charger, open_work, shuttle, solved
from tests.support.town import town_feed

ODD_NAME = "<b>*W*</b> ${x} :red[y]"


@pytest.fixture
def visit(page, unstarted_server):
    """Open a page, by a deep link to a new server, with this problem on the screen and these scenarios saved."""
    server = unstarted_server

    def start(address, problem, saved=()):
        workspace = open_work(server.home, problem)
        for other in saved:
            workspace.store.save(workspace.store.add_timetable(other.timetable), other, solved(other).plan)
        open_page(page, server.start(), address)
        return server

    return start


def button(within, name):
    return within.get_by_role("button", name=re.compile(rf"(^|\s){re.escape(name)}(\s|$)")).filter(visible=True).first


def upload(page, box, name, content):
    settle(page)
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator(f".st-key-{box}_upload input[type=file]").set_input_files(file)


def pick(page, label, option):
    choose(page, re.compile(f"{label}$"), option)
    page.keyboard.press("Escape")


def download(page, name):
    settle(page)
    if folded := name in ("Events (CSV)", "plan.json"):
        page.get_by_test_id("stPopoverButton").filter(has_text="Download").click()
    with page.expect_download() as started:
        button(page, name).click()
    if folded:
        settle(page)
        page.keyboard.press("Escape")
        expect(button(page, name)).to_have_count(0)
    return started.value.path().read_text(encoding="utf-8-sig")


def chart(page, key):
    """While a chart is redrawn, Streamlit keeps the old one beside it."""
    return page.locator(f'.st-key-{key}[data-stale="false"]')


def rows(page):
    return chart(page, "gantt").locator(".ytick")


def trip_bars(page):
    return chart(page, "gantt").locator(".barlayer .point")


def test_a_feed_is_uploaded_narrowed_and_planned_and_a_bad_file_loses_nothing(page, visit, tmp_path):
    visit("/timetable", shuttle())
    upload(page, "timetable", "town.zip", town_feed(tmp_path).read_bytes())
    expect(figure(page, "Trips")).to_have_text("3")
    expect(figure(page, "Distance")).to_have_text("28 km")  # 24 km from stop to stop, times 1.15
    expect(page.locator(".st-key-import_report")).to_contain_text("1 trip of the route type Trolleybus")

    upload(page, "timetable", "broken.zip", b"PK nonsense")
    expect(page.get_by_test_id("stAlert")).to_have_text([re.compile(r"broken\.zip")])
    expect(figure(page, "Trips")).to_have_text("3")

    for day, trips in (("02", "2"), ("04", "3")):  # a Saturday, then a Monday
        settle(page)
        page.get_by_role("spinbutton").last.click()
        page.keyboard.type(day)
        button(page, "Apply").click()
        expect(figure(page, "Trips")).to_have_text(trips)
    pick(page, "Modes", "Trolleybus")
    button(page, "Apply").click()
    expect(figure(page, "Trips")).to_have_text("4")
    pick(page, "Agencies", "City Bus")
    button(page, "Apply").click()
    expect(figure(page, "Trips")).to_have_text("3")
    pick(page, "Lines", re.compile("^T$"))
    button(page, "Apply").click()
    expect(figure(page, "Lines")).to_have_text("1 of 3")
    assert [row["trip_id"] for row in csv.DictReader(download(page, "trips.csv").splitlines())] == ["trolley"]

    settle(page)
    page.get_by_text("Deadhead table (optional)").click()
    upload(page, "deadheads", "deadheads.csv", "from,to,km,minutes,note\nA,C,12,20,Straße\n".encode("cp1252"))
    expect(page.get_by_text("deadheads.csv is not UTF-8")).to_be_visible()
    expect(page.get_by_text("Deadhead table: 1 row")).to_be_visible()
    settle(page)
    button(page, "Remove the table").click()
    expect(page.get_by_text("Deadhead table (optional)")).to_be_visible()

    settle(page)
    button(page, "Plan this timetable").click()
    expect(buses(page)).to_have_text("1")
    go_to(page, "Timetable")
    pick(page, "Your timetables", "Shuttle")
    expect(figure(page, "Trips")).to_have_text("12")
    settle(page)
    button(page, "Delete").click()
    button(page.get_by_role("dialog"), "Delete").click()
    expect(figure(page, "Trips")).to_have_text("1")


def test_a_feed_of_trams_asks_for_modes(page, visit, tmp_path):
    visit("/timetable", shuttle())
    trams = write_feed(tmp_path, routes="route_id,route_short_name,route_type\nr,1,0\n")
    upload(page, "timetable", "trams.zip", trams.read_bytes())
    expect(page.get_by_text("trams.zip has no bus routes").first).to_be_visible()
    settle(page)
    expect(page.get_by_test_id("stAlert")).to_have_count(1)
    pick(page, "Modes", "Tram")
    button(page, "Open these trips").click()
    expect(figure(page, "Trips")).to_have_text("1")
    expect(page.get_by_test_id("stAlert")).to_have_count(0)


def test_the_gantt_chart_leads_to_a_bus_s_events_and_downloads_leave_it_standing(page, visit):
    visit("/rotations", shuttle(west=ODD_NAME))
    expect(rows(page)).to_have_count(3)
    expect(trip_bars(page)).to_have_count(12)
    expect(chart(page, "gantt").locator(".colorbar")).to_contain_text("100 %")

    settle(page)
    last = centre(trip_bars(page).last)
    page.mouse.move(*last)
    hover = chart(page, "gantt").locator(".hovertext")
    expect(hover).to_contain_text(f"East → {ODD_NAME}17:00 to 17:30 · 20.0 kmCharge 25 % → 0 %")
    page.mouse.click(*last)
    expect(page.get_by_text("Out from")).to_contain_text("14:00 to 17:30 · 4 trips · 80 km")
    settle(page)
    page.get_by_test_id("stDataFrame").scroll_into_view_if_needed()
    expect(page.get_by_test_id("stDataFrame").locator("tbody tr").first).to_contain_text(
        f"14:00:0014:30:00Trip1{ODD_NAME}East"
    )
    expect(chart(page, "energy")).to_contain_text("Reserve: 0 kWh")
    expect(on_map(page, ".site.depot")).to_be_visible()

    events = list(csv.DictReader(download(page, "Events (CSV)").splitlines()))
    assert sorted(event["trip_id"] for event in events) == sorted(f"t{number}" for number in range(12))
    assert json.loads(download(page, "plan.json"))["buses"] == 3
    expect(page.get_by_text("Out from")).to_contain_text("14:00 to 17:30")


def test_a_city_is_read_a_page_at_a_time(page, server):
    open_page(page, server, "/rotations")
    expect(rows(page)).to_have_count(25)
    plan = json.loads(download(page, "plan.json"))
    expect(chart(page, "overview")).to_contain_text(f"All {plan['buses']} buses")
    third = centre(chart(page, "overview").locator(".barlayer .point").nth(2))
    page.mouse.move(*third)
    expect(chart(page, "overview").locator(".hovertext")).to_contain_text("page 3")
    page.mouse.click(*third)
    expect(rows(page)).to_have_text([f"Bus {number}" for number in range(51, 76)])

    settle(page)
    page.get_by_text("Lowest charge first").click()
    emptiest = min(event["kwh_end"] / r["battery_kwh"] for r in plan["rotations"] for event in r["events"])
    expect(page.get_by_text("Out from")).to_contain_text(f"lowest charge {100 * emptiest:z.0f} %")

    pick(page, "these lines", re.compile("^Line 1$"))
    on_line = [r for r in plan["rotations"] if any(event.get("line") == "1" for event in r["events"])]
    if len(on_line) > 25:
        expect(chart(page, "overview")).to_contain_text(f"All {len(on_line)} buses")
    else:
        expect(rows(page)).to_have_count(len(on_line))


def test_a_plan_without_rotations_lists_its_unserved_trips(page, visit):
    visit("/rotations", shuttle(battery_kwh=10))
    expect(page.get_by_text(re.compile(r"12\sof\s12\strips\sunserved"))).to_be_visible()
    expect(page.get_by_test_id("stDataFrame").locator("tbody tr").first).to_contain_text("kWh")
    expect(page.get_by_text("There are no rotations")).to_be_visible()
    go_to(page, "Compare")
    expect(page.get_by_text("Nothing is saved yet")).to_be_visible()


def test_saved_scenarios_are_compared_renamed_duplicated_deleted_and_opened(page, visit):
    saved = [shuttle(name="None"), shuttle(name="East", chargers=[charger()]), shuttle(name="Far", west="Elsewhere")]
    server = visit("/compare", shuttle(), saved)
    expect(chart(page, "ranges").locator(".textpoint")).to_have_text(
        ["3 buses; the minimum is between 1 and 3", "1 bus, proven minimal"]
    )
    expect(page.get_by_text("“East” and “None” overlap, so a difference between them is not proven")).to_be_visible()
    expect(page.locator(".st-key-results")).to_contain_text("240 kWh")
    expect(page.locator(".st-key-differences")).to_contain_text("East (300 kW)")
    expect(page.locator(".st-key-differences")).not_to_contain_text("Battery")

    east, dialog, names = (
        page.locator(".st-key-saved_2"),
        page.get_by_role("dialog"),
        chart(page, "ranges").locator(".ytick"),
    )
    button(east, "Rename").click()
    settle(page)
    dialog.get_by_label("New name").fill("None")
    button(dialog, "Rename").click()
    expect(dialog).to_contain_text("already has a scenario named 'None'")
    settle(page)
    dialog.get_by_label("New name").fill(ODD_NAME)
    button(dialog, "Rename").click()
    expect(names).to_have_text(["None", ODD_NAME])

    settle(page)
    button(east, "Duplicate").click()
    expect(names).to_have_text(["None", ODD_NAME, f"{ODD_NAME} (2)"])
    settle(page)
    button(east, "Delete").click()
    button(dialog, "Keep it").click()
    expect(dialog).to_have_count(0)
    settle(page)
    assert len(Store(server.home).scenarios()) == 4
    button(east, "Delete").click()
    button(dialog, "Delete").click()
    expect(names).to_have_text(["None", f"{ODD_NAME} (2)"])
    assert [entry.name for entry in Store(server.home).scenarios()] == ["None", "Far", f"{ODD_NAME} (2)"]

    pick(page, "Scenarios to compare", "Far")
    expect(page.get_by_text("belong to different timetables")).to_be_visible()
    expect(page.get_by_text("not like for like")).to_be_visible()

    settle(page)
    button(page.locator(".st-key-saved_4"), "Open").click()
    expect(buses(page)).to_have_text("1")
