import datetime as dt
import zipfile
from dataclasses import replace

import partridge
import pytest

from evsp_core.exports.gtfs import gtfs_zip
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import CALENDAR, stops
from tests.support.harbour import MONDAY, PLANNED, RUNS, TABLES, harbour, harbour_feed, members, tables
from tests.support.shared import SHARED, needs_shared
from tests.support.shuttle import shuttle, solved

pytestmark = pytest.mark.filterwarnings("ignore:::partridge")


def assert_read_back(content, folder, problem, plan, date):
    """An independent reader finds one day, the plan's trips at their times, and a block for each bus."""
    (path := folder / "export.zip").write_bytes(content)
    services = partridge.read_service_ids_by_date(str(path))
    assert list(services) == [date]
    feed = partridge.load_feed(str(path), {"trips.txt": {"service_id": services[date]}})
    calls = feed.stop_times.sort_values("stop_sequence").groupby("trip_id")
    departures, arrivals = calls["departure_time"].first(), calls["arrival_time"].last()
    trips = problem.timetable.trips.set_index("trip_id")
    assert sorted(feed.trips["trip_id"]) == sorted(trips.index)
    assert departures.to_dict() == trips["departure_s"].to_dict()
    assert arrivals.to_dict() == trips["arrival_s"].to_dict()
    blocks = {block: set(ids) for block, ids in feed.trips.groupby("block_id")["trip_id"]}
    assert blocks == {str(r.bus): {e.trip_id for e in r.events if e.kind == "trip"} for r in plan.rotations}
    assert set(feed.stop_times["stop_id"]) <= set(feed.stops["stop_id"])
    assert set(feed.trips["route_id"]) <= set(feed.routes["route_id"])
    assert feed.frequencies.empty


def exported(folder, **changes):
    feed = harbour_feed(folder, **changes)
    made = gtfs_zip(*harbour(feed), feed)
    return tables(made.content), " ".join(made.notes)


def calls_of(written, trip_id):
    return [tuple(row.values())[1:] for row in written["stop_times"] if row["trip_id"] == trip_id]


def test_an_independent_reader_finds_the_plan(tmp_path):
    # partridge takes NA for a missing value.
    feed = harbour_feed(tmp_path, **{name: TABLES[name].replace("NA,", "N,") for name in ("trips", "stop_times")})
    problem, plan = harbour(feed)
    assert plan.buses > 1
    assert_read_back(gtfs_zip(problem, plan, feed).content, tmp_path, problem, plan, MONDAY)


@needs_shared
@pytest.mark.parametrize("name", ["berlin-outskirts", "trondelag"])
def test_a_real_feed_is_read_back(tmp_path, name):
    timetable = read_timetable(feed := SHARED / "feeds" / f"{name}.zip")
    found = solved(Problem(timetable, Scenario.default_for(timetable)))
    content = gtfs_zip(found.problem, found.plan, feed).content
    assert_read_back(content, tmp_path, found.problem, found.plan, timetable.date)


def test_the_feed_keeps_what_the_source_says_of_the_planned_trips(tmp_path):
    written, notes = exported(tmp_path)
    assert set(written) == {"agency", "routes", "stops", "trips", "stop_times", "shapes", "calendar_dates"}
    assert written["calendar_dates"] == [{"service_id": "20240304", "date": "20240304", "exception_type": "1"}]
    trips = {row["trip_id"]: row for row in written["trips"]}
    assert sorted(trips) == sorted(PLANNED)
    assert (trips["007"]["trip_headsign"], trips[RUNS[1]]["shape_id"], len(written["shapes"])) == ("=Süd", "s", 3)
    assert trips["far"]["block_id"] == ""
    assert calls_of(written, RUNS[1]) == [
        ("00:25:00", "00:25:00", "A", "1", "0"),
        ("00:35:00", "00:36:00", "B", "2", "3"),
        ("00:55:00", "00:55:00", "C", "3", "1"),
    ]
    assert [call[0] for call in calls_of(written, "late")] == ["23:50:00", "24:02:00", "24:20:00"]
    # Its dwell until 08:40 would overlap with a trip that leaves at 08:30.
    assert [call[:2] for call in calls_of(written, "007")] == [("08:00:00",) * 2, ("", ""), ("08:30:00",) * 2]
    assert "1 trip of that day outside the plan" in notes
    assert "Without a block: 1 unserved trip." in notes


