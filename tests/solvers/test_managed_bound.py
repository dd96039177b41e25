"""Where plugs and curves do not bind, managed charging is within 2 % of an LP that is written independently."""

from dataclasses import replace
from itertools import cycle

import pytest

from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.tariff import Tariff
from evsp_core.model.verify import faults
from evsp_core.solvers.charging.managed import managed
from tests.support.charging_bound import bill, is_in_two_places, lowest_bill
from tests.support.random_cases import random_problem
from tests.support.referee import referee_for
from tests.support.site_cases import POSSIBLE, site_case
from tests.support.solving import solve, with_scenario
from tests.support.swapping import NIGHT_PLUG, at, charge
from tests.support.worked_example import small_problem

CHEAP_NIGHT = (0.1,) * 6 + (0.3,) * 18
TWO_DIPS = (0.3, 0.1, 0.1, 0.15) + (0.3,) * 7 + (0.05,) * 3 + (0.4,) * 8 + (0.2,) * 2
TARIFFS = [Tariff(), Tariff(TWO_DIPS), Tariff(TWO_DIPS, 0.6)]


def two_buses(repeats):
    """One needs 120 kWh between 18:00 and 06:00, the other 90 kWh between 20:00 and 08:00: 280 kWh from the grid."""
    trips = [("a", "1", "Depot", "Depot", at(6), at(18), 120), ("b", "1", "Depot", "Depot", at(8), at(20), 90)]
    problem = small_problem(
        trips,
        {},
        bus_types=[{"name": "Bus", "battery_kwh": 120, "consumption_kwh_per_km": 1}],
        depots=[{"name": "Depot", "lat": NIGHT_PLUG.lat, "lon": NIGHT_PLUG.lon}],
        chargers=[NIGHT_PLUG.changed(plugs=None, grid_kw=None, efficiency_percent=75)],
        min_layover_min=0,
        repeat_daily=repeats,
    )
    rotations = []
    for bus, (trip_id, line, *ends, start_s, end_s, km) in enumerate(trips, start=1):
        day = Rotation(bus, "Bus", "Depot", 120.0, (Event("trip", start_s, end_s, *ends, km, 120 - km, trip_id, line),))
        night = (charge(NIGHT_PLUG.name, end_s, end_s + at(3), 120.0),)
        rotations.append(replace(day, next_bus=bus, night=night) if repeats else day)
    return problem, Plan("greedy", 2, 2, 0.0, tuple(rotations))


ON_PAPER = {
    "spread over 14 hours": (Tariff(), 280 / 14),
    "all in the cheap hours": (Tariff(CHEAP_NIGHT), 280 * 0.1),
    # A kW more of peak moves 6 kWh into the cheap hours, which saves 1.2.
    "a kW costs less than it saves": (Tariff(CHEAP_NIGHT, 1), 280 * 0.1 + 280 / 6),
    "a kW costs more than it saves": (Tariff(CHEAP_NIGHT, 2), 120 * 0.1 + 160 * 0.3 + 2 * 20),
}


def outline(plan):
    """A stop on the way that gives nothing may be left out, so the stops show in the km that lead to them."""
    ways = [[(e.trip_id, round(e.km, 3)) for e in r.events if e.kind != "charge"] for r in plan.rotations]
    return ways, [(r.bus, r.bus_type, r.depot, r.next_bus) for r in plan.rotations], plan.lower_bound, plan.unserved


def test_charging_on_arrival_peaks_where_both_buses_meet():
    assert bill(*two_buses(repeats=True), Tariff()) == pytest.approx(2 * 50 / 0.75)


@pytest.mark.parametrize("repeats", [True, False], ids=["daily", "one day"])
@pytest.mark.parametrize(("tariff", "lowest"), ON_PAPER.values(), ids=ON_PAPER)
def test_bound_and_managed_charging_meet_the_bill_worked_out_on_paper(tariff, lowest, repeats):
    problem, plan = two_buses(repeats)
    timed = managed(problem, plan, tariff)
    assert faults(problem, timed) == []
    assert repeats or [rotation.morning_kwh for rotation in timed.rotations] == pytest.approx([120, 120], abs=0.01)
    assert lowest_bill(problem, timed, tariff) == pytest.approx(lowest, rel=1e-3)
    assert 0.999 * lowest <= bill(problem, timed, tariff) <= 1.02 * lowest


def test_the_plans_of_brute_force_stay_valid_and_come_near_the_bound(tmp_path):
    for key, tariff in zip((key for key in POSSIBLE if "daily" in key), cycle(TARIFFS)):
        problem, (_, plan) = site_case(*key)
        timed = managed(problem, plan, tariff)
        assert faults(problem, timed) == referee_for(problem, tmp_path)(timed) == [], key
        assert outline(timed) == outline(plan), key
        lowest = lowest_bill(problem, plan, tariff)
        is_weak = {"plugs", "stay"} & {*key} or is_in_two_places(problem, plan)
        most = 1.02 * (bill(problem, plan, tariff) if is_weak else lowest)
        assert lowest * 0.999 <= bill(problem, timed, tariff) <= most, key


@pytest.mark.parametrize("repeats", [True, False], ids=["daily", "one day"])
def test_the_greedy_plans_of_larger_days_come_near_the_bound(repeats):
    ratios = {}
    for seed, tariff in enumerate(TARIFFS * 2):
        problem = random_problem(seed, 12, features=["auxiliaries"])
        (depot,), chargers = problem.scenario.depots, problem.scenario.chargers
        at_home = NIGHT_PLUG.changed(lat=depot.lat, lon=depot.lon, plugs=None, grid_kw=None)
        chargers = [at_home, *(charger for charger in chargers if charger.place != depot.place)]
        problem = with_scenario(problem, chargers=chargers, repeat_daily=repeats)
        timed = managed(problem, plan := solve(problem, "greedy"), tariff)
        assert faults(problem, timed) == [], seed
        assert outline(timed) == outline(plan), seed
        assert repeats or [r.events for r in timed.rotations] == [r.events for r in plan.rotations], seed
        if not is_in_two_places(problem, timed):
            ratios[seed] = bill(problem, timed, tariff) / lowest_bill(problem, timed, tariff)
    assert len(ratios) >= 2
    assert 0.999 <= min(ratios.values()) <= max(ratios.values()) <= 1.02, ratios
