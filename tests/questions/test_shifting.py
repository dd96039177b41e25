"""Moving trips, against cases worked out on paper and against trying every move."""

from itertools import combinations, permutations, product

import pytest

from evsp_core.model.connections import todays_followers
from evsp_core.model.errors import InputError
from evsp_core.model.scenario import BusType, Charger, Depot
from evsp_core.model.shifts import with_shifts
from evsp_core.questions.results import Watch
from evsp_core.questions.shifting.request import Shifting
from evsp_core.questions.shifting.run import shift_trips
from evsp_core.solvers.options import Options
from tests.support.near_misses import STOPS, problem_of, random_misses, two_misses
from tests.support.referee import referee_for

ONE_MISS = "a 1 AB 480 511", "b 2 BA 510 540"
AFTER_TWO = "y 2 CA 450 480", "z 2 CA 440 479", "a 1 AB 480 491", "b 2 BA 490 520"


def shift(problem, max_min=2, lock=(), method="search", **arguments):
    request = Shifting(max_min=max_min, locked_lines=lock)
    return shift_trips(problem, request, Options(method=method, time_limit=600), **arguments)


def fleets(found):
    return found.moves.before.buses, found.plan.buses


def site(kind, name, stop, **fields):
    return kind(name=name, lat=STOPS[stop][0], lon=STOPS[stop][1], **fields)


def test_the_moves_are_listed_by_the_bus_that_they_save(tmp_path):
    problem = two_misses(line_groups=[["1", "2"]])
    found = shift(problem, lock=["1"])
    first, second = found.moves.groups
    assert fleets(found) == (4, 2)
    assert first == (1, {"b": 1})
    assert second in [(2, {"c": -1, "d": 2}), (2, {"c": -2, "d": 1})]
    assert found.moves.group_names() == {1: "Bus 1", 2: "Bus 2"}
    assert found.problem.timetable.trips.set_index("trip_id").loc["b", ["departure_s", "arrival_s"]].tolist() == [
        511 * 60,
        541 * 60,
    ]
    assert referee_for(found.problem, tmp_path)(found.plan) == []
    assert found.plan.proven_for == found.problem.digest != problem.digest


def best_by_trying_all(problem, locked):
    """The fewest buses, moved trips and minutes with moves of one minute. Energy is no limit here."""
    trips = list(problem.timetable.trips.itertuples())
    scenario, layovers = problem.scenario, problem.layovers.of(trip.trip_id for trip in trips)
    block_pairs = [
        (a, b) for a, b in combinations(trips, 2) if a.block_id == b.block_id != ""
        if not any(between.block_id == a.block_id for between in trips[a.Index + 1 : b.Index])
    ]  # fmt: skip

    def is_allowed(moves):
        def gaps(a, b, time_of_a, time_of_b):
            before = getattr(b, time_of_b) - getattr(a, time_of_a)
            return before, before + 60 * (moves[b.Index] - moves[a.Index])

        for (a, b), (stop, time) in product(
            permutations(trips, 2), [("from_stop", "departure_s"), ("to_stop", "arrival_s")]
        ):
            before, after = gaps(a, b, time, time)
            if a.line == b.line and getattr(a, stop) == getattr(b, stop) and before > 0 >= after:
                return False
        for a, b in block_pairs:
            before, after = gaps(a, b, "departure_s", "departure_s")
            if after < before and after <= 0:
                return False
            before, after = gaps(a, b, "arrival_s", "departure_s")
            if scenario.layover_at_most_today and before != after and min(before, after) < 60:
                return False
        return True

    def buses(moves):
        links = [
            (a.Index, b.Index) for a, b in combinations(trips, 2)
            if (a.line == b.line or not scenario.line_groups)
            and a.arrival_s + layovers[a.Index] + 79 * (a.to_stop != b.from_stop) + 60 * moves[a.Index]
            <= b.departure_s + 60 * moves[b.Index]
        ]  # fmt: skip
        for count in range(len(trips) - 1, -1, -1):
            for chosen in combinations(links, count):
                if len({a for a, _ in chosen}) == len({b for _, b in chosen}) == count:
                    return len(trips) - count
        raise AssertionError

    choices = product(*([0] if trip.line in locked else [-1, 0, 1] for trip in trips))
    return min((buses(m), sum(map(bool, m)), sum(map(abs, m))) for m in choices if is_allowed(m))


def test_tiny_cases_get_the_fewest_buses_and_moves(tmp_path):
    saving = 0
    for seed in range(SEEDS := 12):
        problem = random_misses(seed)
        locked = ["1"] if seed % 4 == 0 and len(problem.timetable.lines) > 1 else []
        found = shift(problem, 1, locked)
        minutes = found.moves.minutes
        assert (found.plan.buses, len(minutes), sum(map(abs, minutes.values()))) == best_by_trying_all(
            problem, locked
        ), seed
        assert found.moves.before.buses == best_by_trying_all(problem, problem.timetable.lines)[0]
        assert dict(found.problem.layovers.others) == dict(problem.layovers.others)
        assert connections(found.problem) == connections(problem)
        assert referee_for(found.problem, tmp_path)(found.plan) == []
        saving += bool(minutes)
    assert SEEDS / 3 < saving < SEEDS


def connections(problem):
    ids = problem.timetable.trips["trip_id"].tolist()
    return {(trip, ids[row]) for trip, row in zip(ids, todays_followers(problem.timetable), strict=True) if row >= 0}


