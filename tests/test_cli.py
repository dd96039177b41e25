import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from evsp_core import resources
from evsp_core.cli import evsp as command
from evsp_core.model.errors import InputError, InvalidPlanError
from evsp_core.model.plan import Plan
from evsp_core.solvers.options import Progress
from tests.support.feeds import STOP_TIMES, calls, trips, write_feed
from tests.support.osrm import StandIn
from tests.support.shared import CASES, SHARED, needs_shared, referee_folder
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle
from tests.support.streets import EASTWARD_KM, NORTH, osm_xml, way
from tests.support.worked_example import FORMAT_1, small_plan

EVSP = [sys.executable, "-m", "evsp_core"]
SMALL_DAY = ["in/trips.csv", "--scenario", "in/scenario.json", "--deadheads", "in/deadheads.csv"]


def read_json(path):
    return json.loads(path.read_bytes())


def sample_scenario(path, **changes):
    path.write_text(json.dumps(read_json(resources.SAMPLE_SCENARIOS[0]) | changes))
    return path


def test_help_loads_no_heavy_library():
    result = subprocess.run([sys.executable, "-X", "importtime", *EVSP[1:], "--help"], capture_output=True, text=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "solve" in result.stdout
    assert "click" in loaded
    assert not loaded & {"pandas", "numpy", "numba", "pydantic", "streamlit"}


def test_trips_writes_utf_8_in_any_locale_and_notices_apart():
    environment = os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii"}
    result = subprocess.run([*EVSP, "trips", "sample", "--date", "20260303"], capture_output=True, env=environment)
    rows = list(csv.DictReader(result.stdout.decode("utf-8").splitlines()))
    assert result.returncode == 0
    assert "Köpenick" in {row["from_stop"] for row in rows}
    assert f"{len(rows):,} trips on Tuesday, 2026-03-03" in result.stderr.decode()


def test_a_closed_pipe_is_quiet():
    with subprocess.Popen([*EVSP, "trips", "sample"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"trip_id,")
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0


def test_unserved_trips_are_listed_and_give_status_3(evsp, tmp_path):
    status, out, _ = evsp("solve", *SMALL_DAY, "--out", "run", "--method", "greedy")
    assert status == 3
    assert "Buses: 2, proven minimal" in out
    assert "Unserved: far: needs" in out
    assert Plan.from_json((tmp_path / "run/plan.json").read_bytes()).buses == 2


@needs_shared
@pytest.mark.parametrize(
    ("options", "method", "buses"),
    [
        ([], "search", 2),
        (["--method", "greedy"], "greedy", 6),
        (["--method", "ilp", "--formulation", "compact", "--cold"], "ilp", 2),
    ],
)
def test_the_referee_accepts_what_solve_writes(evsp, tmp_path, options, method, buses):
    inputs = ["--scenario", CASES / "scenarios/trap.json", "--deadheads", CASES / "deadheads/trap.csv"]
    assert evsp("solve", CASES / "trips/trap.csv", *inputs, "--out", "run", *options)[0] == 0
    plan = read_json(tmp_path / "run/plan.json")
    assert (plan["method"], plan["buses"]) == (method, buses)
    referee_folder(tmp_path / "run")


def test_a_run_can_be_repeated_in_its_own_folder(evsp, tmp_path):
    evsp("solve", *SMALL_DAY, "--out", "run", "--method", "greedy")
    first = read_json(tmp_path / "run/plan.json")
    again = [argument.replace("in/", "run/") for argument in SMALL_DAY]
    assert evsp("solve", *again, "--out", "run", "--method", "greedy")[0] == 3
    assert read_json(tmp_path / "run/plan.json") | {"seconds": 0} == first | {"seconds": 0}
    assert len(list((tmp_path / "run").iterdir())) == 4


def test_without_a_scenario_the_default_is_announced_and_written(evsp, tmp_path):
    status, _, err = evsp("solve", "in/trips.csv", "--out", "run", "--method", "greedy")
    assert status == 0
    assert "assuming 200 kWh, 1.5 kWh/km" in err
    assert read_json(tmp_path / "run/scenario.json")["bus_types"][0]["battery_kwh"] == 200


@pytest.mark.parametrize(("options", "date"), [([], "2026-03-03"), (["--date", "20260304"], "2026-03-04")])
def test_the_scenario_chooses_the_trips_unless_the_date_is_given(evsp, tmp_path, options, date):
    scenario = sample_scenario(tmp_path / "s.json", date="2026-03-03", lines=["3", "12"])
    assert evsp("solve", "sample", "--scenario", scenario, "--out", "run", "--method", "greedy", *options)[0] == 0
    written = read_json(tmp_path / "run/scenario.json")
    assert (written["date"], written["route_types"], written["lines"]) == (date, [3], ["3", "12"])
    trips = csv.DictReader((tmp_path / "run/trips.csv").read_text(encoding="utf-8").splitlines())
    assert {trip["line"] for trip in trips} == {"3", "12"}


def test_a_deadhead_table_may_name_termini_of_lines_that_are_not_planned(evsp, tmp_path):
    (tmp_path / "d.csv").write_text("from,to,km,minutes\nDepot,Buch,14,35\nDepot,Grunewald,18,45\n")
    scenario = sample_scenario(tmp_path / "s.json", lines=["3"])
    options = ["--scenario", scenario, "--deadheads", "d.csv", "--method", "greedy"]
    assert evsp("solve", "sample", "--out", "run", *options)[0] == 0
    assert (tmp_path / "run/deadheads.csv").read_text().splitlines()[1:] == ["Depot charger,Grunewald,18.0,45.0"]


def test_a_file_called_sample_wins_over_the_sample_and_a_run_folder_does_not(evsp, tmp_path):
    (tmp_path / "in").rename(tmp_path / "sample")
    assert evsp("trips", "sample")[1].count("\n") > 4000
    shutil.rmtree(tmp_path / "sample")
    shutil.copy(FORMAT_1 / "trips.csv", tmp_path / "sample")
    assert evsp("trips", "sample")[1] == (FORMAT_1 / "trips.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.zip --out run", "missing.zip"),
        ("in/trips.csv --out run --scenario in/trips.csv", "trips.csv, line 1"),
        ("in/trips.csv --out run --deadheads in/trips.csv", "trips.csv"),
        ("sample --out run --date 2018-13-01", "not a date"),
        ("sample --out run --date 2018-06-01", "2026"),
        ("in/trips.csv --out run --time-limit 0", "--time-limit"),
        ("in/trips.csv --out run --time-limit nan", "finite number"),
        ("in/trips.csv --out run --method best", "'greedy', 'search', 'ilp'"),
        ("in/trips.csv --out run --cold", "ILP"),
        ("in/trips.csv --out run --method greedy --formulation compact", "ILP"),
        ("in/trips.csv", "--out"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(evsp, tmp_path, arguments, message):
    status, out, err = evsp("solve", *arguments.split())
    assert (status, out, err.count("Error:")) == (2, "", 1)
    assert message in err.partition("Error:")[2]
    assert not (tmp_path / "run/plan.json").exists()


@pytest.mark.parametrize(
    ("out", "message"),
    [("in/plan.json", "not a folder"), ("in/plan.json/run", "Cannot write to"), ("in", "would replace the input")],
)
def test_an_unusable_output_folder_is_found_before_solving(evsp, monkeypatch, out, message):
    monkeypatch.setattr("evsp_core.solvers.solve.solve_problem", lambda *_: pytest.fail("solved first"))
    status, _, err = evsp("solve", *SMALL_DAY, "--out", out)
    assert status == 2
    assert message in err


@pytest.mark.parametrize(("presses", "status"), [(1, 3), (2, 130)])
def test_ctrl_c_keeps_the_best_plan_and_a_second_one_gives_up(evsp, tmp_path, monkeypatch, presses, status):
    def interrupted_run(problem, options, monitor):
        monitor.on_progress(Progress(1.5, "Searching", 2, 1))
        assert not monitor.should_stop()
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        assert monitor.should_stop()
        return small_plan()

    monkeypatch.setattr("evsp_core.solvers.solve.solve_problem", interrupted_run)
    found, _, err = evsp("solve", *SMALL_DAY, "--out", "run")
    assert found == status
    assert "1.5 s  Searching: 2 buses, at least 1 needed" in err
    assert (tmp_path / "run/plan.json").exists() == ("Stopped early" in err) == (presses == 1)


def test_a_plan_that_the_verifier_rejects_is_not_written(evsp, tmp_path, monkeypatch):
    def faulty_run(*_):
        raise InvalidPlanError("The plan breaks the rules.")

    monkeypatch.setattr("evsp_core.solvers.solve.solve_problem", faulty_run)
    status, _, err = evsp("solve", *SMALL_DAY, "--out", "run")
    assert status == 1
    assert "not of your input" in err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ([], {"--server.headless=False", "--logger.hideWelcomeMessage=True"}),
        (["--no-browser", "--port", 8600], {"--server.port=8600"}),
    ],
)
def test_the_dashboard_is_started_for_this_computer_only(evsp, monkeypatch, options, flags):
    started = []
    monkeypatch.setattr(os, "execv", lambda _, command: sys.exit(started.extend(command)))
    monkeypatch.setattr(subprocess, "call", started.extend)
    evsp("app", *options)
    private = {"--server.address=127.0.0.1", "--browser.gatherUsageStats=false", "--server.showEmailPrompt=false"}
    assert {str(resources.APP_DIR / "app.py"), *private, *flags} <= set(started)


def test_a_guessed_encoding_of_the_scenario_is_told(evsp, tmp_path):
    path = tmp_path / "in" / "scenario.json"
    path.write_bytes(json.dumps(read_json(path) | {"name": "Süd"}, ensure_ascii=False).encode("cp1252"))
    _, _, err = evsp("solve", *SMALL_DAY, "--method", "greedy", "--out", "run")
    assert "scenario.json is not UTF-8" in err


def test_a_plan_given_as_the_scenario_is_called_one(evsp):
    status, _, err = evsp("solve", "in/trips.csv", "--scenario", "in/plan.json", "--out", "run")
    assert status == 2
    assert "plan.json is a plan, not a scenario" in err


def solve_and_repeat(evsp, *arguments):
    """Solve into `run`, check that its files alone give the same plan, and return the notices and the deadheads."""
    status, _, notices = evsp("solve", *arguments, "--out", "run", "--method", "greedy")
    assert status == 0, notices
    files = ["run/trips.csv", "--scenario", "run/scenario.json", "--deadheads", "run/deadheads.csv"]
    assert evsp("solve", *files, "--out", "again", "--method", "greedy")[0] == 0
    assert read_json(Path("again/plan.json"))["rotations"] == read_json(Path("run/plan.json"))["rotations"]
    _, *rows = csv.reader(Path("run/deadheads.csv").read_text(encoding="utf-8").splitlines())
    return notices, {(origin, target): (float(km), float(minutes)) for origin, target, km, minutes in rows}


def shuttle_files(**changes):
    problem = shuttle(**changes)
    Path("trips.csv").write_text(problem.timetable.to_csv(), encoding="utf-8")
    Path("scenario.json").write_text(problem.scenario.to_json(), encoding="utf-8")
    return ["trips.csv", "--scenario", "scenario.json"]


def test_a_run_on_a_one_way_road_between_stops_of_one_name_is_repeated_and_accepted(evsp):
    Path("city.osm").write_bytes(osm_xml(way(WEST, EAST, oneway="yes")))
    name = 'Halt, "Süd"'
    day = shuttle_files(west=name, east=name, battery_kwh=70, chargers=[charger(name, FAR)])
    notices, rows = solve_and_repeat(evsp, *day, "--osm", "city.osm")
    assert "1 of 3 places is outside the road data" in notices
    assert "1 of 2 deadheads between places on the roads has no route" in notices
    assert "2 names changed" in notices
    assert sorted(km for km, _ in rows.values()) == pytest.approx([EASTWARD_KM, EASTWARD_KM * 1.3], abs=0.001)
    referee_folder(Path("run"))


def test_a_run_on_a_server_takes_its_times_and_yields_to_the_own_table(evsp):
    day = shuttle_files(chargers=[charger("North", NORTH)])
    Path("own.csv").write_text("from,to,km,minutes\nNorth,East,2,3\n")
    with StandIn() as server:
        _, rows = solve_and_repeat(evsp, *day, "--deadheads", "own.csv", "--osrm", server.url)
    assert rows["North", "East"] == rows["East", "North"] == (2, 3)
    assert {(7, round(700 / 60, 9)), (8, round(800 / 60, 9))} < set(rows.values())
    referee_folder(Path("run"))


@needs_shared
def test_a_city_is_planned_on_an_extract_that_covers_half_of_it(evsp):
    feed, extract = SHARED / "feeds" / "porto-alegre.zip", SHARED / "feeds" / "porto-alegre.osm.pbf"
    notices, rows = solve_and_repeat(evsp, feed, "--osm", extract)
    assert "of 147 places are outside the road data" in notices
    assert sum(leg != rows[target, origin] for (origin, target), leg in rows.items()) > 5000
    referee_folder(Path("run"))


def test_a_refused_run_leaves_no_folder(evsp):
    with StandIn() as server:
        server.canned = 502, b""
        for options, message in [
            (["--osrm", server.url], "HTTP status 502"),
            (["--osrm", server.url, "--osm", "city.osm"], "only one of them"),
            (["--osm", "city.osm"], "city.osm"),
            (["--osm", "in"], "in"),
            (["--osm", "in/trips.csv"], "is not OpenStreetMap data"),
        ]:
            status, _, notices = evsp("solve", *SMALL_DAY, *options, "--out", "new/run")
            assert (status, Path("new").exists()) == (2, False)
            assert message in notices.partition("Error: ")[2]


def test_a_solver_s_refusal_leaves_no_folder(evsp, monkeypatch):
    def refuse(*_):
        raise InputError("The depots are too small.")

    monkeypatch.setattr("evsp_core.solvers.solve.solve_problem", refuse)
    assert (evsp("solve", *SMALL_DAY, "--out", "new/run")[0], Path("new").exists()) == (2, False)


def test_a_line_that_a_bus_type_lists_in_vain_is_pointed_out(evsp):
    day, scenario = shuttle_files(), read_json(Path("scenario.json"))
    scenario["bus_types"][0]["lines"] = ["1", "l3"]
    Path("scenario.json").write_text(json.dumps(scenario))
    assert "without trips in this timetable: 'l3'" in evsp("solve", *day, "--out", "run", "--method", "greedy")[2]


def solve_shuttle(evsp, **changes):
    problem = shuttle()
    Path("trips.csv").write_text(problem.timetable.to_csv())
    Path("scenario.json").write_text(problem.scenario.changed(**changes).to_json())
    return evsp("solve", "trips.csv", "--scenario", "scenario.json", "--out", "run", "--method", "greedy")


def test_the_summary_tells_the_night(evsp):
    # Three buses come home empty and stay for 20.5 hours, of which 19.5 bring 2 kW.
    status, out, _ = solve_shuttle(evsp, chargers=[charger("Yard", WEST, power_kw=2, connect_min=60)])
    assert status == 0
    assert "Night at Depot: 123 kWh missing by morning, for 3 of 3 buses." in out
    assert "Order 3 plugs and 6 kW of grid connection" in out


def test_a_misspelt_line_of_a_bus_type_gets_a_notice(evsp):
    *_, err = solve_shuttle(evsp, bus_types=[shuttle().scenario.bus_types[0].changed(lines=["1", "I"])])
    assert "lists 1 line without trips in this timetable: 'I'" in err


def test_one_agency_of_a_feed_is_planned(tmp_path):
    feed = write_feed(
        tmp_path,
        agency="agency_id,agency_name\ncity,City Bus\nland,Country Bus\n",
        routes="route_id,agency_id,route_short_name,route_type\nr,city,1,3\nq,land,2,3\n",
        trips=trips("t,r,week,,", "u,q,week,,"),
        stop_times=STOP_TIMES + calls("t", "ABC") + calls("u", "CBA"),
    )
    solve = ["solve", str(feed), "--out", str(tmp_path / "run"), "--method", "greedy"]
    listed, solved = (
        CliRunner().invoke(command, [*c, "--agency", "Country Bus"]) for c in (["trips", str(feed)], solve)
    )
    assert (listed.exit_code, solved.exit_code) == (0, 0)
    assert listed.stdout == (tmp_path / "run" / "trips.csv").read_text()
    assert [row.split(",")[0] for row in listed.stdout.splitlines()] == ["trip_id", "u"]
