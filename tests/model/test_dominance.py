import random
from dataclasses import replace
from typing import get_args

import pytest

from evsp_core.model.bound import with_bound
from evsp_core.model.dominance import allows_all_of
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, DeadheadRules, Depot, Scenario
from evsp_core.model.schema import Record
from evsp_core.workspace.memory import PlanMemory, Solved, dominates
from tests.support.brute_force import charged_kwh, drivable_rotations
from tests.support.random_cases import random_problem
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle, solved
from tests.support.shuttle_roads import on_roads
from tests.support.worked_example import small_problem

BASE = shuttle().scenario
(BUS,), (DEPOT,) = BASE.bus_types, BASE.depots
TAPER = [(0, 300), (80, 300), (100, 60)]


def plugs(*counts, **fields):
    return BASE.changed(chargers=[charger(f"C{number}", plugs=count, **fields) for number, count in enumerate(counts)])


def depots(*sites):
    return BASE.changed(
        depots=[DEPOT.changed(name=f"D{n}", lat=at[0], lon=at[1], capacity=room) for n, (at, room) in enumerate(sites)]
    )


def tied(west, east):
    one, other = depots((WEST, None), (EAST, None)).depots
    return BASE.changed(depots=[one.changed(lines=west), other.changed(lines=east)])


def groups(lines):
    return BASE.changed(line_groups=lines)


def bus(**fields):
    return BASE.changed(bus_types=[BUS.changed(**fields)])


def types(lines, **fields):
    return BASE.changed(bus_types=[BUS, BUS.changed(name="Long", lines=lines, **fields)])


@pytest.mark.parametrize(
    ("generous", "mean"),
    [
        (plugs(2), plugs(1)),
        (plugs(1, 1), plugs(1)),
        (plugs(None), plugs(3, 4)),
        (plugs(2, 3), plugs(2, 2)),
        (depots((WEST, 3)), depots((WEST, 2))),
        (depots((WEST, None)), depots((WEST, 2), (WEST, 9))),
        (depots((EAST, 1), (WEST, 2)), depots((WEST, 2))),
        (tied([], []), tied(["1"], [])),
        (tied(["1"], ["1", "2"]), tied(["1"], ["2"])),
        (tied(["1"], []), depots((WEST, None))),
        (groups(None), groups("each")),
        (groups([["1"], ["2"]]), groups("each")),
        (groups([["1", "2"]]), groups([["1"], ["2"]])),
        (groups([["1"]]), groups([["1"], ["2", "3"]])),
        (bus(), bus(charging_curve=TAPER)),
        (bus(charging_curve=TAPER), bus(charging_curve=[(0, 300), (70, 300), (100, 60)])),
        (bus(charging_curve=TAPER, battery_kwh=90), bus(charging_curve=TAPER)),
        (bus(charging_curve=TAPER), bus(charging_curve=TAPER, reserve_percent=10)),
        (plugs(None), plugs(None, None, grid_kw=100)),
        (plugs(None, None, grid_kw=100), plugs(None, grid_kw=100)),
        (plugs(2, grid_kw=100), plugs(2, grid_kw=110, efficiency_percent=90)),
        (bus(temperature_c=35), bus(temperature_c=-5)),
        (bus(temperature_c=-5, fuel_heater=True), bus(temperature_c=-5)),
        (bus(consumption_by_line={"1": 0.5}), bus(consumption_by_line={"2": 1.5})),
        (types(["1", "2"], battery_kwh=90), types(["2", "1"])),
    ],
)
def test_more_allows_all_of_less_and_not_the_reverse(generous, mean):
    assert allows_all_of(generous, mean)
    assert not allows_all_of(mean, generous)
    assert allows_all_of(generous, generous)
    assert allows_all_of(mean, mean)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (plugs(3), plugs(2, 2)),  # one charger cannot stand in for two
        (plugs(1, power_kw=600), plugs(2)),
        (depots((WEST, 3)), depots((WEST, 2), (WEST, 2))),
        (depots((WEST, 9)), depots((WEST, 1), (EAST, 1))),
        (bus(charging_curve=TAPER), bus(charging_curve=[(0, 200), (100, 200)])),
        (bus(charging_curve=TAPER), bus(charging_curve=[(0, 400), (40, 400), (41, 1), (42, 400)])),
        (plugs(None, grid_kw=150), plugs(None, None, grid_kw=100)),  # nor can one grid connection
        (plugs(None, grid_kw=100), plugs(1)),
        (bus(consumption_by_line={"1": 0.5}), bus(consumption_by_line={"2": 0.5})),
        (bus(consumption_kwh_per_km=0.5, auxiliary_kw=1), bus()),
        (bus(consumption_kwh_per_km=2, consumption_by_line={"1": 0.5}), bus()),  # its deadheads take more
        (types(["1"]), types(["2"])),
        (tied(["1"], []), tied([], ["1"])),
        (tied([], ["1"]), depots((WEST, None))),
        (groups([["1", "2"]]), groups([["2", "3"]])),
        (groups([["1"]]), groups([["1", "2"]])),
        (types(["1"], battery_kwh=500), BASE),  # its buses may not run the other lines
    ],
)
def test_a_trade_allows_all_in_neither_direction(one, other):
    assert not allows_all_of(one, other)
    assert not allows_all_of(other, one)


