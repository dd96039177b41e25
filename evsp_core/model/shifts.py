"""A timetable in which some trips have moved by whole minutes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from evsp_core.model.clock import format_clock
from evsp_core.model.timetable import Notice, Timetable
from evsp_core.model.wording import counted, first_of

BOUND_CAVEAT = "The bound holds for the moved timetable only: other moves may need fewer buses."


def with_shifts(timetable: Timetable, minutes: Mapping[str, int]) -> Timetable:
    """These trips, by id, run that many minutes later, or earlier if it is negative. A notice says so."""
    if not minutes:
        return timetable
    trips, shifts = timetable.trips, Counter(timetable.shifts)
    shift_s = 60 * trips["trip_id"].map(dict(minutes)).fillna(0).astype("int64")
    shifts.update(minutes)
    moves = [
        f"line {line:.60} " * bool(line) + f"at {format_clock(start_s, with_seconds=False)} by {minutes[trip]:+d} min"
        for trip, line, start_s in trips.loc[shift_s != 0, ["trip_id", "line", "departure_s"]].to_numpy()
    ]
    notice = f"Moved to save buses: {counted(len(moves), 'trip')} ({first_of(moves)}). {BOUND_CAVEAT}"
    return replace(
        timetable,
        trips=trips.assign(departure_s=trips["departure_s"] + shift_s, arrival_s=trips["arrival_s"] + shift_s),
        shifts={trip_id: shift for trip_id, shift in shifts.items() if shift},
        notices=(*timetable.notices, Notice("read", notice)),
    )


def for_these_moves(timetable: Timetable) -> str:
    """To follow the words on a bound."""
    return " for these moves" if timetable.shifts else ""
