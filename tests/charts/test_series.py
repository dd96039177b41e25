import pandas as pd

from evsp_core.charts.fleet_by_point import Axis, fleet_heatmap, fleet_line

# The fifth point is not done yet, and the sixth has no plan.
TABLE = pd.DataFrame(
    {
        "battery_kwh": [100, 100, 200, 200, 300],
        "plugs": [1, 2, 1, 2, 2],
        "buses": [7, 12, 11, 10, None],
        "lower_bound": [7, 11, 11, 10, None],
        "unserved": [4, 0, 0, 0, None],
        "diesel_buses": [6, 9, 9, 9, None],
        "annual_eur": [1, 4, 2, 3, None],
    },
    index=[0, 1, 2, 3, 5],
    dtype="Int64",
).assign(cheapest=[False, False, True, False, False])
BATTERY, PLUGS = Axis("battery_kwh", "Battery", [100, 200, 300]), Axis("plugs", "Plugs", [1, 2])


def test_the_line_marks_unserved_trips_the_cheapest_and_a_point_without_a_plan():
    traces = {trace.name: trace for trace in fleet_line(TABLE.loc[[5, 0, 2]], BATTERY).data}
    assert (traces["Plan"].x, traces["Plan"].y, traces["Plan"].customdata) == ((100, 200), (7, 11), (0, 2))
    assert [traces[name].x for name in ("Unserved", "Cheapest", "No plan")] == [(100,), (200,), (300,)]


def test_the_heatmap_keeps_a_fleet_with_unserved_trips_off_its_scale():
    served, others, figures = fleet_heatmap(TABLE, BATTERY, PLUGS).data
    assert [list(row) for row in served.z] == [[None, 11, None], [12, 10, None]]
    assert [list(row) for row in others.z] == [[0, None, None], [None, None, 0]]
    for text, words in zip(figures.text, ["4 unserved", "at least 11", "cheapest", "10", "no plan"], strict=True):
        assert words in text
