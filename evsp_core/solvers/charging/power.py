"""The linear programme that shares out power among given sessions.

Each charger's clock is cut into slots, and a session has one power in each slot that it touches. That power counts for
the whole slot, so the limits hold at every instant. Slots end wherever a session does while few buses are there, and
span several such moments in a crowd, where that loses little. A bus that would fall below its reserve is lent energy.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from evsp_core.model.battery import intake
from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Event
from evsp_core.model.scenario import Charger
from evsp_core.model.tariff import Tariff
from evsp_core.solvers.charging.clock import on_the_clock
from evsp_core.solvers.charging.stays import Session, Stay
from evsp_core.solvers.charging.stopping import stoppable_linprog
from evsp_core.solvers.network.arrays import Floats, ranges

_CROWD, _FINER_BELOW_SESSIONS = 7, 200
"""A slot ends once one in so many of the buses have come or gone. For a bill with fewer sessions, it ends sooner."""
_LONGEST_SLOT_IN_CROWD_S = 1800
_CHORDS = 3

# Costs, beside a bill in which the dearest kWh or a kW of peak costs about 1.
LOAN, _TIE_PEAK, _OFFER, _LATER_BY_A_DAY, _FULL_AT_DAWN, _FULL_BY_DAY = 1e3, 2e-2, 1e-3, 1e-3, 1e-3, 1e-5
_COST_UNIT = 1e3  # so that the least of them stand clear of the solver's tolerance

Background = Mapping[str, Sequence[Event]]
"""Charges that stay as they are, by the name of their charger."""


class Power(NamedTuple):
    """The sessions with their power, and each stay's energy at its end, with what was lent to it.

    By charger: `peak_kw` on the batteries' side, and the `bill`, in no currency. If energy was lent, `scarcity` says
    for each second of the clock how much of a further kWh from a limited charger would lessen that, and
    `wanting` are the stays in which a further kWh would.
    """

    sessions: list[Session]
    kwh_out: dict[Stay, float]
    lent_kwh: dict[Stay, float]
    peak_kw: dict[str, float]
    bill: dict[str, float]
    scarcity: dict[str, Floats]
    wanting: set[Stay]

    @property
    def short_kwh(self) -> float:
        return sum(self.lent_kwh.values())


class Programme:
    """Minimise the costs, with each row at most its limit. Columns and rows are added in blocks."""

    def __init__(self) -> None:
        self._columns, self._limits, self._entries = list[np.ndarray](), list[np.ndarray](), list[np.ndarray]()

    def columns(self, count: int, costs: object, low: object = 0.0, high: object = np.inf) -> np.ndarray:
        first = sum(block.shape[1] for block in self._columns)
        self._columns.append(np.array([np.broadcast_to(np.asarray(part), count) for part in (costs, low, high)], float))
        return first + np.arange(count)

    def rows(self, limits: Floats) -> np.ndarray:
        first = sum(map(len, self._limits))
        self._limits.append(limits)
        return first + np.arange(len(limits))

    def add(self, rows: np.ndarray, columns: np.ndarray, factors: np.ndarray | float) -> None:
        self._entries.append(np.array(np.broadcast_arrays(rows, columns, factors), float))

    def solve(self, method: str) -> tuple[Floats, Floats, Floats]:
        """The columns' values, what each costs, and what a unit more in each row would save."""
        (costs, low, high), limits = np.hstack(self._columns), np.concatenate(self._limits)
        rows, columns, factors = np.hstack(self._entries)
        matrix = sparse.csr_array((factors, (rows.astype(int), columns.astype(int))), shape=(len(limits), len(costs)))
        bounds = np.column_stack([low, high])
        for attempt in method, "highs":
            result = stoppable_linprog(c=_COST_UNIT * costs, A_ub=matrix, b_ub=limits, bounds=bounds, method=attempt)
            if result.success:
                return result.x, costs * result.x, -result.ineqlin.marginals / _COST_UNIT
        raise RuntimeError(f"The charging could not be worked out: {result.message}")


