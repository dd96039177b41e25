"""A morning of six trips, whose figures are worked out on paper.

The depot is 10 km and 30 min from Zoo, and 12 km and 40 min from Hbf. Zoo and Hbf are 6 km and 20 min apart.

    trip  line  block  runs                          plan
    a     1     A      Zoo 06:00 to Hbf 07:00        bus 1
    b     1     A      Hbf 07:09 to Zoo 08:00        bus 1
    c     1     A      Zoo 08:10 to Hbf 09:00        bus 2
    d     2     B      Hbf 06:30 to Zoo 07:30        bus 2
    e     3     B      Hbf 07:55 to Zoo 09:30        bus 3
    f     2     B      Zoo 12:00 to Hbf 12:30        bus 3, after charging at the depot
"""

import datetime as dt
import io
from dataclasses import replace

import pandas as pd
import pytest
from openpyxl import load_workbook

from evsp_core.analysis.blocks import report
from evsp_core.analysis.blocks.beside import beside_in_words, beside_today, doubts_about_today, share_in_words
from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.analysis.causes import fleet_causes
from evsp_core.analysis.checks import checks
from evsp_core.analysis.comparison import Candidate, figures_in_words, plan_figures, verdicts
from evsp_core.analysis.costs import costs, quantities
from evsp_core.analysis.differences import differences
from evsp_core.analysis.extra_buses import fleet_step_table
from evsp_core.analysis.steps import best_step, steps_in_words
from evsp_core.analysis.week.report import WeekReport
from evsp_core.cli.summary import check_lines, summarise_and_exit
from evsp_core.exports.report import report_html
from evsp_core.exports.spreadsheet_csv import blocks_csv
from evsp_core.exports.xlsx import workbook
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.plan import Event, FleetStep, Plan, Rotation
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.tariff import FLAT
from evsp_core.model.tidiness import fleet_step_of
from evsp_core.model.timetable import TRIP_COLUMNS, Timetable
from evsp_core.model.verify import faults
from evsp_core.model.week import Day, Week
from evsp_core.questions.results import Point, point_table
from tests.support.shuttle import solved

PLACES = {"Zoo": (52.5, 13.3), "Hbf": (52.5, 13.4), "Depot": (52.45, 13.3)}
LEGS = {("Depot", "Zoo"): (10.0, 1800), ("Depot", "Hbf"): (12.0, 2400), ("Zoo", "Hbf"): (6.0, 1200)}
TRIPS = {
    "a": ("1", "A", "Zoo", "06:00", "Hbf", "07:00"),
    "b": ("1", "A", "Hbf", "07:09", "Zoo", "08:00"),
    "c": ("1", "A", "Zoo", "08:10", "Hbf", "09:00"),
    "d": ("2", "B", "Hbf", "06:30", "Zoo", "07:30"),
    "e": ("3", "B", "Hbf", "07:55", "Zoo", "09:30"),
    "f": ("2", "B", "Zoo", "12:00", "Hbf", "12:30"),
}
DAYS = (
    [("Depot", "Zoo", "05:30"), "a", "b", ("Zoo", "Depot", "08:00")],
    [("Depot", "Hbf", "05:50"), "d", "c", ("Hbf", "Depot", "09:00")],
    [
        *[("Depot", "Hbf", "07:15"), "e", ("Zoo", "Depot", "09:30"), "charge"],
        *[("Depot", "Zoo", "11:30"), "f", ("Hbf", "Depot", "12:30")],
    ],
)


def at(clock):
    return 3600 * int(clock[:2]) + 60 * int(clock[3:])


def rotation(bus, day):
    """Every trip has 20 km, and a km takes 1 kWh."""
    events, kwh = [], 100.0
    for step in day:
        if step == "charge":
            events.append(Event("charge", at("10:00"), at("10:10"), "Plug", "Plug", 0.0, kwh := kwh + 10))
        elif step in TRIPS:
            line, _, origin, start, target, end = TRIPS[step]
            events.append(Event("trip", at(start), at(end), origin, target, 20.0, kwh := kwh - 20, step, line))
        else:
            km, seconds = LEGS.get(step[:2]) or LEGS[step[1], step[0]]
            events.append(Event("deadhead", at(step[2]), at(step[2]) + seconds, *step[:2], km, kwh := kwh - km))
    return Rotation(bus, "Bus", "Depot", 100.0, tuple(events))


def morning(links=(), **fields):
    rows = [
        (name, line, origin, *PLACES[origin], target, *PLACES[target], at(start), at(end), 20.0, block)
        for name, (line, block, origin, start, target, end) in TRIPS.items()
    ]
    scenario = Scenario(
        bus_types=[BusType(name="Bus", battery_kwh=100, consumption_kwh_per_km=1)],
        depots=[Depot(name="Depot", lat=52.45, lon=13.3)],
        chargers=[Charger(name="Plug", lat=52.45, lon=13.3, power_kw=60)],
    )
    table = DeadheadTable({(PLACES[origin], PLACES[target]): leg for (origin, target), leg in LEGS.items()})
    timetable = Timetable(pd.DataFrame(rows, columns=list(TRIP_COLUMNS)), links=links)
    return Problem(timetable, scenario.changed(**fields), table)


