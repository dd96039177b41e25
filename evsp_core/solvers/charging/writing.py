"""From sessions with their power back to rotations. Each bus is followed exactly, so this decides what is short."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from evsp_core.model.battery import intake
from evsp_core.model.plan import Event, Rotation, event_from
from evsp_core.solvers.charging.stays import Day, Session, Stay

_NOISE_KWH = 5e-4  # half of what the verifier allows
_MOST_LAPS = 30


class Written(NamedTuple):
    """The rotations can be driven if no day is `short_kwh`. `idle` are the detours in which the bus gains nothing."""

    rotations: tuple[Rotation, ...]
    short_kwh: dict[Day, float]
    idle: list[Stay]


class Writer:
    def __init__(self, sessions: Iterable[Session]) -> None:
        self._sessions: dict[Stay, list[Session]] = defaultdict(list)
        for session in sorted(sessions, key=lambda session: session.from_s):
            self._sessions[session.stay].append(session)

    def rotations(self, days: list[Day], leaves_kwh: Mapping[Day, float]) -> Written:
        """A day without a `tomorrow` gets no night."""
        leaves_kwh = {day: min(round(kwh, 4), day.bus.capacity_kwh) for day, kwh in leaves_kwh.items()}
        written, rotations = Written((), {}, []), []
        for day in days:
            events, short_kwh = self._events(day, leaves_kwh[day], written.idle)
            rotation = replace(day.rotation, battery_kwh=leaves_kwh[day], events=events)
            if day.tomorrow:
                night = self.night(day, events[-1].kwh_end, leaves_kwh[day.tomorrow])
                capacity_kwh = None if leaves_kwh[day] == day.bus.capacity_kwh else day.bus.capacity_kwh
                rotation = replace(rotation, next_bus=day.tomorrow.rotation.bus, night=night, capacity_kwh=capacity_kwh)
                short_kwh += max(0.0, leaves_kwh[day.tomorrow] - rotation.morning_kwh)
            rotations.append(rotation)
            if short_kwh > _NOISE_KWH:
                written.short_kwh[day] = short_kwh
        return written._replace(rotations=tuple(rotations))

    def fullest_starts(self, days: list[Day]) -> dict[Day, float]:
        """What each bus leaves with if all start full and the days repeat until that no longer falls."""
        leaves_kwh: dict[Day, float] = {}
        for first in days:
            for _ in range(0 if first in leaves_kwh else _MOST_LAPS):
                day, kwh = first, leaves_kwh.setdefault(first, first.bus.capacity_kwh)
                while day.tomorrow:
                    kwh = self._events(day, kwh, [])[0][-1].kwh_end
                    kwh = night[-1].kwh_end if (night := self.night(day, kwh, day.bus.capacity_kwh)) else kwh
                    if (day := day.tomorrow) is first:
                        break
                    leaves_kwh[day] = kwh
                if not first.tomorrow or kwh >= leaves_kwh[first] - _NOISE_KWH / 2:
                    break
                leaves_kwh[first] = kwh
        return leaves_kwh

    def night(self, day: Day, kwh: float, target_kwh: float) -> tuple[Event, ...]:
        events = []
        for session in self._sessions[day.night]:
            if (event := _charge(session, kwh, target_kwh)).kwh_end > kwh + 5e-5:
                events.append(event)
                kwh = event.kwh_end
        return tuple(events)

    def _events(self, day: Day, kwh: float, idle: list[Stay]) -> tuple[tuple[Event, ...], float]:
        """The day's events, and how far the bus falls below its reserve. A charge that gains nothing is left out."""
        stays, events = {id(stay.planned): stay for stay in day.stays}, list[Event]()
        lowest_kwh, offset_kwh, drives_on_s = kwh, kwh - day.rotation.battery_kwh, None
        for event, planned_kwh in day.rotation.events_with_kwh_start():
            if event.kind == "charge":
                kwh, stay = round(planned_kwh + offset_kwh, 4), stays.get(id(event))
                charge = self._day_charge(stay, kwh, idle) if stay else None
                if events and stay and stay.kind == "morning":
                    events[-1] = _moved(events[-1], (charge.start_s if charge else stay.to_s) - events[-1].end_s)
                events += [charge] if charge else []
                offset_kwh = (charge.kwh_end if charge else kwh) - event.kwh_end
                drives_on_s = charge.end_s if charge else _without_charge_s(day, stay, events)
                continue
            if drives_on_s is not None and drives_on_s != event.start_s and event.kind == "deadhead":
                event = _moved(event, drives_on_s - event.start_s)
            if offset_kwh:  # several times faster than `_replace` and `round` with digits
                event = event_from((*event[:6], round((event.kwh_end + offset_kwh) * 10_000) / 10_000, *event[7:]))
            events.append(event)
            lowest_kwh, drives_on_s = min(lowest_kwh, events[-1].kwh_end), None
        return tuple(events), max(0.0, day.bus.reserve_kwh - lowest_kwh)

    def _day_charge(self, stay: Stay, kwh: float, idle: list[Stay]) -> Event | None:
        charges = [_charge(session, kwh, stay.bus.capacity_kwh) for session in self._sessions[stay]]
        if charges and charges[0].kwh_end > kwh + 5e-5:
            return charges[0]
        idle += [stay] if stay.is_detour else []
        return charges[0] if charges and stay.is_detour else None


