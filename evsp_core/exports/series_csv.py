"""The table of a sweep or a siting run as a CSV file for spreadsheets."""

import pandas as pd

from evsp_core.exports.spreadsheet_csv import csv_bytes


def series_csv(table: pd.DataFrame, *, for_excel: bool = True) -> bytes:
    return csv_bytes(with_cheapest_in_words(table), for_excel, float_format="%.12g")


def with_cheapest_in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(cheapest=table["cheapest"].map({True: "yes", False: ""})) if "cheapest" in table else table
