"""Roads from a server and from an extract, from the Timetable page to a dragged charger."""

import pytest
from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.dashboard import buses, centre, drag, go_to, open_page, pixel_of, settle, site
from tests.support.osrm import StandIn
from tests.support.shuttle import EAST, charger, open_work, shuttle
from tests.support.streets import EASTWARD_KM, NORTH, SIDE_KM, shuttle_streets


def test_roads_are_loaded_and_follow_a_dragged_charger(page, unstarted_server):
    home = unstarted_server.home
    # One bus is 10 kWh short. It reaches a charger on the northern road between two trips, but not this one.
    open_work(home, shuttle(battery_kwh=230, chargers=[charger("Spare", (52.48, 13.35), power_kw=600)]))
    server = unstarted_server.start()
    with StandIn() as osrm:
        open_page(page, server, "/timetable")
        page.get_by_text("Roads (optional)").click()
        osrm.canned = 502, b""
        page.get_by_role("textbox", name="Or your own OSRM server").fill(osrm.url)
        page.get_by_role("button", name="Connect").click()
        expect(page.get_by_test_id("stAlert")).to_contain_text("HTTP status 502")
        settle(page)
        osrm.canned = None
        page.get_by_role("button", name="Connect").click()
        remove = page.get_by_role("button", name="Remove the roads")
        expect(remove).to_be_visible()
        settle(page)
        assert Store(home).draft().problem.deadheads.roads.source.name == osrm.url
        remove.click()
        expect(page.get_by_text("Roads (optional)")).to_be_visible()
        settle(page)

        file = {"name": "city.osm", "mimeType": "application/octet-stream", "buffer": shuttle_streets()}
        page.locator(".st-key-roads_upload input[type=file]").set_input_files(file)
        expect(page.get_by_test_id("stAlert")).to_contain_text("1 of 3 places is outside the road data")
        go_to(page, "Plan")
        expect(page.get_by_text("1 place off the roads")).to_be_visible()
        expect(buses(page)).to_have_text("2")
        settle(page)
        drag(page, centre(site(page, "Spare")), pixel_of(page, NORTH))
        expect(page.get_by_text("1 line · on roads")).to_be_visible()
        expect(buses(page)).to_have_text("1")
        settle(page)

    draft = Store(home).draft()
    km, _ = draft.problem.deadheads.roads.leg(draft.problem.scenario.chargers[0].place, EAST)
    assert draft.plan is not None  # loading has replayed it over these roads
    assert km == pytest.approx(EASTWARD_KM / 2 + SIDE_KM, abs=0.1)