# Whether the changed scenario allows every plan of the original, and the reverse.
GENEROUS, MEAN, UNRELATED, LABEL = (True, False), (False, True), (False, False), (True, True)
FULL = Scenario(
    bus_types=[BUS.changed(reserve_percent=10, charging_curve=TAPER, lines=["1"], battery_health_percent=90)],
    depots=[DEPOT.changed(capacity=5), DEPOT.changed(name="Far", lat=FAR[0], lon=FAR[1])],
    chargers=[charger(plugs=2, connect_min=1, min_stay_min=3, grid_kw=400, efficiency_percent=90)],
    min_layover_min=2,
    repeat_daily=True,
)
RULES = {
    (Scenario, "format"): (1, LABEL),
    (Scenario, "name"): ("Other", LABEL),
    (Scenario, "bus_types"): ([*FULL.bus_types, BUS.changed(name="Other")], UNRELATED),
    (Scenario, "depots"): ([*FULL.depots, DEPOT.changed(name="Other")], GENEROUS),
    (Scenario, "chargers"): ([*FULL.chargers, charger("Other")], GENEROUS),
    (Scenario, "deadhead"): (DeadheadRules(speed_kmh=30, detour_factor=2), UNRELATED),
    (Scenario, "min_layover_min"): (1, GENEROUS),
    (Scenario, "layover_percent"): (10, MEAN),
    (Scenario, "layover_at_most_today"): (True, GENEROUS),
    (Scenario, "line_groups"): ([["1", "2"]], MEAN),
    (Scenario, "line_change_km"): (2, LABEL),  # the second aim forbids no plan
    (Scenario, "block_break_km"): (10, LABEL),
    (Scenario, "extra_buses"): (3, LABEL),
    (Scenario, "repeat_daily"): (False, GENEROUS),
    (Scenario, "electric_buses"): (5, (False, False)),
    (Scenario, "date"): ("2026-01-05", LABEL),  # only problems on one timetable are compared
    (Scenario, "route_types"): ([3], LABEL),
    (Scenario, "lines"): (["1"], UNRELATED),
    (BusType, "name"): ("Other", LABEL),
    (BusType, "battery_kwh"): (90, GENEROUS),
    (BusType, "consumption_kwh_per_km"): (0.9, GENEROUS),
    (BusType, "reserve_percent"): (5, GENEROUS),
    (BusType, "charging_curve"): ([(0, 300), (90, 300), (100, 60)], GENEROUS),
    (BusType, "lines"): (["1", "2"], UNRELATED),
    (BusType, "auxiliary_kw"): (5, MEAN),
    (BusType, "consumption_by_line"): ({"1": 0.9}, GENEROUS),
    (BusType, "battery_health_percent"): (100, GENEROUS),
    (BusType, "temperature_c"): (15, LABEL),  # these three count through auxiliary_kw, which stays 0 here
    (BusType, "fuel_heater"): (True, LABEL),
    (BusType, "length_m"): (18, LABEL),
    (Depot, "name"): ("Other", LABEL),
    (Depot, "lat"): (52.6, UNRELATED),
    (Depot, "lon"): (13.5, UNRELATED),
    (Depot, "capacity"): (6, GENEROUS),
    (Depot, "lines"): (["1"], MEAN),
    (Charger, "name"): ("Other", LABEL),
    (Charger, "lat"): (52.6, UNRELATED),
    (Charger, "lon"): (13.5, UNRELATED),
    (Charger, "power_kw"): (301, GENEROUS),
    (Charger, "plugs"): (3, GENEROUS),
    (Charger, "connect_min"): (0.5, GENEROUS),
    (Charger, "min_stay_min"): (2, GENEROUS),
    (Charger, "grid_kw"): (401, GENEROUS),
    (Charger, "efficiency_percent"): (95, GENEROUS),
    (DeadheadRules, "speed_kmh"): (21, GENEROUS),
    (DeadheadRules, "detour_factor"): (1.2, GENEROUS),
}