def test_rows_that_point_at_trips_and_services_follow_them(tmp_path):
    _, plan = harbour(harbour_feed(tmp_path))
    first, second = next(ids for r in plan.rotations if len(ids := [e.trip_id for e in r.events if e.trip_id]) > 1)[:2]
    written, notes = exported(
        tmp_path,
        transfers="from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"
        f"A,B,,,2\nC,C,007,NA,1\nA,A,trolley,007,1\nA,A,often,007,1\n,,{first},{second},4\n,,late,007,4\n,,far,late,5\n",
        attributions="attribution_id,trip_id,organization_name\nall,,City\nt,trolley,Wires\no,often,Ferry Co\n",
        translations="table_name,field_name,language,translation,record_id\nstops,stop_name,fr,Port,A\n"
        "trips,trip_headsign,fr,Port,often\ntrips,trip_headsign,fr,Samedi,saturday\n"
        "attributions,organization_name,fr,Fils,t\n",
        feed_info="feed_publisher_name,feed_publisher_url,feed_lang,feed_end_date\nCity,https://example.org,en,20240331\n",
        timeframes="timeframe_group_id,service_id\nworkday,week\nweekend,sat\n",
        fare_leg_rules="fare_product_id,from_timeframe_group_id\nfull,workday\ncheap,weekend\npass,\n",
        booking_rules="booking_rule_id,booking_type,prior_notice_service_id\nphone,2,week\n",
    )
    pairs = [(row["from_trip_id"], row["to_trip_id"], row["transfer_type"]) for row in written["transfers"]]
    assert pairs == [("", "", "2"), ("007", "NA", "1"), (first, second, "4")]
    assert "2 transfers on one vehicle" in notes
    assert [row["trip_id"] for row in written["attributions"]] == ["", *RUNS]
    assert [row["attribution_id"] for row in written["attributions"]] == ["all", "o", "", ""]
    assert [row["record_id"] for row in written["translations"]] == ["A", *RUNS]
    assert {written["feed_info"][0][f"feed_{end}_date"] for end in ("start", "end")} == {"20240304"}
    assert written["timeframes"] == [{"timeframe_group_id": "workday", "service_id": "20240304"}]
    assert [row["fare_product_id"] for row in written["fare_leg_rules"]] == ["full", "pass"]
    assert written["booking_rules"][0]["prior_notice_service_id"] == ""


def test_a_feed_in_a_subfolder_and_a_legacy_encoding_gives_the_same_file(tmp_path):
    clean = harbour_feed(tmp_path / "clean")
    problem, plan = harbour(clean)
    odd = harbour_feed(tmp_path / "odd", "gtfs/", trips=TABLES["trips"].replace(",", ";").encode("cp1252"))
    with zipfile.ZipFile(odd) as archive:
        archive.extractall(tmp_path / "folder")
    expected = members(gtfs_zip(problem, plan, clean).content)
    assert members(gtfs_zip(problem, plan, odd).content) == expected
    assert members(gtfs_zip(problem, plan, tmp_path / "folder").content) == expected


