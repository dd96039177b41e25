import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs import survey
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import FREQUENCIES, STOP_TIMES, calls, point, shape, stops, told, trips, write_feed


def times(timetable):
    return (timetable.trips[["departure_s", "arrival_s"]] / 60).to_numpy().tolist()


@pytest.mark.parametrize(
    ("rows", "minutes"),
    [
        ("t,5:20:00,5:30:00,A,1\nt,6:00:00,6:10:00,C,2", [330, 360]),
        ("t,05:20:00,,A,1\nt,,06:10:00,C,2", [320, 370]),
        ("t,25:10:00,25:10:00,C,10\nt,24:50:00,24:50:00,A,9", [1490, 1510]),
        ("t,23:50:00,23:50:00,A,1\nt,00:10:00,00:10:00,C,2", [1430, 1450]),
        ("t,08:00:00,08:00:00,A,1\nt,08:00:00,08:00:00,C,2", [480, 480]),
    ],
    ids=["dwell", "blank", "past 24", "wrapped", "no duration"],
)
def test_a_trip_runs_from_its_first_departure_to_its_last_arrival(tmp_path, rows, minutes):
    assert times(read_timetable(write_feed(tmp_path, stop_times=STOP_TIMES + rows))) == [minutes]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("", "fewer than two stops"),
        ("u,08:00:00,08:00:00,A,1\n" * 2, "fewer than two stops"),
        (calls("u", "AC", end=""), "without a valid time at the first or last stop"),
        (calls("u", "AC", start="8 o'clock"), "without a valid time at the first or last stop"),
        (calls("u", "AC", end="07:59:00"), "arrival before the departure"),
        (calls("u", "AX"), "fewer than two stops that have a position"),
    ],
)
def test_an_unusable_trip_is_left_out_and_named(tmp_path, rows, reason):
    feed = write_feed(
        tmp_path, trips=trips("u,r,week,,", "t,r,week,,"), stop_times=STOP_TIMES + rows + calls("t", "AC")
    )
    timetable = read_timetable(feed)
    assert timetable.trips["trip_id"].tolist() == ["t"]
    assert f"{reason} was left out (u)" in told(timetable, "left out")


def test_headway_periods_that_meet_give_one_departure(tmp_path):
    periods = FREQUENCIES + "t,06:00:00,07:00:00,1800\nt,07:00:00,07:25:00,1200\n"
    feed = write_feed(tmp_path, frequencies=periods)
    timetable = read_timetable(feed)
    assert times(timetable) == [[360, 390], [390, 420], [420, 450], [440, 470]]
    assert timetable.trips["trip_id"].tolist() == ["t@06:00:00", "t@06:30:00", "t@07:00:00", "t@07:20:00"]
    assert set(survey(feed).dates.values()) == {4}


def test_overlapping_and_void_periods_are_reported(tmp_path):
    periods = FREQUENCIES + "t,06:00:00,07:00:01,3600\nt,07:00:00,08:00:00,3600\nt,09:00:00,10:00:00,0\n"
    timetable = read_timetable(write_feed(tmp_path, frequencies=periods))
    assert times(timetable) == [[360, 390], [420, 450]]
    assert "1 departure given twice" in told(timetable, "left out")
    assert "trip t in row 4" in told(timetable, "left out")


def test_a_run_never_takes_the_id_of_another_trip(tmp_path):
    feed = write_feed(
        tmp_path,
        trips=trips("t,r,week,,", "t@06:00:00,r,week,,"),
        stop_times=STOP_TIMES + calls("t", "AC") + calls("t@06:00:00", "CA"),
        frequencies=FREQUENCIES + "t,06:00:00,06:01:00,600\n",
    )
    assert read_timetable(feed).trips["trip_id"].tolist() == ["t@06:00:00 (2)", "t@06:00:00"]


def test_one_second_headways_are_refused_before_the_stop_times_are_read(tmp_path):
    feed = write_feed(tmp_path, frequencies=FREQUENCIES + "t,00:00:00,30:00:00,1\n", stop_times="")
    with pytest.raises(InputError, match="108,000 trips in one day; the limit is 100,000"):
        read_timetable(feed)


