"""How few plugs a charger can do with, if its buses are to get the same energy for next to the same bill."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from evsp_core.model.plan import Event
from evsp_core.model.tariff import Tariff
from evsp_core.solvers.charging.power import Power, power_to_deliver
from evsp_core.solvers.charging.stays import Session, Stay
from evsp_core.solvers.charging.turns import most_at_once, take_turns

_DEARER = 1.008  # fewer plugs may raise a charger's bill by this factor, or what a night lacks anyway
_UNDELIVERED = 0.002  # turns that miss a larger share of the energy are not worth a linear programme
_BUSY_FROM_STAYS, _BUSY_HEADROOM = 100, 1.55  # so many brief stays seldom fit on fewer plugs than the peak takes × this
_FIRST_GROWTH = 0.05  # of the plugs, and half as much again each further time


class Plugged(NamedTuple):
    """Unless it `delivers`, the charger has too few plugs for the ideal, and the sessions' power means nothing."""

    sessions: list[Session]
    delivers: bool
    without_plug: list[Stay]


def on_few_plugs(sessions: list[Session], ideal: Power, tariff: Tariff, fixed: Sequence[Event]) -> Plugged:
    """`sessions` are one charger's among those of `ideal`."""
    charger, wishes = sessions[0].charger, [session._replace(has_plug=False) for session in sessions]
    most, growth = min(most_at_once(sessions, fixed), charger.plugs or 10**9), _FIRST_GROWTH
    offered_kwh = {session.stay: session.offered_kwh for session in sessions}
    allowed_kwh, missed_kwh = (_DEARER - 1) * ideal.short_kwh + 1e-4, math.inf
    plugs = most if len({session.has_plug for session in sessions}) > 1 else _least_plugs(sessions, ideal, fixed)
    while plugs < most:
        turns = take_turns(wishes, plugs, fixed)
        # What more plugs have hardly lessened is not missing for want of plugs.
        is_promising = not _UNDELIVERED * sum(offered_kwh.values()) < turns.missing_kwh < 0.8 * missed_kwh
        if is_promising and not turns.without_plug:
            fitted, lack_kwh, bill = power_to_deliver(turns.sessions, offered_kwh, tariff, fixed)
            if lack_kwh <= allowed_kwh and bill <= _DEARER * ideal.bill[charger.name] + 1e-9:
                return Plugged(fitted, True, [])
        plugs, growth, missed_kwh = math.ceil(plugs * (1 + growth)), 1.5 * growth, turns.missing_kwh
    if all(session.has_plug for session in sessions):
        return Plugged(sessions, True, [])
    turns = take_turns(sessions, most, fixed)
    return Plugged(turns.sessions, False, turns.without_plug)


def _least_plugs(sessions: list[Session], ideal: Power, fixed: Sequence[Event]) -> int:
    charger = sessions[0].charger
    at_peak = ideal.peak_kw[charger.name] / max(session.most_kw for session in sessions)
    by_day = sum(session.stay.kind == "gap" for session in sessions)
    is_busy = by_day >= _BUSY_FROM_STAYS and by_day > 0.8 * len(sessions)
    return max(1, round(at_peak * _BUSY_HEADROOM) if is_busy else math.ceil(at_peak - 1e-6), most_at_once([], fixed))
