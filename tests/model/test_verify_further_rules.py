"""The verifier on the rules of energy, the grid and a day that repeats."""

import json
import random
from dataclasses import replace

import pytest

from evsp_core.exports.run_folder import read_run
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable
from evsp_core.model.verify import faults
from evsp_core.readers.plan import checked_plan
from tests.support.referee import referee_for
from tests.support.shared import needs_shared, referee, referee_folder
from tests.support.swapping import BUS, NIGHT_PLUG, ZOO_PLUG, at, charge, swapping_plan, swapping_problem
from tests.support.worked_example import FORMAT_1

DAY_S = 86_400
STORED_RUN = FORMAT_1.with_name("run-format-1-daily")
PLAN = swapping_plan()
(LONG, SHORT) = PLAN.rotations
PULL_OUT, FIRST_TRIP, TOP_UP, SECOND_TRIP, PULL_IN = range(5)


def with_rotations(*rotations):
    return replace(PLAN, rotations=rotations)


def with_long(**changes):
    return with_rotations(replace(LONG, **changes), SHORT)


def with_short(**changes):
    return with_rotations(LONG, replace(SHORT, **changes))


def with_top_up(**changes):
    events = list(LONG.events)
    events[TOP_UP] = events[TOP_UP]._replace(**changes)
    return with_long(events=tuple(events))


def with_long_night(**changes):
    return with_long(night=(LONG.night[0]._replace(**changes),))


def with_short_night(start_s, end_s, kw, kwh_end=120.0):
    return with_short(night=(charge("Night plug", start_s, end_s, kwh_end, (start_s, kw)),))


def with_bus(**changes):
    return swapping_problem(bus_types=[BUS.changed(**changes)])


def with_zoo_plug(**changes):
    return swapping_problem(chargers=[ZOO_PLUG.changed(**changes), NIGHT_PLUG])


def with_night_plug(**changes):
    return swapping_problem(chargers=[ZOO_PLUG, NIGHT_PLUG.changed(**changes)])


def with_given_energy(**kwh_by_trip):
    problem = swapping_problem()
    trips = problem.timetable.trips
    timetable = Timetable(trips.assign(energy_kwh=trips["trip_id"].map(kwh_by_trip)))
    return Problem(timetable, problem.scenario, problem.deadheads)


def test_a_plan_that_uses_every_rule_to_its_limit_is_accepted():
    assert faults(swapping_problem(), PLAN) == []


@needs_shared
def test_the_referee_accepts_the_same_plan(tmp_path):
    referee(swapping_problem(), PLAN, tmp_path)


