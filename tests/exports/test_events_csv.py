import csv
import io
from dataclasses import replace

import pytest

from evsp_core.exports.spreadsheet_csv import events_csv
from tests.support.small_day import small_day


def read(plan):
    return list(csv.DictReader(io.StringIO(events_csv(plan).decode("utf-8-sig"), newline="")))


def test_every_event_has_a_row_with_clock_times():
    rows = read(small_day(zoo='Žoo, "Süd"')[1])
    assert [row["bus"] for row in rows] == [*"111112222", ""]
    assert (
        ",".join(rows[7].values())
        == '2,trip,d,2,Hbf,Žoo, "Süd",24:00:00,25:00:00,86400,90000,30.0,60.0,30.0,60.0,30.0,,Bus,Depot,,'
    )
    assert (rows[0]["start"], rows[0]["start_s"]) == ("'-00:30:00", "-1800")


def test_unserved_trips_are_in_the_file_even_when_no_bus_runs():
    plan = small_day()[1]
    for rows in (read(plan), read(replace(plan, rotations=()))):
        filled = {column: cell for column, cell in rows[-1].items() if cell}
        assert filled == {"kind": "unserved", "trip_id": "e", "reason": "needs 300 kWh"}


def test_a_plan_that_serves_all_trips_has_no_further_rows():
    assert len(read(replace(small_day()[1], unserved=()))) == 9


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1"])
def test_a_name_is_never_a_formula(name):
    trip = read(small_day(zoo=name, line=name)[1])[1]
    assert trip["from"] == trip["line"] == f"'{name}"
    plan = small_day()[1]
    row = read(replace(plan, rotations=(replace(plan.rotations[0], bus_type=name, depot=name),)))[0]
    assert row["bus_type"] == row["depot"] == f"'{name}"
