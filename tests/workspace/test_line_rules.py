import pytest

from evsp_core.model.block_styles import aim_in_words, style_of, with_style
from evsp_core.model.errors import InputError
from evsp_core.model.moved_places import with_places_moved
from evsp_core.model.starter import starter_for
from evsp_core.workspace import bus_edits, edits, line_edits
from evsp_core.workspace.corrections import use_corrected
from tests.support.shuttle import EAST, FAR, WEST, open_work, shuttle

RULES = {"layover_percent": 10, "line_groups": (("1",),), "line_change_km": 3, "block_break_km": 9, "extra_buses": 2}


def test_a_style_follows_from_the_fields_and_no_choice_takes_a_shorter_layover_away():
    start = starter_for(shuttle().timetable)
    today = with_style(start, "today")
    assert (style_of(start), style_of(today)) == ("same line", "today")
    assert (today.block_break_km, today.extra_buses, today.layover_at_most_today) == (100, 1000, True)
    assert with_style(today, "same line") == start.changed(layover_at_most_today=True)
    fewest = with_style(today, "fewest buses")
    assert (style_of(fewest), fewest.layover_at_most_today) == ("fewest buses", True)


def test_the_words_beside_the_choice_promise_no_more_than_the_details_allow():
    start = starter_for(shuttle().timetable)
    today = with_style(start, "today")
    assert "only where they must" in aim_in_words(today)
    assert aim_in_words(today.changed(electric_buses=5)).endswith("kept only where that takes no more diesel.")
    assert aim_in_words(today.changed(extra_buses=0)).endswith("may take no extra bus for them.")
    assert aim_in_words(today.changed(block_break_km=1)).endswith("may take extra buses for them.")
    assert "up to 1 extra bus for" in aim_in_words(start.changed(extra_buses=1))
    assert "up to 2 extra buses to" in aim_in_words(with_style(start, "fewest buses").changed(extra_buses=2))


def test_the_rules_outlast_edits_of_depots_presets_and_another_day():
    problem = shuttle()
    scenario = line_edits.tie_lines(problem.scenario.changed(**RULES), "Depot", ["1"])
    scenario = edits.change_depot(edits.add_depot(scenario), "Depot", {"name": "Yard", "capacity": 5})
    move = edits.MapEdit(number=1, action="move", kind="depot", name="Yard", at=WEST, to=FAR)
    scenario = edits.apply_map_edit(scenario, problem.timetable, move)
    scenario = bus_edits.apply_preset_chargers(bus_edits.apply_preset(scenario, {"Bus": "18 m"}, "depot"), "depot")
    scenario, _ = with_places_moved(scenario, problem.deadheads, {FAR: EAST})
    assert {field: getattr(scenario, field) for field in RULES} == RULES
    assert [(depot.name, depot.lines) for depot in scenario.depots] == [("Yard", ("1",)), ("Depot 2", None)]
    assert scenario.depots[0].place == EAST


def test_a_corrected_reading_keeps_the_choice_of_the_fewest_buses(tmp_path):
    timetable = shuttle().timetable
    work = open_work(tmp_path / "home", shuttle(west="Other"))
    (source := tmp_path / "trips.csv").write_text(timetable.to_csv())
    work.use_timetable(timetable, source)
    work.draft.edit(lambda scenario: with_style(scenario, "fewest buses"))
    use_corrected(work, shuttle(east="Ost").timetable, source)
    assert style_of(work.snapshot().problem.scenario) == "fewest buses"


def test_groups_are_added_changed_and_emptied():
    scenario = line_edits.add_group(line_edits.add_group(shuttle().scenario, ["1"]), ["2", "3"])
    assert line_edits.change_group(scenario, ("1",), []).line_groups == (("2", "3"),)
    with pytest.raises(InputError, match="line '2' is in more than one group"):
        line_edits.change_group(scenario, ("1",), ["1", "2"])
    with pytest.raises(InputError, match="changed meanwhile"):
        line_edits.change_group(scenario, ("4",), ["1"])
