"""What no timing of a crowd's night can beat, from a small linear programme.

Alike buses are merged into bundles, in which one may use another's time, and a limit counts only over a quarter of an
hour. Both can only make the night easier.
"""

from typing import NamedTuple

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.solvers.charging.power import LOAN, Programme
from evsp_core.solvers.network.arrays import Floats

_SLOT_S = 900
_HALVINGS = 7


class Demand(NamedTuple):
    """Between two times, each bus needs an `amount` and takes at most `rate` of it an hour: kWh, or hours on a plug."""

    from_s: Floats
    to_s: Floats
    rate: Floats
    amount: Floats


def least_missing(demand: Demand, fixed: Floats, limit: float) -> float:
    """The share of the whole amount. `fixed` is the rate that others take in each second of the clock."""
    return _solved(demand, fixed, limit, np.zeros(24), 0.0)[0]


def lowest_bill(demand: Demand, fixed: Floats, limit: float, price: Floats, peak_price: float) -> float:
    """For the buses' energy at the `price` of each hour, and for the peak that they and the others make."""
    return _solved(demand, fixed, limit, price, peak_price)[1]


def _solved(demand: Demand, fixed: Floats, limit: float, price: Floats, peak_price: float) -> tuple[float, float]:
    starts_s, hours = np.arange(0, DAY_S, _SLOT_S), _SLOT_S / 3600

    def seconds_until(time_s: Floats) -> Floats:
        return time_s[:, None] // DAY_S * _SLOT_S + np.clip(time_s[:, None] % DAY_S - starts_s, 0, _SLOT_S)

    of_each = (seconds_until(demand.to_s) - seconds_until(demand.from_s)) * demand.rate[:, None] / 3600
    bundles, fixed = _bundles(demand), np.minimum(fixed, limit)
    most = np.array([of_each[own].sum(axis=0) for own in bundles])
    bundle, slot = np.nonzero(most)

    lp = Programme()
    taken = lp.columns(len(slot), price[starts_s[slot] // 3600], 0.0, most[bundle, slot])
    peak, missing = lp.columns(1, peak_price, fixed.max(), limit), lp.columns(len(bundles), LOAN)
    needs = lp.rows(-np.array([demand.amount[own].sum() for own in bundles]))
    loads = lp.rows(-fixed.reshape(-1, _SLOT_S).mean(axis=1) * hours)
    lp.add(needs[bundle], taken, -1)
    lp.add(needs, missing, -1)
    lp.add(loads[slot], taken, 1)
    lp.add(loads, peak, -hours)
    values, costs, _ = lp.solve("highs-ipm")
    return float(values[missing].sum() / demand.amount.sum()), float(costs[taken].sum() + costs[peak].sum())


def _bundles(demand: Demand) -> list[np.ndarray]:
    """Halved again and again by what they differ most in: when they come, when they go, or how long they charge."""
    times_s = np.column_stack([demand.from_s, demand.to_s, 3600 * demand.amount / demand.rate])
    bundles = [np.arange(len(times_s))]
    for _ in range(_HALVINGS):
        ordered = (own[np.argsort(times_s[own, times_s[own].std(axis=0).argmax()], kind="stable")] for own in bundles)
        bundles = [half for own in ordered for half in np.array_split(own, 2) if len(half)]
    return bundles