PLAN = Plan("search", 2, 2, 0.0, tuple(rotation(bus, day) for bus, day in enumerate(DAYS, start=1)))
WITH_EXTRA = replace(PLAN, fleet_steps=(FleetStep(2, 2.5, 3, 3, 70.0), fleet_step_of(morning().timetable, PLAN)))


def test_the_figures_of_the_plan_and_of_todays_blocks():
    assert not faults(morning(), PLAN)
    table = beside_today(morning(), PLAN)
    # A: 10 + 12 km, out from 05:30 to 09:40. B: 12 + 6 + 12 km, out from 05:50 to 13:10.
    # A has its break at 08:00, after two hours. B drives 20 of its 25 min at 07:30, so it has none from 06:30 to 09:30.
    assert table.loc["today"].tolist() == pytest.approx([2, 1.5, 100, 52, 11.5, 180])
    # It keeps a to b and e to f. Its buses are out for 3:00, 3:50 and 5:55, less 1:30 at the depot's charger.
    assert table.loc["plan"].tolist() == pytest.approx([3, 5 / 3, 50, 20 + 24 + 44, 11.25, 120])
    words = beside_in_words(table)
    assert words["Today"].tolist() == ["2 blocks", "1.5", "100 %", "about 52 km", "about 12 h", "3 h 00 min"]


def test_what_is_missing_from_todays_figures_is_said():
    problem = morning(lines=["1", "2"])
    trips = problem.timetable.trips
    loose = trips.assign(block_id=trips["block_id"].mask(trips["trip_id"] == "c", ""))
    _, *notes = doubts_about_today(replace(problem, timetable=replace(problem.timetable, trips=loose)), PLAN)
    assert notes == [
        "Today's figures leave out 1 trip without a block.",
        "Today's figures count only a part of 1 block with trips that are left out.",
    ]


def test_without_blocks_the_plan_stands_alone():
    problem = morning()
    problem = replace(problem, timetable=Timetable(problem.timetable.trips.assign(block_id="")))
    words = beside_in_words(beside_today(problem, PLAN))
    assert (list(words), "Connections kept" in words.index, doubts_about_today(problem, PLAN)) == (["Plan"], False, [])


def test_a_share_is_not_rounded_to_all_or_none():
    assert [share_in_words(percent) for percent in (0, 0.2, 99.8, 100)] == ["0 %", "1 %", "99 %", "100 %"]


def test_a_blocks_margin_and_the_share_of_the_km():
    """Without a charger, A takes 82 kWh and B 90."""
    problem = morning(chargers=[], bus_types=[BusType(name="Bus", battery_kwh=85, consumption_kwh_per_km=1)])
    blocks = check_blocks(problem)
    table = pd.read_csv(io.BytesIO(blocks_csv(blocks)))
    assert list(table)[-3:] == ["reason", "spare_kwh", "margin_percent"]
    assert table.iloc[0, -2:].tolist() == [3, 3.6]
    assert table.iloc[1, -2:].isna().all()
    assert report.answer(blocks).endswith(
        "That is 50 % of their 120 km in service. With 5 % more consumption, 1 of them would fall short."
    )


def test_blocks_are_judged_by_line_groups_and_the_lines_of_depots():
    table = check_blocks(morning(line_groups=[["1", "2"]])).table
    assert table["verdict"].tolist() == ["runs", "line groups"]
    assert table["reason"][1] == "lines '2' and '3' are in different groups"
    near = Depot(name="Near", lat=52.5, lon=13.3, lines=["3"])
    problem = morning(depots=[morning().scenario.depots[0].changed(lines=["1", "2"]), near])
    blocks = check_blocks(problem)
    assert blocks.table[["verdict", "depot"]].to_numpy().tolist() == [["runs", "Depot"], ["depots", ""]]
    assert blocks.table["spare_kwh"][0] == 18
    assert report.findings(blocks) == ["No common depot: 1 block. The scenario ties their lines to different depots."]


def test_broken_links_fail_a_check_that_names_them():
    assert "Links" not in [check.topic for check in checks(morning(), PLAN, at_once=True)]
    assert checks(morning(links=(("a", "b"),)), PLAN, at_once=True)[1][:2] == ("Links", "passed")
    line = check_lines(checks(morning(links=(("a", "b"), ("b", "c"))), PLAN, at_once=True))[2]
    assert line.startswith("  FAILED  1 of 2 links between trips broken.")
    assert line.endswith("does not: b to c.")


