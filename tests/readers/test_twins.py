from evsp_core import read_timetable
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.timetable import read_choice
from evsp_core.serialisation import pack_timetable, unpack_timetable
from tests.support.feeds import STOP_TIMES, TRIPS_CSV, calls, stops, told, trips, write_feed, write_file

DROP = Choice(drop_twins=True)


def ids(timetable):
    return timetable.trips["trip_id"].tolist()


def test_twins_of_a_feed_are_kept_and_named(tmp_path):
    times = STOP_TIMES + calls("a", "ABC") + calls("b", "ABC")
    timetable = read_timetable(write_feed(tmp_path, trips=trips("a,r,week,,", "b,r,week,,"), stop_times=times))
    assert (ids(timetable), timetable.twins) == (["a", "b"], ("b",))
    assert "the same journey twice (b repeats a)" in told(timetable, "read")


def test_dropping_keeps_the_twin_whose_block_goes_on_and_is_no_loss(tmp_path):
    rows = trips("a,r,week,,x", "b,r,week,,y", "c,r,week,,y")
    times = STOP_TIMES + calls("a", "ABC") + calls("b", "ABC") + calls("c", "CBA", "09:00:00", "09:30:00")
    timetable = unpack_timetable(pack_timetable(read_choice(write_feed(tmp_path, trips=rows, stop_times=times), DROP)))
    assert (ids(timetable), timetable.twins, timetable.twins_dropped) == (["b", "c"], ("a",), True)
    assert (timetable.trips_left_out, timetable.cut_blocks) == (0, set())
    assert "was left out, as chosen (a repeats b)" in told(timetable, "left out")
    assert timetable.notices[0].text.startswith("2 trips")


def test_the_two_directions_of_a_ring_are_no_twins(tmp_path):
    feed = write_feed(
        tmp_path,
        stops=stops(A=(0, 0), B=(0, 4), C=(4, 4)),
        trips=trips("a,r,week,,", "b,r,week,,"),
        stop_times=STOP_TIMES + calls("a", "ABCA") + calls("b", "ACBA"),
    )
    assert ids(read_choice(feed, DROP)) == ["a", "b"]


def test_twins_of_a_table_share_their_line_and_distance(tmp_path):
    row = TRIPS_CSV.splitlines()[1].removeprefix("007")
    others = f"copy{row}\nlonger{row.replace('5.25', '6.5')}\nother{row.replace(',1,', ',2,')}\n"
    table = write_file(tmp_path, TRIPS_CSV + others)
    assert "(copy repeats 007)" in told(read_timetable(table), "read")
    assert ids(read_choice(table, DROP)) == ["007", "longer", "other", "NA"]
