"""A charger's use on the 24-hour clock, second by second, so that 25:00 and 01:00 are the same instant."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.clock import DAY_S


def on_the_clock(spans: Iterable[tuple[float, float, float]] | np.ndarray) -> NDArray[np.float64]:
    """For each second, the sum of the amounts whose span, from a start to an end on any day, touches it."""
    from_s, to_s, amounts = np.array(spans if isinstance(spans, np.ndarray) else list(spans), float).reshape(-1, 3).T
    (first_days, starts), (last_days, ends) = (np.divmod(s.astype(np.int64), DAY_S) for s in (np.floor(from_s), to_s))
    changes = np.bincount(starts, amounts, DAY_S) - np.bincount(ends, amounts, DAY_S)
    return np.cumsum(changes, dtype=float) + (amounts * (last_days - first_days)).sum()


class FreePlugs:
    """Times may lie on any day."""

    def __init__(self, plugs: int, held: Iterable[tuple[int, int]]) -> None:
        self._free = (plugs - on_the_clock((*span, 1) for span in held)).round().astype(np.int32)

    def take(self, from_s: int, to_s: int, plugs: int = 1) -> None:
        for part in self._parts(from_s, to_s):
            part -= plugs

    def fewest(self, from_s: int, to_s: int) -> int:
        return min(int(part.min()) for part in self._parts(from_s, to_s))

    def free_after(self, from_s: int, limit_s: int) -> int:
        """Until when a plug is free, for a day at most."""
        return from_s + _leading(self._has_plug(from_s, min(limit_s, from_s + DAY_S)))

    def free_before(self, to_s: int, limit_s: int) -> int:
        return to_s - _leading(self._has_plug(max(limit_s, to_s - DAY_S), to_s)[::-1])

    def longest_free(self, from_s: int, to_s: int) -> tuple[int, int]:
        free = self._has_plug(from_s, min(to_s, from_s + DAY_S))
        starts, ends = np.flatnonzero(np.diff(free, prepend=False, append=False)).reshape(-1, 2).T
        if not len(starts):
            return from_s, from_s
        longest = (ends - starts).argmax()
        return from_s + int(starts[longest]), from_s + int(ends[longest])

    def _has_plug(self, from_s: int, to_s: int) -> NDArray[np.bool_]:
        return np.concatenate([np.empty(0, bool), *(part > 0 for part in self._parts(from_s, to_s))])

    def _parts(self, from_s: int, to_s: int) -> Iterable[np.ndarray]:
        while from_s < to_s:
            part = self._free[from_s % DAY_S : from_s % DAY_S + to_s - from_s]
            yield part
            from_s += len(part)


def _leading(flags: NDArray[np.bool_]) -> int:
    return len(flags) if flags.all() else int(flags.argmin())
