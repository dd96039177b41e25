"""The change in the fleet between two scenarios, against every pair of true minima that their plans leave open."""

from dataclasses import replace
from itertools import combinations_with_replacement, product

import pytest

from evsp_core.analysis.change import fleet_change, gain_in_words
from evsp_core.model.plan import FleetStep, Plan, Rotation, Unserved
from tests.support.shuttle import FAR, charger, shuttle

BARE, EAST, MOVED = shuttle(), shuttle(chargers=[charger()]), shuttle(chargers=[charger(at=FAR)])
RANGES = list(combinations_with_replacement(range(1, 5), 2))


def electric(bound, found, extra=0):
    rotations = (Rotation(1, "Bus", "Depot", 80, ()),) * (found + extra)
    return Plan("search", bound, 1, 1, rotations, fleet_steps=(FleetStep(found, 1, 0, 0, 0),))


def mixed(bound, found):
    diesel = (Rotation(1, "Bus", "Depot", 0, (), fuel="diesel"),) * found
    return Plan("search", 1, 1, 1, electric(1, 9 - 2 * found).rotations + diesel, diesel_bound=bound)


@pytest.mark.parametrize("plan", [electric, mixed])
@pytest.mark.parametrize(
    ("old", "new", "can_be"),
    [
        (EAST, MOVED, lambda change: True),
        (BARE, EAST, lambda change: change <= 0),
        (EAST, BARE, lambda change: change >= 0),
    ],
)
def test_the_range_is_exactly_what_the_bounds_and_the_settings_leave_open(plan, old, new, can_be):
    for before, after in product(RANGES, RANGES):
        minima = product(range(before[0], before[1] + 1), range(after[0], after[1] + 1))
        change = fleet_change(old, plan(*before), new, plan(*after))
        assert change.least <= change.found <= change.most
        if possible := {b - a for a, b in minima if can_be(b - a)}:
            assert (change.least, change.most, change.is_proven) == (min(possible), max(possible), len(possible) == 1)
            assert change.found == min(possible, key=lambda figure: abs(figure - after[1] + before[1]))


def test_a_charger_that_serves_more_trips_may_cost_buses():
    fewer_trips = replace(electric(2, 3), unserved=(Unserved("t1", "Too long"),))
    assert fleet_change(BARE, fewer_trips, EAST, electric(3, 5)) == (0, 2, 3, 0, False)


def test_extra_buses_are_apart_from_the_proof_and_fleets_of_two_kinds_have_no_change():
    assert fleet_change(EAST, electric(2, 2, extra=1), MOVED, electric(3, 3, extra=4)) == (1, 1, 1, 3, True)
    assert fleet_change(EAST, electric(2, 2), EAST, mixed(1, 1)) is None


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (electric(1, 5), electric(2, 3), "The run saved 2 buses and raised the lower bound by 1."),
        (mixed(1, 3), mixed(1, 2), "The run saved 1 diesel bus."),
        (electric(1, 3, extra=1), electric(1, 3), "The run improved neither the fleet nor its bound."),
        (electric(3, 3), electric(3, 3), ""),
    ],
)
def test_what_a_run_has_gained(before, after, words):
    assert gain_in_words(before, after) == words
