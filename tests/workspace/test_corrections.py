"""A mended table keeps the columns that were assigned, and can have the settings of the one before."""

import pytest

from evsp_core.model.starter import starter_for
from evsp_core.readers.reading import Reading
from evsp_core.readers.trips.headers import LAYOUT
from evsp_core.store import Store
from evsp_core.workspace.corrections import bring_settings, earlier_version
from evsp_core.workspace.importing import upload_timetable
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.table_upload import TableUpload
from evsp_core.workspace.trip_choice import choose_trips, current_choice
from tests.support.feeds import TRIPS_CSV
from tests.support.shuttle import open_work, shuttle

HEADER, FIRST, SECOND = TRIPS_CSV.splitlines()
OWN = f"a,b,c,d,e,f,g,h,i,j,k,when\n{FIRST},Weekday\n{SECOND},Sunday\n"
COLUMNS = {column: position for position, column in enumerate(HEADER.split(","))}
SUNDAY = Reading(columns=COLUMNS, day_types=("Sunday",), unit="miles")


@pytest.fixture
def workspace(tmp_path):
    return open_work(tmp_path / "home", shuttle())


def received(workspace, content):
    return TableUpload.received("own.csv", content.encode(), LAYOUT, workspace.choices)


def test_the_reading_is_recalled_after_a_restart_for_the_same_headers_only(workspace):
    first = received(workspace, OWN)
    assert first.needs_day_type
    first.reading = SUNDAY
    first.remember(workspace.choices)
    again = Workspace(Store(workspace.store.home))
    mended = received(again, OWN.replace("5.25", "6"))
    assert (mended.reading, mended.recalled, mended.needs_day_type) == (SUNDAY, True, False)
    assert not received(again, OWN.replace("a,b", "b,a")).recalled
    other_days = received(again, OWN.replace("Sunday", "Saturday"))
    assert (other_days.reading.columns, other_days.needs_day_type) == (COLUMNS, True)


def test_dropping_twins_reads_the_table_as_it_was_assigned(workspace):
    upload_timetable(workspace, "own.csv", f"{OWN}{SECOND.replace('NA', 'twin')},Sunday".encode(), SUNDAY)
    choose_trips(
        workspace,
        workspace.snapshot().timetable_entry.source,
        current_choice(workspace.snapshot())._replace(drop_twins=True),
    )
    assert workspace.draft.timetable.trips[["trip_id", "distance_km"]].to_numpy().tolist() == [["NA", 11.467]]


def test_a_day_type_that_was_worked_on_opens_as_it_was_left(workspace):
    for day, layover in (("Sunday", 3), ("Weekday", 7), ("Sunday", None)):
        upload_timetable(workspace, "own.csv", OWN.encode(), Reading(columns=COLUMNS, day_types=(day,)))
        if layover:
            workspace.draft.edit(lambda scenario, layover=layover: scenario.changed(min_layover_min=layover))
    assert (workspace.draft.timetable.name, workspace.draft.problem.scenario.min_layover_min) == ("own (Sunday)", 3)


@pytest.mark.parametrize("own_depot", [False, True])
def test_settings_come_to_a_mended_file_and_sites_follow_its_stops(workspace, own_depot):
    upload_timetable(workspace, "trips.csv", TRIPS_CSV.replace("52.4756", "52.7456").encode())
    assert earlier_version(workspace.store, workspace.snapshot()) is None
    depots = [{"name": "Yard", "lat": 52.5, "lon": 13.3}] if own_depot else workspace.draft.problem.scenario.depots
    workspace.draft.edit(lambda scenario: scenario.changed(min_layover_min=5, depots=depots))
    upload_timetable(workspace, "trips.csv", TRIPS_CSV.encode())
    placeholder = starter_for(workspace.draft.timetable)
    bring_settings(workspace, earlier_version(workspace.store, workspace.snapshot()))
    scenario = workspace.draft.problem.scenario
    assert scenario.min_layover_min == 5
    assert scenario.depots[0].place == ((52.5, 13.3) if own_depot else placeholder.depots[0].place)
    assert {charger.name: charger.lat for charger in scenario.chargers}["Südkreuz"] == 52.4756
    workspace.draft.undo()
    assert workspace.draft.problem.scenario == placeholder
