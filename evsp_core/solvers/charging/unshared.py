"""Buses that share no power and want no plug need no linear programme: each takes all that it can in every stay."""

from collections import defaultdict
from collections.abc import Iterator

from evsp_core.solvers.charging.power import Power, share_power
from evsp_core.solvers.charging.stays import Session, Stay

_MOST_LAPS = 3


def fullest_power(stays: list[Stay], sessions: list[Session]) -> Power:
    """`share_power` without a tariff, for stays that are linked into rings.

    Only the rings that meet a limit, have a charging curve or may be short are left to the programme.
    """
    limited = {session.charger.name for session in sessions if session.charger.grid_kw or not session.has_plug}
    offered_kwh: dict[Stay, float] = defaultdict(float)
    entangled = {session.stay for session in sessions if session.charger.name in limited}
    for session in sessions:
        offered_kwh[session.stay] += max(0.0, session.to_s - session.connected_s) * session.most_kw / 3600
    kwh_out: dict[Stay, float] = {}
    for ring in _rings(stays):
        if not ring[0].bus.charging_curve and entangled.isdisjoint(ring):
            kwh_out |= _fullest(ring, offered_kwh)
    settled = [s._replace(power=()) if s.power else s for s in sessions if s.stay in kwh_out]
    if not (others := [stay for stay in stays if stay not in kwh_out]):
        return Power(settled, kwh_out, {}, {}, {}, {}, set())
    power = share_power(others, [session for session in sessions if session.stay not in kwh_out], None, {})
    return power._replace(sessions=settled + power.sessions, kwh_out=kwh_out | power.kwh_out)


def _rings(stays: list[Stay]) -> Iterator[list[Stay]]:
    seen = set[Stay]()
    for first in stays:
        ring = list[Stay]()
        stay: Stay | None = first
        while stay and stay not in seen:
            seen.add(stay)
            ring.append(stay)
            stay = stay.follower
        if ring:
            yield ring


def _fullest(ring: list[Stay], offered_kwh: dict[Stay, float]) -> dict[Stay, float]:
    """The most with which the bus can end each stay day after day. Empty if that falls on, or is too little."""
    capacity_kwh, reserve_kwh = ring[0].bus.capacity_kwh, ring[0].bus.reserve_kwh
    kwh, kwh_out = capacity_kwh, dict[Stay, float]()
    for _ in range(_MOST_LAPS):
        for stay in ring:
            kwh = min(capacity_kwh, kwh + offered_kwh[stay])
            if kwh_out.get(stay) == kwh:
                return kwh_out
            kwh_out[stay], kwh = kwh, kwh - stay.use_kwh
            if kwh < reserve_kwh - 1e-4:  # what the programme would not call a loan either
                return {}
    return {}
