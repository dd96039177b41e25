import csv
import io
import zipfile

from playwright.sync_api import expect

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.store import Store, Stored
from tests.support.dashboard import buses, button, enter, go_to, open_plan, settle, stored
from tests.support.near_misses import write_feed_with_a_miss


def test_moves_are_accepted_as_a_timetable_that_exports_as_gtfs(page, unstarted_server, tmp_path):
    timetable = read_timetable(feed := write_feed_with_a_miss(tmp_path))
    scenario, store = Scenario.default_for(timetable).changed(name="Mine"), Store(unstarted_server.home)
    original = store.add_timetable(timetable, feed)
    store.save_draft(Stored(original, None, Problem(timetable, scenario), None))
    open_plan(page, server := unstarted_server.start())
    expect(buses(page)).to_have_text("2")

    enter(page, "Most minutes that a trip may move", 1)
    expect(page.get_by_text("By up to 1 min, to save buses.")).to_be_visible()
    settle(page)
    button(page, "Move trips").click()
    expect(page.get_by_text("Moving 2 of 3 trips by up to 1 min saves 1 bus: 1 in place of 2.")).to_be_visible()
    expect(page.get_by_text("The bound holds for the moved timetable only")).to_be_visible()
    expect(page.get_by_role("gridcell", name="07:59", include_hidden=True)).to_be_attached()
    settle(page)
    button(page, "Accept as a new timetable").click()
    expect(buses(page)).to_have_text("1")
    expect(page.get_by_text("Proven minimal for these moves").first).to_be_visible()

    store = Store(server.home)
    moved, kept = store.timetables()
    assert (moved.name, kept.id, stored(server)) == (f"{timetable.name}, 2 trips moved", original, scenario)
    assert store.timetable(original).to_csv() == timetable.to_csv()
    assert "line 1 at 08:00 by -1 min, line 1 at 08:30 by +1 min" in store.timetable(moved.id).notices[-1].text

    settle(page)
    go_to(page, "Timetable")
    settle(page)
    with page.expect_download() as download:
        button(page, "All moved trips (CSV)").click()
    assert download.value.path().read_text("utf-8-sig").split() == ["trip_id,shift_min", "out@08:00:00,-1", "back,1"]
    go_to(page, "Rotations")
    settle(page)
    button(page, "Download").click()
    with page.expect_download() as download:
        button(page, "GTFS").click()
    calls = csv.DictReader(io.StringIO(zipfile.ZipFile(download.value.path()).read("stop_times.txt").decode()))
    assert [call["arrival_time"] for call in calls if call["stop_id"] == "B"] == ["06:12:00", "08:11:00", "08:51:00"]
