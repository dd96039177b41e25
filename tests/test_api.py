import inspect
import io
import re
import runpy
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import evsp_core
from evsp_core import resources
from tests.solvers.test_plugs import TWO_WAVES, at_the_zoo
from tests.support.harbour import MONDAY, harbour_feed
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.solving import PATIENCE_S
from tests.support.streets import WESTWARD_KM, shuttle_streets
from tests.support.worked_example import FORMAT_1

RELEASED = {"InputError", "Plan", "Scenario", "Timetable", "solve", "sweep"}
RELEASED |= {"read_deadheads", "read_scenario", "read_timetable"}
DOCS = Path(__file__).parents[1] / "docs"
MANUAL = (DOCS / "python-api.md").read_text(encoding="utf-8")
DAY = shuttle()


@pytest.fixture(scope="module")
def timetable():
    return evsp_core.read_timetable(FORMAT_1 / "trips.csv")


def test_the_public_names_include_the_released_ones_and_are_all_documented():
    assert set(evsp_core.__all__) >= RELEASED
    for name in evsp_core.__all__:
        assert getattr(evsp_core, name).__name__ == name
        assert re.search(rf"`{name}\b", MANUAL), name
    assert not hasattr(evsp_core, "Problem")


@pytest.mark.parametrize("function", [evsp_core.solve, evsp_core.sweep, evsp_core.site, evsp_core.Result.export])
def test_every_parameter_is_in_the_manual(function):
    names = set(inspect.signature(function).parameters) - {"self"}
    assert [name for name in names if not re.search(rf"[`( ]{name}[`,=)]", MANUAL)] == []


@pytest.mark.parametrize("method", ["greedy", "search", "ilp"])
def test_each_method_plans_the_worked_example(timetable, method):
    scenario = evsp_core.read_scenario(FORMAT_1 / "scenario.json")
    deadheads = evsp_core.read_deadheads(FORMAT_1 / "deadheads.csv", timetable, scenario)
    plan = evsp_core.solve(timetable, scenario, deadheads=deadheads, method=method, time_limit=PATIENCE_S)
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
    reports = []
    run = evsp_core.Result(evsp_core.solve(timetable, on_progress=reports.append), timetable)
    for example in (timetable, run, run.scenario, run.plan, reports[-1], evsp_core.Prices()):
        promised = re.findall(rf"`{type(example).__name__}\.(\w+)", MANUAL)
        assert promised
        assert [name for name in promised if not hasattr(example, name)] == []


@pytest.mark.filterwarnings("ignore::UserWarning")  # a run this short leaves doubts
@pytest.mark.usefixtures("work_clock")
def test_the_example_script_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["example.py", str(tmp_path)])
    names = runpy.run_path(str(DOCS / "example.py"))
    assert names["plan"].buses <= names["first"].buses
    assert names["steps"]["added"].tolist() == [0, 1, 2]
    assert evsp_core.read_run(tmp_path / "run").plan == names["sited"].plan
    assert "Depot charging (2)" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_run_that_is_stopped_at_once_keeps_the_fleet_of_its_start():
    problem = at_the_zoo(TWO_WAVES, 1)
    solve = partial(evsp_core.solve, problem.timetable, problem.scenario, deadheads=problem.deadheads)
    reports = []
    best = solve(time_limit=PATIENCE_S, on_progress=reports.append)
    assert (solve(method="greedy").buses, best.buses, reports[-1].buses) == (7, 6, 6)
    assert solve(start=best, should_stop=lambda: True).buses == 6


def test_siting_keeps_away_from_an_excluded_terminus_and_tells_its_progress():
    shares = []
    table, run = evsp_core.site(
        DAY.timetable,
        DAY.scenario,
        add=1,
        power_kw=450,
        plugs=2,
        exclude="West",
        prices=evsp_core.Prices(),
        on_progress=lambda share, words: shares.append(share),
    )
    assert table[["added", "buses", "termini"]].to_numpy().tolist() == [[0, 3, ""], [1, 1, "East"]]
    assert run.scenario.chargers == (charger(power_kw=450, plugs=2),)
    assert table["annual_eur"][1] == round(run.costs()["annual_eur"])
    assert shares and all(0 <= share <= 1 for share in shares)


