"""Taking turns at a charger's plugs: from wishes for energy to sessions that each have a plug."""

from collections.abc import Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Event
from evsp_core.solvers.charging.clock import FreePlugs, on_the_clock
from evsp_core.solvers.charging.stays import Session, Stay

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
    return Turns(turns, sum(bus.left_kwh for bus in queue.buses) if queue else 0.0, without_plug)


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


class _Bus:
    """A wish on its way through the queue. `since_s` is when it got its plug, and `spare_s` how long it can wait."""

    __slots__ = "due", "from_s", "kwh_per_s", "left_kwh", "since_s", "spare_s", "stay", "to_s"

    def __init__(self, wish: Session, on_steps: bool) -> None:
        self.stay, self.from_s, self.to_s, self.kwh_per_s = wish.stay, wish.from_s, wish.to_s, wish.most_kw / 3600
        if on_steps and self.to_s - self.from_s > 20 * _STEP_S:
            self.from_s, self.to_s = self.from_s + -self.from_s % _STEP_S, self.to_s - self.to_s % _STEP_S
        self.since_s: int | None = None
        self.spare_s, kwh = 0.0, 0.0
        self.due: list[
            tuple[float, float]
        ] = []  # the last offer first: the energy that is wished after it, and its end
        for from_s, to_s, kw in reversed([offer for offer in wish.offers if offer[2] > 0]):
            self.due.append((kwh, to_s))
            kwh += (to_s - from_s) * kw / 3600
        flow_s = max(0.0, self.to_s - self.from_s - 60 * wish.charger.connect_min)
        self.left_kwh = min(kwh, flow_s * self.kwh_per_s)

    def wait_until_s(self, least_s: int) -> float:
        """When it must begin at full power, to keep up with its wish."""
        left_kwh, due = self.left_kwh, self.due
        while due and due[-1][0] > left_kwh - _NOTHING_KWH / 2:
            due.pop()
        latest_s = self.to_s - max(left_kwh / self.kwh_per_s, least_s)
        return min(latest_s, due[-1][1] - (left_kwh - due[-1][0]) / self.kwh_per_s) if due else latest_s


