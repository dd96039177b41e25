import io
import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pandas as pd
import pytest

from evsp_core.analysis.blocks import report
from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.exports.spreadsheet_csv import blocks_csv
from evsp_core.model.problem import Problem
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable
from tests.support.brute_force import _Day
from tests.support.priced import twin_shuttles
from tests.support.random_cases import random_problem
from tests.support.shared import CASES, SHARED, needs_shared
from tests.support.shuttle import charger, shuttle


def with_trips(problem, **columns):
    return replace(problem, timetable=replace(problem.timetable, trips=problem.timetable.trips.assign(**columns)))


def with_scenario(problem, **fields):
    return replace(problem, scenario=problem.scenario.changed(**fields))


def with_random_blocks(problem, seed):
    """Mostly chains that one bus has the time for, so that energy is the question."""
    rng, ends, names = random.Random(seed), {}, []
    for trip in problem.timetable.trips.itertuples():
        bus = problem.scenario.bus_type_of(trip.line)
        free = [
            n for n, (end_s, own) in ends.items() if own is bus and end_s + rng.choice([0, 900]) <= trip.departure_s
        ]
        names.append(free[0] if free else str(len(ends)))
        ends[names[-1]] = trip.arrival_s, bus
    return with_trips(problem, block_id=names)


def rules_of(problem, *arguments):
    """The brute force's day, without the trips that it would take long to list."""
    nothing = SimpleNamespace(trips=SimpleNamespace(itertuples=list))
    return _Day(SimpleNamespace(scenario=problem.scenario, deadheads=problem.deadheads, timetable=nothing), *arguments)


def trips_by_block(problem):
    blocks = defaultdict(list)
    for trip in problem.timetable.trips.itertuples():
        blocks[trip.block_id].append(trip)
    return blocks


def can_drive(problem, trips, extra_kwh, needs_energy=True):
    """By the brute force's own rules, with the battery enlarged in the scenario."""
    bus = problem.scenario.bus_type_of(trips[0].line)
    bus = bus.changed(battery_kwh=bus.battery_kwh + extra_kwh / (1 - bus.reserve_percent / 100))
    for depot in problem.scenario.depots:
        day = rules_of(problem, needs_energy, bus, depot)
        kwh = day.full_kwh
        for last, trip in pairwise([None, *trips]):
            if (kwh := day.after(last, kwh, trip)) is None:
                break
        else:
            if day.gets_home(trips[-1], kwh):
                return True
    return False


def agrees_with_brute_force(problem):
    table, trips = check_blocks(problem).table, trips_by_block(problem)
    assert table["trips"].sum() == len(problem.timetable) - len(trips[""])
    for row in table.itertuples():
        own = trips[row.block_id]
        if row.verdict in ("runs", "short", "no plug"):
            assert can_drive(problem, own, row.shortfall_kwh), row
            assert (row.verdict == "short") == (row.shortfall_kwh > 0)
            assert not row.shortfall_kwh or not can_drive(problem, own, row.shortfall_kwh - 0.1), row
        elif row.verdict in ("too tight", "overlap"):
            assert not can_drive(problem, own, 0, needs_energy=False), row
    return Counter(table["verdict"])


@pytest.mark.parametrize("features", [(), ("curves",), ("curves", "depots", "types", "plugs")])
def test_verdicts_and_shortfalls_agree_with_brute_force(features):
    problems = (with_random_blocks(random_problem(seed, features=features), seed) for seed in range(25))
    seen = sum(map(agrees_with_brute_force, problems), Counter())
    assert min(seen["runs"], seen["short"]) >= 5


@needs_shared
def test_the_blocks_of_a_real_feed_agree_with_brute_force():
    scenario = read_scenario(CASES / "scenarios" / "springfield-siting.json")
    problem = Problem(read_timetable(SHARED / "feeds" / "springfield.zip", date="2020-11-05"), scenario)
    seen = agrees_with_brute_force(problem)
    assert seen.total() == 126
    assert min(seen["runs"], seen["short"]) > 0


@pytest.mark.parametrize(("power_kw", "shortfall_kwh"), [(None, 160), (20, 100), (300, 0)])
def test_the_shuttle_lacks_what_its_six_half_hours_at_east_do_not_give(power_kw, shortfall_kwh):
    problem = twin_shuttles(chargers=[charger(power_kw=power_kw)] if power_kw else [])
    table = check_blocks(with_scenario(problem, deadhead={"speed_kmh": 1})).table
    assert table["shortfall_kwh"].tolist() == [shortfall_kwh] * 2
    assert table["battery_needed_kwh"].tolist() == [80 + shortfall_kwh] * 2


@pytest.mark.parametrize(("power_kw", "plugs", "running"), [(60, 1, 1), (60, 2, 2), (300, 1, 2)])
def test_blocks_run_together_only_if_the_plugs_suffice(power_kw, plugs, running):
    """A bus needs 160 kWh in six half hours at East, where both stand together."""
    blocks = check_blocks(twin_shuttles(chargers=[charger(power_kw=power_kw, plugs=plugs)]))
    assert (blocks.count("runs"), blocks.count("no plug")) == (running, 2 - running)


