import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.spelling import nearest


@pytest.mark.parametrize(
    ("record", "typed", "meant"),
    [
        (Charger, "powr_kw", "power_kw"),
        (Charger, "Power kW", "power_kw"),
        (Charger, "plgus", "plugs"),
        (Charger, "long", "lon"),
        (BusType, "consumtion_per_km", "consumption_kwh_per_km"),
        (BusType, "batteryKwh", "battery_kwh"),
        (Depot, "closes", None),
        (Charger, "efficiency", "efficiency_percent"),
        (Charger, "grid_mw", None),
        (Charger, "power_mw", None),
        (Charger, "disconnect_min", None),
        (BusType, "state_of_health", None),
        (BusType, "consumption_kwh_per_mile", None),
        (Scenario, "max_layover_min", None),
    ],
)
def test_only_a_slip_gets_a_guess(record, typed, meant):
    assert nearest(typed, record.model_fields) == meant


def test_without_a_guess_the_known_fields_are_listed():
    with pytest.raises(InputError, match=r"^Unknown field 'closes'; the known fields are name, lat, lon, .*\w\.$"):
        Depot.from_dict({"name": "Yard", "lat": 1, "lon": 1, "closes": "23:00"})


def test_a_word_that_is_short_for_two_fields_gets_both():
    with pytest.raises(InputError, match=r"did you mean 'consumption_kwh_per_km' or 'consumption_by_line'\?$"):
        BusType.from_dict({"consumtion": 1})
