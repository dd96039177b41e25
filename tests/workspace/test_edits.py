import pytest

from evsp_core.model.errors import InputError
from evsp_core.workspace import edits
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle

TIMETABLE = shuttle().timetable
BY_EAST = (52.51, 13.41)


def sites(scenario):
    return [(charger.name, charger.place) for charger in scenario.chargers]


def on_map(scenario, action, name, at, to=None, kind="charger"):
    edit = edits.MapEdit(number=1, action=action, kind=kind, name=name, at=at, to=to)
    return edits.apply_map_edit(scenario, TIMETABLE, edit)


@pytest.mark.parametrize(
    ("name", "to", "expected"),
    [("East", WEST, "West"), ("East", BY_EAST, "Near East"), ("Mine", BY_EAST, "Mine"), ("Mine", WEST, "West")],
)
def test_a_moved_charger_is_named_after_its_place_unless_the_planner_named_it(name, to, expected):
    scenario = shuttle(chargers=[charger(name)]).scenario
    assert sites(on_map(scenario, "move", name, EAST, to)) == [(expected, to)]


def test_a_second_drag_finds_a_charger_that_the_first_one_renamed():
    scenario = on_map(shuttle(chargers=[charger()]).scenario, "move", "East", EAST, WEST)
    assert sites(on_map(scenario, "move", "East", WEST, BY_EAST)) == [("Near East", BY_EAST)]


def test_of_two_chargers_on_one_place_the_named_one_goes():
    scenario = shuttle(chargers=[charger("A"), charger("B")]).scenario
    assert sites(on_map(scenario, "remove", "B", EAST)) == [("A", EAST)]


def test_an_edit_of_a_charger_that_is_gone_is_refused():
    with pytest.raises(InputError, match="moved or removed"):
        on_map(shuttle().scenario, "remove", "East", EAST)


def test_the_depot_takes_its_charger_along():
    scenario = shuttle(chargers=[charger("Yard", WEST), charger()]).scenario
    moved = on_map(scenario, "move", "Depot", WEST, FAR, kind="depot")
    assert (moved.depots[0].place, sites(moved)) == (FAR, [("Yard", FAR), ("East", EAST)])


def test_new_chargers_go_to_free_termini_and_are_like_the_last_one():
    scenario = shuttle(chargers=[charger("West", EAST, power_kw=120, connect_min=2)]).scenario
    scenario = edits.add_at_busiest(scenario, TIMETABLE, 5)
    assert scenario.chargers[1:] == (charger("West (2)", WEST, power_kw=120, connect_min=2),)
    with pytest.raises(InputError, match="Every terminus"):
        edits.add_at_busiest(scenario, TIMETABLE, 1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"power_kw": 0}, "East, power_kw: should be greater than 0"),
        ({"lat": 95}, "East, lat: should be less than or equal to 90"),
        ({"name": " "}, "cannot be empty"),
        ({"connect_min": None}, "cannot be empty"),
        ({"name": "West"}, "named 'West' already"),
    ],
)
def test_an_invalid_cell_is_refused_by_name(fields, message):
    with pytest.raises(InputError, match=message):
        edits.change_charger(shuttle(chargers=[charger(), charger("West", WEST)]).scenario, "East", fields)


def test_a_second_depot_is_added_moved_and_removed_with_its_own_charger():
    first = shuttle(chargers=[charger("Yard", WEST, 90, plugs=4), charger()]).scenario
    scenario = on_map(on_map(first, "add", "", FAR, kind="depot"), "add", "", FAR)
    assert scenario.chargers[2] == charger("Depot 2 charger", FAR, 90, plugs=4)
    scenario = edits.change_depot(
        on_map(scenario, "move", "Depot 2", FAR, BY_EAST, "depot"), "Depot 2", {"name": "Ost"}
    )
    assert [(depot.name, depot.place) for depot in scenario.depots] == [("Depot", WEST), ("Ost", BY_EAST)]
    assert sites(scenario) == [("Yard", WEST), ("East", EAST), ("Ost charger", BY_EAST)]
    assert on_map(scenario, "remove", "Ost", BY_EAST, kind="depot") == first


def test_a_removed_depot_leaves_the_charger_of_a_terminus_and_the_last_one_stays():
    scenario = edits.add_depot(shuttle(chargers=[charger("West", WEST)]).scenario)
    assert scenario.depots[1].place != WEST
    scenario = edits.remove_depot(scenario, TIMETABLE, "Depot")
    assert sites(scenario) == [("West", WEST)]
    with pytest.raises(InputError, match="last depot"):
        edits.remove_depot(scenario, TIMETABLE, "Depot 2")


def test_plugs_are_whole_numbers_or_blank_for_no_limit():
    scenario = shuttle(chargers=[charger("Yard", WEST, plugs=9), charger(plugs=1)]).scenario
    for entered, on_depots, expected in [("2", False, [9, 2]), (3.0, True, [3, 3]), (None, True, [None, None])]:
        chargers = edits.change_all_chargers(scenario, {"plugs": entered}, on_depots=on_depots).chargers
        assert [site.plugs for site in chargers] == expected
    for entered in (0, 1.5, "many"):
        with pytest.raises(InputError, match="East, plugs: should be"):
            edits.change_charger(scenario, "East", {"plugs": entered})
