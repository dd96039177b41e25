"""The worked example of docs/costs.md: two buses on the shuttle line, which has blocks."""

from dataclasses import replace

import pandas as pd

from evsp_core.analysis.comparison import Candidate
from tests.support.shuttle import WEST, charger, shuttle, solved


def twin_shuttles(name="Twins", chargers=None, **figures):
    """Every trip runs twice at once, in the blocks A and B. By default East has two plugs of 300 kW."""
    problem = shuttle(name=name, chargers=[charger(plugs=2)] if chargers is None else chargers, **figures)
    trips = problem.timetable.trips
    both = pd.concat([trips.assign(trip_id=block + trips["trip_id"], block_id=block) for block in "AB"])
    return replace(problem, timetable=replace(problem.timetable, trips=both))


def short_of_plugs(name="One plug"):
    """Two buses are proven to do. Each lacks 240 kWh for 12.5 hours, and the depot's one plug of 20 kW fills one."""
    return twin_shuttles(name, [charger("Yard", WEST, 20, plugs=1, connect_min=30)], battery_kwh=300)


def with_trips_left_out(problem, count):
    return replace(problem, timetable=replace(problem.timetable, trips_left_out=count))


def candidate(problem):
    return Candidate(problem.scenario.name, problem, solved(problem).plan)
