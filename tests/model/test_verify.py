import math
from contextlib import nullcontext
from dataclasses import replace

import pytest

from evsp_core.model.errors import InvalidPlanError
from evsp_core.model.plan import Event, Plan, Rotation, Unserved
from evsp_core.model.verify import faults, is_valid, verify
from tests.support.brute_force import served_ids
from tests.support.random_cases import FEATURES, random_problem
from tests.support.shared import needs_shared, referee
from tests.support.solving import solve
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
    "other battery": (with_bus_1(battery_kwh=25), "has a battery of 25 kWh"),
    "no trip": (with_bus_1(events=()), "runs no trip"),
    "same number": (with_bus_1(bus=2), "same number"),
    "trip delayed": (with_change(FIRST_TRIP, start_s=28801), "not at its timetabled time"),
    "trip cut short": (with_change(FIRST_TRIP, end_s=30599), "not at its timetabled time"),
    "trip invented": (with_change(FIRST_TRIP, trip_id="t9"), "t9 is not in the timetable"),
    "first event invented": (with_bus_1(events=(EVENTS[FIRST_TRIP]._replace(trip_id="t9"),)), "bus 1: trip t9 is not"),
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
    "charge on a depot without a charger": (
        with_events(PULL_IN, EVENTS[PULL_IN], Event("charge", 40000, 41000, "Depot", "Depot", 0.0, 5.0)),
        "names something unknown",
    ),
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
    "curve": ({"bus_types": [BUS.changed(charging_curve=[[0, 9]])]}, "ends with 15.0000 kWh"),
    "curve with 0 kW": ({"bus_types": [BUS.changed(charging_curve=[[59, 50], [60, 0], [61, 50]])]}, "with 12.0000 kWh"),
    "line without a type": ({"bus_types": [BUS.changed(lines=["1"])]}, "t3 is planned, but no bus can run it"),
    "capacity": ({"depots": [DEPOT.changed(capacity=1)]}, "houses 2 buses, but has room for 1"),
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


@pytest.mark.parametrize("features", [(), ("curves",), FEATURES], ids=["plain", "curves", "all"])
def test_it_agrees_with_brute_force_on_which_trips_are_unserved(features):
    unserved_in_all = 0
    for seed in range(60):
        problem = random_problem(seed, trips=4, features=features)
        served = served_ids(problem)
        assert {fault.split()[1] for fault in faults(problem, all_unserved(problem))} == served, seed
        unserved_in_all += 4 - len(served)
    assert unserved_in_all > 5


@pytest.mark.parametrize(
    ("curve", "km", "unserved"),
    [
        # The bus reaches the charger with 13 kWh. It needs 11 there to get home, and 4 must stay.
        ([[0, 50], [100, 0]], 15.99, False),
        ([[0, 50], [100, 0]], 16, True),
        ([[0, 50], [80, 0]], 11.99, False),
        ([[0, 50], [80, 0]], 12, True),
        ([[0, 50], [50, 0], [100, 50]], 9.99, False),
        ([[0, 50], [50, 0], [100, 50]], 10, True),
        ([[0, 0]], 2, False),
        ([[0, 0]], 2.01, True),
    ],
)
def test_a_lone_bus_never_passes_a_level_at_which_it_takes_no_power(curve, km, unserved):
    deadheads = {("Depot", "Hbf"): (7.0, 1200)}
    problem = small_problem([("loop", "1", "Hbf", "Hbf", 0, 3600, km)], deadheads, bus_types=[with_curve(curve)])
    assert (faults(problem, all_unserved(problem)) == []) == unserved


def with_curve(curve):
    return BUS.changed(charging_curve=curve)


def at_the_depot(*days, **changes):
    """Buses that charge on the depot between loops, from lists of (start, end, kWh at the end); a fall is a trip."""
    charger = CHARGER.changed(
        name="Plug", lat=DEPOT.lat, lon=DEPOT.lon, connect_min=0, plugs=changes.pop("plugs", None)
    )
    trips, rotations = [], []
    for number, day in enumerate(days, start=1):
        events, before = [], 20
        for start, end, kwh in day:
            if kwh < before:
                trips.append((f"t{len(trips)}", "1", "Depot", "Depot", start, end, before - kwh))
                events.append(
                    Event("trip", start, end, "Depot", "Depot", before - kwh, round(kwh, 4), trips[-1][0], "1")
                )
            else:
                events.append(Event("charge", start, end, "Plug", "Plug", 0.0, round(kwh, 4)))
            before = kwh
        rotations.append(Rotation(number, "Midi", "Depot", 20, tuple(events)))
    problem = small_problem(trips, {}, chargers=[charger], min_layover_min=0, **changes)
    return problem, Plan("greedy", 1, 1, 0.0, tuple(rotations))


def queue(second_start_s, plugs):
    return at_the_depot([(0, 600, 10), (600, 1200, 12)], [(0, 600, 10), (second_start_s, 1800, 12)], plugs=plugs)


