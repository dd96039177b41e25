"""Feeds that are valid enough to be read, and easy to read wrongly."""

import datetime as dt
import io
import zipfile

import pytest

from evsp_core import InputError, Scenario, read_timetable
from evsp_core.exports.gtfs import gtfs_zip
from evsp_core.model.problem import Problem
from evsp_core.readers.gtfs import survey
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from tests.support.feeds import (
    CALENDAR,
    FREQUENCIES,
    STOP_TIMES,
    TRIPS_CSV,
    calls,
    point,
    shape,
    stops,
    told,
    trips,
    write_feed,
    write_file,
)
from tests.support.harbour import harbour, harbour_feed, tables
from tests.support.shuttle import solved

FAR = stops(A=(0, 0), B=(0, 4), C=(0, 10), X=(700, 0), Y=(700, 1), N=(45, 0))


def km(timetable):
    return pytest.approx(timetable.trips["distance_km"].tolist(), abs=0.01)


@pytest.mark.parametrize("called", ["AXC", "ABXYC", "ANC", "ABCX", "XABC"])
def test_a_stop_that_the_trip_cannot_reach_is_named_and_skipped(tmp_path, called):
    timetable = read_timetable(write_feed(tmp_path, stops=FAR, stop_times=STOP_TIMES + calls("t", called)))
    assert km(timetable) == [11.5]
    assert "too far away for a trip to reach" in told(timetable, "left out")


@pytest.mark.parametrize(("called", "end"), [("ABX", "18:00:00"), ("ANC", "10:00:00"), ("ABN", "08:05:00")])
def test_a_coach_a_long_detour_and_an_express_with_a_wrong_time_keep_their_stops(tmp_path, called, end):
    timetable = read_timetable(write_feed(tmp_path, stops=FAR, stop_times=STOP_TIMES + calls("t", called, end=end)))
    assert timetable.trips["distance_km"][0] > 50
    assert not told(timetable, "left out")


def test_a_trip_to_nothing_but_a_stray_is_left_out_and_one_that_ends_there_can_be_exported(tmp_path):
    times = STOP_TIMES + calls("t", "ABCX") + calls("u", "XA")
    feed = write_feed(tmp_path, stops=FAR, trips=trips("t,r,week,,", "u,r,week,,"), stop_times=times)
    timetable = read_timetable(feed)
    assert (timetable.trips_left_out, sorted(timetable.termini["name"])) == (1, ["A", "C"])
    found = solved(Problem(timetable, Scenario.default_for(timetable)))
    exported = tables(gtfs_zip(found.problem, found.plan, feed).content)
    assert [row["stop_id"] for row in exported["stop_times"]] == list("ABC")


def default_depot(folder, *rows):
    header = TRIPS_CSV.splitlines()[0].removesuffix(",distance_km")
    return Scenario.default_for(read_timetable(write_file(folder, "\n".join([header, *rows])))).depots[0].place


def test_the_default_depot_is_among_the_stops_across_the_date_line(tmp_path):
    assert default_depot(tmp_path, "a,1,W,-16.8,179.98,E,-16.8,-179.94,08:00,08:30") == (-16.8, -179.98)


@pytest.mark.parametrize(("arrival", "lon"), [("09:20", 13), ("13:00", 13.75)])
def test_the_default_depot_follows_a_far_terminus_only_if_a_bus_can_get_there(tmp_path, arrival, lon):
    rows = "a,1,A,52,13,B,52.1,13,08:00,08:30", f"b,1,A,52,13,X,52,16,09:00,{arrival}"
    assert default_depot(tmp_path, *rows)[1] == lon


def test_a_shape_that_is_drawn_backwards_gives_its_length(tmp_path):
    timetable = read_timetable(write_feed(tmp_path, shapes=shape((0, 10), (2, 10), (2, 0), (0, 0))))
    assert km(timetable) == [14]
    assert "drawn the other way" in told(timetable, "repaired")


@pytest.mark.parametrize(
    ("stated", "end", "expected"), [(28_000, "09:00", 28), (10_000, "09:00", 11.5), (28_000, "08:10", 11.5)]
)
def test_a_long_shape_counts_if_the_stop_times_confirm_it_and_there_is_time(tmp_path, stated, end, expected):
    corners = [(0, 0, 0), (9, 0, 9000), (9, 10, 19_000), (0, 10, 28_000)]
    feed = write_feed(
        tmp_path,
        shapes="shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled\n"
        + "".join(f"s,{point(east, north)},{n},{along}\n" for n, (east, north, along) in enumerate(corners)),
        stop_times=f"{STOP_TIMES.strip()},shape_dist_traveled\nt,08:00,08:00,A,1,0\nt,{end},{end},C,2,{stated}\n",
    )
    assert km(read_timetable(feed)) == [expected]


