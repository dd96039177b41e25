"""A rotation as the journeys that other tools know, on a date."""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import TypeVar

from evsp_core.model.plan import Event, Rotation
from evsp_core.model.problem import Problem

T = TypeVar("T")

# Fixed, so that files made on different days agree. No clock changes on it or beside it.
STAND_IN_DATE = dt.date(2030, 1, 7)
STAND_IN_NOTE = f"The timetable has no date, so Monday, {STAND_IN_DATE}, stands in for it."


def service_date(problem: Problem) -> dt.date | None:
    return problem.timetable.date or problem.scenario.date


def moves(
    rotation: Rotation, depot: T, trips: Mapping[str, tuple[T, T]], chargers: Mapping[str, T]
) -> Iterator[tuple[Event, T, T]]:
    """Each trip and deadhead with its ends. A deadhead gets them from its neighbours, since names may repeat."""

    def ends(event: Event) -> tuple[T, T]:
        return trips[event.trip_id] if event.kind == "trip" else (chargers[event.origin],) * 2

    here, events = depot, rotation.events
    for number, event in enumerate(events, start=1):
        if event.kind == "deadhead":
            origin, here = here, ends(events[number])[0] if number < len(events) else depot
        else:
            origin, here = ends(event)
        if event.kind != "charge":
            yield event, origin, here
