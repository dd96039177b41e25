"""Charging curves. Time is counted in the kWh that full power would have delivered: the *offer*.

Within a piece, the share of full power that the bus takes is linear in its energy, which is thus exponential in time.
Where `pieces` is None, numba drops the rest of a function, so a scenario without curves compiles none of this.
"""

import math
from itertools import pairwise

import numpy as np

from evsp_core.model.scenario import BusType
from evsp_core.solvers.compiling.kernel import inline, outline
from evsp_core.solvers.network.arrays import Records

PIECE = np.dtype([(name, "f8") for name in ("low_kwh", "high_kwh", "low_share", "high_share", "slope")], align=True)

_STUCK_KWH = 1e-6  # a bus this little above a level at which it takes no power counts as being on it


def pieces_of(bus: BusType, power_kw: float, full_kwh: float) -> tuple[float, list[tuple[float, ...]]]:
    """The most kW that the bus takes above its reserve, and the pieces from there to full. None if it never varies."""
    if not bus.charging_curve:
        return power_kw, []
    crossings = [
        a + (b - a) * (power_kw - p) / (q - p)
        for (a, p), (b, q) in pairwise(bus.charging_curve)
        if min(p, q) < power_kw < max(p, q)
    ]
    percents, powers = zip(*bus.charging_curve, strict=True)
    corners = np.unique(np.clip([0, *percents, *crossings, 100], bus.reserve_percent, 100))
    kw = np.minimum(np.interp(corners, percents, powers), power_kw)
    most_kw = float(kw.max()) or power_kw
    levels = (corners - bus.reserve_percent) / (100 - bus.reserve_percent) * full_kwh
    pieces: list[tuple[float, ...]] = [
        (low, high, p, q, (q - p) / (high - low) if abs(q - p) > 1e-9 else 0.0)
        for (low, p), (high, q) in pairwise(zip(levels.tolist(), (kw / most_kw).tolist(), strict=True))
        if low < high
    ]
    return most_kw, pieces if kw.min() < most_kw else []


@inline
def has_curve(pieces: Records | None, chargers: Records, charger: int) -> bool:
    if pieces is None:
        return False
    return charger >= 0 and chargers[charger].first_piece < chargers[charger].end_piece


@outline
def along_curve(pieces: Records | None, site: Records, kwh: float, offer_kwh: float) -> float:
    """The energy of a bus that comes to the charger with `kwh` and takes what it can of the offer."""
    if pieces is None:
        return kwh
    for n in range(site.first_piece, site.end_piece):
        piece = pieces[n]
        if kwh < piece.high_kwh:
            if _stuck(piece, kwh):
                return kwh
            whole_kwh = _offer(piece, kwh, piece.high_kwh)
            if offer_kwh < whole_kwh:
                return min(piece.high_kwh, _moved(piece, kwh, offer_kwh))
            kwh, offer_kwh = piece.high_kwh, offer_kwh - whole_kwh
    return kwh


@outline
def back_along_curve(pieces: Records | None, site: Records, kwh: float, offer_kwh: float) -> float:
    """The least energy with which a bus must come to the charger, to leave with `kwh`."""
    if pieces is None:
        return kwh
    for n in range(site.end_piece - 1, site.first_piece - 1, -1):
        piece = pieces[n]
        if kwh > piece.low_kwh:
            if _share(piece, kwh) <= 0:
                return kwh
            whole_kwh = _offer(piece, piece.low_kwh, kwh)
            if offer_kwh < whole_kwh:
                lowest_kwh = piece.low_kwh + (2 * _STUCK_KWH if piece.low_share == 0 else 0.0)
                return min(kwh, max(lowest_kwh, _moved(piece, kwh, -offer_kwh)))
            kwh, offer_kwh = piece.low_kwh, offer_kwh - whole_kwh
    return 0.0


@outline
def offer_to_reach(pieces: Records | None, site: Records, kwh: float, target_kwh: float) -> float:
    """Infinite if the bus takes no power somewhere on the way."""
    if pieces is None or site.first_piece == site.end_piece:
        return max(0.0, target_kwh - kwh)
    offer_kwh = 0.0
    for n in range(site.first_piece, site.end_piece):
        piece = pieces[n]
        low_kwh, high_kwh = max(kwh, piece.low_kwh), min(target_kwh, piece.high_kwh)
        if low_kwh < high_kwh:
            offer_kwh += np.inf if _stuck(piece, low_kwh) else _offer(piece, low_kwh, high_kwh)
    return offer_kwh


@inline
def _stuck(piece: Records, kwh: float) -> bool:
    return piece.low_share == 0 and (piece.high_share == 0 or kwh <= piece.low_kwh + _STUCK_KWH)


@inline
def _share(piece: Records, kwh: float) -> float:
    if kwh >= piece.high_kwh:
        return piece.high_share
    return max(0.0, piece.low_share + piece.slope * (kwh - piece.low_kwh))


@inline
def _offer(piece: Records, low_kwh: float, high_kwh: float) -> float:
    low, high = _share(piece, low_kwh), _share(piece, high_kwh)
    if low <= 0 or high <= 0:
        return np.inf
    return (high_kwh - low_kwh) / low if piece.slope == 0 else math.log(high / low) / piece.slope


@inline
def _moved(piece: Records, kwh: float, offer_kwh: float) -> float:
    grown = offer_kwh if piece.slope == 0 else math.expm1(piece.slope * offer_kwh) / piece.slope
    return kwh + _share(piece, kwh) * grown
