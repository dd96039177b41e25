import pandas as pd

from evsp_core.charts.gantt import gantt_chart
from tests.support.small_day import small_day

EVENTS = small_day()[1].events


def test_a_line_has_one_colour_on_every_page():
    both, second = (gantt_chart(EVENTS, buses, by_line=True) for buses in ([1, 2], [2]))
    a, b, c, d = both.data[0].marker.color
    assert a == b != c == d == second.data[0].marker.color[0]
    assert [(key.name, key.marker.color) for key in second.data if key.legend == "legend2"] == [("2", c)]


def test_a_late_night_charge_squeezes_only_the_page_of_its_bus():
    night = EVENTS[EVENTS["bus"] == 2].tail(1).assign(kind="night", start_s=30 * 3600, end_s=36 * 3600)
    events = pd.concat([EVENTS, night], ignore_index=True)
    assert gantt_chart(events, [1]).layout.xaxis.range == gantt_chart(EVENTS, [2]).layout.xaxis.range
    assert gantt_chart(events, [2]).layout.xaxis.range[1] >= 36 * 3600


def test_a_crowded_chart_labels_the_trips_that_have_room():
    """An hour is about 33 px: enough for three letters, and not for twelve."""
    events = small_day(line="<b>")[1].events.replace({"line": {"2": "Airport link"}})
    fleet = pd.concat([events.assign(bus=events["bus"] + 2 * n) for n in range(40)], ignore_index=True)
    (labels,) = gantt_chart(fleet, list(range(1, 81))).select_traces({"name": "lines"})
    assert labels.text == ("&lt;b&gt;",) * 80
