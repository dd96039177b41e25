import datetime as dt

import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers import limits
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.reading import Reading
from evsp_core.store import Store
from evsp_core.workspace.importing import (
    ChoiceNeededError,
    recode_feed,
    upload_chargers,
    upload_deadheads,
    upload_scenario,
    upload_timetable,
)
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import choose_trips, current_choice
from tests.support.feeds import TRIPS_CSV, point, stops, write_feed
from tests.support.shuttle import WEST, charger, open_work, shuttle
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
    choose_trips(
        workspace, workspace.snapshot().timetable_entry.source, current_choice(workspace.snapshot())._replace(**changes)
    )


def planned(workspace):
    return sorted(workspace.draft.problem.timetable.trips["trip_id"])


def test_an_upload_becomes_the_current_timetable_with_the_default_scenario_and_survives_a_restart(town):
    again = Workspace(Store(town.store.home))
    assert planned(again) == ["one", "rural", "two"]
    assert again.draft.problem.scenario.name == "Default"


@pytest.mark.parametrize(("name", "content"), [("bad.zip", b"PK nonsense"), ("bad.csv", b"a,b\n1,2\n"), ("x.csv", b"")])
def test_a_bad_upload_changes_nothing_and_is_not_kept(town, name, content):
    before, files = town.draft.problem, set(town.store.home.glob("sources/**/*"))
    with pytest.raises(InputError, match=name):
        upload_timetable(town, name, content)
    assert town.draft.problem is before
    assert set(town.store.home.glob("sources/**/*")) == files


def test_a_mode_that_rests_on_one_day_is_still_chosen_on_the_next(town):
    choose(town, date=SATURDAY)
    assert planned(town) == ["night", "saturday"]


def test_agencies_stay_chosen_after_a_restart(town):
    choose(town, agencies=("Rural Bus",))
    again = Workspace(Store(town.store.home))
    assert (planned(again), current_choice(again.snapshot()).agencies) == (["rural"], ("Rural Bus",))


def test_chargers_and_deadheads_follow_a_terminus_to_its_other_stop(town):
    upload_deadheads(town, "deadheads.csv", b"from,to,km,minutes\nA,C,12,20\n")
    choose(town, date=SATURDAY)
    termini = {name: (lat, lon) for name, lat, lon, _ in town.draft.timetable.termini.to_numpy().tolist()}
    chargers = {charger.name: charger.place for charger in town.draft.problem.scenario.chargers}
    assert chargers["C"] == termini["C2"]
    assert town.draft.problem.deadheads.rows == {(termini["A"], termini["C2"]): (12, 1200)}


def test_lines_are_a_setting_of_the_scenario_and_can_be_lifted_again(town):
    timetable_id = town.draft.timetable_id
    choose(town, lines=("2",))
    assert (planned(town), town.draft.timetable_id) == (["two"], timetable_id)
    choose(town, lines=())
    assert planned(town) == ["one", "rural", "two"]


def test_lines_of_a_trips_table_can_be_chosen(workspace):
    upload_timetable(workspace, "trips.csv", TRIPS_CSV.encode())
    choose(workspace, lines=("M2",))
    assert planned(workspace) == ["NA"]


@pytest.mark.parametrize("changes", [{"date": dt.date(2030, 1, 1)}, {"date": SATURDAY, "lines": ("2",)}])
def test_a_choice_without_trips_is_refused_and_changes_nothing(town, changes):
    before = town.draft.problem
    with pytest.raises(InputError, match="no trips"):
        choose(town, **changes)
    assert town.draft.problem is before


def test_a_feed_without_buses_waits_for_a_choice_of_modes(workspace, tmp_path):
    trams = write_feed(tmp_path, routes="route_id,route_short_name,route_type\nr,1,0\n")
    with pytest.raises(ChoiceNeededError, match="no bus routes") as pending:
        upload_timetable(workspace, "trams.zip", trams.read_bytes())
    assert workspace.draft.timetable.name == "Shuttle"
    choose_trips(workspace, pending.value.source, Choice(None, (0,), (), ()))
    assert planned(workspace) == ["t"]


