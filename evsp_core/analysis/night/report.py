"""A depot's night in sentences and tables."""

import math
from collections.abc import Sequence

import pandas as pd

from evsp_core.analysis.night.depots import Night
from evsp_core.model.wording import counted, first_of


def verdict(night: Night) -> list[str]:
    """Whether every bus is full again; then, if not, what would help."""
    fleet = len(night.stays)
    if night.all_full:
        return [f"{'The bus is' if fleet == 1 else f'All {fleet:,} buses are'} full again in time."]
    short, missing = night.spread.short_buses, energy(night.missing_kwh)
    if not night.has_charger:
        finding = f"No charger stands on this depot: {missing} missing for {counted(short, 'bus')}."
    else:
        proven = any(night.beyond_plugs_kwh) or night.least_plugs > (night.plugs or 0)
        opening = "Not every bus can be full again" if proven else "No schedule was found that fills every bus"
        finding = f"{opening}: {missing} missing for {short:,} of {counted(fleet, 'bus')}."
    return [finding, *_more_plugs(night), *_beyond_plugs(night)]


def fewer_plugs(night: Night) -> str:
    """A sentence if the night could do with fewer plugs than it has, else nothing."""
    if night.missing_plugs or night.leans_on_unlimited or not 0 < night.enough_plugs < (night.plugs or math.inf):
        return ""
    besides = " beside the depot's other chargers" if night.other_chargers else ""
    turns = ", if buses take turns" if night.enough_plugs < len(night.stays) else ""
    return (
        f"{_plugs(night, night.enough_plugs, 'plug')} would do{'' if night.all_full else ' as much'}{besides}{turns}."
    )


def day_peak(night: Night) -> str:
    """A sentence if the day plan sets the depot's peak, so that no night can lower it; else nothing."""
    if night.missing_plugs or not night.day_peak_kw or night.spread.peak_kw > 1.01 * night.day_peak_kw:
        return ""
    return f"The day plan alone draws {night.day_peak_kw:,.0f} kW here; fewer plugs or less power would lower that."


def night_summary(nights: Sequence[Night]) -> list[str]:
    """Lines for a terminal."""
    lines = []
    for night in nights:
        lines.append(" ".join([f"Night at {night.depot}:", *verdict(night), fewer_plugs(night)]).rstrip())
        if night.spread.sessions:
            peaks = f"{night.spread.peak_kw:,.0f} kW spread out, {night.on_arrival.peak_kw:,.0f} kW charging on arrival"
            lines.append(f"Peak at {night.depot}: {peaks}. {day_peak(night)}".rstrip())
    return lines


def schedule_table(nights: Sequence[Night]) -> pd.DataFrame:
    """The spread schedule: a row for each time that a bus is plugged in, and one for a bus that never is."""
    rows = []
    for night in nights:
        sessions: dict[int, list[tuple]] = {stay.bus: [] for stay in night.stays}
        for s in night.spread.sessions:
            sessions[s.bus].append((s.charger.name, s.start_s, s.end_s, s.limit_kw, s.kwh_start, s.kwh_end))
        for stay, missing_kwh in zip(night.stays, night.spread.missing_kwh, strict=True):
            turns = sessions[stay.bus] or [("", None, None, None, stay.kwh, stay.kwh)]
            for turn in turns:
                left_kwh = missing_kwh if turn is turns[-1] else 0.0  # once a bus, so that the column can be summed
                rows.append((stay.bus, night.depot, stay.arrival_s, stay.departure_s, *turn, left_kwh))
    columns = ["bus", "depot", "arrival_s", "departure_s", "charger", "start_s", "end_s", "limit_kw"]
    table = pd.DataFrame(rows, columns=[*columns, "kwh_start", "kwh_end", "missing_kwh"])
    return table.astype({"start_s": "Int64", "end_s": "Int64", "limit_kw": float})


def _plugs(night: Night, count: int, noun: str) -> str:
    which = f" at {night.charger.name}" if night.other_chargers else ""
    return f"{counted(count, noun)} of {night.charger.power_kw:,g} kW{which}"


def _more_plugs(night: Night) -> list[str]:
    if not night.missing_plugs:
        return []
    left_kwh = sum(night.beyond_plugs_kwh)
    effect = f"would cut that to {energy(left_kwh)}" if left_kwh else "would fill every bus"
    plugs = _plugs(night, night.missing_plugs, "more plug" if night.plugs else "plug")
    least = night.least_plugs - (night.plugs or 0)
    doubt = f"; it takes at least {least:,}" if 0 < least < night.missing_plugs else ""
    return [f"{plugs} {effect}{doubt}."]


def _beyond_plugs(night: Night) -> list[str]:
    causes: dict[str, list[str]] = {}
    for stay, kwh in zip(night.stays, night.beyond_plugs_kwh, strict=True):
        if kwh > 0:
            if stay.departure_s <= stay.arrival_s:
                cause = "whose rotation lasts 24 hours or more"
            elif stay.missing_kwh(stay.target_kwh):
                cause = "whose charging curve falls to 0 kW before the battery is full"
            else:
                cause = f"whose stay is too short to fill up at {night.charger.power_kw:,g} kW"
            causes.setdefault(cause, []).append(str(stay.bus))
    groups = (f"{counted(len(buses), 'bus')} {cause} (no. {first_of(buses, 4)})" for cause, buses in causes.items())
    remedy = "Such a bus must swap with one that starts later next day, or with a spare."
    return [f"No number of plugs helps {', or '.join(groups)}. {remedy}"] if causes else []


def energy(kwh: float) -> str:
    """An amount that is missing never reads as none."""
    return f"{kwh:,.0f} kWh" if kwh >= 10 or not kwh else f"{max(kwh, 0.1):.1f} kWh"