def tapering(kwh):
    # 12 kW up to 16 kWh, where the curve crosses it; then the 4 kWh left shrink by the factor e every 20 minutes.
    return at_the_depot([(0, 600, 10), (600, 3600, kwh)], bus_types=[with_curve([[0, 60], [100, 0]])])


def two_depots(capacity):
    depots = [DEPOT.changed(capacity=capacity), DEPOT.changed(name="Other", capacity=1)]
    problem, plan = at_the_depot(*[[(0, 600, 10)]] * 3, depots=depots)
    return problem, replace(plan, rotations=(*plan.rotations[:2], replace(plan.rotations[2], depot="Other")))


def ending_at(depot):
    """One trip from the first depot to the second, which stands at Zoo."""
    depots = [DEPOT, DEPOT.changed(name="Other", lat=52.5069, lon=13.3323)]
    problem = small_problem([("t", "1", "Depot", "Zoo", 0, 600, 5)], depots=depots, min_layover_min=0)
    events = [Event("trip", 0, 600, "Depot", "Zoo", 5.0, 15.0, "t", "1")]
    if depot == "Depot":
        events.append(Event("deadhead", 600, 1080, "Zoo", "Depot", 2.0, 13.0))
    return problem, Plan("greedy", 1, 1, 0.0, (Rotation(1, "Midi", "Depot", 20, tuple(events)),))


def two_types(line):
    return at_the_depot([(0, 600, 10)], bus_types=[BUS.changed(lines=[line]), BUS.changed(name="Maxi")])


VERDICTS = {
    "plug taken as it is freed": (queue(1200, plugs=1), ""),
    "plug taken a second early": (queue(1199, plugs=1), "holds 2 buses at 00:19:59, but has plugs for 1"),
    "two plugs": (queue(600, plugs=2), ""),
    "all that the curve gives": (tapering(20 - 4 / math.e), ""),
    "less than the curve gives": (tapering(17), ""),
    "more than the curve gives": (tapering(19), "ends with 18.5285 kWh"),
    "one charge after the last trip": (at_the_depot([(0, 600, 10), (600, 1200, 12)]), ""),
    "two after the last trip": (at_the_depot([(0, 600, 10), (600, 1200, 12), (1200, 1800, 14)]), "second charge"),
    "back at its own depot": (ending_at("Depot"), ""),
    "back at another depot": (ending_at("Other"), "does not return to its depot"),
    "depots just full": (two_depots(2), ""),
    "depot overfull": (two_depots(1), "depot 'Depot' houses 2 buses"),
    "type that lists the line": (two_types("1"), ""),
    "type that lists another line": (two_types("2"), "not on a line of the bus type 'Midi'"),
}


@pytest.mark.parametrize(("case", "message"), VERDICTS.values(), ids=VERDICTS)
def test_plugs_curves_depots_and_types_are_judged_at_their_limit(case, message):
    found = "\n".join(faults(*case))
    assert message in found if message else not found


@needs_shared
@pytest.mark.parametrize(("case", "message"), VERDICTS.values(), ids=VERDICTS)
def test_the_referee_gives_the_same_verdict(case, message, tmp_path):
    with pytest.raises(AssertionError, match="INVALID, 1 faults") if message else nullcontext():
        referee(*case, tmp_path)


def test_a_rising_curve_does_not_amplify_rounding():
    # Power is 2 kW for each kWh above 4, so the lead over 4 kWh grows by the factor e every half hour.
    first = 4 + 0.01 * math.exp(2 * 1810 / 3600)
    second = 4 + (first - 0.01 - 4) * math.exp(2 * 9000 / 3600)
    assert (first - round(first, 4)) * math.exp(5) > 0.004
    day = [(0, 600, 4.01), (600, 2410, first), (2410, 3000, first - 0.01), (3000, 12000, second)]
    assert faults(*at_the_depot(day, bus_types=[with_curve([[20, 0], [100, 32]])])) == []


def test_a_charge_that_stops_just_short_of_the_most_is_not_held_against_later_events():
    assert faults(*at_the_depot([(0, 600, 10.00004), (600, 1200, 11.99906), (1200, 1800, 7.00004)])) == []


def test_a_day_that_has_passed_is_replayed_again_for_another_bus():
    problem = random_problem(0, 12)
    plan = solve(problem, "greedy")
    first, *others = plan.rotations
    for change in {"battery_kwh": 1.0}, {"capacity_kwh": 1.0}, {"depot": "?"}, {"bus_type": "?"}, {"fuel": "diesel"}:
        assert is_valid(problem, plan)
        changed = replace(plan, rotations=(replace(first, **change), *others))
        assert any(fault.startswith(f"bus {first.bus}:") for fault in faults(problem, changed))
        assert not is_valid(problem, changed)
    assert not is_valid(problem, replace(plan, rotations=tuple(others), lower_bound=0, diesel_buses=0))
