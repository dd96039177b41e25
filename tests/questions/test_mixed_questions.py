"""Sweeps, siting and moves for a mixed fleet, against cases worked out on paper and against trying everything."""

from dataclasses import replace

import pandas as pd
import pytest

from evsp_core.analysis.steps import best_step, steps_in_words
from evsp_core.charts.fleet_by_point import Axis, fleet_heatmap, fleet_line
from evsp_core.model.errors import InputError
from evsp_core.model.fuels import with_electric_buses
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Depot, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.units import Units
from evsp_core.questions.axes import grid, suggested
from evsp_core.questions.candidates import Siting, candidates
from evsp_core.questions.results import Point, point_table
from evsp_core.questions.shifting.request import Shifting
from evsp_core.questions.shifting.result import Moves
from evsp_core.questions.shifting.run import shift_trips
from evsp_core.questions.siting import suggest
from evsp_core.questions.solving import no_worse_than, solved, with_bound_of
from evsp_core.questions.sweep import sweep
from evsp_core.solvers.options import Options
from tests.support.brute_force_fuels import best_mixed_fleet
from tests.support.four_loops import four_loops
from tests.support.near_misses import problem_of, two_misses
from tests.support.referee import referee_for
from tests.support.shuttle import shuttle

pytestmark = pytest.mark.usefixtures("work_clock")

BRIEF = Options(time_limit=1)
FUELS = ["diesel_fleet", "diesel_lower_bound", "diesel_km", "electric_km"]


def test_a_sweep_of_the_electric_buses_has_the_figures_of_each_fuel():
    table = point_table(sweep(four_loops(), {"electric_buses": [0, 1, 2, 4]}, BRIEF))
    assert list(table) == ["electric_buses", "buses", "lower_bound", "unserved", "deadhead_km", *FUELS]
    assert table[FUELS].to_numpy().tolist() == [[4, 4, 280, 0], [3, 3, 200, 80], [2, 2, 160, 120], [1, 1, 150, 130]]
    assert suggested(four_loops(), "electric_buses") == [0, 1, 2, 3, 4, 5]


def test_every_point_of_a_mixed_sweep_is_the_best_and_no_bound_is_above_it():
    rows = "a 1 AB 480 500", "b 1 BA 510 530", "c 2 AB 490 520", "d 2 BA 540 560", "e 1 AB 570 590"
    for point in sweep(problem_of(*rows), {"electric_buses": [1, 2], "battery_kwh": [15, 20, 45]}, BRIEF):
        best, diesel = best_mixed_fleet(point.problem), point.plan.diesel
        assert diesel.lower_bound <= best.diesel_buses == diesel.buses
        assert diesel.km == pytest.approx(best.diesel_km, abs=0.01)


def test_plans_pass_to_more_electric_buses_and_bounds_to_fewer():
    one, two = (solved(Point({}, with_electric_buses(four_loops(), count), None), BRIEF) for count in (1, 2))
    assert no_worse_than(replace(two, plan=None), one).plan.diesel.km <= 200
    unproven_one, unproven_two = (replace(p, plan=replace(p.plan, diesel_bound=0)) for p in (one, two))
    assert with_bound_of(unproven_one, two).plan.diesel_bound == 2
    assert with_bound_of(unproven_two, one).plan.diesel_bound == 0


def test_charts_show_the_diesel_buses_and_their_distance():
    points = sweep(four_loops(), {"electric_buses": [1, 2], "battery_kwh": [1000]}, BRIEF)
    table, axis = point_table(points).assign(cheapest=False, annual_eur=None), Axis("electric_buses", "N", [1, 2])
    lines = {trace.name: trace for trace in fleet_line(table, axis, units=Units(miles=True)).data}
    assert lines["Diesel buses"].y == lines["At least"].y == (3, 2)
    assert lines["Diesel miles"].y == pytest.approx((124.3, 99.4), abs=0.1)
    assert "1 electric + 3 diesel buses" in lines["Diesel buses"].hovertext[0]
    cell = fleet_heatmap(table, axis, Axis("battery_kwh", "Battery", [1000])).data[-1].text[0]
    assert cell.startswith("<b>3</b> diesel")
    assert "200 km" in cell


def test_batteries_and_chargers_are_no_question_without_electric_buses():
    problem = with_electric_buses(shuttle(), 0)
    with pytest.raises(InputError, match="no electric buses, so 'battery_kwh' changes nothing"):
        grid(problem, {"battery_kwh": [80, 100]})
    with pytest.raises(InputError, match="no electric buses, so no charger can help"):
        candidates(problem, Siting(add=1))
    assert len(grid(problem, {"battery_kwh": [80, 100], "electric_buses": [0, 1]})) == 4


