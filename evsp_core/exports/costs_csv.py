"""Costs as CSV files for spreadsheets."""

from collections.abc import Mapping

import pandas as pd

from evsp_core.analysis.cost_report import cost_figures, item_table
from evsp_core.analysis.costs import Costs
from evsp_core.exports.spreadsheet_csv import csv_bytes


def costs_csv(costs: Mapping[str, Costs], *, for_excel: bool = True) -> bytes:
    """A row a scenario."""
    return _csv(cost_figures(costs).reset_index(names="scenario"), for_excel)


def items_csv(costs: Mapping[str, Costs]) -> bytes:
    """A row for each line of each scenario's bill."""
    return _csv(item_table(costs))


def _csv(table: pd.DataFrame, for_excel: bool = True) -> bytes:
    table = table.round({column: 4 if column in ("unit_eur", "eur_per_km") else 2 for column in table})
    return csv_bytes(table, for_excel)
