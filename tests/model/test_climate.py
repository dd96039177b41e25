import json

import pytest

from evsp_core.model import presets
from evsp_core.model.climate import climate_kw
from evsp_core.model.doubts import figure_doubts, idle_figure_notices
from evsp_core.model.errors import InputError
from evsp_core.model.scenario import BusType
from tests.support.shuttle import shuttle

# All-in kWh/km of 12 m and 18 m by km/h, from data/examples/consumption/ of rl-institut/SimBA.
TEMPERATURES_C = (-15, -5, 5, 15, 25, 35)
SIMBA = {
    12.1: [(4.23, 5.64), (3.09, 4.21), (2.11, 2.96), (1.30, 1.88), (1.40, 2.06), (1.95, 2.82)],
    18: [(3.04, 4.11), (2.32, 3.19), (1.70, 2.38), (1.17, 1.67), (1.24, 1.79), (1.60, 2.29)],
    25.2: [(2.19, 3.06), (1.79, 2.53), (1.43, 2.03), (1.11, 1.58), (1.17, 1.67), (1.39, 1.99)],
}
BUS = {"name": "Bus", "battery_kwh": 300, "consumption_kwh_per_km": 1.2}
COLD = BusType.from_dict(BUS | {"temperature_c": -5})


def scenario_with(bus):
    return shuttle().scenario.changed(bus_types=[bus])


@pytest.mark.parametrize("kmh", SIMBA)
@pytest.mark.parametrize("size", presets.SIZES)
def test_a_preset_bus_agrees_with_simba_within_15_percent(size, kmh):
    for temperature_c, pair in zip(TEMPERATURES_C, SIMBA[kmh], strict=True):
        all_in = presets.MILD_KWH_PER_KM[size] + climate_kw(temperature_c, presets.LENGTH_M[size]) / kmh
        assert all_in == pytest.approx(pair[presets.SIZES.index(size)], rel=0.15), temperature_c


def test_the_figures_that_scenario_files_record_stay_as_they_are():
    temperatures_c = (-25, -15, -5, 0, 5, 15, 20, 25, 35, 40)
    assert [climate_kw(c) for c in temperatures_c] == [45.5, 33, 20.5, 15, 9.5, 0, 0, 1.5, 7.7, 15.2]
    assert climate_kw(0, 18) == 19.5


def test_a_fuel_heater_saves_most_of_the_heating_and_none_of_the_cooling():
    assert [climate_kw(c, fuel_heater=True) for c in (-5, 35)] == [4.1, 7.7]


def test_a_temperature_sets_the_auxiliaries_and_the_file_holds_both():
    written = json.loads(scenario_with(COLD).to_json())["bus_types"][0]
    assert written == BUS | {"reserve_percent": 0, "auxiliary_kw": 20.5, "temperature_c": -5, "length_m": 12}
    assert BusType.from_dict(written) == COLD


def test_the_name_gives_the_length_once_and_a_new_name_changes_nothing():
    long = BusType.from_dict(BUS | {"name": "Articulated", "temperature_c": 0})
    assert (long.length_m, long.auxiliary_kw) == (18, 19.5)
    assert long.changed(name="Bus").auxiliary_kw == 19.5


@pytest.mark.parametrize(
    ("fields", "temperature_c", "kw"),
    [
        ({"temperature_c": 5}, 5, 9.5),
        ({"fuel_heater": True}, -5, 4.1),
        ({"length_m": 16}, -5, 24.6),
        ({"battery_kwh": 400}, -5, 20.5),
        ({"temperature_c": None}, None, 0),
        ({"auxiliary_kw": 12}, None, 12),
    ],
)
def test_a_change_keeps_temperature_and_auxiliaries_in_step(fields, temperature_c, kw):
    changed = COLD.changed(**fields)
    assert (changed.temperature_c, changed.auxiliary_kw) == (temperature_c, kw)


def test_auxiliaries_that_were_typed_stay_until_a_temperature_replaces_them():
    own = BusType.from_dict(BUS | {"auxiliary_kw": 12})
    assert own.changed(temperature_c=None).auxiliary_kw == own.changed(fuel_heater=True).auxiliary_kw == 12
    assert own.changed(temperature_c=-5) == COLD


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"temperature_c": -15, "auxiliary_kw": 20.5},
            "-15 gives this bus an auxiliary_kw of 33, not 20.5; remove one",
        ),
        ({"temperature_c": -5, "auxiliary_kw": 0}, "auxiliary_kw of 20.5, not 0"),
        ({"temperature_c": 95}, "temperature_c: should be less than or equal to 40, not 95"),
    ],
)
def test_a_contradiction_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        BusType.from_dict(BUS | fields)


def test_a_winter_consumption_beside_a_winter_temperature_is_questioned():
    assert figure_doubts(scenario_with(COLD)) == []
    (doubt,) = figure_doubts(scenario_with(COLD.changed(consumption_kwh_per_km=2.32)))
    assert "really use 2.32 kWh/km on a mild day" in doubt


def test_a_heater_without_a_temperature_is_pointed_out():
    assert idle_figure_notices(scenario_with(COLD.changed(fuel_heater=True))) == []
    (notice,) = idle_figure_notices(scenario_with(BusType.from_dict(BUS | {"fuel_heater": True})))
    assert "'Bus' has no temperature_c" in notice
