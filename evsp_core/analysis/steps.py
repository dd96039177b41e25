"""What the steps of a siting run come to. Their table has a row for each, in the order of `added`."""

import pandas as pd

from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import buses, counted

_NOISE = 0.005
"""The share of all km by which the diesel km may differ between two searches of one scenario."""


def is_mixed(table: pd.DataFrame) -> bool:
    return "diesel_fleet" in table


def is_unproven(table: pd.DataFrame) -> bool:
    """Whether any point may do with fewer buses, or in a mixed fleet with fewer diesel buses."""
    if is_mixed(table):
        return bool((table["diesel_lower_bound"] < table["diesel_fleet"]).any())
    return bool((table["lower_bound"] < fewest_buses(table)).any())


def _burns_diesel(table: pd.DataFrame) -> bool:
    """Otherwise the steps are about the whole fleet, even if it may have diesel buses."""
    return is_mixed(table) and bool(table["diesel_fleet"].any())


def fewest_buses(table: pd.DataFrame) -> pd.Series:
    """Of each point of a sweep or a siting run: its fleet without the buses for tidier blocks."""
    return table["buses"] - table.get("extra_buses", 0)


def best_step(table: pd.DataFrame) -> int | None:
    """The row with the fewest chargers among those that serve the most trips with the fewest buses.

    In a mixed fleet those are the diesel buses, and the row must come near the fewest diesel km too.
    """
    planned = table.assign(buses=fewest_buses(table))[table["buses"].notna()]
    if _burns_diesel(table):
        planned = planned[planned["diesel_fleet"] == planned["diesel_fleet"].min()]
        if planned["diesel_fleet"].any():
            noise_km = _NOISE * (planned["diesel_km"] + planned["electric_km"])
            return int(planned["added"][planned["diesel_km"] <= planned["diesel_km"].min() + noise_km].idxmin())
    return int(planned.sort_values(["unserved", "buses", "added"]).index[0]) if len(planned) else None


def steps_in_words(table: pd.DataFrame, *, finished: bool = True, units: Units = METRIC) -> str:
    """The steps are a heuristic's, so they speak only of the chargers that were tried."""
    if _burns_diesel(table):
        return _diesel_savings_in_words(table, finished, units)
    apart = " Buses for tidier blocks are not counted in this." if "extra_buses" in table else ""
    return _savings_in_words(table.assign(buses=fewest_buses(table), extra_buses=0), finished) + apart


def _diesel_savings_in_words(table: pd.DataFrame, finished: bool, units: Units) -> str:
    first, best, most = table.iloc[0], table.loc[[best_step(table)]].iloc[0], int(table["added"].max())
    if not (added := int(best["added"])):
        if not finished or not most:
            return "The run ended early, so it does not show whether a charger saves diesel."
        return "The chargers that were tried saved no diesel bus, and next to no diesel. With more time, others may."
    chargers, s = counted(added, "more charger"), "s" if added == 1 else ""
    if first["added"] or pd.isna(first["buses"]):
        gain = f"With {chargers} there is a plan with {counted(int(best['diesel_fleet']), 'diesel bus')}."
    else:
        saved, proven = (int(first[column] - best["diesel_fleet"]) for column in ("diesel_fleet", "diesel_lower_bound"))
        km = first["diesel_km"] - best["diesel_km"]
        driving = f"about {units.distance(float(f'{km / units.km_a_unit:.2g}') * units.km_a_unit)} a day on diesel"
        fleet = f"{counted(saved, 'diesel bus')}{_doubt(saved, proven)}"
        gain = f"{fleet} and {driving}" if saved and km > 0 else fleet if saved else f"{driving}, but no diesel bus"
        gain = f"{chargers} save{s} {gain}."
    if not best["diesel_fleet"]:
        return f"{gain} No diesel bus is left."
    if best["diesel_fleet"] == best["diesel_lower_bound"] and best["buses"] == best["diesel_buses"]:
        gain += " The fleet is the diesel minimum, so only more electric buses can replace further diesel ones."
    return gain + (" Those tried after that saved next to nothing." if added < most and finished else "")


def _doubt(saved: int, proven: int) -> str:
    return "" if proven == saved else f" ({proven:,} of them proven)" if proven > 0 else " (not proven)"


def _savings_in_words(table: pd.DataFrame, finished: bool) -> str:
    most = int(table["added"].max())
    if (number := best_step(table)) is None:
        if not finished:
            return "The run ended early, before it had found a plan."
        return "No plan was found, with or without the chargers that were tried."
    first, best = table.iloc[0], table.loc[[number]].iloc[0]
    added, at_floor = int(best["added"]), best["buses"] == best["diesel_buses"] and not best["unserved"]
    short = int(best["unserved"])
    left = f" {counted(short, 'trip')} {'is' if short == 1 else 'are'} still unserved." if short else ""
    if added == 0:
        if at_floor:
            return "No charger can save a bus: this fleet is the diesel minimum already."
        if not finished or not most:
            return "The run ended early, so it does not show whether a charger saves a bus." + left
        return "The chargers that were tried saved no bus. With more time, others may." + left
    chargers, s = counted(added, "more charger"), "s" if added == 1 else ""
    if first["added"] or pd.isna(first["buses"]):
        gain = f"With {chargers} there is a plan of {buses(best['buses'])}."
    elif served := first["unserved"] - best["unserved"]:
        gain = f"{chargers} serve{s} {counted(served, 'more trip')}, with {buses(best['buses'])} in all."
    else:
        saved, proven = int(first["buses"] - best["buses"]), int(first["lower_bound"] - best["buses"])
        gain = f"{chargers} save{s} {buses(saved)}{_doubt(saved, proven)}."
    if at_floor:
        return f"{gain} That is the diesel minimum, so further ones save no bus."
    return gain + (" Those tried after that saved no bus." if added < most and finished else "") + left
