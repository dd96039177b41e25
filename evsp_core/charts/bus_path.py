"""One bus's day as legs for the map."""

from collections import Counter

from evsp_core.charts.map import Leg
from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.plan import Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable

_NEAR_KM = 0.4


def bus_legs(problem: Problem, rotation: Rotation) -> list[Leg]:
    """Each distinct trip, deadhead and charge of the rotation, once, labelled with how often it comes."""
    trips = problem.timetable.trips
    own = trips[trips["trip_id"].isin([event.trip_id for event in rotation.events])]
    ends = {
        trip_id: ((a, b), (c, d))
        for trip_id, a, b, c, d in own[["trip_id", "from_lat", "from_lon", "to_lat", "to_lon"]].to_numpy().tolist()
    }
    chargers = {charger.name: charger.place for charger in problem.scenario.chargers}
    here = depot = next(depot.place for depot in problem.scenario.depots if depot.name == rotation.depot)
    legs: Counter[Leg] = Counter()
    for event, following in zip(rotation.events, [*rotation.events[1:], None], strict=True):
        between = f"{event.origin} to {event.target}"
        if event.kind == "trip":
            points = _course(problem.timetable, event.line, *ends[event.trip_id])
            leg = Leg("trip", points, f"Line {event.line}: {between}" if event.line else between)
        elif event.kind == "charge":
            leg = Leg("charge", (chargers[event.origin],), f"Charging at {event.origin}")
        else:
            # Names need not be unique among stops, so a deadhead leads to wherever the next event begins.
            if following is None:
                there = depot
            else:
                there = ends[following.trip_id][0] if following.kind == "trip" else chargers[following.origin]
            leg = Leg("deadhead", (here, there), f"Deadhead: {between}")
        legs[leg] += 1
        here = leg.points[-1]
    return [leg._replace(label=f"{leg.label} ({count} times)") if count > 1 else leg for leg, count in legs.items()]


def _course(timetable: Timetable, line: str, origin: Place, target: Place) -> tuple[Place, ...]:
    """The line's drawn course if one joins these ends, either way round; else the straight line."""
    courses = [path.points for path in timetable.paths if path.line == line and path.points]
    for points in (*courses, *(course[::-1] for course in courses)):
        if great_circle_km(*points[0], *origin) < _NEAR_KM and great_circle_km(*points[-1], *target) < _NEAR_KM:
            return (origin, *points, target)
    return (origin, target)