def test_a_feed_past_the_limit_opens_for_some_of_its_lines(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TRIPS", 2)
    with pytest.raises(ChoiceNeededError, match="the limit is 2") as pending:
        upload_timetable(workspace, "town.zip", town_feed(tmp_path).read_bytes())
    choose_trips(workspace, pending.value.source, Choice(FRIDAY, (3,), ("1",), ()))
    assert planned(workspace) == ["one"]
    choose(workspace, lines=("1", "2"))
    assert planned(workspace) == ["one", "two"]
    with pytest.raises(InputError, match="the limit is 2"):
        choose(workspace, lines=())


def test_a_guessed_encoding_of_a_scenario_or_deadhead_table_is_told(tmp_path):
    problem = shuttle(name="Süd", east="Straße")
    workspace = open_work(tmp_path, problem)
    (scenario,) = upload_scenario(workspace, "mine.json", problem.scenario.to_json().encode("cp1252"))
    (table,) = upload_deadheads(workspace, "runs.csv", "from,to,km,minutes\nWest,Straße,9,20\n".encode("cp1252"))
    assert scenario.text.startswith("mine.json is not UTF-8")
    assert table.text.startswith("runs.csv is not UTF-8")


def days(workspace):
    return {entry.date for entry in workspace.store.timetables() if entry.name == "town"}


@pytest.mark.parametrize("work", ["save", "refresh"])
def test_a_day_stays_in_the_list_only_if_it_was_planned_or_saved(town, work):
    choose(town, date=SATURDAY)
    assert days(town) == {str(SATURDAY)}
    {"save": town.save, "refresh": town.replanner.refresh}[work]()
    choose(town, date=FRIDAY)
    assert days(town) == {str(SATURDAY), str(FRIDAY)}


def test_a_deleted_timetable_takes_its_scenarios_along_and_the_last_day_its_file(town):
    source = town.snapshot().timetable_entry.source
    town.save("Friday")
    choose(town, date=SATURDAY)
    town.save("Saturday")
    town.delete_timetable(town.draft.timetable_id)
    assert (town.draft.timetable.date, [entry.name for entry in town.store.scenarios()]) == (FRIDAY, ["Friday"])
    assert source.exists()
    town.delete_timetable(town.draft.timetable_id)
    assert (Workspace(Store(town.store.home)).draft.timetable.name, town.store.scenarios()) == ("Shuttle", [])
    assert not source.exists()


def test_a_charger_table_replaces_the_chargers_in_one_step_of_undo(tmp_path):
    workspace = open_work(tmp_path, shuttle(chargers=[charger("Yard", WEST)]))
    summary, depot = upload_chargers(workspace, "sites.csv", b"name,kW,plugs\nEast,450,2\n")[::2]
    assert workspace.draft.problem.scenario.chargers == (charger(power_kw=450, plugs=2),)
    assert (summary.text, depot.text) == (
        "sites.csv gave 1 charger in place of 1.",
        "1 depot with no charger now (Depot).",
    )
    workspace.draft.undo()
    assert workspace.draft.problem.scenario.chargers == (charger("Yard", WEST),)


def test_a_scenario_from_another_town_opens_with_a_notice(town):
    notice, _ = upload_scenario(town, "berlin.json", shuttle(chargers=[charger()]).scenario.to_json().encode())
    assert "km from the nearest terminus" in notice.text


@pytest.mark.parametrize("edited", [False, True])
def test_correcting_the_columns_replaces_a_misread_timetable_but_loses_no_settings(workspace, edited):
    right = {column: position for position, column in enumerate(TRIPS_CSV.split()[0].split(","))}
    swapped = right | {"from_lat": 4, "from_lon": 3, "to_lat": 7, "to_lon": 6}
    upload_timetable(workspace, "trips.csv", TRIPS_CSV.encode(), Reading(columns=swapped))
    if edited:
        workspace.draft.edit(lambda scenario: scenario.changed(min_layover_min=5))
    upload_timetable(workspace, "trips.csv", TRIPS_CSV.encode(), Reading(columns=right))
    scenario = workspace.draft.problem.scenario
    assert workspace.draft.timetable.to_csv() == TRIPS_CSV
    assert (scenario.min_layover_min, round(scenario.depots[0].lat)) == (5 * edited, 52)
    assert len(workspace.store.timetables()) == 2 + edited


def test_a_chosen_encoding_holds_for_other_dates_and_keeps_the_agency_and_settings(workspace, tmp_path):
    feed = write_feed(
        tmp_path,
        agency="agency_id,agency_name\ncity,Přerov\n".encode("cp1250"),
        stops=f"{stops(A=(0, 0), B=(0, 4))}C,Dvořák,{point(0, 10)}\n".encode("cp1250"),
    )
    upload_timetable(workspace, "feed.zip", feed.read_bytes())
    choose(workspace, agencies=("Pøerov",))
    workspace.draft.edit(lambda scenario: scenario.changed(min_layover_min=5))
    recode_feed(workspace, workspace.snapshot().timetable_entry.source, "cp1250")
    choose(workspace, date=dt.date(2024, 3, 4))
    assert (workspace.draft.timetable.trips["to_stop"][0], workspace.draft.timetable.agencies) == (
        "Dvořák",
        ("Přerov",),
    )
    assert workspace.draft.problem.scenario.min_layover_min == 5
