"""Going from day to day of one file loses nothing."""

import datetime as dt

import pytest

from evsp_core.store import Store
from evsp_core.workspace.importing import upload_timetable
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import choose_trips, current_choice, take_settings
from tests.support.feeds import STOP_TIMES, TRIPS_CSV, calls, trips, write_feed
from tests.support.shuttle import open_work, shuttle
from tests.support.town import SATURDAY, town_feed

FRIDAY = dt.date(2024, 3, 1)


@pytest.fixture
def workspace(tmp_path):
    return open_work(tmp_path / "home", shuttle())


@pytest.fixture
def town(workspace, tmp_path):
    upload_timetable(workspace, "town.zip", town_feed(tmp_path).read_bytes())
    return workspace


def choose(workspace, **changes):
    return choose_trips(
        workspace, workspace.snapshot().timetable_entry.source, current_choice(workspace.snapshot())._replace(**changes)
    )


def set_layover(workspace, minutes):
    workspace.draft.edit(lambda scenario: scenario.changed(min_layover_min=minutes))


def layover(workspace):
    return workspace.draft.problem.scenario.min_layover_min


def test_the_scenario_comes_along_to_another_date_and_back(town):
    set_layover(town, 5)
    assert (choose(town, date=SATURDAY), layover(town)) == (None, 5)
    set_layover(town, 7)
    assert (choose(town, date=FRIDAY), layover(town)) == (None, 7)


def test_a_day_that_was_worked_on_keeps_its_settings_until_the_others_are_asked_for(town):
    set_layover(town, 5)
    town.replanner.refresh()
    choose(town, date=SATURDAY)
    set_layover(town, 7)
    saturday = town.draft.timetable_id
    assert (choose(town, date=FRIDAY), layover(town), town.draft.out_of_date) == (saturday, 5, False)
    take_settings(town, saturday)
    assert layover(town) == 7
    town.draft.undo()
    assert layover(town) == 5


def test_a_day_that_has_only_the_default_takes_the_settings(town):
    town.replanner.refresh()
    choose(town, date=SATURDAY)
    set_layover(town, 7)
    assert (choose(town, date=FRIDAY), layover(town)) == (None, 7)


def test_a_chosen_line_that_rests_for_a_day_comes_back_also_after_a_restart(town):
    choose(town, lines=("1", "2"))
    choose(town, date=SATURDAY)
    again = Workspace(Store(town.store.home))
    assert (again.draft.problem.scenario.lines, current_choice(again.snapshot()).lines) == (("1",), ("1", "2"))
    choose(again, date=FRIDAY)
    assert again.draft.problem.timetable.lines == ("1", "2")


def test_a_resting_line_can_be_taken_out_of_the_choice(town):
    choose(town, date=SATURDAY, lines=("1", "2"))
    choose(town, lines=("1",))
    assert current_choice(town.snapshot()).lines == ("1",)


def test_twins_of_a_feed_stay_dropped_on_other_dates_until_they_are_asked_back(workspace, tmp_path):
    times = STOP_TIMES + calls("a", "AC") + calls("b", "AC")
    feed = write_feed(tmp_path, trips=trips("a,r,week,,", "b,r,week,,"), stop_times=times)
    upload_timetable(workspace, "feed.zip", feed.read_bytes())
    sizes = []
    for change in ({"drop_twins": True}, {"date": dt.date(2024, 3, 5)}, {"drop_twins": False}):
        choose(workspace, **change)
        sizes.append(len(workspace.draft.timetable))
    assert sizes == [1, 1, 2]


def test_twins_of_a_table_are_dropped_and_the_settings_stay(workspace):
    upload_timetable(workspace, "trips.csv", (TRIPS_CSV + TRIPS_CSV.splitlines()[1].replace("007", "copy")).encode())
    set_layover(workspace, 5)
    choose(workspace, drop_twins=True)
    assert (len(workspace.draft.timetable), layover(workspace)) == (2, 5)
