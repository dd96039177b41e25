"""Tables as CSV files for spreadsheets.

Each time is there twice: as `start` to read, and as `start_s` for sums, since spreadsheets have no negative times.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evsp_core.analysis.blocks.check import Blocks
from evsp_core.analysis.cost_report import cost_figures, item_table
from evsp_core.analysis.costs import Costs
from evsp_core.analysis.night.report import schedule_table
from evsp_core.analysis.rotations import events_with_night
from evsp_core.analysis.sites import Charging
from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Plan

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def events_csv(plan: Plan) -> bytes:
    """One row an event, then one for each unserved trip, so that the file accounts for every trip.

    It holds what `plan.json` holds, so it has the night only if the plan repeats.
    """
    events = events_with_night(plan)
    events = events if plan.repeats else events[events["kind"] != "night"]
    events = events.round({"km": 3, "kwh_start": 2, "kwh_end": 2, "percent_start": 1, "percent_end": 1, "limit_kw": 2})
    events = _with_clocks(events, before="start_s")
    events.insert(list(events).index("bus_type"), "reason", "")  # new columns go last, so that no older one moves
    if plan.diesel:
        events["fuel"] = events.pop("fuel")
    unserved = pd.DataFrame([{"kind": "unserved", **vars(trip)} for trip in plan.unserved], columns=events.columns)
    return _csv(pd.concat([events.astype(object), unserved.astype(object)], ignore_index=True))


def blocks_csv(blocks: Blocks, *, for_excel: bool = True) -> bytes:
    """A row for each of today's blocks. The battery that it needs is rounded up, so that it will do."""
    table = blocks.table.round({"trip_km": 3})
    table["battery_needed_kwh"] = np.ceil(table["battery_needed_kwh"] * 10 - 1e-6) / 10
    return _csv(_with_clocks(table, before="start_s"), for_excel)


def stress_csv(table: pd.DataFrame, *, for_excel: bool = True) -> bytes:
    """A row for each bus on a bad day."""
    return _csv(table, for_excel, float_format="%.12g")


def sites_csv(charging: Charging) -> bytes:
    return _csv(_with_clocks(charging.with_bare_depots.round(2)))


def load_csv(charging: Charging) -> bytes:
    """A row for each charger and minute. A depot without one draws nothing; `supposed_` is what it would with one."""
    tables = [charging.with_limit_and_price(name) for name in charging.loads]
    for name, load in charging.supposed.items():
        supposed = {"supposed_plugs": load["plugs"], "supposed_kw": load["kw"]}
        tables.append(charging.with_limit_and_price(name).assign(plugs=0, kw=0.0, **supposed))
    columns = ["charger", *charging.total, "supposed_plugs", "supposed_kw", "grid_limit_kw", "eur_per_kwh"]
    table = pd.concat(tables or [charging.total[:0]], ignore_index=True).reindex(columns=columns)
    return _csv(_with_clocks(table.astype({"supposed_plugs": "Int64"}).round({"kw": 2, "supposed_kw": 2})))


def night_csv(charging: Charging) -> bytes:
    return _csv(_with_clocks(schedule_table(charging.nights).round(2)))


def costs_csv(costs: Mapping[str, Costs], *, for_excel: bool = True) -> bytes:
    """A row a scenario."""
    return _csv(_in_cents(cost_figures(costs).reset_index(names="scenario")), for_excel)


def items_csv(costs: Mapping[str, Costs]) -> bytes:
    """A row for each line of each scenario's bill."""
    return _csv(_in_cents(item_table(costs)))


def series_csv(table: pd.DataFrame, *, for_excel: bool = True) -> bytes:
    """The table of a sweep or a siting run."""
    return _csv(with_cheapest_in_words(table), for_excel, float_format="%.12g")


def worth_csv(table: pd.DataFrame) -> bytes:
    """Either table of `evsp worth`."""
    flags = table.select_dtypes("bool")
    return _csv(table.astype(dict.fromkeys(flags, int)), for_excel=False, float_format="%.12g")


def shifts_csv(table: pd.DataFrame, *, for_excel: bool = True) -> bytes:
    """The table of moved trips."""
    return _csv(_with_clocks(table.copy()), for_excel)


def with_cheapest_in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(cheapest=table["cheapest"].map({True: "yes", False: ""})) if "cheapest" in table else table


def _in_cents(table: pd.DataFrame) -> pd.DataFrame:
    return table.round({column: 4 if column in ("unit_eur", "eur_per_km") else 2 for column in table})


def _with_clocks(table: pd.DataFrame, before: str = "") -> pd.DataFrame:
    """Adds a clock time for each column of seconds, in front of that column or else in front of `before`."""
    for column in table.columns[table.columns.str.endswith("_s")]:
        clocks = {second: format_clock(second) for second in table[column].dropna().unique()}
        table.insert(list(table).index(before or column), column.removesuffix("_s"), table[column].map(clocks))
    return table


def _csv(table: pd.DataFrame, for_excel: bool = True, float_format: str | None = None) -> bytes:
    """Excel wants a byte order mark, and the reader of a pipe does not."""
    table = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = pd.Series([*map(_as_text, table[column].tolist())], table.index, object)
    text = table.to_csv(index=False, lineterminator="\r\n" if for_excel else "\n", float_format=float_format)
    return text.encode("utf-8-sig" if for_excel else "utf-8")


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
