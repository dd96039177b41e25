from dataclasses import replace

import numpy as np
import pytest

from evsp_core.analysis.rotations import (
    bus_totals,
    charge_grid,
    energy_curve,
    event_table,
    ordered_buses,
    rotation_table,
    shown_events,
)
from tests.support.small_day import H, mixed_day, small_day

EVENTS = small_day()[1].events


def test_a_bus_s_totals_count_energy_used_and_not_energy_charged():
    assert bus_totals(EVENTS).loc[1].to_dict() == {
        "start_s": -H / 2,
        "end_s": 9.5 * H,
        "trips": 2,
        "km": 100,
        "deadhead_km": 20,
        "used_kwh": 100,
        "charging_stops": 1,
        "waited_s": 0,
        "lowest_percent": 30,
    }


def test_buses_sort_by_start_or_lowest_charge_and_filter_by_line():
    assert ordered_buses(EVENTS, "start") == [1, 2]
    assert ordered_buses(EVENTS, "lowest charge") == [2, 1]
    assert ordered_buses(EVENTS, "start", ["2"]) == [2]
    assert ordered_buses(EVENTS, "start", [""]) == []  # a deadhead has no line, but is no trip of the blank one


def test_the_energy_curve_starts_full_and_stays_level_while_the_bus_waits():
    curve = energy_curve(EVENTS[EVENTS["bus"] == 1])
    hours = [-0.5, 0.5, 1.5, 5, 9.5]
    assert np.interp(hours, curve["time_s"] / H, curve["kwh"]).tolist() == [100, 70, 65, 80, 30]


def test_the_grid_follows_the_given_order_and_is_blank_at_the_depot():
    grid = charge_grid(EVENTS, [2, 1], columns=26)
    assert grid.columns.tolist() == [hour * H for hour in range(26)]
    np.testing.assert_allclose(grid[5 * H], [np.nan, 80])
    np.testing.assert_allclose(grid[12 * H], [60, np.nan])


def test_the_event_table_shows_energy_charged_as_a_gain():
    assert event_table(EVENTS).iloc[1:3].to_numpy().tolist() == [
        ["00:00:00", "01:00:00", "Trip", "1", "Zoo", "Hbf", 40, -40, 50, "a"],
        ["01:00:00", "02:00:00", "Charging", "", "Hbf", "", 0, 30, 80, ""],
    ]


def test_the_table_of_rotations_has_each_bus_s_type_and_depot():
    assert rotation_table(mixed_day()[1].events).to_numpy().tolist() == [
        [1, "Bus", "Depot", "-00:30:00", "09:30:00", 2, 100, 20, 1, 0, 30],
        [2, "Long", "Yard", "08:00:00", "25:30:00", 2, 80, 20, 0, 0, 20],
    ]


def test_charge_is_measured_from_each_bus_s_own_reserve():
    problem, plan = mixed_day()
    events = shown_events(problem, plan)
    assert ordered_buses(events, "lowest charge") == [1, 2]  # 30 % is nearer to 25 than 20 % is to 5
    np.testing.assert_allclose(charge_grid(events, [1], columns=26)[5 * H], [100 * 55 / 75])


@pytest.mark.parametrize(
    ("plugs", "other_s", "waits"),
    [
        (1, (0, 600), True),
        (1, (300, 400), True),
        (1, (0, 120), False),  # free by the end of the layover
        (1, (900, 1000), False),
        (2, (0, 600), False),
        (None, (0, 600), False),
    ],
)
def test_a_bus_waits_for_a_plug_only_where_the_charger_is_full(plugs, other_s, waits):
    problem, plan = small_day()
    scenario = problem.scenario.changed(chargers=[problem.scenario.chargers[0].changed(plugs=plugs)], min_layover_min=2)
    first, second = plan.rotations
    trip, charge = first.events[1:3]
    rotations = (
        replace(first, events=(trip, charge._replace(start_s=H + 600, end_s=H + 900))),
        replace(second, events=(charge._replace(start_s=H + other_s[0], end_s=H + other_s[1]),)),
    )
    events = shown_events(replace(problem, scenario=scenario), replace(plan, rotations=rotations))
    assert rotation_table(events)["Waiting for plugs (min)"].tolist() == [8 * waits, 0]
    table = event_table(events)
    assert table["What"].tolist() == ["Trip", *["Waiting for a plug"] * waits, "Charging", "Charging"]
    if waits:
        assert table.iloc[1].tolist() == ["01:02:00", "01:10:00", "Waiting for a plug", "", "Hbf", "", 0, 0, 50, ""]
