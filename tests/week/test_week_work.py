"""A week in the saved work, and in a study."""

from dataclasses import replace
from pathlib import Path

import pytest

from evsp_core.analysis.week.report import WeekReport
from evsp_core.exports.study import read_study, study_zip
from evsp_core.model.problem import Problem
from evsp_core.questions.week.planning import WeekWatch, plan_days
from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace.kept_weeks import keep_week, week_of
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.studies import accept_claims, open_study, study_of, take_week
from evsp_core.workspace.week_days import has_settings_of, open_day, week_to_plan
from tests.support.shuttle import FAR, charger, open_work, shuttle
from tests.support.weekend import SATURDAY, SUNDAY, TWO_TYPES, WEDNESDAY, work_on

FIXTURE = Path(__file__).parents[1] / "fixtures" / "study-format-2-week.zip"
DATES = {"weekday": WEDNESDAY, "saturday": SATURDAY, "sunday": SUNDAY}


def plan_week(work):
    week = plan_days(week_to_plan(work, work.snapshot(), DATES), Options(method="greedy"), WeekWatch())
    keep_week(work.store, work.draft.timetable_id, week)
    return week


def kept(work):
    return week_of(work.store, work.draft.timetable_id)


@pytest.fixture
def colleague(tmp_path):
    return open_work(tmp_path / "colleague", shuttle())


def test_a_day_opens_with_its_plan_and_still_shows_the_week(tmp_path):
    work = work_on(tmp_path, bus_types=TWO_TYPES, lines=["2"])
    week = plan_week(work)
    work = Workspace(Store(work.store.home))  # as after a restart
    assert kept(work).week.km == pytest.approx(week.km)
    assert [day.problem and len(day.problem.timetable) for day in week.days] == [1, 2, None]
    assert not open_day(work, week.days[1])
    now = work.snapshot()
    assert (now.timetable.date, now.solved.plan.buses, now.out_of_date) == (SATURDAY, 2, False)
    assert now.problem.scenario.chargers[0].place in zip(*now.timetable.termini[["lat", "lon"]].T.values, strict=True)
    assert has_settings_of(now, kept(work))

    work.draft.edit(lambda settings: settings.changed(min_layover_min=5))
    assert not has_settings_of(work.snapshot(), kept(work))
    assert [day.plan and day.plan.buses for day in week_to_plan(work, work.snapshot(), DATES).days] == [1, 2, None]
    assert open_day(work, week.days[1])
    work.draft.undo()
    assert work.draft.problem.scenario.min_layover_min == 5


def test_a_study_carries_the_week_and_replaces_none(tmp_path, colleague):
    week = plan_week(work := work_on(tmp_path, bus_types=TWO_TYPES))
    content = study_zip(study_of(work.store, work.draft.timetable_id))
    assert open_study(colleague, "study.zip", content).week is None
    assert [day.plan.to_json() for day in kept(colleague).week.planned] == [d.plan.to_json() for d in week.planned]
    assert has_settings_of(colleague.snapshot(), kept(colleague))

    colleague.draft.edit(lambda settings: settings.changed(bus_types=TWO_TYPES[:1]))
    plan_week(colleague)
    opened = open_study(colleague, "study.zip", content)
    assert WeekReport(kept(colleague).week).buses == 4
    take_week(colleague.store, opened)
    assert WeekReport(kept(colleague).week).buses == 5


def test_the_bounds_of_a_studys_week_count_only_once_accepted(tmp_path, colleague):
    """The shuttle takes three buses. With a charger in the scenario, no simple bound says so."""
    study, problem = read_study(FIXTURE.read_bytes(), "study.zip"), shuttle(chargers=[charger(at=FAR)])
    timetable = replace(problem.timetable, date=SATURDAY)
    days = [replace(day, timetable=None, problem=None, plan=None) for day in study.week.days]
    days[1] = replace(days[1], timetable=timetable, problem=Problem(timetable, problem.scenario))
    week = plan_days(replace(study.week, days=tuple(days)), Options(method="greedy"), WeekWatch())
    week = week.with_plan("saturday", replace(week.days[1].plan, lower_bound=3))
    opened = open_study(colleague, "study.zip", study_zip(replace(study, week=week)))
    assert WeekReport(kept(colleague).week).lower_bound < 3
    accept_claims(colleague, opened)
    assert WeekReport(kept(colleague).week).lower_bound == 3


def test_the_stored_study_opens_with_its_week(colleague):
    open_study(colleague, "study.zip", FIXTURE.read_bytes())
    week = kept(colleague).week
    assert (week.dates, WeekReport(week).in_words) == (DATES, "5 buses, proven minimal")