class _Queue:
    """Time passes in steps. The bus whose next kWh is due first gets the next plug, and the power first.

    At night, a bus that is ahead gives way to one that is behind. By day it can be plugged in only once.
    """

    def __init__(self, wishes: list[Session], free: FreePlugs) -> None:
        self.free, self.charger = free, wishes[0].charger
        self.connect_s, self.least_s = 60 * self.charger.connect_min, self.charger.shortest_stay_s
        self.most_kwh_per_s, on_steps = self.charger.shared_kw / 3600, free.fewest(0, DAY_S) >= _ON_STEPS_FROM
        self.buses = [_Bus(wish, on_steps) for wish in wishes]
        ends_s = np.array([(bus.from_s, bus.to_s) for bus in self.buses])
        times_s = np.union1d(ends_s, np.arange(ends_s.min() // _STEP_S + 1, ends_s.max() // _STEP_S + 1) * _STEP_S)

        start_s, end_s, kw = np.array([offer for wish in wishes for offer in wish.offers]).reshape(-1, 3).T
        changes_s = np.concatenate([start_s, end_s, times_s[[0, -1]]])
        order = np.argsort(changes_s)
        changes_s, load_kw = changes_s[order], np.cumsum(np.concatenate([kw, -kw, [0, 0]])[order])[:-1]
        due_kwh = np.append(0, np.cumsum(load_kw * np.diff(changes_s) / 3600))
        # Each step with the energy that is due by its end, and by when a bus plugged in then would be connected.
        due = (np.interp(times_s[1:] + later_s, changes_s, due_kwh).tolist() for later_s in (0, self.connect_s))
        self.steps = zip(pairwise(times_s.tolist()), *due, strict=True)
        self.present: list[_Bus] = []
        self.sessions: list[Session] = []

    def run(self) -> list[Session]:
        coming = [bus for bus in self.buses if bus.left_kwh > _NOTHING_KWH or bus.stay.is_detour]
        coming.sort(key=lambda bus: -bus.from_s)
        given_kwh = 0.0
        for (now_s, next_s), due_kwh, soon_due_kwh in self.steps:
            while coming and coming[-1].from_s <= now_s:
                self.present.append(coming.pop())
            self._let_go(now_s)
            if self.present:
                for bus in self.present:
                    bus.spare_s = bus.wait_until_s(self.least_s) - now_s
                self.present.sort(key=attrgetter("spare_s"))
                wanted_kwh_per_s = (soon_due_kwh - given_kwh) / (next_s - now_s + self.connect_s)
                self._change_plugs(now_s, next_s, min(wanted_kwh_per_s, self.most_kwh_per_s))
                given_kwh += self._charge(now_s, next_s, due_kwh - given_kwh)
        for bus in list(self.present):
            self._unplug(bus, bus.to_s)
        return self.sessions

    def _let_go(self, now_s: int) -> None:
        for bus in [bus for bus in self.present if now_s >= bus.to_s or bus.left_kwh <= _NOTHING_KWH]:
            if now_s >= bus.to_s or (bus.since_s is not None and now_s - bus.since_s >= self.least_s):
                self._unplug(bus, now_s)

    def _change_plugs(self, now_s: int, next_s: int, wanted_kwh_per_s: float) -> None:
        plugs, plugged = self.free.fewest(now_s, next_s), [bus for bus in self.present if bus.since_s is not None]
        while len(plugged) > max(0, plugs):
            self._unplug(plugged.pop(), now_s)
        plugs -= len(plugged)
        wanted_kwh_per_s -= sum(bus.kwh_per_s for bus in plugged)
        yielding = [b for b in plugged if b.stay.kind == "night" and now_s - (b.since_s or 0) >= self.least_s]
        for bus in [bus for bus in self.present if bus.since_s is None and bus.to_s - now_s >= self.least_s]:
            spare_s = bus.spare_s - self.connect_s
            if spare_s > _STEP_S and (wanted_kwh_per_s <= 1e-9 or plugs <= 0):
                break
            if plugs > 0:
                plugs, wanted_kwh_per_s = plugs - 1, wanted_kwh_per_s - bus.kwh_per_s
            else:
                slack_s = bus.to_s - now_s - bus.left_kwh / bus.kwh_per_s
                if spare_s + min(_PATIENCE_S + _PATIENCE_BY_CONNECTION * self.connect_s, slack_s / 2) > _STEP_S:
                    continue
                if not yielding or yielding[-1].spare_s < spare_s + self.connect_s + _WORTH_A_SWAP_S:
                    break
                self._unplug(yielding.pop(), now_s)
            bus.since_s = now_s

    def _charge(self, now_s: int, next_s: int, due_kwh: float) -> float:
        """A bus with no time to spare may run ahead of the load that is due."""
        given_kwh, most_kwh, plugs = 0.0, self.most_kwh_per_s * (next_s - now_s), 0
        for bus in self.present:
            if bus.since_s is not None:
                plugs += 1
                room_kwh = (most_kwh if bus.spare_s <= _STEP_S else min(most_kwh, due_kwh)) - given_kwh
                flow_s = next_s - max(now_s, bus.since_s + self.connect_s)
                if (kwh := min(room_kwh, bus.left_kwh, flow_s * bus.kwh_per_s)) > 0:
                    bus.left_kwh, given_kwh = bus.left_kwh - kwh, given_kwh + kwh
        self.free.take(now_s, next_s, plugs)
        return given_kwh

    def _unplug(self, bus: _Bus, now_s: int) -> None:
        """It leaves the queue, unless it can have another turn and wants one."""
        is_done, since_s, bus.since_s = now_s >= bus.to_s, bus.since_s, None
        if since_s is not None and now_s - since_s < self.least_s:
            self.free.take(since_s, now_s, -1)
        elif since_s is not None:
            self.sessions.append(Session(bus.stay, self.charger, since_s, now_s))
            is_done = is_done or bus.stay.kind != "night" or bus.left_kwh <= _NOTHING_KWH
        if is_done:
            self.present.remove(bus)