@pytest.mark.parametrize("position", ["0,0", ",", "nan,inf", "95,30"])
def test_a_stop_without_a_position_adds_no_distance_and_loses_no_trip(tmp_path, position):
    feed = write_feed(
        tmp_path,
        stops=stops(A=(0, 0), C=(0, 10)) + f"B,B,{position}\n",
        trips=trips("t,r,week,,", "u,r,week,,"),
        stop_times=STOP_TIMES + calls("t", "ABC") + calls("u", "ACB"),
    )
    timetable = read_timetable(feed)
    assert timetable.trips[["to_stop", "distance_km"]].to_numpy().tolist() == [["C", 11.5]] * 2
    assert "(B)" in told(timetable, "left out")
    assert "(u)" in told(timetable, "repaired")


def test_a_stop_is_placed_by_its_station_or_by_undoing_a_swap(tmp_path):
    lat, lon = point(0, 10).split(",")
    rows = f"A,,,,P\nP,Station,{point(0, 0)},\nB,B,{point(0, 4)},\nC,C,{lon},{lat},\n"
    timetable = read_timetable(
        write_feed(tmp_path, stops="stop_id,stop_name,stop_lat,stop_lon,parent_station\n" + rows)
    )
    assert timetable.trips.loc[0, ["from_stop", "to_lon", "distance_km"]].tolist() == ["Station", 30, 11.5]
    assert "swapped (C)" in told(timetable, "repaired")


@pytest.mark.parametrize("headway", ["1800", "1800.000", '"1,800"', "1.800", "1 800"])
def test_a_thousands_separator_is_no_decimal_mark_in_a_headway(tmp_path, headway):
    feed = write_feed(tmp_path, frequencies=f"{FREQUENCIES}t,06:00:00,07:00:00,{headway}\n")
    assert times(read_timetable(feed)) == [[360, 390], [390, 420]]


def test_a_thousands_separator_does_not_reorder_the_stops(tmp_path):
    rows = 't,08:00:00,,A,999\nt,,,B,"1,000"\nt,08:30:00,,C,"1,001"\n'
    assert times(read_timetable(write_feed(tmp_path, stop_times=STOP_TIMES + rows))) == [[480, 510]]


@pytest.mark.parametrize(
    ("tables", "kind", "notice"),
    [
        ({"frequencies": FREQUENCIES + "t,06:00:00,06:01:00,10"}, "read", "under 30 s between buses"),
        ({"frequencies": FREQUENCIES + "t,6:00,8:00,3600\nt,6:30,7:00,600"}, "read", "both run (trip t in row 3)"),
        ({"shapes": shape((0, 0), (0, 10)) + "s,n/a,30,2"}, "left out", "valid position or sequence (row 4)"),
        ({"stop_times": STOP_TIMES + calls("t", "AC", end="08:00:00")}, "read", "same departure and arrival"),
        (
            {"calendar_dates": "service_id,date,exception_type\nweek,20240301,1\nweek,20240301,2"},
            "repaired",
            "both added and removed on 2024-03-01",
        ),
        (
            {
                "trips": trips("t,r,week,,", "u,r,lost,,"),
                "calendar_dates": "service_id,date,exception_type\nlost,20240304,2",
            },
            "left out",
            "no calendar lists was left out (u)",
        ),
    ],
    ids=range(6),
)
def test_a_doubtful_row_is_reported(tmp_path, tables, kind, notice):
    assert notice in told(read_timetable(write_feed(tmp_path, **tables)), kind)


def test_on_demand_trips_are_left_out_and_a_detour_on_demand_adds_no_stop(tmp_path):
    rows = "t,08:00:00,,A,1,,\nt,,,,2,zone,08:00:00\nt,08:30:00,,C,3,,\nu,,,,1,zone,07:00:00\nu,,,,2,zone,07:00:00\n"
    header = STOP_TIMES.strip() + ",location_id,start_pickup_drop_off_window\n"
    timetable = read_timetable(write_feed(tmp_path, trips=trips("t,r,week,,", "u,r,week,,"), stop_times=header + rows))
    assert times(timetable) == [[480, 510]]
    assert (
        told(timetable, "left out")
        == "1 trip on demand, with a window of time in place of a timetable was left out (u)."
    )
