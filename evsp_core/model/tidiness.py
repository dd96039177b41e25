"""How near a plan keeps to its lines, to today's blocks and to the feed's links, and the second aim that follows."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from evsp_core.model.connections import NONE, links_among_trips, todays_followers
from evsp_core.model.plan import FleetStep, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable


class Tidiness(NamedTuple):
    """`connections` counts today's. One with an unserved trip is among the `broken_connections`."""

    lines_a_bus: float
    line_changes: int
    connections: int
    broken_connections: int

    @property
    def kept_percent(self) -> float | None:
        """None where the timetable has no blocks."""
        return 100 * (1 - self.broken_connections / self.connections) if self.connections else None


def tidiness_of(timetable: Timetable, plan: Plan) -> Tidiness:
    lines = [[event.line for event in rotation.events if event.kind == "trip"] for rotation in plan.rotations]
    ids, followers = timetable.trips["trip_id"].to_numpy(), todays_followers(timetable)
    connections = set(zip(ids[followers != NONE], ids[followers[followers != NONE]], strict=True))
    return Tidiness(
        sum(len(set(own)) for own in lines) / max(1, len(lines)),
        sum(line != following for own in lines for line, following in pairwise(own)),
        len(connections),
        len(connections.difference(_successions(plan.rotations))),
    )


def second_aim_km(problem: Problem, plan: Plan) -> float:
    """The deadhead km, with the scenario's penalties for changes of line and broken connections."""
    scenario = problem.scenario
    if not scenario.line_change_km and not scenario.block_break_km:
        return plan.deadhead_km
    found = tidiness_of(problem.timetable, plan)
    penalty_km = scenario.line_change_km * found.line_changes + scenario.block_break_km * found.broken_connections
    return round(plan.deadhead_km + penalty_km, 3)


def fleet_step_of(timetable: Timetable, plan: Plan) -> FleetStep:
    found = tidiness_of(timetable, plan)
    figures = round(found.lines_a_bus, 3), found.line_changes, found.broken_connections, plan.deadhead_km
    return FleetStep(plan.buses, *figures)


def broken_links(timetable: Timetable, plan: Plan) -> list[tuple[str, str]]:
    """The feed's links whose second trip does not follow the first on its bus."""
    if not (links := links_among_trips(timetable)):
        return []
    ids, kept = timetable.trips["trip_id"].tolist(), set(_successions(plan.rotations))
    return [(ids[first], ids[second]) for first, second in links if (ids[first], ids[second]) not in kept]


def _successions(rotations: Sequence[Rotation]) -> Iterable[tuple[str, str]]:
    for rotation in rotations:
        yield from pairwise(event.trip_id for event in rotation.events if event.kind == "trip")
