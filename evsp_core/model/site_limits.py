"""The verifier's check of what buses share: room in the depots, and the plugs and the grid connection of a charger."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from evsp_core.model.clock import DAY_S, format_clock
from evsp_core.model.plan import Event, Plan
from evsp_core.model.scenario import Charger, Scenario

TOLERANCE_KW = 0.005

_Span = tuple[float, float, float]
"""From a second, to a second, and an amount."""


def exceeded_limits(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """A plan of one day keeps its limits within that day. Nights keep them on the 24-hour clock."""
    housed = Counter(rotation.depot for rotation in plan.rotations)
    for depot in scenario.depots:
        if depot.capacity and housed[depot.name] > depot.capacity:
            yield f"depot '{depot.name}' houses {housed[depot.name]} buses, but has room for {depot.capacity}"
    limited = {charger.name: charger for charger in scenario.chargers if charger.plugs or charger.grid_kw}
    by_day: dict[str, list[Event]] = defaultdict(list)
    by_night: dict[str, list[Event]] = defaultdict(list)
    for rotation in plan.rotations if limited else ():
        for found, events in (by_day, rotation.events), (by_night, rotation.night):
            for event in events:
                # Times that are no whole seconds are the replay's to report.
                if (
                    event.kind == "charge"
                    and event.origin in limited
                    and type(event.start_s) is type(event.end_s) is int
                ):
                    found[event.origin].append(event)
    for name, charger in limited.items():
        day, night = by_day[name], by_night[name]
        if scenario.repeat_daily:
            yield from _overloads(charger, day + night, [], on_the_clock=True)
        else:
            yield from _overloads(charger, day, [], on_the_clock=False)
            yield from _overloads(charger, night, day, on_the_clock=True) if night else ()


def _overloads(charger: Charger, charges: list[Event], others: list[Event], *, on_the_clock: bool) -> Iterator[str]:
    """The first instant at which one of `charges` takes part in exceeding each limit. `others` count towards them."""
    plugs: list[list[_Span]] = [[(e.start_s, e.end_s, 1.0) for e in part] for part in (charges, others)]
    if charger.plugs and (found := _first_excess(plugs[0], plugs[1], charger.plugs, on_the_clock)):
        yield f"charger '{charger.name}' holds {found[1]:.0f} buses at {found[0]}, but has plugs for {charger.plugs}"
    if charger.grid_kw:
        share = charger.efficiency_percent / 100
        draws = [
            [(a, b, kw / share) for e in part for a, b, kw in e.offers(charger) if kw > 0] for part in (charges, others)
        ]
        if found := _first_excess(draws[0], draws[1], charger.grid_kw + TOLERANCE_KW, on_the_clock):
            yield (
                f"charger '{charger.name}' draws {found[1]:.2f} kW at {found[0]}, "
                f"but its grid connection gives {charger.grid_kw:g}"
            )


def _first_excess(own: list[_Span], others: list[_Span], limit: float, on_the_clock: bool) -> tuple[str, float] | None:
    changes: list[tuple[float, float, int]] = []
    for spans, counted in (own, 1), (others, 0):
        for start_s, end_s, amount in spans:
            if on_the_clock:
                (first_day, start_s), (last_day, end_s) = divmod(start_s, DAY_S), divmod(end_s, DAY_S)
                changes.append((0, amount * (last_day - first_day), counted * int(last_day - first_day)))
            changes += (start_s, amount, counted), (end_s, -amount, -counted)
    level, present = 0.0, 0
    for second, at_once in groupby(sorted(changes), key=lambda change: change[0]):
        for _, amount, counted in at_once:
            level, present = level + amount, present + counted
        if present and not level <= limit:
            return format_clock(int(second)), level
    return None
