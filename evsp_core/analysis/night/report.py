"""A depot's night in sentences and tables."""

from collections.abc import Sequence

import pandas as pd

from evsp_core.analysis.night.depots import Need, Night
from evsp_core.model.battery import barriers
from evsp_core.model.wording import counted, first_of

REPEAT_ADVICE = (
    "With “Repeat daily”, the night shapes the plan: buses then top up by day or swap rotations, "
    "and the fleet grows only where it must."
)


def verdict(night: Night) -> list[str]:
    """Whether every bus is ready again; then, if not, what is the limit and what would cure it."""
    fleet, bus = len(night.stays), "electric bus" if night.beside_diesel else "bus"
    if not night.short_buses:
        state = "full again in time" if night.stays[0].rotation.next_bus is None else "ready for tomorrow"
        return [f"{f'The {bus} is' if fleet == 1 else f'All {counted(fleet, bus)} are'} {state}."]
    missing = energy(night.missing_kwh)
    if night.chargers:
        finding = f"{missing} missing by morning, for {night.short_buses:,} of {counted(fleet, bus)}."
    else:
        finding = f"No charger stands on this depot: {missing} missing for {counted(night.short_buses, bus)}."
    return [finding, *_cure(night), *_beyond_cure(night)]


def shortfall(need: Need) -> str:
    """`“Yard” needs about 2,300 kW; has 1,500`, for a need that exceeds a limit."""
    charger, plugs, kw = need.charger, counted(need.plugs, "plug"), f"about {need.kw:,} kW"
    if need.lacks_plugs and need.lacks_kw:
        has = f"{counted(charger.plugs or 0, 'plug')} and {charger.grid_kw:,.10g} kW"
        return f"“{charger.name}” needs {plugs} and {kw}; has {has}"
    if need.lacks_plugs:
        return f"“{charger.name}” needs {plugs}; has {charger.plugs:,}"
    return f"“{charger.name}” needs {kw}; has {charger.grid_kw:,.10g}"


def schedule_table(nights: Sequence[Night]) -> pd.DataFrame:
    """A row for each time that a bus is plugged in at night, and one for a bus that never is."""
    rows = []
    for night in nights:
        chargers = {charger.name: charger for charger in night.chargers}
        for stay in night.stays:
            rotation = stay.rotation
            turns: list[tuple] = []
            for event, kwh in rotation.night_with_kwh_start():
                limit_kw = max((kw for _, _, kw in event.offers(chargers[event.origin])), default=0.0)
                turns.append((event.origin, event.start_s, event.end_s, limit_kw, kwh, event.kwh_end))
            turns = turns or [("", None, None, None, rotation.morning_kwh, rotation.morning_kwh)]
            for turn in turns:
                left_kwh = stay.missing_kwh if turn is turns[-1] else 0.0  # once a bus, so that it can be summed
                rows.append(
                    (rotation.bus, night.depot, stay.arrival_s, stay.departure_s, *turn, left_kwh, stay.next_bus)
                )
    columns = ["bus", "depot", "arrival_s", "departure_s", "charger", "start_s", "end_s", "limit_kw"]
    table = pd.DataFrame(rows, columns=[*columns, "kwh_start", "kwh_end", "missing_kwh", "next_bus"])
    return table.astype({"start_s": "Int64", "end_s": "Int64", "limit_kw": float})


def _cure(night: Night) -> list[str]:
    if not night.cure or not any(need.plugs for need in night.cure.needs):
        return []
    left_kwh = sum(stay.missing_kwh for stay in night.beyond_cure)
    effect = f"would leave {energy(left_kwh)} missing" if left_kwh else "would fill every bus"
    if not night.chargers:
        (need,) = night.cure.needs
        return [f"{counted(need.plugs, 'plug')} of {need.charger.power_kw:,g} kW on about {need.kw:,} kW {effect}."]
    if limits := [f"{shortfall(need)}." for need in night.cure.needs if need.lacks_plugs or need.lacks_kw]:
        return [*limits, f"Meeting that need {effect}."]
    return [f"Lifting the limits of its chargers {effect}."]


def _beyond_cure(night: Night) -> list[str]:
    causes: dict[str, list[str]] = {}
    chargers = night.chargers or [need.charger for need in (night.cure.needs if night.cure else ())]
    for stay in night.beyond_cure:
        rotation = stay.rotation
        stops_at = [low for low, high in barriers(stay.bus_type) if high >= rotation.events[-1].kwh_end - 1e-6]
        if stay.departure_s <= stay.arrival_s:
            cause = "whose rotation lasts 24 hours or more"
        elif min(stops_at, default=rotation.full_kwh) < rotation.full_kwh:
            cause = "whose charging curve falls to 0 kW before the battery is full"
        else:
            cause = f"whose stay is too short to fill up at {max(charger.power_kw for charger in chargers):,g} kW"
        causes.setdefault(cause, []).append(str(rotation.bus))
    groups = (f"{counted(len(buses), 'bus')} {cause} (no. {first_of(buses, 4)})" for cause, buses in causes.items())
    return [f"No number of plugs helps {', or '.join(groups)}."] if causes else []


def energy(kwh: float) -> str:
    """An amount that is missing never reads as none."""
    return f"{kwh:,.0f} kWh" if kwh >= 10 or not kwh else f"{max(kwh, 0.1):.1f} kWh"
