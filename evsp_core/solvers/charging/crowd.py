"""The night of a plan for one day, at a charger with too many buses for the linear programme to be quick.

It is constructed directly, and then held against a bound: the bill must be near the lowest, or, if the limits leave
buses short, no timing may deliver much more.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from evsp_core.model.battery import intake
from evsp_core.model.plan import Event
from evsp_core.model.tariff import Tariff
from evsp_core.solvers.charging.clock import on_the_clock
from evsp_core.solvers.charging.crowd_bound import Demand, least_missing, lowest_bill
from evsp_core.solvers.charging.power import prices_of
from evsp_core.solvers.charging.stays import Session
from evsp_core.solvers.charging.stretches import KW, PLUGS, SLOT_S, SLOTS, Choices, Site, cheapest_stretches
from evsp_core.solvers.network.arrays import Floats

_POWERS = (1.0, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2)  # shares of the most that a bus can take
_PLUG = 0.1  # what a plug costs, as a share of the peak that it could add
_DEARER = 1.04  # than the bound
_UNDELIVERED, _UNDELIVERED_ALONG_CURVES = 0.04, 0.1  # of the energy, beyond what the bound leaves missing
_MOST_TURNS = 3
_NOTHING_KWH = 1e-4


def night_of_crowd(whole: list[Session], tariff: Tariff, fixed: Sequence[Event]) -> list[Session] | None:
    """Sessions with their plugs and power, for one charger's `whole` nights. None if the bound does not confirm them.

    It is tried without the limits first, so that a charger with just what was ordered for it gets the same night.
    """
    whole = [session for session in whole if session.stay.top_kwh > session.stay.kwh_in + _NOTHING_KWH]
    if not whole:
        return []
    crowd = _Crowd(whole, tariff, fixed)
    sessions, missing = crowd.timed(np.full(2, np.inf))
    is_over = crowd.load(sessions).max(axis=1) > crowd.limits + 1e-6
    if is_over.any():
        sessions, missing = crowd.timed(crowd.limits)
    has_curves = any(session.stay.bus.charging_curve for session in whole)
    # With curves or too few plugs, the programme is a rule of thumb too, and in a crowd the poorer one.
    programme_is_exact = not has_curves and not is_over[PLUGS]
    if missing:
        least = crowd.least_missing()
        is_near = missing <= least + (_UNDELIVERED_ALONG_CURVES if has_curves else _UNDELIVERED)
        return sessions if is_near and (least > 1e-6 or not programme_is_exact) else None
    return None if programme_is_exact and crowd.bill(sessions) > _DEARER * crowd.lowest_bill() else sessions


class _Crowd:
    """`flow_s` is how long each bus takes to fill up at each of its powers, and `fits` says if it has that long.

    One that cannot fill up at any power takes what it can. `fixed` and `limits` have entries for `KW` and `PLUGS`.
    """

    def __init__(self, whole: list[Session], tariff: Tariff, fixed: Sequence[Event]) -> None:
        self.whole, self.charger = whole, (charger := whole[0].charger)
        self.price, self.peak_price = prices_of(tariff, charger)
        self.limits = np.array([charger.shared_kw, charger.plugs or np.inf])
        offers, held = [o for e in fixed for o in e.offers(charger)], [(e.start_s, e.end_s, 1) for e in fixed]
        self.fixed = np.array([on_the_clock(offers), on_the_clock(held).round()])
        self.connect_s = math.ceil(60 * charger.connect_min)

        self.from_s, self.to_s, most_kw = np.array([(s.connected_s, s.to_s, s.most_kw) for s in whole]).T
        self.kw = most_kw[:, None] * _POWERS
        self.flow_s = 3600 * np.array([[s.stay.top_kwh - s.stay.kwh_in] for s in whole]) / self.kw
        for bus, (stay, *_) in enumerate(whole):
            if stay.bus.charging_curve:
                levels = stay.kwh_in, stay.top_kwh
                self.flow_s[bus] = [intake(stay.bus, kw).seconds(*levels) for kw in self.kw[bus].tolist()]
        self.flow_s[:, 0] = np.minimum(self.flow_s[:, 0], np.maximum(1e-3, self.to_s - self.from_s))
        self.fits = self.flow_s <= np.maximum(1e-3, self.to_s - self.from_s)[:, None]
        self.choices, self.is_tight = self._choices()

    def _choices(self) -> tuple[Choices, np.ndarray]:
        """A bus with too few whole slots is tight: it charges on arrival, and counts for each slot that it touches."""
        first = np.ceil(np.array([session.from_s + self.connect_s for session in self.whole]) / SLOT_S)
        end = self.to_s // SLOT_S
        fewest = max(1, math.ceil((self.charger.shortest_stay_s - self.connect_s) / SLOT_S))
        slots = np.maximum(np.ceil(self.flow_s / SLOT_S), fewest)
        slots[slots > (end - first)[:, None]] = 0
        is_tight = slots[:, 0] == 0
        first[is_tight], end[is_tight] = self.from_s[is_tight] // SLOT_S, np.ceil(self.to_s[is_tight] / SLOT_S)
        end = np.maximum(end, first + 1)
        slots[is_tight, 0] = (end - first)[is_tight]
        # Without a curve, a little less power fills the last slot too.
        is_even = ~is_tight & np.array([not session.stay.bus.charging_curve for session in self.whole])
        even_kw = np.ceil(1e3 * self.kw * self.flow_s / SLOT_S / np.maximum(1, slots)) / 1e3
        kw = np.where(is_even[:, None], np.minimum(self.kw, even_kw), self.kw)
        first, end, slots = (part.astype(np.int64) for part in (first, end, slots))
        return Choices(first, end, kw, slots, fewest, math.ceil(self.connect_s / SLOT_S)), is_tight

    def timed(self, limits: Floats) -> tuple[list[Session], float]:
        """Sessions within these limits, and the share of the energy that the limits keep from the buses."""
        most_kw = self.kw.max()
        used = self.fixed.reshape(2, SLOTS, SLOT_S).max(axis=2)
        price, peak_price = np.repeat(self.price, SLOTS // 24) * SLOT_S / 3600, self.peak_price
        site = Site(price, used, peak_price * np.array([1, _PLUG * most_kw]), limits, np.array([most_kw, 1.0]))
        found = zip(self.whole, *(part.tolist() for part in cheapest_stretches(self.choices, site)), strict=True)
        sessions, ousted = list[Session](), list[int]()
        is_crowded = (used > limits[:, None] + 1e-6).any()
        for bus, (whole, kw, starts, counts) in enumerate(found):
            stretches = [(start, start + count) for start, count in zip(starts, counts, strict=True) if count]
            if is_crowded and self._gives_way(site, stretches, kw):
                ousted.append(bus)
            elif self.is_tight[bus]:
                sessions.append(whole._replace(power=((whole.from_s, kw),)))
            else:
                times_s = ((start * SLOT_S - self.connect_s, end * SLOT_S) for start, end in stretches)
                sessions += (Session(whole.stay, self.charger, *each, power=((each[0], kw),)) for each in times_s)
        need_kwh, missing_kwh = self.kw[:, 0] * self.flow_s[:, 0] / 3600, 0.0
        for bus in sorted(ousted, key=lambda bus: self.to_s[bus] - self.from_s[bus]):
            turns = list(self._in_the_gaps(site, bus, need_kwh[bus]))
            sessions += turns
            lack_kwh = need_kwh[bus] - sum(turn.offered_kwh for turn in turns)
            missing_kwh += lack_kwh if lack_kwh > _NOTHING_KWH else 0.0
        return sessions, missing_kwh / need_kwh.sum()

    def _gives_way(self, site: Site, stretches: list[tuple[int, int]], kw: float) -> bool:
        """Take a bus from the site if it has a part in exceeding a limit."""
        flowing, held = (
            np.concatenate([np.arange(start - lead, end) for start, end in stretches]) % SLOTS
            for lead in (0, self.choices.lead)
        )
        if site.used[KW, flowing].max() <= site.limit[KW] + 1e-6 and site.used[PLUGS, held].max() <= site.limit[PLUGS]:
            return False
        np.subtract.at(site.used[KW], flowing, kw)
        np.subtract.at(site.used[PLUGS], held, 1)
        return True

    def _in_the_gaps(self, site: Site, bus: int, need_kwh: float) -> Iterator[Session]:
        """Turns on what the others have left, the richest first. They are added to the site."""
        whole, lead = self.whole[bus], self.choices.lead
        first = math.ceil(whole.from_s / SLOT_S)
        slots = np.arange(first, min(whole.to_s // SLOT_S, first + SLOTS)) % SLOTS
        least = lead + self.choices.fewest
        room_kw = np.clip(np.floor(1e3 * (site.limit[KW] - site.used[KW, slots])) / 1e3, 0, self.kw[bus, 0])
        is_free = site.used[PLUGS, slots] < site.limit[PLUGS]
        gaps = np.flatnonzero(np.diff(is_free, prepend=False, append=False)).reshape(-1, 2).tolist()
        gaps = sorted((gap for gap in gaps if gap[1] - gap[0] >= least), key=lambda gap: -room_kw[slice(*gap)].sum())
        for begin, end in gaps[:_MOST_TURNS]:
            kw = room_kw[begin + lead : end]
            kw = np.where((np.cumsum(kw) - kw) * SLOT_S / 3600 < need_kwh, kw, 0.0)
            if len(flowing := np.flatnonzero(kw)):
                count = max(least - lead, int(flowing[-1] + 1 - flowing[0]))
                skipped = min(int(flowing[0]), len(kw) - count)
                kw, begin = kw[skipped : skipped + count], begin + skipped + lead
                site.used[KW, slots[begin : begin + count]] += kw
                site.used[PLUGS, slots[begin - lead : begin + count]] += 1
                need_kwh, flow_s = need_kwh - kw.sum() * SLOT_S / 3600, (first + begin) * SLOT_S
                from_s, steps = flow_s - self.connect_s, np.flatnonzero(np.diff(kw, prepend=-1)).tolist()
                power = tuple((flow_s + step * SLOT_S if step else from_s, float(kw[step])) for step in steps)
                yield Session(whole.stay, self.charger, from_s, flow_s + count * SLOT_S, power=power)

    def load(self, sessions: list[Session]) -> Floats:
        """In each second in which one of them has a part in it. Elsewhere the day's charges are left out."""
        own = on_the_clock(o for s in sessions for o in s.offers), on_the_clock((s.from_s, s.to_s, 1) for s in sessions)
        return np.where(np.array(own) > 1e-6, self.fixed + own, 0.0)

    def bill(self, sessions: list[Session]) -> float:
        kw = on_the_clock(offer for session in sessions for offer in session.offers)
        peak_kw = min(self.limits[KW], (kw + self.fixed[KW]).max())
        return float(kw.reshape(24, -1).mean(axis=1) @ self.price + self.peak_price * peak_kw)

    def lowest_bill(self) -> float:
        return lowest_bill(self._energy(), self.fixed[KW], self.limits[KW], self.price, self.peak_price)

    def least_missing(self) -> float:
        """For want of power or of plugs, whichever is more."""
        from_s, held_s = self.from_s - 60 * self.charger.connect_min, self.flow_s[:, 0] + 60 * self.charger.connect_min
        on_plugs = Demand(from_s, self.to_s, np.ones(len(from_s)), np.minimum(held_s, self.to_s - from_s) / 3600)
        parts = zip((self._energy(), on_plugs), self.fixed, self.limits, strict=True)
        return max(least_missing(*part) for part in parts if part[2] < np.inf)

    def _energy(self) -> Demand:
        """Along a curve, the gentlest offer that is in time wastes the least."""
        kwh = np.where(self.fits, self.kw * self.flow_s / 3600, np.inf).min(axis=1)
        return Demand(self.from_s, np.maximum(self.to_s, self.from_s + 1e-3), self.kw[:, 0], kwh)
