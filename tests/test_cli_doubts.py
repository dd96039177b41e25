"""The command line questions figures that look mistyped, and uses them as they are."""

import json
from pathlib import Path

import pytest

from tests.support.feeds import TRIPS_CSV

SOLVE = ["solve", "trips.csv", "--out", "run", "--method", "greedy"]


@pytest.fixture(autouse=True)
def _trips(evsp):
    Path("trips.csv").write_text(TRIPS_CSV, "utf-8")


def write_scenario(consumption=1.5, charger_lat=52.5):
    scenario = {
        "bus_types": [{"name": "12 m", "battery_kwh": 1000, "consumption_kwh_per_km": consumption}],
        "depots": [{"name": "Depot", "lat": 52.5, "lon": 13.35}],
        "chargers": [{"name": "East", "lat": charger_lat, "lon": 13.35, "power_kw": 150}],
    }
    Path("s.json").write_text(json.dumps(scenario))


def test_a_scenario_is_questioned_on_standard_error(evsp):
    write_scenario(consumption=23, charger_lat=53.5)
    status, out, err = evsp(*SOLVE, "--scenario", "s.json")
    assert status == 0
    assert "Is the consumption of “12 m” really 23 kWh/km?" in err
    assert "Is “East” really 110 km from the nearest terminus?" in err
    assert "really" not in out


def test_a_site_in_another_country_is_named_once(evsp):
    write_scenario(charger_lat=42.5)
    assert evsp(*SOLVE, "--scenario", "s.json")[2].count("from the nearest terminus") == 1


def test_prices_are_questioned_and_the_defaults_are_not(evsp):
    assert "really" not in evsp(*SOLVE)[2] + evsp("cost", "run")[2]
    Path("prices.json").write_text('{"electricity_eur_per_kwh": 25}')
    status, out, err = evsp("cost", "run", "--prices", "prices.json")
    assert status == 0
    assert "Is the price of electricity really 25 € a kWh?" in err
    assert "really" not in out
