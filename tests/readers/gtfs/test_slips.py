import zipfile

import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import FREQUENCIES, STOP_TIMES, calls, feed_tables, shape, stops, told, trips, write_feed

TWO_TRIPS = trips("t,r,week,,", "u,r,week,,")


def read(tmp_path, **tables):
    return read_timetable(write_feed(tmp_path, **tables))


def test_rows_of_a_trip_that_is_not_listed_are_reported(tmp_path):
    timetable = read(
        tmp_path,
        trips=trips("t,r,week,,", "other day,r,never,,"),
        stop_times=STOP_TIMES + calls("t", "AC") + calls("other day", "AC") + calls("lost", "AC"),
        frequencies=FREQUENCIES + "T,06:00:00,22:00:00,600\n",
    )
    for table, trip_id in (("stop_times", "lost"), ("frequencies", "T")):
        notice = (
            f"1 trip of {table}.txt that trips.txt does not list was left out; check that the ids match ({trip_id})"
        )
        assert notice in told(timetable, "left out")


@pytest.mark.parametrize("name", ["frequencies.csv", "frequencies.txt.txt"])
def test_a_table_under_another_name_is_reported(tmp_path, name):
    with zipfile.ZipFile(path := write_feed(tmp_path), "a") as archive:
        archive.writestr(name, FREQUENCIES)
        archive.writestr("stops.txt.bak", "beside the real one")
        archive.extractall(folder := tmp_path / "unpacked")
    for feed in (path, folder):
        notice = f"{name} is not read. If it is the table, rename it frequencies.txt."
        assert told(read_timetable(feed), "left out") == notice


def test_a_departure_after_midnight_without_24_is_reported(tmp_path):
    rows = calls("t", "AC", "23:00:00", "23:30:00") + calls("u", "CA", "00:20:00", "00:50:00")
    assert "as 24:30 (u)" in told(read(tmp_path, trips=TWO_TRIPS, stop_times=STOP_TIMES + rows), "read")


@pytest.mark.parametrize(("end", "km"), [("08:50:00", 12), ("08:01:00", 0.03)])
def test_a_trip_between_two_bays_is_the_whole_loop_if_there_is_time(tmp_path, end, km):
    timetable = read(
        tmp_path,
        stops=stops(A=(0, 0), B=(0, 0.03)),
        stop_times=STOP_TIMES + calls("t", "AB", end=end),
        shapes=shape((0, 0), (0, 4), (3, 4), (0, 0.03)),
    )
    assert timetable.trips["distance_km"].tolist() == [pytest.approx(km, rel=0.2)]


def test_an_unreadable_departure_takes_the_arrival_with_a_notice(tmp_path):
    timetable = read(tmp_path, stop_times=STOP_TIMES + "t,7:40:00,8;00,A,1\nt,?,?,B,2\nt,8:30:00,8:30:00,C,3\n")
    assert timetable.trips["departure_s"].tolist() == [27_600]
    assert "(row 2: departure_time '8;00')" in told(timetable, "repaired")


def test_am_and_pm(tmp_path):
    timetable = read(tmp_path, stop_times=STOP_TIMES + calls("t", "AC", "11:50:00 AM", "12:20:00 PM"))
    assert timetable.trips.loc[0, ["departure_s", "arrival_s"]].tolist() == [42_600, 44_400]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stop_times": STOP_TIMES + calls("t", "AC", start="0.333")}, r"like 08:05:00 \(row 2: arrival_time '0.333'"),
        ({"stops": "stop_id,stop_lat,stop_lon\nA,5820000,13\n"}, "Row 2 of stops.txt has '5820000' and '13'; give WGS"),
        ({"stops": '"stop_id,stop_lat,stop_lon"\n"A,52,13"\n'}, "calls at 'A', .* like 'A,52,13' .* quotation marks"),
        ({"trips": 'route_id,service_id,trip_id,sign,a,b\nr,week,t,"Zoo\nr,week,u,Hbf"\n'}, "row 2: a cell runs on"),
    ],
    ids=range(4),
)
def test_a_refusal_points_to_the_first_bad_cell(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **tables)


@pytest.mark.parametrize(
    "slip",
    [lambda text: text + "\x1a", lambda text: text.strip() + "\x1a", lambda text: f"{text}\ufeff{text}"],
    ids=["end of file", "end of file in the last row", "joined files"],
)
def test_traces_of_old_tools_change_nothing(tmp_path, slip):
    clean = read(tmp_path)
    timetable = read(tmp_path, **{name: slip(text) for name, text in feed_tables().items()})
    assert (timetable.to_csv(), timetable.notices) == (clean.to_csv(), clean.notices)


def test_a_stop_may_be_repeated_with_more_zeros(tmp_path):
    rows = "stop_id,stop_lat,stop_lon\nA,52.5,13.3\nC,52.56,13.3\nC,52.560,13.30\n"
    assert len(read(tmp_path, stops=rows)) == 1
    with pytest.raises(InputError, match="'C' is already the id of row 3"):
        read(tmp_path, stops=rows.replace("52.560", "52.561"))


def test_null_is_no_block(tmp_path):
    assert read(tmp_path, trips=trips("t,r,week,,NULL")).trips["block_id"].tolist() == [""]
