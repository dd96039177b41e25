from dataclasses import replace

import pytest

from evsp_core.model.errors import InvalidPlanError
from evsp_core.model.plan import Event, Plan, Rotation, Unserved
from evsp_core.model.verify import faults, verify
from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import random_problem
from tests.support.shared import needs_shared, referee
from tests.support.worked_example import DEADHEADS, TRIPS, small_plan, small_problem

# The events of bus 1. It is at its limit twice: the charge gives all it can, and it gets home on the reserve.
PULL_OUT, FIRST_TRIP, CHARGE, DEADHEAD, SECOND_TRIP, PULL_IN = range(6)
EVENTS = small_plan().rotations[0].events
(BUS,), (DEPOT,), (CHARGER,) = (getattr(small_problem().scenario, part) for part in ("bus_types", "depots", "chargers"))


def with_bus_1(**changes):
    plan = small_plan()
    return replace(plan, rotations=(replace(plan.rotations[0], **changes), *plan.rotations[1:]))


def with_events(index, *events):
    return with_bus_1(events=(*EVENTS[:index], *events, *EVENTS[index + 1 :]))


def with_change(index, **changes):
    return with_events(index, EVENTS[index]._replace(**changes))


def all_unserved(problem):
    return Plan("greedy", 0, 0, 0.0, (), tuple(Unserved(trip, "") for trip in problem.timetable.trips["trip_id"]))


def test_a_plan_worked_out_by_hand_is_accepted():
    assert faults(small_problem(), small_plan()) == []


@needs_shared
def test_the_referee_accepts_the_same_plan(tmp_path):
    referee(small_problem(), small_plan(), tmp_path)


BREACHES = {
    "no pull-out": (with_events(PULL_OUT), "a deadhead is missing"),
    "no pull-in": (with_events(PULL_IN), "does not return to its depot"),
    "no deadhead": (with_events(DEADHEAD), "a deadhead is missing"),
    "unknown depot": (with_bus_1(depot="West"), "depot 'West'"),
    "unknown bus type": (with_bus_1(bus_type="Maxi"), "type 'Maxi'"),
    "other battery": (with_bus_1(battery_kwh=25), "leaves with 25 kWh"),
    "no trip": (with_bus_1(events=()), "runs no trip"),
    "same number": (with_bus_1(bus=2), "same number"),
    "trip delayed": (with_change(FIRST_TRIP, start_s=28801), "not at its timetabled time"),
    "trip cut short": (with_change(FIRST_TRIP, end_s=30599), "not at its timetabled time"),
    "trip invented": (with_change(FIRST_TRIP, trip_id="t9"), "t9 is not in the timetable"),
    "trip on another line": (with_change(FIRST_TRIP, line="2"), "belongs to line '1'"),
    "trip shortened": (with_change(FIRST_TRIP, km=4.9), "is 5.0000 km long"),
    "a second late": (with_change(DEADHEAD, start_s=33481, end_s=34201), "t2 starts 1 s before the bus is free"),
    "charge in layover": (with_change(CHARGE, start_s=30719), "1 s before the bus is free"),
    "pull-in in layover": (with_change(PULL_IN, start_s=36119, end_s=36599), "1 s before the bus is free"),
    "leaves while charging": (with_change(DEADHEAD, start_s=31979, end_s=32699), "1 s before the bus is free"),
    "deadhead too quick": (with_change(DEADHEAD, start_s=33481), "takes 720 s, not 719"),
    "deadhead too short": (with_change(DEADHEAD, km=3.99), "is 4.0000 km long"),
    "reverse row used": (with_change(PULL_IN, end_s=36720, km=3.0), "takes 480 s, not 600"),
    "deadhead misnamed": (with_change(DEADHEAD, target="Zoo"), "does not run from"),
    "deadhead on the spot": (with_events(CHARGE, EVENTS[DEADHEAD], EVENTS[CHARGE]), "already stands"),
    "two deadheads": (with_events(DEADHEAD, EVENTS[DEADHEAD], EVENTS[DEADHEAD]), "follows another deadhead"),
    "fractional time": (with_change(CHARGE, end_s=31980.5), "not whole seconds"),
    "energy misreported": (with_change(DEADHEAD, kwh_end=12.01), "ends with 12.0000 kWh"),
    "energy not a number": (with_change(CHARGE, kwh_end=float("nan")), "not nan"),
    "charge too quick": (with_change(CHARGE, end_s=31979), "ends with 15.9967 kWh"),
    "charge beyond full": (with_change(CHARGE, end_s=33480, kwh_end=20.5), "ends with 20.0000 kWh"),
    "charge drains": (with_change(CHARGE, kwh_end=11), "ends with 12.0000 kWh"),
    "charge of no duration": (with_change(CHARGE, end_s=30720, kwh_end=12), "has no duration"),
    "unknown charger": (with_change(CHARGE, origin="Hbf"), "names something unknown"),
    "unknown kind": (with_change(CHARGE, kind="wash"), "names something unknown"),
    "two charges": (
        with_events(CHARGE, EVENTS[CHARGE], EVENTS[CHARGE]._replace(start_s=32000, end_s=32100)),
        "second charge",
    ),
    "trip dropped": (replace(small_plan(), rotations=small_plan().rotations[:1]), "t3 appears 0 times"),
    "unserved trip hidden": (replace(small_plan(), unserved=()), "far appears 0 times"),
    "trip twice": (with_bus_1(events=small_plan().rotations[1].events), "t3 appears 2 times"),
    "bound above the fleet": (replace(small_plan(), lower_bound=3), "out of order"),
    "bound below diesel": (replace(small_plan(), lower_bound=1), "out of order"),
}


