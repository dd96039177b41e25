"""A bound holds for the problem that it was proven for, wherever the plan has been in between."""

import json
from dataclasses import replace

import pytest

from evsp_core import serialisation
from evsp_core.analysis.bounds import accepted
from evsp_core.exports.run_folder import read_run, write_run
from evsp_core.exports.study import Case, Study, study_zip
from evsp_core.model.bound import bound_holds, with_bound, with_bound_from
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.options import Monitor
from evsp_core.store import Store
from evsp_core.workspace.sample import sample_problems, shipped_plan
from evsp_core.workspace.studies import open_study
from tests.support.shuttle import EAST, FAR, WEST, charger, open_work, shuttle, solved
from tests.support.shuttle_roads import on_roads
from tests.support.solving import METHODS, solve
from tests.support.worked_example import small_problem

WITH_CHARGER = shuttle(chargers=[charger()])
"""One bus is enough. The shuttle's three buses can still be driven, but their bound of three is false."""


@pytest.fixture(scope="module")
def proven():
    return with_bound(shuttle(), solved(shuttle()).plan, 3)


def with_trips(problem, **columns):
    return replace(problem, timetable=Timetable(problem.timetable.trips.assign(**columns)))


@pytest.mark.parametrize("method", METHODS)
def test_every_plan_of_a_run_knows_its_problem(method):
    plans = []
    plans.append(solve(shuttle(), method, monitor=Monitor(on_plan=plans.append)))
    for plan in plans:
        assert Plan.from_json(plan.to_json()).proven_for == shuttle().digest
        assert not bound_holds(WITH_CHARGER, plan)


def test_the_digest_never_changes_since_saved_plans_would_lose_their_bounds():
    assert small_problem().digest == "21d9e3c37bad90b11ff81753cbcaea74c436ccc23ee9fb43f547f720ca4d0427"


@pytest.mark.parametrize("column", shuttle().timetable.trips)
def test_every_column_of_the_trips_but_the_names_of_the_stops_is_in_the_digest(column):
    values = shuttle().timetable.trips[column]
    changed = with_trips(shuttle(), **{column: values + ("x" if isinstance(values[0], str) else 1)})
    assert (changed.digest == shuttle().digest) == column.endswith("_stop")


def test_every_leg_is_in_the_digest_but_a_row_that_was_left_behind_is_not():
    def with_row(target, *leg):
        return replace(shuttle(), deadheads=DeadheadTable({(WEST, target): leg}))

    tables = [with_row(EAST, 7.0, 60), with_row(EAST, 7.001, 60), with_row(EAST, 7.0, 61)]
    assert len({problem.digest for problem in (shuttle(), *tables, on_roads(), on_roads(metres=7001))}) == 6
    assert with_row(FAR, 7.0, 60).digest == shuttle().digest


def test_a_plan_keeps_its_bound_for_its_own_problem_alone(proven):
    assert accepted(shuttle(name="Renamed"), proven) is proven
    elsewhere = accepted(WITH_CHARGER, proven)
    assert (elsewhere.buses, elsewhere.lower_bound, elsewhere.proven_for) == (3, 1, WITH_CHARGER.digest)
    assert accepted(shuttle(battery_kwh=20), proven) is None


def test_a_plan_without_a_digest_is_tied_to_the_problem_that_it_came_with(proven):
    released = serialisation.unpack_plan(serialisation.pack_plan(replace(proven, proven_for=None)))
    loaded = accepted(shuttle(), released)
    assert loaded.lower_bound == 3 and not bound_holds(WITH_CHARGER, loaded)


def test_a_bound_does_not_pass_on_from_a_problem_that_it_was_not_proven_for(proven):
    plan = accepted(WITH_CHARGER, proven)
    assert with_bound_from(WITH_CHARGER, plan, WITH_CHARGER, proven).lower_bound == 1


def test_the_store_does_not_hand_out_the_bound_of_another_problem(tmp_path, proven):
    store = Store(tmp_path)
    timetable_id = store.add_timetable(shuttle().timetable)
    assert store.load(store.save(timetable_id, shuttle(name="Own"), proven)).plan.lower_bound == 3
    assert store.load(store.save(timetable_id, WITH_CHARGER, proven)).plan.lower_bound == 1


def test_a_study_makes_no_claim_with_the_bound_of_another_problem(tmp_path, proven):
    study = Study(shuttle().timetable, (Case(WITH_CHARGER, proven),), Prices())
    assert open_study(open_work(tmp_path, small_problem()), "study.zip", study_zip(study)).claims == []


def test_a_run_folder_without_checksums_does_not_hand_out_the_bound_of_another_problem(tmp_path, proven):
    write_run(tmp_path, WITH_CHARGER, proven)
    (tmp_path / "plan.json").write_text(proven.to_json())
    assert read_run(tmp_path)[1].lower_bound == 1


def test_a_run_on_roads_keeps_its_bound_although_its_folder_holds_them_as_a_table(tmp_path):
    problem = on_roads(charger(name="Far", at=FAR))
    write_run(tmp_path, problem, solve(problem, "greedy"))
    assert read_run(tmp_path)[0].digest == problem.digest


def test_a_run_may_be_renamed_unless_only_checksums_speak_for_its_bound(tmp_path, proven):
    write_run(tmp_path, shuttle(), proven)
    (tmp_path / "scenario.json").write_text(shuttle(name="Renamed").scenario.to_json())
    assert read_run(tmp_path)[1].lower_bound == 3
    released = json.loads((tmp_path / "plan.json").read_bytes())
    del released["proven_for"]
    (tmp_path / "plan.json").write_text(json.dumps(released))
    with pytest.raises(InputError, match=r"scenario\.json has been changed"):
        read_run(tmp_path)


def test_each_shipped_plan_is_for_its_own_scenario_alone():
    for problem in sample_problems():
        assert shipped_plan(problem).proven_for == problem.digest
    assert shipped_plan(replace(problem, scenario=problem.scenario.changed(min_layover_min=0.5))) is None
