from collections import defaultdict
from dataclasses import replace
from functools import cache

import pytest

from evsp_core.analysis.margin import best_timing_percent, consumption_margin
from evsp_core.analysis.schedule import managed
from evsp_core.analysis.stress.curve import bad_day_curve, until_empty
from evsp_core.analysis.stress.replay import Stress, replay
from evsp_core.analysis.stress.report import answer, in_trouble, stress_table
from evsp_core.model.errors import InputError
from evsp_core.model.verify import verify
from tests.support.random_cases import ENERGY_RULES, random_problem, round_the_clock
from tests.support.solving import solve
from tests.support.yards import AWAY, DAY, HOUR, bus_type, charge, plug, swapping_pair, trip, yard

BUS = bus_type().changed(reserve_percent=10)  # 200 kWh on board, of which 20 are the reserve
QUICK_SEEDS = 0, 1, 3, 4, 5, 11, 12, 13, 19  # the others take a second each to plan or refuse


def table_of(problem, plan, *stress):
    verify(problem, plan)
    return stress_table(replay(problem, plan, Stress(*stress)))


def lowest_kwh(problem, plan, *stress):
    return pytest.approx((2 * table_of(problem, plan, *stress)["lowest_percent"]).tolist(), abs=0.01)


def hub(power_kw=50, plugs=None, **fields):
    return plug(power_kw, plugs, "Hub", AWAY, **fields)


def heated_day():
    """Trips of 80, 80 and 30 kWh, with 6 kW of heating and a layover of 10 min. The stop gives 1 kWh a minute."""
    day = [trip(6, 8, 120), charge("Hub", 8 + 10 / 60, 8 + 55 / 60, 160), trip(9, 11, 80), trip(67 / 6, 73 / 6, 50)]
    fields = {"bus_types": [BUS.changed(auxiliary_kw=6)], "min_layover_min": 10}
    problem, plan = yard([day], [hub(60, connect_min=5)], **fields)
    timetable = replace(problem.timetable, trips=problem.timetable.trips.assign(energy_kwh=[67.0, 67.0, 23.0]))
    return replace(problem, timetable=timetable), plan


def test_a_cold_slow_day_matches_the_one_worked_out_on_paper():
    """With 10 % more consumption and 25 % longer trips:

    06:00 to 08:30, heated 20 min longer: 1.1 * 82 = 90.2 kWh, which leaves 109.8.
    08:30 to 09:00 on the plug, with current for 25 min: 134.8 kWh.
    09:00 to 11:30, again 90.2 kWh: 44.6.
    11:30, 20 min late, to 12:45, heated 5 min longer: 1.1 * 30.5 = 33.55 kWh, which leaves 11.05.
    """
    problem, plan = heated_day()
    table = table_of(problem, plan, 10, 25)
    assert table.iloc[0, :5].tolist() == [1, 5.525, 1, 20, 8.95]
    assert answer(Stress(10, 25), table) == (
        "With 10 % more consumption and 25 % longer trips, 1 of 1 bus falls below the reserve "
        "and 1 bus leaves 20 min late."
    )
    curve = bad_day_curve(replay(problem, plan, Stress(10, 25))[0], problem.layovers, 25)
    assert (curve["time_s"] / HOUR).tolist() == [6, 8.5, 8.5, 9, 9, 11.5, 11.5, 12.75]
    assert curve["kwh"].tolist() == pytest.approx([200, 109.8, 109.8, 134.8, 134.8, 44.6, 44.6, 11.05])


@pytest.mark.parametrize(
    ("delay_percent", "kwh", "late_min"),
    [
        (5, 50, 0),  # 6 min, which the layover takes
        (10, 50, 2),  # 12 min: the wait makes up for the charge, but the last trip leaves late
        (25, 30.5, 20),  # 200 - 82 + 25 - 82 - 30.5
        (75, -9.5, 110),  # at 09:30 it is too late to charge, and the last trip leaves at 13:00: 200 - 88 - 88 - 33.5
    ],
)
def test_a_delay_eats_the_layover_then_the_wait_then_the_charge_and_passes_on(delay_percent, kwh, late_min):
    assert lowest_kwh(*heated_day(), 0, delay_percent) == [kwh]
    assert table_of(*heated_day(), 0, delay_percent)["late_min"].tolist() == [late_min]