@pytest.mark.parametrize(("plan", "message"), BREACHES.values(), ids=BREACHES)
def test_a_breach_is_named(plan, message):
    assert message in "\n".join(faults(small_problem(), plan))


HARDER = {
    "reserve": ({"bus_types": [BUS.changed(reserve_percent=20.1)]}, "0.0200 kWh below the reserve"),
    "consumption": ({"bus_types": [BUS.changed(consumption_kwh_per_km=1.01)]}, "ends with 16.9700 kWh"),
    "layover": ({"min_layover_min": 2.001}, "1 s before the bus is free"),
    "power": ({"chargers": [CHARGER.changed(power_kw=11.97)]}, "ends with 15.9900 kWh"),
    "connection": ({"chargers": [CHARGER.changed(connect_min=1.5)]}, "ends with 15.9000 kWh"),
    "charger moved": ({"chargers": [CHARGER.changed(lat=52.526)]}, "a deadhead is missing"),
    "bus type": ({"bus_types": [BUS, BUS.changed(name="Maxi", lines=["2"])]}, "t3 is not on a line of the bus type"),
    "plugs": ({"chargers": [CHARGER.changed(plugs=1)]}, "plug limits cannot be checked"),
    "curve": ({"bus_types": [BUS.changed(charging_curve=[[0, 5]])]}, "curves cannot be checked"),
    "capacity": ({"depots": [DEPOT.changed(capacity=1)]}, "capacities cannot be checked"),
}


@pytest.mark.parametrize(("changes", "message"), HARDER.values(), ids=HARDER)
def test_the_plan_fails_under_a_harder_scenario(changes, message):
    assert message in "\n".join(faults(small_problem(**changes), small_plan()))


def test_verify_raises_with_the_bus_and_the_fault():
    with pytest.raises(InvalidPlanError, match="bus 1: does not return to its depot"):
        verify(small_problem(), with_events(PULL_IN))


