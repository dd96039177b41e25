import csv
import json
import runpy

import pandas as pd
import pytest

from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import write_file
from tests.support.shared import CASES, SHARED, case_id, cases, load_case, needs_shared

pytestmark = needs_shared

FEEDS = SHARED / "feeds"


def expected_feeds():
    if not FEEDS.is_dir():
        return []
    return list(csv.DictReader((FEEDS / "expected.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("row", expected_feeds(), ids=lambda row: row["feed"])
def test_a_real_feed_gives_the_independent_readers_counts_and_reads_back(row, tmp_path):
    timetable = read_timetable(FEEDS / row["feed"], date=row["date"])
    table = timetable.trips
    assert len(table) == int(row["bus_trips"])
    assert table["distance_km"].sum() == pytest.approx(float(row["km"]), rel=0.05)
    assert len(set(table["block_id"]) - {""}) == int(row["blocks"])
    assert timetable.termini["name"].is_unique
    assert {path.line for path in timetable.paths} == set(timetable.lines)
    again = read_timetable(write_file(tmp_path, timetable.to_csv()))
    pd.testing.assert_frame_equal(again.trips, table, check_exact=True)


@pytest.mark.parametrize("row", list({row["trips"]: row for row in cases()}.values()), ids=case_id)
def test_a_reference_case_reads_as_the_referee_reads_it(row):
    outside = runpy.run_path(str(SHARED / "check_plan.py"))
    scenario = json.loads((CASES / "scenarios" / f"{row['scenario']}.json").read_text(encoding="utf-8"))
    deadheads = row["deadheads"] and CASES / "deadheads" / f"{row['deadheads']}.csv"
    referee = outside["Referee"](CASES / "trips" / f"{row['trips']}.csv", scenario, deadheads)
    expected = {
        trip_id: (
            *(t["line"], t["from_stop"], *t["from"], t["to_stop"], *t["to"]),
            *(outside["clock"](t["departure"]), outside["clock"](t["arrival"]), float(t["distance_km"]), ""),
        )
        for trip_id, t in referee.trips.items()
    }
    problem = load_case(row)
    assert {trip[0]: trip[1:] for trip in problem.timetable.trips.itertuples(index=False)} == expected
    assert problem.deadheads.rows == referee.table
