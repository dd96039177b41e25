"""The verdicts on today's blocks as a CSV file for spreadsheets."""

import numpy as np

from evsp_core.analysis.blocks.check import Blocks
from evsp_core.exports.spreadsheet_csv import csv_bytes
from evsp_core.model.clock import format_clock


def blocks_csv(blocks: Blocks, *, for_excel: bool = True) -> bytes:
    """A row a block. The battery that it needs is rounded up, so that it will do."""
    table = blocks.table.round({"trip_km": 3})
    table["battery_needed_kwh"] = np.ceil(table["battery_needed_kwh"] * 10 - 1e-6) / 10
    for column in ("start", "end"):
        table.insert(list(table).index("start_s"), column, table[f"{column}_s"].map(format_clock))
    return csv_bytes(table, for_excel)