def test_the_curve_of_a_bus_that_runs_empty_ends_there():
    problem, plan = yard([[trip(6, 10, 40)]], [])
    curve = until_empty(bad_day_curve(replay(problem, plan, Stress(150))[0], problem.layovers, 0))
    assert curve.to_numpy().tolist() == [[6 * HOUR, 200], [8 * HOUR, 0]]


def test_a_charger_out_of_order_gives_nothing_and_the_next_stop_makes_up_for_it():
    assert lowest_kwh(*heated_day(), 0, 0, "Hub") == [10]
    day = [trip(6, 7, 150), charge("Hub", 7, 8, 200), trip(8, 9, 150), charge("Yard", 9, 10, 200), trip(12, 16, 40)]
    assert lowest_kwh(*yard([day], [hub(), plug()]), 0, 0, "Hub") == [40]


def in_turns(charger, power=()):
    """Two buses stand at the hub from 08:00 to 11:00. Each has booked an hour, and ends its day with 20 kWh."""
    stops = [charge("Hub", hour, hour + 1, 100, [(hour, kw) for kw in power]) for hour in (8, 9)]
    return yard([[trip(6, 8, 50), stop, trip(11, 13, 20)] for stop in stops], [charger], bus_types=[BUS])


@pytest.mark.parametrize(
    ("charger", "power", "kwh"),
    [
        # With 20 % more, each comes with 20 kWh and wants 116, of which it has booked 50.
        (hub(), (), [20, 20]),
        # The first takes 46 kWh of the free hour, and leaves 4.
        (hub(plugs=1), (), [20, -22]),
        (hub(100, grid_kw=62.5, efficiency_percent=80), (50,), [20, -22]),
        # The grid has 10 kW to spare: the first takes 60, 10 and 26 kWh. The second gets 50, then 60 kW for 34 min.
        (hub(100, grid_kw=60), (50,), [20, 8]),
    ],
)
def test_a_bus_in_need_gets_only_what_no_other_has_booked(charger, power, kwh):
    assert lowest_kwh(*in_turns(charger, power), 20) == kwh


def test_the_margin_counts_with_the_other_buses_at_a_charger():
    """Alone, a bus needs 180 kWh for the 150 to the hub. On one plug, the two share 50 spare kWh for 460."""
    assert consumption_margin(*in_turns(hub())) == 20
    assert consumption_margin(*in_turns(hub(plugs=1))) == 10.8


# A stop has 50 kW, and connecting takes half an hour.
@pytest.mark.parametrize(
    ("day", "percent"),
    [
        ([trip(6, 8, 50)], 20),
        ([trip(6, 8, 20)], 0),
        ([trip(6, 8, 25)], 2.8),
        ([trip(6, 8, 190)], 100),
        # The gap can give 75 kWh, though the plan takes 20, throttled or not: 255 kWh for 200.
        ([trip(6, 8, 100), charge("Hub", 8, 9.5, 120), trip(10, 12, 20)], 27.5),
        ([trip(6, 8, 100), charge("Hub", 8, 9.5, 120, [(8, 20)]), trip(10, 12, 20)], 27.5),
        # A long stop fills the battery and no more: 180 kWh for 160.
        ([trip(6, 8, 190), charge("Hub", 8, 14, 200), trip(14, 16, 40)], 12.5),
        # The way to the charger decides.
        ([trip(6, 8, 25), charge("Hub", 8, 14, 200), trip(14, 16, 190)], 2.8),
    ],
)
def test_the_margin_of_consumption_matches_days_worked_out_by_hand(day, percent):
    assert consumption_margin(*yard([[trip(6, 8, 195)], day], [hub(connect_min=30)], bus_types=[BUS])) == percent


def test_a_plan_that_repeats_leaves_with_what_it_has_and_its_night_gives_what_the_grid_has_left():
    """The buses leave with 150 and 180 kWh, and use 120 and 90. The one plug is booked from 22:00 to 30:00."""
    problem, plan = swapping_pair(plugs=1)
    assert lowest_kwh(problem, plan, 10) == [18, 81]
    assert (consumption_margin(problem, plan), best_timing_percent(problem, plan)) == (25, 66.6)
    assert table_of(problem, plan, 10)["morning_short_kwh"].tolist() == [0, 0]
    assert table_of(problem, plan, 0, 0, "Yard")["morning_short_kwh"].tolist() == [150, 60]
    # The first is back at 29:00 with 30 kWh. The second keeps its booking, which leaves an hour until 31:00.
    assert table_of(problem, plan, 0, 43.75)["morning_short_kwh"].tolist() == [100, 0]
    assert table_of(problem, plan, 0, 62.5)["morning_late_min"].tolist() == [60, 0]


