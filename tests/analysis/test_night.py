import math
import random
from dataclasses import replace

import numpy as np
import pytest

from evsp_core.analysis.load import sessions_of
from evsp_core.analysis.night.report import schedule_table, verdict
from evsp_core.analysis.order import order_in_words, order_lines, order_notes
from evsp_core.analysis.sites import charging
from evsp_core.model.plan import Unserved
from evsp_core.model.scenario import Depot
from evsp_core.model.tariff import Tariff
from tests.support.yards import (
    AWAY,
    HOME,
    HOUR,
    bus_type,
    charge,
    overnight,
    plug,
    random_yard,
    simulate,
    swapping_pair,
    trip,
    yard,
)

# Eight hours at the depot, and four hours on a plug of 50 kW.
EMPTY = overnight(22, 6, 200)
CHEAP_FROM_2_TO_6 = Tariff(tuple(0.1 if 2 <= hour < 6 else 0.3 for hour in range(24)))


def night_of(*arguments, **fields):
    (night,) = charging(*yard(*arguments, **fields)).nights
    return night


def test_buses_that_stay_twice_as_long_as_they_need_take_half_the_plugs_and_power():
    found = charging(*yard([EMPTY] * 4, [plug()]))
    assert verdict(*found.nights) == ["All 4 buses are full again in time."]
    assert order_lines(found) == ["Order 2 plugs and 100 kW of grid connection for “Yard”."]
    assert order_notes(found)[-1].startswith("Buses take turns")


def test_the_order_follows_the_prices_and_says_so():
    found = charging(*yard([EMPTY] * 4, [plug()]), CHEAP_FROM_2_TO_6)
    assert (found.plugs_needed, found.kw_needed) == (4, 200)
    assert sum(found.kwh_needed_by_hour[2:6]) == pytest.approx(800, abs=1)
    assert "the lowest bill" in order_notes(found)[0]
    assert "Without a demand charge" in order_notes(found)[1]
    assert charging(*yard([EMPTY] * 4, [plug()]), CHEAP_FROM_2_TO_6._replace(per_kw=10)).kw_needed == 100


def test_a_plug_that_is_freed_is_taken_at_once():
    assert not night_of([EMPTY] * 2, [plug(plugs=1)]).short_buses


@pytest.mark.parametrize(
    ("limits", "missing", "cure"),
    [
        ({"plugs": 1}, "800 kWh", "“Yard” needs 3 plugs; has 1."),
        ({"grid_kw": 100}, "400 kWh", "“Yard” needs about 150 kW; has 100."),
        ({"grid_kw": 100, "efficiency_percent": 50}, "800 kWh", "“Yard” needs about 300 kW; has 100."),
        ({"plugs": 2, "grid_kw": 50}, "800 kWh", "“Yard” needs 3 plugs and about 150 kW; has 2 plugs and 50 kW."),
    ],
)
def test_a_short_night_names_the_limit_and_the_order_cures_it(limits, missing, cure):
    found = charging(*yard([EMPTY] * 6, [plug(**limits)]))
    finding, *remedy = verdict(*found.nights)
    assert finding.startswith(f"{missing} missing by morning")
    assert remedy == [cure, "Meeting that need would fill every bus."]
    assert "what the scenario lacks at “Yard”" in " ".join(order_notes(found))
    ordered = limits | {"plugs": found.plugs_needed, "grid_kw": found.kw_needed}
    assert not night_of([EMPTY] * 6, [plug(**ordered)]).short_buses


def test_the_cure_is_the_lowest_peak_whatever_the_prices():
    assert charging(*yard([EMPTY] * 6, [plug(grid_kw=100)]), CHEAP_FROM_2_TO_6).kw_needed == 150


def test_the_bus_that_leaves_first_goes_first_although_it_came_later():
    days = [overnight(22, 6, 200), overnight(23, 3, 200), overnight(21, 9, 200)]
    assert not night_of(days, [plug(plugs=2)]).short_buses


@pytest.mark.parametrize(
    ("day", "charger", "fields", "missing_kwh", "cause"),
    [
        (overnight(27, 6, 200), plug(), {}, 50, "stay is too short to fill up at 50 kW"),
        (overnight(27, 6, 200), plug(plugs=1), {}, 50, "stay is too short"),
        (overnight(26, 6, 200), plug(connect_min=6), {}, 5, "stay is too short"),
        (overnight(26, 6, 200), plug(), {"min_layover_min": 12}, 10, "stay is too short"),
        # Half the battery takes an hour; then what is missing shrinks by the factor e each hour.
        (overnight(27, 6, 200), plug(300), {"curve": [(50, 100), (100, 0)]}, 100 / math.e**2, "stay is too short"),
        (overnight(31, 6, 80), plug(), {}, 80, "rotation lasts 24 hours or more"),
        (EMPTY, plug(), {"curve": [(70, 50), (75, 0)]}, 50.2, "curve falls to 0 kW"),
    ],
)
def test_what_no_plug_can_mend_is_told_apart(day, charger, fields, missing_kwh, cause):
    night = night_of([day, overnight(20, 6, 0)], [charger], **fields)
    assert (night.missing_kwh, night.cure) == (pytest.approx(missing_kwh, abs=0.25), None)
    assert "No number of plugs helps 1 bus" in verdict(night)[-1]
    assert cause in verdict(night)[-1]


def test_a_curve_that_reaches_0_kw_only_when_full_counts_as_filling_the_bus():
    assert not night_of([EMPTY], [plug(150)], [(80, 150), (100, 0)]).short_buses


def test_an_aged_battery_is_full_with_what_it_holds():
    aged = bus_type().changed(battery_health_percent=80)
    found = charging(*yard([[trip(6, 22, 0)]], [plug()], bus_types=[aged]))
    assert (found.nights[0].short_buses, found.kw_needed) == (0, 160 / 8)


