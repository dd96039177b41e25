"""What the steps of a siting run come to. Their table has a row for each, in the order of `added`."""

import pandas as pd

from evsp_core.model.wording import buses, counted


def fewest_buses(table: pd.DataFrame) -> pd.Series:
    """Of each point of a sweep or a siting run: its fleet without the buses for tidier blocks."""
    return table["buses"] - table.get("extra_buses", 0)


def best_step(table: pd.DataFrame) -> int | None:
    """The row with the fewest chargers among those that serve the most trips with the fewest buses."""
    planned = table.assign(buses=fewest_buses(table))[table["buses"].notna()].sort_values(
        ["unserved", "buses", "added"]
    )
    return int(planned.index[0]) if len(planned) else None


def steps_in_words(table: pd.DataFrame, *, finished: bool = True) -> str:
    """The steps are a heuristic's, so they speak only of the chargers that were tried."""
    apart = " Buses for tidier blocks are not counted in this." if "extra_buses" in table else ""
    return _savings_in_words(table.assign(buses=fewest_buses(table), extra_buses=0), finished) + apart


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
        doubt = "" if proven == saved else f" ({proven:,} of them proven)" if proven > 0 else " (not proven)"
        gain = f"{chargers} save{s} {buses(saved)}{doubt}."
    if at_floor:
        return f"{gain} That is the diesel minimum, so further ones save no bus."
    return gain + (" Those tried after that saved no bus." if added < most and finished else "") + left
