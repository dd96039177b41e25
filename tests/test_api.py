import re
from pathlib import Path

import pytest

import evsp_core
from evsp_core import resources
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.streets import WESTWARD_KM, shuttle_streets
from tests.support.worked_example import FORMAT_1

PUBLIC = [
    "InputError",
    "Plan",
    "Scenario",
    "Timetable",
    "read_deadheads",
    "read_scenario",
    "read_timetable",
    "solve",
    "sweep",
]
MANUAL = (Path(__file__).parents[1] / "docs" / "command-line.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def timetable():
    return evsp_core.read_timetable(FORMAT_1 / "trips.csv")


def test_the_public_names_are_these_and_no_others():
    assert evsp_core.__all__ == PUBLIC
    assert [getattr(evsp_core, name).__name__ for name in PUBLIC] == PUBLIC
    assert not hasattr(evsp_core, "Problem")


@pytest.mark.parametrize("method", ["greedy", "search", "ilp"])
def test_each_method_plans_the_worked_example(timetable, method):
    scenario = evsp_core.read_scenario(FORMAT_1 / "scenario.json")
    deadheads = evsp_core.read_deadheads(FORMAT_1 / "deadheads.csv", timetable, scenario)
    plan = evsp_core.solve(timetable, scenario, deadheads=deadheads, method=method, time_limit=5)
    assert (plan.method, plan.buses, plan.status) == (method, 2, "optimal")
    assert [trip.trip_id for trip in plan.unserved] == ["far"]
    assert sorted(plan.events.query("kind == 'trip'")["trip_id"]) == ["t1", "t2", "t3"]


def test_without_a_scenario_the_default_applies(timetable):
    explicit = evsp_core.solve(timetable, evsp_core.Scenario.default_for(timetable), method="greedy")
    assert evsp_core.solve(timetable, method="greedy").rotations == explicit.rotations


def test_deadheads_follow_an_extract_and_a_warning_counts_those_that_cannot(tmp_path):
    (tmp_path / "city.osm").write_bytes(shuttle_streets())
    day = shuttle(battery_kwh=30, chargers=[charger(at=FAR)])  # one trip a bus, so half of them drive back west
    with pytest.warns(UserWarning, match="1 of 3 places"):
        plan = evsp_core.solve(day.timetable, day.scenario, osm=tmp_path / "city.osm", method="greedy")
    westward = plan.events.query("kind == 'deadhead' and `from` == 'East'")["km"]
    assert westward.tolist() == pytest.approx([WESTWARD_KM] * 6, abs=0.002)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "method"),
        ({"time_limit": -1}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"cold": True}, "ILP"),
    ],
)
def test_a_bad_option_is_an_input_error(timetable, options, message):
    with pytest.raises(evsp_core.InputError, match=message):
        evsp_core.solve(timetable, **options)


def test_a_path_in_place_of_a_scenario_points_to_the_reader(timetable):
    with pytest.raises(TypeError, match="read_scenario"):
        evsp_core.solve(timetable, "scenario.json")


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, flags=re.DOTALL)
    (tmp_path / "gtfs.zip").write_bytes(resources.SAMPLE_FEED.read_bytes())
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example, names)
    assert set(names["plan"].events["line"]) == {"", "1", "2"}


def test_every_attribute_that_the_manual_promises_exists(timetable):
    examples = [timetable, evsp_core.Scenario.default_for(timetable), evsp_core.solve(timetable, method="greedy")]
    for example in examples:
        promised = re.findall(rf"`{type(example).__name__}\.(\w+)", MANUAL)
        assert promised
        assert [name for name in promised if not hasattr(example, name)] == []