def test_a_sweep_with_prices_marks_the_cheapest_point():
    table = evsp_core.sweep(DAY.timetable, DAY.scenario, vary={"battery_kwh": [80, 240]}, prices=evsp_core.Prices())
    assert table[["buses", "cheapest"]].to_numpy().tolist() == [[3, False], [1, True]]


def test_a_run_gives_the_figures_of_the_command_line(evsp):
    evsp("solve", "in/trips.csv", "--scenario", "in/scenario.json", "--deadheads", "in/deadheads.csv", "--out", "run")
    run = evsp_core.read_run("run")
    (printed,) = pd.read_csv(io.StringIO(evsp("cost", "run")[1]), index_col="scenario").to_dict("records")
    figures = {name: float("nan") if value is None else value for name, value in run.costs().items()}
    assert figures == pytest.approx(printed, abs=0.01, nan_ok=True)
    assert run.checks()["state"][0] == "failed"  # one trip is unserved
    assert run.blocks().empty
    for kind in ("gtfs", "tods", "simba", "study"):
        assert evsp("export", "run", "--format", kind, "--out", "theirs.zip")[0] == 0
        run.export("ours.zip", kind)
        assert Path("ours.zip").read_bytes() == Path("theirs.zip").read_bytes()


def test_the_loads_peak_where_the_table_of_chargers_says():
    scenario = DAY.scenario.changed(chargers=[charger(power_kw=120)])
    run = evsp_core.Result(evsp_core.solve(DAY.timetable, scenario), DAY.timetable, scenario)
    assert run.loads().groupby("charger")["kw"].agg(["size", "max"]).to_numpy().tolist() == [[1440, 120]]
    assert run.chargers()[["charger", "peak_kw"]].to_numpy().tolist() == [["East", 120], ["Depot", 0]]
    bare = evsp_core.Result(evsp_core.solve(DAY.timetable, DAY.scenario), DAY.timetable, DAY.scenario).loads()
    assert bare.empty and list(bare) == list(run.loads())


def test_a_run_with_other_inputs_loses_its_proof_or_is_refused():
    plan = evsp_core.solve(DAY.timetable, DAY.scenario)
    assert evsp_core.Result(plan, DAY.timetable, DAY.scenario).plan.lower_bound == 3
    assert evsp_core.Result(plan, DAY.timetable, shuttle(chargers=[charger()]).scenario).plan.lower_bound == 1
    with pytest.raises(evsp_core.InputError, match="does not fit these inputs"):
        evsp_core.Result(plan, DAY.timetable, shuttle(battery_kwh=50).scenario)


def test_a_written_run_knows_its_day_and_an_export_spares_the_feed(tmp_path):
    timetable = evsp_core.read_timetable(feed := harbour_feed(tmp_path), date=MONDAY)
    run = evsp_core.Result(evsp_core.solve(timetable, method="greedy"), timetable)
    run.write(tmp_path / "run")
    assert evsp_core.read_run(tmp_path / "run").timetable.date == MONDAY
    with pytest.raises(evsp_core.InputError, match="would replace the input"):
        run.export(feed if feed.is_file() else feed / "trips.txt", "gtfs", feed=feed)
    with pytest.raises(evsp_core.InputError, match="no format 'pdf'"):
        run.export(tmp_path / "plan.pdf", "pdf")
    with pytest.raises(evsp_core.InputError, match="holds one plan"):
        run.export(tmp_path / "plan.xlsx", "xlsx", others=[run])


def test_a_run_on_roads_is_written_with_them_unless_a_name_stands_for_two_places(tmp_path):
    (osm := tmp_path / "city.osm").write_bytes(shuttle_streets())

    def on_roads(day):
        return evsp_core.Result(
            evsp_core.solve(day.timetable, day.scenario, osm=osm), day.timetable, day.scenario, osm=osm
        )

    (run := on_roads(shuttle(battery_kwh=30))).write(tmp_path / "run")
    assert evsp_core.read_run(tmp_path / "run").plan == run.plan
    with pytest.raises(evsp_core.InputError, match=r"such as East \(2\)"):
        on_roads(shuttle(west="East")).write(tmp_path / "other")
