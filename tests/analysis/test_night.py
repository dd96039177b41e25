import math
import random
from functools import cache
from itertools import combinations, count

import numpy as np
import pytest

from evsp_core.analysis.load import Session, day_sessions
from evsp_core.analysis.night.check import NightError, morning_kwh
from evsp_core.analysis.night.depots import nights, with_typical_plugs
from evsp_core.analysis.night.report import day_peak, fewer_plugs, night_summary, schedule_table, verdict
from evsp_core.model.scenario import Depot
from evsp_core.workspace.sample import sample_problems, shipped_plan
from tests.support.yards import AWAY, DAY, HOME, HOUR, charge, overnight, plug, random_yard, simulate, trip, yard

# Eight hours at the depot, and four hours on a plug of 50 kW.
EMPTY = overnight(22, 6, 200)


def night_of(*arguments, **fields):
    (night,) = nights(*yard(*arguments, **fields))
    return night


def test_spreading_halves_the_peak_of_buses_that_stay_twice_as_long_as_they_need():
    night = night_of([EMPTY] * 4, [plug()])
    assert night_summary([night]) == [
        "Night at Depot: All 4 buses are full again in time. 2 plugs of 50 kW would do, if buses take turns.",
        "Peak at Depot: 100 kW spread out, 200 kW charging on arrival.",
    ]
    assert {(s.start_s, s.end_s) for s in night.on_arrival.sessions} == {(22 * HOUR, 26 * HOUR)}


def test_a_plug_that_is_freed_is_taken_at_once():
    night = night_of([EMPTY] * 2, [plug(plugs=1)])
    assert night.all_full
    assert not fewer_plugs(night)


def test_missing_energy_and_plugs_are_counted():
    assert verdict(night_of([EMPTY] * 5, [plug(plugs=1)])) == [
        "Not every bus can be full again: 600 kWh missing for 3 of 5 buses.",
        "2 more plugs of 50 kW would fill every bus.",
    ]


def test_the_bus_that_leaves_first_goes_first_although_it_came_later():
    night = night_of([overnight(22, 6, 200), overnight(23, 3, 200), overnight(21, 9, 200)], [plug(plugs=2)])
    assert night.all_full
    assert night.on_arrival.missing_kwh == [0, 100, 0]