BREACHES = {
    "a stay a second too short": (
        with_top_up(end_s=at(11, 59, 59), kwh_end=90.0),
        "the charge at 10:30:00 is shorter than the shortest stay of 90 min",
    ),
    "more than the steps give": (
        with_top_up(power=((at(10, 30), 60), (at(11, 30), 39))),
        "the charge at 10:30:00 ends with 93.5000 kWh, not 94.0",
    ),
    "a step that comes late": (with_top_up(power=((at(11, 1), 60), (at(11, 30), 40))), "ends with 93.0000 kWh"),
    "a step above the charger's power": (
        with_top_up(power=((at(10, 30), 100), (at(11, 30), 0))),
        "ends with 74.0000 kWh",
    ),
    "power while connecting": (with_top_up(power=((at(10, 30), 60), (at(11), 0))), "ends with 44.0000 kWh"),
    "steps out of order": (with_top_up(power=((at(11, 30), 40), (at(10, 30), 60))), "power steps out of order"),
    "negative power": (with_top_up(power=((at(10, 30), -1), (at(11), 60))), "a power of at least 0 kW"),
    "power not a number": (with_top_up(power=((at(10, 30), float("nan")),)), "a power of at least 0 kW"),
    "a step between seconds": (with_top_up(power=((at(10, 30) + 0.5, 60),)), "is not a whole second"),
    "no next bus": (with_long(next_bus=None), "'next_bus' does not name every rotation exactly once"),
    "next bus named twice": (with_long(next_bus=1), "'next_bus' does not name every rotation exactly once"),
    "next bus unknown": (with_long(next_bus=3), "'next_bus' does not name every rotation exactly once"),
    "a day of over 24 hours follows itself": (
        with_rotations(replace(LONG, next_bus=1, night=()), replace(SHORT, next_bus=2)),
        "bus 1: is 3600 s late for rotation 1 next day",
    ),
    "leaves with more than it holds": (with_short(battery_kwh=120.01), "leaves with 120.01 kWh of 120"),
    "leaves below the reserve": (with_short(battery_kwh=11.99), "leaves with 11.99 kWh of 120"),
    "leaves with less than it says": (with_short(battery_kwh=59.0), "bus 2: the deadhead at 08:00:00 ends with 52.0"),
    "a new battery": (with_short(capacity_kwh=150), "has a battery of 150 kWh, not 120"),
    "night away from the depot": (
        with_long_night(origin="Zoo plug", target="Zoo plug"),
        "is in the night, but not at a charger on the depot",
    ),
    "night at no charger": (with_long_night(origin="Depot", target="Depot"), "names something unknown"),
    "a drive in the night": (with_long(night=(LONG.events[PULL_IN],)), "is in the night, but not at a charger"),
    "night before the return": (with_long_night(start_s=at(29, 59, 59)), "starts 1 s before the bus is free"),
    "night past the departure": (with_long_night(end_s=at(32, 0, 1)), "is 1 s late for rotation 2 next day"),
    "night between seconds": (with_long_night(end_s=at(32) - 0.5), "its night are not whole seconds"),
    "night overstated": (with_long_night(end_s=at(31, 59)), "ends with 59.6000 kWh, not 60.0"),
    "night too little": (with_long_night(kwh_end=59.99), "bus 1: is 0.0100 kWh short for rotation 2 next day"),
    "no night": (with_long(night=()), "bus 1: is 48.0000 kWh short for rotation 2 next day"),
    "night beyond full": (with_short_night(at(20), at(26), 24, 121.0), "ends with 120.0000 kWh, not 121.0"),
    "two night charges at once": (
        with_long(night=(LONG.night[0], LONG.night[0]._replace(start_s=at(31)))),
        "starts 3600 s before the bus is free",
    ),
    "unthrottled": (
        with_long_night(power=()),
        "charger 'Night plug' draws 62.50 kW at 06:00:00, but its grid connection gives 30",
    ),
    "offered more than the battery takes": (with_short_night(at(20), at(26), 25), "draws 31.25 kW at 00:00:00"),
}


@pytest.mark.parametrize(("plan", "message"), BREACHES.values(), ids=BREACHES)
def test_a_breach_is_named(plan, message):
    assert message in "\n".join(faults(swapping_problem(), plan))


HARDER = {
    "auxiliaries on a deadhead": (with_bus(auxiliary_kw=2.1), "the deadhead at 05:00:00 ends with 112.9000 kWh"),
    "auxiliaries in the layover": (swapping_problem(min_layover_min=24), "trip early ends with 44.2000 kWh"),
    "consumption on a line": (with_bus(consumption_by_line={"1": 1.51}), "trip early ends with 43.6000 kWh"),
    "a line at the usual rate": (with_bus(consumption_by_line={}), "trip early ends with 64.0000 kWh"),
    "consumption on other lines": (with_bus(consumption_by_line={"1": 1.5, "2": 1.1}), "trip noon ends with 23.00"),
    "given energy": (with_given_energy(owl=66.5), "trip owl ends with 18.5000 kWh"),
    "given energy of zero": (with_given_energy(owl=66, noon=0), "trip noon ends with 45.0000 kWh"),
    "given energy comes before the line's": (with_given_energy(owl=66, early=59), "trip early ends with 45.0000"),
    "health": (with_bus(battery_health_percent=79), "has a battery of 120.0 kWh, not 118.5"),
    "reserve of what the battery holds": (with_bus(reserve_percent=10.1), "ends 0.1200 kWh below the reserve"),
    # Half of 120 kWh comes after 16 min at 60 kW; half of 150 kWh would not come in that step.
    "curve of what the battery holds": (with_bus(charging_curve=[[50, 60], [50.0001, 30]]), "ends with 82.000"),
    "efficiency": (with_night_plug(efficiency_percent=79), "draws 30.38 kW at 00:00:00"),
    "grid at night": (with_night_plug(grid_kw=29.9), "draws 30.00 kW at 00:00:00, but its grid connection gives 29.9"),
    "grid by day": (with_zoo_plug(grid_kw=59.9), "charger 'Zoo plug' draws 60.00 kW at 11:00:00"),
    "shortest stay by day": (with_zoo_plug(min_stay_min=90.01), "shorter than the shortest stay of 90.01 min"),
    "shortest stay at night": (with_night_plug(min_stay_min=121), "shorter than the shortest stay of 121 min"),
    "connection at night": (with_night_plug(connect_min=1), "ends with 59.6000 kWh"),
    "night plug moved": (with_night_plug(lat=52.491), "not at a charger on the depot"),
    "one day": (swapping_problem(repeat_daily=False), "bus 2: leaves with 60.0 kWh of 120"),
}


