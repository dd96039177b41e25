"""A mixed fleet in the workspace. The figures are those that `four_loops` works out."""

from dataclasses import replace

import pytest

from evsp_core.exports.study import study_zip
from evsp_core.jobs import Request
from evsp_core.jobs.point_writer import PointWriter
from evsp_core.jobs.series_folder import Series
from evsp_core.model.fuels import with_electric_buses
from evsp_core.model.prices import Prices
from evsp_core.model.verify import verify
from evsp_core.questions.results import Point
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace import replan
from evsp_core.workspace.memory import PlanMemory, Solved
from evsp_core.workspace.runner import Runner
from evsp_core.workspace.studies import accept_claims, open_study, study_of
from tests.support.four_loops import four_loops
from tests.support.mixed_plans import on_diesel
from tests.support.shuttle import FAR, charger, open_work, shuttle
from tests.support.waiting import wait_for

pytestmark = pytest.mark.usefixtures("work_clock")


def best(electric):
    problem = with_electric_buses(four_loops(), electric)
    return Solved(problem, solve_problem(problem, Options(time_limit=1)))


def poor():
    """One electric bus, on the shortest trip."""
    plan, problem = best(3).plan, with_electric_buses(four_loops(), 1)
    rotations = tuple(r if r.km == 10 else on_diesel(r) for r in plan.rotations)
    verify(problem, plan := replace(plan, rotations=rotations, diesel_bound=3, proven_for=problem.digest, seconds=0.1))
    return Solved(problem, plan)


def test_the_search_goes_on_for_diesel_km_although_the_buses_are_proven(tmp_path):
    workspace = open_work(tmp_path, poor().problem)
    workspace.draft.offer(workspace.draft.timetable_id, poor())
    assert workspace.draft.solved.plan.diesel == (3, 3, 270)
    assert workspace.settler.stage == "searching"
    workspace.settler.go_on(lambda: True)
    wait_for(lambda: not workspace.settler.busy)
    assert workspace.draft.solved.plan.diesel == (3, 3, 200)
    assert workspace.settler.stage == "settled"
    workspace.draft.offer(workspace.draft.timetable_id, poor())
    assert workspace.draft.solved.plan.diesel.km == 200
    assert replan.refine_limit_s(poor().problem) > replan.refine_limit_s(four_loops())


def test_a_bound_on_diesel_buses_is_remembered_only_for_fewer_electric_ones():
    memory = PlanMemory()
    memory.remember(best(2))
    unproven = [Solved(own.problem, replace(own.plan, diesel_bound=0)) for own in (best(1), best(3))]
    assert [memory.best_of(own).diesel_bound for own in unproven] == [2, 0]
    assert memory.best_within(best(1).problem) is None
    assert memory.best_within(four_loops()) is None


def test_a_saved_plan_with_as_many_buses_but_less_diesel_is_recalled(tmp_path, monkeypatch):
    workspace, starts = open_work(tmp_path, poor().problem), []
    workspace.draft.offer(workspace.draft.timetable_id, poor())
    workspace.store.save(workspace.draft.timetable_id, best(2).problem, best(2).plan)
    monkeypatch.setattr(replan, "solve_problem", lambda *given: starts.append(given[3]) or solve_problem(*given))
    workspace.draft.edit(lambda scenario: scenario.changed(electric_buses=3))
    workspace.replanner.refresh()
    assert [start.diesel.km for start in starts] == [160]


def test_a_point_that_comes_again_with_a_better_diesel_bound_has_it_in_its_costs(tmp_path):
    own = best(1)
    with PointWriter(tmp_path) as writer:
        writer.write(0, Point({"electric_buses": 1}, own.problem, replace(own.plan, diesel_bound=0)))
        wait_for(lambda: Series.read(tmp_path, None).points[0].quantities)
        writer.write(0, Point({"electric_buses": 1}, own.problem, own.plan))
    series = Series.read(tmp_path, Request(1, own.problem, Options(), {"electric_buses": [1]}))
    assert series.points[0].quantities.diesel_bound == 3
    row = series.table(Prices()).iloc[0]
    assert row[["diesel_buses", "diesel_fleet", "diesel_lower_bound", "diesel_km"]].tolist() == [4, 3, 3, 200]


def test_optimise_reports_diesel_buses_across_the_worker_and_keeps_the_better_plan(tmp_path):
    workspace = open_work(tmp_path, poor().problem)
    workspace.draft.offer(workspace.draft.timetable_id, poor())
    workspace.draft.set_options(Options(time_limit=1))
    (runner := Runner(workspace)).optimise()
    wait_for(lambda: runner.collect() or runner.job is None)
    assert runner.result.progress[-1].diesel == workspace.draft.solved.plan.diesel == (3, 3, 200)
    assert runner.result.before.diesel == poor().plan.diesel


def test_a_claim_about_diesel_buses_counts_only_once_it_is_accepted(tmp_path):
    """One battery lasts a third of the shuttle's day, which no bound without a search can tell."""
    problem = with_electric_buses(shuttle(chargers=[charger(at=FAR)]), 1)
    sender, colleague = open_work(tmp_path / "sender", problem), open_work(tmp_path / "colleague", four_loops())
    plan = replace(solve_problem(problem, Options(time_limit=1)), diesel_bound=1)
    sender.draft.offer(sender.draft.timetable_id, Solved(problem, plan))
    sender.save("Proven")
    opened = open_study(colleague, "study.zip", study_zip(study_of(sender.store, sender.draft.timetable_id)))
    assert colleague.draft.solved.plan.diesel[:2] == (1, 0)
    assert [claim.in_words for claim in opened.claims] == ["“Proven” at least 1 diesel (here 0)"]
    accept_claims(colleague, opened)
    assert colleague.draft.solved.plan.diesel.is_proven
