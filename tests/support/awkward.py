"""A day in which every name is one that something on its way could run, render or mangle."""

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Depot, Scenario
from evsp_core.model.timetable import Timetable
from tests.support.shuttle import EAST, WEST, charger, shuttle

MARKUP = "<img/src=/zz>![i](/zz)`c`**b**${7*7}{{7*7}}%{x}$a$:red[r]:bus:\"'&lt;عŽ東Ω"


def named(what):
    return f"={what}{MARKUP}"


def awkward(name="scenario", power_kw=300):
    """Two lines with a type and a depot each, and one trip that no battery lasts."""
    trips = shuttle(west=named("west"), east=named("east")).timetable.trips
    trips = trips.assign(
        trip_id=[named(f"trip{n}") for n in range(12)],
        line=[named("early")] * 6 + [named("late")] * 6,
        block_id=[named("block")] * 6 + [named("other")] * 6,
        distance_km=[20.0] * 11 + [500.0],
    )
    bus = {"battery_kwh": 80, "consumption_kwh_per_km": 1}
    scenario = Scenario(
        name=named(name),
        bus_types=[BusType(name=named("solo"), **bus), BusType(name=named("duo"), lines=[named("late")], **bus)],
        depots=[
            Depot(name=named("yard"), lat=WEST[0], lon=WEST[1], capacity=1),
            Depot(name=named("shed"), lat=52.51, lon=13.31),
        ],
        chargers=[charger(named("plug"), EAST, power_kw, plugs=1), charger(named("night"), WEST)],
    )
    return Problem(Timetable(trips, name=named("timetable")), scenario)