def test_a_stop_on_demand_between_timed_ones_is_passed_over(tmp_path):
    rows = "t,08:00,08:00,A,1,\nt,,,C,2,08:05:00\nt,08:30,08:30,B,3,\n"
    feed = write_feed(tmp_path, stop_times=f"{STOP_TIMES.strip()},start_pickup_drop_off_window\n{rows}")
    assert km(read_timetable(feed)) == [4.6]


def test_empty_booked_and_linked_trips_are_planned_with_a_notice(tmp_path):
    kinds = {"plain": ("0,1", "1,0"), "empty": ("1.0,1", "1,1.0"), "booked": ("2,2", "2,2"), "set down": ("1,1", "1,0")}
    rows = (
        f"{trip},{n}:00,{n}:00,A,1,{first}\n{trip},{n}:30,{n}:30,C,2,{last}\n"
        for n, (trip, (first, last)) in enumerate(kinds.items(), start=8)
    )
    feed = write_feed(
        tmp_path,
        trips=trips(*(f"{trip},r,week,," for trip in kinds)),
        stop_times=f"{STOP_TIMES.strip()},pickup_type,drop_off_type\n{''.join(rows)}",
        transfers="from_trip_id,to_trip_id,transfer_type\nplain,empty,5\nplain,gone,4\nempty,booked,1\n",
    )
    timetable = read_timetable(feed)
    assert len(timetable) == 4
    for words in ("not as a deadhead (empty).", "as if booked (booked).", "can run both (plain to empty)."):
        assert words in told(timetable, "read")
    assert timetable.links == (("plain", "empty"),)


def test_a_transfer_type_is_read_as_a_number_and_one_that_is_none_is_reported(tmp_path):
    ids = "abcd"
    feed = write_feed(
        tmp_path,
        trips=trips(*(f"{trip},r,week,," for trip in ids)),
        stop_times=STOP_TIMES + "".join(f"{t},8:00:00,8:00:00,A,1\n{t},8:30:00,8:30:00,B,2\n" for t in ids),
        transfers="from_trip_id,to_trip_id,transfer_type\na,b,4.0\nb,c,\nc,d,#N/A\n",
    )
    timetable = read_timetable(feed)
    assert timetable.links == (("a", "b"),)
    assert "1 transfer between trips with a transfer_type that is no number" in told(timetable, "read")
    assert "on one bus (c to d)." in told(timetable, "read")


def test_transfers_that_cannot_be_read_do_not_stop_the_import(tmp_path):
    feed = write_feed(tmp_path, transfers='from_trip_id,to_trip_id,transfer_type\n"t,t,4\nt,t,4\n')
    assert "not known which trips are linked" in told(read_timetable(feed), "read")


@pytest.mark.parametrize("above", ["sep=,", "Transfers", "Harbour Transit,transfers,"])
def test_a_line_above_the_header_loses_no_link_and_no_table_of_the_export(above, tmp_path):
    tables = {
        "transfers": "from_trip_id,to_trip_id,transfer_type\na,b,4\n",
        "levels": "level_id,level_index\nground,0\n",
    }
    feed = write_feed(
        tmp_path,
        trips=trips("a,r,week,,", "b,r,week,,"),
        stop_times=STOP_TIMES
        + "a,8:00:00,8:00:00,A,1\na,8:30:00,8:30:00,B,2\nb,9:00:00,9:00:00,B,1\nb,9:30:00,9:30:00,A,2\n",
        **{name: f"{above}\n{text}" for name, text in tables.items()},
    )
    timetable = read_timetable(feed)
    assert timetable.links == (("a", "b"),)
    problem = Problem(timetable, Scenario.default_for(timetable))
    exported = zipfile.ZipFile(
        io.BytesIO(gtfs_zip(problem, solve_problem(problem, Options(method="greedy")), feed).content)
    )
    assert {name: exported.read(f"{name}.txt").decode().split() for name in tables} == {
        name: text.split() for name, text in tables.items()
    }


