import csv
import re

from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.dashboard import buses, button, centre, choose, go_to, on_map, open_plan, pixel_of, settle, site
from tests.support.four_loops import four_loops
from tests.support.shuttle import EAST, open_work, shuttle

NAME = "=<b>Ost</b> ${1+1} **_x**"
# A short run may end between two looks at the page.
WATCH_FOR_STOP = """() => new MutationObserver(() => {
    window.sawStop ||= [...document.querySelectorAll("button p")].some((label) => label.textContent === "Stop");
}).observe(document.body, {childList: true, subtree: true})"""


def downloaded(page, label):
    settle(page)
    with page.expect_download() as download:
        button(page, label).click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_charger_is_suggested_and_used_and_a_point_of_a_sweep_is_opened(page, unstarted_server):
    open_work(unstarted_server.home, shuttle(east=NAME))
    server = unstarted_server.start()
    open_plan(page, server)
    button(page, "Suggest chargers").click()
    expect(page.get_by_text("There is no room for 3 more chargers")).to_be_visible()
    settle(page)
    page.get_by_role("spinbutton", name="How many chargers to add").fill("1")
    page.locator(".st-key-siting_settings button").filter(visible=True).first.click()
    choose(page, "Termini ruled out", "West")
    page.get_by_text("Try it").click()
    button(page, "Suggest chargers").click()
    expect(page.get_by_text("1 more charger saves 2 buses. That is the diesel minimum")).to_be_visible()

    page.reload()
    settle(page)
    expect(on_map(page, ".ghost")).to_have_text(NAME)
    ghost, east = centre(on_map(page, ".site.suggested")), pixel_of(page, EAST)
    assert abs(ghost[0] - east[0]) + abs(ghost[1] - east[1]) < 3
    expect(buses(page)).to_have_text("3")
    for width in (1024, 1280, 1366):
        page.set_viewport_size({"width": width, "height": 768})
        button(page, "Use this step").scroll_into_view_if_needed()
        for label in ("Use this step", "Suggest chargers"):
            assert button(page, label).locator("p").evaluate("(text) => text.scrollWidth <= text.clientWidth")
    expect(button(page, "Use this step")).to_be_in_viewport(ratio=1)
    steps = downloaded(page, "Steps (CSV)")
    assert [(step["buses"], step["termini"]) for step in steps] == [("3", ""), ("1", f"'{NAME}")]
    button(page, "Use this step").click()
    expect(buses(page)).to_have_text("1")
    expect(button(page, "In use")).to_be_disabled()
    expect(site(page, NAME)).to_be_visible()
    expect(on_map(page, ".site.suggested")).to_have_count(0)
    button(page, "Save").click()
    expect(button(page, "Save")).to_be_disabled()
    assert [(entry.name, entry.buses) for entry in Store(server.home).scenarios()] == [("Shuttle + 1 charger", 1)]
    button(page, "Undo").click()
    expect(buses(page)).to_have_text("3")

    go_to(page, "Compare")
    page.get_by_role("tab", name="What if?").click()
    choose(page, re.compile(r"\bAnd$"), "Consumption")
    settle(page)
    page.get_by_label("Values of consumption").fill("1, 2")
    page.get_by_label("Values of battery").fill("80, lots")
    button(page, "Run").click()
    expect(page.get_by_text("'lots' is not a number")).to_be_visible()
    settle(page)
    page.get_by_label("Values of battery").fill("240, 30, 80")
    page.evaluate(WATCH_FOR_STOP)
    button(page, "Run").click()
    page.wait_for_function("window.sawStop", polling=50)
    go_to(page, "Plan")
    expect(site(page, "Depot")).to_be_visible()
    expect(button(page, "Optimise")).to_be_enabled()
    go_to(page, "Compare")
    page.get_by_role("tab", name="What if?").click()
    expect(page.locator(".st-key-sweep_chart").get_by_text("12 unserved")).to_be_visible()
    rows = downloaded(page, "Table (CSV)")
    assert list(rows[0])[:6] == [
        *("battery_kwh", "consumption_kwh_per_km"),
        *("buses", "lower_bound", "unserved", "deadhead_km"),
    ]
    fleets = {(row["battery_kwh"], row["consumption_kwh_per_km"]): row["buses"] for row in rows[2:]}
    assert fleets == {("80", "1"): "3", ("80", "2"): "6", ("240", "1"): "1", ("240", "2"): "2"}
    choose(page, re.compile(r"\bPoint$"), "Battery 80 kWh, consumption 2 kWh/km")
    settle(page)
    button(page, "Open as a scenario").click()
    expect(buses(page)).to_have_text("6")
    expect(page.get_by_text("worked out for other settings")).to_be_visible()


def test_the_electric_buses_are_swept_and_a_point_opens_as_a_mixed_fleet(page, dashboard):
    dashboard(four_loops())
    go_to(page, "Compare")
    page.get_by_role("tab", name="What if?").click()
    choose(page, re.compile(r"\bVary$"), "Electric buses")
    settle(page)
    page.get_by_label("Values of electric buses").fill("1, 4")
    button(page, "Run").click()
    expect(button(page, "Open as a scenario")).to_be_visible()
    rows = downloaded(page, "Table (CSV)")
    assert [(row["diesel_fleet"], row["diesel_km"]) for row in rows] == [("3", "200"), ("1", "150")]
    choose(page, re.compile(r"\bPoint$"), "Electric buses 4: 1 diesel")
    settle(page)
    button(page, "Open as a scenario").click()
    expect(page.get_by_text("150 km on diesel")).to_be_visible()
