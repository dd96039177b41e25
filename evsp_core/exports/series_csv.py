"""The table of a sweep or a siting run as a CSV file for spreadsheets."""

import pandas as pd

from evsp_core.exports.spreadsheet_csv import as_text, csv_bytes


def series_csv(table: pd.DataFrame) -> bytes:
    texts = {column: table[column].map(as_text) for column in table.columns.intersection(["termini", "no_plan"])}
    table = table.assign(**texts, cheapest=table["cheapest"].map({True: "yes", False: ""}))
    return csv_bytes(table, float_format="%.12g")
