import io
import json
import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import evsp_core
from evsp_core.exports.run_folder import read_run
from evsp_core.exports.study import read_study
from tests.support.feeds import STOP_TIMES, calls
from tests.support.harbour import tables
from tests.support.referee import referee_for
from tests.support.weekend import SATURDAY, SUNDAY, TRIPS, WEDNESDAY, bus, scenario, weekend_feed

DATES = {"weekday": WEDNESDAY, "saturday": SATURDAY, "sunday": SUNDAY}


@pytest.fixture
def week(evsp, tmp_path):
    def run(*more, feed=None, **fields):
        Path("s.json").write_text(scenario(date=WEDNESDAY, **fields).to_json())
        feed = feed or weekend_feed(tmp_path)
        return evsp("week", feed, "--scenario", "s.json", "--out", "week", "--method", "greedy", *more)

    return run


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    feed = weekend_feed(tmp_path_factory.mktemp("feed"))
    return evsp_core.plan_week(feed, scenario(), weekday=WEDNESDAY, method="greedy")


@pytest.fixture
def written(evsp, planned, tmp_path):
    weekend_feed(tmp_path)
    planned.write("week")


def test_the_busiest_day_decides_and_the_weeks_km_count_five_weekdays(planned):
    assert {name: day.plan.buses for name, day in planned.days.items()} == {"weekday": 4, "saturday": 3, "sunday": 1}
    assert planned.summary().startswith("The week: 4 buses, proven minimal. The weekday decides.")
    # In straight lines. A trip without a shape counts 15 % more, and a deadhead 30 %.
    trips_km, deadheads_km = 5 * 36 + 26 + 20, 5 * 44 + 34 + 40
    assert planned.km == pytest.approx(1.15 * trips_km + 1.3 * deadheads_km, abs=0.1)
    most = max(day.chargers()["kw_needed"][0] for day in planned.days.values())
    assert planned.chargers().set_index("charger")["kw_needed"].to_dict() == {"Plug": most}


def test_a_week_is_priced_by_its_largest_fleet_and_its_km(evsp, planned, written):
    status, out, _ = evsp("cost", "week")
    row = pd.read_csv(io.StringIO(out)).iloc[0]
    assert (status, row["buses"], row["days_from"]) == (0, 4, "week")
    assert row["grid_kwh"] == pytest.approx(planned.km * 365 / 7, rel=1e-3)  # at 1 kWh a km


def test_each_day_is_a_run_and_the_table_names_its_date(week, tmp_path):
    Path("d.csv").write_text("from,to,km,minutes\nA,C,11,20\nZ,A,33,50\n")
    status, out, _ = week("--deadheads", "d.csv")
    assert (status, "The nights between different days are not checked" in out) == (0, True)
    table = pd.read_csv("week/week.csv").set_index("day")
    assert table["date"].dropna().to_dict() == {name: str(date) for name, date in DATES.items()}
    assert table[["trips", "buses", "lower_bound"]].to_numpy().tolist() == [[4] * 3, [3] * 3, [1] * 3, [24, 4, 4]]
    # The table holds for the terminus at its other stop too, and for one that only the Sunday has.
    assert table["deadhead_km"][["saturday", "sunday"]].tolist() == pytest.approx([3 * 11 + 5.2, 11 + 33], abs=0.01)
    for name in DATES:
        problem, plan = read_run(f"week/{name}")
        assert referee_for(problem, tmp_path)(plan) == []
    assert evsp_core.read_week("week").km == pytest.approx(table["km"]["week"], abs=0.01)


def test_the_first_format_is_read(written):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "week-format-1.json", "week/week.json")
    assert evsp_core.read_week("week").table()["buses"].tolist() == [4, 3, 0, 4]


def test_a_day_without_service_is_no_error(week, written):
    status, out, err = week(lines=["1", "2"])
    assert (status, "Sunday, 2024-03-10: no service" in out, "no part of this week" in err) == (0, True, True)
    assert list(evsp_core.read_week("week").days) == ["weekday", "saturday"]


def test_unserved_and_unread_trips_stand_beside_the_figure(week, tmp_path):
    times = "".join(calls(trip, called) for trip, (_, _, called) in TRIPS.items() if trip != "s2")
    feed = weekend_feed(tmp_path, stop_times=STOP_TIMES + times)
    status, out, _ = week(feed=feed, bus_types=[bus("Short", 40)], lines=["2", "3"])  # one of them rests on each day
    assert (status, pd.read_csv("week/week.csv")["trips"].tolist()) == (3, [1, 1, 1, 7])
    assert "FAILED  Saturday: 1 trip left out" in out
    assert "FAILED  Sunday: 1 of 1 trip unserved" in out


@pytest.mark.parametrize("source", [["--feed", "feed.zip"], []])
def test_one_feed_has_the_blocks_of_each_day(written, planned, evsp, source):
    assert evsp("export", "week", "--format", "gtfs", "--out", "blocks.zip", *source)[0] == 0
    feed, blocks = tables(Path("blocks.zip").read_bytes()), []
    for name, date in DATES.items():
        day = planned.days[name]
        trips = evsp_core.read_timetable("blocks.zip", date=date).trips
        trips["trip_id"] = trips["trip_id"].str.removesuffix(f":{name}")
        columns = ["trip_id", "line", "from_stop", "from_lat", "to_stop", "to_lon", "departure_s", "arrival_s"]
        assert trips[columns].equals(day.timetable.trips[columns])
        own = {e.trip_id: f"{name}-{r.bus}" for r in day.plan.rotations for e in r.events if e.kind == "trip"}
        assert dict(zip(trips["trip_id"], trips["block_id"], strict=True)) == own
        blocks += own.values()
    for table, key in (("trips", "trip_id"), ("stops", "stop_id"), ("routes", "route_id"), ("agency", "agency_id")):
        assert max(Counter(row[key] for row in feed[table]).values()) == 1
    assert len(feed["trips"]) == len(blocks) == 8
    if source:
        assert sorted(row["from_trip_id"] for row in feed["transfers"]) == ["", "both", "both:saturday"]
        assert [(row["feed_start_date"], row["feed_end_date"]) for row in feed["feed_info"]] == [
            ("20240306", "20240316")
        ]


def test_a_week_exports_as_a_study_and_is_refused_once_its_days_differ(written, planned, evsp):
    planned.export("study.zip", "study", feed="feed.zip")
    study = read_study(Path("study.zip").read_bytes(), "study.zip")
    assert [day.plan.buses for day in study.week.planned] == [4, 3, 1]
    assert "one day" in evsp("export", "week", "--format", "xlsx", "--out", "x.xlsx")[2]

    settings = json.loads(Path("week/sunday/scenario.json").read_text()) | {"min_layover_min": 5}
    Path("other.json").write_text(json.dumps(settings))
    evsp("solve", "feed.zip", "--scenario", "other.json", "--out", "week/sunday", "--method", "greedy")
    status, _, err = evsp("export", "week", "--format", "gtfs", "--out", "blocks.zip")
    assert (status, "The weekday and the Sunday have different scenarios" in err) == (2, True)