@pytest.mark.parametrize(
    ("day", "charger", "fields", "missing_kwh", "cause"),
    [
        (overnight(27, 6, 200), plug(), {}, 50, "stay is too short to fill up at 50 kW"),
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
    assert (night.missing_kwh, night.missing_plugs) == (pytest.approx(missing_kwh), 0)
    assert "No number of plugs helps 1 bus" in verdict(night)[-1]
    assert cause in verdict(night)[-1]


def test_a_curve_that_reaches_0_kw_only_when_full_counts_as_filling_the_bus():
    assert night_of([EMPTY], [plug(150)], [(80, 150), (100, 0)]).all_full


def test_the_day_plan_keeps_its_plug():
    night_bus = [trip(20, 23, 100), charge("Yard", 23, 28, 200), trip(28, 29, 200)]
    night = night_of([EMPTY, night_bus], [plug(plugs=1)])
    assert [(s.start_s / HOUR, s.end_s / HOUR) for s in night.spread.sessions] == [(22, 23), (28, 30)]
    assert (night.missing_kwh, night.missing_plugs) == (50, 1)


def test_the_night_goes_round_the_day_plans_load_and_says_when_that_is_the_peak():
    night_bus = [trip(20, 22, 0), charge("Yard", 22, 26, 200), trip(26, 27, 200)]
    night = night_of([EMPTY, night_bus], [plug()])
    assert (night.on_arrival.peak_kw, night.spread.peak_kw) == (100, 50)
    assert day_peak(night).startswith("The day plan alone draws 50 kW here")
    assert not day_peak(night_of([EMPTY, EMPTY, night_bus], [plug()]))


def test_advice_on_plugs_names_its_charger_where_a_depot_has_several():
    night = night_of([EMPTY] * 4, [plug(), plug(25, 2, "Shed")])
    assert fewer_plugs(night).startswith("1 plug of 50 kW at Yard would do beside the depot's other chargers")


def test_a_depot_without_a_charger_is_told_what_to_build():
    night = night_of([overnight(22, 6, 180)] * 5, [plug(at=AWAY)])
    assert night_summary([night]) == [
        "Night at Depot: No charger stands on this depot: 900 kWh missing for 5 buses. "
        "2 plugs of 90 kW would fill every bus."
    ]
    supposed = with_typical_plugs(night)
    assert supposed.all_full
    assert supposed.on_arrival.peak_kw == 5 * 90
    assert 900 / 8 <= supposed.spread.peak_kw < 1.1 * 900 / 8


def test_each_depot_has_its_own_night_unless_two_share_a_place():
    depots = [Depot(name="A", **HOME), Depot(name="B", **AWAY), Depot(name="C", **HOME)]
    found = nights(*yard([EMPTY] * 3, [plug(plugs=1)], depots=depots))
    assert [(night.depot, night.missing_kwh) for night in found] == [("A and C", 0), ("B", 200)]
    assert schedule_table(found).groupby("bus")["missing_kwh"].sum().to_dict() == {1: 0, 2: 200, 3: 0}


def test_two_chargers_on_a_depot_share_the_work():
    night = night_of([EMPTY] * 6, [plug(plugs=1), plug(100, 1, "Shed")])
    assert night.all_full
    assert sorted(session.charger.name for session in night.spread.sessions) == ["Shed"] * 4 + ["Yard"] * 2


@pytest.mark.parametrize("seed", range(25))
def test_both_schedules_hold_second_by_second(seed):
    scenario, plan = random_yard(seed)
    (night,), by_day = nights(scenario, plan), day_sessions(scenario, plan)
    for schedule in (night.on_arrival, night.spread):
        kw, morning = np.zeros(DAY), {rotation.bus: rotation.events[-1].kwh_end for rotation in plan.rotations}
        for charger in scenario.chargers:
            sessions = [session for session in schedule.sessions if session.charger == charger]
            plugs, drawn_kw, ends = simulate(sessions + by_day[charger.name])
            kw += drawn_kw
            assert plugs.max() <= (charger.plugs or math.inf)
            for session, kwh in zip(sessions, ends, strict=False):
                morning[session.bus] += kwh - session.kwh_start
        for rotation in plan.rotations:
            spans = sorted((s.start_s, s.end_s) for s in schedule.sessions if s.bus == rotation.bus)
            ends_in_trip = rotation.events[-1].end_s + 60 * scenario.min_layover_min
            times = [ends_in_trip, *(second for span in spans for second in span), rotation.events[0].start_s + DAY]
            assert not spans or times == sorted(times)
        assert schedule.morning_kwh == pytest.approx(list(morning.values()), abs=0.05)
        assert schedule.missing_kwh == pytest.approx([200 - kwh for kwh in morning.values()], abs=0.25)
        assert schedule.peak_kw == pytest.approx(kw.max(), rel=0.01)
    assert night.missing_kwh <= sum(night.on_arrival.missing_kwh) + 1e-4
    if night.missing_kwh >= sum(night.on_arrival.missing_kwh) - 1e-4:
        assert night.spread.peak_kw <= night.on_arrival.peak_kw


@pytest.mark.parametrize("seed", range(25))
def test_the_plugs_that_are_said_to_be_missing_do_what_is_promised(seed):
    scenario, plan = random_yard(seed)
    scenario = scenario.changed(chargers=[scenario.chargers[0].changed(plugs=1), *scenario.chargers[1:]])
    (night,) = nights(scenario, plan)
    if night.missing_plugs:
        more = night.charger.changed(plugs=night.plugs + night.missing_plugs)
        chargers = [more if charger == night.charger else charger for charger in scenario.chargers]
        (night_after,) = nights(scenario.changed(chargers=chargers), plan)
        assert (night_after.missing_plugs, night_after.missing_kwh <= sum(night.beyond_plugs_kwh) + 1e-4) == (0, True)
    else:
        assert night.missing_kwh == pytest.approx(sum(night.beyond_plugs_kwh), abs=1e-4)


def fewest_plugs(stays):
    """By trying every choice of buses for every hour. `stays` are (first hour, last hour, hours needed)."""

    @cache
    def can(plugs, hour, needs):
        if any(need > max(0, last - hour) for (_, last, _), need in zip(stays, needs, strict=True)):
            return False
        waiting = [bus for bus, (first, _, _) in enumerate(stays) if first <= hour and needs[bus]]
        return not any(needs) or any(
            can(plugs, hour + 1, tuple(need - (bus in chosen) for bus, need in enumerate(needs)))
            for chosen in combinations(waiting, min(plugs, len(waiting)))
        )

    return next(plugs for plugs in count(1) if can(plugs, 0, tuple(need for _, _, need in stays)))


def test_the_true_number_of_plugs_lies_between_the_two_figures():
    rng, exact = random.Random(0), 0
    for _ in range(30):
        firsts = [rng.randint(0, 4) for _ in range(rng.randint(3, 7))]
        stays = [(first, first + (need := rng.randint(1, 4)) + rng.randint(0, 4), need) for first in firsts]
        night = night_of([overnight(24 + first, last, 50 * need) for first, last, need in stays], [plug(plugs=1)])
        fewest = fewest_plugs(stays)
        assert night.least_plugs == fewest <= night.enough_plugs <= fewest + 1
        assert verdict(night)[0].startswith("Not every bus can") == (fewest > 1)
        exact += night.enough_plugs == fewest
    assert exact >= 27


def least_peak_kw(night):
    """The most energy for its length that any span of the night must deliver, whatever happens outside it."""
    back, leaves, lacks = np.array([(s.arrival_s, s.departure_s, s.target_kwh - s.kwh) for s in night.stays]).T
    starts, ends = np.meshgrid(back, leaves)
    starts, ends = starts[starts < ends][:, None], ends[starts < ends][:, None]
    outside_s = leaves - back - np.clip(np.minimum(ends, leaves) - np.maximum(starts, back), 0, None)
    inside_kwh = np.clip(lacks - night.charger.power_kw * outside_s / HOUR, 0, None).sum(axis=1, keepdims=True)
    return (inside_kwh * HOUR / (ends - starts)).max()


def test_the_peak_of_the_sample_comes_close_to_the_least_possible():
    problem = sample_problems()[0]
    night = with_typical_plugs(*nights(problem.scenario, shipped_plan(problem)))
    assert night.all_full
    assert 1 <= night.spread.peak_kw / least_peak_kw(night) < 1.1


def test_the_tails_of_a_charging_curve_do_not_pile_up():
    rng = random.Random(0)
    days = [overnight(rng.uniform(20, 25), rng.uniform(4, 6), rng.uniform(60, 150)) for _ in range(60)]
    night = night_of(days, [plug(450)], [(0, 300), (70, 300), (100, 40)])
    assert night.spread.peak_kw / least_peak_kw(night) < 1.18


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start_s": 26 * HOUR - 1}, "too many buses"),
        ({"end_s": 30 * HOUR + 1}, "while it is away"),
        ({"bus": 1, "charger": plug(name="Shed"), "start_s": 25 * HOUR}, "on another plug"),
        ({"limit_kw": 49.9}, "more energy than it can take"),
    ],
)
def test_a_schedule_that_breaks_a_rule_is_never_shown(changes, message):
    night = night_of([EMPTY] * 2, [plug(plugs=1)])
    first, second = (
        Session(stay.bus, stay.bus_type, night.charger, hour * HOUR, (hour + 4) * HOUR, 0, 200, 50)
        for stay, hour in zip(night.stays, (22, 26), strict=True)
    )
    assert morning_kwh(night.stays, [first, second], []) == [200, 200]
    with pytest.raises(NightError, match=message):
        morning_kwh(night.stays, [first, second._replace(**changes)], [])