def test_what_the_reader_repaired_is_written_repaired(tmp_path):
    written, notes = exported(
        tmp_path,
        agency="agency_name\nCity Bus\n",
        stops=TABLES["stops"] + "lost,Lost,,\n",
        stop_times=TABLES["stop_times"] + "NA,08:40:00,08:40:00,B,1,\nNA,09:10:00,09:10:00,lost,9,\n",
    )
    assert [(call[0], *call[2:4]) for call in calls_of(written, "NA")] == [
        ("08:30:00", "C", "1"),
        ("08:40:00", "B", "2"),
        ("09:10:00", "A", "3"),
    ]
    assert written["agency"][0]["agency_timezone"] == "Etc/UTC"
    assert "lacks agency_url and agency_timezone" in notes
    assert "1 stop time at stops that have no position" in notes


def test_optional_values_that_are_invalid_are_cleared(tmp_path):
    def with_column(table, name, *values):
        lines = TABLES[table].splitlines()
        return "".join(f"{line},{cell}\n" for line, cell in zip(lines, [name, *values, *[""] * 20], strict=False))

    written, notes = exported(
        tmp_path,
        routes=with_column("routes", "route_color", "00aaFF", "#red"),
        stops=with_column("stops", "parent_station", "gone", "Z"),
        shapes=with_column("shapes", "shape_dist_traveled", 0, 5, 10),
        stop_times=with_column("stop_times", "shape_dist_traveled", 0, 4, 12, 0, 4, 10, 3, 3),
    )
    assert [row["route_color"] for row in written["routes"]] == ["00aaFF", "", ""]
    assert [row["parent_station"] for row in written["stops"]] == ["", "Z", "", ""]
    distances = {trip: "/".join(call[-1] for call in calls_of(written, trip)) for trip in (RUNS[0], "007", "NA")}
    assert distances == {RUNS[0]: "//", "007": "0/4/10", "NA": "/"}
    assert [row["shape_dist_traveled"] for row in written["shapes"]] == ["0", "5", "10"]
    assert "parent station of 1 stop; 1 colour; shape_dist_traveled" in notes


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"trips": TABLES["trips"].replace("late,", "later,")}, r"1 of the 7 planned trips is not in it \(late\)"),
        ({"calendar": CALENDAR + "week,1,1,1,1,1,0,0,20250301,20250331\n"}, "are not running on 2024-03-04"),
        ({"stop_times": TABLES["stop_times"].replace("13:00:00", "13:01:00")}, r"at other times in it \(far\)"),
        ({"frequencies": TABLES["frequencies"].replace("1200", "1800")}, "2 of the 7 planned trips are at other times"),
        ({"stops": stops(A=(0, 0), B=(0, 4), C=(0, 10), Z=(0, 80))}, r"between other stops in it \(far\)"),
    ],
)
def test_another_feed_is_refused(tmp_path, changes, cause):
    problem, plan = harbour(harbour_feed(tmp_path / "planned"))
    with pytest.raises(InputError, match=f"not the feed that this plan was made from.*{cause}"):
        gtfs_zip(problem, plan, harbour_feed(tmp_path / "other", **changes))


def test_trips_that_have_lost_their_date_find_one_in_the_feed(tmp_path):
    problem, plan = harbour(feed := harbour_feed(tmp_path))
    made = gtfs_zip(replace(problem, timetable=replace(problem.timetable, date=None)), plan, feed)
    assert tables(made.content)["calendar_dates"][0]["date"] == "20240301"
    assert "2024-03-01" in made.notes[0]


def test_without_a_feed_the_trips_make_one(tmp_path):
    found = solved(shuttle(west='Pier, "North"\nside', east="=東"))
    made = gtfs_zip(found.problem, found.plan, None)
    assert_read_back(made.content, tmp_path, found.problem, found.plan, dt.date(2030, 1, 7))
    written = tables(made.content)
    assert [(row["stop_name"], row["stop_lon"]) for row in written["stops"]] == [
        ('Pier, "North" side', "13.300000"),
        ("=東", "13.400000"),
    ]
    assert all(written["agency"][0][f"agency_{field}"] for field in ("name", "url", "timezone"))
    assert "only its first and last stop" in made.notes[0]
    assert "2030-01-07" in made.notes[1]
