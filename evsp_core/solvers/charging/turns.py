"""Taking turns at a charger's plugs: from wishes for energy to sessions that each have a plug."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Event
from evsp_core.solvers.charging.clock import FreePlugs, on_the_clock
from evsp_core.solvers.charging.stays import Session, Stay, most_kw
from evsp_core.solvers.network.arrays import Floats

_STEP_S = 180
_ON_STEPS_FROM = 40  # from this many plugs on, a long stay begins and ends on a step, which saves most of the work
_WORTH_A_SWAP_S = 600  # a bus gives way only if it has this much more time to spare than the one that takes its plug
_PATIENCE_S = 900  # a bus with time to catch up falls this far behind before it takes another's plug
_PATIENCE_BY_CONNECTION = 4  # and this many connection times more, which a swap wastes
_FIRST_GROWTH = 0.2
_NOTHING_KWH = 1e-3


class Turns(NamedTuple):
    """`missing_kwh` is what the wishes did not get, and `without_plug` are the detours that found none."""

    sessions: list[Session]
    missing_kwh: float
    without_plug: list[Stay]


def most_at_once(sessions: Sequence[Session], fixed: Sequence[Event] = ()) -> int:
    spans = [(s.from_s, s.to_s, 1) for s in sessions] + [(e.start_s, e.end_s, 1) for e in fixed]
    return round(on_the_clock(spans).max())


def take_turns(sessions: list[Session], plugs: int, fixed: Sequence[Event] = ()) -> Turns:
    """Give the wishes among one charger's sessions the energy of their `power`, at about the load that they make.

    Every session then grows into the time at which a plug is free, which leaves the power room to move.
    """
    held, wishes = [s for s in sessions if s.has_plug], [s for s in sessions if not s.has_plug]
    free = FreePlugs(plugs, [(s.from_s, s.to_s) for s in held] + [(e.start_s, e.end_s) for e in fixed])
    queue = _Queue(wishes, free) if wishes else None
    turns = held + (queue.run() if queue else [])
    served = {session.stay for session in turns}
    for wish in sorted((wish for wish in wishes if wish.stay not in served), key=lambda wish: not wish.stay.is_detour):
        from_s, to_s = free.longest_free(wish.from_s, wish.to_s)
        if to_s - from_s >= (least_s := wish.charger.shortest_stay_s):
            turns.append(Session(wish.stay, wish.charger, from_s, from_s + least_s))
            free.take(from_s, from_s + least_s)
            served.add(wish.stay)
    for share in _FIRST_GROWTH, np.inf:
        turns = _grown(turns, free, share)
    without_plug = [wish.stay for wish in wishes if wish.stay.is_detour and wish.stay not in served]
    return Turns(turns, float(np.maximum(queue.left_kwh, 0).sum()) if queue else 0.0, without_plug)


def _grown(sessions: list[Session], free: FreePlugs, share: float) -> list[Session]:
    """Each longer at both ends, by up to this share. Those of one stay that meet become one."""
    by_stay: dict[Stay, list[Session]] = {}
    for session in sorted(sessions, key=lambda session: session.from_s):
        by_stay.setdefault(session.stay, []).append(session)
    grown: list[Session] = []
    for stay, own in by_stay.items():
        earliest_s = stay.from_s
        for session, latest_s in zip(own, [*(later.from_s for later in own[1:]), stay.to_s], strict=True):
            more_s = int(min(share * (session.to_s - session.from_s), stay.to_s - stay.from_s))
            to_s = free.free_after(session.to_s, min(latest_s, session.to_s + more_s))
            free.take(session.to_s, to_s)
            from_s = free.free_before(session.from_s, max(earliest_s, session.from_s - more_s))
            free.take(from_s, session.from_s)
            if session is not own[0] and from_s == earliest_s:
                from_s = grown.pop().from_s
            grown.append(Session(stay, session.charger, from_s, earliest_s := to_s))
    return grown


class _Queue:
    """Time passes in steps. The bus whose next kWh is due first gets the next plug, and the power first.

    At night, a bus that is ahead gives way to one that is behind. By day it can be plugged in only once.
    """

    def __init__(self, wishes: list[Session], free: FreePlugs) -> None:
        self.wishes, self.free, self.charger = wishes, free, wishes[0].charger
        self.connect_s, self.least_s = 60 * self.charger.connect_min, self.charger.shortest_stay_s
        self.from_s, self.to_s = np.array([(wish.from_s, wish.to_s) for wish in wishes]).T
        coarse = (self.to_s - self.from_s > 20 * _STEP_S) & (free.fewest(0, DAY_S) >= _ON_STEPS_FROM)
        self.from_s[coarse] += -self.from_s[coarse] % _STEP_S
        self.to_s[coarse] -= self.to_s[coarse] % _STEP_S
        self.kwh_per_s = np.array([most_kw(wish.stay.bus, self.charger) for wish in wishes]) / 3600
        self.by_night = [wish.stay.kind == "night" for wish in wishes]
        steps = np.arange(self.from_s.min() // _STEP_S + 1, self.to_s.max() // _STEP_S + 1) * _STEP_S
        self.times_s = np.unique(np.concatenate([self.from_s, self.to_s, steps]))

        # All offers in a row, bus after bus: the energy until the end of each, and until the end of each bus's.
        offers = [(number, *offer) for number, wish in enumerate(wishes) for offer in wish.offers if offer[2] > 0]
        number, start_s, end_s, kw = np.array(offers).reshape(-1, 4).T
        kwh = (end_s - start_s) * kw / 3600
        wished_kwh = np.bincount(number.astype(int), kwh, len(wishes)).astype(float)
        self.offer_end_s, self.offer_end_kwh = np.append(end_s, np.inf), np.append(np.cumsum(kwh), 1e18)
        self.bus_end_kwh = np.cumsum(wished_kwh)
        flow_s = np.maximum(0, self.to_s - self.from_s - self.connect_s)
        self.left_kwh: Floats = np.minimum(wished_kwh, flow_s * self.kwh_per_s)

        changes_s = np.concatenate([start_s, end_s, self.times_s[[0, -1]]])
        order = np.argsort(changes_s)
        changes_s, load_kw = changes_s[order], np.cumsum(np.concatenate([kw, -kw, [0, 0]])[order])[:-1]
        due_kwh = np.append(0, np.cumsum(load_kw * np.diff(changes_s) / 3600))
        self.due_kwh, self.soon_due_kwh = (np.interp(self.times_s + s, changes_s, due_kwh) for s in (0, self.connect_s))

        self.wants = (self.left_kwh > _NOTHING_KWH) | np.array([wish.stay.is_detour for wish in wishes])
        self.since_s: dict[int, int] = {}  # of those on a plug
        self.sessions: list[Session] = []

    def run(self) -> list[Session]:
        given_kwh = 0.0
        for step, (now_s, next_s) in enumerate(pairwise(self.times_s.tolist()), start=1):
            ending = np.flatnonzero((now_s >= self.to_s) | (self.left_kwh <= _NOTHING_KWH))
            for bus in self.since_s.keys() & ending.tolist():
                if now_s >= self.to_s[bus] or now_s - self.since_s[bus] >= self.least_s:
                    self._unplug(bus, now_s)
            if spare_s := self._spare_s(now_s):
                wanted_kwh_per_s = (self.soon_due_kwh[step] - given_kwh) / (next_s - now_s + self.connect_s)
                self._change_plugs(spare_s, now_s, next_s, min(wanted_kwh_per_s, self.charger.shared_kw / 3600))
                self.free.take(now_s, next_s, len(self.since_s))
                given_kwh += self._charge(spare_s, now_s, next_s, self.due_kwh[step] - given_kwh)
        for bus in list(self.since_s):
            self._unplug(bus, int(self.times_s[-1]))
        return self.sessions

    def _spare_s(self, now_s: int) -> dict[int, float]:
        """For each bus that is there and wants a plug, how long it can wait and keep up with its wish; least first."""
        buses = np.flatnonzero(self.wants & (self.from_s <= now_s) & (now_s < self.to_s))
        left_kwh, rate = self.left_kwh[buses], self.kwh_per_s[buses]
        reached_kwh = self.bus_end_kwh[buses] - left_kwh
        offer = np.searchsorted(self.offer_end_kwh, reached_kwh + _NOTHING_KWH / 2)
        due_s = np.where(
            left_kwh > _NOTHING_KWH, self.offer_end_s[offer] - (self.offer_end_kwh[offer] - reached_kwh) / rate, np.inf
        )
        spare_s = np.minimum(due_s, self.to_s[buses] - np.maximum(left_kwh / rate, self.least_s)) - now_s
        order = np.argsort(spare_s, kind="stable")
        return dict(zip(buses[order].tolist(), spare_s[order].tolist(), strict=True))

    def _change_plugs(self, spare_s: dict[int, float], now_s: int, next_s: int, wanted_kwh_per_s: float) -> None:
        plugs, plugged = self.free.fewest(now_s, next_s), [bus for bus in spare_s if bus in self.since_s]
        while len(plugged) > max(0, plugs):
            self._unplug(plugged.pop(), now_s)
        wanted_kwh_per_s -= self.kwh_per_s[plugged].sum()
        yielding = [bus for bus in plugged if self.by_night[bus] and now_s - self.since_s[bus] >= self.least_s]
        for bus in [bus for bus in spare_s if bus not in self.since_s]:
            time_left_s, own_spare_s = self.to_s[bus] - now_s, spare_s[bus] - self.connect_s
            if own_spare_s > _STEP_S and (wanted_kwh_per_s <= 1e-9 or len(self.since_s) >= plugs):
                break
            if time_left_s < self.least_s or not self.wants[bus]:
                continue
            if len(self.since_s) >= plugs:
                slack_s = time_left_s - self.left_kwh[bus] / self.kwh_per_s[bus]
                patience_s = min(_PATIENCE_S + _PATIENCE_BY_CONNECTION * self.connect_s, slack_s / 2)
                if own_spare_s + patience_s > _STEP_S:
                    continue
                if not yielding or spare_s[yielding[-1]] < own_spare_s + self.connect_s + _WORTH_A_SWAP_S:
                    break
                self._unplug(yielding.pop(), now_s)
            else:
                wanted_kwh_per_s -= self.kwh_per_s[bus]
            self.since_s[bus] = now_s

    def _charge(self, spare_s: dict[int, float], now_s: int, next_s: int, due_kwh: float) -> float:
        """A bus with no time to spare may run ahead of the load that is due."""
        plugged = [(bus, own_spare_s, self.since_s[bus]) for bus, own_spare_s in spare_s.items() if bus in self.since_s]
        numbers, own_spare_s, since_s = np.array(plugged).reshape(-1, 3).T
        buses, most_kwh = numbers.astype(int), self.charger.shared_kw * (next_s - now_s) / 3600
        flow_s = next_s - np.clip(since_s + self.connect_s, now_s, next_s)
        kwh = np.minimum(self.left_kwh[buses], flow_s * self.kwh_per_s[buses])
        room_kwh = np.where(own_spare_s <= _STEP_S, most_kwh, min(most_kwh, due_kwh)) - np.cumsum(kwh) + kwh
        kwh = np.clip(room_kwh, 0, kwh)
        self.left_kwh[buses] -= kwh
        return float(kwh.sum())

    def _unplug(self, bus: int, now_s: int) -> None:
        since_s = self.since_s.pop(bus)
        if now_s - since_s < self.least_s:
            self.free.take(since_s, now_s, -1)
        else:
            self.sessions.append(Session(self.wishes[bus].stay, self.charger, since_s, now_s))
            self.wants[bus] = self.by_night[bus] and self.left_kwh[bus] > _NOTHING_KWH
