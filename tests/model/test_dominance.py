import inspect
import random
import re
from dataclasses import replace

import pytest

from evsp_core.model import dominance
from evsp_core.model.dominance import allows_all_of
from evsp_core.model.scenario import BusType, Charger, DeadheadRules, Depot, Scenario
from evsp_core.workspace.memory import PlanMemory, Solved, dominates
from tests.support.brute_force import charged_kwh, drivable_rotations
from tests.support.random_cases import random_problem
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle, solved
from tests.support.shuttle_roads import on_roads

BASE = shuttle().scenario
(BUS,), (DEPOT,) = BASE.bus_types, BASE.depots
TAPER = [(0, 300), (80, 300), (100, 60)]


def plugs(*counts, **fields):
    return BASE.changed(chargers=[charger(f"C{number}", plugs=count, **fields) for number, count in enumerate(counts)])


def depots(*sites):
    return BASE.changed(
        depots=[DEPOT.changed(name=f"D{n}", lat=at[0], lon=at[1], capacity=room) for n, (at, room) in enumerate(sites)]
    )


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
        (bus(), bus(charging_curve=TAPER)),
        (bus(charging_curve=TAPER), bus(charging_curve=[(0, 300), (70, 300), (100, 60)])),
        (bus(charging_curve=TAPER, battery_kwh=90), bus(charging_curve=TAPER)),
        (bus(charging_curve=TAPER), bus(charging_curve=TAPER, reserve_percent=10)),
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
        (types(["1"]), types(["2"])),
        (types(["1"], battery_kwh=500), BASE),  # its buses may not run the other lines
    ],
)
def test_a_trade_allows_all_in_neither_direction(one, other):
    assert not allows_all_of(one, other)
    assert not allows_all_of(other, one)


def test_no_field_of_a_scenario_is_unknown_to_the_comparison():
    compared = set(re.findall(r"\.(\w+)", inspect.getsource(dominance)))
    fields = {field for record in (Scenario, BusType, Depot, Charger, DeadheadRules) for field in record.model_fields}
    # Place and reserve are compared as `place` and `reserve_kwh`; date and route types belong to the shared timetable.
    assert fields - compared == {"format", "lat", "lon", "reserve_percent", "date", "route_types"}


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
    memory.remember(Solved(proven_with, replace(plan, lower_bound=3)))
    remembered = memory.remember(Solved(on_roads(charger(at=FAR)), replace(plan, lower_bound=1)))
    assert remembered.plan.lower_bound == (3 if carried else 1)
