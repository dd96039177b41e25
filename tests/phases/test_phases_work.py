import pytest

from evsp_core.analysis.sites import charging
from evsp_core.jobs import Request
from evsp_core.jobs.phase_points import PhaseWriter, transition_of
from evsp_core.model.prices import Prices
from evsp_core.model.purchases import Purchases
from evsp_core.model.tariff import FLAT
from evsp_core.questions.phases import PhaseWatch, plan_phases
from evsp_core.solvers.options import Options
from evsp_core.workspace.phases import is_for, phases_of
from evsp_core.workspace.point_scenarios import open_point
from evsp_core.workspace.runner import Runner
from tests.support.four_loops import four_loops
from tests.support.shuttle import open_work


@pytest.mark.usefixtures("work_clock")
def test_the_years_of_a_dashboard_that_died_are_kept_with_their_plans_and_open_as_scenarios(tmp_path):
    workspace, purchases = open_work(tmp_path, four_loops()), Purchases(first_year=2030, bought=(1, 1))
    problem, timetable_id, options = workspace.draft.problem, workspace.draft.timetable_id, Options(time_limit=0.3)
    (folder := tmp_path / "jobs" / "job-1").mkdir(parents=True)
    Request(timetable_id, problem, options, purchases=purchases).write(folder)
    made = plan_phases(problem, purchases, options, PhaseWatch(PhaseWriter(folder).write))

    series = Runner(workspace).series("phases", timetable_id)
    assert series.request.purchases == purchases
    assert transition_of(series).years == made.transition.years
    kept = phases_of(workspace, series, FLAT)
    assert [phase.plan.diesel.buses for phase in (kept.today, *kept.years)] == [4, 3, 2]
    dear_by_day = Prices(electricity_eur_per_kwh_by_hour=[0.1] * 6 + [0.5] * 18).tariff
    assert phases_of(workspace, series, dear_by_day).years[0].figures.sites[0].kw > 37

    open_point(workspace, series, 2)
    now = workspace.snapshot()
    assert (now.problem.scenario.name, now.problem.scenario.electric_buses) == ("Loops, 2031", 2)
    assert charging(now.problem, now.solved.plan).kw_needed == 55
    assert is_for(series, now.problem)
    assert not is_for(series, four_loops(grid_kw=500))
