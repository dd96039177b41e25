"""Which trips may share a bus, and from which depots."""

from dataclasses import replace

import pandas as pd
import pytest

from evsp_core.model.errors import InputError
from evsp_core.solvers.network.groups import groups_of
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.solving import solve, with_scenario


def with_lines(lines):
    problem = shuttle()
    trips = problem.timetable.trips.head(len(lines)).assign(line=list(lines))
    return replace(problem, timetable=replace(problem.timetable, trips=trips))


@pytest.mark.parametrize(
    ("lines", "line_groups", "expected"),
    [
        ("ABC", None, [0, 1, 1]),  # B and C meet in the second depot
        ("ABCD", None, [0, 0, 0, 0]),  # D is run from anywhere
        ("ABCD", [["D"]], [0, 1, 1, 2]),
        ("ABCD", "each", [0, 1, 2, 3]),
    ],
)
def test_lines_are_one_group_as_far_as_their_depots_overlap(lines, line_groups, expected):
    problem = with_lines(lines)
    depots = [problem.scenario.depots[0].changed(name=own, lines=list(own)) for own in ("A", "BC", "C")]
    groups = groups_of(with_scenario(problem, depots=depots, line_groups=line_groups))
    assert pd.factorize(groups.group_of_trip)[0].tolist() == expected
    assert groups.depots_of_trip[:3].tolist() == [[True, False, False], [False, True, False], [False, True, True]]
    assert (groups.open_depots[groups.group_of_trip] >= groups.depots_of_trip).all()


def test_more_chargers_than_the_bus_types_have_numbers_for_are_refused():
    problem, lines = shuttle(), [str(number) for number in range(67)]
    trips, (bus,) = problem.timetable.trips, problem.scenario.bus_types
    trips = pd.concat([trips.assign(line=line, trip_id=trips["trip_id"] + f"-{line}") for line in lines])
    problem = replace(problem, timetable=replace(problem.timetable, trips=trips))
    problem = with_scenario(problem, bus_types=[bus.changed(name=line, lines=[line]) for line in lines])
    chargers = [*(charger(f"Far {number}", FAR) for number in range(489)), charger(plugs=67)]
    assert solve(with_scenario(problem, chargers=chargers[1:]), "greedy").buses == 67
    with pytest.raises(InputError, match="67 bus types, the limit is 489 chargers, not 490"):
        solve(with_scenario(problem, chargers=chargers), "greedy")
