import datetime as dt
import json
from itertools import pairwise

import pytest

from evsp_core.exports.simba import simba_zip
from tests.support.harbour import MONDAY, harbour, harbour_feed, members, tables
from tests.support.shuttle import EAST, WEST, charger, shuttle, solved
from tests.support.solving import with_scenario


def as_simba_reads(content):
    """Its rotations, stations and types, after checking every rule that it states."""
    files = members(content)
    assert set(files) == {"schedule.csv", "electrified_stations.json", "vehicle_types.json"}
    assert files["schedule.csv"].startswith(b"rotation_id,")
    stations, types = (
        json.loads("\n".join(line.split("//")[0] for line in files[name].decode().splitlines()))
        for name in ("electrified_stations.json", "vehicle_types.json")
    )
    rotations = {}
    for row in tables(content)["schedule"]:
        row["times"] = [dt.datetime.fromisoformat(row[f"{end}_time"]) for end in ("departure", "arrival")]
        rotations.setdefault(row["rotation_id"], []).append(row)
        assert float(row["distance"]) > 0
        bus = types[row["vehicle_type"]][row["charging_type"]]
        assert bus.keys() >= {"name", "capacity", "charging_curve", "mileage"}
        assert (bus["charging_curve"][0][0], bus["charging_curve"][-1][0]) == (0, 1)
    for rows in rotations.values():
        times = [time for row in rows for time in row["times"]]
        assert times == sorted(times)
        assert all(before["arrival_name"] == after["departure_name"] for before, after in pairwise(rows))
        assert rows[0]["departure_name"] == rows[-1]["arrival_name"]
        assert stations[rows[0]["departure_name"]]["type"] == "deps"
        assert len({(row["vehicle_type"], row["charging_type"]) for row in rows}) == 1
    return rotations, stations, types


def test_every_journey_is_a_row_with_its_date_and_its_metres(tmp_path):
    problem, plan = harbour(harbour_feed(tmp_path))
    made = simba_zip(problem, plan)
    rotations, stations, _ = as_simba_reads(made.content)
    assert len(rotations) == plan.buses
    midnight = dt.datetime.combine(MONDAY, dt.time())
    for rotation in plan.rotations:
        rows, events = rotations[str(rotation.bus)], [event for event in rotation.events if event.kind != "charge"]
        assert [[(t - midnight).total_seconds() for t in row["times"]] for row in rows] == [
            list(e[1:3]) for e in events
        ]
        assert [float(row["distance"]) for row in rows] == pytest.approx([e.km * 1000 for e in events], abs=0.5)
        assert rows[0]["charging_type"] == ("oppb" if len(events) < len(rotation.events) else "depb")
    times = [time for rows in rotations.values() for row in rows for time in row["times"]]
    assert [min(times).day, max(times).day] == [3, 5]
    assert stations["Quay"] == {"type": "opps", "n_charging_stations": 2, "cs_power_opps": 150}
    assert stations["Yard"]["n_charging_stations"] is None
    assert "Left out: 1 unserved trip." in made.notes
    assert "these get 150 kW: Yard" in made.notes[-1]


def test_a_place_has_one_name_and_a_name_one_place():
    chargers = [charger("Fast", EAST, 450, plugs=1), charger("Slow", EAST, 50, plugs=2), charger("Night", WEST, 90)]
    problem = shuttle(chargers=chargers, east="Hof /// Süd")
    (bus,), (depot,) = problem.scenario.bus_types, problem.scenario.depots
    bus = bus.changed(name="12_m // solo", charging_curve=[(20, 300), (80, 200)])
    scenario = problem.scenario.changed(bus_types=[bus], depots=[depot.changed(name="Hof // Süd")])
    found = solved(type(problem)(problem.timetable, scenario))
    made = simba_zip(found.problem, found.plan)
    rotations, stations, types = as_simba_reads(made.content)
    assert stations == {
        "Hof / Süd": {"type": "deps", "n_charging_stations": None, "cs_power_deps_depb": 90, "cs_power_deps_oppb": 90},
        "Hof / Süd (2)": {"type": "opps", "n_charging_stations": 3, "cs_power_opps": 450},
    }
    assert {row["arrival_name"] for row in rotations["1"]} == set(stations)
    figures = types["12-m / solo"]["oppb"]
    assert (figures["capacity"], figures["mileage"]) == (80, 1)
    assert figures["charging_curve"] == [[0, 300], [0.2, 300], [0.8, 200], [1, 200]]
    assert rotations["1"][0]["departure_time"] == "2030-01-07 06:00:00"
    assert made.notes[-1].endswith("Slow.")


@pytest.mark.parametrize("plugs", [None, 2])
def test_limited_plugs_get_a_warning(plugs):
    found = solved(shuttle(chargers=[charger(plugs=plugs)]))
    assert any("by its own rule" in note for note in simba_zip(found.problem, found.plan).notes) == bool(plugs)


def test_worn_batteries_and_the_mean_consumption_are_carried_and_the_other_rules_are_named():
    problem = shuttle(battery_kwh=400, chargers=[charger("Yard", WEST, grid_kw=200, min_stay_min=3)])
    bus = problem.scenario.bus_types[0].changed(battery_health_percent=80, auxiliary_kw=10)
    problem = with_scenario(problem, bus_types=[bus])
    export = simba_zip(problem, solved(problem).plan)
    figures = as_simba_reads(export.content)[2]["Bus"]["depb"]
    assert (figures["capacity"], figures["mileage"]) == (320, 1.25)  # 5 kWh of heating on 20 km
    assert "as the plan's mean kWh/km, for: Bus." in " ".join(export.notes)
    assert "if you need them: grid limits; shortest stays." in " ".join(export.notes)
