import io
import json
from dataclasses import replace

import openpyxl
from playwright.sync_api import expect

from evsp_core.exports.study import Case, Study, read_study, study_zip
from evsp_core.model.prices import Prices
from tests.support.dashboard import go_to, open_page, settle
from tests.support.harbour import PLANNED, harbour, harbour_feed, members, tables
from tests.support.shuttle import open_work, shuttle


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button").filter(has=page.get_by_text(label, exact=True)).click()
    settle(page)
    return started.value.path().read_bytes()


def test_a_colleagues_study_is_opened_and_exported(page, unstarted_server, tmp_path):
    problem, plan = harbour(feed := harbour_feed(tmp_path), battery_kwh=30, chargers=0)
    claimed = replace(plan, lower_bound=plan.buses)
    own, theirs = Prices(interest_percent=1), Prices(interest_percent=7)
    content = study_zip(Study(problem.timetable, (Case(problem, claimed),), theirs, feed=feed.read_bytes()))
    store = open_work(unstarted_server.home, shuttle()).store
    store.set_prices(own)
    server = unstarted_server.start()
    open_page(page, server, "/timetable")
    upload = {"name": "from a colleague.dat", "mimeType": "application/octet-stream", "buffer": content}
    page.locator(".st-key-timetable_upload input[type=file]").set_input_files(upload)
    expect(page.get_by_text("1 scenario added")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Accept these bounds").click()
    expect(page.get_by_text("bounds now count")).to_be_visible()
    settle(page)
    page.get_by_test_id("stPopoverButton").filter(has_text="Take its prices").click()
    expect(page.get_by_role("button", name="Replace my prices")).to_be_visible()
    settle(page)
    assert store.prices() == own
    page.get_by_role("button", name="Replace my prices").click()
    expect(page.get_by_text("Its prices now apply")).to_be_visible()
    assert store.prices() == theirs

    go_to(page, "Rotations")
    expect(page.get_by_text("Proven minimal")).to_be_visible()
    settle(page)
    page.get_by_test_id("stPopoverButton").filter(has_text="Download").click()
    written = tables(download(page, "GTFS"))
    assert sorted(trip["trip_id"] for trip in written["trips"]) == sorted(PLANNED)
    assert len({trip["block_id"] for trip in written["trips"]} - {""}) == plan.buses
    assert len(written["shapes"]) == 3
    expect(page.get_by_text("Without a block: 1 unserved trip")).to_be_visible()
    book = openpyxl.load_workbook(io.BytesIO(download(page, "Workbook")))
    assert ("Buses", plan.buses, "proven minimal") in book["Summary"].values
    assert json.loads(download(page, "plan.json")) == json.loads(claimed.to_json())
    expect(page.locator(".st-key-gantt")).to_be_visible()
    page.keyboard.press("Escape")

    go_to(page, "Compare")
    page.get_by_role("tab", name="Export").click()
    expect(page.get_by_text("The whole study")).to_be_visible()
    settle(page)
    assert "Harbour" in download(page, "Report").decode()
    assert "schedule.csv" in members(download(page, "SimBA"))
    assert "stops_supplement.txt" in members(download(page, "TODS"))
    assert [case.plan for case in read_study(download(page, "Study file"), "study.zip").cases] == [claimed]

    store.timetables()[0].source.unlink()
    page.get_by_role("button", name="TODS").click()
    expect(page.get_by_text("Upload it again")).to_be_visible()
    expect(page.get_by_text("Failed to generate file")).to_be_visible()  # by now it would be logged
