import re
from pathlib import Path

import pytest

from evsp_core.model import presets
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.workspace import bus_edits, edits
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle

ONE = shuttle(chargers=[charger(plugs=2)]).scenario
TWO = bus_edits.add_type(ONE, ["7"])
EXPORTS = Path(__file__).parents[3] / "shared" / "design" / "exports.md"


def lists(scenario):
    return {bus.name: bus.lines for bus in scenario.bus_types}


def curve(scenario):
    return scenario.bus_types[0].charging_curve


def test_a_change_reaches_only_the_named_type():
    changed = edits.change_bus(TWO, {"battery_kwh": 400}, "Type 2")
    assert [bus.battery_kwh for bus in changed.bus_types] == [80, 400]


def test_removing_a_type_leaves_no_line_without_one():
    assert lists(TWO) == {"Bus": None, "Type 2": ("7",)}
    assert lists(bus_edits.remove_type(TWO, "Type 2")) == {"Bus": None}
    assert lists(bus_edits.remove_type(TWO, "Bus")) == {"Type 2": None}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda: bus_edits.add_type(ONE, []), "Choose the lines"),
        (lambda: bus_edits.remove_type(ONE, "Bus"), "last bus type"),
        (lambda: bus_edits.remove_type(ONE, "Gone"), "'Gone' had been renamed or removed"),
        (lambda: bus_edits.assign_lines(TWO, "Type 2", []), "'Type 2' needs at least one line, as 'Bus' runs"),
        (lambda: edits.change_bus(TWO, {"name": "Bus"}, "Type 2"), "Another bus type is named 'Bus'"),
    ],
)
def test_an_edit_that_leaves_the_types_unclear_is_refused(edit, message):
    with pytest.raises(InputError, match=message):
        edit()


def test_a_curve_is_switched_on_edited_point_by_point_and_gone_with_its_last_point():
    scenario = bus_edits.add_point(bus_edits.switch_curve(ONE, "Bus", True), "Bus")
    assert curve(scenario) == ((0, 300), (40, 300), (80, 300), (100, 60))
    scenario = bus_edits.change_point(scenario, "Bus", 40, (90, 100))
    assert curve(scenario) == ((0, 300), (80, 300), (90, 100), (100, 60))
    for point, message in [((80, 1), "point at 80 % already"), ((101, 1), "0 to 100 %"), ((90, -1), "at least 0 kW")]:
        with pytest.raises(InputError, match=message):
            bus_edits.change_point(scenario, "Bus", 90, point)
    for percent, _ in curve(scenario):
        scenario = bus_edits.change_point(scenario, "Bus", percent, None)
    assert scenario == ONE


def test_a_preset_sets_battery_and_consumption_and_keeps_the_rest():
    scenario = edits.change_bus(TWO, {"name": "12 m", "reserve_percent": 15}, "Type 2")
    first, second = bus_edits.apply_preset(scenario, {"Bus": "12 m", "12 m": "18 m"}, "depot").bus_types
    assert first == TWO.bus_types[0].changed(battery_kwh=500, consumption_kwh_per_km=1.17)
    assert second == scenario.bus_types[1].changed(name="18 m", battery_kwh=640, consumption_kwh_per_km=1.67)


@pytest.mark.parametrize("temperature_first", [True, False])
def test_winter_is_counted_once_whether_the_temperature_or_the_preset_comes_first(temperature_first):
    scenario = bus_edits.set_temperature(TWO, 0) if temperature_first else TWO
    scenario = bus_edits.apply_preset(scenario, {"Bus": "12 m", "Type 2": "18 m"}, "depot")
    scenario = scenario if temperature_first else bus_edits.set_temperature(scenario, 0)
    assert [(bus.consumption_kwh_per_km, bus.auxiliary_kw) for bus in scenario.bus_types] == [(1.17, 15), (1.67, 19.5)]
    assert [bus.auxiliary_kw for bus in bus_edits.set_temperature(scenario, None).bus_types] == [0, 0]


def test_lines_get_a_consumption_of_their_own_and_lose_it_again():
    scenario = bus_edits.set_line_consumption(ONE, "Bus", ["1", "7"], 1.8)
    assert scenario.bus_types[0].consumption_by_line == {"1": 1.8, "7": 1.8}
    assert bus_edits.add_type(scenario, ["7"]).bus_types[1].consumption_by_line == {"7": 1.8}
    assert bus_edits.set_line_consumption(scenario, "Bus", ["1", "7"], None) == ONE


@pytest.mark.parametrize("name", ["Standard", "12 m", "Solaris 18.7 m", "Articulated", "Urbino 12m"])
@pytest.mark.parametrize(("size", "eur"), [("12 m", 580_000), ("18 m", 780_000)])
def test_a_preset_is_priced_as_its_size(name, size, eur):
    scenario = edits.change_bus(ONE, {"name": name}, "Bus")
    (bus,) = bus_edits.apply_preset(scenario, {name: size}, "depot").bus_types
    assert Prices().bus_eur(bus.name) == eur


@pytest.mark.parametrize(("concept", "others"), [("depot", []), ("terminus", [(EAST, 450, 2)])])
def test_a_preset_s_chargers_stand_on_every_depot(concept, others):
    chargers = bus_edits.apply_preset_chargers(edits.add_depot(ONE, FAR), concept).chargers
    assert [(c.place, c.power_kw, c.plugs) for c in chargers] == [*others, (WEST, 90, None), (FAR, 90, None)]


@pytest.mark.skipif(not EXPORTS.exists(), reason="../shared is absent")
def test_the_presets_are_those_of_their_source():
    def pairs(item):
        row = next(line for line in EXPORTS.read_text(encoding="utf-8").splitlines() if line.startswith(f"| {item}"))
        return [{"12 m": float(a), "18 m": float(b)} for a, b in re.findall(r"([\d.]+) / ([\d.]+)", row)]

    assert pairs("Consumption at")[0] == presets.MILD_KWH_PER_KM
    assert [presets.BATTERY_KWH["depot"], presets.BATTERY_KWH["terminus"]] == pairs("Battery for depot")