def test_the_day_plan_keeps_its_plug():
    night_bus = [trip(20, 23, 100), charge("Yard", 23, 28, 200), trip(28, 29, 200)]
    night = night_of([EMPTY, night_bus], [plug(plugs=1)])
    assert [(e.start_s / HOUR, e.end_s / HOUR) for e in night.stays[0].rotation.night] == [(22, 23), (28, 30)]
    assert night.missing_kwh == pytest.approx(50, abs=0.01)
    assert verdict(night)[1].startswith("“Yard” needs 2 plugs; has 1")


def test_the_night_goes_round_the_day_plans_load():
    night_bus = [trip(20, 22, 0), charge("Yard", 22, 26, 200), trip(26, 27, 200)]
    assert charging(*yard([EMPTY, night_bus], [plug()])).kw_needed == 50


def test_a_depot_without_a_charger_is_told_what_to_build():
    found = charging(*yard([overnight(22, 6, 180)] * 5, [plug(name="Depot", at=AWAY)]))
    assert verdict(*found.nights) == [
        "No charger stands on this depot: 900 kWh missing for 5 buses.",
        "2 plugs of 90 kW on about 113 kW would fill every bus.",
    ]
    assert order_in_words(found) == "Order 2 plugs and 113 kW of grid connection for “Depot (2)”."
    assert found.total["kw"].max() == 0


def test_a_charger_that_is_only_supposed_may_bring_an_unserved_trip_within_reach():
    """From the one depot, the long trip can be run only if the bus can charge on the other."""
    depots = [Depot(name="Depot", **HOME), Depot(name="Far", **AWAY)]
    problem, plan = yard([overnight(22, 6, 100)] * 2, [], depots=depots)
    trips = problem.timetable.trips
    long = trips[:1].assign(trip_id="long", from_lon=HOME["lon"], to_lon=AWAY["lon"], distance_km=199)
    trips = trips.merge(long, how="outer")
    problem = replace(problem, timetable=replace(problem.timetable, trips=trips))
    assert charging(problem, replace(plan, unserved=(Unserved("long", "too long"),))).plugs_needed == 2


def test_each_depot_has_its_own_night_unless_two_share_a_place():
    depots = [Depot(name="A", **HOME), Depot(name="B", **AWAY), Depot(name="C", **HOME)]
    found = charging(*yard([EMPTY] * 3, [plug(plugs=1)], depots=depots)).nights
    assert [(night.depot, night.missing_kwh) for night in found] == [("A and C", 0), ("B", 200)]
    assert schedule_table(found).groupby("bus")["missing_kwh"].sum().to_dict() == {1: 0, 2: 200, 3: 0}


def test_two_chargers_on_a_depot_share_the_work():
    found = charging(*yard([EMPTY] * 6, [plug(plugs=1), plug(100, 1, "Shed")]))
    assert found.sites["night_kwh"].tolist() == pytest.approx([400, 800], abs=1)
    assert order_lines(found)[1:] == ["  Shed: 1 plug of 100 kW, 100 kW", "  Yard: 1 plug of 50 kW, 50 kW"]


def test_buses_of_a_plan_that_repeats_are_ready_without_being_full():
    (night,) = charging(*swapping_pair()).nights
    assert verdict(night) == ["All 2 buses are ready for tomorrow."]
    table = schedule_table([night])[["bus", "next_bus", "departure_s", "limit_kw", "kwh_end", "missing_kwh"]]
    assert table.to_numpy().tolist() == [[1, 2, 31 * HOUR, 50, 180, 0], [2, 1, 30 * HOUR, 30, 150, 0]]


@pytest.mark.parametrize("seed", range(12))
def test_the_order_covers_the_night_second_by_second(seed):
    problem, plan = random_yard(seed)
    found = charging(problem, plan)
    for need in found.needs:
        plugs, kw = simulate(need.sessions)
        assert plugs.max() == need.plugs
        assert kw.max() == pytest.approx(need.kw, rel=0.01, abs=1)
    charged_kwh = sum(session.kwh for own in sessions_of(problem.scenario, found.plan).values() for session in own)
    assert charged_kwh + found.nights[0].missing_kwh == pytest.approx(plan.energy_kwh, abs=0.21 * plan.buses)


def least_peak_kw(night, power_kw):
    """The most energy for its length that any span of the night must deliver, whatever happens outside it."""
    stays = [(s.arrival_s, s.departure_s, 200 - s.rotation.events[-1].kwh_end) for s in night.stays]
    back, leaves, lacks = np.array(stays).T
    starts, ends = np.meshgrid(back, leaves)
    starts, ends = starts[starts < ends][:, None], ends[starts < ends][:, None]
    outside_s = leaves - back - np.clip(np.minimum(ends, leaves) - np.maximum(starts, back), 0, None)
    inside_kwh = np.clip(lacks - power_kw * outside_s / HOUR, 0, None).sum(axis=1, keepdims=True)
    return (inside_kwh * HOUR / (ends - starts)).max()


@pytest.mark.parametrize(("curve", "excess"), [(None, 1.02), ([(0, 300), (70, 300), (100, 40)], 1.18)])
def test_the_kw_to_order_come_close_to_the_least_possible(curve, excess):
    rng = random.Random(0)
    days = [overnight(rng.uniform(20, 25), rng.uniform(4, 6), rng.uniform(60, 150)) for _ in range(60)]
    found = charging(*yard(days, [plug(300)], curve))
    assert not found.nights[0].short_buses
    assert 1 <= found.kw_needed / least_peak_kw(*found.nights, 300) < excess
