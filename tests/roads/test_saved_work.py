"""Roads in the workspace, the store and a job's folder."""

from dataclasses import replace

import pytest

from evsp_core.jobs import Request
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.verify import faults
from evsp_core.roads.routing import estimates_notice
from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace.importing import current_choice, upload_extract, upload_timetable, use_server
from evsp_core.workspace.memory import Solved, dominates
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import choose_trips
from tests.support.osrm import StandIn, leg
from tests.support.shuttle import EAST, FAR, WEST, charger, open_work, shuttle, solved
from tests.support.streets import (
    EASTWARD_KM,
    NORTH,
    NORTH_EAST,
    SIDE_KM,
    WESTWARD_KM,
    at,
    osm_xml,
    shuttle_streets,
    way,
)
from tests.support.town import SATURDAY, town_feed


@pytest.fixture
def workspace(tmp_path):
    return open_work(tmp_path / "home", shuttle())


@pytest.fixture
def server():
    with StandIn() as server:
        yield server


def restarted(workspace):
    return Workspace(Store(workspace.store.home))


def deadhead(workspace, origin, target):
    km, seconds = workspace.draft.problem.deadheads.matrices(
        [origin, target], workspace.draft.problem.scenario.deadhead
    )
    return pytest.approx(km[0, 1], abs=0.002), seconds[0, 1]


def put_charger(workspace, place):
    workspace.draft.edit(lambda scenario: scenario.changed(chargers=[charger(at=place)]))


def test_a_charger_moved_after_a_restart_is_routed_without_the_file(workspace):
    upload_extract(workspace, "city.osm", shuttle_streets())
    assert not list(workspace.store.home.rglob("city.osm"))
    workspace = restarted(workspace)
    assert (deadhead(workspace, WEST, EAST), deadhead(workspace, EAST, WEST)[0]) == ((EASTWARD_KM, 1219), WESTWARD_KM)
    put_charger(workspace, NORTH_EAST)
    assert deadhead(workspace, WEST, NORTH_EAST)[0] == EASTWARD_KM + SIDE_KM
    put_charger(workspace, NORTH)
    assert deadhead(workspace, NORTH, EAST)[0] == EASTWARD_KM / 2 + SIDE_KM
    assert estimates_notice(workspace.draft.problem) is None
    put_charger(workspace, FAR)
    assert estimates_notice(workspace.draft.problem).startswith("1 of 3 places is outside the road data")
    assert deadhead(workspace, FAR, EAST)[0] == 57.986  # 44.605 km as the crow flies


def test_time_follows_the_scenario_s_speed_unless_the_source_gives_it(workspace, server):
    upload_extract(workspace, "city.osm", shuttle_streets())
    workspace.draft.edit(lambda scenario: scenario.changed(deadhead={"speed_kmh": 36, "detour_factor": 2}))
    assert deadhead(workspace, WEST, EAST) == (EASTWARD_KM, 677)
    use_server(workspace, server.url)
    workspace.draft.edit(lambda scenario: scenario.changed(deadhead={"speed_kmh": 10}))
    assert (deadhead(workspace, WEST, EAST), deadhead(workspace, EAST, WEST)) == ((7, 700), (8, 800))


def test_the_planner_s_own_rows_win_and_each_source_goes_without_the_other(workspace):
    workspace.draft.set_deadheads(DeadheadTable({(WEST, EAST): (5.0, 60)}))
    upload_extract(workspace, "city.osm", shuttle_streets())
    assert deadhead(workspace, WEST, EAST) == deadhead(workspace, EAST, WEST) == (5, 60)
    workspace.draft.set_deadheads(None)
    assert deadhead(workspace, EAST, WEST)[0] == WESTWARD_KM
    workspace.draft.undo()
    workspace.draft.set_roads(None)
    assert workspace.draft.problem.deadheads == DeadheadTable({(WEST, EAST): (5.0, 60)})


def test_the_extract_of_another_city_is_refused(workspace):
    with pytest.raises(InputError, match=r"The extract quito\.osm has no road .* around latitude 52\.50"):
        upload_extract(workspace, "quito.osm", osm_xml(way(at(0, 0), at(1, 0))))
    assert restarted(workspace).draft.problem.deadheads == DeadheadTable()


def test_only_a_new_place_contacts_the_server(workspace, server):
    use_server(workspace, server.url)
    put_charger(workspace, NORTH)
    assert deadhead(workspace, NORTH, WEST) == (leg(NORTH, WEST)[0] / 1000, leg(NORTH, WEST)[1])
    workspace.replanner.refresh()
    workspace.save("On roads")
    server.requests.clear()

    workspace = restarted(workspace)
    assert not workspace.draft.out_of_date
    assert not workspace.snapshot().unsaved
    put_charger(workspace, EAST)
    workspace.replanner.refresh()
    workspace.draft.undo()
    workspace.open_scenario(workspace.store.duplicate(workspace.draft.saved_id))
    workspace.draft.edit(lambda scenario: scenario.changed(min_layover_min=1))
    assert deadhead(workspace, NORTH, WEST)[0] == leg(NORTH, WEST)[0] / 1000
    assert server.requests == []


