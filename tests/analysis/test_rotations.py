import numpy as np

from evsp_core.analysis.rotations import (
    bus_totals,
    charge_grid,
    energy_curve,
    event_table,
    ordered_buses,
)
from tests.support.small_day import H, small_day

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