@pytest.mark.parametrize(
    "fields",
    [
        {"battery_kwh": 19},
        {"min_layover_min": 4},
        {"layover_percent": 15},
        {"line_groups": "each"},
        {"depots": [site(Depot, "One", "A", lines=["1"]), site(Depot, "Two", "A", lines=["2"])]},
        {"bus_types": [BusType(name=line, battery_kwh=99, consumption_kwh_per_km=1, lines=[line]) for line in "12"]},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_no_trip_moves_if_a_rule_keeps_the_bus_from_being_saved(fields):
    problem = problem_of(*ONE_MISS, **fields)
    found = shift(problem)
    assert (fleets(found), found.moves.groups) == ((2, 2), ())
    assert found.problem.timetable is problem.timetable
    assert ("Without batteries, moves would save 1 bus" in found.moves.proof()) == ("battery_kwh" in fields)


def test_only_the_moves_stay_that_save_a_bus_with_batteries():
    types = [
        BusType(name="Small", battery_kwh=19, consumption_kwh_per_km=1, lines=["1", "2"]),
        BusType(name="Large", battery_kwh=99, consumption_kwh_per_km=1),
    ]
    found = shift(two_misses(bus_types=types))
    assert (fleets(found), set(found.moves.minutes)) == ((4, 3), {"c", "d"})


def test_a_move_stays_that_gives_a_bus_time_to_charge():
    """Without batteries, b moves so as to follow z. With them it can only follow a, after a minute on the charger."""
    rows = "a 1 AB 480 510", "b 2 BA 510 540", "c 1 BA 510 541", "z 1 BB 470 511"
    found = shift(problem_of(*rows, battery_kwh=19.5, chargers=[site(Charger, "B", "B", power_kw=60)]), 1, ["1"])
    assert (fleets(found), found.moves.minutes) == ((4, 3), {"b": 1})


@pytest.mark.parametrize(
    ("rows", "fields", "minutes"),
    [
        (("a 1 AB 1 32", "b 2 BA 31 60"), {}, {"a": -1}),
        (("a 1 AB 0.5 31.5", "b 2 BA 31 60"), {}, {}),
        ((*ONE_MISS, "z 1 AC 479 600"), {}, {"z": -1, "a": -1}),
        ((*ONE_MISS, "z 1 AC 478 600"), {}, {"a": -1}),
        (AFTER_TWO, {"links": (("y", "a"),)}, {}),
        (AFTER_TWO, {}, {"a": -1}),
        (
            ("a 1 AB 480 510 x", "z 2 CC 511 600 x", "b 2 BA 510 540"),
            {"min_layover_min": 2, "layover_at_most_today": True},
            {},
        ),
    ],
    ids=["to midnight", "not before midnight", "order", "order with room", "linked", "not linked", "today's layover"],
)
def test_what_a_move_must_respect(rows, fields, minutes):
    assert shift(problem_of(*rows, **fields), lock=["2"]).moves.minutes == minutes


def test_a_day_that_repeats_and_extra_buses(tmp_path):
    charger = site(Charger, "Night", "A", power_kw=50)
    found = shift(problem_of(*ONE_MISS, chargers=[charger], repeat_daily=True, extra_buses=1), lock=["1"])
    assert (found.moves.minutes, found.plan.fewest_buses, found.plan.repeats) == ({"b": 1}, 1, True)
    assert found.problem.scenario.extra_buses == 1
    answer = found.moves.answer(Shifting(max_min=2), found.problem)
    assert answer.endswith("saves 1 bus: 1 in place of 2, before any extra buses for tidier blocks.")
    assert referee_for(found.problem, tmp_path)(found.plan) == []


def test_an_unserved_trip_stays_listed_and_unmoved():
    types = [BusType(name="Bus", battery_kwh=99, consumption_kwh_per_km=1, lines=["1", "2"])]
    found = shift(two_misses(bus_types=types), lock=["1"], method="greedy")
    assert (found.moves.minutes, found.plan.unserved_ids) == ({"b": 1}, {"c", "d"})


def test_a_stop_keeps_the_best_so_far():
    results, words = [], []
    watch = Watch(
        on_progress=lambda _, text: words.append(text), should_stop=lambda: bool(results and results[-1].moves.groups)
    )
    found = shift(two_misses(), watch=watch, on_result=results.append)
    assert [result.plan.buses for result in results[:2]] == [4, 2]
    assert found.plan is results[1].plan
    assert "Planning without moves" in words
    stopped_at_once = shift(two_misses(), watch=Watch(should_stop=lambda: True))
    assert (fleets(stopped_at_once), stopped_at_once.moves.groups) == ((4, 4), ())


def test_moves_add_up_and_are_told():
    twice = with_shifts(with_shifts(two_misses().timetable, {"a": 1, "b": -2}), {"a": -1, "b": -1})
    assert twice.shifts == {"b": -3}
    assert "2 trips (line 1 at 08:00 by +1 min, line 2 at 08:30 by -2 min)" in twice.notices[0].text


@pytest.mark.parametrize(
    ("lock", "message"), [(["9"], "Line '9' cannot be locked"), (["1", "2"], "Every line is locked")]
)
def test_locks_that_make_no_sense_are_refused(lock, message):
    with pytest.raises(InputError, match=message):
        shift(problem_of(*ONE_MISS), lock=lock)
