import csv
import io
import json
from dataclasses import replace

import pandas as pd
import pytest

from evsp_core.analysis.costs import costs, quantities
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.jobs import Request
from evsp_core.jobs.point_writer import PointWriter
from evsp_core.jobs.series_folder import Series, write_point
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.questions.axes import grid
from evsp_core.questions.candidates import Siting
from evsp_core.questions.results import Point, point_table
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace.point_scenarios import open_point, point_with
from evsp_core.workspace.runner import Runner
from evsp_core.workspace.state import Workspace
from tests.support.shuttle import EAST, WEST, charger, hard_problem, open_work, shuttle, solved
from tests.support.waiting import wait_for

AXES = {"battery_kwh": [80, 120, 240]}  # four, six and all twelve trips on one battery


@pytest.fixture
def workspace(tmp_path):
    return open_work(tmp_path, shuttle())


def points_of(problem, axes=AXES):
    return [Point(values, varied, solved(varied).plan) for values, varied in grid(problem, axes)]


def left_by_a_dead_app(workspace, points, **question):
    """A runner that has just found these points in a job's folder."""
    (folder := workspace.store.home / "jobs" / "job-1").mkdir(parents=True)
    Request(workspace.draft.timetable_id, workspace.draft.problem, Options(), **question or {"axes": AXES}).write(
        folder
    )
    with PointWriter(folder) as writer:
        for number, point in enumerate(points):
            writer.write(number, point)
    return Runner(workspace)


def collect_until(condition, runner):
    def collected():
        runner.collect()
        return condition()

    wait_for(collected)


def test_stop_keeps_the_finished_points_with_their_costs_and_one_run_excludes_another(tmp_path):
    warm_up()
    problem = hard_problem()
    lines = problem.timetable.lines[:8]
    workspace = open_work(tmp_path, replace(problem, scenario=problem.scenario.changed(lines=lines)))
    runner = Runner(workspace)
    runner.sweep({"battery_kwh": list(range(150, 250))}, 0.5)
    try:
        with pytest.raises(InputError, match="Another run"):
            runner.optimise()
        collect_until(lambda: runner.job is None or runner.series("sweep", workspace.draft.timetable_id).points, runner)
        seen = set(runner.series("sweep", workspace.draft.timetable_id).points)
        runner.stop()
        collect_until(lambda: runner.job is None, runner)
    finally:
        if runner.job:
            runner.job.discard()
    series = Runner(Workspace(Store(tmp_path))).series("sweep", workspace.draft.timetable_id)
    assert series.outcome.kind == "stopped"
    assert seen <= set(series.points) < set(range(100))
    assert series.table(Prices())["annual_eur"].notna().all()
    assert not list((tmp_path / "jobs").iterdir())


def test_a_bad_question_is_refused_before_a_worker_starts(workspace):
    runner = Runner(workspace)
    with pytest.raises(InputError, match="greater than 0"):
        runner.sweep({"battery_kwh": [-5]}, 1)
    with pytest.raises(InputError, match="no room for 2"):
        runner.suggest(Siting(add=2, excluded=[WEST]), 1)
    assert runner.job is None


def test_the_points_of_a_run_that_died_with_the_app_are_kept_and_priced(workspace):
    points = points_of(workspace.draft.problem)[:2]
    series = left_by_a_dead_app(workspace, points).series("sweep", workspace.draft.timetable_id)
    assert (series.outcome.kind, series.size) == ("failed", 3)
    table = series.table(Prices())
    assert table["buses"].tolist() == [3, 2]
    pd.testing.assert_frame_equal(table.iloc[:, :5], point_table(points), check_dtype=False)
    annual = [costs(quantities(point.problem, point.plan), Prices()).annual_eur for point in points]
    assert table["annual_eur"].tolist() == pytest.approx(annual, abs=1)
    assert table["cheapest"].tolist() == [False, True]


def test_no_point_is_the_cheapest_while_one_lacks_its_cost(workspace, tmp_path):
    dear, cheap = points_of(workspace.draft.problem)[:2]
    write_point(tmp_path, 0, dear, quantities(dear.problem, dear.plan))
    write_point(tmp_path, 1, cheap)
    series = Series.read(tmp_path, Request(1, workspace.draft.problem, Options(), AXES))
    assert not series.table(Prices())["cheapest"].any()