def test_a_charge_may_deliver_nothing():
    second = small_plan().rotations[1]
    pull_out, trip, _ = second.events
    by_the_charger = (
        Event("deadhead", 31320, 32220, "Zoo", "Hbf charger", 5.0, 8.0),
        Event("charge", 32220, 32221, "Hbf charger", "Hbf charger", 0.0, 8.0),
        Event("deadhead", 32221, 32281, "Hbf charger", "Depot", 1.0, 7.0),
    )
    second = replace(second, events=(pull_out, trip, *by_the_charger))
    plan = replace(small_plan(), rotations=(small_plan().rotations[0], second))
    assert faults(small_problem(deadheads=DEADHEADS | {("Hbf", "Depot"): (1.0, 60)}), plan) == []


@pytest.mark.parametrize(("drift_kwh", "valid"), [(0, True), (0.0008, False)])
def test_rounding_does_not_add_up_over_a_day(drift_kwh, valid):
    km = 0.10004
    trips = [(f"t{n}", "1", "Depot", "Depot", 600 * n, 600 * n + 60, km) for n in range(1, 101)]
    events = tuple(
        Event("trip", start, end, "Depot", "Depot", 0.1, round(20 - n * (km - drift_kwh), 4), trip_id, "1")
        for n, (trip_id, _, _, _, start, end, _) in enumerate(trips, start=1)
    )
    plan = Plan("greedy", 1, 1, 0.0, (Rotation(1, "Midi", "Depot", 20, events),))
    assert (faults(small_problem(trips), plan) == []) == valid


def test_an_estimated_deadhead_is_the_great_circle_with_a_detour():
    # A degree of latitude is 111.1951 km; times 1.3, at 20 km/h, that is 144.5536 km and 26,019.6 s.
    bus, depot = BUS.changed(battery_kwh=1000), DEPOT.changed(lat=51.5069, lon=13.3323)
    problem = small_problem([TRIPS[2]], {}, bus_types=[bus], depots=[depot])
    events = (
        Event("deadhead", 29400 - 26020, 29400, "Depot", "Zoo", 144.5536, 855.4464),
        Event("trip", 29400, 31200, "Zoo", "Zoo", 4.0, 851.4464, "t3", "2"),
        Event("deadhead", 31320, 31320 + 26020, "Zoo", "Depot", 144.5536, 706.8928),
    )
    assert faults(problem, Plan("greedy", 1, 1, 0.0, (Rotation(1, "Midi", "Depot", 1000, events),))) == []


@pytest.mark.parametrize(("km", "unserved"), [(16, False), (16.01, True)])
def test_a_trip_is_unserved_only_if_chargers_before_and_after_do_not_help(km, unserved):
    problem = small_problem([("loop", "1", "Hbf", "Hbf", 0, 3600, km)])
    assert (faults(problem, all_unserved(problem)) == []) == unserved


def test_a_trip_that_cannot_run_alone_is_refused_even_where_another_trip_gets_the_bus_home():
    trips = [("out", "1", "Depot", "Alex", 0, 600, 7), ("back", "1", "Alex", "Depot", 900, 1500, 7)]
    events = (
        Event("trip", 0, 600, "Depot", "Alex", 7.0, 13.0, "out", "1"),
        Event("trip", 900, 1500, "Alex", "Depot", 7.0, 6.0, "back", "1"),
    )
    plan = Plan("greedy", 1, 1, 0.0, (Rotation(1, "Midi", "Depot", 20, events),))
    assert faults(small_problem(trips, chargers=[]), plan) == [
        f"trip {trip} is planned, but no bus can run it as its only trip" for trip in ("out", "back")
    ]


def test_it_agrees_with_brute_force_on_which_trips_are_unserved():
    unserved_in_all = 0
    for seed in range(60):
        problem = random_problem(seed, trips=4)
        _, unserved = minimum_fleet(problem)
        served = set(problem.timetable.trips["trip_id"]) - unserved
        assert {fault.split()[1] for fault in faults(problem, all_unserved(problem))} == served, seed
        unserved_in_all += len(unserved)
    assert unserved_in_all > 5