class _Site(NamedTuple):
    """The pieces of a charger's sessions, each with the number of its session, its start and its column.

    `limits` are rows for the slots that begin at `edges`, each with the kW that a unit in them stands for.
    """

    sessions: list[Session]
    session: np.ndarray
    from_s: Floats
    columns: np.ndarray
    peak: np.ndarray
    edges: np.ndarray
    limits: list[tuple[np.ndarray, float]]

    def bill(self, costs: Floats) -> float:
        return float(costs[self.columns].sum() + costs[self.peak].sum())

    def scarcity(self, savings: Floats) -> Floats:
        lengths_s = np.diff(self.edges, append=DAY_S)
        return np.repeat(sum(savings[rows] / kw for rows, kw in self.limits) * 3600 / lengths_s / LOAN, lengths_s)


def share_power(stays: list[Stay], sessions: list[Session], tariff: Tariff | None, background: Background) -> Power:
    """The least loans, then the lowest bill if there is a tariff, and then the fullest batteries.

    A stay that follows none begins with its `kwh_in`.
    """
    lp, number = Programme(), {stay: n for n, stay in enumerate(stays)}
    least_kwh = np.array([stay.bus.reserve_kwh + stay.use_kwh for stay in stays])
    top_kwh = np.array([stay.bus.capacity_kwh for stay in stays])
    fullness = np.array([_FULL_AT_DAWN if stay.kind == "night" else _FULL_BY_DAY for stay in stays])
    kwh_out = lp.columns(len(stays), -fullness, np.minimum(least_kwh, top_kwh), top_kwh)
    lent = lp.columns(len(stays), LOAN)
    balance = _add_balances(lp, stays, number, kwh_out, sessions)
    lp.add(balance, lent, -1)

    by_charger: dict[str, list[Session]] = defaultdict(list)
    for session in sessions:
        by_charger[session.charger.name].append(session)
    sites = {
        name: _add_site(lp, own, balance[[number[s.stay] for s in own]], tariff, background.get(name, ()), _CROWD)
        for name, own in by_charger.items()
    }
    values, costs, savings = lp.solve("highs-ipm" if tariff else "highs-ds")
    lent_kwh = {stay: kwh for stay, kwh in zip(stays, values[lent].tolist(), strict=True) if kwh > 1e-4}
    return Power(
        [session for site in sites.values() for session in _with_power(site, values)],
        dict(zip(stays, values[kwh_out].tolist(), strict=True)),
        lent_kwh,
        {name: float(values[site.peak].sum()) for name, site in sites.items()},
        {name: site.bill(costs) for name, site in sites.items()},
        {name: site.scarcity(savings) for name, site in sites.items() if lent_kwh and site.limits},
        {stays[n] for n in np.flatnonzero(savings[balance] > LOAN / 2)},
    )


def power_to_deliver(
    sessions: list[Session], offered_kwh: dict[Stay, float], tariff: Tariff, fixed: Sequence[Event]
) -> tuple[list[Session], float, float]:
    """One charger's sessions with the cheapest power that offers each stay its energy; what they lack; and the bill."""
    if not sessions:
        return [], sum(offered_kwh.values()), 0.0
    lp, number = Programme(), {stay: n for n, stay in enumerate(offered_kwh)}
    balance, lent = lp.rows(-np.array(list(offered_kwh.values()))), lp.columns(len(number), LOAN)
    lp.add(balance, lent, -1)
    site = _add_site(lp, sessions, balance[[number[session.stay] for session in sessions]], tariff, fixed, 2 * _CROWD)
    values, costs, _ = lp.solve("highs-ipm")
    return _with_power(site, values), float(values[lent].sum()), site.bill(costs)


def _add_balances(
    lp: Programme, stays: list[Stay], number: dict[Stay, int], kwh_out: np.ndarray, sessions: list[Session]
) -> np.ndarray:
    """For each stay, a row that keeps its energy at the end within what it brought and is offered.

    Along a charging curve, a bus takes less than is offered. Chords of that loss lie above it wherever the curve falls.
    """
    before = np.array([(number[s.follower], n) for n, s in enumerate(stays) if s.follower], int).reshape(-1, 2)
    following, preceding = before.T
    known_kwh = np.array([stay.kwh_in for stay in stays])
    known_kwh[following] = [-stays[n].use_kwh for n in preceding]
    offered_kw: dict[Stay, float] = defaultdict(float)
    for session in sessions:
        if session.stay.bus.charging_curve:
            offered_kw[session.stay] = max(offered_kw[session.stay], session.most_kw)
    losses = {number[stay]: _losses(stay, kw) for stay, kw in offered_kw.items()}

    # With a loss of `first` for each kWh at its expected arrival, what a bus brings along saves that much offer too.
    worth, limits = np.ones(len(stays)), known_kwh.copy()
    for n, (first, _) in losses.items():
        worth[n], limits[n] = 1 + first, known_kwh[n] + first * (known_kwh[n] - stays[n].kwh_in)
    balance = lp.rows(limits)
    lp.add(balance, kwh_out, 1)
    lp.add(balance[following], kwh_out[preceding], -worth[following])
    if lines := [(n, *line) for n, (_, own) in losses.items() for line in own]:
        stay, slope, level = np.array(lines).T
        curved, position = np.unique(stay.astype(int), return_inverse=True)
        loss, rows = lp.columns(len(curved), 0.0, -np.inf), lp.rows(-level)
        lp.add(balance[curved], loss, 1)
        lp.add(rows, kwh_out[curved[position]], slope)
        lp.add(rows, loss[position], -1)
    return balance


