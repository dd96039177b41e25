import datetime as dt
import json

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from tests.support.worked_example import FORMAT_1, TRIPS, timetable_of

BUS = {"name": "Bus", "battery_kwh": 300, "consumption_kwh_per_km": 1.5}
DEPOT = {"name": "Depot", "lat": 52.5, "lon": 13.4}
CHARGER = {"name": "Zoo", "lat": 52.5, "lon": 13.3, "power_kw": 150}
LEAST = {"bus_types": [BUS], "depots": [DEPOT]}


def test_the_defaults_are_the_documented_ones():
    scenario = Scenario.from_dict(LEAST | {"chargers": [CHARGER]})
    assert (scenario.deadhead.speed_kmh, scenario.deadhead.detour_factor, scenario.min_layover_min) == (20, 1.3, 0)
    assert (scenario.bus_types[0].reserve_percent, scenario.chargers[0].connect_min) == (0, 0)
    assert scenario.chargers[0].plugs is scenario.depots[0].capacity is scenario.lines is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"charger": []}, "s.json: unknown field 'charger'; did you mean 'chargers'?"),
        ({"bus_types": [BUS | {"reserve": 5}]}, "entry 1: unknown field 'reserve'; did you mean 'reserve_percent'?"),
        ({"chargers": [CHARGER, DEPOT]}, "s.json, chargers, entry 2, power_kw: is missing; add it."),
        ({"chargers": [CHARGER | {"power_kw": -5}]}, "power_kw: should be greater than 0, not -5."),
        ({"chargers": [CHARGER, CHARGER]}, "the name 'Zoo' is used 2 times"),
        ({"chargers": CHARGER}, "chargers: should be a list in [ ]"),
        ({"chargers": [CHARGER | {"name": str(n)} for n in range(501)]}, "the limit is 500"),
        ({"depots": []}, "depots: needs at least 1 entry"),
        ({"depots": [DEPOT | {"lat": 95}]}, "lat: should be less than or equal to 90, not 95."),
        ({"bus_types": [BUS | {"battery_kwh": float("nan")}]}, "battery_kwh: should be a finite number"),
        ({"bus_types": [BUS | {"reserve_percent": 100}]}, "reserve_percent: should be less than 100"),
        ({"bus_types": [BUS | {"charging_curve": [[80, 1], [20, 1]]}]}, "must rise from point to point"),
        ({"date": "June"}, "s.json, date: should be a valid date"),
        ({"format": 2, "hydrogen": True}, "it has format 2, and this version reads up to format 1"),
    ],
)
def test_a_fault_is_named_with_its_place(changes, message):
    with pytest.raises(InputError) as caught:
        Scenario.from_dict(LEAST | changes, "s.json")
    assert message in str(caught.value)


@pytest.mark.parametrize("date", ["2018-06-01", "20180601", 20180601])
def test_a_date_may_be_written_with_or_without_dashes(date):
    assert Scenario.from_dict(LEAST | {"date": date}).date == dt.date(2018, 6, 1)


def test_a_change_is_validated_and_leaves_the_original():
    scenario = Scenario.from_dict(LEAST)
    assert (scenario.changed(min_layover_min=3).min_layover_min, scenario.min_layover_min) == (3, 0)
    with pytest.raises(InputError, match="min_layover_min"):
        scenario.changed(min_layover_min=-1)


def test_the_default_has_a_depot_at_the_mean_of_the_trip_ends_and_the_busiest_termini_first():
    scenario = Scenario.default_for(timetable_of(TRIPS))
    assert scenario.depots[0].lat == pytest.approx((5 * 52.5069 + 2 * 52.5251 + 52.5219) / 8, abs=1e-6)
    assert [charger.name for charger in scenario.chargers] == ["Depot charger", "Zoo", "Hbf", "Alex"]
    assert scenario.chargers[0].place == scenario.depots[0].place


@pytest.mark.parametrize("part", ["every-field", "further-rules", "operating-rules"])
def test_every_field_of_format_1_still_opens_and_is_written_back(part):
    given = json.loads((FORMAT_1.parent / f"scenario-format-1-{part}.json").read_bytes())
    scenario = Scenario.from_dict(given)
    assert scenario.model_dump(mode="json", exclude_unset=True) == given
    assert Scenario.from_dict(json.loads(scenario.to_json())) == scenario


def test_a_scenario_without_the_further_rules_is_written_with_none_of_their_fields():
    assert json.loads(Scenario.from_dict(LEAST | {"chargers": [CHARGER]}).to_json()) == {
        "format": 1,
        "name": "Scenario",
        "bus_types": [BUS | {"reserve_percent": 0}],
        "depots": [DEPOT],
        "chargers": [CHARGER | {"connect_min": 0}],
        "deadhead": {"speed_kmh": 20, "detour_factor": 1.3},
        "min_layover_min": 0,
    }
