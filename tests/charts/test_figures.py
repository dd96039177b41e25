import pytest
from plotly.colors import hex_to_rgb, sample_colorscale, unlabel_rgb

from evsp_core.analysis.activity import fleet_activity
from evsp_core.analysis.causes import fleet_causes
from evsp_core.analysis.comparison import Candidate, plan_figures
from evsp_core.analysis.rotations import charge_grid, shown_events
from evsp_core.charts import style
from evsp_core.charts.activity import activity_chart
from evsp_core.charts.curve import curve_chart
from evsp_core.charts.energy import energy_chart
from evsp_core.charts.gantt import gantt_chart
from evsp_core.charts.overview import overview_chart
from evsp_core.charts.ranges import range_chart
from tests.support.small_day import H, mixed_day, small_day, with_fleet

PROBLEM, PLAN = small_day()
EVENTS = PLAN.events


def trace(figure, name):
    (found,) = figure.select_traces({"name": name})
    return found


def test_the_clock_axis_passes_midnight_both_ways():
    axis = gantt_chart(EVENTS, [1]).layout.xaxis
    ticks = dict(zip(axis.tickvals, axis.ticktext, strict=True))
    assert (ticks[-2 * H], ticks[26 * H]) == ("-02:00", "26:00")
    assert axis.range[0] < -H / 2 < 25.5 * H < axis.range[1]


def test_trips_stand_in_their_bus_s_row_in_the_colour_that_the_colour_bar_gives_their_charge():
    trips = trace(gantt_chart(EVENTS, [2, 1]), "trip")
    assert (trips.y, trips.base, trips.x) == ((1, 1, 0, 0), (0, 8 * H, 8.5 * H, 24 * H), (H, H, 1.5 * H, H))
    expected = sample_colorscale([list(stop) for stop in style.CHARGE_SCALE], [0.5, 0.4, 0.6, 0.3])
    for drawn, wanted in zip(trips.marker.color, expected, strict=True):
        assert hex_to_rgb(drawn) == pytest.approx(unlabel_rgb(wanted), abs=1)


def test_trips_charging_and_deadheads_differ_in_shape():
    figure = gantt_chart(EVENTS, [1, 2])
    assert trace(figure, "charge").line.width > trace(figure, "deadhead").line.width
    assert trace(figure, "charge").x == (H, 2 * H, None)
    assert trace(figure, "deadhead").x[:3] == (-H / 2, 0, None)
    assert trace(figure, "Charging").x == (1.5 * H,)


def test_hover_gives_line_stops_times_and_charge_with_names_as_typed():
    figure = gantt_chart(small_day(zoo="<b>Zoo</b> & %{x}")[1].events, [1])
    assert trace(figure, "trip").hovertext[0] == (
        "<b>Bus 1 · Line 1</b><br>&lt;b&gt;Zoo&lt;/b&gt; &amp; %&#123;x} → Hbf<br>"
        "00:00 to 01:00 · 40.0 km<br>Charge 90 % → 50 %"
    )


def test_the_overview_frames_the_page_and_has_a_target_for_each():
    figure = overview_chart(charge_grid(EVENTS, [1, 2, 1, 2, 1]), page=2, page_size=2)
    assert (figure.layout.shapes[0].y0, figure.layout.shapes[0].y1) == (3.5, 4.5)
    assert (figure.data[1].y, figure.data[1].width) == ((0.5, 2.5, 4), (2, 2, 1))


def test_the_energy_chart_shows_charging_and_the_reserve():
    charging, reserve = energy_chart(EVENTS[EVENTS["bus"] == 1], 100, 10).layout.shapes
    assert (charging.x0, charging.x1, reserve.y0, reserve.name) == (H, 2 * H, 10, "Reserve: 10 kWh")


def test_the_activity_chart_marks_peak_diesel_minimum_and_fleet():
    causes = fleet_causes(PROBLEM, with_fleet(PLAN, buses=5, bound=4, diesel=3))
    figure = activity_chart(fleet_activity(PLAN, causes.peak.time_s), causes)
    assert (trace(figure, "Fleet: 5").y, trace(figure, "Diesel minimum: 3").y) == ((5, 5), (3, 3))
    assert (figure.data[-1].x, figure.data[-1].y) == ((8.5 * H,), (2,))


def test_a_range_runs_from_bound_to_plan_and_names_a_failed_check():
    figures = plan_figures([Candidate("<i>A</i>", PROBLEM, with_fleet(PLAN, buses=7, bound=4))])
    figure = range_chart(figures, {"<i>A</i>": ["1 of 5 trips unserved"]})
    assert (figure.data[0].base, figure.data[0].x) == ((4,), (3,))
    (caption,) = trace(figure, "Best plan found").text
    assert "<b>7 buses</b>; the minimum is between 4 and 7" in caption
    assert "1 of 5 trips unserved" in caption
    assert figure.layout.yaxis.ticktext == ("&lt;i&gt;A&lt;/i&gt;",)


def test_long_names_are_shown_whole_so_that_they_stay_distinct():
    names = [f"Winter timetable with opportunity chargers at all of the six hubs and {n} plugs each" for n in (2, 3)]
    figure = range_chart(plan_figures([Candidate(name, PROBLEM, PLAN) for name in names]), {})
    assert [text.replace("<br>", " ") for text in figure.layout.yaxis.ticktext] == names


def test_a_trip_s_colour_runs_from_its_own_bus_s_reserve_and_its_hover_names_type_and_depot():
    problem, plan = mixed_day()
    figure = gantt_chart(shown_events(problem, plan), [1, 2])
    trips = trace(figure, "trip")
    assert list(trips.marker.color) == style.charge_colours([100 * 25 / 75, 20, 100 * 55 / 95, 100 * 25 / 95])
    assert "<br>Long<br>Yard<br>" in trips.hovertext[2]
    assert figure.data[-1].marker.colorbar.ticktext == ("reserve", "full")
    one_type = gantt_chart(shown_events(PROBLEM, PLAN), [1])
    assert one_type.data[-1].marker.colorbar.ticktext[::2] == ("10 %", "55 %", "100 %")


def test_the_curve_chart_shows_the_lower_of_curve_and_charger():
    bus = PROBLEM.scenario.bus_types[0].changed(charging_curve=[(80, 300), (100, 60)])
    figure = curve_chart(bus, [150])
    assert trace(figure, "The curve").y[::10] == pytest.approx([300] * 9 + [180, 60])
    assert trace(figure, "At 150 kW").y[::10] == pytest.approx([150] * 10 + [60])