def test_booked_plugs_are_never_overfilled_and_get_each_bus_through_its_day():
    booked = 0
    for seed in range(25):
        problem = with_random_blocks(random_problem(seed, 12, features=("plugs", "curves")), seed)
        blocks, trips = check_blocks(problem), trips_by_block(problem)
        for site in problem.scenario.chargers:
            held = [b for own in blocks.bookings.values() for b in own if b.charger == site.name]
            assert all(sum(b.start_s <= at.start_s < b.end_s for b in held) <= site.plugs for at in held)
            booked += len(held)
        for name in blocks.table["block_id"][blocks.table["verdict"] == "runs"]:
            assert gets_by(problem, trips[name], blocks.bookings.get(name, []))
    assert booked > 10


def gets_by(problem, trips, bookings):
    """Between trips, the bus may use a limited charger for its booked seconds alone."""
    day = rules_of(problem)
    kwh = day.after(None, day.full_kwh, trips[0])
    for last, trip in pairwise(trips):
        here, there, free_s = (
            (last.to_lat, last.to_lon),
            (trip.from_lat, trip.from_lon),
            last.arrival_s + day.layover_s(last),
        )
        km, seconds = day.leg(here, there)
        options = [kwh - km * day.rate if free_s + seconds <= trip.departure_s else -math.inf]
        for site in problem.scenario.chargers:
            (km_in, s_in), (km_out, s_out) = day.leg(here, site.place), day.leg(site.place, there)
            first_s, last_s = free_s + s_in, trip.departure_s - s_out
            own = [b for b in bookings if b.charger == site.name and first_s <= b.start_s and b.end_s <= last_s]
            stay_s = sum(b.end_s - b.start_s for b in own) if site.plugs else last_s - first_s
            if stay_s >= 1 and kwh - km_in * day.rate >= -1e-6:
                options.append(day.charged(site, kwh - km_in * day.rate, stay_s) - km_out * day.rate)
        if (kwh := max(options) - trip.distance_km * day.rate) < -1e-6:
            return False
    return day.gets_home(trips[-1], kwh)


def test_blocks_whose_trips_overlap_are_reported_and_not_judged():
    blocks = check_blocks(with_trips(twin_shuttles(), block_id="=A"))
    (row,) = pd.read_csv(io.BytesIO(blocks_csv(blocks))).itertuples()
    assert (row.block_id, row.verdict) == ("'=A", "overlap")
    assert row.reason == "trip Bt0 leaves at 06:00:00, but At0 runs until 06:30:00"
    assert math.isnan(row.shortfall_kwh)
    assert "not trusted" in report.findings(blocks)[0]


def test_a_gap_that_is_shorter_than_the_layover_is_named_and_the_energy_is_still_told():
    table = check_blocks(with_scenario(twin_shuttles(), min_layover_min=30.5)).table
    assert table[["verdict", "shortfall_kwh"]].to_numpy().tolist() == [["too tight", 160]] * 2
    assert (
        table["reason"][0] == "has 30 min at East before 07:00:00, and needs 30 min 30 s of layover (and 10 more gaps)"
    )


def test_blocks_of_several_types_or_of_lines_left_out_are_not_judged():
    problem = with_trips(shuttle(), line=list("111122113344"), block_id=[*"aabbbbccccd", ""])
    (bus,) = problem.scenario.bus_types
    types = [bus.changed(lines=["1", "3"]), bus.changed(name="Long", lines=["2"])]
    blocks = check_blocks(with_scenario(problem, bus_types=types, lines=["1", "2", "4"]))
    assert blocks.table["verdict"].tolist() == ["runs", "bus types", "partial", "bus types"]
    assert report.headline(blocks) == "An electric bus can run 1 of today's 4 blocks unchanged."
    assert report.findings(blocks)[-1] == "Without a block, and not judged: 1 trip."
    assert "At most 1 " in report.caveats(blocks, problem.scenario)[1]


def test_a_timetable_without_blocks_has_no_rows():
    blocks = check_blocks(shuttle(chargers=[charger(plugs=1)]))
    assert (len(blocks.table), blocks.trips_without_block) == (0, 12)
    assert pd.read_csv(io.BytesIO(blocks_csv(blocks))).empty


@pytest.mark.parametrize(
    ("fields", "columns", "shortfall_kwh", "battery_kwh"),
    [
        ({}, {}, 0, 250),
        ({"auxiliary_kw": 10}, {}, 50, 300),
        ({"consumption_by_line": {"1": 1.5}}, {}, 110, 360),
        ({"battery_health_percent": 80}, {}, 40, 300),
        ({}, {"energy_kwh": [40, *[None] * 11]}, 10, 260),
    ],
)
def test_a_block_is_judged_by_the_energy_as_it_is_used(fields, columns, shortfall_kwh, battery_kwh):
    problem = with_trips(shuttle(battery_kwh=250), block_id="A", **columns)
    problem = with_scenario(problem, bus_types=[problem.scenario.bus_types[0].changed(**fields)])
    (block,) = check_blocks(problem).table.itertuples()
    assert (block.shortfall_kwh, block.battery_needed_kwh) == pytest.approx((shortfall_kwh, battery_kwh), abs=0.15)


@pytest.mark.parametrize(("grid_kw", "verdict"), [(10, "short"), (100, "runs")])
def test_a_block_gets_no_more_than_the_grid_gives_and_needs_no_night(grid_kw, verdict):
    problem = with_trips(shuttle(chargers=[charger(grid_kw=grid_kw)]), block_id="A")
    assert check_blocks(with_scenario(problem, repeat_daily=True)).table["verdict"].tolist() == [verdict]