def fields_in(annotation):
    """Every field of every record that a value of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, Record):
        for name, field in annotation.model_fields.items():
            yield annotation, name
            yield from fields_in(field.annotation)
    for part in get_args(annotation):
        yield from fields_in(part)


def with_field(value, record, name, new):
    """`value` with the field changed in the first record of that class within it."""
    if isinstance(value, record):
        return value.changed(**{name: new})
    if isinstance(value, Record):
        return value.changed(**{field: with_field(part, record, name, new) for field, part in value})
    return (with_field(value[0], record, name, new), *value[1:]) if isinstance(value, tuple) and value else value


@pytest.mark.parametrize(("record", "name"), list(fields_in(Scenario)))
def test_every_field_has_a_rule_and_only_a_label_leaves_the_digest_alone(record, name):
    assert (record, name) in RULES, "Give the field a rule in model/dominance.py, and an example in RULES."
    new, rule = RULES[record, name]
    changed = with_field(FULL, record, name, new)
    assert changed != FULL or name == "format"
    assert (allows_all_of(changed, FULL), allows_all_of(FULL, changed)) == rule
    timetable = small_problem().timetable
    assert (Problem(timetable, changed).digest == Problem(timetable, FULL).digest) == (rule == LABEL)


def nudged(rng, scenario):
    """The scenario with its buses' figures and curves changed a little, mostly for the better."""

    def factor():
        return rng.choice([1, 1, 1, 1.1, 1.5, 0.9])

    return scenario.changed(
        bus_types=[
            old.changed(
                battery_kwh=old.battery_kwh * factor(),
                reserve_percent=old.reserve_percent / factor(),
                charging_curve=[(percent, kw * factor()) for percent, kw in old.charging_curve],
            )
            for old in scenario.bus_types
        ]
    )


def test_a_bus_that_is_called_no_worse_never_falls_behind_on_any_day_of_driving_and_charging():
    rng, accepted, refused_with_more_energy = random.Random(1), 0, 0
    for seed in range(60):
        mean = random_problem(seed, 2, features=["curves"]).scenario
        for generous in (nudged(rng, mean) for _ in range(4)):
            (new,), (old,) = generous.bus_types, mean.bus_types
            if not allows_all_of(generous, mean):
                refused_with_more_energy += new.usable_kwh > old.usable_kwh
                continue
            accepted += new != old
            new_kwh, old_kwh = new.battery_kwh, old.battery_kwh
            for _ in range(12):
                used_kwh = (old_kwh - old.reserve_kwh) * rng.choice([1, rng.random()])
                assert new_kwh - used_kwh >= new.reserve_kwh - 1e-4, seed
                kw, seconds = rng.choice([10, 100]), rng.choice([100, 1000, 10_000])
                new_kwh = charged_kwh(new, kw, new_kwh - used_kwh, seconds)
                old_kwh = charged_kwh(old, kw, old_kwh - used_kwh, seconds)
    assert accepted > 40
    assert refused_with_more_energy > 20


def test_every_rotation_of_the_meaner_scenario_can_be_driven_in_the_more_generous_one():
    rng, compared = random.Random(2), 0
    for seed in range(40):
        mean = random_problem(seed, 5, features=["curves", "depots", "types"])
        generous = replace(mean, scenario=nudged(rng, mean.scenario))
        if dominates(generous, mean):
            compared += 1
            assert drivable_rotations(mean) <= drivable_rotations(generous), seed
    assert compared > 5


@pytest.mark.parametrize(
    ("proven_with", "carried"),
    [
        (on_roads(charger(at=FAR), charger("Further", (53.0, 13.3))), True),
        (on_roads(charger(at=FAR), to_site=30_001), False),
        (on_roads(charger(at=FAR), metres=7001), False),
        (on_roads(), False),
        (shuttle(chargers=[charger(at=FAR)]), False),
    ],
)
def test_a_bound_is_carried_only_over_the_same_distances(proven_with, carried):
    plan, memory = solved(shuttle()).plan, PlanMemory()
    memory.remember(Solved(proven_with, with_bound(proven_with, plan, 3)))
    remembered = memory.remember(Solved(on_roads(charger(at=FAR)), replace(plan, lower_bound=1)))
    assert remembered.plan.lower_bound == (3 if carried else 1)
