"""The tables of the Charging page as CSV files for spreadsheets."""

import pandas as pd

from evsp_core.analysis.night.report import schedule_table
from evsp_core.analysis.sites import Charging
from evsp_core.exports.spreadsheet_csv import csv_bytes
from evsp_core.model.clock import format_clock


def sites_csv(charging: Charging) -> bytes:
    return _csv(charging.with_bare_depots)


def load_csv(charging: Charging) -> bytes:
    """A row for each charger and minute. A depot without one draws nothing; `supposed_` is what it would with one."""
    tables = [load.assign(charger=name) for name, load in charging.loads.items()]
    for name, night in charging.supposed.items():
        load = night.spread.load
        tables.append(load.assign(charger=name, plugs=0, kw=0.0, supposed_plugs=load["plugs"], supposed_kw=load["kw"]))
    columns = ["charger", *charging.total, "supposed_plugs", "supposed_kw"]
    return _csv(pd.concat(tables or [charging.total[:0]]).reindex(columns=columns).astype({"supposed_plugs": "Int64"}))


def night_csv(charging: Charging) -> bytes:
    return _csv(schedule_table(charging.nights))


def _csv(table: pd.DataFrame) -> bytes:
    """As in events.csv, each time is there twice: to read, and in seconds for sums."""
    table = table.round(2)
    for column in table.columns[table.columns.str.endswith("_s")]:
        clocks = {second: format_clock(second) for second in table[column].dropna().unique()}
        table.insert(list(table).index(column), column.removesuffix("_s"), table[column].map(clocks))
    return csv_bytes(table)