def test_a_server_that_has_gone_refuses_the_edit_and_loses_nothing(workspace, server):
    use_server(workspace, server.url)
    workspace.replanner.refresh()
    before, plan = workspace.draft.problem, workspace.draft.solved.plan
    server.stop()
    with pytest.raises(InputError, match=r"cannot be reached .* Nothing was changed"):
        put_charger(workspace, NORTH)
    with pytest.raises(InputError, match="cannot be reached"):
        use_server(workspace, server.url)
    for kept in (workspace, restarted(workspace)):
        assert (kept.draft.problem.scenario, kept.draft.problem.deadheads) == (before.scenario, before.deadheads)
        assert kept.draft.solved.plan == plan


def test_another_day_of_the_feed_keeps_the_roads_or_stays_closed(workspace, server, tmp_path):
    upload_timetable(workspace, "town.zip", town_feed(tmp_path).read_bytes())
    use_server(workspace, server.url)
    source, saturday = (
        workspace.snapshot().timetable_entry.source,
        current_choice(workspace.snapshot())._replace(date=SATURDAY),
    )
    server.canned, before = (502, b""), workspace.store.timetables()
    with pytest.raises(InputError, match="Nothing was changed"):
        choose_trips(workspace, source, saturday)
    assert workspace.store.timetables() == before
    server.canned = None
    choose_trips(workspace, source, saturday)
    a, b = workspace.draft.timetable.termini[["lat", "lon"]].itertuples(index=False, name=None)
    assert (workspace.draft.timetable.date, deadhead(workspace, a, b)[1]) == (SATURDAY, leg(a, b)[1])


def test_no_plan_or_bound_is_carried_over_to_other_distances(workspace):
    """The bus has 4 km to spare for the charger: enough by the estimate, but the road there leads round a lake."""
    beside = (52.51, 13.4)
    workspace.draft.edit(lambda _: shuttle(battery_kwh=44, chargers=[charger(at=beside)]).scenario)
    workspace.replanner.refresh()
    estimated = workspace.draft.solved
    lake = osm_xml(way(WEST, EAST, (52.5, 13.9), (52.51, 13.9), beside))
    upload_extract(workspace, "lake.osm", lake)
    workspace.replanner.refresh()
    on_roads = workspace.draft.solved
    assert faults(on_roads.problem, on_roads.plan) == []
    assert on_roads.plan.buses == 6 > estimated.plan.buses

    workspace.draft.offer(workspace.draft.timetable_id, Solved(on_roads.problem, replace(on_roads.plan, lower_bound=6)))
    workspace.draft.set_roads(None)
    workspace.replanner.refresh()
    assert workspace.draft.solved.plan.lower_bound <= workspace.draft.solved.plan.buses == estimated.plan.buses


def test_one_more_charger_on_the_same_roads_allows_every_earlier_plan(workspace, server):
    use_server(workspace, server.url)
    put_charger(workspace, NORTH)
    fewer = workspace.draft.problem
    workspace.draft.edit(lambda scenario: scenario.changed(chargers=[*scenario.chargers, charger("More", NORTH_EAST)]))
    assert dominates(workspace.draft.problem, fewer)
    server.no_route = {(NORTH, EAST)}  # the server has got new data
    use_server(workspace, server.url)
    assert not dominates(workspace.draft.problem, fewer)


def test_a_job_gets_the_roads_and_its_plan_fits_the_screen(workspace, tmp_path):
    upload_extract(workspace, "city.osm", shuttle_streets())
    put_charger(workspace, NORTH)
    Request(workspace.draft.timetable_id, workspace.draft.problem, Options()).write(tmp_path)
    received = Request.read(tmp_path).problem
    assert received.deadheads == workspace.draft.problem.deadheads
    workspace.draft.offer(workspace.draft.timetable_id, solved(received))
    assert not workspace.draft.out_of_date


def test_roads_that_nothing_uses_any_more_leave_the_store(workspace):
    upload_extract(workspace, "city.osm", shuttle_streets())
    digest = workspace.draft.problem.deadheads.roads.source.network
    workspace.save("On roads")
    workspace.draft.set_roads(None)
    assert restarted(workspace).store.network(digest).digest == digest
    workspace.delete_scenario(workspace.draft.saved_id)
    with pytest.raises(InputError, match="Load them again"):
        restarted(workspace).store.network(digest)
