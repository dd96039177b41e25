from dataclasses import replace

from evsp_core.analysis.differences import differences
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.scenario import Charger
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.shuttle_roads import on_roads
from tests.support.small_day import mixed_day, small_day

PROBLEM, _ = small_day()
(HBF,) = PROBLEM.scenario.chargers


def changed(**fields):
    return replace(PROBLEM, scenario=PROBLEM.scenario.changed(**fields))


def told(problem, first=PROBLEM):
    return differences({"A": first, "B": problem})["B"].to_dict()


def test_a_new_name_or_order_is_no_difference():
    zoo = Charger(name="Zoo", lat=52.5, lon=13.3, power_kw=50)
    renamed = changed(name="Other", chargers=[zoo, HBF.changed(name="Station")])
    assert told(renamed, changed(chargers=[HBF, zoo])) == {}


def test_only_the_figures_that_differ_are_listed():
    problem = changed(bus_types=[PROBLEM.scenario.bus_types[0].changed(battery_kwh=250)], min_layover_min=2.5)
    assert differences({"A": PROBLEM, "B": problem}).to_dict("index") == {
        "Battery": {"A": "100 kWh", "B": "250 kWh"},
        "Layover": {"A": "0 min", "B": "2.5 min"},
    }


def test_chargers_are_told_as_added_removed_moved_or_changed():
    zoo = Charger(name="Zoo", lat=52.5, lon=13.3, power_kw=50)
    assert told(changed(chargers=[zoo])) == {"Chargers added": "Zoo (50 kW)", "Chargers removed": "Hbf"}
    # A tenth of a degree of latitude is 11.1 km.
    assert told(changed(chargers=[HBF.changed(lat=52.6, power_kw=450)])) == {
        "Chargers moved": "Hbf by 11.1 km",
        "Charger power": "30 kW → 450 kW at Hbf",
    }


def test_inputs_of_the_same_size_but_other_content_are_not_called_equal():
    assert told(small_day(zoo="Park")[0]) == {"Trips": "5 trips, 440 km (other trips)"}
    near, far = (replace(PROBLEM, deadheads=DeadheadTable({((0, 0), (1, 1)): (km, 60)})) for km in (1, 2))
    assert told(far, near) == {"Deadhead table": "1 row (other values)"}


def test_types_depots_plugs_and_curves_are_told_by_name():
    mixed = mixed_day()[0]
    first, second = mixed.scenario.bus_types
    scenario = mixed.scenario.changed(
        bus_types=[first, second.changed(charging_curve=[(80, 300), (100, 60)], lines=["10", "2"])],
        depots=[mixed.scenario.depots[0], mixed.scenario.depots[1].changed(capacity=7)],
        chargers=[HBF.changed(plugs=2)],
    )
    assert told(replace(mixed, scenario=scenario), mixed) == {
        "Charging curve": "Bus: the charger's power; Long: 300 kW at 80 %, 60 kW at 100 %",
        "Lines of the bus type": "Bus: all others; Long: 2, 10",
        "Depot capacity": "Depot: unlimited; Yard: 7 buses",
        "Plugs": "unlimited → 2 plugs at Hbf",
    }


def test_roads_differ_by_their_source_and_distances_and_not_by_their_sites():
    plain, with_site = on_roads(), on_roads(charger(at=FAR))
    assert told(plain, shuttle()) == {"Roads": "town.osm"}
    assert told(on_roads(metres=1), plain) == {"Roads": "town.osm (other distances)"}
    assert set(told(with_site, plain)) == {"Chargers", "Chargers added"}


def test_every_further_rule_is_named():
    fields = {"temperature_c": -5, "fuel_heater": True, "battery_health_percent": 80, "consumption_by_line": {"1": 2}}
    problem = changed(
        bus_types=[PROBLEM.scenario.bus_types[0].changed(length_m=12, **fields)],
        chargers=[HBF.changed(grid_kw=1500, efficiency_percent=90, min_stay_min=3)],
        repeat_daily=True,
    )
    assert told(problem) == {
        "Consumption by line": "2 kWh/km on 1",
        "Temperature": "−5 °C, fuel heater, 12 m bus",
        "Heating or cooling": "4.1 kW",
        "Battery health": "80 %",
        "Repeats daily": "yes",
        "Shortest stay": f"0 min → 3 min at {HBF.name}",
        "Grid limit": f"unlimited → 1,500 kW at {HBF.name}",
        "Efficiency": f"100 % → 90 % at {HBF.name}",
    }
    timetable = replace(PROBLEM.timetable, trips=PROBLEM.timetable.trips.head(2).assign(energy_kwh=[7, None]))
    assert told(replace(PROBLEM, timetable=timetable))["Trips with their own energy"] == "1, 7 kWh in all"