def test_the_worst_buses_come_first_and_those_that_hold_are_left_out():
    days = [[trip(6, 7, 190), trip(7, 8, 180)], [trip(6, 8, 100)], [trip(6, 8, 30)], [trip(6, 8, 20)]]
    table = table_of(*yard(days, [], bus_types=[BUS]), 12, 10)
    assert in_trouble(table)["bus"].tolist() == [4, 3, 1]
    assert answer(Stress(12, 10), table).endswith(
        "2 of 4 buses fall below the reserve (1 runs empty) and 1 bus leaves 6 min late."
    )


@cache
def random_plans():
    problems = [random_problem(seed, features=("curves", "plugs", "types", *ENERGY_RULES)) for seed in range(15)]
    problems += [random_problem(seed, features=("plugs", "grid")) for seed in range(15)]
    problems += [round_the_clock(seed, "daily", "grid", "plugs", "connect", "auxiliaries") for seed in QUICK_SEEDS]
    problems += [round_the_clock(seed, "daily", "plugs", "curves", "night lines", "stay") for seed in range(10)]
    found = []
    for problem in problems:
        try:
            found.append((problem, managed(problem, solve(problem, "greedy"))))
        except InputError:  # no plan repeats
            continue
    assert sum(plan.repeats for _, plan in found) >= 10
    return [(problem, plan) for problem, plan in found if plan.rotations]


@pytest.mark.parametrize("percent", [0, 1e-6])
def test_without_stress_or_with_next_to_none_the_replay_gives_the_plan(percent):
    """With the least stress, a charge is no longer taken from the plan, but worked out."""
    for problem, plan in random_plans():
        table = table_of(problem, plan, percent).set_index("bus")
        lowest = plan.events.groupby("bus")[["percent_start", "percent_end"]].min().min(axis=1)
        assert table["lowest_percent"].to_dict() == pytest.approx(lowest.to_dict(), abs=0.002), problem.scenario.name
        assert in_trouble(table).empty, problem.scenario.name


def test_the_margin_is_where_the_replay_begins_to_fail():
    margins = set()
    for problem, plan in random_plans():
        margins.add(margin := consumption_margin(problem, plan))
        for percent in (margin / 2, margin):
            assert not table_of(problem, plan, percent)["below_reserve"].any()
        assert margin == 100 or table_of(problem, plan, margin + 0.1)["below_reserve"].any()
    assert len(margins) > 15


@pytest.mark.parametrize("stress", [Stress(8), Stress(0, 15), Stress(40, 30)], ids=str)
def test_no_replay_takes_more_plugs_power_or_time_than_there_is(stress):
    unplanned = 0
    for problem, plan in random_plans():
        chargers, turns = {charger.name: charger for charger in problem.scenario.chargers}, defaultdict(list)
        for bus in replay(problem, plan, stress):
            for stop, turn, kwh_start, kwh_end in bus.charges:
                at = stop.charger
                turns[at].append(turn)
                unplanned += turn.to_s > stop.planned.end_s
                assert turn.to_s - turn.from_s >= at.shortest_stay_s - 1e-6
                assert all(a >= turn.from_s + 60 * at.connect_min and kw <= at.power_kw for a, _, kw in turn.offers)
                assert kwh_end - max(0, kwh_start) <= sum((b - a) * kw for a, b, kw in turn.offers) / HOUR + 0.002
                assert kwh_end <= bus.day.bus.capacity_kwh + 1e-4
            times_s = bad_day_curve(bus, problem.layovers, stress.delay_percent)["time_s"]
            assert times_s.diff().min() >= -1e-6
        for rotation in plan.rotations if plan.repeats else ():
            for e in (e for e in rotation.events + rotation.night if e.kind == "charge"):
                for day in (-DAY, DAY):
                    offers = [(a + day, b + day, kw) for a, b, kw in e.offers(chargers[e.origin])]
                    turns[chargers[e.origin]].append((e.start_s + day, e.end_s + day, offers))
        for at, own in turns.items():
            offers = [offer for *_, offers in own for offer in offers]
            for now in (start + 1e-6 for start, *_ in own + offers):
                assert sum(a <= now < b for a, b, _ in own) <= (at.plugs or len(own))
                assert sum(kw for a, b, kw in offers if a <= now < b) <= at.shared_kw + 0.005
    assert unplanned > 10