@pytest.mark.parametrize(("problem", "message"), HARDER.values(), ids=HARDER)
def test_the_plan_does_not_fit_another_scenario(problem, message):
    assert message in "\n".join(faults(problem, PLAN))


def test_auxiliaries_are_drawn_on_a_trip():
    # Each deadhead takes an hour for 5 km, so it costs the same as before.
    problem = with_bus(auxiliary_kw=3, consumption_kwh_per_km=0.8)
    assert faults(problem, PLAN)[0] == "bus 1: trip early ends with 39.5000 kWh, not 44.0"


def test_a_bus_runs_only_rotations_of_its_own_type_and_depot():
    scenario, message = swapping_problem().scenario, "runs rotation 2 next day, which has another type or depot"
    types = swapping_problem(bus_types=[BUS, BUS.changed(name="Twin", lines=["2"])])
    assert f"bus 1: {message}" in faults(types, with_short(bus_type="Twin"))
    depots = swapping_problem(depots=[*scenario.depots, scenario.depots[0].changed(name="Next door")])
    assert f"bus 1: {message}" in faults(depots, with_short(depot="Next door"))


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"grid_kw": None}, "holds 2 buses at 07:59:59, but has plugs for 1"),
        ({"plugs": None}, "draws 60.00 kW at 07:59:59, but its grid connection gives 30"),
    ],
    ids=["plugs", "grid"],
)
def test_last_night_and_this_morning_share_a_charger(limit, message):
    """Bus 1 is on the plug until 32:00. Bus 2 stops there before its first trip, which is 08:00 of the same clock."""

    def found(start_s):
        stop = charge("Night plug", start_s, at(8) + 1, 60.0, (start_s, 24))
        pull_out = SHORT.events[0]._replace(start_s=at(8) + 1, end_s=at(9) + 1, origin="Night plug")
        plan = with_short(events=(stop, pull_out, *SHORT.events[1:]))
        return [fault for fault in faults(with_night_plug(**limit), plan) if fault.startswith("charger")]

    assert found(at(8)) == []
    assert found(at(7, 59, 59)) == [f"charger 'Night plug' {message}"]


def test_a_charge_of_over_24_hours_meets_itself():
    plan = with_short_night(at(14), at(14) + DAY_S + 1, 4)
    assert "holds 2 buses at 06:00:00" in "\n".join(faults(swapping_problem(), plan))
    assert "holds 2 buses at 14:00:00" in "\n".join(faults(swapping_problem(), with_rotations(plan.rotations[1])))


def test_a_plan_of_one_day_does_not_fold_its_charges_onto_the_clock():
    def top_up(rotation, start_s):
        kwh = rotation.events[-1].kwh_end
        return replace(rotation, events=(*rotation.events, charge("Night plug", start_s, start_s + 60, kwh, (0, 24))))

    full = tuple(event._replace(kwh_end=event.kwh_end + 60) for event in SHORT.events)
    long = replace(LONG, next_bus=None, night=())
    short = replace(SHORT, next_bus=None, night=(), battery_kwh=120.0, events=full)
    problem = swapping_problem(repeat_daily=False)
    assert faults(problem, with_rotations(top_up(long, at(40)), top_up(short, at(16)))) == []
    assert faults(problem, with_rotations(top_up(long, at(40)), top_up(short, at(40)))) == [
        "charger 'Night plug' holds 2 buses at 40:00:00, but has plugs for 1",
        "charger 'Night plug' draws 60.00 kW at 40:00:00, but its grid connection gives 30",
    ]