def five_termini():
    """Each has a bus of its own, which stands there for five minutes an hour. One of the five buses is electric.

    Three are busy with 12 loops of 4 km, which a battery lasts. Long has 8 of 30 km, which it lasts with a charger
    there. Hard has one of 95 km, which a bus can run only with a charger there.
    """
    loops = {"P": (12, 4), "Q": (12, 4), "R": (12, 4), "Long": (8, 30), "Hard": (1, 95)}
    places = (52.54, 13.3), (52.46, 13.3), (52.5, 13.37), (52.5, 13.23), (52.54, 13.37)
    rows = [
        (f"{name}{hour}", name, *(name, *place) * 2, (6 + hour) * 3600, (6 + hour) * 3600 + 3300, km)
        for (name, (count, km)), place in zip(loops.items(), places, strict=True)
        for hour in range(count)
    ]
    columns = ["trip_id", "line", "from_stop", "from_lat", "from_lon", "to_stop", "to_lat", "to_lon"]
    bus, depot = BusType(name="Bus", battery_kwh=100, consumption_kwh_per_km=1), Depot(name="Yard", lat=52.5, lon=13.3)
    trips = pd.DataFrame(rows, columns=[*columns, "departure_s", "arrival_s", "distance_km"])
    return Problem(Timetable(trips), Scenario(bus_types=[bus], depots=[depot], electric_buses=1))


def test_a_charger_goes_where_it_saves_diesel_and_not_where_trips_are_many_or_hard(tmp_path):
    before, after = suggest(five_termini(), Siting(add=1, power_kw=600), Options(time_limit=5))
    assert [charger.name for charger in after.problem.scenario.chargers] == ["Long"]
    assert (before.plan.diesel.buses, after.plan.diesel.buses) == (4, 4)
    assert before.plan.electric_km <= 100
    assert after.plan.electric_km >= 240
    assert referee_for(after.problem, tmp_path)(after.plan) == []


def steps(*rows):
    """Each has the diesel buses, their bound and their km, beside 10 electric buses and of 10,000 km in all."""
    table = pd.DataFrame(rows, columns=FUELS[:3]).assign(added=range(len(rows)), unserved=0, diesel_buses=12)
    return table.assign(buses=10 + table["diesel_fleet"], lower_bound=12, electric_km=10_000 - table["diesel_km"])


@pytest.mark.parametrize(
    ("table", "best", "words"),
    [
        (steps((5, 4, 3000), (3, 2, 2000)), 1, "saves 2 diesel buses (1 of them proven) and about 1,000 km a day"),
        (steps((2, 2, 900), (2, 2, 500), (2, 2, 480)), 1, "saves about 400 km a day on diesel, but no diesel bus."),
        (steps((5, 4, 3000), (5, 4, 2990)), 0, "saved no diesel bus, and next to no diesel"),
        (steps((1, 1, 30), (0, 0, 0)), 1, "saves 1 diesel bus and about 30 km a day on diesel. No diesel bus is left."),
    ],
)
def test_steps_are_judged_by_diesel_buses_and_then_by_diesel_km(table, best, words):
    assert best_step(table) == best
    assert words in steps_in_words(table)


@pytest.mark.parametrize(
    ("electric", "diesel", "words"),
    [
        (1, 1, "saves 2 diesel buses: 1 in place of 3."),
        (0, 2, "saves 2 diesel buses: 2 in place of 4."),
        (4, 0, "saves 2 buses: 2 in place of 4."),
    ],
)
def test_moves_save_diesel_buses_while_there_are_any(electric, diesel, words, tmp_path):
    problem, request = two_misses(electric_buses=electric, line_groups=[["1", "2"]]), Shifting(max_min=2)
    found = shift_trips(problem, request, Options(time_limit=10))
    assert found.plan.diesel[:2] == (diesel, diesel)
    assert Moves.model_validate_json(found.moves.model_dump_json()).answer(request, problem).endswith(words)
    assert referee_for(found.problem, tmp_path)(found.plan) == []


def test_no_trip_moves_to_save_an_electric_bus_beside_diesel_ones():
    """No battery lasts the long trip, and a move of a minute would only put the two others on one bus."""
    problem = problem_of("a 1 AB 480 511", "b 2 BA 510 540", "long 3 AA 470 550", battery_kwh=50, electric_buses=2)
    trips = problem.timetable.trips
    trips = trips.assign(distance_km=trips["distance_km"].mask(trips["trip_id"] == "long", 99))
    problem, request = Problem(Timetable(trips), problem.scenario), Shifting(max_min=2)
    moves = shift_trips(problem, request, Options(time_limit=10)).moves
    assert moves.answer(request, problem) == "No moves of up to 2 min were found that save a diesel bus."
