"""The answer to “how many plugs and kW do I order?” in sentences."""

from evsp_core.analysis.night.depots import Need
from evsp_core.analysis.schedule import timing_in_words
from evsp_core.analysis.sites import Charging
from evsp_core.model.wording import counted, first_of


def order_in_words(found: Charging) -> str:
    used = [need for need in found.needs if need.plugs]
    if not used:
        return "No bus charges in this plan, so there is nothing to order."
    where = f"for “{used[0].charger.name}”" if len(used) == 1 else f"in all, for {len(used):,} chargers"
    return f"Order {counted(found.plugs_needed, 'plug')} and {found.kw_needed:,} kW of grid connection {where}."


def order_notes(found: Charging) -> list[str]:
    """What the order rests on."""
    if not found.plugs_needed:
        return []
    notes = [timing_in_words(found.plan, found.tariff)]
    if not found.tariff.is_flat and not found.tariff.per_kw:
        notes.append("Without a demand charge, only a grid limit holds the peak down.")
    more = [n for n in found.needs if n.lacks_plugs or n.lacks_kw or (n.plugs and n.charger.name not in found.loads)]
    if more:
        notes.append(f"The order includes what the scenario lacks at {first_of([_name(need) for need in more], 4)}.")
    if any(_takes_turns(found, night.place, len(night.stays)) for night in found.nights):
        notes.append("Buses take turns on the depot's plugs, so someone has to move them at night.")
    return notes


def order_lines(found: Charging) -> list[str]:
    """For a terminal: the answer, then each charger that is in use if there are several."""
    used = sorted((need for need in found.needs if need.plugs), key=lambda need: -need.kw)
    rows = [f"  {n.charger.name}: {counted(n.plugs, 'plug')} of {n.charger.power_kw:,g} kW, {n.kw:,} kW" for n in used]
    return [order_in_words(found), *rows * (len(used) > 1)] if used else []


def _name(need: Need) -> str:
    return f"“{need.charger.name}”"


def _takes_turns(found: Charging, place: tuple[float, float], buses: int) -> bool:
    here = [need for need in found.needs if need.charger.place == place]
    plugged_in = {session.bus for need in here for session in need.sessions if session.at_night}
    return sum(need.plugs for need in here) < min(buses, len(plugged_in))