def test_the_plan_comes_back_from_its_file():
    text = PLAN.to_json()
    assert Plan.from_json(text) == PLAN
    assert checked_plan(json.loads(text), "plan.json", swapping_problem(), "") == PLAN


def test_a_stored_run_that_repeats_still_opens_and_is_written_back_unchanged():
    problem, plan = read_run(STORED_RUN)
    assert problem.digest == swapping_problem().digest
    assert (plan.buses, plan.lower_bound, plan.repeats) == (2, 2, True)
    stored = (STORED_RUN / "plan.json").read_bytes()
    assert plan == Plan.from_json(stored)
    assert json.loads(plan.to_json())["rotations"] == json.loads(stored)["rotations"]


@needs_shared
def test_the_referee_accepts_the_stored_run():
    referee_folder(STORED_RUN)


def test_a_file_whose_night_falls_short_is_refused():
    data = json.loads(PLAN.to_json())
    del data["rotations"][0]["night"]
    with pytest.raises(InputError, match=r"48\.0000 kWh short for rotation 2 next day"):
        checked_plan(data, "plan.json", swapping_problem(), "")


def mutated(plan, rng):
    """The plan with one change to a charge or to the morning."""
    rotations = list(plan.rotations)
    number = rng.randrange(len(rotations))
    rotation, part = rotations[number], rng.choice(["events", "night", "night"])
    events = list(getattr(rotation, part))
    charges = [index for index, event in enumerate(events) if event.kind == "charge"]
    shift_s = rng.choice([1, -1]) * rng.choice([1, 60, 1800, 3600, 4 * 3600, DAY_S])
    more = rng.choice([1, -1]) * rng.choice([0.0005, 0.03, 1, 10])
    if not charges or rng.random() < 0.1:
        lifted = tuple(event._replace(kwh_end=event.kwh_end + more) for event in rotation.events)
        changes = [
            {"next_bus": rng.choice(rotations).bus},
            {"battery_kwh": rotation.battery_kwh + more, "events": lifted},
        ]
        rotations[number] = replace(rotation, **rng.choice(changes))
        return replace(plan, rotations=tuple(rotations))
    e = events[index := rng.choice(charges)]
    later = tuple((second + shift_s, kw) for second, kw in e.power)
    events[index : index + 1] = rng.choice(
        [
            [e._replace(start_s=e.start_s + shift_s)],
            [e._replace(end_s=e.end_s + shift_s)],
            [e._replace(start_s=e.start_s + shift_s, end_s=e.end_s + shift_s, power=later)],
            [e._replace(power=later)],
            [e._replace(power=tuple((second, kw + more) for second, kw in e.power))],
            [e._replace(power=rng.choice([(), e.power[1:], e.power[::-1]]))],
            [e._replace(kwh_end=e.kwh_end + more)],
            [e, e._replace(start_s=e.end_s, end_s=e.end_s + abs(shift_s))],
            [],
        ]
    )
    rotations[number] = replace(rotation, **{part: tuple(events)})
    return replace(plan, rotations=tuple(rotations))


@needs_shared
@pytest.mark.parametrize(
    "problem",
    [swapping_problem(), with_night_plug(plugs=2, grid_kw=45, connect_min=0), with_night_plug(grid_kw=None)],
    ids=["tight", "two plugs", "no grid limit"],
)
def test_whatever_the_verifier_accepts_the_referee_accepts(problem, tmp_path):
    """A walk through valid plans, which tries a change at each step and keeps it if the verifier does."""
    rng, plan, objections, accepted = random.Random(0), PLAN, referee_for(problem, tmp_path), 0
    for _ in range(100):
        if not faults(problem, changed := mutated(plan, rng)):
            assert objections(changed) == [], changed.to_json()
            plan, accepted = changed, accepted + 1
    assert 10 <= accepted <= 80