def _without_charge_s(day: Day, stay: Stay | None, earlier: list[Event]) -> int:
    """When the bus drives on from a charger that it does not use."""
    if stay:
        return stay.to_s if stay.kind == "morning" else stay.from_s
    return day.back_s if earlier else day.leaves_s


def _moved(event: Event, by_s: int) -> Event:
    return event._replace(start_s=event.start_s + by_s, end_s=event.end_s + by_s)


def _charge(session: Session, kwh: float, target_kwh: float) -> Event:
    """The bus takes what it is offered, up to the target. It holds the plug from its first kWh to its last."""
    charger, bus = session.charger, session.stay.bus
    if not (session.power or bus.charging_curve or charger.grid_kw) and kwh < target_kwh:
        return _at_full_power(session, kwh, min(target_kwh, bus.capacity_kwh))
    event = Event("charge", session.from_s, session.to_s, charger.name, charger.name, 0.0, kwh, power=session.power)
    taken: list[tuple[float, float, float]] = []
    for from_s, to_s, kw in session.offers:
        if kw > 0 and kwh < target_kwh:
            battery, before_kwh = intake(bus, kw), kwh
            if (kwh := min(target_kwh, battery.after(kwh, to_s - from_s))) >= target_kwh:
                to_s = min(to_s, from_s + battery.seconds(before_kwh, target_kwh))
            taken.append((from_s, to_s, kw))
    start_s = (
        max(session.from_s, math.floor(taken[0][0] - 60 * charger.connect_min + 1e-9)) if taken else session.from_s
    )
    end_s = min(session.to_s, max(start_s + charger.shortest_stay_s, math.ceil(taken[-1][1]) if taken else start_s))
    start_s = min(start_s, end_s - charger.shortest_stay_s)
    later = [step for step in session.power if start_s < step[0] < end_s]
    first_kw = next((kw for second, kw in reversed(session.power) if second <= start_s), charger.power_kw)
    if later and later[0][0] <= start_s + 60 * charger.connect_min:  # no current flows before that step anyway
        first_kw = later.pop(0)[1]
    power = ((start_s, first_kw), *later) if later or first_kw < charger.power_kw or charger.grid_kw else ()
    return event._replace(start_s=start_s, end_s=end_s, kwh_end=round(kwh, 4), power=power)


def _at_full_power(session: Session, kwh: float, target_kwh: float) -> Event:
    """The usual charge, several times quicker."""
    charger, connected_s, kwh_per_s = session.charger, session.connected_s, session.charger.power_kw / 3600
    flow_s = max(0.0, min(session.to_s - connected_s, (target_kwh - kwh) / kwh_per_s))
    done_s = math.ceil(connected_s + flow_s) if flow_s else session.from_s
    end_s = min(session.to_s, max(session.from_s + charger.shortest_stay_s, done_s))
    start_s = min(session.from_s, end_s - charger.shortest_stay_s)
    return Event("charge", start_s, end_s, charger.name, charger.name, 0.0, round(kwh + flow_s * kwh_per_s, 4))
