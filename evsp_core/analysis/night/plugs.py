"""Who gets a plug when, at full power, and how many plugs that takes."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from evsp_core.analysis.load import DAY_MIN
from evsp_core.analysis.night.depot_nights import ROUNDING_KWH, Stay, Turn, plug_minutes
from evsp_core.model.scenario import Charger

_BLOCK_MIN = 15
_MANY_BUSES = 500


class Yard:
    """The buses that spend the night in one place, and its chargers. `taken` is the day plan's plugs, by minute.

    Only the plugs of the `main` charger, the one that can do most for these buses, are ever varied.
    """

    def __init__(self, stays: list[Stay], chargers: list[Charger], taken: NDArray[np.int64]) -> None:
        self.stays, self.chargers, self.taken = stays, chargers, taken
        self.minutes = [stay.minutes_of_day() for stay in stays]
        self.flow_s = [[stay.flow_s(charger.power_kw) for charger in chargers] for stay in stays]
        most_kwh = np.array([[stay.most_kwh(charger) for stay in stays] for charger in chargers])
        self.main = max(range(len(chargers)), key=lambda c: (most_kwh[c].sum().round(3), chargers[c].power_kw))
        self.most_kwh = most_kwh[self.main]
        self.plenty = len(stays) + int(taken.max())
        self.best = cache(self._best)

    @property
    def beyond_plugs(self) -> int:
        """How many buses are not there long enough to fill up."""
        return sum(stay.missing_kwh(kwh) > 0 for stay, kwh in zip(self.stays, self.most_kwh.tolist(), strict=True))

    def free(self, main_plugs: int) -> NDArray[np.int64]:
        """The plugs that the day plan leaves, by charger and minute."""
        plugs = [min(charger.plugs or self.plenty, self.plenty) for charger in self.chargers]
        plugs[self.main] = min(main_plugs, self.plenty)
        return np.maximum(np.array(plugs)[:, None] - self.taken, 0)

    def on_arrival(self, main_plugs: int) -> list[Turn]:
        """First come, first served."""
        return self._in_order(np.array([stay.arrival_s for stay in self.stays]), main_plugs)

    def _best(self, main_plugs: int) -> list[Turn]:
        """The first schedule that leaves nobody short for want of a plug, or else the one that delivers most."""
        tried = []
        for turns in self._attempts(main_plugs):
            if not self._wanting(turns):
                return turns
            tried.append(turns)
        return max(tried, key=lambda turns: sum(turn.kwh_end for turn in turns))

    def unhurried(self, main_plugs: int, stretch: float) -> list[Turn]:
        """As `best`, but with each turn up to `stretch` times as long as it need be, as far as the plugs allow."""
        best = self.best(main_plugs)
        while stretch > 1.1:
            turns = self._in_order(self._urgency_s(stretch), main_plugs, stretch)
            if all(turn.kwh_end >= other.kwh_end for turn, other in zip(turns, best, strict=True)):
                return turns
            stretch *= 0.85
        return best

    def plugs_needed(self, main_plugs: int) -> tuple[int, int]:
        """The plugs with which nobody is short for want of one: fewer than the first cannot do, and the second do."""
        by_day = min(main_plugs, int(self.taken[self.main].max()))
        least = bisect_left(range(self.plenty), True, by_day, key=self._may_do)
        low, high = least, self.plenty
        if self._will_do(main_plugs):
            high = min(high, main_plugs)
        else:
            low = max(low, main_plugs + 1)
        step = 1 + low // 40  # the bound is seldom far off, so the search starts there
        while high - low > low // 50:
            plugs = min(low + step - 1, (low + high) // 2)
            low, high, step = (low, plugs, step) if self._will_do(plugs) else (plugs + 1, high, 2 * step)
        return least, high

    def _will_do(self, main_plugs: int) -> bool:
        return not self._wanting(self.best(main_plugs))

    def _wanting(self, turns: list[Turn]) -> list[int]:
        return [bus for bus, turn in enumerate(turns) if turn.kwh_end < self.most_kwh[bus] - ROUNDING_KWH]

    def _attempts(self, main_plugs: int) -> Iterator[list[Turn]]:
        yield self.on_arrival(main_plugs)
        urgency_s = self._urgency_s(1)
        lead_s = np.array([stay.departure_s for stay in self.stays]) - urgency_s + 600
        for retry in range(4 if len(self.stays) < _MANY_BUSES else 1):
            yield (turns := self._in_order(urgency_s, main_plugs))
            short = self._wanting(turns)
            urgency_s[short] -= lead_s[short] * (1 + retry)

    def _urgency_s(self, stretch: float) -> NDArray[np.float64]:
        """The latest time by which each bus must be half way through its charging."""
        flows_s = [self._turn_s(bus, self.main, stretch) for bus in range(len(self.stays))]
        return np.array([stay.departure_s for stay in self.stays]) - np.minimum(flows_s, 60 * DAY_MIN) / 2

    def _turn_s(self, bus: int, charger: int, stretch: float) -> float:
        flow_s = self.flow_s[bus][charger]
        return max(flow_s, min(flow_s * stretch, 60 * self.stays[bus].length_min / 2))

    def _in_order(self, ranks: NDArray[np.float64], main_plugs: int, stretch: float = 1) -> list[Turn]:
        """Each bus takes the earliest minutes that those before it left, at the charger that fills it first."""
        free, turns = self.free(main_plugs), {}
        for bus in np.argsort(ranks, kind="stable").tolist():
            minutes = self.minutes[bus]
            offers = (self._earliest(bus, charger, row[minutes] > 0, stretch) for charger, row in enumerate(free))
            turn = turns[bus] = max(offers, key=lambda t: (t.kwh_end, -t.spans[-1][1] if t.spans else 0))
            for start, end in turn.spans:
                free[turn.charger][minutes[start:end]] -= 1
        return [turns[bus] for bus in range(len(self.stays))]

    def _earliest(self, bus: int, number: int, is_free: NDArray[np.bool_], stretch: float) -> Turn:
        stay, charger, needed_s = self.stays[bus], self.chargers[number], self._turn_s(bus, number, stretch)
        spans, left_s = [], needed_s
        for start, end in runs(is_free):
            if left_s > 1e-7 and end - start > charger.connect_min:
                length = min(end - start, plug_minutes(left_s, charger))
                spans.append((start, start + length))
                left_s -= 60 * (length - charger.connect_min)
        if left_s <= 1e-7:
            return Turn(number, tuple(spans), stay.target_kwh)
        flowed_s = sum(60 * (end - start - charger.connect_min) for start, end in spans)
        return Turn(number, tuple(spans), stay.kwh_after(charger.power_kw, flowed_s))

    def _may_do(self, main_plugs: int) -> bool:
        """Whether the plug time would suffice if buses could swap at will and each had the best of all chargers.

        Minutes flow from each bus to the quarter hours of its stay, and from those up to the free plugs.
        """
        # Imported late: the first screen loads this module, and needs no SciPy.
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import maximum_flow

        buses, blocks, (needed, present) = len(self.stays), DAY_MIN // _BLOCK_MIN, self._demand
        room = self.free(main_plugs).sum(axis=0).reshape(blocks, -1)
        present = np.minimum(present, (room > 0).sum(axis=1))
        bus, block = np.nonzero(present)
        source, sink = buses + blocks, buses + blocks + 1
        tails = np.concatenate([np.full(buses, source), bus, buses + np.arange(blocks)])
        heads = np.concatenate([np.arange(buses), buses + block, np.full(blocks, sink)])
        minutes = np.concatenate([needed, present[bus, block], room.sum(axis=1)])
        graph = coo_array((minutes, (tails, heads)), (sink + 1, sink + 1), np.int32).tocsr()
        return bool(maximum_flow(graph, source, sink).flow_value == needed.sum())

    @cached_property
    def _demand(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The fewest plug minutes of each bus, and the minutes of each quarter hour that it is there."""
        ideal = max(self.chargers, key=lambda charger: charger.power_kw)
        ideal = ideal.changed(connect_min=min(charger.connect_min for charger in self.chargers))
        needed = [
            plug_minutes(stay._replace(target_kwh=kwh - ROUNDING_KWH).flow_s(ideal.power_kw), ideal)
            for stay, kwh in zip(self.stays, self.most_kwh.tolist(), strict=True)
        ]
        present = [np.bincount(minutes // _BLOCK_MIN, minlength=DAY_MIN // _BLOCK_MIN) for minutes in self.minutes]
        return np.array(needed), np.array(present)


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and end of each unbroken run of true values."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
