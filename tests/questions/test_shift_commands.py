"""`evsp shift`, the same from Python, and the files that follow from it."""

import csv
import io
import json
import zipfile
from pathlib import Path

import evsp_core
from evsp_core.exports.run_folder import read_run
from evsp_core.exports.study import read_study
from tests.support.near_misses import two_misses, write_feed_with_a_miss
from tests.support.referee import referee_for


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_feed_is_shifted_and_exported_with_every_stop_moved(evsp, tmp_path):
    feed = write_feed_with_a_miss(tmp_path)
    status, out, _ = evsp("shift", feed, "--out", "run", "--max-min", 1)
    assert status == 0
    assert "Moving 2 of 3 trips by up to 1 min saves 1 bus: 1 in place of 2." in out
    assert "The bound holds for the moved timetable only" in out
    assert "Proven minimal for these moves" in out
    moves = rows(Path("run/shifts.csv").read_text())
    assert [list(move.values())[:3] for move in moves] == [["out@08:00:00", "-1", "1"], ["back", "1", "1"]]
    assert list(moves[0])[:2] == ["trip_id", "shift_min"]
    assert [trip["departure"] for trip in rows(Path("run/trips.csv").read_text())] == [
        "06:00:00",
        "07:59:00",
        "08:31:00",
    ]
    problem, plan = read_run("run")
    assert referee_for(problem, tmp_path)(plan) == []

    status, _, err = evsp("export", "run", "--format", "gtfs", "--feed", feed, "--out", "moved.zip")
    assert status == 0
    assert "Moved from the times of the source, at every stop: 2 trips." in err
    calls = rows(zipfile.ZipFile("moved.zip").read("stop_times.txt").decode())
    assert [call["departure_time"][:5] for call in calls] == [
        *("06:00", "06:12", "06:32"),
        *("07:59", "08:11", "08:31"),
        *("08:31", "08:51", "09:01"),
    ]
    assert evsp("export", "run", "--format", "study", "--feed", feed, "--out", "study.zip")[0] == 0
    assert read_study(Path("study.zip").read_bytes(), "study").timetable.shifts == {"out@08:00:00": -1, "back": 1}


def test_without_a_saving_the_timetable_stays_and_its_input_is_never_replaced(evsp):
    problem = two_misses(line_groups="each")
    Path("trips.csv").write_text(problem.timetable.to_csv())
    Path("scenario.json").write_text(problem.scenario.to_json())
    command = "shift", "trips.csv", "--scenario", "scenario.json", "--max-min", 2
    status, out, _ = evsp(*command, "--out", "run")
    assert (status, rows(Path("run/shifts.csv").read_text())) == (0, [])
    assert "No moves of up to 2 min were found that save a bus." in out
    assert Path("run/trips.csv").read_text() == problem.timetable.to_csv()
    assert "shifts" not in json.loads(Path("run/plan.json").read_text())["timetable"]

    status, _, err = evsp(*command, "--out", ".")
    assert (status, "would replace the input" in err) == (2, True)
    status, _, err = evsp(*command, "--out", "run", "--lock", "7")
    assert (status, "Line '7' cannot be locked" in err) == (2, True)


def test_from_python():
    problem = two_misses(line_groups=[["1", "2"]])
    table, result = evsp_core.shift(problem.timetable, problem.scenario, max_min=1, lock="1")
    assert table[["trip_id", "shift_min", "buses_saved", "departure_s"]].to_numpy().tolist() == [["b", 1, 1, 511 * 60]]
    assert (table.attrs["unmoved_buses"], result.plan.buses, result.timetable.shifts) == (4, 3, {"b": 1})