def test_extra_buses_are_no_fault_of_the_battery_or_the_search():
    problem = morning(extra_buses=1)
    words = fleet_causes(problem, WITH_EXTRA).in_words()
    assert words.endswith("The battery costs no extra bus. So 2 would do; the plan takes 1 more for tidier blocks.")
    fleet = checks(problem, WITH_EXTRA)[3]
    assert fleet[:3] == ("Fleet", "passed", "2 would do; 1 more for tidier blocks")
    assert costs(quantities(problem, WITH_EXTRA), Prices()).unproven_eur == 0
    unproven = checks(problem, replace(WITH_EXTRA, lower_bound=1, diesel_buses=1))[3]
    assert unproven[1:3] == ("note", "2 or fewer would do; 1 more for tidier blocks")
    moved = replace(problem, timetable=replace(problem.timetable, shifts={"a": 1}))
    assert checks(moved, WITH_EXTRA)[3].headline == "2 would do for these moves; 1 more for tidier blocks"
    steps = fleet_step_table(problem.timetable, WITH_EXTRA)
    assert steps[["extra_buses", "connections_kept_percent"]].to_numpy().tolist() == [[0, 25], [1, 50]]


def test_line_groups_are_named_among_the_causes_only_where_they_part_lines():
    apart = morning(line_groups="each")
    assert "Layovers, deadheads and line groups add" in fleet_causes(apart, solved(apart).plan).in_words()
    assert "Layovers and deadheads add" in fleet_causes(morning(line_groups=[["1", "2", "3"]]), PLAN).in_words()


def test_scenarios_are_compared_by_their_fewest_buses():
    tidy = Candidate("Tidy", morning(extra_buses=1, line_groups=[["3", "2", "1"]]), WITH_EXTRA)
    both = [Candidate("Plain", morning(), replace(PLAN, lower_bound=3)), tidy]
    assert verdicts(both) == [
        "“Tidy” needs 1 bus fewer than “Plain”, proven.",
        "Buses for tidier blocks are not counted in this, and come on top: 1 in “Tidy”.",
    ]
    shown = figures_in_words(plan_figures(both))["Tidy"]
    rows = ["of which for tidier blocks", "Lines a bus", "Today's connections kept"]
    assert shown[rows].tolist() == ["1 (+1)", "1.7", "50 %"]
    found = differences({candidate.name: candidate.problem for candidate in both})["Tidy"]
    assert found.to_dict() == {"Extra buses allowed": "1", "Line groups": "1, 2, 3; all others"}


def test_a_siting_run_counts_what_chargers_save_without_the_extra_buses():
    plans = replace(PLAN, lower_bound=3), WITH_EXTRA
    points = [Point({"added": added}, morning(), plan) for added, plan in enumerate(plans)]
    assert "extra_buses" not in point_table(points[:1])
    table = point_table(points).assign(diesel_buses=1)
    assert best_step(table) == 1
    assert steps_in_words(table) == "1 more charger saves 1 bus. Buses for tidier blocks are not counted in this."


def test_a_week_does_not_take_extra_buses_for_a_gap_in_its_proof():
    problem, dates = morning(extra_buses=1), [dt.date(2024, 3, day) for day in (1, 2, 3)]

    def in_words(**fields):
        own = Problem(replace(problem.timetable, date=dates[0]), problem.scenario.changed(**fields), problem.deadheads)
        weekday = Day("weekday", dates[0], own.timetable, own, WITH_EXTRA)
        return WeekReport(Week((weekday, Day("saturday", dates[1]), Day("sunday", dates[2])))).in_words

    assert in_words() == "3 buses: 2 would do; 1 more for tidier blocks"
    depots = [*problem.scenario.depots, Depot(name="Other", lat=52, lon=13)]
    assert in_words(depots=depots) == "3 buses, with extra ones for tidier blocks; at least 2 are needed"


def test_the_summary_the_report_and_the_workbook_say_it_all(tmp_path, capsys):
    problem = morning(links=(("b", "c"),), extra_buses=1, line_change_km=2, layover_at_most_today=True)
    summarise_and_exit(tmp_path, problem, WITH_EXTRA, FLAT)
    assert ["Deadheads", "about", "52", "km", "88", "km"] in map(str.split, capsys.readouterr().out.splitlines())

    html = report_html([Candidate("Tidy", problem, WITH_EXTRA)], Prices())
    assert "takes 2 electric buses, no more than with diesel. This plan has 3: 1 more for tidier blocks." in html
    for words in "about 52 km", "What each extra bus buys", "A change of line counts as 2 km", "does not: b to c.":
        assert words in html
    assert "Added by the battery" not in html

    book = load_workbook(io.BytesIO(workbook(problem, WITH_EXTRA, Prices()).content))
    assert ("Buses", 3, "2 would do; 1 more for tidier blocks") in book["Summary"].values
    assert list(book["Beside today"].values)[1][1:] == (2, 1.5, 100, 52, 11.5, 180)
    assert list(book["Extra buses"].values)[1] == (2, 0, 2.5, 3, 25, 70)
    assert list(book["Broken links"].values)[1:] == [("b", "c")]
