"""Replay a night's schedule before it is shown: against the stays, the plugs and the batteries."""

from collections import defaultdict

from evsp_core.analysis.load import Session, intake, plugs_in_use
from evsp_core.analysis.night.depot_nights import ROUNDING_KWH, Stay


class NightError(RuntimeError):
    """A schedule that breaks the rules. It is a fault of the program."""


def morning_kwh(stays: list[Stay], night: list[Session], day: list[Session]) -> list[float]:
    """What each bus holds when it leaves. `day` is the day plan's use of the same chargers."""
    by_bus = defaultdict(list)
    for session in sorted(night, key=lambda session: session.start_s):
        by_bus[session.bus].append(session)
    for charger in {session.charger for session in night if session.charger.plugs}:
        by_night, by_day = (plugs_in_use(s for s in part if s.charger.name == charger.name) for part in (night, day))
        if ((by_night > 0) & (by_night + by_day > (charger.plugs or 0))).any():
            raise NightError(f"The night's schedule puts too many buses on '{charger.name}'.")
    return [_replay(stay, by_bus[stay.bus]) for stay in stays]


def _replay(stay: Stay, sessions: list[Session]) -> float:
    free_s, kwh = stay.arrival_s, stay.kwh
    for session in sessions:
        if not free_s <= session.start_s < session.end_s <= stay.departure_s:
            raise NightError(f"The night's schedule charges bus {stay.bus} while it is away or on another plug.")
        flow_s = max(0.0, session.end_s - session.start_s - 60 * session.charger.connect_min)
        most_kwh = intake(stay.bus_type, min(session.limit_kw, session.charger.power_kw)).after(kwh, flow_s)
        if not session.kwh_end <= most_kwh + ROUNDING_KWH:
            raise NightError(f"The night's schedule gives bus {stay.bus} more energy than it can take.")
        free_s, kwh = session.end_s, session.kwh_end
    return kwh