def test_a_point_that_comes_again_has_the_cost_of_its_last_plan(tmp_path):
    three, one = solved(shuttle()), solved(shuttle(chargers=[charger()]))
    with PointWriter(tmp_path) as writer:
        writer.write(0, Point({"added": 1}, one.problem, three.plan))
        writer.write(0, Point({"added": 1}, one.problem, replace(one.plan, lower_bound=0)))
        writer.write(0, Point({"added": 1}, one.problem, one.plan))
    (point,) = Series.read(tmp_path, Request(1, three.problem, Options(), siting=Siting(add=1))).points.values()
    assert (point.buses, point.quantities) == (1, quantities(one.problem, one.plan))


def test_a_point_opens_with_its_own_plan_saves_under_its_own_name_and_is_undone(workspace):
    workspace.save("Base")
    points = points_of(workspace.draft.problem)
    series = left_by_a_dead_app(workspace, points).series("sweep", workspace.draft.timetable_id)
    assert workspace.draft.solved.plan == points[0].plan  # the point with the settings on the screen
    open_point(workspace, series, 2)
    assert (workspace.draft.solved.plan, workspace.draft.out_of_date) == (points[2].plan, False)
    assert point_with(workspace.draft.problem, series) == 2
    workspace.save()
    saved = [(entry.name, entry.buses) for entry in workspace.store.scenarios()]
    assert saved == [("Base", 3), ("Base, battery 240 kWh", 1)]
    workspace.draft.undo()
    assert (workspace.draft.problem.scenario.name, workspace.draft.solved.plan.buses) == ("Base", 3)


def test_a_plan_that_cannot_be_driven_is_never_opened(workspace):
    points = points_of(workspace.draft.problem)
    series = left_by_a_dead_app(workspace, points).series("sweep", workspace.draft.timetable_id)
    write_point(series.folder, 1, replace(points[1], plan=points[2].plan))
    with pytest.raises(InputError, match="does not pass"):
        open_point(workspace, series, 1)
    assert workspace.draft.problem.scenario.bus_types[0].battery_kwh == 80


def test_the_last_result_outlives_a_fruitless_run_and_goes_with_its_timetable(workspace):
    home, timetable_id = workspace.store.home, workspace.draft.timetable_id
    points = points_of(workspace.draft.problem)
    left_by_a_dead_app(workspace, points)
    left_by_a_dead_app(workspace, points[:1])
    runner = left_by_a_dead_app(workspace, [])
    assert list(runner.series("sweep", workspace.draft.timetable_id).points) == [0]
    assert "closed" in runner.fruitless[timetable_id, "sweep"].message
    assert (runner.series("siting", workspace.draft.timetable_id), len(list(home.glob("series/*/*")))) == (None, 1)
    workspace.use_timetable(replace(workspace.draft.timetable, name="Other"))
    assert runner.series("sweep", workspace.draft.timetable_id) is None
    workspace.delete_timetable(timetable_id)
    assert not list(home.glob("series/*"))


@pytest.mark.parametrize("name", ["request.json", "timetable", "outcome.json", "0.point", "newer"])
def test_a_result_that_cannot_be_read_is_ignored(workspace, name):
    runner = left_by_a_dead_app(workspace, points_of(workspace.draft.problem)[:1])
    (folder,) = workspace.store.home.glob("series/*/*")
    if name == "newer":
        request = json.loads((folder / "request.json").read_text())
        (folder / "request.json").write_text(json.dumps(request | {"format": 99}))
    else:
        (folder / name).write_bytes(b"\xff[")
    assert runner.series("sweep", workspace.draft.timetable_id) is None


def test_the_file_of_a_siting_run_names_termini_as_text_and_says_why_a_step_has_no_plan(workspace):
    added = solved(shuttle(chargers=[charger("=1+1 Öst", EAST)]))
    points = [
        Point({"added": 0}, workspace.draft.problem, None, "No room."),
        Point({"added": 1}, added.problem, added.plan),
    ]
    series = left_by_a_dead_app(workspace, points, siting=Siting(add=1)).series("siting", workspace.draft.timetable_id)
    rows = csv.DictReader(io.StringIO(series_csv(series.table(Prices())).decode("utf-8-sig")))
    assert [[row[column] for column in ("added", "buses", "termini", "cheapest", "no_plan")] for row in rows] == [
        ["0", "", "", "", "No room."],
        ["1", "1", "'=1+1 Öst", "yes", ""],
    ]
