"""When one scenario allows every plan of another.

Plans are carried up this order and bounds down it, so a wrong "yes" would become a false proof. In doubt, no.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario, Site, unused_name

S = TypeVar("S", bound=Site)
_NOISE_KW = 1e-9


def allows_all_of(generous: Scenario, strict: Scenario) -> bool:
    """Every plan under `strict` can be driven under `generous`, by as many buses that charge at the same times."""
    lines = _telling_lines(generous, strict)

    def runs_its_lines(new: Depot, old: Depot) -> bool:
        return all(new in generous.depots_of(line) for line in lines if old in strict.depots_of(line))

    return (
        generous.lines == strict.lines
        and (generous.electric_buses is None) == (strict.electric_buses is None)
        and (generous.electric_buses or 0) >= (strict.electric_buses or 0)
        and generous.repeat_daily <= strict.repeat_daily
        and generous.min_layover_min <= strict.min_layover_min
        and generous.layover_percent <= strict.layover_percent
        and generous.layover_at_most_today >= strict.layover_at_most_today
        and _splits_no_group(generous, strict, lines)
        and generous.deadhead.speed_kmh >= strict.deadhead.speed_kmh
        and generous.deadhead.detour_factor <= strict.deadhead.detour_factor
        and len(generous.bus_types) == len(strict.bus_types)
        and all(map(_bus_is_no_worse, generous.bus_types, strict.bus_types))
        and _has_equal_of_each(generous.depots, strict.depots, lambda depot: depot.capacity, runs_its_lines)
        and _has_equal_of_each(generous.chargers, strict.chargers, _plugs_or_one_grid, _charges_no_slower)
    )


def dominates(generous: Problem, strict: Problem) -> bool:
    """Of two problems on one timetable. `generous` then has every place of `strict`, so all its legs are compared."""
    return allows_all_of(generous.scenario, strict.scenario) and generous.deadheads.agrees_with(strict.deadheads)


def _telling_lines(*scenarios: Scenario) -> list[str]:
    """The lines that groups and depots name, and two that stand for all others."""
    lines = [line for scenario in scenarios for line in scenario.grouped_and_tied_lines]
    for _ in range(2):
        lines.append(unused_name("Another line", lines))
    return lines


def _splits_no_group(generous: Scenario, strict: Scenario, lines: list[str]) -> bool:
    pairs = {(strict.line_group_of(line), generous.line_group_of(line)) for line in lines}
    return len(pairs) == len(dict(pairs))


def _has_equal_of_each(
    offered: Sequence[S], needed: Sequence[S], limit: Callable[[S], float | None], suits: Callable[[S, S], bool]
) -> bool:
    """Whether each needed site has one on its place with as much room. A site with a limit stands in for one only."""
    free: dict[object, list[S]] = {}
    for site in offered:
        free.setdefault(site.place, []).append(site)
    for old in needed:
        here = free.get(old.place, [])
        fitting = [new for new in here if (limit(new) or np.inf) >= (limit(old) or np.inf) and suits(new, old)]
        if not fitting:
            return False
        if all(map(limit, fitting)):
            # Its namesake first, so that a scenario always allows its own plans.
            here.remove(next((new for new in fitting if new.name == old.name), fitting[0]))
    return True


def _plugs_or_one_grid(charger: Charger) -> float | None:
    """A grid connection is a limit too, even with any number of plugs."""
    return charger.plugs or (np.inf if charger.grid_kw else None)


def _charges_no_slower(new: Charger, old: Charger) -> bool:
    """Behind a grid limit, a bus that connects sooner or is offered more can be throttled to what it had."""
    return (
        new.power_kw >= old.power_kw
        and new.connect_min <= old.connect_min
        and new.min_stay_min <= old.min_stay_min
        and new.shared_kw >= old.shared_kw
    )


def _bus_is_no_worse(new: BusType, old: BusType) -> bool:
    spare_kwh = new.usable_kwh - old.usable_kwh
    return new == old or (
        set(new.lines or ()) == set(old.lines or ())
        and spare_kwh >= 0
        and new.consumption_kwh_per_km <= old.consumption_kwh_per_km
        and all(
            new.kwh_per_km_on(line) <= old.kwh_per_km_on(line)
            for line in new.consumption_by_line | old.consumption_by_line
        )
        and new.auxiliary_kw <= old.auxiliary_kw
        and (_keeps_lead(new, old, 0) or _keeps_lead(new, old, spare_kwh))
    )


def _keeps_lead(new: BusType, old: BusType, lead_kwh: float) -> bool:
    """Whether the new bus takes at least the old one's power whenever it has just `lead_kwh` more above its reserve.

    Then it never loses that lead. Curves are in percent, so another battery or reserve shifts them against each other.
    """
    if not new.charging_curve or not old.charging_curve:
        return not new.charging_curve
    (new_kwh, new_kw), (old_kwh, old_kw) = (
        ([percent / 100 * bus.capacity_kwh - bus.reserve_kwh - lead for percent, _ in curve], [kw for _, kw in curve])
        for bus, curve, lead in ((new, new.charging_curve, lead_kwh), (old, old.charging_curve, 0))
    )
    corners = np.clip([0, *new_kwh, *old_kwh, old.usable_kwh], 0, old.usable_kwh)
    return bool(np.all(np.interp(corners, new_kwh, new_kw) >= np.interp(corners, old_kwh, old_kw) - _NOISE_KW))