def _losses(stay: Stay, kw: float) -> tuple[float, list[tuple[float, float]]]:
    """The loss for a kWh at `kwh_in`, and lines over the energy at the end: each a slope and a loss at 0 kWh."""
    battery, top_kwh, steep = intake(stay.bus, kw), stay.top_kwh, 1e4
    low_kwh = min(stay.kwh_in, top_kwh)
    first = min(steep, kw / max(battery.kw_at(low_kwh), 1e-9) - 1)
    knee_kwh = max(
        [low_kwh, *(p.high_kwh for p in battery.pieces if p.low_kw == p.high_kw == kw and p.high_kwh <= top_kwh)]
    )
    shares = 1 - np.linspace(1, 0, _CHORDS + 1) ** 2
    corners = {low_kwh, min(max(stay.kwh_out, low_kwh), top_kwh), *(knee_kwh + shares * (top_kwh - knee_kwh)).tolist()}
    lines, loss_kwh = [(first, -first * stay.kwh_in)], first * (low_kwh - stay.kwh_in)
    for low, high in pairwise(sorted(corners)):
        if high - low > 1e-6:
            slope = min(steep, battery.seconds(low, high) * kw / 3600 / (high - low) - 1)
            if slope > lines[-1][0] + 1e-9:
                lines.append((slope, loss_kwh - slope * low))
            loss_kwh += slope * (high - low)
    if top_kwh < stay.bus.capacity_kwh:
        lines.append((steep, loss_kwh - steep * top_kwh))
    return first, lines