@pytest.mark.parametrize(
    ("table", "text", "kind", "words"),
    [
        ("transfers", "from_trip_id,to_trip,transfer_type\nt,t,4\n", "read", "so not kept on one bus (row 2)"),
        ("transfers", "from_trip_id,to_trip_id,type\nt,t,4\n", "read", "the column transfer_type is missing"),
        ("transfers", "t,t,4\n", "left out", "transfers.txt has one row and no header"),
        ("frequencies", "t,6:00:00,9:00:00,600\n", "left out", "frequencies.txt has one row and no header"),
    ],
)
def test_an_optional_table_without_its_columns_is_reported(table, text, kind, words, tmp_path):
    assert words in told(read_timetable(write_feed(tmp_path, **{table: text})), kind)


def test_transfers_between_stops_need_no_word(tmp_path):
    feed = write_feed(tmp_path, transfers="from_stop_id,to_stop_id,transfer_type\nA,B,2\n")
    assert not any("link" in notice.text for notice in read_timetable(feed).notices)


def test_the_export_says_that_it_drops_a_transfer_of_a_headway_trip(tmp_path):
    feed = harbour_feed(tmp_path, transfers="from_trip_id,to_trip_id,transfer_type\noften,007,1\ntrolley,007,1\n")
    assert any("1 transfer from or to a trip by headway" in note for note in gtfs_zip(*harbour(feed), feed).notes)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ('"Inn "The Swan""', 'Inn "The Swan"'),
        ('""Swan" Inn, North"', '"Swan" Inn, North'),
        ('"Swan" Inn', '"Swan" Inn'),
        ('Inn "The Swan"', 'Inn "The Swan"'),
        ('"Inn ""Swan"", North"', 'Inn "Swan", North'),
    ],
)
def test_quotation_marks_in_a_name_stay_as_they_were_meant(tmp_path, written, name):
    feed = write_feed(tmp_path, stops=stops(A=(0, 0), B=(0, 4), C=(0, 10)).replace("A,A,", f"A,{written},"))
    assert read_timetable(feed).trips["from_stop"][0] == name


def test_refusals_name_every_inner_zip_and_the_ways_to_choose_a_mode(tmp_path):
    with pytest.raises(InputError, match=r"Modes on the Timetable page, --modes .* route_types"):
        read_timetable(write_feed(tmp_path, routes="route_id,route_type\nr,1\n"))
    with zipfile.ZipFile(outer := tmp_path / "all.zip", "w") as archive:
        for name in ("bus/feed.zip", "tram/feed.zip"):
            archive.writestr(name, "")
    with pytest.raises(InputError, match=r"one of bus/feed\.zip, tram/feed\.zip\."):
        read_timetable(outer)


@pytest.mark.parametrize(
    ("second_start", "date"), [("08:00:00", dt.date(2024, 3, 4)), ("08:10:00", dt.date(2024, 3, 11))]
)
def test_the_default_date_avoids_two_versions_but_not_a_week_with_more_service(tmp_path, second_start, date):
    feed = write_feed(
        tmp_path,
        calendar=CALENDAR + "old,1,1,1,1,1,0,0,20240304,20240315\nnew,1,1,1,1,1,0,0,20240311,20240630\n",
        trips=trips("a,r,old,,", "b,r,new,,"),
        stop_times=STOP_TIMES + calls("a", "AC") + calls("b", "AC", second_start),
    )
    assert read_timetable(feed).date == survey(feed).default_date == date


def test_trips_left_out_count_the_runs_lost_on_that_day_and_on_the_chosen_lines(tmp_path):
    feed = write_feed(
        tmp_path,
        routes="route_id,route_short_name,route_type\nr,1,3\nq,2,3\ntram,T,0\n",
        calendar=CALENDAR + "week,1,1,1,1,1,0,0,20240301,20240331\nsat,0,0,0,0,0,1,0,20240301,20240331\n",
        trips=trips(
            "t,r,week,,", "u,q,week,,", "six,r,week,,", "void,q,week,,", "s,r,sat,,", "x,tram,week,,", "n,r,no,,"
        ),
        stop_times=STOP_TIMES + calls("t", "AC") + calls("u", "CA") + calls("void", "AB") + "six,08:00,08:00,A,1\n",
        frequencies=FREQUENCIES + "six,06:00:00,07:00:00,600\nvoid,06:00:00,07:00:00,0\n",
    )
    timetable = read_timetable(feed)
    assert "6 trips with fewer than two stops were left out (six)." in told(timetable, "left out")
    assert all("left out" in notice.text for notice in timetable.notices if notice.kind == "left out")
    assert timetable.trips_left_out == 7
    assert timetable.only_lines(["2"]).trips_left_out == read_timetable(feed, lines=["2"]).trips_left_out == 1
