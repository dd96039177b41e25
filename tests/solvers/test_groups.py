"""What a bus may run is data. No scenario field splits a bus type or closes a depot yet, so these tests do."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from evsp_core.model.errors import InputError
from evsp_core.solvers.network.groups import Groups
from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import random_problem, without
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.solving import METHODS, solve, stop_at_fleet, with_scenario


def each_line_from_its_own_depot(problem):
    lines, depots = sorted(problem.timetable.lines), len(problem.scenario.depots)
    group_of_trip = np.array([lines.index(line) for line in problem.timetable.trips["line"]])
    open_depots = np.arange(len(lines))[:, None] % depots == np.arange(depots)
    return Groups(list(problem.scenario.bus_types), group_of_trip, np.zeros(len(lines), int), open_depots)


def line_alone(problem, number, line):
    trips, depots = problem.timetable.trips, problem.scenario.depots
    alone = replace(problem, timetable=replace(problem.timetable, trips=trips[trips["line"] == line]))
    return with_scenario(alone, depots=[depots[number % len(depots)]])


@pytest.mark.parametrize("method", METHODS)
def test_a_bus_keeps_to_its_group_and_to_the_depots_that_are_open_to_it(method, monkeypatch):
    monkeypatch.setattr("evsp_core.solvers.network.instance.groups_of", each_line_from_its_own_depot)
    tried = cost_buses = 0
    for seed in range(30):
        problem = without(random_problem(seed, features=("depots",)), "capacities")
        lines, depots = sorted(problem.timetable.lines), problem.scenario.depots
        fleets, unserved = zip(*(minimum_fleet(line_alone(problem, *line)) for line in enumerate(lines)), strict=True)
        if any(unserved):
            continue
        plan = solve(problem, method, monitor=stop_at_fleet(sum(fleets)) if method == "search" else None)
        assert plan.lower_bound <= sum(fleets) <= plan.buses
        assert method == "greedy" or plan.buses == sum(fleets)
        assert method != "ilp" or plan.status == "optimal"
        for rotation in plan.rotations:
            (line,) = {event.line for event in rotation.events if event.kind == "trip"}
            assert rotation.depot == depots[lines.index(line) % len(depots)].name
        tried, cost_buses = tried + 1, cost_buses + (sum(fleets) > minimum_fleet(problem)[0])
    assert tried >= 10
    assert cost_buses >= 3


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
