import datetime as dt

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from evsp_core.model.errors import InputError
from evsp_core.readers import deadheads
from evsp_core.readers.report import Report
from evsp_core.readers.tables.table import read_table
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import TRIPS_CSV, told

HEADER, FIRST, SECOND = (row.split(",") for row in TRIPS_CSV.splitlines())
RUNS = [["from", "to", "km", "minutes"], ["Zoo", "Südkreuz", 6, 20]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(tmp_path, book):
    book.save(path := tmp_path / "book.xlsx")
    return path


def test_the_sheets_that_are_not_read_are_named(tmp_path):
    book = workbook(Monday=[HEADER, FIRST], More=[SECOND], Empty=[], Sunday=[HEADER, SECOND])
    book["Sunday"].sheet_state = "hidden"
    notice = told(read_timetable(saved(tmp_path, book)), "left out")
    assert notice == "Of book.xlsx, only the sheet Monday is read for trips, not More, Sunday (hidden)."


def test_a_second_sheet_with_nearly_the_same_header_is_refused(tmp_path):
    other = ["Arrives at" if cell == "arrival" else cell for cell in HEADER]
    with pytest.raises(InputError, match=r"several sheets \(A, B\), though in B no column is named arrival"):
        read_timetable(saved(tmp_path, workbook(A=[HEADER, FIRST], B=[other, SECOND])))


def test_one_workbook_may_hold_trips_and_deadheads(tmp_path):
    path = saved(tmp_path, workbook(Trips=[HEADER, FIRST, SECOND], Runs=RUNS))
    assert len(read_timetable(path)) == 2
    assert read_table(path, deadheads.LAYOUT, Report()).texts("minutes") == ["20"]


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    book = workbook(A=[[*HEADER, "block"], [*FIRST, "U1"], SECOND, ["third", *SECOND[1:]]])
    book["A"].merge_cells("L2:L3")
    trips = read_timetable(saved(tmp_path, book)).trips
    assert dict(zip(trips["trip_id"], trips["block_id"], strict=True)) == {"007": "U1", "NA": "U1", "third": ""}


def test_times_past_midnight_in_the_1904_date_system(tmp_path):
    book = workbook(A=[HEADER, FIRST, [*SECOND[:8], dt.time(23, 50), 24.25 / 24, SECOND[10]]])
    book.epoch, book["A"]["J3"].number_format = CALENDAR_MAC_1904, "h:mm"
    assert read_timetable(saved(tmp_path, book)).to_csv() == TRIPS_CSV