def _add_site(
    lp: Programme,
    sessions: list[Session],
    balances: np.ndarray,
    tariff: Tariff | None,
    fixed: Sequence[Event],
    crowd: float,
) -> _Site:
    charger = sessions[0].charger
    spans = np.array([(min(s.connected_s, s.to_s), s.to_s, s.most_kw) for s in sessions])
    wishing = np.array([not session.has_plug for session in sessions])
    fixed_offers = [offer for event in fixed for offer in event.offers(charger)]
    is_shared = bool(tariff or charger.grid_kw or wishing.any())
    if is_shared:
        crowd = max(crowd, _CROWD * _FINER_BELOW_SESSIONS / len(sessions)) if tariff else crowd
        edges = _slot_edges(spans, fixed_offers, crowd, by_the_hour=bool(tariff and not tariff.is_flat))
        session, slot, from_s, to_s = _pieces(spans, edges)
    else:
        edges, session, from_s, to_s = np.zeros(1, int), np.arange(len(spans)), spans[:, 0], spans[:, 1]

    hours, kw = (to_s - from_s) / 3600, spans[session, 2]
    price, peak_price = prices_of(tariff, charger)
    # Waiting costs those most who leave first, so that each bus charges in one stretch where it can.
    urgency = 1 - np.argsort(np.argsort(spans[:, 1], kind="stable")) / len(spans)
    lateness = _LATER_BY_A_DAY * urgency[session] * (from_s - spans[session, 0]) / DAY_S
    columns = lp.columns(len(session), hours * (price[(from_s // 3600).astype(int) % 24] + lateness), 0.0, kw)
    lp.add(balances[session], columns, -hours)
    peak = lp.columns(int(is_shared), peak_price, 0.0, charger.shared_kw)
    limits = []
    if tariff or charger.grid_kw:
        rows = lp.rows(-np.minimum(np.maximum.reduceat(on_the_clock(fixed_offers), edges), charger.shared_kw))
        lp.add(rows[slot], columns, 1)
        lp.add(rows, peak, -1)
        limits.append((rows, 1.0))
    if charger.plugs and wishing.any():
        held = [(s.from_s, s.to_s, 1) for s in sessions if s.has_plug] + [(e.start_s, e.end_s, 1) for e in fixed]
        free = np.maximum(0, charger.plugs - on_the_clock(held))
        rows, own = lp.rows(np.add.reduceat(free, edges) / np.diff(edges, append=DAY_S)), wishing[session]
        half_battery_s = np.array([s.stay.bus.usable_kwh for s in sessions]) / 2 / spans[:, 2] * 3600
        connecting = 60 * charger.connect_min / np.maximum(1, np.minimum(spans[:, 1] - spans[:, 0], half_battery_s))
        lp.add(rows[slot[own]], columns[own], np.minimum(1 + connecting[session[own]], charger.plugs) / kw[own])
        limits.append((rows, float(spans[:, 2].mean())))
    return _Site(sessions, session, from_s, columns, peak, edges, limits)


def prices_of(tariff: Tariff | None, charger: Charger) -> tuple[Floats, float]:
    """Of a kWh in each hour, and of a kW of peak, on the batteries' side."""
    if not tariff:
        return np.full(24, _OFFER), 0.0
    loss = 100 / charger.efficiency_percent
    if tariff.is_flat:
        return np.full(24, _OFFER * loss), loss
    per_kwh = np.array(tariff.per_kwh) - min(0.0, *tariff.per_kwh)  # an offer that is not taken must not earn money
    scale = max(per_kwh.max(), tariff.per_kw)
    return (per_kwh / scale + _OFFER) * loss, max(tariff.per_kw / scale, _TIE_PEAK) * loss


def _slot_edges(
    spans: Floats, fixed: list[tuple[float, float, float]], crowd: float, *, by_the_hour: bool
) -> np.ndarray:
    """The seconds of the clock at which slots begin."""
    present = on_the_clock(np.column_stack([spans[:, :2], np.ones(len(spans))]))
    changes = np.sort(np.concatenate([spans[:, :2].ravel(), *(offer[:2] for offer in fixed)]).astype(int) % DAY_S)
    turnover = np.cumsum(crowd / np.maximum(1, np.maximum(present[changes], present[changes - 1]))) + 1e-9
    marks = np.arange(0, DAY_S, _LONGEST_SLOT_IN_CROWD_S)
    marks = marks[(present[marks] > crowd) | (by_the_hour & (marks % 3600 == 0))]
    return np.unique(np.concatenate([[0], marks, changes[np.diff(np.floor(turnover), prepend=0) > 0]]))


def _pieces(spans: Floats, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """The spans, cut where slots begin: the number of the span, the slot, and the two times."""

    def slots_until(time_s: Floats) -> np.ndarray:
        return (time_s // DAY_S).astype(int) * len(edges) + np.searchsorted(edges, time_s % DAY_S, "right") - 1

    def start_s(slots: np.ndarray) -> np.ndarray:
        return slots // len(edges) * DAY_S + edges[slots % len(edges)]

    first = slots_until(spans[:, 0])
    counts = np.where(spans[:, 0] < spans[:, 1], slots_until(spans[:, 1] - 1) + 1 - first, 0)
    span, slots = np.repeat(np.arange(len(spans)), counts), ranges(first, counts)
    from_s, to_s = np.maximum(start_s(slots), spans[span, 0]), np.minimum(start_s(slots + 1), spans[span, 1])
    return span, slots % len(edges), from_s, to_s


def _with_power(site: _Site, values: Floats) -> list[Session]:
    kw = np.maximum(values[site.columns].round(6), 0.0) + 0.0
    changes = (np.diff(kw, prepend=-1) != 0) | (np.diff(site.session, prepend=-1) != 0)
    steps: list[list[tuple[int, float]]] = [[] for _ in site.sessions]
    for session, from_s, power in zip(
        *(part[changes].tolist() for part in (site.session, site.from_s, kw)), strict=True
    ):
        steps[session].append((math.floor(from_s) if steps[session] else site.sessions[session].from_s, power))
    return [s._replace(power=tuple(own or [(s.from_s, 0.0)])) for s, own in zip(site.sessions, steps, strict=True)]
