"""Different lines with one name."""

import json
from contextlib import nullcontext
from dataclasses import replace

import pytest
from click.testing import CliRunner

from evsp_core import Scenario, read_timetable, solve
from evsp_core.cli import evsp
from evsp_core.workspace.importing import upload_scenario
from evsp_core.workspace.trip_choice import choose_trips, current_choice
from tests.support.feeds import STOP_TIMES, calls, trips, write_feed, write_file
from tests.support.shuttle import open_work, shuttle

BOTH, TROLLEY = (3, 11), "1 (Trolleybus)"
ROUTES = "route_id,agency_id,route_short_name,route_long_name,route_type\n"


def feed_of(folder, routes="a,city,1,,3\nb,city,1,,11\nc,city,2,,3\n"):
    return write_feed(
        folder,
        agency="agency_id,agency_name\ncity,City\nrural,Rural\n",
        routes=ROUTES + routes,
        trips=trips(*(f"{name},{name},week,," for name in "abc")),
        stop_times=STOP_TIMES + calls("a", "AC") + calls("b", "CB") + calls("c", "BA"),
    )


def with_long_buses(timetable, long_lines, lines=None):
    scenario = Scenario.default_for(timetable)
    (bus,) = scenario.bus_types
    return scenario.changed(bus_types=[bus, bus.changed(name="Long", lines=long_lines)], lines=lines)


@pytest.mark.parametrize(("modes", "lines"), [(None, ("1", "2")), (BOTH, ("1", "2", TROLLEY)), ([11], (TROLLEY,))])
def test_a_line_has_one_name_whichever_modes_are_chosen(tmp_path, modes, lines):
    assert read_timetable(feed_of(tmp_path), route_types=modes).lines == lines


@pytest.mark.parametrize(
    ("other", "lines"),
    [
        ("rural,1,Farm - Mill,3", ("1 (City)", "1 (Rural)")),
        ("rural,1,Port - Zoo,3", ("1",)),
        ("rural,1,,3", ("1",)),
        ("city,1,Farm - Mill,700", ("1",)),
    ],
)
def test_agencies_share_a_line_unless_they_describe_different_ones(tmp_path, other, lines):
    assert read_timetable(feed_of(tmp_path, f"a,city,1,Zoo - Port,3\nb,{other}\n")).lines == lines


@pytest.mark.parametrize(
    ("modes", "names", "ids"),
    [(BOTH, ["1"], "ab"), ([11], ["1"], "b"), (BOTH, [TROLLEY], "b"), (BOTH, ["1 (Bus)"], "a"), (None, ["1"], "a")],
)
def test_the_shared_name_chooses_all_its_lines_and_a_full_name_one(tmp_path, modes, names, ids):
    assert sorted(read_timetable(feed_of(tmp_path), route_types=modes, lines=names).trips["trip_id"]) == list(ids)


@pytest.mark.parametrize(("lines", "long_buses"), [(["1"], 2), (["1", TROLLEY], 1)])
def test_a_bus_type_takes_all_lines_of_a_name_unless_the_scenario_tells_them_apart(tmp_path, lines, long_buses):
    timetable = read_timetable(feed_of(tmp_path), route_types=BOTH)
    with pytest.warns(UserWarning, match="stands for every line") if lines == ["1"] else nullcontext():
        plan = solve(timetable, with_long_buses(timetable, ["1"], lines), method="greedy")
    assert (plan.buses, sum(rotation.bus_type == "Long" for rotation in plan.rotations)) == (2, long_buses)


def test_a_run_folder_names_the_lines_as_its_trips_do(tmp_path):
    feed = feed_of(tmp_path)
    scenario = with_long_buses(read_timetable(feed), ["1"], ["1"]).changed(route_types=BOTH)
    file, out = write_file(tmp_path, scenario.to_json(), "old.json"), tmp_path / "run"
    result = CliRunner().invoke(evsp, ["solve", str(feed), f"--scenario={file}", "--method=greedy", f"--out={out}"])
    written = json.loads((out / "scenario.json").read_text())
    assert written["lines"] == written["bus_types"][1]["lines"] == ["1", TROLLEY]
    assert result.stderr.count("stands for every line") == 1


def test_settings_made_for_the_joined_line_hold_for_both_on_another_date_and_as_a_file(tmp_path):
    workspace, feed = open_work(tmp_path / "home", shuttle()), feed_of(tmp_path)
    timetable = read_timetable(feed, route_types=BOTH)
    joined = replace(timetable, trips=timetable.trips.replace(TROLLEY, "1"), namesakes={})
    workspace.use_timetable(joined, feed)
    workspace.draft.load_scenario(old := with_long_buses(joined, ["1"], ["1"]))
    later = current_choice(workspace.snapshot())._replace(date=joined.date.replace(day=20))
    choose_trips(workspace, workspace.snapshot().timetable_entry.source, later)
    carried = workspace.draft.problem.scenario
    assert carried.lines == carried.bus_types[1].lines == ("1", TROLLEY)
    upload_scenario(workspace, "old.json", old.to_json().encode())
    assert workspace.draft.problem.scenario == carried
